//! Dividing a frame into entries, remarks and the text between, and resuming after a fault.

use std::ops::Range;

use memchr::memchr2;

use super::frames::{marked_lines, starts_line};
use super::syntax::{Entry, Parser, is_remark, line_end, opening, split_kind};

/// What a stretch of a frame is.
#[derive(Debug, PartialEq, Eq)]
pub enum Block {
    Entry,
    /// A `@string`, whose definitions are the fields of the [`Entry`].
    Macros,
    /// A `@comment` or a `@preamble`.
    Remark,
    UnclosedRemark,
    /// Text outside any `@`.
    Between,
    Broken(String),
}

/// The blocks of one frame. Offsets are those of the whole text.
pub struct Blocks<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Blocks<'a> {
    pub fn new(text: &'a str, frame: &Range<usize>) -> Blocks<'a> {
        Blocks { text: &text[..frame.end], at: frame.start }
    }

    /// The next block and where it lies. If it has fields, they are left in `entry`.
    pub fn next(&mut self, entry: &mut Entry<'a>) -> Option<(Block, Range<usize>)> {
        let start = self.text.len() - self.text[self.at..].trim_ascii_start().len();
        if start == self.text.len() {
            return None;
        }
        let (block, end) = match self.next_mark(start) {
            mark if mark > start => (Block::Between, mark),
            _ => self.marked_block(start, entry),
        };
        self.at = end;
        Some((block, start..end))
    }

    /// The next `@` that starts a block, and is not in a mail address or behind a `%`.
    fn next_mark(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        if bytes[at] == b'@' {
            return at;
        }
        while let Some(found) = memchr2(b'@', b'%', &bytes[at..]) {
            at += found;
            if bytes[at] == b'%' {
                at = line_end(self.text, at);
                continue;
            }
            let is_in_word = self.text[..at].ends_with(char::is_alphanumeric);
            let opens = opening(&self.text[at..]).is_some_and(|o| o.closer == b'}' || !is_in_word);
            if opens || starts_line(self.text, at) {
                return at;
            }
            at += 1;
        }
        bytes.len()
    }

    fn marked_block(&self, start: usize, entry: &mut Entry<'a>) -> (Block, usize) {
        let rest = &self.text[start..];
        let resumption = || start + marked_lines(rest).nth(1).unwrap_or(rest.len());
        let Some(opening) = opening(rest) else {
            if split_kind(&rest[1..]).0.eq_ignore_ascii_case("comment") {
                return (Block::Remark, line_end(self.text, start));
            }
            let reason = "expected a type and a brace after `@`, as in `@article{`";
            return (Block::Broken(reason.to_owned()), resumption());
        };
        let parser = |has_escapes| Parser::after(&opening, self.text, start, has_escapes);
        if is_remark(opening.kind) {
            let end = parser(false).remark();
            return end
                .map_or_else(|| (Block::UnclosedRemark, resumption()), |e| (Block::Remark, e));
        }
        // To BibTeX `\{` is a brace and `\"` a quote like any other, but not to all who write it.
        let end = parser(false)
            .body(&opening, entry)
            .or_else(|reason| parser(true).body(&opening, entry).map_err(|_| reason));
        match end {
            Ok(end) if opening.defines_macros() => (Block::Macros, end),
            Ok(end) => (Block::Entry, end),
            Err(reason) => (Block::Broken(reason), resumption()),
        }
    }
}
