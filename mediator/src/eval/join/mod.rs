//! Hash joins. If the right sides fit in memory, each row passes through all stages at once ([`pipelined`]).
//! Otherwise each stage takes one partition of both sides at a time ([`partitioned`]).

mod key;
mod lookahead;
mod partitioned;
mod pipelined;
mod side;

use bumpalo::Bump;
use oem::packed::Unpacker;

use self::key::{PlainKey, write_key};
pub use self::pipelined::{Index, Probe};
use self::side::Take;
use super::emit::{Emitted, Emitter, Round};
use super::graph::Graph;
use super::ledger::{BatchLedger, Ledger};
use super::matcher::Matcher;
use super::memory::{Chunk, Memory};
use super::partition::{Partitions, Shuffle};
use super::rows::Rows;
use super::term::Binding;
use super::workspace::Workspace;
use crate::plan::joins::{Pipeline, Stage};
use crate::plan::{AtomPlan, Input, RulePlan};
use crate::syntax::Slot;

/// A rule that has no required atom starts from one match that binds nothing.
const ONE_EMPTY_ROW: &str = "\0";

/// One run of a rule's joins.
#[derive(Clone, Copy)]
pub struct Joiner<'j> {
    pub rule: &'j RulePlan,
    pub pipeline: &'j Pipeline,
    pub ledgers: &'j [Ledger],
    pub round: Round<'j>,
    pub workspace: &'j Workspace,
}

#[derive(Default)]
pub struct Joined {
    pub emitted: Emitted,
    /// How many rows each stage gave.
    pub stage_rows: Vec<usize>,
}

impl Joined {
    fn append(&mut self, later: Joined) {
        self.emitted.append(later.emitted);
        self.stage_rows.resize(self.stage_rows.len().max(later.stage_rows.len()), 0);
        self.stage_rows.iter_mut().zip(later.stage_rows).for_each(|(total, rows)| *total += rows);
    }
}

/// Notes which records a match used.
#[derive(Clone, Copy)]
pub struct Marker<'m> {
    ledgers: &'m [Ledger],
    /// A source that is still being read, and the batch that the rows are from.
    reading: Option<(usize, &'m BatchLedger)>,
}

impl Marker<'_> {
    #[inline(always)]
    fn mark(self, atom: &AtomPlan, matcher: &Matcher<'_>) {
        let position = matcher.bindings[atom.position].term().and_then(|term| term.value);
        let (Input::Source(source), Some(position)) = (atom.input, position) else { return };
        let mut position = Unpacker::new(position.text);
        let (batch, index) = (position.sortable() as usize, position.sortable() as usize);
        match self.reading {
            Some((own, ledger)) if own == source => ledger.mark_used(index),
            _ => self.ledgers[source].mark_used(batch, index),
        }
    }

    /// Builds the head for a match that has passed every stage.
    #[inline]
    fn emit<'a, 'e: 'a>(self, emitter: &mut Emitter<'e>, matcher: &mut Matcher<'a>) {
        if emitter.emit(matcher) {
            matcher.rule.atoms.iter().for_each(|atom| self.mark(atom, matcher));
        }
    }
}

/// Whether the right sides of `pipeline` can all be in memory. `rows` has the matches of each atom.
pub fn fits(pipeline: &Pipeline, rows: &[Rows], room: usize) -> bool {
    pipeline.stages.iter().map(|stage| rows[stage.join.atom].bytes()).sum::<usize>() <= room
}

impl<'j> Joiner<'j> {
    /// Joins the matches of all atoms.
    pub fn run(self, mut rows: Vec<Rows>) -> Joined {
        let first = self.first_rows(&mut rows);
        if !fits(self.pipeline, &rows, self.memory().shared()) {
            return self.partitioned(first, rows);
        }
        let mut indexes = Vec::new();
        self.index(&mut indexes, &rows);
        drop(rows);
        self.pipelined(first, &indexes)
    }

    /// Takes those that the joins start from.
    pub fn first_rows(&self, rows: &mut [Rows]) -> Vec<Chunk> {
        match self.pipeline.first {
            Some(atom) => std::mem::take(&mut rows[atom].chunks),
            None => vec![self.workspace.memory.keep(ONE_EMPTY_ROW)],
        }
    }

    fn memory(&self) -> &'j Memory {
        &self.workspace.memory
    }

    /// The slots that a row of the first atom holds.
    fn layout(&self) -> &'j [Slot] {
        self.pipeline.first.map_or(&[], |atom| &self.rule.atoms[atom].exports)
    }

    /// Runs `task` on the text of each chunk, in parallel, and frees the chunk.
    fn map_chunks<T: Send>(&self, chunks: Vec<Chunk>, task: impl Fn(&str) -> T + Sync) -> Vec<T> {
        let threads = self.memory().threads_for(chunks.iter().map(Chunk::len).sum());
        oem::parallel::map(chunks.into_iter(), threads, |chunk| task(&chunk.load()))
    }

    pub fn shuffle_right(&self, stage: &Stage, chunks: Vec<Chunk>) -> Partitions {
        let exports = &self.rule.atoms[stage.join.atom].exports;
        let plain = PlainKey::of(self.rule, &stage.join.keys, exports);
        let are_taken: Vec<bool> =
            exports.iter().map(|slot| Take::of(*slot, stage).is_some()).collect();
        let push = |out: &mut Shuffle<'_>, key: &str, row: &str, taken: &mut String| {
            let mut row = Unpacker::new(row);
            taken.clear();
            for is_taken in &are_taken {
                let start = row.offset();
                Binding::skip(&mut row);
                oem::bytes::append(taken, if *is_taken { row.since(start) } else { "" });
            }
            out.push(key, &[taken]);
        };
        let shuffle = |chunk: &str| {
            let (mut out, mut key) = (Shuffle::new(&self.workspace.memory), String::new());
            let (mut arena, graph, mut taken) = (Bump::new(), Graph::default(), String::new());
            for row in Rows::within(chunk) {
                if let Some(key) = plain.and_then(|plain| plain.read(row)) {
                    push(&mut out, key, row, &mut taken);
                    continue;
                }
                arena.reset();
                let mut matcher = Matcher::new(self.rule, &graph, &arena);
                matcher.unpack(exports, row);
                if write_key(&mut key, &stage.join.keys, false, &matcher).is_some() {
                    push(&mut out, &key, row, &mut taken);
                }
            }
            out.finish()
        };
        self.map_chunks(chunks, shuffle).into_iter().collect()
    }
}
