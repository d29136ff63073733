//! The LaTeX that bibliographies are written in: to plain text, and back.

mod decode;
mod encode;
mod symbols;
mod verbatim;

pub use decode::Decoder;
pub use encode::{encode, encode_title, encode_verbatim};

use super::frames::balance;

/// The formula that `text` starts with, as `$…$`, `$$…$$` or `\(…\)`: all of it, and its inside.
fn formula(text: &str) -> Option<(&str, &str)> {
    let is_amount = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let (inside, after) = if let Some(rest) = text.strip_prefix("\\(") {
        // Stopping at the next opener keeps a run of unclosed ones linear.
        let mut marks = rest.match_indices(['(', ')']).map(|(at, _)| rest.split_at(at));
        let (inside, mark) = marks.find(|(before, _)| before.ends_with('\\'))?;
        (&inside[..inside.len() - 1], mark.strip_prefix(')')?)
    } else if let Some(rest) = text.strip_prefix("$$") {
        let (inside, mark) = rest.split_once('$')?;
        (inside, mark.strip_prefix('$')?)
    } else {
        let between_dollars = text.strip_prefix('$')?.split_once('$');
        between_dollars.filter(|(inside, after)| !(is_amount(inside) && is_amount(after)))?
    };
    let is_whole = !inside.ends_with('\\') && balance(inside) == 0;
    is_whole.then(|| (&text[..text.len() - after.len()], inside))
}

/// Splits the name of a command, a word or a single character, from the text after its backslash.
fn split_command(text: &str) -> (&str, &str) {
    let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
    let first = text.chars().next().map_or(0, char::len_utf8);
    text.split_at(letters.max(first))
}

/// The inside of the group that `text` starts with, and what follows it.
fn split_group(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('{')?;
    let mut depth = 1usize;
    let end = inside.bytes().position(|byte| {
        depth = depth + usize::from(byte == b'{') - usize::from(byte == b'}');
        depth == 0
    });
    Some(end.map_or((inside, ""), |end| (&inside[..end], &inside[end + 1..])))
}
