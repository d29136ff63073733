//! Sources that a program supplies.

use std::error::Error;

use oem::{Batches, LabelCache, ObjectBuf, Request, Sink, SourceError};
use wrappers::limits::MAX_DEPTH;

use super::Object;

/// Records of your own, for [`Project::add_source`](super::Project::add_source).
pub trait Source: Send + Sync {
    /// Hands over every record, in order. An error fails the query.
    ///
    /// A query that needs the source may call this more than once, and on any thread.
    fn read(&self, records: &mut Records<'_>) -> Result<(), Box<dyn Error + Send + Sync>>;
}

impl Source for Vec<Object> {
    fn read(&self, records: &mut Records<'_>) -> Result<(), Box<dyn Error + Send + Sync>> {
        self.iter().for_each(|record| records.add(record));
        Ok(())
    }
}

/// Receives the records of a [`Source`]. Messages name a record by its number, from 1: `loans:3`.
pub struct Records<'r> {
    sink: &'r mut dyn Sink,
    labels: LabelCache,
    packed: ObjectBuf,
    count: u64,
}

impl Records<'_> {
    /// Adds a record. As in any source, text is trimmed and put in NFC, and an empty edge is dropped.
    pub fn add(&mut self, record: &Object) {
        if record.is_deeper_than(MAX_DEPTH) {
            return self.reject(&format!("objects nest more than {MAX_DEPTH} deep"));
        }
        self.count += 1;
        self.packed.clear();
        record.pack(&mut self.labels, &mut self.packed, false);
        self.sink.record(self.packed.first(), self.count);
    }

    /// Reports a record that could not be read. The query goes on, and lists it in its rejects.
    pub fn reject(&mut self, reason: &str) {
        self.count += 1;
        self.sink.reject(self.count, reason, "");
    }
}

/// A program's source as the engine reads it.
pub(super) struct Adapter<S> {
    pub name: String,
    pub source: S,
}

impl<S: Source> oem::Source for Adapter<S> {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let all = oem::batch(&self.name, |sink| {
            let (labels, packed) = Default::default();
            let read = self.source.read(&mut Records { sink, labels, packed, count: 0 });
            read.map_err(|error| SourceError::new(&self.name, error.to_string()))
        });
        Ok(Box::new(std::iter::once(Ok(all))))
    }
}
