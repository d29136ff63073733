//! `isbn`: the thirteen digits of the first valid ISBN in a text.

use bumpalo::Bump;

use crate::functions::arena;
use crate::functions::text::{ascii_lower, replace_all};

/// The value of the check character `X`.
const TEN: u8 = 10;

pub fn isbn<'a>(text: &'a str, arena: &'a Bump) -> Option<&'a str> {
    let labels = ["isbn-13", "isbn-10", "isbn13", "isbn10"];
    let text = ascii_lower(text, arena);
    let text = labels.iter().fold(text, |text, label| replace_all(text, label, "", arena));
    let is_part = |c: char| c.is_ascii_digit() || matches!(c, 'x' | '-' | '‐'..='–' | '−');
    // A space may lie within one ISBN or between two.
    let spaced = text.split(|c: char| !is_part(c) && !c.is_whitespace());
    let (found, digits) =
        spaced.chain(text.split(|c| !is_part(c))).find_map(|run| Some((run, read(run)?)))?;
    if found.len() == 13 && found.bytes().all(|byte| byte.is_ascii_digit()) {
        return Some(found);
    }
    Some(arena::collect(digits.iter().map(|digit| char::from(b'0' + digit)), arena))
}

fn read(run: &str) -> Option<[u8; 13]> {
    let mut digits = [0; 13];
    let mut count = 0;
    for byte in run.bytes().filter(u8::is_ascii_alphanumeric) {
        *digits.get_mut(count)? = if byte == b'x' { TEN } else { byte - b'0' };
        count += 1;
    }
    match digits[..count] {
        [9, 7, 8 | 9, .., check] if count == 13 => {
            (!digits.contains(&TEN) && check == check_digit(&digits)).then_some(digits)
        }
        [ref body @ .., _] if count == 10 && !body.contains(&TEN) => {
            // Ten equal digits pass the check, and catalogues use them for "none".
            let is_placeholder = body.iter().all(|digit| *digit == body[0]);
            let sum: u32 = (1..=10).zip(digits).map(|(weight, d)| weight * u32::from(d)).sum();
            let mut long = [9, 7, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
            long[3..12].copy_from_slice(body);
            long[12] = check_digit(&long);
            (sum.is_multiple_of(11) && !is_placeholder).then_some(long)
        }
        _ => None,
    }
}

fn check_digit(digits: &[u8; 13]) -> u8 {
    let sum: u8 = digits[..12].iter().zip([1, 3].iter().cycle()).map(|(d, w)| d * w % 10).sum();
    (10 - sum % 10) % 10
}
