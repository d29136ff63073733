//! Text as OEM holds it, and OEM's own text form.

use std::borrow::Cow;
use std::fmt::Write;

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use crate::bytes::{append, find, has_byte};
use crate::{Kind, Object, id};

/// `raw` as OEM holds text: trimmed and in Unicode NFC.
#[inline]
pub fn clean(raw: &str) -> Cow<'_, str> {
    let bytes = raw.as_bytes();
    let is_tight = bytes.first().is_some_and(u8::is_ascii_graphic)
        && bytes.last().is_some_and(u8::is_ascii_graphic);
    let trimmed = if is_tight { raw } else { raw.trim() };
    if is_surely_composed(trimmed) || is_nfc_quick(trimmed.chars()) == IsNormalized::Yes {
        Cow::Borrowed(trimmed)
    } else {
        Cow::Owned(trimmed.nfc().collect())
    }
}

/// A quick test for NFC that most Latin text passes: nothing below U+0300, whose first byte is 0xCC, changes.
#[inline(always)]
pub fn is_surely_composed(text: &str) -> bool {
    !has_byte(text, |byte| byte >= 0xcc)
}

/// Appends `text` in double quotes, with JSON's escapes. OEM text, MSL and ids all quote this way.
#[inline]
pub fn write_quoted(out: &mut String, text: &str) {
    out.push('"');
    if has_byte(text, needs_escape) {
        write_escaped(out, text);
    } else {
        append(out, text);
    }
    out.push('"');
}

fn write_escaped(out: &mut String, mut text: &str) {
    // Every id has quotes, and hardly any text has a control character.
    let has_controls = has_byte(text, |byte| byte < 0x20);
    let next = |text: &str| match has_controls {
        true => text.bytes().position(needs_escape),
        false => find(text.as_bytes(), *b"\"\\"),
    };
    while let Some(at) = next(text) {
        append(out, &text[..at]);
        match text.as_bytes()[at] {
            b'"' => out.push_str("\\\""),
            b'\\' => out.push_str("\\\\"),
            b'\n' => out.push_str("\\n"),
            b'\r' => out.push_str("\\r"),
            b'\t' => out.push_str("\\t"),
            other => write!(out, "\\u{other:04x}").expect("a String takes any text"),
        }
        text = &text[at + 1..];
    }
    append(out, text);
}

#[inline(always)]
fn needs_escape(byte: u8) -> bool {
    (byte < 0x20) | (byte == b'"') | (byte == b'\\')
}

/// Reads the quoted text that `input` starts with, and returns it with the input after it.
///
/// The first character is the quote. A backslash that starts no escape stays, so that a regular
/// expression such as `"\d+\b"` needs no doubling. Returns `None` if the quote is never closed.
pub fn read_quoted(input: &str) -> Option<(Cow<'_, str>, &str)> {
    let quote = input.chars().next()?;
    let mut rest = &input[quote.len_utf8()..];
    let mut unescaped = String::new();
    loop {
        let (plain, marked) = rest.split_at(rest.find([quote, '\\'])?);
        if let Some(after) = marked.strip_prefix(quote) {
            let text = if unescaped.is_empty() {
                Cow::Borrowed(plain)
            } else {
                Cow::Owned(unescaped + plain)
            };
            return Some((text, after));
        }
        let (c, length) = read_escape(marked, quote).unwrap_or(('\\', 1));
        unescaped.push_str(plain);
        unescaped.push(c);
        rest = &marked[length..];
    }
}

fn read_escape(marked: &str, quote: char) -> Option<(char, usize)> {
    let unit =
        |at: usize| u16::from_str_radix(marked.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok();
    match marked[1..].chars().next()? {
        'n' => Some(('\n', 2)),
        'r' => Some(('\r', 2)),
        't' => Some(('\t', 2)),
        'u' => {
            let c = char::decode_utf16([unit(0)?].into_iter().chain(unit(6))).next()?.ok()?;
            Some((c, 6 * c.len_utf16()))
        }
        c if c == quote || c == '"' || c == '\\' => Some((c, 1 + c.len_utf8())),
        _ => None,
    }
}

/// Whether `text` can stand without quotes as a label or the name of an object.
pub fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_alphanumeric() || c == '_')
}

/// Appends `object` in OEM's text form, on one line.
pub fn write_object(out: &mut String, object: Object<'_>) {
    out.push('<');
    if let Some(id) = object.id() {
        write_reference(out, id);
        out.push(' ');
    }
    match object.label().as_str() {
        word if is_word(word) => out.push_str(word),
        other => write_quoted(out, other),
    }
    if let Some(value) = object.value() {
        out.push(' ');
        match value.kind {
            Kind::Text => write_quoted(out, value.text),
            Kind::Link => write_reference(out, value.text),
            Kind::Integer | Kind::Real | Kind::Boolean => out.push_str(value.text),
        }
    }
    if object.has_edges() || object.value().is_none() {
        out.push_str(" {");
        for (index, edge) in object.edges().enumerate() {
            if index > 0 {
                out.push(' ');
            }
            write_object(out, edge);
        }
        out.push('}');
    }
    out.push('>');
}

/// Appends `&name`, `&paper("10.1/x")`, or for any other id `&"some id"`.
pub fn write_reference(out: &mut String, id: &str) {
    out.push('&');
    if is_word(id) || id::parse(id).is_some() {
        out.push_str(id);
    } else {
        write_quoted(out, id);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn clean_text_is_trimmed_and_composed() {
        assert_eq!(clean("\u{a0} Mu\u{308}ller\n"), "Müller");
    }

    #[test]
    fn unknown_escapes_stay_and_surrogates_join() {
        assert_eq!(
            read_quoted(r#""\d+\b \ud83d\ude00 \ud83d"!"#),
            Some((r"\d+\b 😀 \ud83d".into(), "!"))
        );
        assert_eq!(read_quoted(r#""open\""#), None);
    }

    proptest! {
        #[test]
        fn quoted_text_reads_back(text in "(?s).*") {
            let mut out = String::new();
            write_quoted(&mut out, &text);
            prop_assert_eq!(read_quoted(&out), Some((text.as_str().into(), "")));
        }
    }
}
