//! Telling the escapes in a URL, a DOI or a path from the characters that mean themselves.

use super::{split_command, split_group, symbols};

/// The characters that exports put a backslash before.
pub const ESCAPED: [char; 6] = ['_', '%', '&', '#', '$', '~'];
pub const MATH_BACKSLASH: &str = "$\\backslash$";

pub enum Piece<'a> {
    Literal(&'a str),
    Latex(&'a str),
}

pub fn pieces(raw: &str) -> impl Iterator<Item = Piece<'_>> {
    let mut rest = unwrapped(raw.trim_ascii());
    let is_windows_path = is_windows_path(rest);
    std::iter::from_fn(move || {
        let (piece, after) = match rest.bytes().next()? {
            b'{' => group(rest),
            b'\\' if !is_windows_path => escape(rest),
            b'$' => rest.strip_prefix(MATH_BACKSLASH).map(|after| (Piece::Literal("\\"), after)),
            _ => None,
        }
        .unwrap_or_else(|| {
            let next_mark = rest.bytes().skip(1).position(|b| matches!(b, b'{' | b'\\' | b'$'));
            let (literal, after) = rest.split_at(next_mark.map_or(rest.len(), |at| at + 1));
            (Piece::Literal(literal), after)
        });
        rest = after;
        Some(piece)
    })
}

/// `text` without a `\url{…}` or a second pair of braces around all of it.
fn unwrapped(text: &str) -> &str {
    match split_group(text.strip_prefix("\\url").unwrap_or(text)) {
        Some((inside, "")) if !inside.starts_with('\\') => inside,
        _ => text,
    }
}

/// Whether backslashes separate folders, so that `\_drafts` is no escape.
fn is_windows_path(text: &str) -> bool {
    text.match_indices('\\').any(|(at, _)| {
        let (name, _) = split_command(&text[at + 1..]);
        let is_in_latex = text[..at].ends_with(['{', '$']) || name.starts_with("text");
        name.starts_with(char::is_alphanumeric) && !is_in_latex
    })
}

/// `{\_}`, `{\"u}` and `{~}`. Other braces are part of the address.
fn group(text: &str) -> Option<(Piece<'_>, &str)> {
    if text.starts_with("{\\") {
        return split_group(text).map(|(latex, after)| (Piece::Latex(latex), after));
    }
    let after = text[1..].strip_prefix(ESCAPED)?.strip_prefix('}')?;
    Some((Piece::Literal(&text[1..2]), after))
}

/// `\_`, `\~{}` and `\textunderscore`, and `\\%`, which has been escaped twice.
fn escape(text: &str) -> Option<(Piece<'_>, &str)> {
    let (name, after) = split_command(text.strip_prefix("\\\\").unwrap_or(&text[1..]));
    let is_symbol = name.starts_with("text") && symbols::command(name).is_some();
    let piece = if name.starts_with(ESCAPED) {
        Piece::Literal(name)
    } else if is_symbol {
        Piece::Latex(&text[text.len() - after.len() - name.len() - 1..text.len() - after.len()])
    } else {
        return None;
    };
    let ending = after.strip_prefix("{}").or_else(|| after.strip_prefix(' ').filter(|_| is_symbol));
    Some((piece, ending.unwrap_or(after)))
}
