//! The two steps that the readers of nested formats share.
//!
//! A [`Scanner`] walks the document in order and marks the span of each record. A [`Parser`] turns
//! spans into objects, on any thread. Both speak of byte offsets, which become lines here.

use std::ops::Range;

use oem::{Batch, Batches, ObjectBuf, Sink, SourceError};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::limits::{MAX_DEPTH, MAX_RECORD_BYTES};
use crate::transports::{Piece, Pieces, count_lines};

/// A place where a document stops making sense.
#[derive(Debug)]
pub struct Fault {
    pub at: usize,
    pub message: String,
    pub hint: Option<&'static str>,
}

/// The fault is boxed so that results stay small in the parsers' inner loops.
pub type Parsed<T> = Result<T, Box<Fault>>;

impl Fault {
    #[cold]
    pub fn new(at: usize, message: impl Into<String>) -> Box<Fault> {
        Box::new(Fault { at, message: message.into(), hint: None })
    }

    /// The text ends at `at`, before `what` does.
    pub fn cut_off(at: usize, what: &str) -> Box<Fault> {
        Fault::new(at, format!("the text ends inside {what}"))
            .hint("the file may have been cut off: copy or download it again")
    }

    pub fn too_deep(at: usize) -> Box<Fault> {
        Fault::new(at, format!("nesting is deeper than the limit of {MAX_DEPTH} levels"))
    }

    fn too_long() -> Box<Fault> {
        let limit = MAX_RECORD_BYTES >> 20;
        Fault::new(0, format!("a record is longer than {limit} MB, which is the limit"))
            .hint("check that it is closed; if it holds the real records, name them with `record`")
    }

    /// `text` has something other than `wanted` at `at`.
    pub fn expected(wanted: &str, text: &str, at: usize) -> Box<Fault> {
        match text[at..].chars().next() {
            Some(c) if c.is_control() => Fault::new(at, format!("expected {wanted}, found {c:?}")),
            Some(c) => Fault::new(at, format!("expected {wanted}, found `{c}`")),
            None => Fault::cut_off(at, &format!("a record, where {wanted} should follow")),
        }
    }

    pub fn hint(mut self: Box<Fault>, hint: &'static str) -> Box<Fault> {
        self.hint = Some(hint);
        self
    }

    /// This fault of a slice, as a fault of the text in which the slice begins at `start`.
    pub fn within(mut self: Box<Fault>, start: usize) -> Box<Fault> {
        self.at += start;
        self
    }
}

/// What a scanner finds, in the order of the document.
#[derive(Debug)]
pub enum Found {
    Record(Range<usize>),
    /// A message, and its offset unless it is about the whole document.
    Warning(Option<usize>, String),
    /// The value chosen for the `record` setting.
    Guess(String),
}

pub trait Scanner: Send + 'static {
    type Parser: Parser + Send;
    /// What it remembers of the text that it has scanned.
    type State: Serialize + DeserializeOwned;

    /// Scans as much of `text` as is whole and returns how much that is. The next call's text
    /// starts there. In the last text, an unfinished record runs to the end, for the parser to
    /// say what is wrong with it.
    fn scan(&mut self, text: &str, is_last: bool, found: &mut Vec<Found>) -> Parsed<usize>;

    /// A parser for the records found so far.
    fn parser(&self) -> Self::Parser;

    fn state(&self) -> Self::State;

    /// Makes a new scanner go on where another had this `state`.
    fn resume(&mut self, state: Self::State) -> Parsed<()>;
}

pub trait Parser {
    /// Appends the record that is all of `text` to `out`, and any doubts to `warnings`.
    fn parse(
        &mut self,
        text: &str,
        out: &mut ObjectBuf,
        warnings: &mut Vec<(usize, String)>,
    ) -> Parsed<()>;
}

/// The batches of the document called `name`, one for each piece.
pub fn batches<S: Scanner>(name: &str, mut pieces: Pieces, mut scanner: S) -> Batches<'static> {
    let name = name.to_owned();
    let (mut column, mut has_ended) = (1, false);
    if let Some(state) = pieces.state_at_start() {
        let Some(resumed) = resume(&mut scanner, state) else {
            let error = SourceError::new(name, "this range was cut with other settings");
            return Box::new(std::iter::once(Err(error)));
        };
        column = resumed;
    }
    Box::new(std::iter::from_fn(move || {
        if has_ended {
            return None;
        }
        pieces.offer_cut(|| serde_json::json!([column, scanner.state()]).to_string());
        let (mut found, mut fault) = (Vec::new(), None);
        let mut scan = |text: &str, is_last| {
            let scanned = match scanner.scan(text, is_last, &mut found) {
                Ok(0) if text.len() > MAX_RECORD_BYTES => Err(Fault::too_long()),
                scanned => scanned,
            };
            scanned.unwrap_or_else(|error| {
                fault = Some(error);
                text.len()
            })
        };
        let piece = match pieces.next(|text| Some(scan(text, false)).filter(|end| *end > 0)) {
            Ok(piece) => piece?,
            Err(error) => {
                has_ended = true;
                return Some(Err(error));
            }
        };
        if piece.is_last {
            scan(&piece.text, true);
        }
        has_ended = fault.is_some();
        let next_column = column_after(column, &piece.text);
        let column = std::mem::replace(&mut column, next_column);
        let parser = scanner.parser();
        let spans = Spans { name: name.clone(), piece, column, found, fault, parser };
        Some(Ok(Box::new(spans) as Box<dyn Batch>))
    }))
}

