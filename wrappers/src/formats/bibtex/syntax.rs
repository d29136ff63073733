//! BibTeX's grammar, with allowances for the mistakes that real files have.

use std::ops::Range;

use memchr::{memchr, memchr2, memchr2_iter};

/// The last entry parsed, as slices of its text. Its vectors serve the next one too.
#[derive(Default)]
pub struct Entry<'a> {
    pub kind: &'a str,
    pub key: &'a str,
    pub fields: Vec<Field<'a>>,
    parts: Vec<Part<'a>>,
}

pub struct Field<'a> {
    pub name: &'a str,
    /// The offset of the name.
    pub at: usize,
    pub lacks_comma: bool,
    parts: Range<usize>,
}

/// One of the operands of `#`.
pub enum Part<'a> {
    Text(&'a str),
    Macro(&'a str),
}

impl<'a> Entry<'a> {
    pub fn value(&self, field: &Field<'a>) -> &[Part<'a>] {
        &self.parts[field.parts.clone()]
    }
}

/// The start of a block: `@article{`.
pub struct Opening<'a> {
    pub kind: &'a str,
    pub closer: u8,
    length: usize,
}

impl Opening<'_> {
    pub fn defines_macros(&self) -> bool {
        self.kind.eq_ignore_ascii_case("string")
    }
}

/// The opening that `text` starts with.
pub fn opening(text: &str) -> Option<Opening<'_>> {
    let (kind, rest) = split_kind(text.strip_prefix('@')?);
    let rest = rest.trim_start();
    let closer = match rest.as_bytes().first()? {
        b'{' => b'}',
        b'(' => b')',
        _ => return None,
    };
    (!kind.is_empty()).then(|| Opening { kind, closer, length: text.len() - rest.len() + 1 })
}

/// Splits the type of a block from the text after its `@`.
pub fn split_kind(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches([' ', '\t']);
    let is_in_kind = |c: char| c.is_alphanumeric() || matches!(c, '-' | '_' | ':');
    let length = match text.split_once(|c| !is_in_kind(c)) {
        // Some exports spell a type in words: `@Journal Article{`.
        Some((first, rest)) if text[first.len()..].starts_with(' ') && !is_reserved(first) => {
            let second = rest.len() - rest.trim_start_matches(is_in_kind).len();
            let is_opened = second > 0 && rest[second..].starts_with('{');
            first.len() + if is_opened { 1 + second } else { 0 }
        }
        Some((first, _)) => first.len(),
        None => text.len(),
    };
    text.split_at(length)
}

pub fn is_remark(kind: &str) -> bool {
    kind.eq_ignore_ascii_case("comment") || kind.eq_ignore_ascii_case("preamble")
}

/// Whether a block of this kind is something other than an entry.
pub fn is_reserved(kind: &str) -> bool {
    is_remark(kind) || kind.eq_ignore_ascii_case("string")
}

/// The key of the entry that `text` starts with, without a look at its fields.
pub fn leading_key(text: &str) -> Option<&str> {
    let opening = opening(text).filter(|opening| !is_reserved(opening.kind))?;
    Parser::after(&opening, text, 0, false).key().ok().map(|(key, _)| key)
}

pub fn line_end(text: &str, at: usize) -> usize {
    memchr(b'\n', &text.as_bytes()[at..]).map_or(text.len(), |length| at + length)
}

const NEVER_CLOSED: &str = "the entry is never closed: a `}` is missing";

/// Parses one block, from just after its opening.
pub struct Parser<'a> {
    text: &'a str,
    at: usize,
    closer: u8,
    /// Whether a backslash takes away the meaning of a brace or a quote.
    has_escapes: bool,
}

