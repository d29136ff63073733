//! Joins whose right sides are all in memory: a row goes through every stage to the head, and is never packed again.

use bumpalo::Bump;

use super::key::{PlainKey, write_key};
use super::side::{Meeting, Side};
use super::{Joined, Joiner, Marker};
use crate::eval::emit::Emitter;
use crate::eval::graph::Graph;
use crate::eval::ledger::BatchLedger;
use crate::eval::matcher::Matcher;
use crate::eval::memory::Chunk;
use crate::eval::partition::{PARTITIONS, hash, partition_of};
use crate::eval::rows::Rows;
use crate::eval::table::Entry;
use crate::syntax::Mode;

/// How many rows are looked up together, so that their cache misses overlap.
const GROUP: usize = 128;

/// The right side of one stage. In a recursion it stays, and grows, from round to round.
#[derive(Default)]
pub struct Index {
    sides: Vec<Side>,
    /// How many of the atom's chunks are in it.
    chunks: usize,
}

/// All that it takes to join rows of the first atom.
pub struct Probe<'p> {
    joiner: Joiner<'p>,
    stages: Vec<ProbeStage<'p>>,
}

struct ProbeStage<'p> {
    meeting: Meeting<'p>,
    sides: &'p [Side],
    /// The key, if it is a value of the first atom.
    early: Option<PlainKey>,
}

/// What a row's key finds in one stage.
#[derive(Clone, Copy)]
enum Found {
    /// It has not been looked up.
    Unknown,
    Nothing,
    In(usize, Entry),
}

struct Task<'t> {
    emitter: Emitter<'t>,
    marker: Marker<'t>,
    key: String,
    /// By stage, for each row of the group.
    found: Vec<[Found; GROUP]>,
    row: usize,
    stage_rows: Vec<usize>,
}

impl<'j> Joiner<'j> {
    /// Brings `indexes`, one for each stage, up to date with the `rows` of each atom.
    pub fn index(&self, indexes: &mut Vec<Index>, rows: &[Rows]) {
        indexes.resize_with(self.pipeline.stages.len(), Index::default);
        for (stage, index) in self.pipeline.stages.iter().zip(indexes) {
            let chunks = &rows[stage.join.atom].chunks;
            let new = chunks[std::mem::replace(&mut index.chunks, chunks.len())..].to_vec();
            let right = self.shuffle_right(stage, new);
            index.sides.resize_with(PARTITIONS, Side::default);
            let threads = self.memory().threads_for(right.bytes);
            let tasks =
                index.sides.iter_mut().zip(right.into_parts()).filter(|it| !it.1.is_empty());
            oem::parallel::map(tasks, threads, |(side, rows)| side.extend(rows, stage));
        }
    }

    pub fn probe(self, indexes: &'j [Index]) -> Probe<'j> {
        let stages = self.pipeline.stages.iter().zip(indexes).map(|(stage, index)| ProbeStage {
            meeting: Meeting::new(self.rule, stage),
            sides: &index.sides,
            // An outer join may fill in a value that the first atom left unbound, but changes none.
            early: PlainKey::of(self.rule, &stage.join.keys, self.layout()),
        });
        Probe { joiner: self, stages: stages.collect() }
    }

    /// Joins the rows of the first atom that are in these chunks.
    pub fn pipelined(self, first: Vec<Chunk>, indexes: &'j [Index]) -> Joined {
        let (probe, mut joined) = (self.probe(indexes), Joined::default());
        self.map_chunks(first, |rows| probe.join(rows, None))
            .into_iter()
            .for_each(|it| joined.append(it));
        joined
    }
}

impl Probe<'_> {
    /// Joins the rows of one chunk. If their source is still being read, `reading` has its number and their batch.
    pub fn join(&self, chunk: &str, reading: Option<(usize, &BatchLedger)>) -> Joined {
        let Joiner { rule, pipeline, ledgers, round, workspace } = self.joiner;
        let mut task = Task {
            emitter: Emitter::new(rule, round, workspace),
            marker: Marker { ledgers, reading },
            key: String::new(),
            found: vec![[Found::Unknown; GROUP]; self.stages.len()],
            row: 0,
            stage_rows: vec![0; self.stages.len()],
        };
        let (mut arena, graph) = (Bump::new(), Graph::default());
        let (mut rest, mut rows) = (Rows::within(chunk), Vec::with_capacity(GROUP));
        while !round.is_exhausted() {
            rows.clear();
            rows.extend(rest.by_ref().take(GROUP));
            if rows.is_empty() {
                break;
            }
            self.look_up(&mut rows, &mut task.found);
            for (number, row) in rows.iter().enumerate() {
                arena.reset();
                let mut matcher = Matcher::new(rule, &graph, &arena);
                matcher.unpack(self.joiner.layout(), row);
                task.row = number;
                matcher.run(&pipeline.start, &mut |matcher| self.descend(0, matcher, &mut task));
                matcher.report(&mut task.emitter.doubts);
            }
        }
        Joined { emitted: task.emitter.finish(), stage_rows: task.stage_rows }
    }

