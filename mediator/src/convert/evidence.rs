//! What the values of a source, or of a part of one, show about its columns.

use bumpalo::Bump;
use oem::{Batch, Object, Sink, SourceError, parallel};
use serde::{Deserialize, Serialize};

use super::Converted;
use super::judge::{Example, Examples};
use super::survey::Sample;
use crate::functions::convention::Clue;

/// All that one part of a source must know of the others. It can be sent to another process.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Evidence {
    pub(super) columns: Vec<ColumnEvidence>,
    /// Taken only where a column has no value, since only then can one be missing from the whole.
    pub(super) sample: Sample,
    pub(super) last_document: Option<String>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct ColumnEvidence {
    pub has_value: bool,
    pub examples: Examples,
    pub first_currency: Option<String>,
}

impl Evidence {
    /// Adds the evidence of the records that follow.
    pub fn append(&mut self, later: Evidence) {
        self.columns.resize_with(self.columns.len().max(later.columns.len()), Default::default);
        for (column, later) in self.columns.iter_mut().zip(later.columns) {
            column.has_value |= later.has_value;
            column.examples.extend(later.examples);
            column.first_currency = column.first_currency.take().or(later.first_currency);
        }
        self.sample.append(later.sample);
        self.last_document = later.last_document.or(self.last_document.take());
    }

    /// Reads the whole source, projected to the converted labels.
    pub(super) fn gather(source: &Converted) -> Result<Evidence, SourceError> {
        let request = source.route.request();
        let blank = || vec![ColumnEvidence::default(); source.columns.len()];
        let gather = |_, batch: Result<Box<dyn Batch + '_>, SourceError>| {
            let batch = batch?;
            let document = batch.document().to_owned();
            let mut gatherer = Gatherer { source, document, columns: blank(), arena: Bump::new() };
            batch.read(&mut gatherer)?;
            let Gatherer { columns, document, .. } = gatherer;
            Ok(Evidence { columns, last_document: Some(document), ..Evidence::default() })
        };
        let mut all = Evidence { columns: blank(), ..Evidence::default() };
        parallel::map_in_order(source.inner.open(&request)?, source.threads, gather, |later| {
            all.append(later);
            Ok::<(), SourceError>(())
        })?;
        Ok(all)
    }

    /// What each column's values settle.
    pub(super) fn verdicts(&self, source: &Converted) -> Result<super::Verdicts, SourceError> {
        let columns = self.columns.iter().zip(&source.columns);
        columns.map(|(evidence, column)| evidence.examples.verdict(column)).collect()
    }
}

struct Gatherer<'a> {
    source: &'a Converted,
    document: String,
    columns: Vec<ColumnEvidence>,
    arena: Bump,
}

impl Sink for Gatherer<'_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.arena.reset();
        self.source.route.for_each_cell(record, &mut |number, value| {
            let (column, evidence) = (&self.source.columns[number], &mut self.columns[number]);
            evidence.has_value = true;
            if evidence.first_currency.is_none() {
                evidence.first_currency = column.currency(value).map(str::to_owned);
            }
            let clue = column.clue(value, &self.arena);
            if clue != Clue::Silent && !evidence.examples.has(clue) {
                let at = match line {
                    0 => self.document.clone(),
                    _ => format!("{}:{line}", self.document),
                };
                evidence.examples.0.push(Example { clue, text: value.text.to_owned(), at });
            }
        });
    }
}
