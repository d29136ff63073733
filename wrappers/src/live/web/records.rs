//! The pages of an answer as a source of records.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

use oem::live::Field;
use oem::{
    Batch, Batches, Edges, Label, Object, ObjectBuf, Request, SUCH_AS, Sink, Source, SourceError,
    Value,
};

use super::follow::Details;
use super::oai::Deletions;
use super::page::Page;
use crate::Settings;

#[derive(Clone)]
pub struct Records {
    pub settings: Arc<Settings>,
    pub pages: Vec<Page>,
    pub details: Option<Arc<Details>>,
    /// The address that they are about, and the warnings.
    pub warnings: Vec<(String, String)>,
    pub is_partial: bool,
}

impl Records {
    pub fn page_batches(
        &self,
        page: &Page,
        request: &Request,
    ) -> Result<Batches<'static>, SourceError> {
        let given =
            page.reading.given.iter().map(|given| (Field::new(&given.field), given.key.clone()));
        let finish = Arc::new(Finish {
            given: given.filter(|(field, _)| request.wants(field.0[0])).collect(),
            details: self.details.clone().filter(|details| details.follow.is_wanted(request)),
            deletions: page.reading.is_oai.then(Deletions::new),
            address: page.reading.address.clone(),
        });
        let mut request = request.clone();
        if let Some(labels) = &mut request.labels {
            labels.extend(finish.details.iter().flat_map(|details| details.follow.link_labels()));
            labels.extend(finish.deletions.map(|deletions| deletions.header));
        }
        let (batches, name) = (page.batches(&self.settings, &request)?, page.name.clone());
        let skipped = page.reading.overlap;
        if skipped > 0 {
            // Only one that reads the page in order knows which records are its first.
            let all = oem::batch(&name, move |sink| finish.read(batches, skipped, sink));
            return Ok(Box::new(std::iter::once(Ok(all))));
        }
        Ok(Box::new(batches.map(move |batch| {
            let (batch, finish) = (batch?, finish.clone());
            Ok(oem::batch(&name, move |sink| finish.read([Ok(batch)], 0, sink)))
        })))
    }
}

impl Source for Records {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let request = request.clone();
        let pages = self.pages.iter().flat_map(move |page| {
            self.page_batches(page, &request)
                .unwrap_or_else(|error| Box::new(std::iter::once(Err(error))))
        });
        let warnings = self.warnings.iter().map(|(document, warning)| {
            Ok(oem::batch(document, |sink| {
                sink.warn(0, warning);
                Ok(())
            }))
        });
        Ok(Box::new(pages.map(|batch| batch.map(|batch| batch as Box<dyn Batch>)).chain(warnings)))
    }

    fn has_links(&self) -> bool {
        self.pages.iter().any(|page| page.may_hold_links(&self.settings))
    }

    fn is_partial(&self) -> bool {
        self.is_partial
    }
}

/// What is done to each record of a page on its way out.
struct Finish {
    given: Vec<(Field, oem::live::Key)>,
    details: Option<Arc<Details>>,
    deletions: Option<Deletions>,
    address: String,
}

impl Finish {
    fn read<'a>(
        &self,
        batches: impl IntoIterator<Item = Result<Box<dyn Batch + 'a>, SourceError>>,
        skipped: usize,
        sink: &mut dyn Sink,
    ) -> Result<(), SourceError> {
        let mut finishing = Finishing { finish: self, skipped, sink, buffers: Default::default() };
        batches.into_iter().try_for_each(|batch| batch?.read(&mut finishing))
    }
}

struct Finishing<'a> {
    finish: &'a Finish,
    skipped: usize,
    sink: &'a mut dyn Sink,
    buffers: [ObjectBuf; 2],
}

impl Finishing<'_> {
    fn skips(&mut self, line: u64) -> bool {
        let Some(rest) = self.skipped.checked_sub(1) else { return false };
        self.skipped = rest;
        self.sink.warn(
            line,
            "a page starts with the last records of the page before; they are read once",
        );
        true
    }
}

impl Sink for Finishing<'_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        let Finish { given, details, deletions, address } = self.finish;
        if self.skips(line) {
            return;
        }
        if let Some(identifier) = deletions.and_then(|deletions| deletions.find(record)) {
            let warning = format!(
                "the repository has deleted a record, which is left out{SUCH_AS}`{identifier}`"
            );
            return self.sink.warn(line, &warning);
        }
        if given.is_empty() && details.is_none() {
            return self.sink.record(record, line);
        }
        let [done, spare] = &mut self.buffers;
        done.clear();
        let open = done.open(record.label());
        done.copy_all(record.edges());
        if let Some(details) = details {
            details.append(record, address, done, &mut |warning| self.sink.warn(line, warning));
        }
        done.close(open, record.value(), record.id());
        for (field, key) in given {
            if !has(done.first().edges(), &field.0) {
                spare.clear();
                copy_with(done.first(), &field.0, key.value(), spare);
                std::mem::swap(done, spare);
            }
        }
        self.sink.record(done.first(), line);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        if !self.skips(line) {
            self.sink.reject(line, reason, text);
        }
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.sink.warn(line, message);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.sink.guess(setting, value);
    }
}

pub fn has(edges: Edges<'_>, path: &[Label]) -> bool {
    path.split_first()
        .is_none_or(|(first, rest)| edges.labelled(*first).any(|edge| has(edge.edges(), rest)))
}

/// Copies `object`, with `value` added at `path` beneath it.
fn copy_with(object: Object<'_>, path: &[Label], value: Value<'_>, out: &mut ObjectBuf) {
    let (open, mut is_added) = (out.open(object.label()), false);
    for edge in object.edges() {
        if !is_added && edge.label() == path[0] {
            copy_with(edge, &path[1..], value, out);
            is_added = true;
        } else {
            out.copy(edge);
        }
    }
    if !is_added && let Some((last, above)) = path.split_last() {
        let opened: Vec<_> = above.iter().map(|label| out.open(*label)).collect();
        out.leaf(*last, value);
        opened.into_iter().rev().for_each(|open| out.close(open, None, None));
    }
    out.close(open, object.value(), object.id());
}

/// Records that nothing has read to their end yet. The first pass to get there calls `on_proof`.
pub struct Unproven<F> {
    pub records: Records,
    /// It gives a warning, or nothing.
    pub on_proof: std::sync::LazyLock<Option<String>, F>,
}

impl<F: FnOnce() -> Option<String> + Send> Source for Unproven<F> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let name = self.records.pages.last().map_or("", |page| &page.name);
        let closing = std::iter::once((true, Ok(oem::batch(name, |_| Ok(())))));
        let batches = self.records.open(request)?.map(|batch| (false, batch)).chain(closing);
        // The closing batch is counted from the start, so the count is 0 only when all are read.
        let unread = Arc::new(AtomicUsize::new(1));
        Ok(Box::new(batches.map(move |(is_closing, batch)| {
            unread.fetch_add(usize::from(!is_closing), AcqRel);
            let (batch, unread) = (batch?, unread.clone());
            let document = batch.document().to_owned();
            Ok(oem::batch(&document, move |sink| {
                batch.read(sink)?;
                if unread.fetch_sub(1, AcqRel) == 1
                    && let Some(warning) = &*self.on_proof
                {
                    sink.warn(0, warning);
                }
                Ok(())
            }))
        })))
    }

    fn has_links(&self) -> bool {
        self.records.has_links()
    }

    fn is_partial(&self) -> bool {
        self.records.is_partial
    }
}
