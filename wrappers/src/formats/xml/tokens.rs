//! XML's tags, text and attributes, as slices of the input.
//!
//! The scanner and the parser both start in the middle of a document and must agree on every
//! token, also where the text stops short. That is why they share this tokenizer and do not use
//! `quick-xml`.

use memchr::memmem;
use oem::bytes::{find, same};

use crate::formats::spans::{Fault, Parsed};

pub enum Token<'a> {
    /// Character data, with its references still in it.
    Text(&'a str),
    Cdata(&'a str),
    Start(Tag<'a>),
    End(&'a str),
    /// What follows `<!DOCTYPE`.
    Doctype(&'a str),
    /// A comment or a processing instruction.
    Remark,
}

#[derive(Clone, Copy)]
pub struct Tag<'a> {
    /// The offset of the `<`.
    pub at: usize,
    pub name: &'a str,
    attributes: &'a str,
    /// Whether it ends with `/>`.
    pub is_empty: bool,
}

pub struct Tokens<'a> {
    pub text: &'a str,
    pub at: usize,
}

impl<'a> Tokens<'a> {
    /// The next token, or `None` without moving if the text ends before it does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next(&mut self) -> Parsed<Option<Token<'a>>> {
        let rest = &self.text[self.at..];
        let token = match rest.as_bytes() {
            [] | [b'<'] => None,
            [b'<', b'/', ..] => self.end_tag(rest)?,
            [b'<', b'!' | b'?', ..] => self.special(rest)?,
            [b'<', ..] => self.start_tag(rest)?,
            bytes => {
                let length = find(bytes, *b"<").unwrap_or(bytes.len());
                Some((Token::Text(&rest[..length]), length))
            }
        };
        Ok(token.map(|(token, length)| {
            self.at += length;
            token
        }))
    }

    /// The name and text of the next element, and where it ends, if it is as plain as `<a>text</a>`. Most are.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn plain_element(&self) -> Option<(&'a str, &'a str, usize)> {
        let (bytes, name_start) = (self.text.as_bytes(), self.at + 1);
        let name = name_start..name_start + name_length(bytes[self.at..].strip_prefix(b"<")?);
        let content = bytes[name.end..].strip_prefix(b">").filter(|_| !name.is_empty())?;
        let text = name.end + 1..name.end + 1 + find(content, *b"<&")?;
        let closing = bytes[text.end..].strip_prefix(b"</")?.get(..=name.len())?;
        let end = text.end + 2 + closing.len();
        (!text.is_empty() && same(closing, &bytes[name.start..text.start]))
            .then(|| (&self.text[name], &self.text[text], end))
    }

    #[inline]
    fn start_tag(&self, rest: &'a str) -> Parsed<Option<(Token<'a>, usize)>> {
        let bytes = rest.as_bytes();
        let name_end = 1 + name_length(&bytes[1..]);
        if name_end == 1 {
            let fault = Fault::new(self.at, "`<` starts no tag");
            return Err(fault.hint("in text, `<` is written `&lt;`"));
        }
        let end = match bytes.get(name_end) {
            Some(b'>') => Some(name_end),
            _ => self.tag_end(bytes, name_end)?,
        };
        Ok(end.map(|end| {
            let is_empty = bytes[end - 1] == b'/';
            let attributes = &rest[name_end..end - usize::from(is_empty)];
            let tag = Tag { at: self.at, name: &rest[1..name_end], attributes, is_empty };
            (Token::Start(tag), end + 1)
        }))
    }

    fn tag_end(&self, bytes: &[u8], mut at: usize) -> Parsed<Option<usize>> {
        while let Some(skipped) = find(&bytes[at..], *b">\"'") {
            at += skipped;
            if bytes[at] == b'>' {
                return Ok(Some(at));
            }
            let Some(length) = find(&bytes[at + 1..], [bytes[at], b'<']) else { break };
            if bytes[at + 1 + length] == b'<' {
                let fault =
                    Fault::new(self.at + at, "this quote is not closed before the next `<`");
                return Err(fault.hint("in an attribute's value, `<` is written `&lt;`"));
            }
            at += length + 2;
        }
        Ok(None)
    }

    #[inline]
    fn end_tag(&self, rest: &'a str) -> Parsed<Option<(Token<'a>, usize)>> {
        let name_end = 2 + name_length(&rest.as_bytes()[2..]);
        let end = rest.len() - rest[name_end..].trim_ascii_start().len();
        match rest.as_bytes().get(end) {
            Some(b'>') => Ok(Some((Token::End(&rest[2..name_end]), end + 1))),
            Some(_) => Err(Fault::expected("`>`", self.text, self.at + end)),
            None => Ok(None),
        }
    }

    fn special(&self, rest: &'a str) -> Parsed<Option<(Token<'a>, usize)>> {
        const CDATA: &str = "<![CDATA[";
        const DOCTYPE: &str = "<!DOCTYPE";
        Ok(if is_remark(rest) {
            remark_length(rest).map(|length| (Token::Remark, length))
        } else if let Some(data) = rest.strip_prefix(CDATA) {
            let length = memmem::find(data.as_bytes(), b"]]>");
            length.map(|length| (Token::Cdata(&data[..length]), CDATA.len() + length + 3))
        } else if rest.len() < DOCTYPE.len() {
            None
        } else if rest.as_bytes()[..DOCTYPE.len()].eq_ignore_ascii_case(DOCTYPE.as_bytes()) {
            doctype_end(rest).map(|end| (Token::Doctype(&rest[DOCTYPE.len()..end]), end + 1))
        } else {
            return Err(Fault::new(self.at, "`<!` starts no comment, CDATA section or DOCTYPE"));
        })
    }
}

