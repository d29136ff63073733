//! Ranges of a document's text, and noting where they begin while a reader cuts its pieces.
//!
//! Offsets count decoded text. Since the reader's own cutter finds them, a range ends only where
//! a batch could, however malformed the text is.

use std::ops::Range;
use std::sync::Mutex;

use serde::{Deserialize, Serialize};

use super::document::{Findings, lock};
use super::text::Mark;

/// Consecutive records of a document.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TextRange {
    /// `None` in the first range.
    pub(super) start: Option<Cut>,
    /// `None` in the last.
    pub(super) end: Option<End>,
    pub(super) findings: Findings,
}

/// All that it takes to go on reading at a record boundary.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cut {
    pub end: End,
    pub line: u64,
    /// The nearest place before it at which decoding can start.
    pub mark: Mark,
    /// What the reader remembers of the text before it.
    pub state: String,
}

/// A record boundary, as the range before it needs to know it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct End {
    pub offset: u64,
    /// How far the cutter had looked. Shown just as much again, it stops at the same place.
    pub horizon: u64,
    /// About where it is in the file.
    pub on_disk: u64,
}

impl TextRange {
    pub fn is_first(&self) -> bool {
        self.start.is_none()
    }

    pub fn offsets(&self) -> Range<u64> {
        let start = self.start.as_ref().map_or(0, |cut| cut.end.offset);
        start..self.end.map_or(u64::MAX, |end| end.offset)
    }

    pub(super) fn bytes(&self, file_size: u64) -> u64 {
        let start = self.start.as_ref().map_or(0, |cut| cut.end.on_disk);
        self.end.map_or(file_size, |end| end.on_disk.min(file_size)).saturating_sub(start)
    }
}

/// The cuts of one pass over a document.
pub(super) struct Cuts {
    /// How much text lies between two, at least.
    spacing: u64,
    made: Mutex<Vec<Cut>>,
}

impl Cuts {
    pub fn new(spacing: u64) -> Cuts {
        Cuts { spacing: spacing.max(1), made: Mutex::default() }
    }

    pub fn is_due(&self, offset: u64) -> bool {
        offset - lock(&self.made).last().map_or(0, |cut| cut.end.offset) >= self.spacing
    }

    pub fn add(&self, cut: Cut) {
        lock(&self.made).push(cut);
    }

    /// The ranges between the cuts. The first reports the warnings of decoding for all.
    pub fn ranges(&self, mut findings: Findings) -> Vec<TextRange> {
        let cuts = std::mem::take(&mut *lock(&self.made));
        let ends: Vec<_> = cuts.iter().map(|cut| Some(cut.end)).chain([None]).collect();
        let starts = std::iter::once(None).chain(cuts.into_iter().map(Some));
        let range = |(start, end)| {
            let warnings = std::mem::take(&mut findings.warnings);
            TextRange { start, end, findings: Findings { warnings, ..findings.clone() } }
        };
        starts.zip(ends).map(range).collect()
    }
}
