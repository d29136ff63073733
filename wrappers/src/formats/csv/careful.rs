//! The careful tokenizer, which defines what a row is even when its quotes are wrong.
//!
//! A quoted cell may span lines only if it is well-formed. Otherwise it must end on its own line,
//! so that one bad quote never swallows the rows after it.

use memchr::{memchr, memchr2};

use super::dialect::Dialect;

/// The most cells that a row may have.
pub(super) const MAX_COLUMNS: usize = 100_000;

/// How far a quote's partner is looked for. This bounds what one unclosed quote costs in memory.
pub(super) const MAX_QUOTED_BYTES: usize = 64 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Sound,
    /// A quote inside a quoted cell was not doubled, and is taken as text.
    StrayQuote,
    UnclosedQuote,
    Comment,
}

/// Whole lines of text, and whether more of them may follow.
#[derive(Clone, Copy)]
pub(super) struct Careful<'a> {
    pub bytes: &'a [u8],
    pub dialect: &'a Dialect,
    pub is_final: bool,
}

enum Search {
    Closed { cell_end: usize },
    Stray { at: usize },
    Unclosed,
    NeedsMore,
}

impl Careful<'_> {
    /// Appends where each cell of the row at `start` ends. The last entry is the row's own end.
    ///
    /// Returns `None` if the answer depends on text that has not been seen.
    pub fn row(&self, start: usize, ends: &mut Vec<usize>) -> Option<Form> {
        let comment = self.dialect.comment.as_ref();
        if comment.is_some_and(|mark| self.bytes[start..].starts_with(mark.as_bytes())) {
            ends.push(self.line_end(start));
            return Some(Form::Comment);
        }
        let (mut form, mut at) = (Form::Sound, start);
        loop {
            let first = self.after_padding(at);
            let end = if self.bytes.get(first) != Some(&self.dialect.quote) {
                self.plain_end(first)
            } else {
                let (end, cell_form) = self.quoted_end(first)?;
                form = if cell_form == Form::Sound { form } else { cell_form };
                end
            };
            // Where spaces are the delimiter, those that end a line start no further cell.
            let end =
                Some(self.after_padding(end)).filter(|at| self.is_line_end(*at)).unwrap_or(end);
            // Past the limit, cells are no longer told apart: the row will be refused anyway.
            ends.truncate(MAX_COLUMNS);
            ends.push(end);
            if self.is_line_end(end) {
                return Some(form);
            }
            at = end + self.dialect.delimiter.len();
        }
    }

    /// The end of the cell whose quote is at `open`. An unclosed cell ends with its line.
    fn quoted_end(&self, open: usize) -> Option<(usize, Form)> {
        let mut search = self.find_close(open, self.dialect.quote);
        if let Search::Stray { at } = search
            && self.bytes[at - 1] == b'\\'
            && !self.opens_cell(open, at)
            && let escaped @ (Search::Closed { .. } | Search::NeedsMore) =
                self.find_close(open, b'\\')
        {
            search = escaped;
        }
        let despite_stray = match search {
            Search::Closed { cell_end } => return Some((cell_end, Form::Sound)),
            Search::NeedsMore => return None,
            Search::Stray { at } if memchr(b'\n', &self.bytes[open..at]).is_none() => {
                self.end_despite(open, at)
            }
            Search::Stray { .. } | Search::Unclosed => None,
        };
        Some(match despite_stray {
            Some(end) => (end, Form::StrayQuote),
            None => (self.line_end(open), Form::UnclosedQuote),
        })
    }

    /// Looks for the quote that closes the one at `open`, passing over those that `escape` precedes.
    fn find_close(&self, open: usize, escape: u8) -> Search {
        let quote = self.dialect.quote;
        let horizon = open + MAX_QUOTED_BYTES;
        let within = &self.bytes[..horizon.min(self.bytes.len())];
        let mut at = open + 1;
        while let Some(found) = within.get(at..).and_then(|rest| memchr2(quote, escape, rest)) {
            at += found;
            let is_escaping = |next: &u8| *next == quote || *next == escape;
            if self.bytes[at] == escape && self.bytes.get(at + 1).is_some_and(is_escaping) {
                at += 2;
            } else if self.bytes[at] != quote {
                at += 1;
            } else if let Some(cell_end) = self.end_after_quote(at) {
                return Search::Closed { cell_end };
            } else {
                return Search::Stray { at };
            }
        }
        if self.is_final || horizon < self.bytes.len() {
            Search::Unclosed
        } else {
            Search::NeedsMore
        }
    }

    /// Where on this line the cell opened at `open` ends, given a stray quote at `stray`.
    fn end_despite(&self, open: usize, stray: usize) -> Option<usize> {
        if self.opens_cell(open, stray) {
            return None;
        }
        // The best end leaves the inner quotes in pairs: `"He said "no", twice"`.
        let (mut at, mut is_paired, mut first_end) = (stray + 1, false, None);
        while let Some(found) = memchr2(self.dialect.quote, b'\n', &self.bytes[at..]) {
            at += found;
            if self.bytes[at] == b'\n' || self.opens_cell(open, at) {
                break;
            }
            let end = self.end_after_quote(at);
            if is_paired && end.is_some() {
                return end;
            }
            (at, is_paired, first_end) = (at + 1, !is_paired, first_end.or(end));
        }
        // With no quote to end it, the cell was never quoted: `"Hamlet" in German`.
        first_end.or_else(|| Some(self.plain_end(stray)))
    }

    /// Whether the quote at `at` stands where a later cell than the one at `open` would begin.
    fn opens_cell(&self, open: usize, at: usize) -> bool {
        let before = &self.bytes[open..at];
        let delimiter = self.dialect.delimiter.as_bytes();
        // A space after a comma is ordinary prose, unless this file pads its cells.
        let is_padded = self.bytes[..open].ends_with(b" ");
        let spaces = before.iter().rev().take_while(|byte| is_padded && **byte == b' ').count();
        before.ends_with(delimiter) || before[..before.len() - spaces].ends_with(delimiter)
    }

    /// The end of the cell, if nothing but spaces lie between it and the quote at `at`.
    fn end_after_quote(&self, at: usize) -> Option<usize> {
        let ends_cell = |at: &usize| self.is_line_end(*at) || self.is_delimiter(*at);
        [at + 1, self.after_padding(at + 1)].into_iter().find(ends_cell)
    }

    fn plain_end(&self, mut at: usize) -> usize {
        let first = self.dialect.delimiter.as_bytes()[0];
        while let Some(found) = memchr2(first, b'\n', &self.bytes[at..]) {
            at += found;
            if self.is_line_end(at) || self.is_delimiter(at) {
                return at;
            }
            at += 1;
        }
        self.bytes.len()
    }

    fn after_padding(&self, mut at: usize) -> usize {
        let spaces_merge = self.dialect.delimiter == " ";
        while self.bytes.get(at) == Some(&b' ') && (spaces_merge || !self.is_delimiter(at)) {
            at += 1;
        }
        at
    }

    fn is_delimiter(&self, at: usize) -> bool {
        self.bytes[at..].starts_with(self.dialect.delimiter.as_bytes())
    }

    fn is_line_end(&self, at: usize) -> bool {
        self.bytes.get(at).is_none_or(|byte| *byte == b'\n')
    }

    fn line_end(&self, at: usize) -> usize {
        memchr(b'\n', &self.bytes[at..]).map_or(self.bytes.len(), |found| at + found)
    }
}
