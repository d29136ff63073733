//! Joins that are too large for memory: both sides of each stage are shuffled, and meet a partition at a time.

use bumpalo::Bump;

use super::key::write_key;
use super::side::{Meeting, Side};
use super::{Joined, Joiner, Marker};
use crate::eval::emit::Emitter;
use crate::eval::graph::Graph;
use crate::eval::matcher::Matcher;
use crate::eval::memory::Chunk;
use crate::eval::partition::{Partition, Partitions, Shuffle, Split, hash};
use crate::eval::rows::Rows;
use crate::plan::joins::Stage;
use crate::syntax::Mode;

/// The key of a left row that has an unbound key, and so joins with nothing. No real key ends like it.
const NO_KEY: &str = "\x7f";

/// Takes the matches of one task to the next stage, or after the last to the head.
struct Outlet<'o> {
    next: Option<&'o Stage>,
    marker: Marker<'o>,
    emitter: Emitter<'o>,
    shuffle: Shuffle<'o>,
    key: String,
    row: String,
    sent: usize,
}

impl<'j> Joiner<'j> {
    pub(super) fn partitioned(self, first: Vec<Chunk>, mut rows: Vec<Rows>) -> Joined {
        let (mut left, mut joined) = self.start(first);
        for (number, stage) in self.pipeline.stages.iter().enumerate() {
            let right =
                self.shuffle_right(stage, std::mem::take(&mut rows[stage.join.atom].chunks));
            let own;
            (left, own) = self.meet(number, left, right);
            joined.append(own);
        }
        joined
    }

    /// Gives the left rows of the first stage.
    pub fn start(self, first: Vec<Chunk>) -> (Partitions, Joined) {
        together(self.map_chunks(first, |rows| self.start_chunk(rows)))
    }

    /// Runs the stage with this number, and gives the left rows of the next.
    pub fn meet(self, number: usize, left: Partitions, right: Partitions) -> (Partitions, Joined) {
        let meeting = Meeting::new(self.rule, &self.pipeline.stages[number]);
        let threads = self.memory().threads_for(left.bytes + right.bytes);
        let tasks = left.into_parts().zip(right.into_parts()).filter(|(left, _)| !left.is_empty());
        together(oem::parallel::map(tasks, threads, |(left, right)| {
            let mut outlet = self.outlet(number + 1);
            self.join_partition(&meeting, [left, right], 0, &mut outlet);
            let stage_rows = [vec![0; number], vec![outlet.sent]].concat();
            (outlet.shuffle.finish(), Joined { emitted: outlet.emitter.finish(), stage_rows })
        }))
    }

    fn outlet(&self, next_stage: usize) -> Outlet<'j> {
        Outlet {
            next: self.pipeline.stages.get(next_stage),
            marker: Marker { ledgers: self.ledgers, reading: None },
            emitter: Emitter::new(self.rule, self.round, self.workspace),
            shuffle: Shuffle::new(&self.workspace.memory),
            key: String::new(),
            row: String::new(),
            sent: 0,
        }
    }

    fn start_chunk(&self, chunk: &str) -> (Partitions, Joined) {
        let (mut outlet, mut arena, graph) = (self.outlet(0), Bump::new(), Graph::default());
        for row in Rows::within(chunk) {
            arena.reset();
            let mut matcher = Matcher::new(self.rule, &graph, &arena);
            matcher.unpack(self.layout(), row);
            matcher.run(&self.pipeline.start, &mut |matcher| outlet.send(matcher));
            matcher.report(&mut outlet.emitter.doubts);
        }
        (
            outlet.shuffle.finish(),
            Joined { emitted: outlet.emitter.finish(), stage_rows: Vec::new() },
        )
    }

    fn join_partition(
        &self,
        meeting: &Meeting<'_>,
        [left, right]: [Partition; 2],
        depth: u64,
        outlet: &mut Outlet<'j>,
    ) {
        let (memory, bytes) = (&self.workspace.memory, right.bytes);
        let Some(split) = right.split_needed(depth, memory) else {
            return self.join_stretches(meeting, &left, right, outlet);
        };
        for (left, right) in
            split.apply(left, memory).zip(split.apply(right, memory)).filter(|it| !it.0.is_empty())
        {
            let depth = Split::depth_after(depth, bytes, right.bytes);
            self.join_partition(meeting, [left, right], depth, outlet);
        }
    }

    /// A key with too many right rows for memory has them taken a stretch at a time, each against all of `left`.
    fn join_stretches(
        &self,
        meeting: &Meeting<'_>,
        left: &Partition,
        right: Partition,
        outlet: &mut Outlet<'j>,
    ) {
        let (stage, graph, mut arena) = (meeting.stage, Graph::default(), Bump::new());
        let mut stretches: Vec<Partition> = right.stretches(self.memory().piece()).collect();
        stretches.resize_with(stretches.len().max(1), Partition::default);
        let (last, mut has_partner) = (stretches.len() - 1, Vec::new());
        let remembers = last > 0 && stage.join.mode != Mode::Required;
        for (number, stretch) in stretches.into_iter().enumerate() {
            let (mut side, mut row_number) = (Side::default(), 0);
            side.extend(stretch, stage);
            left.for_each_row(|key, row| {
                let entry = side.table.entry(key, hash(key));
                if entry.is_none() && stage.join.mode == Mode::Required || self.round.is_exhausted()
                {
                    return;
                }
                arena.reset();
                let (mut matcher, marker) =
                    (Matcher::new(self.rule, &graph, &arena), outlet.marker);
                matcher.unpack(&stage.carried, row);
                let mut is_paired = entry.is_some_and(|entry| {
                    meeting.pair((&side, entry), &mut matcher, marker, &mut |it| outlet.send(it))
                });
                if remembers {
                    row_number += 1;
                    has_partner.resize(has_partner.len().max(row_number), false);
                    has_partner[row_number - 1] |= is_paired;
                    is_paired = has_partner[row_number - 1];
                }
                if number == last && !is_paired {
                    meeting.alone(&mut matcher, &mut |matcher| outlet.send(matcher));
                }
                matcher.report(&mut outlet.emitter.doubts);
            });
        }
    }
}

fn together(outcomes: Vec<(Partitions, Joined)>) -> (Partitions, Joined) {
    let (mut left, mut joined) = (Partitions::default(), Joined::default());
    for (shuffled, own) in outcomes {
        left.append(shuffled);
        joined.append(own);
    }
    (left, joined)
}

impl<'o> Outlet<'o> {
    #[inline]
    fn send<'a>(&mut self, matcher: &mut Matcher<'a>)
    where
        'o: 'a,
    {
        self.sent += 1;
        matcher.report(&mut self.emitter.doubts);
        let Some(stage) = self.next else { return self.marker.emit(&mut self.emitter, matcher) };
        let has_key = write_key(&mut self.key, &stage.join.keys, true, matcher).is_some();
        if has_key || stage.join.mode != Mode::Required {
            self.row.clear();
            matcher.pack(&stage.carried, &mut self.row);
            self.shuffle.push(if has_key { &self.key } else { NO_KEY }, &[&self.row]);
        }
    }
}
