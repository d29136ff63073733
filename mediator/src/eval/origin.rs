//! Origins: a few bytes, carried with every value, that name the source record it was read from.
//!
//! After the record's number come its *stamps*: its value for each label that a `newest` or a `trust` names.

use std::sync::atomic::{AtomicBool, Ordering};

use bumpalo::Bump;
use oem::packed::{Unpacker, put_number, put_text};
use oem::{Label, Object, Value};
use serde::{Deserialize, Serialize};

use crate::Span;
use crate::functions::{Body, Function};

/// A record, by its source, the batch it was read in, and its place in that batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct RecordId {
    pub source: usize,
    pub batch: usize,
    pub index: usize,
}

impl RecordId {
    /// Appends the origin of a record that has no stamps.
    #[inline(always)]
    pub fn write(self, out: &mut String) {
        put_number(out, self.source as u64);
        put_number(out, self.batch as u64);
        put_number(out, self.index as u64);
    }

    /// The record that `origin` names. A value from a fact has none.
    #[inline]
    pub fn of(origin: &str) -> Option<RecordId> {
        let mut packed = Unpacker::new(origin);
        let mut next = || packed.number() as usize;
        (!origin.is_empty()).then(|| RecordId { source: next(), batch: next(), index: next() })
    }
}

/// Just the source of `origin`.
#[inline]
pub fn source_of(origin: &str) -> Option<usize> {
    (!origin.is_empty()).then(|| Unpacker::new(origin).number() as usize)
}

/// A label whose value origins carry, as a `resolve` line names it.
#[derive(Clone)]
pub struct Stamp {
    pub text: String,
    pub span: Span,
    pub kind: StampKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum StampKind {
    /// The latest value, spelled so that it sorts.
    Time,
    /// The first value, as it is.
    Source,
}

impl Stamp {
    pub fn label(&self) -> Label {
        Label::new(&self.text)
    }
}

/// The record's stamp with this number, if it had that label.
pub fn stamp_of(origin: &str, number: usize) -> Option<&str> {
    let mut packed = Unpacker::new(origin);
    RecordId::of(origin)?;
    for _ in 0..3 {
        packed.number();
    }
    (0..=number).map(|_| packed.text()).last().filter(|stamp| !stamp.is_empty())
}

/// Numbers compare by size, and anything else as text, which suits ISO dates: `2019-05-01` is before `2020`.
pub fn compare_stamps(left: &str, right: &str) -> std::cmp::Ordering {
    match (Value::text(left).number(), Value::text(right).number()) {
        (Some(left), Some(right)) => left.compare(right),
        _ => left.cmp(right),
    }
}

/// Writes origins.
pub struct Stamper {
    /// Each label, and whether any record had it.
    labels: Vec<(Label, StampKind, AtomicBool)>,
    /// Turns the usual spellings of a date into ISO text.
    date: Option<Function>,
}

impl Stamper {
    pub fn new(stamps: &[Stamp], date: Option<Function>) -> Stamper {
        Stamper {
            labels: stamps.iter().map(|it| (it.label(), it.kind, AtomicBool::new(false))).collect(),
            date,
        }
    }

    pub fn has_stamps(&self) -> bool {
        !self.labels.is_empty()
    }

    pub fn was_seen(&self, stamp: usize) -> bool {
        self.labels[stamp].2.load(Ordering::Relaxed)
    }

    #[inline]
    pub fn write(&self, out: &mut String, id: RecordId, record: Object<'_>, arena: &Bump) {
        id.write(out);
        for (label, kind, was_seen) in &self.labels {
            let mut values = record.edges().labelled(*label).filter_map(|edge| edge.value());
            let stamp = match kind {
                StampKind::Time => values
                    .map(|value| self.sortable(value, arena))
                    .max_by(|a, b| compare_stamps(a, b)),
                StampKind::Source => values.next().map(|value| value.text),
            };
            if stamp.is_some() && !was_seen.load(Ordering::Relaxed) {
                was_seen.store(true, Ordering::Relaxed);
            }
            put_text(out, stamp.unwrap_or_default());
        }
    }

    fn sortable<'a>(&self, value: Value<'a>, arena: &'a Bump) -> &'a str {
        let is_sortable = value.number().is_some()
            || matches!(value.text.as_bytes(), [_, _, _, b'0'..=b'9', b'-', _, _, b'-', ..]);
        match self.date.as_ref().map(|date| &date.body) {
            Some(Body::Single(date)) if !is_sortable => date(&[value], arena).unwrap_or(value).text,
            _ => value.text,
        }
    }
}
