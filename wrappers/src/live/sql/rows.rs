//! The rows of an answer. Each is a line of JSON, `[position, cell, …]`, until it is read.

use oem::live::Answer;
use oem::{Batches, Label, ObjectBuf, Request, Sink, Source, SourceError};

use super::relation::Select;
use crate::formats::json::{Cell, CellReader};

/// A page is one thread's share of the parsing.
const PAGE_BYTES: usize = 256 << 10;

/// What all rows of an answer share.
pub struct Heading {
    pub document: String,
    pub label: Label,
    pub cells: Vec<Cell>,
    /// Positions and messages.
    pub warnings: Vec<(u64, String)>,
}

impl Heading {
    /// Hands the rows of `page` to `sink`.
    pub fn read(&self, page: &str, request: &Request, sink: &mut dyn Sink) {
        let (mut reader, mut record) = (CellReader::new(request), ObjectBuf::default());
        for row in page.split_terminator('\n') {
            let (position, cells) = row.split_at(row.find([',', ']']).unwrap_or(0));
            let position = position.trim_start_matches('[').parse().unwrap_or(0);
            record.clear();
            let open = record.open(self.label);
            match reader.append(cells, &self.cells, &mut record) {
                Ok(()) => {
                    record.close(open, None, None);
                    sink.record(record.first(), position);
                }
                Err(reason) => sink.reject(position, &reason, row),
            }
        }
    }

    /// A batch that holds the warnings alone.
    pub fn notes(&self) -> Box<dyn oem::Batch + '_> {
        oem::batch(&self.document, |sink| {
            self.warnings.iter().for_each(|(position, message)| sink.warn(*position, message));
            Ok(())
        })
    }
}

pub struct Rows {
    pub heading: Heading,
    pub pages: Vec<String>,
    count: usize,
    is_counted: bool,
    limit: Option<usize>,
}

impl Rows {
    pub fn new<T>(heading: Heading, select: &Select<'_, T>) -> Rows {
        let Select { is_counted, limit, .. } = *select;
        Rows { heading, pages: Vec::new(), count: 0, is_counted, limit }
    }

    /// Adds a row and returns its position. `write_cell` appends one line of JSON for each column.
    pub fn push<E>(
        &mut self,
        row_key: Option<i64>,
        mut write_cell: impl FnMut(usize, &mut String) -> Result<(), E>,
    ) -> Result<u64, E> {
        self.count += 1;
        let position = match row_key {
            Some(key) => key.try_into().unwrap_or(0),
            None if self.is_counted => self.count as u64,
            None => 0,
        };
        if self.pages.last().is_none_or(|page| page.len() >= PAGE_BYTES) {
            self.pages.last_mut().map(String::shrink_to_fit);
            self.pages.push(String::new());
        }
        let page = self.pages.last_mut().expect("there is a page with room");
        page.push('[');
        page.push_str(itoa::Buffer::new().format(position));
        for index in 0..self.heading.cells.len() {
            page.push(',');
            write_cell(index, page)?;
        }
        page.push_str("]\n");
        Ok(position)
    }

    pub fn is_complete(&self) -> bool {
        self.limit.is_none_or(|limit| self.count < limit)
    }

    pub fn into_answer(self) -> Answer {
        Answer { is_complete: self.is_complete(), records: std::sync::Arc::new(self), requests: 1 }
    }
}

impl Source for Rows {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let (heading, request) = (&self.heading, request.clone());
        let pages = self.pages.iter().map(move |page| {
            let request = request.clone();
            oem::batch(&heading.document, move |sink| {
                heading.read(page, &request, sink);
                Ok(())
            })
        });
        Ok(Box::new(std::iter::once(heading.notes()).chain(pages).map(Ok)))
    }
}
