//! The grammar of one object in OEM text.
//!
//! ```text
//! object = "<" [id] label [value] ["{" object* "}"] ">"
//! id     = "&" name | "&" quoted | ["&"] name "(" arguments ")"
//! value  = quoted | number | "true" | "false" | "&" id
//! ```

use std::borrow::Cow;

use oem::text::{is_word, read_quoted};
use oem::{Kind, LabelCache, ObjectBuf, Value};
use unicode_normalization::{UnicodeNormalization, is_nfc};

use crate::formats::spans::{Fault, Parsed, Parser};
use crate::limits::MAX_DEPTH;

/// The parser of one batch.
#[derive(Default)]
pub struct Objects {
    labels: LabelCache,
}

impl Parser for Objects {
    fn parse(
        &mut self,
        text: &str,
        out: &mut ObjectBuf,
        _: &mut Vec<(usize, String)>,
    ) -> Parsed<()> {
        self.object(&mut Cursor { text, rest: text }, out, 0)
    }
}

impl Objects {
    fn object(&mut self, cursor: &mut Cursor<'_>, out: &mut ObjectBuf, depth: usize) -> Parsed<()> {
        if !cursor.eat('<') {
            return Err(cursor.expected("`<` or `}`"));
        } else if depth >= MAX_DEPTH {
            return Err(Fault::too_deep(cursor.at() - 1));
        }
        let has_id = cursor.eat('&') || cursor.rest[cursor.word_length()..].starts_with('(');
        let id = has_id.then(|| cursor.id()).transpose()?;
        let open = out.open(self.labels.get(&cursor.name("a label")?));
        let value = cursor.value()?;
        if cursor.eat('{') {
            loop {
                cursor.rest = skip_filler(cursor.rest, &[',']);
                if cursor.eat('}') {
                    break;
                }
                self.object(cursor, out, depth + 1)?;
            }
        }
        if !cursor.eat('>') {
            return Err(cursor.expected("`>`"));
        }
        let value = value.as_ref().map(|(kind, text)| Value { kind: *kind, text });
        out.close(open, value, id.as_deref());
        Ok(())
    }
}

/// `text` without the white space, comments and `separators` that it starts with.
#[inline]
pub fn skip_filler<'a>(mut text: &'a str, separators: &[char]) -> &'a str {
    loop {
        text = text.trim_start_matches(|c: char| c.is_whitespace() || separators.contains(&c));
        let Some(comment) = text.strip_prefix("//") else { return text };
        text = comment.split_once('\n').map_or("", |(_, rest)| rest);
    }
}

struct Cursor<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn at(&self) -> usize {
        self.text.len() - self.rest.len()
    }

    fn expected(&self, wanted: &str) -> Box<Fault> {
        Fault::expected(wanted, self.text, self.at())
    }

    fn peek(&mut self) -> Option<char> {
        self.rest = skip_filler(self.rest, &[]);
        self.rest.chars().next()
    }

    fn eat(&mut self, punctuation: char) -> bool {
        let is_next = self.peek() == Some(punctuation);
        self.rest = &self.rest[usize::from(is_next)..];
        is_next
    }

    /// Bare labels, names and numbers are all words.
    fn word_length(&self) -> usize {
        let is_in_word = |c: char| c.is_alphanumeric() || matches!(c, '_' | '-' | '+' | '.');
        self.rest.len() - self.rest.trim_start_matches(is_in_word).len()
    }

    /// A word, or quoted text.
    fn name(&mut self, wanted: &str) -> Parsed<Cow<'a, str>> {
        let (name, rest) = if matches!(self.peek(), Some('"' | '\'')) {
            read_quoted(self.rest)
                .ok_or_else(|| Fault::new(self.at(), "this quote is never closed"))?
        } else {
            match self.rest.split_at(self.word_length()) {
                ("", _) => return Err(self.expected(wanted)),
                (word, rest) => (word.into(), rest),
            }
        };
        self.rest = rest;
        Ok(name)
    }

    /// An id, after any `&`, in the one spelling that equal ids share.
    fn id(&mut self) -> Parsed<Cow<'a, str>> {
        let name = self.name("an object's name")?;
        if !(self.rest.starts_with('(') && is_word(&name) && self.eat('(')) {
            return Ok(name);
        }
        let mut arguments = Vec::new();
        while !self.eat(')') {
            if !arguments.is_empty() && !self.eat(',') {
                return Err(self.expected("`,` or `)`"));
            }
            arguments.push(self.constant()?.1);
        }
        let mut id = String::new();
        oem::id::write(&mut id, &name, arguments.iter().map(Cow::as_ref));
        Ok(id.into())
    }

    fn value(&mut self) -> Parsed<Option<(Kind, Cow<'a, str>)>> {
        if self.eat('&') {
            return Ok(Some((Kind::Link, self.id()?)));
        } else if matches!(self.peek(), Some('{' | '>')) {
            return Ok(None);
        }
        let (kind, text) = self.constant()?;
        // Quotes say exactly where text begins and ends, so it is composed but not trimmed.
        let is_composed = text.is_ascii() || is_nfc(&text);
        Ok(Some((kind, if is_composed { text } else { text.nfc().collect() })))
    }

    fn constant(&mut self) -> Parsed<(Kind, Cow<'a, str>)> {
        let (is_quoted, at) = (matches!(self.peek(), Some('"' | '\'')), self.at());
        let word = self.name("a value")?;
        if is_quoted {
            return Ok((Kind::Text, word));
        } else if word == "true" || word == "false" {
            return Ok((Kind::Boolean, word));
        }
        match Value::from_numeral(&word, &mut String::new()) {
            Some(Value { kind, text }) if text == word => Ok((kind, word.clone())),
            Some(Value { kind, text }) => Ok((kind, text.to_owned().into())),
            None => Err(Fault::new(at, format!("`{word:.40}` is not a value"))
                .hint("text goes in quotes, and a link starts with `&`")),
        }
    }
}
