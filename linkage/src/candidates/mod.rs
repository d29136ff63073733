//! The pairs worth scoring: a few near neighbours of each record, found in linear time.
//!
//! `index` finds records that share rare words. `forest` finds those that share many common ones.

mod forest;
mod index;
mod sketch;

use std::ops::Range;

use self::sketch::Sketch;
use crate::Records;
use crate::corpus::Corpus;
use crate::lists::{Lists, mix};
use crate::partition::source_bit;

/// About how many records the weights are learnt from.
const SAMPLE: u64 = 2000;

/// What is searched: each group of copies, once for each of its blocks.
struct Space<'s> {
    records: &'s dyn Records,
    corpus: &'s Corpus,
    groups: &'s Lists<u32>,
    /// In order, so that those of a block are together, and within it those of a source.
    entries: Vec<Entry>,
    sketches: Vec<Sketch>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry {
    block: u32,
    unique: u64,
    source: u32,
    group: u32,
    /// The first of the group.
    record: u32,
}

/// Pairs of groups, the earlier first, in order and each once.
pub fn find(
    records: &dyn Records,
    corpus: &Corpus,
    groups: &Lists<u32>,
    threads: usize,
) -> Vec<(u32, u32)> {
    let mut entries = Vec::with_capacity(groups.len());
    for (copies, group) in groups.iter().zip(0..) {
        let record = copies[0];
        let unique = records.unique_sources(record as usize);
        let source = records.source(record as usize) as u32;
        let blocks = records.blocks(record as usize).unwrap_or(&[0]);
        entries.extend(blocks.iter().map(|&block| Entry { block, unique, source, group, record }));
    }
    entries.sort_unstable();
    entries.dedup();
    let sketches = entries.iter().map(|entry| Sketch::new(corpus, entry.record as usize)).collect();
    let space = Space { records, corpus, groups, entries, sketches };
    let mut pairs = index::search(&space, threads);
    pairs.extend(forest::search(&space, threads));
    pairs.sort_unstable();
    pairs.dedup();
    pairs.shrink_to_fit();
    pairs
}

/// For some groups, a record and then one of each of its candidates. Each source has an equal
/// share, since the records of a small source are the likeliest to have a partner.
pub fn sample(records: &dyn Records, groups: &Lists<u32>, pairs: &[(u32, u32)]) -> Lists<u32> {
    let first = |group: u32| groups[group as usize][0];
    let source = |group: u32| source_bit(records, first(group) as usize);
    let (all, mut sizes) = (0..groups.len() as u32, [0; 64]);
    all.clone().for_each(|group| sizes[source(group)] += 1);
    let share = SAMPLE / sizes.iter().filter(|size| **size > 0).count().max(1) as u64;
    let chosen: Vec<_> = all.filter(|g| mix(u64::from(*g)) % sizes[source(*g)] < share).collect();
    let places: foldhash::HashMap<_, _> = chosen.iter().copied().zip(0..).collect();
    Lists::gather(chosen.len(), |add| {
        chosen.iter().for_each(|group| add(places[group], first(*group)));
        for (from, to) in pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if let Some(place) = places.get(&from) {
                add(*place, first(to));
            }
        }
    })
}

impl Space<'_> {
    /// An even share of `total` for each entry: small inputs are searched more thoroughly.
    fn effort(&self, total: usize, least: usize, most: usize) -> usize {
        (total / self.entries.len().max(1)).clamp(least, most)
    }

    fn words(&self, entry: usize) -> &[u32] {
        self.corpus.record(self.entries[entry].record as usize)
    }

    /// The entries that can pair with this one: its block, less its source if that is unique.
    fn partners(&self, entry: usize) -> [Range<u32>; 2] {
        let Entry { block, unique, .. } = self.entries[entry];
        let before = |key| self.entries.partition_point(|e| (e.block, e.unique) < key) as u32;
        let through = |key| self.entries.partition_point(|e| (e.block, e.unique) <= key) as u32;
        let (start, end) = (before((block, 0)), through((block, u64::MAX)));
        match unique {
            0 => [start..end, end..end],
            _ => [start..before((block, unique)), through((block, unique))..end],
        }
    }

    fn admits(&self, left: usize, right: usize) -> bool {
        let (a, b) = (self.entries[left], self.entries[right]);
        if a.group == b.group || a.block != b.block || a.unique & b.unique != 0 {
            return false;
        }
        let (ours, theirs) = (&self.groups[a.group as usize], &self.groups[b.group as usize]);
        // Copies may differ in what the caller checks. Merging sorts out the larger groups.
        ours.len() * theirs.len() > 16
            || ours.iter().any(|a| {
                theirs.iter().any(|b| self.records.admits(*a.min(b) as usize, *a.max(b) as usize))
            })
    }

    fn pair(&self, left: usize, right: usize) -> (u32, u32) {
        let (a, b) = (self.entries[left].group, self.entries[right].group);
        (a.min(b), a.max(b))
    }
}
