//! Joins whose right sides are all in memory: a row goes through every stage to the head, and is never packed again.

use bumpalo::Bump;

use super::key::{PlainKey, write_key};
use super::lookahead::{self, Early, Found, Turn};
use super::side::{Meeting, Side};
use super::{Joined, Joiner, Marker};
use crate::eval::emit::Emitter;
use crate::eval::graph::Graph;
use crate::eval::ledger::BatchLedger;
use crate::eval::matcher::Matcher;
use crate::eval::memory::Chunk;
use crate::eval::partition::{PARTITIONS, hash};
use crate::eval::rows::Rows;
use crate::syntax::Mode;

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
    early: Vec<Early<'p>>,
}

struct ProbeStage<'p> {
    meeting: Meeting<'p>,
    sides: &'p [Side],
    /// Its number among the early stages, if it is one.
    early: Option<usize>,
}

struct Task<'t> {
    emitter: Emitter<'t>,
    marker: Marker<'t>,
    key: String,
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
        let (mut stages, mut early) = (Vec::new(), Vec::new());
        for (stage, Index { sides, .. }) in self.pipeline.stages.iter().zip(indexes) {
            // An outer join may fill in a value that the first atom left unbound, but changes none.
            let key = PlainKey::of(self.rule, &stage.join.keys, self.layout());
            // Later stages and conditions count their rows, and may warn of them.
            let is_needed = stages.is_empty()
                && self.pipeline.start.is_empty()
                && stage.join.mode == Mode::Required;
            let meeting = Meeting::new(self.rule, stage);
            stages.push(ProbeStage { meeting, sides, early: key.map(|_| early.len()) });
            early.extend(key.map(|key| Early { key, sides, is_needed }));
        }
        Probe { joiner: self, stages, early }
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
            stage_rows: vec![0; self.stages.len()],
        };
        let (mut arena, graph) = (Bump::new(), Graph::default());
        let rows = Rows::within(chunk).take_while(|_| !round.is_exhausted());
        lookahead::for_each(rows, &self.early, |turn| {
            arena.reset();
            let mut matcher = Matcher::new(rule, &graph, &arena);
            matcher.unpack(self.joiner.layout(), turn.row());
            matcher.run(&pipeline.start, &mut |matcher| self.descend(0, &turn, matcher, &mut task));
            matcher.report(&mut task.emitter.doubts);
        });
        Joined { emitted: task.emitter.finish(), stage_rows: task.stage_rows }
    }

    /// Takes a match through the stage with this number and all later ones.
    fn descend<'a, 't: 'a>(
        &'a self,
        number: usize,
        turn: &Turn<'_>,
        matcher: &mut Matcher<'a>,
        task: &mut Task<'t>,
    ) {
        matcher.report(&mut task.emitter.doubts);
        let Some(stage) = self.stages.get(number) else {
            return task.marker.emit(&mut task.emitter, matcher);
        };
        let found = match stage.early.map_or(Found::Unknown, |it| turn.found(it, stage.sides)) {
            Found::Unknown => {
                match write_key(&mut task.key, &stage.meeting.stage.join.keys, true, matcher) {
                    Some(()) => Found::look_up(stage.sides, &task.key, hash(&task.key)),
                    None => Found::Nothing,
                }
            }
            found => found,
        };
        let marker = task.marker;
        let mut onward = |matcher: &mut Matcher<'a>| {
            task.stage_rows[number] += 1;
            self.descend(number + 1, turn, matcher, task);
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
