//! Telling whether a source still says what it said.

use oem::{Batch, Object, Request, Sink, Source, SourceError, parallel};

use crate::Hasher;
use crate::format::entry::Encoder;

/// A hash of a source's records and rejects with their documents and lines.
///
/// It is the same in every process, and wherever the source cuts its batches.
pub fn digest(source: &dyn Source, threads: usize) -> Result<u128, SourceError> {
    let read = |_, batch: Result<Box<dyn Batch + '_>, SourceError>| {
        let batch = batch?;
        let mut sink = Digests { document: batch.document().to_owned(), ..Digests::default() };
        batch.read(&mut sink)?;
        sink.failure.map_or(Ok(sink.hashes), |failure| Err(SourceError::from(failure)))
    };
    let mut hasher = Hasher::new();
    parallel::map_in_order(source.open(&Request::default())?, threads, read, |hashes: Vec<u8>| {
        hasher.update(&hashes);
        Ok(())
    })?;
    Ok(hasher.digest128())
}

/// A hash for each record of one batch.
#[derive(Default)]
struct Digests {
    document: String,
    encoder: Encoder,
    hashes: Vec<u8>,
    failure: Option<crate::Error>,
}

impl Digests {
    /// Hashes the encoder's bytes.
    fn add(&mut self, line: u64) {
        let bytes = &mut self.encoder.bytes;
        bytes.extend(self.document.as_bytes());
        bytes.extend(line.to_le_bytes());
        self.hashes.extend(xxhash_rust::xxh3::xxh3_128(bytes).to_le_bytes());
    }
}

impl Sink for Digests {
    fn record(&mut self, record: Object<'_>, line: u64) {
        match self.encoder.encode(record, &[]) {
            Ok(()) => self.add(line),
            Err(failure) => self.failure = Some(failure),
        }
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.encoder.bytes = format!("rejected\0{reason}\0{text}\0").into_bytes();
        self.add(line);
    }
}
