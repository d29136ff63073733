//! A source that remembers what its reader said, for commands that hand it straight to a writer.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use mediator::report::Notices;
use oem::{Batches, Collected, Object, Request, Sink, Source, SourceError};

pub struct Observed<'s> {
    source: &'s dyn Source,
    /// By batch. A writer may read twice, and its second pass replaces the first.
    heard: Mutex<BTreeMap<usize, Heard>>,
}

#[derive(Default)]
struct Heard {
    records: u64,
    notices: Notices,
}

impl<'s> Observed<'s> {
    pub fn new(source: &'s dyn Source) -> Observed<'s> {
        Observed { source, heard: Mutex::default() }
    }

    /// The first `limit` records, for which no more is read than needed.
    pub fn first(&self, limit: usize) -> Result<Collected, SourceError> {
        let (mut read, mut batches) = (Collected::default(), self.open(&Request::default())?);
        while read.lines.len() < limit
            && let Some(batch) = batches.next()
        {
            batch?.read(&mut read)?;
        }
        let mut first = Collected::default();
        read.records.objects().take(limit).for_each(|record| first.record(record, 0));
        Ok(first)
    }

    /// How many records were read, and what was said on the way.
    pub fn finish(self) -> (u64, Notices) {
        let (mut records, mut notices) = (0, Notices::default());
        for heard in self.heard.into_inner().unwrap_or_else(PoisonError::into_inner).into_values() {
            records += heard.records;
            notices.append(heard.notices);
        }
        (records, notices)
    }
}

impl Source for Observed<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.source.open(request)?.enumerate().map(move |(number, batch)| {
            let batch = batch?;
            let document = batch.document().to_owned();
            Ok(oem::batch(&document.clone(), move |sink| {
                let mut listener = Listener { sink, document: &document, heard: Heard::default() };
                batch.read(&mut listener)?;
                self.heard
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .insert(number, listener.heard);
                Ok(())
            }))
        })))
    }
}

struct Listener<'l> {
    sink: &'l mut dyn Sink,
    document: &'l str,
    heard: Heard,
}

impl Sink for Listener<'_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.heard.records += 1;
        self.sink.record(record, line);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.heard.notices.reject(self.document, line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.heard.notices.warn(self.document, line, message);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.heard.notices.guess(setting, value);
    }
}
