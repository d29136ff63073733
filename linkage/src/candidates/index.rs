//! An inverted index of words and of pieces of words. A search reads the shortest lists first and
//! stops when its budget is spent, so frequent values cost nothing.

use std::cmp::Reverse;
use std::ops::Range;

use super::Space;
use crate::corpus::{Corpus, LONG_TEXT};
use crate::lists::{Lists, chunks, mix};

/// Beyond this many words in all, only short records are indexed by their pieces too.
const MOST_WORDS_IN_PIECES: usize = 3_000_000;
const SHORT_RECORD: usize = 4;
const LONGEST_CODE: usize = 12;
/// How many more entries than are wanted get a closer look.
const SHORTLIST: usize = 12;
/// However rare a price is, many things have it by chance.
const AMOUNT_WEIGHT: f32 = 0.3;
/// A word has several pieces, so each counts for less.
const PIECE_WEIGHT: f32 = 0.25;

struct Index<'s> {
    space: &'s Space<'s>,
    has_all_pieces: bool,
    /// How many candidates each entry gets.
    wanted: usize,
    /// How many keys codes are hashed to, and how many pieces are.
    buckets: usize,
    /// For each word, then each code, then each piece, the entries that have it.
    postings: Lists<u32>,
    /// For each entry, what its shared weight is multiplied by, lest long records win.
    scales: Vec<f32>,
}

pub fn search(space: &Space, threads: usize) -> Vec<(u32, u32)> {
    let index = Index::build(space);
    oem::parallel::map(chunks(space.entries.len()), threads, |chunk| index.search(chunk)).concat()
}

/// A hash of each code, whether it is written in one word, two or three.
fn codes(corpus: &Corpus, words: &[u32], mut found: impl FnMut(u64)) {
    for (last, _) in words.iter().enumerate().filter(|(_, id)| corpus.word(**id).digits > 0) {
        for run in (last.saturating_sub(2)..=last).map(|first| &words[first..=last]) {
            let lengths = || run.iter().map(|id| usize::from(corpus.word(*id).chars));
            let has_word_before = lengths().rev().skip(1).any(|length| length > 4);
            if !has_word_before && (5..=LONGEST_CODE).contains(&lengths().sum()) {
                let bytes = run.iter().flat_map(|id| corpus.spelling(*id).bytes());
                found(bytes.fold(0, |hash, byte| mix(hash ^ u64::from(byte))));
            }
        }
    }
}

/// Each four bytes in a row, across the spaces between words.
fn pieces(corpus: &Corpus, words: &[u32]) -> impl Iterator<Item = u64> {
    let bytes = words.iter().flat_map(|id| corpus.spelling(*id).bytes());
    bytes.chain([0, 0].into_iter().take(2 * words.len())).scan(0_u32, |piece, byte| {
        *piece = *piece << 8 | u32::from(byte);
        Some(u64::from(*piece))
    })
}

impl<'s> Index<'s> {
    fn build(space: &'s Space) -> Self {
        let entries = 0..space.entries.len();
        let words: usize = entries.clone().map(|entry| space.words(entry).len()).sum();
        let scale = |entry| {
            let weights = space.words(entry).iter().map(|id| space.corpus.word(*id).weight);
            weights.sum::<f32>().powf(-0.35)
        };
        let mut index = Index {
            space,
            has_all_pieces: words <= MOST_WORDS_IN_PIECES,
            // Long records take longer to score.
            wanted: space.effort(2_500_000 / (words / entries.len().max(1) / 20 + 1).pow(2), 2, 16),
            buckets: (words * 16).clamp(1, 1 << 22),
            postings: Lists::default(),
            scales: entries.clone().map(scale).collect(),
        };
        index.postings = Lists::gather(space.corpus.words.len() + 2 * index.buckets, |add| {
            let mut keys = Vec::new();
            for entry in entries.clone() {
                index.keys(entry, &mut keys);
                keys.iter().for_each(|(key, _)| add(*key, entry as u32));
            }
        });
        index
    }

