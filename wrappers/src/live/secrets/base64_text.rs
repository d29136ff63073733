//! A secret within a longer text in base64, such as a login or a cursor.

use std::sync::LazyLock;

use base64::Engine;
use base64::engine::general_purpose::STANDARD_NO_PAD;
use regex::Regex;

use super::spelling::escapes;

/// A shorter piece would turn up by chance.
const MIN_LENGTH: usize = 5;
const DIGITS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/// How many bits of a secret lie in the digits before and after those that are all its own.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Spill {
    before: usize,
    after: usize,
}

/// What `text` becomes, for each of the three places it can start at.
pub fn encodings(text: &str) -> impl Iterator<Item = (String, Spill)> {
    let at_offset = move |offset: usize| {
        let encoded = STANDARD_NO_PAD.encode(" ".repeat(offset) + text);
        let (start, end) = (offset * 8, (offset + text.len()) * 8);
        let own = encoded.get(start.div_ceil(6)..end / 6).filter(|own| own.len() >= MIN_LENGTH)?;
        Some((own.to_owned(), Spill { before: start.next_multiple_of(6) - start, after: end % 6 }))
    };
    (0..3).filter_map(at_offset)
}

/// What can stand for a digit, in either alphabet.
pub fn escapes_of_digit(digit: char) -> Vec<String> {
    let mut all = escapes(digit);
    match digit {
        '+' => all.push("-".to_owned()),
        '/' => all.push("_".to_owned()),
        _ => {}
    }
    all
}

impl Spill {
    /// Clears the secret's bits in the digit that `text` ends with.
    pub fn clear_before(self, text: &mut String) {
        let end = |length| text.get(text.len().checked_sub(length)?..);
        if let Some((value, length)) = digit(end).filter(|_| self.before > 0) {
            text.truncate(text.len() - length);
            text.push(DIGITS.as_bytes()[value >> self.before << self.before].into());
        }
    }

    /// The digit that `text` starts with, without the secret's bits, and how long it was.
    pub fn cleared_after(self, text: &str) -> Option<(char, usize)> {
        let (value, length) = digit(|length| text.get(..length)).filter(|_| self.after > 0)?;
        Some((DIGITS.as_bytes()[value & (0b11_1111 >> self.after)].into(), length))
    }
}

/// The value and the length of the digit at one end of a text. `end` gives so many bytes of that.
fn digit<'t>(end: impl Fn(usize) -> Option<&'t str>) -> Option<(usize, usize)> {
    let escaped = |digit: char| {
        let is_there = |it: &String| end(it.len()).is_some_and(|end| end.eq_ignore_ascii_case(it));
        Some((DIGITS.find(digit)?, escapes_of_digit(digit).into_iter().find(is_there)?.len()))
    };
    escaped('+').or_else(|| escaped('/')).or_else(|| Some((DIGITS.find(end(1)?)?, 1)))
}

/// Removes the base64 that `text` ends with.
pub fn drop_end(text: &mut String) {
    text.truncate(text.trim_end_matches(|c| DIGITS.contains(c)).len());
}

/// The length of the base64 that `text` starts with, be it escaped for a URL or for JSON.
pub fn length_of_start(text: &str) -> usize {
    static START: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"^(?:[A-Za-z0-9+/=]|%2[BbFf]|%3[Dd]|\\/)*").expect("the pattern is valid")
    });
    START.find(text).map_or(0, |start| start.len())
}
