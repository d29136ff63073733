//! One pass over the objects of an output, on all cores, with results in order.

use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use oem::parallel::map_in_order;
use oem::{Edges, Object, ObjectBuf, Request, Sink, Source};

use super::{WriteError, WriteSettings};

/// Folds each batch with `step` from a `start` of its own, and hands the results to `consume`.
pub(crate) fn fold<S: Send>(
    objects: &dyn Source,
    settings: &WriteSettings,
    start: impl Fn() -> S + Sync,
    step: impl Fn(&mut S, Object<'_>) -> Result<(), WriteError> + Sync,
    consume: impl FnMut(S) -> Result<(), WriteError> + Send,
) -> Result<(), WriteError> {
    let batches = objects.open(&Request::default())?;
    map_in_order(
        batches,
        settings.threads.max(1),
        |_, batch| {
            let mut sink = Fold { state: start(), step: &step, error: None };
            let read = batch?.read(&mut sink);
            sink.error.or(read.err().map(WriteError::from)).map_or(Ok(sink.state), Err)
        },
        consume,
    )
}

/// Writes the text that `append` gives for each object. `S` is scratch space, one for each batch.
pub(crate) fn render<S: Default + Send>(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
    append: impl Fn(&mut String, Object<'_>, &mut S) -> Result<(), WriteError> + Sync,
) -> Result<(), WriteError> {
    // Batches are much alike, so starting with room for the last one spares regrowing.
    let last_length = AtomicUsize::new(0);
    fold(
        objects,
        settings,
        || (String::with_capacity(last_length.load(Ordering::Relaxed) / 8 * 9), S::default()),
        |(text, scratch), object| append(text, object, scratch),
        |(text, _)| {
            last_length.store(text.len(), Ordering::Relaxed);
            Ok(out.write_all(text.as_bytes())?)
        },
    )
}

/// Hands over the objects a batch at a time, for a writer that can use only one thread.
pub(crate) fn in_order(
    objects: &dyn Source,
    settings: &WriteSettings,
    mut consume: impl FnMut(Edges<'_>) -> Result<(), WriteError> + Send,
) -> Result<(), WriteError> {
    let keep = |batch: &mut ObjectBuf, object: Object<'_>| {
        batch.copy(object);
        Ok(())
    };
    fold(objects, settings, ObjectBuf::default, keep, |batch| consume(batch.objects()))
}

struct Fold<S, F> {
    state: S,
    step: F,
    error: Option<WriteError>,
}

impl<S, F: Fn(&mut S, Object<'_>) -> Result<(), WriteError>> Sink for Fold<S, F> {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        if self.error.is_none()
            && let Err(error) = (self.step)(&mut self.state, record)
        {
            self.error = Some(error);
        }
    }
}
