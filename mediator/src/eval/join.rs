//! Hash joins, one partition at a time.

use bumpalo::Bump;
use foldhash::HashSet;
use oem::packed::{Unpacker, put_number, put_text};
use oem::{Label, Number};

use super::emit::{Emitted, Emitter, Round};
use super::graph::Graph;
use super::ledger::Ledger;
use super::matcher::Matcher;
use super::partition::{PARTITIONS, Partition, Partitions, Shuffle, Table, threads_for};
use super::scan::Rows;
use super::term::Binding;
use crate::plan::joins::{Key, Pipeline, Stage};
use crate::plan::{AtomPlan, Input, RulePlan};
use crate::syntax::{Mode, Slot};

/// The key of a left row that has an unbound key, and so joins with nothing. No real key ends like it.
const NO_KEY: &str = "\x7f";

/// The right side of one stage. In a recursion it stays, and grows, from round to round.
#[derive(Default)]
pub struct Index {
    tables: Vec<Table>,
    /// How many of the atom's chunks are in the tables.
    chunks: usize,
}

/// One run of a rule's joins.
pub struct Joiner<'j, 'p> {
    pub rule: &'p RulePlan,
    pub pipeline: &'j Pipeline,
    pub ledgers: &'j [Ledger],
    pub round: Round<'j>,
    pub threads: usize,
}

pub struct Joined<'p> {
    pub emitted: Vec<Emitted<'p>>,
    /// How many rows each stage gave.
    pub stage_rows: Vec<usize>,
}

/// Takes the matches of one task to the next stage, or after the last to the head.
struct Outlet<'j, 'p> {
    next: Option<&'j Stage>,
    ledgers: &'j [Ledger],
    emitter: Emitter<'p, 'j>,
    shuffle: Shuffle,
    key: String,
    row: String,
    sent: usize,
}

