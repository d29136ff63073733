//! One pass over a converted source: its batches, and what is reported when the last is read.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use oem::{Batch, Batches, Sink, SourceError};

use super::rewrite::Rewriter;
use super::{Converted, survey};

pub struct Pass<'a> {
    source: &'a Converted,
    /// Batches handed out and not yet read, plus the empty one that marks the end.
    unread: AtomicUsize,
    /// For each column, whether any record had a value.
    is_found: Vec<AtomicBool>,
}

impl<'a> Pass<'a> {
    pub fn new(source: &'a Converted) -> Pass<'a> {
        let is_found = source.columns.iter().map(|_| AtomicBool::new(false)).collect();
        Pass { source, unread: AtomicUsize::new(1), is_found }
    }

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
                    pass.unread.fetch_add(1, Ordering::AcqRel);
                    let document = last_document.insert(batch.document().to_owned());
                    Ok(oem::batch(document, move |sink| pass.read(batch, sink)))
                }
                Some(Err(error)) => {
                    has_ended = true;
                    Err(error)
                }
                None => {
                    has_ended = true;
                    Ok(oem::batch(last_document.as_ref()?, move |sink| pass.finish_batch(sink)))
                }
            })
        }))
    }

    fn read(&self, batch: Box<dyn Batch + 'a>, sink: &mut dyn Sink) -> Result<(), SourceError> {
        let mut rewriter = Rewriter::new(self.source, sink);
        let read = batch.read(&mut rewriter);
        for (in_pass, in_batch) in self.is_found.iter().zip(rewriter.finish()?) {
            in_pass.fetch_or(in_batch, Ordering::AcqRel);
        }
        read?;
        self.finish_batch(sink)
    }

    /// Batches end in any order, so whichever is the last speaks for the whole pass.
    fn finish_batch(&self, sink: &mut dyn Sink) -> Result<(), SourceError> {
        if self.unread.fetch_sub(1, Ordering::AcqRel) > 1 {
            return Ok(());
        }
        let columns = &self.source.columns;
        if let Some(Ok(verdicts)) = self.source.verdicts.get() {
            for (column, choice) in columns.iter().zip(verdicts) {
                let Some(choice) = choice else { continue };
                let setting = format!("convert.{}", column.key());
                sink.guess(&setting, &column.call(Some(choice.argument)));
            }
        }
        let missing =
            columns.iter().zip(&self.is_found).filter(|(_, f)| !f.load(Ordering::Acquire));
        let missing: Vec<_> = missing.map(|(column, _)| column.path.as_str()).collect();
        if missing.is_empty() {
            return Ok(());
        }
        survey::warn_of_missing(&*self.source.inner, &missing, sink)
    }
}
