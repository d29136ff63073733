//! The rows of an answer. Each is a line of JSON, `[position, cell, …]`, until it is read.

use std::io;
use std::sync::Arc;

use oem::live::{Answer, Kept, Question};
use oem::{Batches, Label, ObjectBuf, Request, Sink, Source, SourceError};
use serde::{Deserialize, Serialize};

use super::Reading;
use super::relation::{Relation, Select};
use crate::formats::json::{Cell, CellReader};
use crate::live::kept::{Entry, Shelf};
use crate::live::store::{Blob, Spool};

/// A page is one thread's share of the parsing.
const PAGE_BYTES: usize = 256 << 10;

/// What all rows of an answer share.
#[derive(Deserialize, Serialize)]
struct Heading {
    document: String,
    label: String,
    /// Labels, and whether each has decimals.
    columns: Vec<(String, bool)>,
    /// Positions and messages.
    warnings: Vec<(u64, String)>,
}

/// An answer that is being fetched.
pub struct Rows {
    heading: Heading,
    pages: Vec<Blob>,
    page: String,
    spool: Arc<Spool>,
    count: usize,
    is_counted: bool,
    limit: Option<usize>,
}

impl Rows {
    pub fn new<T>(
        relation: &Relation<T>,
        select: &Select<'_, T>,
        question: &Question,
        reading: &Reading,
        has_decimals: impl Fn(&T) -> bool,
    ) -> Rows {
        let columns =
            select.columns.iter().map(|it| (it.label.to_string(), has_decimals(&it.class)));
        let heading = Heading {
            document: relation.document.clone(),
            label: reading.label.to_string(),
            columns: columns.collect(),
            warnings: relation.misspellings(question),
        };
        let (is_counted, limit, spool) = (select.is_counted, select.limit, reading.spool.clone());
        Rows { heading, pages: Vec::new(), page: String::new(), spool, count: 0, is_counted, limit }
    }

    /// Adds a row and returns its position. `write_cell` appends one line of JSON for each column.
    pub fn push<E>(
        &mut self,
        row_key: Option<i64>,
        mut write_cell: impl FnMut(usize, &mut String) -> Result<(), E>,
    ) -> Result<u64, E> {
        if self.page.len() >= PAGE_BYTES {
            self.turn_page();
        }
        self.count += 1;
        let position = match row_key {
            Some(key) => key.try_into().unwrap_or(0),
            None if self.is_counted => self.count as u64,
            None => 0,
        };
        self.page.push('[');
        self.page.push_str(itoa::Buffer::new().format(position));
        for index in 0..self.heading.columns.len() {
            self.page.push(',');
            write_cell(index, &mut self.page)?;
        }
        self.page.push_str("]\n");
        Ok(position)
    }

    /// Without room on the disk, a page stays in memory.
    fn turn_page(&mut self) {
        let page = std::mem::take(&mut self.page).into_bytes();
        let piece = (!self.spool.spares(page.len())).then(|| self.spool.append(&page));
        self.pages.push(match piece {
            Some(Ok(piece)) => Arc::clone(&self.spool).blob(vec![piece]),
            _ => page.into(),
        });
    }

    pub fn warn(&mut self, position: u64, message: String) {
        self.heading.warnings.push((position, message));
    }

    fn is_complete(&self) -> bool {
        self.limit.is_none_or(|limit| self.count < limit)
    }

    pub fn into_answer(mut self) -> Answer {
        self.turn_page();
        let is_complete = self.is_complete();
        let records = Arc::new(Pages { heading: self.heading, pages: self.pages });
        Answer { records, is_complete, requests: 1 }
    }

    /// Like [`into_answer`](Self::into_answer), and puts a complete answer on `shelf`.
    pub fn keep(mut self, shelf: &Shelf, question: Question) -> Answer {
        if self.is_complete() && shelf.is_writable() {
            self.turn_page();
            let blobs = self.pages.iter().map(|page| (String::new(), page.clone())).collect();
            let note = serde_json::to_string(&self.heading).expect("a heading is plain data");
            if let Err(warning) = shelf.keep(&Entry { question, blobs, note }) {
                self.warn(0, warning);
            }
        }
        self.into_answer()
    }

    /// The answers on `shelf`.
    pub fn kept(shelf: &Shelf) -> Result<Vec<Kept>, SourceError> {
        let answer = |(Entry { question, blobs, note }, taken)| {
            let pages = blobs.into_iter().map(|(_, page)| page).collect();
            let records = Arc::new(Pages { heading: serde_json::from_str(&note).ok()?, pages });
            Some(Kept { question, records, taken })
        };
        Ok(shelf.list()?.into_iter().filter_map(answer).collect())
    }
}

struct Pages {
    heading: Heading,
    pages: Vec<Blob>,
}

impl Pages {
    fn read(&self, page: &Blob, request: &Request, sink: &mut dyn Sink) -> Result<(), SourceError> {
        let Heading { document, label, columns, .. } = &self.heading;
        let page = page.open().and_then(io::read_to_string).map_err(|error| {
            SourceError::new(document, format!("the stored rows cannot be read: {error}"))
        })?;
        let cell = |(label, is_decimal): &(String, bool)| Cell {
            label: Label::new(label),
            is_decimal: *is_decimal,
        };
        let (label, cells): (_, Vec<Cell>) =
            (Label::new(label), columns.iter().map(cell).collect());
        let (mut reader, mut record) = (CellReader::new(request), ObjectBuf::default());
        for row in page.split_terminator('\n') {
            let (position, values) = row.split_at(row.find([',', ']']).unwrap_or(0));
            let position = position.trim_start_matches('[').parse().unwrap_or(0);
            record.clear();
            let open = record.open(label);
            match reader.append(values, &cells, &mut record) {
                Ok(()) => {
                    record.close(open, None, None);
                    sink.record(record.first(), position);
                }
                Err(reason) => sink.reject(position, &reason, row),
            }
        }
        Ok(())
    }
}

impl Source for Pages {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let (Heading { document, warnings, .. }, request) = (&self.heading, request.clone());
        let notes = oem::batch(document, move |sink| {
            warnings.iter().for_each(|(position, message)| sink.warn(*position, message));
            Ok(())
        });
        let pages = self.pages.iter().filter(|page| !page.is_empty()).map(move |page| {
            let request = request.clone();
            oem::batch(document, move |sink| self.read(page, &request, sink))
        });
        Ok(Box::new(std::iter::once(notes).chain(pages).map(Ok)))
    }
}