impl<'j, 'p> Joiner<'j, 'p> {
    /// Joins `first`, the matches of the pipeline's first atom, with the `rows` of the other atoms.
    ///
    /// With `indexes`, one for each stage, the hash tables are kept for another run.
    pub fn run(
        &self,
        first: &Rows,
        rows: &[Rows],
        mut indexes: Option<&mut [Index]>,
    ) -> Joined<'p> {
        let (mut outlets, mut emitted, mut stage_rows) =
            (self.start(first), Vec::new(), Vec::new());
        for (number, stage) in self.pipeline.stages.iter().enumerate() {
            let mut left = Partitions::default();
            for outlet in outlets {
                left.add(outlet.shuffle);
                emitted.push(outlet.emitter.finish());
            }
            let (mut passing, keeps_tables) = (Index::default(), indexes.is_some());
            let index = indexes.as_mut().map_or(&mut passing, |indexes| &mut indexes[number]);
            let chunks = &rows[stage.join.atom].chunks;
            let right = self.shuffle_right(
                stage,
                &chunks[std::mem::replace(&mut index.chunks, chunks.len())..],
            );
            index.tables.resize_with(PARTITIONS, Table::default);

            let threads = threads_for(left.bytes + right.bytes, self.threads);
            let tasks = index.tables.iter_mut().zip(left.into_parts().zip(right.into_parts()));
            let tasks = tasks
                .filter(|(_, (left, right))| !left.is_empty() || keeps_tables && !right.is_empty());
            outlets = oem::parallel::map(tasks, threads, |(table, (left, right))| {
                table.extend(right);
                let outlet = self.probe(number, &left, table);
                if !keeps_tables {
                    *table = Table::default();
                }
                outlet
            });
            stage_rows.push(outlets.iter().map(|outlet| outlet.sent).sum());
        }
        emitted.extend(outlets.into_iter().map(|outlet| outlet.emitter.finish()));
        Joined { emitted, stage_rows }
    }

    fn outlet(&self, next_stage: usize) -> Outlet<'j, 'p> {
        let (next, emitter) =
            (self.pipeline.stages.get(next_stage), Emitter::new(self.rule, self.round));
        Outlet {
            next,
            ledgers: self.ledgers,
            emitter,
            shuffle: Shuffle::default(),
            key: String::new(),
            row: String::new(),
            sent: 0,
        }
    }

    fn start(&self, first: &Rows) -> Vec<Outlet<'j, 'p>> {
        let one_empty_row = ["\0".to_owned()];
        let (chunks, layout) = match self.pipeline.first {
            Some(atom) => (&first.chunks[..], &self.rule.atoms[atom].exports[..]),
            None => (&one_empty_row[..], &[][..]),
        };
        self.map_chunks(chunks, |rows| {
            let (mut outlet, mut arena, graph) = (self.outlet(0), Bump::new(), Graph::default());
            for row in rows {
                arena.reset();
                let mut matcher = Matcher::new(self.rule, &graph, &arena);
                matcher.unpack(layout, row);
                matcher.run(&self.pipeline.start, &mut |matcher| outlet.send(matcher));
                matcher.report(&mut outlet.emitter.emitted.doubts);
            }
            outlet
        })
    }

    fn shuffle_right(&self, stage: &Stage, chunks: &[String]) -> Partitions {
        let shuffles = self.map_chunks(chunks, |rows| {
            let (mut shuffle, mut key, mut arena, graph) =
                (Shuffle::default(), String::new(), Bump::new(), Graph::default());
            for row in rows {
                arena.reset();
                let mut matcher = Matcher::new(self.rule, &graph, &arena);
                matcher.unpack(&self.rule.atoms[stage.join.atom].exports, row);
                if write_key(&mut key, &stage.join.keys, false, &matcher).is_some() {
                    shuffle.push(&key, &[row]);
                }
            }
            shuffle
        });
        shuffles.into_iter().collect()
    }

    /// Runs `task` on the rows of each chunk, in parallel.
    fn map_chunks<T: Send>(
        &self,
        chunks: &[String],
        task: impl Fn(&mut dyn Iterator<Item = &str>) -> T + Sync,
    ) -> Vec<T> {
        oem::parallel::map(
            chunks.iter(),
            threads_for(chunks.iter().map(String::len).sum(), self.threads),
            |chunk| {
                let mut packed = Unpacker::new(chunk);
                task(&mut std::iter::from_fn(|| (!packed.is_empty()).then(|| packed.text())))
            },
        )
    }

    fn probe(&self, number: usize, left: &Partition, table: &Table) -> Outlet<'j, 'p> {
        let stage = &self.pipeline.stages[number];
        let (join, atom) = (&stage.join, &self.rule.atoms[stage.join.atom]);
        let takes: Vec<Take> = atom.exports.iter().map(|slot| Take::of(*slot, stage)).collect();
        let (mut outlet, mut arena, graph) =
            (self.outlet(number + 1), Bump::new(), Graph::default());
        let mut blocking_groups = HashSet::default();
        for (key, row) in left.rows() {
            let group = table.find(key);
            if group.is_none() && join.mode == Mode::Required {
                continue;
            }
            // Without conditions, one row of a negated atom speaks for all with its key.
            if join.mode == Mode::Negated
                && stage.on.is_empty()
                && group.is_some_and(|group| !blocking_groups.insert(group))
            {
                continue;
            }
            if self.round.is_exhausted() {
                break;
            }
            arena.reset();
            let mut matcher = Matcher::new(self.rule, &graph, &arena);
            matcher.unpack(&stage.carried, row);
            let alone =
                (join.mode != Mode::Required).then(|| &*arena.alloc_slice_copy(matcher.bindings));
            let mut has_partner = false;
            for right in group.into_iter().flat_map(|group| table.payloads(group)) {
                if take_right(&mut matcher, &takes, right) {
                    matcher.run(&stage.on, &mut |matcher| {
                        has_partner = true;
                        match join.mode {
                            Mode::Negated => mark_used(self.ledgers, atom, matcher),
                            _ => matcher.run(&stage.then, &mut |matcher| outlet.send(matcher)),
                        }
                    });
                }
                alone.iter().for_each(|alone| matcher.bindings.copy_from_slice(alone));
            }
            if !has_partner && join.mode != Mode::Required {
                matcher.run(&stage.then, &mut |matcher| outlet.send(matcher));
            }
            matcher.report(&mut outlet.emitter.emitted.doubts);
        }
        outlet
    }
}

