//! Cutting a document's text at record boundaries, so that threads can parse the pieces.

use oem::SourceError;

use super::{Document, TextStream, count_lines};
use crate::Settings;
use crate::limits::MAX_RECORD_BYTES;

/// Whole records of a document.
#[derive(Debug)]
pub struct Piece {
    pub text: String,
    /// The line that `text` starts on.
    pub line: u64,
    pub is_last: bool,
}

/// The loop that every streaming reader shares. A format only says where a record ends.
pub struct Pieces {
    document: Document,
    stream: TextStream,
    buffer: String,
    /// How much of `buffer` is consumed.
    start: usize,
    line: u64,
    stream_ended: bool,
    finished: bool,
}

impl Pieces {
    pub fn new(document: &Document, settings: &Settings) -> Result<Pieces, SourceError> {
        Ok(Pieces {
            document: document.clone(),
            stream: document.text(settings)?,
            buffer: String::new(),
            start: 0,
            line: 1,
            stream_ended: false,
            finished: false,
        })
    }

    /// The next piece, or `None` after the last piece or an error.
    ///
    /// `cut` sees the unconsumed text and returns the offset of a record boundary, usually the last
    /// one, or `None` to see twice as much. What is left at the end of the text is the last piece,
    /// even if that is nothing.
    pub fn next(
        &mut self,
        mut cut: impl FnMut(&str) -> Option<usize>,
    ) -> Result<Option<Piece>, SourceError> {
        if self.finished {
            return Ok(None);
        }
        self.finished = true;
        let mut wanted = self.document.batch_bytes();
        loop {
            let text = self.peek(wanted)?;
            let length = text.len();
            if length < wanted {
                return Ok(Some(self.take(length, true)));
            }
            if let Some(end) = cut(text).filter(|end| *end > 0) {
                self.finished = false;
                return Ok(Some(self.take(end, false)));
            }
            if length > MAX_RECORD_BYTES {
                return Err(self.too_long());
            }
            wanted = (2 * length).min(MAX_RECORD_BYTES + 1);
        }
    }

    /// At least `bytes` of unconsumed text, or all that is left.
    pub fn peek(&mut self, bytes: usize) -> Result<&str, SourceError> {
        while self.buffer.len() - self.start < bytes && !self.stream_ended {
            self.buffer.drain(..std::mem::take(&mut self.start));
            self.stream_ended = !self.stream.fill(&mut self.buffer)?;
        }
        Ok(&self.buffer[self.start..])
    }

    /// Consumes text that was peeked at.
    pub fn skip(&mut self, bytes: usize) {
        self.line += count_lines(&self.buffer[self.start..][..bytes]);
        self.start += bytes;
    }

    /// The line that the unconsumed text starts on.
    pub fn line(&self) -> u64 {
        self.line
    }

    fn take(&mut self, length: usize, is_last: bool) -> Piece {
        let (line, start) = (self.line, self.start);
        self.skip(length);
        let rest = &self.buffer[self.start..];
        // Whichever of the piece and the rest is shorter gets copied.
        let text = if start == 0 && rest.len() <= length {
            let room = if is_last { 0 } else { self.document.batch_bytes() / 4 * 5 };
            let mut next = String::with_capacity(rest.len() + room);
            next.push_str(rest);
            self.buffer.truncate(length);
            self.start = 0;
            std::mem::replace(&mut self.buffer, next)
        } else {
            self.buffer[start..self.start].to_owned()
        };
        Piece { text, line, is_last }
    }

    fn too_long(&self) -> SourceError {
        let message =
            format!("a record is longer than {} MB, which is the limit", MAX_RECORD_BYTES >> 20);
        SourceError::at_line(self.document.name(), self.line, message)
            .hint("check that the record that starts here is closed, and that `format` is right")
    }
}
