//! What a live source answered, in files that tasks read in its place.

use mediator::RunError;
use oem::packed::{Unpacker, put_byte, put_number, put_text};
use oem::{Batches, Object, Request, Sink, Source, SourceError};

pub const PART_BYTES: usize = 32 << 20;

const RECORD: u8 = b'r';
const REJECT: u8 = b'x';
const WARNING: u8 = b'w';

/// Hands `write` parts of about `most` bytes, and gives their number and size. There is at least one.
///
/// A part has the document of each batch, and then all that the batch said.
pub fn stage(
    batches: Batches<'_>,
    most: usize,
    failure: impl Fn(SourceError) -> RunError,
    write: impl Fn(usize, &str) -> Result<(), RunError>,
) -> Result<(usize, u64), RunError> {
    let (mut part, mut number, mut bytes) = (String::new(), 0, 0);
    for batch in batches {
        if part.len() >= most {
            write(number, &part)?;
            (number, bytes) = (number + 1, bytes + std::mem::take(&mut part).len());
        }
        let (batch, mut said) = (batch.map_err(&failure)?, Packer(String::new()));
        put_text(&mut part, batch.document());
        batch.read(&mut said).map_err(&failure)?;
        put_text(&mut part, &said.0);
    }
    write(number, &part).map(|()| (number + 1, (bytes + part.len()) as u64))
}

struct Packer(String);

impl Packer {
    fn put(&mut self, kind: u8, line: u64, texts: [&str; 2]) {
        put_byte(&mut self.0, kind);
        put_number(&mut self.0, line);
        texts.into_iter().for_each(|text| put_text(&mut self.0, text));
    }
}

impl Sink for Packer {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.put(RECORD, line, [record.packed(), ""]);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.put(REJECT, line, [reason, text]);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.put(WARNING, line, [message, ""]);
    }
}

pub struct StagedPart {
    pub packed: String,
    pub has_links: bool,
}

impl Source for StagedPart {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let mut part = Unpacker::new(&self.packed);
        let batches =
            std::iter::from_fn(move || (!part.is_empty()).then(|| (part.text(), part.text())));
        Ok(Box::new(batches.map(|(document, said)| {
            Ok(oem::batch(document, move |sink| {
                let mut said = Unpacker::new(said);
                while !said.is_empty() {
                    match (said.byte(), said.number(), said.text(), said.text()) {
                        (RECORD, line, record, _) => sink.record(Object::from_packed(record), line),
                        (REJECT, line, reason, text) => sink.reject(line, reason, text),
                        (_, line, message, _) => sink.warn(line, message),
                    }
                }
                Ok(())
            }))
        })))
    }

    fn has_links(&self) -> bool {
        self.has_links
    }
}
