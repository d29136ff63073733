//! Cutting a document's text at record boundaries, so that threads can parse the pieces.

use oem::SourceError;

use super::part::changed;
use super::range::{Cut, End};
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
///
/// If the document is a range, a reader can still peek at the head of the file. Its pieces are
/// those of the range.
pub struct Pieces {
    document: Document,
    stream: TextStream,
    buffer: String,
    /// How much of `buffer` is consumed.
    start: usize,
    line: u64,
    stream_ended: bool,
    finished: bool,
    /// Where the unconsumed text starts in the whole.
    offset: u64,
    /// How far the cutter looked to end the last piece, once there is one.
    horizon: Option<u64>,
    /// The start of the range and a stream to go there with, until the first piece is asked for.
    leap: Option<(Cut, TextStream)>,
}

impl Pieces {
    pub fn new(document: &Document, settings: &Settings) -> Result<Pieces, SourceError> {
        let leap = match document.range().and_then(|range| range.start.clone()) {
            Some(cut) => Some((cut, document.text(settings)?)),
            None => None,
        };
        Ok(Pieces {
            document: document.clone(),
            stream: document.text(settings)?,
            buffer: String::new(),
            start: 0,
            line: 1,
            stream_ended: false,
            finished: false,
            offset: 0,
            horizon: None,
            leap,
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
        self.offer_cut(String::new);
        self.finished = true;
        self.leap_to_range()?;
        let range_end = self.document.range().and_then(|range| range.end);
        let mut wanted = self.document.batch_bytes();
        loop {
            let (offset, is_being_cut) = (self.offset, self.document.cuts().is_some());
            let mut text = self.peek(wanted)?;
            let mut is_all = text.len() < wanted;
            if let Some(End { horizon, .. }) = range_end {
                let visible = usize::try_from(horizon.saturating_sub(offset)).unwrap_or(usize::MAX);
                is_all |= visible <= text.len();
                text = &text[..text.floor_char_boundary(visible)];
            } else if is_all {
                let length = text.len();
                return Ok(Some(self.take(length, true)));
            } else if is_being_cut {
                // What was peeked at for a header may be many ranges long.
                text = &text[..text.ceil_char_boundary(wanted)];
            }
            let length = text.len();
            if let Some(end) = cut(text).filter(|end| *end > 0) {
                self.horizon = Some(offset + length as u64);
                let piece = self.take(end, false);
                // Only a piece with a fault, which takes all that it sees, goes past the end.
                self.finished = range_end.is_some_and(|end| self.offset >= end.offset);
                return Ok(Some(piece));
            }
            if is_all {
                return Err(changed(self.document.name()));
            }
            if length > MAX_RECORD_BYTES {
                return Err(self.too_long());
            }
            wanted = (2 * length).min(MAX_RECORD_BYTES + 1);
        }
    }

    /// If the document is being cut, lets a range start with the next piece. A reader that
    /// remembers earlier pieces calls this before each, with its `state`.
    pub(crate) fn offer_cut(&self, state: impl FnOnce() -> String) {
        if let Some(cuts) = self.document.cuts()
            && let Some(horizon) = self.horizon
            && !self.finished
            && cuts.is_due(self.offset)
            && let Some(mark) = self.stream.mark_before(self.offset)
        {
            let on_disk = mark.byte_offset + (self.offset - mark.text_offset);
            let end = End { offset: self.offset, horizon, on_disk };
            cuts.add(Cut { end, line: self.line, mark, state: state() });
        }
    }

    /// The state that was offered where the document's range starts.
    pub(crate) fn state_at_start(&self) -> Option<&str> {
        Some(&self.document.range()?.start.as_ref()?.state)
    }

    fn leap_to_range(&mut self) -> Result<(), SourceError> {
        let Some((cut, mut stream)) = self.leap.take() else { return Ok(()) };
        stream.seek(&cut.mark)?;
        self.buffer.clear();
        (self.stream, self.start, self.stream_ended) = (stream, 0, false);
        let before = cut.end.offset.saturating_sub(cut.mark.text_offset) as usize;
        if !self.peek(before)?.is_char_boundary(before) {
            return Err(changed(self.document.name()));
        }
        self.skip(before);
        (self.offset, self.line) = (cut.end.offset, cut.line);
        Ok(())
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
        self.offset += bytes as u64;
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
