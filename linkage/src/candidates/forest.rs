//! Sorts the records many times, each time by a few of their words drawn by lot (a MinHash forest).
//! Records that share most of their words often end up side by side, however common each word is.

use std::convert::Infallible;

use super::Space;
use crate::corpus::Word;
use crate::lists::mix;

const ROUNDS: u64 = 24;
/// How many words a sort key is made of.
const DEPTH: usize = 5;
/// How many of the entries before it each is compared with.
const WINDOW: usize = 3;
/// How far it looks for them, past the entries of its own unique source.
const REACH: usize = 24;
const LEAST_OVERLAP: f32 = 0.25;
const BATCH: usize = 512;
/// How many neighbours each entry keeps.
const KEPT: usize = 2;

/// How alike a neighbour looks, and its entry.
type Neighbour = (f32, u32);

pub fn search(space: &Space, threads: usize) -> Vec<(u32, u32)> {
    let count = space.entries.len();
    let mut best = vec![[(0.0, 0); KEPT]; count];
    let rounds = (0..ROUNDS).take_while(|_| !space.records.is_cancelled());
    let work = |_, round| Ok::<_, Infallible>(neighbours(space, round));
    // Each round in progress holds a few words for every entry.
    let Ok(()) = oem::parallel::map_in_order(rounds, threads.min(4), work, |found| {
        for (kept, new) in best.iter_mut().zip(found) {
            if new.0 > kept[KEPT - 1].0 && !kept.contains(&new) {
                kept[KEPT - 1] = new;
                kept.sort_by(|a, b| b.0.total_cmp(&a.0));
            }
        }
        Ok(())
    });
    let mut pairs = Vec::new();
    for (entry, kept) in best.iter().enumerate() {
        let found = kept.iter().filter(|(alike, _)| *alike > 0.0);
        pairs.extend(found.map(|(_, other)| space.pair(entry, *other as usize)));
    }
    pairs
}

/// The best neighbour of each entry in one order.
fn neighbours(space: &Space, round: u64) -> Vec<Neighbour> {
    let order = order(space, round);
    let mut best = vec![(0.0_f32, 0); order.len()];
    let mut near = Vec::new();
    for start in (0..order.len()).step_by(BATCH) {
        // Fetching a batch in one loop lets the cache misses overlap.
        let batch = &order[start.saturating_sub(REACH)..order.len().min(start + BATCH)];
        let fetch = |entry: usize| (space.sketches[entry], space.entries[entry].unique, entry);
        near.clear();
        near.extend(batch.iter().map(|key| fetch(key.2 as usize)));
        for (place, (sketch, unique, entry)) in near.iter().enumerate().skip(start.min(REACH)) {
            let before = near[..place].iter().rev().take(REACH);
            for (other_sketch, _, other) in before.filter(|n| n.1 & unique == 0).take(WINDOW) {
                let alike = sketch.overlap(other_sketch);
                if alike > LEAST_OVERLAP
                    && alike > best[*entry].0.min(best[*other].0)
                    && space.admits(*entry, *other)
                {
                    for (from, to) in [(*entry, *other), (*other, *entry)] {
                        if alike > best[from].0 {
                            best[from] = (alike, to as u32);
                        }
                    }
                }
            }
        }
    }
    best
}

/// The block, key and number of each entry, sorted.
fn order(space: &Space, round: u64) -> Vec<(u32, u64, u32)> {
    // Heavier words tend to draw lower lots. A word that one record has alone would only mislead.
    let draw = |(word, id): (&Word, u64)| {
        let hash = mix(id << 8 | round);
        let lot = (hash >> 40) as f32 / (1 << 24) as f32 / word.weight.sqrt();
        if word.records < 2 { u32::MAX } else { lot.to_bits() & !0xfff | hash as u32 & 0xfff }
    };
    let lots: Vec<u32> = space.corpus.words.iter().zip(0..).map(draw).collect();
    let key = |entry: usize| {
        let mut lowest = [u32::MAX; DEPTH];
        for id in space.words(entry) {
            let mut lot = lots[*id as usize];
            for low in &mut lowest {
                (*low, lot) = (lot.min(*low), lot.max(*low));
            }
        }
        let key = lowest.iter().fold(0, |key, lot| key << 12 | mix(u64::from(*lot)) >> 52);
        (space.entries[entry].block, key, entry as u32)
    };
    let mut order: Vec<_> = (0..space.entries.len()).map(key).collect();
    // Entries with one key are shuffled, so that the sources mingle.
    order.sort_unstable_by(|a, b| {
        let shuffled = |entry: u32| mix(u64::from(entry) << 8 | round);
        (a.0, a.1).cmp(&(b.0, b.1)).then_with(|| shuffled(a.2).cmp(&shuffled(b.2)))
    });
    order
}
