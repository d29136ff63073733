//! One pass over a converted source: its batches, and what is reported after the last.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use oem::{Batch, Batches, Sink, SourceError};

use super::rewrite::Rewriter;
use super::survey::{self, Sample};
use super::{Converted, Evidence, Role};

pub struct Pass<'a> {
    source: &'a Converted,
    /// For each column, whether any batch read so far had a value.
    is_found: Vec<AtomicBool>,
}

impl<'a> Pass<'a> {
    pub fn new(source: &'a Converted) -> Pass<'a> {
        Pass { source, is_found: source.columns.iter().map(|_| AtomicBool::new(false)).collect() }
    }

    /// `batches` converted, and then one without records that speaks for the whole pass.
    pub fn convert(self: Arc<Self>, mut batches: Batches<'a>) -> Batches<'a> {
        let mut last_document = None;
        let mut has_ended = false;
        Box::new(std::iter::from_fn(move || {
            if has_ended {
                return None;
            }
            let pass = Arc::clone(&self);
            Some(match batches.next() {
                Some(Ok(batch)) => {
                    let document = last_document.insert(batch.document().to_owned());
                    Ok(oem::batch(document, move |sink| pass.read(batch, sink)))
                }
                Some(Err(error)) => {
                    has_ended = true;
                    Err(error)
                }
                None => {
                    has_ended = true;
                    match &self.source.role {
                        Role::Whole => {
                            Ok(oem::batch(last_document.as_ref()?, move |sink| pass.finish(sink)))
                        }
                        Role::FirstPart(all) => {
                            Ok(oem::batch(all.last_document.as_ref()?, move |sink| {
                                pass.finish_for_all(all, sink);
                                Ok(())
                            }))
                        }
                        Role::LaterPart => return None,
                    }
                }
            })
        }))
    }

    fn read(&self, batch: Box<dyn Batch + 'a>, sink: &mut dyn Sink) -> Result<(), SourceError> {
        let mut rewriter = Rewriter::new(self.source, &self.is_found);
        let read = batch.read(&mut oem::intercept(sink, |record, line, sink| {
            rewriter.pass_on(record, line, sink)
        }));
        rewriter.finish(sink).and(read)
    }

    fn finish(&self, sink: &mut dyn Sink) -> Result<(), SourceError> {
        let mut missing = Vec::new();
        for (number, column) in self.source.columns.iter().enumerate() {
            // Earlier batches may still be on other threads, so only a search can prove absence.
            if !self.is_found[number].load(Ordering::Relaxed)
                && survey::first_in_column(self.source, number, |_| Some(()))?.is_none()
            {
                missing.push(column.path.as_str());
            }
        }
        if missing.is_empty() {
            return Ok(());
        }
        let inner = &*self.source.inner;
        Sample::of(inner)?.warn_of_missing(&missing, inner.is_partial(), sink);
        Ok(())
    }

    fn finish_for_all(&self, all: &Evidence, sink: &mut dyn Sink) {
        let columns = self.source.columns.iter().zip(&all.columns);
        let missing = columns.filter(|(_, evidence)| !evidence.has_value);
        let missing: Vec<_> = missing.map(|(column, _)| column.path.as_str()).collect();
        all.sample.warn_of_missing(&missing, self.source.inner.is_partial(), sink);
    }
}
