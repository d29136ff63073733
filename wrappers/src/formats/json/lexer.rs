//! JSON's strings, numbers and punctuation, as slices of the input.
//!
//! `serde_json` would round long integers, and cannot find a record's end without parsing it.

use crate::formats::spans::{Fault, Parsed};
use crate::limits::MAX_DEPTH;

pub struct Lexer<'a> {
    pub text: &'a str,
    pub at: usize,
}

/// What stands between a string's quotes. Its escapes are known to be well formed.
#[derive(Clone, Copy)]
pub struct Quoted<'a> {
    raw: &'a str,
    has_escapes: bool,
}

pub enum Scalar<'a> {
    Null,
    Boolean(bool),
    Number(&'a str),
    Text(Quoted<'a>),
}

impl<'a> Lexer<'a> {
    /// Passes white space and shows the next byte.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.as_bytes().get(self.at)? {
                b' ' | b'\n' | b'\t' | b'\r' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    #[inline]
    pub fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    pub fn expected(&self, wanted: &str) -> Box<Fault> {
        let fault = Fault::expected(wanted, self.text, self.at);
        let is_after_comma = self.text[..self.at].trim_ascii_end().ends_with(',');
        match self.text.as_bytes().get(self.at) {
            Some(b']' | b'}') if is_after_comma => fault.hint("remove the comma before it"),
            Some(b'/' | b'#') => fault.hint("JSON has no comments"),
            Some(b'\'') => fault.hint("JSON's strings are in double quotes"),
            _ => fault,
        }
    }

    /// Passes the bracket that comes next, and says whether anything stands before its `closing`.
    #[inline]
    pub fn enter(&mut self, closing: u8, depth: usize) -> Parsed<bool> {
        if depth >= MAX_DEPTH {
            return Err(Fault::too_deep(self.at));
        }
        self.at += 1;
        Ok(!self.eat(closing))
    }

    /// Passes the comma or the `closing` bracket after a member, and says whether another follows.
    #[inline]
    pub fn has_more(&mut self, closing: u8) -> Parsed<bool> {
        if self.eat(b',') {
            Ok(true)
        } else if self.eat(closing) {
            Ok(false)
        } else {
            Err(self.expected(if closing == b'}' { "`,` or `}`" } else { "`,` or `]`" }))
        }
    }

    /// A key and its colon.
    #[inline]
    pub fn key(&mut self) -> Parsed<Quoted<'a>> {
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if self.eat(b':') { Ok(key) } else { Err(self.expected("`:`")) }
    }

    #[inline]
    pub fn scalar(&mut self) -> Parsed<Scalar<'a>> {
        if self.peek() == Some(b'"') {
            return self.string().map(Scalar::Text);
        }
        let word = &self.text[self.at..word_end(self.text.as_bytes(), self.at)];
        let scalar = match word {
            _ if is_number(word.as_bytes()) => Scalar::Number(word),
            "true" => Scalar::Boolean(true),
            "false" => Scalar::Boolean(false),
            // Python writes the last three, and means by `NaN` that a value is missing.
            "null" | "NaN" => Scalar::Null,
            "Infinity" | "-Infinity" => Scalar::Number(word),
            "" => return Err(self.expected("a value")),
            _ => return Err(Fault::new(self.at, format!("`{word:.40}` is not a JSON value"))),
        };
        self.at += word.len();
        Ok(scalar)
    }

    /// Passes any value, and checks it as strictly as reading it would.
    pub fn skip(&mut self, depth: usize) -> Parsed<()> {
        let closing = match self.peek() {
            Some(b'{') => b'}',
            Some(b'[') => b']',
            _ => return self.scalar().map(drop),
        };
        let mut has_more = self.enter(closing, depth)?;
        while has_more {
            if closing == b'}' {
                self.key()?;
            }
            self.skip(depth + 1)?;
            has_more = self.has_more(closing)?;
        }
        Ok(())
    }

    #[inline]
    fn string(&mut self) -> Parsed<Quoted<'a>> {
        let bytes = self.text.as_bytes();
        let (start, mut has_escapes) = (self.at + 1, false);
        let mut at = start;
        loop {
            at = string_stop(bytes, at);
            match bytes[at..] {
                [b'"', ..] => break,
                [b'\\', b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', ..] => at += 2,
                [b'\\', b'u', ..] if code_unit(&self.text[at..]).is_some() => at += 6,
                _ => return Err(self.broken_string(at)),
            }
            has_escapes = true;
        }
        self.at = at + 1;
        Ok(Quoted { raw: &self.text[start..at], has_escapes })
    }

    fn broken_string(&self, at: usize) -> Box<Fault> {
        match self.text.as_bytes()[at..] {
            [] | [b'\\'] => Fault::cut_off(self.at, "a string"),
            [b'\n', ..] => Fault::new(self.at, "this string is not closed on its line"),
            _ => Fault::new(at, "`\\` starts no escape").hint("a backslash is written `\\\\`"),
        }
    }
}

