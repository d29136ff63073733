//! The account of every record read: where it stood, and whether any rule used it.

use std::sync::atomic::{AtomicBool, Ordering};

use super::origin::RecordId;
use crate::report::{Notices, Position, SourceReport};

/// The records of one batch.
#[derive(Default)]
pub struct BatchLedger {
    pub document: String,
    pub lines: Vec<u64>,
    pub used: Vec<AtomicBool>,
}

/// The records of one source.
#[derive(Default)]
pub struct Ledger {
    pub batches: Vec<BatchLedger>,
    pub notices: Notices,
    pub was_read: bool,
}

impl Ledger {
    #[inline]
    pub fn mark_used(&self, batch: usize, index: usize) {
        let used = &self.batches[batch].used[index];
        // Reading first keeps a cache line that threads share from bouncing between them.
        if !used.load(Ordering::Relaxed) {
            used.store(true, Ordering::Relaxed);
        }
    }

    pub fn position(&self, record: RecordId) -> Position {
        let batch = &self.batches[record.batch];
        Position { document: batch.document.clone(), line: batch.lines[record.index] }
    }

    pub fn into_report(self, name: &str) -> SourceReport {
        let records = || {
            self.batches.iter().flat_map(|batch| {
                batch.lines.iter().zip(&batch.used).map(move |record| (batch, record))
            })
        };
        let mut unmatched = records().filter(|(_, (_, used))| !used.load(Ordering::Relaxed));
        let first_unmatched = unmatched
            .next()
            .map(|(batch, (line, _))| Position { document: batch.document.clone(), line: *line });
        let unmatched = (unmatched.count() + usize::from(first_unmatched.is_some())) as u64;
        let used =
            self.batches.iter().map(|batch| batch.lines.len() as u64).sum::<u64>() - unmatched;
        SourceReport {
            name: name.to_owned(),
            was_read: self.was_read,
            used,
            unmatched,
            first_unmatched,
            notices: self.notices,
            fetched: None,
        }
    }
}
