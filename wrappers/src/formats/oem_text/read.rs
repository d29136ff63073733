//! Finding the top-level objects of OEM text.

use memchr::{memchr, memchr2};
use oem::{Batches, Request, SourceError};

use super::object::{Objects, skip_filler};
use crate::Settings;
use crate::formats::spans::{self, Fault, Found, Parsed, Scanner};
use crate::transports::{Document, Pieces};

/// Every label is read whatever the request, since any object may be the target of a link.
pub fn read(
    document: &Document,
    settings: &Settings,
    _request: &Request,
) -> Result<Batches<'static>, SourceError> {
    Ok(spans::batches(document.name(), Pieces::new(document, settings)?, TopLevel))
}

struct TopLevel;

impl Scanner for TopLevel {
    type Parser = Objects;
    type State = ();

    fn scan(&mut self, text: &str, is_last: bool, found: &mut Vec<Found>) -> Parsed<usize> {
        let mut done = 0;
        loop {
            let rest = skip_filler(&text[done..], &[',', '.']);
            let start = text.len() - rest.len();
            let length = match rest.as_bytes() {
                [b'<', ..] => object_length(rest.as_bytes()).or(is_last.then_some(rest.len())),
                [] => None,
                // More text may make this a comment.
                [b'/'] if !is_last => None,
                _ => return Err(Fault::expected("`<`, the start of an object", text, start)),
            };
            let Some(length) = length else { return Ok(done) };
            done = start + length;
            found.push(Found::Record(start..done));
        }
    }

    fn parser(&self) -> Objects {
        Objects::default()
    }

    fn state(&self) {}

    fn resume(&mut self, (): ()) -> Parsed<()> {
        Ok(())
    }
}

/// The length of the object that `bytes` starts with, judging only by its brackets and quotes.
fn object_length(bytes: &[u8]) -> Option<usize> {
    let (mut at, mut depth) = (0, 0usize);
    loop {
        match *bytes.get(at)? {
            b'<' => depth += 1,
            b'>' if depth == 1 => return Some(at + 1),
            b'>' => depth -= 1,
            b'/' if bytes.get(at + 1) == Some(&b'/') => at += memchr(b'\n', &bytes[at..])?,
            quote @ (b'"' | b'\'') => loop {
                at += 1 + memchr2(quote, b'\\', bytes.get(at + 1..)?)?;
                if bytes[at] == quote {
                    break;
                }
                at += 1;
            },
            _ => {}
        }
        at += 1;
    }
}
