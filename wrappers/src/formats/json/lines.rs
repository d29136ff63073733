//! Reading JSON Lines, where a broken line costs only itself.

use memchr::memrchr;
use oem::{Batches, ObjectBuf, Request, Sink, SourceError};

use super::item::Items;
use super::lexer::Lexer;
use super::path::{Walk, dotted};
use super::read::read_pieces;
use crate::Settings;
use crate::formats::spans::{Found, Parsed, Parser, Scanner, column_after};
use crate::transports::{Document, Piece, Pieces};

/// Enough to see how the first line begins.
const OPENING_BYTES: usize = 256;

pub fn read_lines(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    if is_indented_json(pieces.peek(OPENING_BYTES)?) {
        return read_pieces(document.name(), pieces, settings, request);
    }
    let (name, request) = (document.name().to_owned(), request.clone());
    let path = dotted(settings.record.as_deref().unwrap_or("")).to_owned();
    let after_last_line = |text: &str| memrchr(b'\n', text.as_bytes()).map(|end| end + 1);
    Ok(Box::new(std::iter::from_fn(move || {
        let piece = pieces.next(after_last_line).transpose()?;
        let lines = Lines::new(&path, &request);
        Some(piece.map(|piece| oem::batch(&name, move |sink| lines.read(&piece, sink))))
    })))
}

/// Whether the first line only opens brackets, as in a document that is spread over many lines.
fn is_indented_json(start: &str) -> bool {
    let start = start[..start.floor_char_boundary(OPENING_BYTES)].trim_ascii_start();
    start.split_once('\n').is_some_and(|(first, rest)| match first.trim_ascii_end() {
        "[" | "[{" => true,
        // A lone `{` before a whole record is only a broken line.
        "{" => !rest.starts_with('{'),
        _ => false,
    })
}

struct Lines {
    path: String,
    walk: Walk,
    items: Items,
    found: Vec<Found>,
    out: ObjectBuf,
}

impl Lines {
    fn new(path: &str, request: &Request) -> Lines {
        let walk = Walk::new(path, request);
        let (found, out) = Default::default();
        Lines { path: path.to_owned(), items: walk.parser(), walk, found, out }
    }

    fn read(mut self, piece: &Piece, sink: &mut dyn Sink) -> Result<(), SourceError> {
        for (line, text) in (piece.line..).zip(piece.text.split('\n')) {
            if text.trim_start().is_empty() {
                continue;
            }
            self.out.clear();
            match self.parse(text) {
                Ok(true) => self.out.objects().for_each(|record| sink.record(record, line)),
                Ok(false) => sink.reject(line, &format!("the line has no `{}`", self.path), text),
                Err(fault) => {
                    let column = column_after(1, &text[..fault.at]);
                    sink.reject(line, &format!("{} (column {column})", fault.message), text);
                }
            }
        }
        Ok(())
    }

    /// Appends the records of one line, and says whether the path leads anywhere in it.
    fn parse(&mut self, text: &str) -> Parsed<bool> {
        let mut lexer = Lexer { text, at: 0 };
        let is_list = lexer.eat(b'[') && matches!(lexer.peek(), Some(b'{' | b']'));
        if self.path.is_empty() && !is_list {
            return self.items.parse(text, &mut self.out, &mut Vec::new()).map(|()| true);
        }
        self.walk.restart();
        self.found.clear();
        let scanned = self.walk.scan(text, true, &mut self.found);
        for found in self.found.drain(..) {
            if let Found::Record(span) = found {
                let start = span.start;
                let parsed = self.items.parse(&text[span], &mut self.out, &mut Vec::new());
                parsed.map_err(|fault| fault.within(start))?;
            }
        }
        scanned.map(|_| self.walk.has_matched)
    }
}
