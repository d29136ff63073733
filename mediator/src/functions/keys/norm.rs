//! `norm` and `similarity`: text without regard to case, accents, punctuation and spacing.

use bumpalo::Bump;
use bumpalo::collections::Vec;
use oem::{Number, Value};
use unicode_normalization::char::{decompose_compatible, is_combining_mark};

use crate::functions::arena::{self, Text, composed};

/// Comparing two texts takes the product of their lengths, so longer ones make `similarity` fail.
const MAX_COMPARED_CHARACTERS: usize = 10_000;

/// The words of `text`, in lower case and without accents, with one space between them.
pub fn norm<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if is_normal(text) {
        return text;
    }
    let mut words = Words { text: Text::with_capacity_in(text.len(), arena), has_gap: false };
    for c in text.chars().filter(|c| !is_silent(*c)) {
        if c.is_ascii_alphanumeric() {
            words.push(c.to_ascii_lowercase());
        } else if c.is_ascii() || matches!(c, '™' | '℠') {
            words.has_gap = true;
        } else {
            decompose_compatible(c, |part| part.to_lowercase().for_each(|c| words.push_folded(c)));
        }
    }
    composed(words.text.into_bump_str(), arena)
}

fn is_normal(text: &str) -> bool {
    let last = text.bytes().try_fold(b' ', |previous, byte| {
        (matches!(byte, b'a'..=b'z' | b'0'..=b'9') || byte == b' ' && previous != b' ')
            .then_some(byte)
    });
    last.is_some_and(|last| last != b' ')
}

/// Whether `c` goes without parting a word: `O'Neil`, `{B}ayes`, an accent, a soft hyphen.
///
/// Marks that are letters in their script, such as Indic vowels, stay.
fn is_silent(c: char) -> bool {
    matches!(c,
        '\'' | '’' | '‘' | 'ʼ' | '`' | '´' | '{' | '}'
        | '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' | '\u{fe00}'..='\u{fe0f}'
        | '\u{300}'..='\u{36f}' | '\u{1dc0}'..='\u{1dff}' | '\u{fe20}'..='\u{fe2f}'
        | '\u{591}'..='\u{5bd}' | '\u{64b}'..='\u{652}')
}

struct Words<'a> {
    text: Text<'a>,
    has_gap: bool,
}

impl Words<'_> {
    #[inline]
    fn push(&mut self, c: char) {
        if std::mem::take(&mut self.has_gap) && !self.text.is_empty() {
            self.text.push(' ');
        }
        self.text.push(c);
    }

    /// Pushes a lower-case character, respelling the letters that Unicode does not decompose.
    fn push_folded(&mut self, c: char) {
        let plain = match c {
            'ß' => "ss",
            'æ' => "ae",
            'œ' => "oe",
            'þ' => "th",
            'ø' => "o",
            'ł' => "l",
            'đ' | 'ð' => "d",
            'ħ' => "h",
            'ı' => "i",
            'ς' => "σ",
            _ if is_silent(c) => "",
            _ if c.is_alphanumeric() || is_combining_mark(c) => return self.push(c),
            _ => {
                self.has_gap = true;
                ""
            }
        };
        plain.chars().for_each(|c| self.push(c));
    }
}

/// The share of characters that need no edit, between the two norms or between their sorted words.
pub fn similarity<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let texts = [arguments[0].text, arguments[1].text];
    let norms = texts.map(|text| norm(text, arena));
    let longest = norms[0].chars().count().max(norms[1].chars().count());
    let share = if longest == 0 {
        f64::from(texts[0] == texts[1])
    } else if norms[0] == norms[1] {
        1.0
    } else if longest > MAX_COMPARED_CHARACTERS {
        return None;
    } else {
        let sorted = norms.map(|norm| sort_words(norm, arena));
        let mut edits = strsim::levenshtein(norms[0], norms[1]);
        if sorted != norms {
            edits = edits.min(strsim::levenshtein(sorted[0], sorted[1]));
        }
        (longest - edits) as f64 / longest as f64
    };
    Some(arena::number(Number::Real(share), arena))
}

fn sort_words<'a>(text: &str, arena: &'a Bump) -> &'a str {
    let mut words = Vec::from_iter_in(text.split(' '), arena);
    words.sort_unstable();
    let spaced = Text::from_iter_in(words.iter().flat_map(|word| word.chars().chain([' '])), arena);
    spaced.into_bump_str().trim_end()
}
