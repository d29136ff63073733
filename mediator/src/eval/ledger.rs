//! The account of every record read: where it stood, and whether any rule used it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::origin::RecordId;
use crate::report::{Notices, Position, SourceReport};

/// The line of each record of a batch, in little room: a run keeps these for all its input.
#[derive(Clone, Default)]
pub struct Lines {
    least: u64,
    count: usize,
    /// From the least. There are none if each record is on the line after the last.
    offsets: Arc<[u32]>,
}

impl Lines {
    fn of(lines: &[u64]) -> Lines {
        let least = lines.iter().copied().min().unwrap_or(0);
        let offset = |line: &u64| u32::try_from(line - least).unwrap_or(u32::MAX);
        let is_dense = lines.iter().copied().eq((least..).take(lines.len()));
        let offsets = if is_dense { Arc::default() } else { lines.iter().map(offset).collect() };
        Lines { least, count: lines.len(), offsets }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn get(&self, index: usize) -> u64 {
        self.least + self.offsets.get(index).map_or(index as u64, |offset| u64::from(*offset))
    }
}

/// The records of one batch.
#[derive(Default)]
pub struct BatchLedger {
    pub document: String,
    pub lines: Lines,
    /// A bit for each.
    used: Box<[AtomicU64]>,
}

impl BatchLedger {
    pub fn new(document: String, lines: &[u64], used: &[bool]) -> BatchLedger {
        let word = |used: &[bool]| {
            used.iter().rev().fold(0, |word, is_used| word << 1 | u64::from(*is_used))
        };
        BatchLedger {
            document,
            lines: Lines::of(lines),
            used: used.chunks(64).map(word).map(AtomicU64::new).collect(),
        }
    }

    #[inline]
    pub fn mark_used(&self, index: usize) {
        let (word, bit) = (&self.used[index / 64], 1 << (index % 64));
        // Reading first keeps a cache line that threads share from bouncing between them.
        if word.load(Ordering::Relaxed) & bit == 0 {
            word.fetch_or(bit, Ordering::Relaxed);
        }
    }

    fn words(&self) -> impl Iterator<Item = u64> {
        self.used.iter().map(|word| word.load(Ordering::Relaxed))
    }

    fn first_unused(&self) -> Option<Position> {
        let (number, word) = self.words().enumerate().find(|(_, word)| *word != u64::MAX)?;
        let index = number * 64 + word.trailing_ones() as usize;
        (index < self.lines.count).then(|| self.position(index))
    }

    fn position(&self, index: usize) -> Position {
        Position { document: self.document.clone(), line: self.lines.get(index) }
    }
}

/// The records of one source.
#[derive(Default)]
pub struct Ledger {
    pub batches: Vec<BatchLedger>,
    pub notices: Notices,
    pub was_read: bool,
}

impl Ledger {
    pub fn position(&self, record: RecordId) -> Position {
        self.batches[record.batch].position(record.index)
    }

    pub fn into_report(self, name: &str) -> SourceReport {
        let records: u64 = self.batches.iter().map(|batch| batch.lines.count as u64).sum();
        let words = self.batches.iter().flat_map(BatchLedger::words);
        let used: u64 = words.map(|word| u64::from(word.count_ones())).sum();
        SourceReport {
            name: name.to_owned(),
            was_read: self.was_read,
            used,
            unmatched: records - used,
            first_unmatched: self.batches.iter().find_map(BatchLedger::first_unused),
            notices: self.notices,
            fetched: None,
        }
    }
}
