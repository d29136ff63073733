//! Functions on plain text. Positions and lengths count characters.

use bumpalo::Bump;
use oem::{Number, Value};

use super::arena::{self, Text, composed, has_byte, is_among};

pub fn lower<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if text.is_ascii() {
        ascii_lower(text, arena)
    } else if text.chars().all(|c| c.is_ascii() || c.is_lowercase()) {
        composed(ascii_lower(text, arena), arena)
    } else if text.contains('Σ') {
        // Only `str` knows that a sigma at the end of a word has a form of its own.
        composed(arena.alloc_str(&text.to_lowercase()), arena)
    } else {
        composed(arena::collect(text.chars().flat_map(char::to_lowercase), arena), arena)
    }
}

pub fn ascii_lower<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if !has_byte(text, |byte| byte.is_ascii_uppercase()) {
        return text;
    }
    let copy = arena.alloc_str(text);
    copy.make_ascii_lowercase();
    copy
}

pub fn upper<'a>(text: &'a str, arena: &'a Bump) -> &'a str {
    if !text.is_ascii() {
        composed(arena::collect(text.chars().flat_map(char::to_uppercase), arena), arena)
    } else if has_byte(text, |byte| byte.is_ascii_lowercase()) {
        let copy = arena.alloc_str(text);
        copy.make_ascii_uppercase();
        copy
    } else {
        text
    }
}

pub fn boolean<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    const YES: &str = "true 1 yes y t on ja wahr oui vrai si sí sì sim verdadero vero да";
    const NO: &str = "false 0 no n f off nein falsch non faux não nee nej falso нет";
    let word = lower(arguments[0].text.trim(), arena);
    let is_yes = is_among(word, YES);
    (is_yes || is_among(word, NO)).then_some(Value::boolean(is_yes))
}

pub fn concat<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let mut joined = Text::with_capacity_in(arguments.iter().map(|a| a.text.len()).sum(), arena);
    joined.extend(arguments.iter().map(|argument| argument.text));
    Some(Value::text(composed(joined.into_bump_str(), arena)))
}

pub fn replace<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let (text, old, new) = (arguments[0].text, arguments[1].text, arguments[2].text);
    Some(Value::text(replace_all(text, old, new, arena)))
}

pub fn replace_all<'a>(text: &'a str, old: &str, new: &str, arena: &'a Bump) -> &'a str {
    if old.is_empty() || !text.contains(old) {
        return text;
    }
    let mut replaced = Text::with_capacity_in(text.len(), arena);
    for (index, piece) in text.split(old).enumerate() {
        replaced.push_str(if index == 0 { "" } else { new });
        replaced.push_str(piece);
    }
    composed(replaced.into_bump_str(), arena)
}

/// Counts from 1, or from the end if the position is negative.
pub fn substring<'a>(arguments: &[Value<'a>], _: &'a Bump) -> Option<Value<'a>> {
    let text = arguments[0].text;
    let from: isize = arguments[1].text.parse().ok()?;
    let skipped = match from {
        0 => return None,
        1.. => from.unsigned_abs() - 1,
        _ => text.chars().count().saturating_sub(from.unsigned_abs()),
    };
    let rest = &text[offset_of(text, skipped)..];
    Some(Value::text(match arguments.get(2) {
        Some(length) => &rest[..offset_of(rest, length.text.parse().ok()?)],
        None => rest,
    }))
}

fn offset_of(text: &str, characters: usize) -> usize {
    text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset)
}

pub fn length<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    Some(arena::number(Number::Integer(arguments[0].text.chars().count() as i128), arena))
}

/// The pieces between separators, trimmed, without the empty ones.
pub fn split<'a>(arguments: &[Value<'a>], _: &'a Bump, each: &mut dyn FnMut(Value<'a>)) {
    let (text, separator) = (arguments[0].text, arguments[1].text);
    let most = if separator.is_empty() { 1 } else { usize::MAX };
    let pieces = text.splitn(most, separator).map(str::trim);
    pieces.filter(|piece| !piece.is_empty()).map(Value::text).for_each(each);
}

pub fn check_sought(sought: Value<'_>) -> Result<(), String> {
    if sought.text.is_empty() { Err("the text to look for is empty".into()) } else { Ok(()) }
}

pub fn check_position(position: Value<'_>) -> Result<(), String> {
    match position.text.parse::<isize>() {
        Ok(0) | Err(_) => Err(format!(
            "`{position}` is not a position: the first character is 1, and the last is -1"
        )),
        Ok(_) => Ok(()),
    }
}

pub fn check_length(length: Value<'_>) -> Result<(), String> {
    let count = length.text.parse::<usize>();
    count.map(drop).map_err(|_| format!("`{length}` is not a number of characters"))
}