impl<'a> Quoted<'a> {
    /// The text, unescaped into `scratch` if need be.
    #[inline]
    pub fn text<'s>(self, scratch: &'s mut String) -> &'s str
    where
        'a: 's,
    {
        if self.has_escapes { unescape(self.raw, scratch) } else { self.raw }
    }
}

fn unescape<'s>(mut raw: &str, out: &'s mut String) -> &'s str {
    out.clear();
    while let Some(at) = raw.find('\\') {
        out.push_str(&raw[..at]);
        raw = &raw[at..];
        let (character, length) = match raw.as_bytes()[1] {
            b'b' => ('\u{8}', 2),
            b'f' => ('\u{c}', 2),
            b'n' => ('\n', 2),
            b'r' => ('\r', 2),
            b't' => ('\t', 2),
            b'u' => {
                let units = [raw, &raw[6..]].into_iter().map_while(code_unit);
                // Half of a surrogate pair is no character, and stays as written.
                let character = char::decode_utf16(units).next().and_then(Result::ok);
                character.map_or(('\\', 1), |character| (character, 6 * character.len_utf16()))
            }
            other => (char::from(other), 2),
        };
        out.push(character);
        raw = &raw[length..];
    }
    out.push_str(raw);
    out
}

/// The number in the `\uXXXX` that `text` starts with.
fn code_unit(text: &str) -> Option<u16> {
    let digits = text.strip_prefix("\\u")?.get(..4).filter(|digits| !digits.starts_with('+'))?;
    u16::from_str_radix(digits, 16).ok()
}

#[inline]
fn word_end(bytes: &[u8], at: usize) -> usize {
    let is_in_word =
        |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
    at + bytes[at..].iter().take_while(is_in_word).count()
}

#[inline]
fn is_number(word: &[u8]) -> bool {
    fn after_digits(bytes: &[u8]) -> Option<&[u8]> {
        let count = bytes.iter().take_while(|byte| byte.is_ascii_digit()).count();
        (count > 0).then(|| &bytes[count..])
    }
    let rest = match word.strip_prefix(b"-").unwrap_or(word) {
        [b'0', rest @ ..] => Some(rest),
        digits => after_digits(digits),
    };
    let rest = match rest {
        Some([b'.', fraction @ ..]) => after_digits(fraction),
        rest => rest,
    };
    match rest {
        Some([b'e' | b'E', b'+' | b'-', power @ ..] | [b'e' | b'E', power @ ..]) => {
            after_digits(power) == Some(&[])
        }
        rest => rest == Some(&[]),
    }
}

/// The first quote, backslash or line end from `at` on, or else the end.
///
/// Most strings are too short to repay a call to `memchr`, so this tests eight bytes in a word.
#[inline]
fn string_stop(bytes: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    while let Some(chunk) = bytes[at..].first_chunk() {
        let marks = |byte: u8| {
            let differences = u64::from_le_bytes(*chunk) ^ (ONES * u64::from(byte));
            differences.wrapping_sub(ONES) & !differences & (ONES << 7)
        };
        let stops = marks(b'"') | marks(b'\\') | marks(b'\n');
        if stops != 0 {
            return at + stops.trailing_zeros() as usize / 8;
        }
        at += 8;
    }
    at + bytes[at..].iter().take_while(|byte| !matches!(byte, b'"' | b'\\' | b'\n')).count()
}

/// Where the value that starts at `at` ends, judging only by its brackets and quotes.
///
/// `None` if it may go on past the text. A string left open ends the value, for its parser to refuse.
pub fn value_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    if !matches!(bytes.get(at)?, b'{' | b'[' | b'"') {
        return Some(word_end(bytes, at)).filter(|end| *end < bytes.len());
    }
    let mut depth = 0;
    loop {
        match bytes.get(at)? {
            b'{' | b'[' => depth += 1,
            b'}' | b']' => depth -= 1,
            b'"' => loop {
                at = string_stop(bytes, at + 1);
                match bytes[at..] {
                    [b'"', ..] => break,
                    [b'\n', ..] => return Some(at + 1),
                    [_, _, ..] => at += 1,
                    _ => return None,
                }
            },
            _ => {}
        }
        at += 1;
        if depth == 0 || depth > MAX_DEPTH {
            return Some(at);
        }
    }
}
