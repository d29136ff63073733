//! Building results in the arena, in the forms that OEM requires.

use std::fmt::{Display, Write};

use bumpalo::Bump;
pub use bumpalo::collections::String as Text;
pub use oem::bytes::has_byte;
use oem::{Number, Value};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// `value` as it prints.
pub fn spell(value: impl Display, arena: &Bump) -> &str {
    let mut text = Text::with_capacity_in(32, arena);
    write!(text, "{value}").expect("a String takes any text");
    text.into_bump_str()
}

pub fn number(number: Number, arena: &Bump) -> Value<'_> {
    Value { kind: number.kind(), text: spell(number, arena) }
}

pub fn collect(chars: impl Iterator<Item = char>, arena: &Bump) -> &str {
    Text::from_iter_in(chars, arena).into_bump_str()
}

/// `text` in NFC, which joining texts or changing their case can undo.
pub fn composed<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if oem::text::is_surely_composed(text) || is_nfc_quick(text.chars()) == IsNormalized::Yes {
        text
    } else {
        collect(text.nfc(), arena)
    }
}

/// `text` with the full-width forms of East Asian keyboards as ASCII: `１．５` is `1.5`.
#[inline]
pub fn narrowed<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    const WIDE_OFFSET: u32 = '！' as u32 - '!' as u32;
    let narrow = |c| match c {
        '！'..='～' => char::from((u32::from(c) - WIDE_OFFSET) as u8),
        _ => c,
    };
    if text.is_ascii() { text } else { collect(text.chars().map(narrow), arena) }
}

/// `text` cut before the first character that fails `test`.
#[inline]
pub fn split_run(text: &str, test: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !test(c)).unwrap_or(text.len()))
}

/// The digits that `text` starts with, and the rest.
#[inline]
pub fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Whether `word` is among the space-separated `words`, whatever its ASCII case.
pub fn is_among(word: &str, words: &str) -> bool {
    words.as_bytes().split(|byte| *byte == b' ').any(|w| w.eq_ignore_ascii_case(word.as_bytes()))
}
