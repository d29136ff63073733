//! The account of every record read: where it stood, and whether any rule used it.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use oem::packed::{Unpacker, put_number, put_text};

use super::memory::lock;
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

    pub fn used(&self) -> u64 {
        self.words().map(|word| u64::from(word.count_ones())).sum()
    }

    /// For each record, its distance from the line before, and whether it is used.
    pub fn pack(&self) -> String {
        let (mut packed, mut last) = (String::new(), 0);
        put_text(&mut packed, &self.document);
        for index in 0..self.lines.count {
            let (line, word) =
                (self.lines.get(index), self.used[index / 64].load(Ordering::Relaxed));
            let goes_back = u64::from(line < last);
            put_number(
                &mut packed,
                line.abs_diff(last) << 2 | goes_back << 1 | word >> (index % 64) & 1,
            );
            last = line;
        }
        packed
    }

    pub fn unpack(packed: &str) -> BatchLedger {
        let (mut packed, mut lines, mut used) = (Unpacker::new(packed), Vec::new(), Vec::new());
        let document = packed.text().to_owned();
        while !packed.is_empty() {
            let (number, last) = (packed.number(), lines.last().copied().unwrap_or(0));
            lines.push(if number & 2 == 0 { last + (number >> 2) } else { last - (number >> 2) });
            used.push(number & 1 == 1);
        }
        BatchLedger::new(document, &lines, &used)
    }

    pub fn first_unused(&self) -> Option<Position> {
        let (number, word) = self.words().enumerate().find(|(_, word)| *word != u64::MAX)?;
        let index = number * 64 + word.trailing_ones() as usize;
        (index < self.lines.count).then(|| self.position(index))
    }

    pub fn position(&self, index: usize) -> Position {
        Position { document: self.document.clone(), line: self.lines.get(index) }
    }
}

/// The records of one source.
#[derive(Default)]
pub struct Ledger {
    pub batches: Vec<BatchLedger>,
    pub notices: Notices,
    pub was_read: bool,
    /// By batch: the used records that another process has read.
    foreign_marks: Mutex<BTreeMap<usize, Vec<u32>>>,
}

impl Ledger {
    pub fn of_read_source() -> Ledger {
        Ledger { was_read: true, ..Ledger::default() }
    }

    #[inline]
    pub fn mark_used(&self, batch: usize, index: usize) {
        match self.batches.get(batch) {
            Some(batch) => batch.mark_used(index),
            None => self.mark_foreign(batch, index),
        }
    }

    #[cold]
    fn mark_foreign(&self, batch: usize, index: usize) {
        let mut marks = lock(&self.foreign_marks);
        let places = marks.entry(batch).or_default();
        // A record may be in any number of matches.
        if places.len() == places.capacity() {
            places.sort_unstable();
            places.dedup();
            places.reserve(places.len());
        }
        places.push(index as u32);
    }

    /// Each batch with the places of its used records, in order.
    pub fn take_foreign_marks(&mut self) -> BTreeMap<usize, Vec<u32>> {
        let mut marks = std::mem::take(&mut *lock(&self.foreign_marks));
        for places in marks.values_mut() {
            places.sort_unstable();
            places.dedup();
        }
        marks
    }

    pub fn position(&self, record: RecordId) -> Position {
        self.batches[record.batch].position(record.index)
    }

    pub fn into_report(self, name: &str) -> SourceReport {
        let records: u64 = self.batches.iter().map(|batch| batch.lines.count as u64).sum();
        let used: u64 = self.batches.iter().map(BatchLedger::used).sum();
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
