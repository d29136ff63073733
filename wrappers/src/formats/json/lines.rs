//! Reading JSON Lines, where a broken line costs only itself.

use memchr::memrchr;
use oem::{Batches, ObjectBuf, Request, Sink, SourceError};

use super::item::Items;
use super::lexer::Lexer;
use super::path::{Walk, dotted};
use crate::Settings;
use crate::formats::spans::{Found, Parsed, Parser, Scanner, column_after};
use crate::transports::{Piece, Pieces};

pub fn batches(
    name: &str,
    mut pieces: Pieces,
    settings: &Settings,
    request: &Request,
) -> Batches<'static> {
    let (name, request) = (name.to_owned(), request.clone());
    let path = dotted(settings.record.as_deref().unwrap_or("")).to_owned();
    let after_last_line = |text: &str| memrchr(b'\n', text.as_bytes()).map(|end| end + 1);
    Box::new(std::iter::from_fn(move || {
        let piece = pieces.next(after_last_line).transpose()?;
        let lines = Lines::new(&path, &request);
        Some(piece.map(|piece| oem::batch(&name, move |sink| lines.read(&piece, sink))))
    }))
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
        // Lines cut out of an array keep their commas.
        let text = text.trim_ascii_end().strip_suffix(',').unwrap_or(text);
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