impl<'j, 'p> Outlet<'j, 'p> {
    #[inline]
    fn send<'a>(&mut self, matcher: &mut Matcher<'a>)
    where
        'p: 'a,
        'j: 'a,
    {
        self.sent += 1;
        let Some(stage) = self.next else {
            if self.emitter.emit(matcher) {
                matcher.rule.atoms.iter().for_each(|atom| mark_used(self.ledgers, atom, matcher));
            }
            return;
        };
        let has_key = write_key(&mut self.key, &stage.join.keys, true, matcher).is_some();
        if has_key || stage.join.mode != Mode::Required {
            self.row.clear();
            matcher.pack(&stage.carried, &mut self.row);
            self.shuffle.push(if has_key { &self.key } else { NO_KEY }, &[&self.row]);
        }
    }
}

/// What a join does with one value of a right row.
#[derive(Clone, Copy)]
enum Take {
    Skip,
    Set(Slot),
    Merge(Slot),
}

impl Take {
    fn of(slot: Slot, stage: &Stage) -> Take {
        if stage.join.sets.contains(&slot) {
            Take::Set(slot)
        } else if stage.join.merges.contains(&slot) {
            Take::Merge(slot)
        } else {
            Take::Skip
        }
    }
}

/// Adds a right row to the match. `false` if it contradicts it.
#[inline]
fn take_right<'a>(matcher: &mut Matcher<'a>, takes: &[Take], row: &'a str) -> bool {
    let mut row = Unpacker::new(row);
    takes.iter().all(|take| {
        let binding = Binding::unpack(&mut row, matcher.arena);
        match *take {
            Take::Skip => {}
            Take::Set(slot) => matcher.bindings[slot] = binding,
            Take::Merge(slot) => match (matcher.bindings[slot].term(), binding.term()) {
                (Some(left), Some(right)) => return matcher.agree(slot, left, right),
                (None, _) => matcher.bindings[slot] = binding,
                _ => {}
            },
        }
        true
    })
}

#[inline]
fn mark_used(ledgers: &[Ledger], atom: &AtomPlan, matcher: &Matcher<'_>) {
    if let (Input::Source(source), Some(position)) =
        (atom.input, matcher.bindings[atom.position].term().and_then(|term| term.value))
    {
        let mut position = Unpacker::new(position.text);
        ledgers[source].mark_used(position.sortable() as usize, position.sortable() as usize);
    }
}

/// Replaces `out` by one side's key. `None` if part of it has no value.
#[inline]
fn write_key<'a>(
    out: &mut String,
    keys: &'a [Key],
    is_left: bool,
    matcher: &Matcher<'a>,
) -> Option<()> {
    out.clear();
    let scope = matcher.scope();
    for key in keys {
        let (term, is_label) = match key {
            Key::Shared(slot) => (matcher.bindings[*slot].term()?, scope.slots[*slot].is_label),
            Key::Equal(left, right) => (
                scope.raw(if is_left { left } else { right }).ok()?,
                scope.compares_labels(left, right),
            ),
        };
        let text = term.spelling(matcher.arena);
        match key {
            _ if is_label => put_text(out, &Label::fold(text)),
            // `=` may read text as a number, so all spellings of a number must meet.
            Key::Equal(..) if let Some(number) = Number::read(text) => {
                put_number(out, 0);
                put_number(out, (number.as_f64() + 0.0).to_bits());
            }
            _ => put_text(out, text),
        }
    }
    Some(())
}