impl<'a> Parser<'a> {
    pub fn after(
        opening: &Opening<'_>,
        text: &'a str,
        start: usize,
        has_escapes: bool,
    ) -> Parser<'a> {
        Parser { text, at: start + opening.length, closer: opening.closer, has_escapes }
    }

    /// Parses up to the closing delimiter, and returns the offset after it.
    pub fn body(mut self, opening: &Opening<'a>, entry: &mut Entry<'a>) -> Result<usize, String> {
        entry.fields.clear();
        entry.parts.clear();
        entry.kind = opening.kind;
        let mut lacks_comma;
        (entry.key, lacks_comma) = if opening.defines_macros() { ("", false) } else { self.key()? };
        loop {
            match self.peek_past_space() {
                None | Some(b'@') => return Err(NEVER_CLOSED.to_owned()),
                Some(byte) if byte == self.closer => return Ok(self.at + 1),
                Some(b',') => (self.at, lacks_comma) = (self.at + 1, false),
                Some(_) => {
                    let (at, first_part) = (self.at, entry.parts.len());
                    let name = self.name().ok_or_else(|| expected_field(entry.fields.last()))?;
                    self.value(&mut entry.parts)
                        .ok_or_else(|| format!("the value of `{name}` is never closed"))?;
                    let parts = first_part..entry.parts.len();
                    entry.fields.push(Field { name, at, lacks_comma, parts });
                    lacks_comma = true;
                }
            }
        }
    }

    /// The key, which may be empty, and whether a field follows it with no comma.
    fn key(&mut self) -> Result<(&'a str, bool), &'static str> {
        let rest = &self.text[self.at..];
        let mut depth = 0;
        let mut end = None;
        for (index, byte) in rest.bytes().enumerate() {
            match byte {
                b'{' => depth += 1,
                b'}' if depth > 0 => depth -= 1,
                b',' => end = Some((index, false)),
                b'=' if rest[index + 1..].starts_with(['{', '"', ' ', '\t']) => {
                    let before = rest[..index].trim_end();
                    end = Some((before.trim_end_matches(|c: char| !c.is_whitespace()).len(), true));
                }
                _ if byte == self.closer => end = Some((index, false)),
                _ => {}
            }
            if end.is_some() {
                break;
            }
        }
        let (length, meets_field) = end.ok_or(NEVER_CLOSED)?;
        let key = rest[..length].trim();
        if key.contains('\n') {
            return Err("expected a comma after the key");
        }
        self.at += length;
        Ok((key, meets_field && !key.is_empty()))
    }

    /// A field's name, which may have spaces in it, and its `=`.
    fn name(&mut self) -> Option<&'a str> {
        let name = self.take_until(|byte| {
            matches!(byte, b'=' | b'\n' | b'{' | b'}' | b'"' | b',' | b'#' | b'%' | b'@')
        });
        let name = name.trim_end();
        (!name.is_empty() && self.take(b'=')).then_some(name)
    }

    fn value(&mut self, parts: &mut Vec<Part<'a>>) -> Option<()> {
        loop {
            parts.push(match self.peek_past_space() {
                Some(b'{') => Part::Text(self.enclosed(self.brace_end(self.at + 1)?)),
                Some(b'"') => {
                    Part::Text(self.enclosed(self.end_outside_braces(self.at + 1, b'"')?))
                }
                _ => self.bare(),
            });
            if !self.take(b'#') {
                return Some(());
            }
        }
    }

    fn bare(&mut self) -> Part<'a> {
        let closer = self.closer;
        let word = self.take_until(|byte| {
            byte <= b' ' || byte == closer || matches!(byte, b',' | b'#' | b'{' | b'}' | b'"')
        });
        let is_macro = word.starts_with(|c: char| !c.is_ascii_digit());
        if is_macro { Part::Macro(word) } else { Part::Text(word) }
    }

    /// The offset after the end of a `@comment` or `@preamble`.
    pub fn remark(self) -> Option<usize> {
        Some(self.end_outside_braces(self.at, self.closer)? + 1)
    }

    /// Takes the text between the delimiter at hand and the one at `end`.
    fn enclosed(&mut self, end: usize) -> &'a str {
        let start = std::mem::replace(&mut self.at, end + 1);
        &self.text[start + 1..end]
    }

    /// The offset of the `}` that closes a brace opened before `start`.
    fn brace_end(&self, start: usize) -> Option<usize> {
        let mut depth = 1usize;
        let braces = memchr2_iter(b'{', b'}', &self.text.as_bytes()[start..]);
        braces.map(|index| start + index).filter(|&at| !self.is_escaped(at)).find(|&at| {
            depth = if self.text.as_bytes()[at] == b'{' { depth + 1 } else { depth - 1 };
            depth == 0
        })
    }

    fn end_outside_braces(&self, mut at: usize, delimiter: u8) -> Option<usize> {
        let bytes = self.text.as_bytes();
        loop {
            at += memchr2(delimiter, b'{', &bytes[at..])?;
            if !self.is_escaped(at) {
                if bytes[at] == delimiter {
                    return Some(at);
                }
                at = self.brace_end(at + 1)?;
            }
            at += 1;
        }
    }

    fn is_escaped(&self, at: usize) -> bool {
        self.has_escapes && self.text.as_bytes()[at - 1] == b'\\'
    }

    /// Skips white space and `%` comments, and returns the byte after them.
    #[inline]
    fn peek_past_space(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                b' ' | b'\n' | b'\t' | b'\r' | 0x0c => self.at += 1,
                b'%' => self.at = line_end(self.text, self.at),
                byte if byte.is_ascii() => return Some(byte),
                // Entries pasted from web pages are indented with no-break spaces.
                byte => match self.text[self.at..].chars().next() {
                    Some(c) if c.is_whitespace() => self.at += c.len_utf8(),
                    _ => return Some(byte),
                },
            }
        }
    }

    #[inline]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek_past_space() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    #[inline]
    fn take_until(&mut self, is_end: impl Fn(u8) -> bool) -> &'a str {
        let rest = &self.text[self.at..];
        let length = rest.bytes().position(is_end).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }
}

fn expected_field(previous: Option<&Field<'_>>) -> String {
    match previous {
        Some(Field { name, .. }) => {
            format!("expected `name = value` after the field `{name}`: check its braces and quotes")
        }
        None => "expected `name = value` as the first field".to_owned(),
    }
}