/// Gives `scanner` the state that a range starts in, and returns the column.
fn resume<S: Scanner>(scanner: &mut S, state: &str) -> Option<usize> {
    let (column, state) = serde_json::from_str(state).ok()?;
    scanner.resume(state).ok().map(|()| column)
}

/// The column that follows `text`, which starts in `column`.
pub fn column_after(column: usize, text: &str) -> usize {
    match memchr::memrchr(b'\n', text.as_bytes()) {
        Some(newline) => text[newline..].chars().count(),
        None => column + text.chars().count(),
    }
}

struct Spans<P> {
    name: String,
    piece: Piece,
    column: usize,
    found: Vec<Found>,
    /// What stopped the scanner. A fault in a record before it is reported instead.
    fault: Option<Box<Fault>>,
    parser: P,
}

impl<P: Parser> Spans<P> {
    fn deliver(&mut self, sink: &mut dyn Sink) -> Parsed<()> {
        let text = self.piece.text.as_str();
        let (mut counted, mut line) = (0, self.piece.line);
        let mut line_at = |at: usize| {
            line += count_lines(&text[counted..at.max(counted)]);
            counted = at.max(counted);
            line
        };
        let (mut out, mut warnings) = (ObjectBuf::default(), Vec::new());
        for found in self.found.drain(..) {
            match found {
                Found::Record(span) => {
                    let start = span.start;
                    out.clear();
                    let parsed = self.parser.parse(&text[span], &mut out, &mut warnings);
                    parsed.map_err(|fault| fault.within(start))?;
                    if !out.is_empty() {
                        sink.record(out.first(), line_at(start));
                    }
                    for (at, message) in warnings.drain(..) {
                        sink.warn(line_at(start + at), &message);
                    }
                }
                Found::Warning(at, message) => sink.warn(at.map_or(0, &mut line_at), &message),
                Found::Guess(record) => sink.guess("record", &record),
            }
        }
        self.fault.take().map_or(Ok(()), Err)
    }
}

impl<P: Parser + Send> Batch for Spans<P> {
    fn document(&self) -> &str {
        &self.name
    }

    fn read(mut self: Box<Self>, sink: &mut dyn Sink) -> Result<(), SourceError> {
        self.deliver(sink).map_err(|fault| {
            let before = &self.piece.text[..fault.at];
            let line = self.piece.line + count_lines(before);
            let at = format!("{}:{line}:{}", self.name, column_after(self.column, before));
            SourceError {
                hint: fault.hint.map(String::from),
                ..SourceError::new(at, fault.message)
            }
        })
    }
}

/// What the tests of these readers share.
#[cfg(test)]
pub mod testing {
    use oem::{Batches, Collected, Label, Request, SourceError};
    use proptest::prelude::*;

    use crate::{Document, Settings};

    pub type Read = fn(&Document, &Settings, &Request) -> Result<Batches<'static>, SourceError>;

    pub fn with_record(record: &str) -> Settings {
        Settings { record: Some(record.to_owned()), ..Settings::default() }
    }

    /// Reads `text` as the document `a`, and checks that neither batches nor a request change it.
    pub fn read_every_way(
        read: Read,
        text: &str,
        settings: &Settings,
    ) -> Result<Collected, SourceError> {
        let run = |batch_bytes, request: &Request| {
            let document = Document::from_bytes("a", text).with_batch_bytes(batch_bytes);
            read(&document, settings, request).and_then(Collected::read)
        };
        let all_but_records = |result: &Result<Collected, SourceError>| {
            let result = result.clone();
            result.map(|found| (found.lines, found.rejects, found.warnings, found.guesses))
        };
        let whole = run(1 << 20, &Request::default());
        for batch_bytes in if text.len() < 2000 { &[1, 7, 30][..] } else { &[1000] } {
            let cut = run(*batch_bytes, &Request::default());
            assert_eq!(all_but_records(&cut), all_but_records(&whole));
            assert_eq!(cut.ok().map(|c| c.to_text()), whole.as_ref().ok().map(|c| c.to_text()));
        }
        let narrow = run(1 << 20, &Request { labels: Some(vec![Label::new("a")]) });
        assert_eq!(all_but_records(&narrow), all_but_records(&whole));
        whole
    }

    /// `sample` with a few stretches of it replaced by some of `parts`.
    pub fn damaged(
        sample: &'static str,
        parts: &'static [&'static str],
    ) -> impl Strategy<Value = String> {
        let edit = (any::<prop::sample::Index>(), 0..3usize, prop::sample::select(parts));
        prop::collection::vec(edit, 0..4).prop_map(move |edits| {
            let mut text = sample.to_owned();
            for (index, length, part) in edits {
                let start = text.floor_char_boundary(index.index(text.len()));
                text.replace_range(start..text.floor_char_boundary(start + length), part);
            }
            text
        })
    }
}