    /// Finds the keys that `rows` hold themselves, and drops the rows that the first stage would.
    fn look_up(&self, rows: &mut Vec<&str>, found: &mut [[Found; GROUP]]) {
        for (number, (stage, found)) in self.stages.iter().zip(found).enumerate() {
            let Some(early) = stage.early else { continue };
            let mut keys = [None; GROUP];
            for (key, row) in keys.iter_mut().zip(&*rows) {
                *key = early.read(row).map(|key| (key, hash(key)));
            }
            stage.find_all(&keys[..rows.len()], found);
            if number == 0
                && stage.meeting.stage.join.mode == Mode::Required
                && self.joiner.pipeline.start.is_empty()
            {
                let mut kept = 0;
                for row in 0..rows.len() {
                    (rows[kept], found[kept]) = (rows[row], found[row]);
                    kept += usize::from(!matches!(found[kept], Found::Nothing));
                }
                rows.truncate(kept);
            }
        }
    }

    /// Takes a match through the stage with this number and all later ones.
    fn descend<'a, 't: 'a>(
        &'a self,
        number: usize,
        matcher: &mut Matcher<'a>,
        task: &mut Task<'t>,
    ) {
        matcher.report(&mut task.emitter.doubts);
        let Some(stage) = self.stages.get(number) else {
            return task.marker.emit(&mut task.emitter, matcher);
        };
        let found = match task.found[number][task.row] {
            Found::Unknown => {
                match write_key(&mut task.key, &stage.meeting.stage.join.keys, true, matcher) {
                    Some(()) => stage.find(&task.key, hash(&task.key)),
                    None => Found::Nothing,
                }
            }
            found => found,
        };
        let marker = task.marker;
        let mut onward = |matcher: &mut Matcher<'a>| {
            task.stage_rows[number] += 1;
            self.descend(number + 1, matcher, task);
        };
        let has_partner = match found {
            Found::In(side, entry) => {
                stage.meeting.pair((&stage.sides[side], entry), matcher, marker, &mut onward)
            }
            _ => false,
        };
        if !has_partner {
            stage.meeting.alone(matcher, &mut onward);
        }
    }
}

impl ProbeStage<'_> {
    #[inline]
    fn find(&self, key: &str, hash: u64) -> Found {
        let side = partition_of(hash);
        self.sides[side]
            .table
            .entry(key, hash)
            .map_or(Found::Nothing, |entry| Found::In(side, entry))
    }

    /// Each loop waits for memory in one place only, and no turn of it depends on the one before.
    fn find_all(&self, keys: &[Option<(&str, u64)>], found: &mut [Found]) {
        let touch =
            |(_, hash): &(&str, u64)| self.sides[partition_of(*hash)].table.touch_index(*hash);
        std::hint::black_box(keys.iter().flatten().map(touch).fold(false, |all, one| all ^ one));
        for (key, found) in keys.iter().zip(&mut *found) {
            *found = key.map_or(Found::Unknown, |(_, hash)| {
                let side = partition_of(hash);
                self.sides[side]
                    .table
                    .guess(hash)
                    .map_or(Found::Nothing, |entry| Found::In(side, entry))
            });
        }
        let touch = |found: &Found| match *found {
            Found::In(side, entry) => self.sides[side].table.touch(entry),
            _ => 0,
        };
        std::hint::black_box(found[..keys.len()].iter().map(touch).fold(0, |all, byte| all ^ byte));
        for (key, found) in keys.iter().zip(found) {
            if let (Some((key, hash)), Found::In(side, entry)) = (*key, *found)
                && !self.sides[side].table.has_key(entry, key)
            {
                *found = self.find(key, hash);
            }
        }
    }
}
