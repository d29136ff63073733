//! Merges sorted runs. The order is cut into sections, so that each thread can merge its own.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use oem::packed::Unpacker;

use super::memory::{Loaded, Memory};
use super::run::{Stretch, Writer, prefix};
use super::slots::prefetch;

const MOST_RUNS: usize = 256;
/// How many stretches of each run a section has on average. Those at its ends are also read for its neighbours.
const SECTION_STRETCHES: usize = 16;

/// The rows of all runs whose orders have these prefixes.
pub struct Section {
    prefixes: RangeInclusive<u128>,
    runs: Vec<Vec<Stretch>>,
}

/// In order. A stretch is freed when the sections that read it have been merged.
pub fn sections(mut runs: Vec<Vec<Stretch>>, memory: &Arc<Memory>) -> Vec<Section> {
    while runs.len() > MOST_RUNS {
        let mut rest = runs.into_iter();
        let groups = std::iter::from_fn(|| Some(rest.by_ref().take(MOST_RUNS).collect::<Vec<_>>()));
        let groups = groups.take_while(|group| !group.is_empty());
        runs = oem::parallel::map(groups, memory.threads, |runs| {
            let mut writer = Writer::new(memory);
            Section { prefixes: 0..=u128::MAX, runs }.merge(|row| writer.push(row));
            writer.finish()
        });
    }
    let mut starts: Vec<u128> = runs.iter().flatten().map(|stretch| stretch.start).collect();
    starts.sort_unstable();
    let cuts = starts.into_iter().step_by(SECTION_STRETCHES * runs.len().max(1)).skip(1);
    let mut cuts: Vec<u128> = std::iter::once(0).chain(cuts).collect();
    cuts.dedup();
    let lasts = cuts[1..].iter().map(|next| next - 1).chain([u128::MAX]);
    let section = |(&first, last): (&u128, u128)| {
        let within = |run: &Vec<Stretch>| {
            let from = run.partition_point(|it| it.start < first).saturating_sub(1);
            run[from..run.partition_point(|it| it.start <= last)].to_vec()
        };
        Section { prefixes: first..=last, runs: runs.iter().map(within).collect() }
    };
    cuts.iter().zip(lasts).map(section).collect()
}

impl Section {
    /// Visits its rows in order.
    pub fn merge(self, mut visit: impl FnMut([&str; 3])) {
        let start = |stretches: Vec<Stretch>| {
            let (stretches, text) = (stretches.into_iter(), Loaded::Read(String::new()));
            let mut head =
                Head { prefix: 0, cursor: Box::new(Cursor { stretches, text, order: 0..0 }) };
            let mut has_row = head.move_to(0);
            while has_row && head.prefix < *self.prefixes.start() {
                has_row = head.advance(|_| ());
            }
            has_row.then_some(head)
        };
        let mut heads: BinaryHeap<Head> = self.runs.into_iter().filter_map(start).collect();
        while let Some(mut head) = heads.peek_mut()
            && head.prefix <= *self.prefixes.end()
        {
            if !head.advance(&mut visit) {
                PeekMut::pop(head);
            }
        }
    }
}

/// The next row of one run. The earliest is the greatest.
struct Head {
    prefix: u128,
    cursor: Box<Cursor>,
}

struct Cursor {
    stretches: std::vec::IntoIter<Stretch>,
    text: Loaded,
    order: Range<usize>,
}

impl Cursor {
    #[inline]
    fn order(&self) -> &str {
        &self.text[self.order.clone()]
    }
}

impl Head {
    /// Visits the row, and says whether there is another.
    #[inline(always)]
    fn advance(&mut self, visit: impl FnOnce([&str; 3])) -> bool {
        let mut rest = Unpacker::starting_at(&self.cursor.text, self.cursor.order.end);
        visit([self.cursor.order(), rest.text(), rest.text()]);
        let next = rest.offset();
        self.move_to(next)
    }

    /// Says whether there is a row at `at`, or in a later chunk.
    #[inline]
    fn move_to(&mut self, mut at: usize) -> bool {
        let cursor = &mut *self.cursor;
        while at >= cursor.text.len() {
            let Some(Stretch { chunk, .. }) = cursor.stretches.next() else { return false };
            (cursor.text, at) = (chunk.load(), 0);
        }
        // There are more runs than a processor follows by itself, so their next bytes are asked for early.
        [192, 256, 320].into_iter().for_each(|by| prefetch(cursor.text.as_bytes(), at + by));
        let mut row = Unpacker::starting_at(&cursor.text, at);
        let order = row.text();
        (self.prefix, cursor.order) = (prefix(order), row.offset() - order.len()..row.offset());
        true
    }
}

impl Ord for Head {
    #[inline]
    fn cmp(&self, other: &Head) -> Ordering {
        other.prefix.cmp(&self.prefix).then_with(|| other.cursor.order().cmp(self.cursor.order()))
    }
}

impl PartialOrd for Head {
    #[inline]
    fn partial_cmp(&self, other: &Head) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Head) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_hold_every_row_once_and_in_order() {
        let (memory, mut chance) = (Memory::new(usize::MAX, 2), fastrand::Rng::with_seed(1));
        let object = "-".repeat(200);
        for run_count in [0, 1, 5, MOST_RUNS + 3] {
            // Some orders repeat, and some differ only after their prefix.
            let mut order = || {
                format!(
                    "{:02}{}{}",
                    chance.u8(..40),
                    "-".repeat(chance.usize(13..16)),
                    chance.u8(..9)
                )
            };
            let mut expected = Vec::new();
            let mut run = || {
                let (mut orders, mut writer) =
                    (Vec::from_iter((0..400).map(|_| order())), Writer::new(&memory));
                orders.sort();
                orders.iter().for_each(|order| writer.push([order, &object, ""]));
                expected.extend(orders);
                writer.finish()
            };
            let (sections, mut merged) =
                (sections((0..run_count).map(|_| run()).collect(), &memory), Vec::new());
            assert!(run_count == 0 || sections.len() > 1);
            sections
                .into_iter()
                .for_each(|it| it.merge(|[order, ..]| merged.push(order.to_owned())));
            expected.sort();
            assert_eq!(merged, expected);
        }
    }
}