impl<'a> Tag<'a> {
    pub fn has_attributes(&self) -> bool {
        !self.attributes.is_empty()
    }

    /// Each attribute's name, and its value with the references still in it.
    pub fn attributes(self) -> impl Iterator<Item = Parsed<(&'a str, &'a str)>> {
        let mut rest = self.attributes;
        let end = self.at + 1 + self.name.len() + rest.len();
        std::iter::from_fn(move || {
            let text = std::mem::take(&mut rest).trim_ascii_start();
            if text.is_empty() {
                return None;
            }
            let Some((name, value, after)) = split_attribute(text) else {
                let message = format!("expected name=\"value\" or `>` in the tag <{}>", self.name);
                return Some(Err(Fault::new(end - text.len(), message)));
            };
            rest = after;
            Some(Ok((name, value)))
        })
    }
}

fn split_attribute(text: &str) -> Option<(&str, &str, &str)> {
    let (name, rest) = text.split_at(name_length(text.as_bytes()));
    let (value, rest) =
        split_quoted(rest.trim_ascii_start().strip_prefix('=')?.trim_ascii_start())?;
    (!name.is_empty()).then_some((name, value, rest))
}

/// What is inside the quotes that `text` starts with, and what follows them.
pub fn split_quoted(text: &str) -> Option<(&str, &str)> {
    let [quote @ (b'"' | b'\''), rest @ ..] = text.as_bytes() else { return None };
    let end = 1 + find(rest, [*quote])?;
    Some((&text[1..end], &text[end + 1..]))
}

fn is_remark(text: &str) -> bool {
    text.starts_with("<!--") || text.starts_with("<?")
}

/// The length of the comment or processing instruction that `text` starts with.
pub fn remark_length(text: &str) -> Option<usize> {
    let (inside, closing) = match text.strip_prefix("<!--") {
        Some(inside) => (inside, "-->"),
        None => (text.strip_prefix("<?")?, "?>"),
    };
    let length = memmem::find(inside.as_bytes(), closing.as_bytes())?;
    Some(text.len() - inside.len() + length + closing.len())
}

fn doctype_end(text: &str) -> Option<usize> {
    let (mut rest, mut is_in_subset) = (text, false);
    loop {
        rest = &rest[rest.find(['"', '\'', '[', ']', '<', '>'])?..];
        rest = match rest.as_bytes()[0] {
            b'"' | b'\'' => split_quoted(rest)?.1,
            b'<' if is_remark(rest) => &rest[remark_length(rest)?..],
            b'>' if !is_in_subset => return Some(text.len() - rest.len()),
            byte => {
                is_in_subset = byte == b'[' || is_in_subset && byte != b']';
                &rest[1..]
            }
        };
    }
}

/// The length of the name that `bytes` starts with. Any character beyond ASCII may be in a name.
#[inline]
pub fn name_length(bytes: &[u8]) -> usize {
    const IN_NAME: [bool; 256] = {
        let (mut table, mut byte) = ([true; 256], 0u8);
        while byte.is_ascii() {
            table[byte as usize] =
                byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b':' | b'-' | b'.');
            byte += 1;
        }
        table
    };
    bytes.iter().position(|byte| !IN_NAME[usize::from(*byte)]).unwrap_or(bytes.len())
}

/// `name` without its namespace prefix.
pub fn local_name(name: &str) -> &str {
    name.rsplit(':').next().filter(|local| !local.is_empty()).unwrap_or(name)
}

pub fn mismatch(at: usize, open: &str, closed: &str) -> Box<Fault> {
    Fault::new(at, format!("expected </{open}>, found </{closed}>"))
}
