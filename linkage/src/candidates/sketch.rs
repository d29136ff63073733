//! A record's words as bits, for a rough comparison that reads one line of the cache.

use crate::corpus::{Corpus, LONG_TEXT};
use crate::lists::mix;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Sketch([u64; 8]);

impl Sketch {
    /// A rare word sets more bits than a common one.
    pub fn new(corpus: &Corpus, record: usize) -> Sketch {
        let mut sketch = Sketch::default();
        let start = |label| corpus.field(record, label).iter().take(LONG_TEXT);
        for id in (0..corpus.labels).flat_map(start) {
            let hash = mix(u64::from(*id));
            for part in 0..(1 + corpus.word(*id).weight as u64 / 3).min(4) {
                let bit = (hash >> (9 * part)) % 512;
                sketch.0[bit as usize / 64] |= 1 << (bit % 64);
            }
        }
        sketch
    }

    /// From 0 to 1.
    pub fn overlap(&self, other: &Sketch) -> f32 {
        let count = |combine: fn(u64, u64) -> u64| -> u32 {
            self.0.iter().zip(&other.0).map(|(a, b)| combine(*a, *b).count_ones()).sum()
        };
        count(|a, b| a & b) as f32 / count(|a, b| a | b) as f32
    }
}
