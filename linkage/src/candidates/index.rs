//! An inverted index of words and of pieces of words. A search reads the shortest lists first and
//! stops when its budget is spent, so frequent values cost nothing.

use std::ops::Range;

use super::Space;
use crate::lists::{Lists, chunks, mix};

/// Beyond this many words in all, only short records are indexed by their pieces too.
const MOST_WORDS_IN_PIECES: usize = 3_000_000;
const SHORT_RECORD: usize = 4;
/// Pieces are taken from the start of a value only.
const WORDS_IN_PIECES: usize = 24;
/// A word has several pieces, so each counts for less.
const PIECE_WEIGHT: f32 = 0.25;

struct Index<'s> {
    space: &'s Space<'s>,
    has_all_pieces: bool,
    piece_keys: usize,
    /// For each word and then each piece, the entries that have it.
    postings: Lists<u32>,
    /// For each entry, what its shared weight is multiplied by, lest long records win.
    scales: Vec<f32>,
}

pub fn search(space: &Space, threads: usize) -> Vec<(u32, u32)> {
    let index = Index::build(space);
    oem::parallel::map(chunks(space.entries.len()), threads, |chunk| index.search(chunk)).concat()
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
            piece_keys: (words * 16).clamp(1, 1 << 21),
            postings: Lists::default(),
            scales: entries.clone().map(scale).collect(),
        };
        index.postings = Lists::gather(space.corpus.words.len() + index.piece_keys, |add| {
            let mut keys = Vec::new();
            for entry in entries.clone() {
                index.keys(entry, &mut keys);
                keys.iter().for_each(|key| add(*key, entry as u32));
            }
        });
        index
    }

    fn keys(&self, entry: usize, keys: &mut Vec<u32>) {
        let (corpus, words) = (self.space.corpus, self.space.words(entry));
        keys.clear();
        keys.extend(words);
        if self.has_all_pieces || words.len() <= SHORT_RECORD {
            for label in 0..corpus.labels {
                let field = corpus.field(self.space.entries[entry].record as usize, label);
                let words = field.iter().take(WORDS_IN_PIECES);
                let bytes = words.flat_map(|id| corpus.spelling(*id).bytes());
                // Each four bytes in a row, across the spaces between words.
                let mut piece = 0_u32;
                for byte in bytes.chain([0, 0].into_iter().take(field.len() * 2)) {
                    piece = piece << 8 | u32::from(byte);
                    let key = mix(piece.into()) % self.piece_keys as u64;
                    keys.push(corpus.words.len() as u32 + key as u32);
                }
            }
        }
        keys.sort_unstable();
        keys.dedup();
    }

    fn search(&self, chunk: Range<usize>) -> Vec<(u32, u32)> {
        let space = self.space;
        let budget = space.effort(300_000_000, 300, 5000);
        let wanted = space.effort(1_500_000, 2, 16);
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
            lists.extend(keys.iter().map(|key| self.lists(*key, &partners.1)));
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
            self.choose(entry, &mut met, wanted, &mut pairs);
            met.clear();
        }
        pairs
    }

    /// Those of the partners that have a key, and its weight.
    fn lists(&self, key: u32, partners: &[Range<u32>; 2]) -> ([&[u32]; 2], f32) {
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
        let weight = match self.space.corpus.words.get(key as usize) {
            Some(word) => word.weight,
            None => PIECE_WEIGHT * (1.0 + count as f32 / all.len() as f32).ln(),
        };
        ([within(&partners[0]), within(&partners[1])], weight)
    }

    /// Takes the best that are admitted, and the earliest on a tie.
    fn choose(
        &self,
        entry: usize,
        mut met: &mut [(f32, usize)],
        mut wanted: usize,
        pairs: &mut Vec<(u32, u32)>,
    ) {
        let order = |a: &(f32, usize), b: &(f32, usize)| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1));
        let mut batch = wanted + 1;
        while wanted > 0 && !met.is_empty() {
            if batch < met.len() {
                met.select_nth_unstable_by(batch, order);
            }
            let (best, rest) = met.split_at_mut(batch.min(met.len()));
            best.sort_unstable_by(order);
            for (_, other) in best.iter().filter(|m| self.space.admits(entry, m.1)).take(wanted) {
                pairs.push(self.space.pair(entry, *other));
                wanted -= 1;
            }
            (met, batch) = (rest, batch * 8);
        }
    }
}