    /// Each key once, with the part of its weight that counts: words of a long text count for less.
    fn keys(&self, entry: usize, keys: &mut Vec<(u32, f32)>) {
        let (corpus, record) = (self.space.corpus, self.space.entries[entry].record as usize);
        let has_pieces = self.has_all_pieces || corpus.record(record).len() <= SHORT_RECORD;
        let bucket = |hash| (corpus.words.len() as u64 + mix(hash) % self.buckets as u64) as u32;
        keys.clear();
        for label in 0..corpus.labels {
            let field = corpus.field(record, label);
            if corpus.amount(record, label).is_some() {
                keys.extend(field.iter().map(|id| (*id, AMOUNT_WEIGHT)));
                continue;
            }
            let part = (LONG_TEXT as f32 / field.len() as f32).min(1.0).powi(2);
            keys.extend(field.iter().map(|id| (*id, part)));
            let start = &field[..field.len().min(LONG_TEXT)];
            codes(corpus, start, |code| keys.push((bucket(code), part)));
            if has_pieces {
                let key = |piece| (bucket(piece) + self.buckets as u32, PIECE_WEIGHT * part);
                keys.extend(pieces(corpus, start).map(key));
            }
        }
        keys.sort_unstable_by_key(|(key, part)| (*key, Reverse(part.to_bits())));
        keys.dedup_by_key(|(key, _)| *key);
    }

    fn search(&self, chunk: Range<usize>) -> Vec<(u32, u32)> {
        let space = self.space;
        let budget = space.effort(400_000_000, 300, 5000);
        let mut shared = vec![0.0_f32; space.entries.len()];
        let (mut pairs, mut keys, mut lists, mut met) = (vec![], vec![], vec![], vec![]);
        let mut partners = (None, [0..0, 0..0]);
        for entry in chunk.take_while(|_| !space.records.is_cancelled()) {
            let place = Some((space.entries[entry].block, space.entries[entry].unique));
            if partners.0 != place {
                partners = (place, space.partners(entry));
            }
            self.keys(entry, &mut keys);
            lists.clear();
            lists.extend(keys.iter().map(|(key, part)| self.lists(*key, *part, &partners.1)));
            lists.sort_by_key(|(lists, _)| lists[0].len() + lists[1].len());
            let mut left = budget;
            for ([before, after], weight) in &lists {
                let Some(rest) = left.checked_sub(before.len() + after.len()) else { break };
                left = rest;
                for other in before.iter().chain(*after) {
                    let sum = &mut shared[*other as usize];
                    if *sum == 0.0 {
                        met.push((0.0, *other as usize));
                    }
                    *sum += weight;
                }
            }
            for (rank, other) in &mut met {
                *rank = std::mem::take(&mut shared[*other]) * self.scales[*other];
            }
            self.choose(entry, &mut met, &mut pairs);
            met.clear();
        }
        pairs
    }

    /// Those of the partners that have a key, and its weight.
    fn lists(&self, key: u32, part: f32, partners: &[Range<u32>; 2]) -> ([&[u32]; 2], f32) {
        let (all, count) = (&self.postings[key as usize], self.space.entries.len());
        let place = |bound: u32| match bound as usize {
            0 => 0,
            end if end == count => all.len(),
            _ => all.partition_point(|entry| *entry < bound),
        };
        let within = |range: &Range<u32>| match range.is_empty() {
            true => &all[..0],
            false => &all[place(range.start)..place(range.end)],
        };
        let rarity = (1.0 + count as f32 / all.len() as f32).ln();
        ([within(&partners[0]), within(&partners[1])], part * rarity)
    }

    /// Takes the best that are admitted, and the earliest on a tie.
    fn choose(&self, entry: usize, mut met: &mut [(f32, usize)], pairs: &mut Vec<(u32, u32)>) {
        let order = |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let (mut wanted, mut batch) = (self.wanted, self.wanted + SHORTLIST);
        while wanted > 0 && !met.is_empty() {
            if batch < met.len() {
                met.select_nth_unstable_by(batch, order);
            }
            let (best, rest) = met.split_at_mut(batch.min(met.len()));
            // The sketches make up for the long lists that were not read.
            let sketches = &self.space.sketches;
            for (rank, other) in &mut *best {
                *rank *= 0.1 + sketches[entry].overlap(&sketches[*other]);
            }
            best.sort_unstable_by(order);
            for (_, other) in best.iter().filter(|m| self.space.admits(entry, m.1)).take(wanted) {
                pairs.push(self.space.pair(entry, *other));
                wanted -= 1;
            }
            (met, batch) = (rest, batch * 8);
        }
    }
}
