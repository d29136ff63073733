//! What `&…;` stands for.

use memchr::memchr;

use super::dtd::Dtd;
use super::tokens::name_length;

pub enum Reference<'d> {
    /// A few of HTML's names stand for two characters.
    Characters(char, Option<char>),
    /// The replacement text of one of the DTD's entities, which may hold references and markup.
    Entity(&'d str),
    /// Why it stays in the text as written.
    Unresolved(String),
}

/// The reference that `text` starts with, which ends at its `;`, or else is a lone `&`.
pub fn written_reference(text: &str) -> &str {
    let name_start = if text.starts_with("&#") { 2 } else { 1 };
    let end = name_start + name_length(&text.as_bytes()[name_start..]);
    if end > name_start && text[end..].starts_with(';') { &text[..=end] } else { "&" }
}

/// The character that a reference such as `&#233;` or `&#xE9;` gives by number.
pub fn numbered_character(written: &str) -> Option<char> {
    let digits = written.strip_prefix("&#")?.strip_suffix(';')?;
    let number = match digits.strip_prefix(['x', 'X']) {
        Some(hex) => u32::from_str_radix(hex, 16),
        None => digits.parse(),
    };
    char::from_u32(number.ok()?)
}

/// XML's own names come first, then the DTD's, then HTML's, which external DTDs mostly repeat.
pub fn resolve<'d>(written: &str, dtd: &'d Dtd) -> Reference<'d> {
    let kept = |why: &str| Reference::Unresolved(format!("`{written}` {why}; kept as written"));
    let character = match written {
        "&amp;" => '&',
        "&lt;" => '<',
        "&gt;" => '>',
        "&quot;" => '"',
        "&apos;" => '\'',
        "&" => return kept("should be `&amp;`"),
        _ if written.starts_with("&#") => match numbered_character(written) {
            Some(character) => character,
            None => return kept("is no character"),
        },
        _ => {
            return match dtd.entity(written) {
                Some(Some(replacement)) => Reference::Entity(replacement),
                Some(None) => kept("is an external entity, which is never fetched"),
                None => html_entity(written).unwrap_or_else(|| kept("is not declared in the file")),
            };
        }
    };
    Reference::Characters(character, None)
}

// quick-xml has such a table too, but a fifth of it is wrong: its `&alpha;` is `;1`.
fn html_entity(written: &str) -> Option<Reference<'static>> {
    let (first, second) = *web_atoms::NAMED_ENTITIES.get(&written[1..])?;
    let second = char::from_u32(second).filter(|c| *c != '\0');
    Some(Reference::Characters(char::from_u32(first)?, second))
}

/// Appends the value of an attribute written as `raw`. A line end or tab typed in it is a space.
pub fn push_attribute(out: &mut String, mut raw: &str, dtd: &Dtd, warn: &mut dyn FnMut(String)) {
    loop {
        let (plain, rest) = raw.split_at(memchr(b'&', raw.as_bytes()).unwrap_or(raw.len()));
        out.extend(plain.chars().map(|c| if c.is_ascii_whitespace() { ' ' } else { c }));
        if rest.is_empty() {
            return;
        }
        let written = written_reference(rest);
        match resolve(written, dtd) {
            Reference::Characters(first, second) => out.extend([first].into_iter().chain(second)),
            Reference::Entity(replacement) => push_attribute(out, replacement, dtd, warn),
            Reference::Unresolved(why) => {
                out.push_str(written);
                warn(why);
            }
        }
        raw = &rest[written.len()..];
    }
}
