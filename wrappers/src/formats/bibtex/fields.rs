//! Field names and the labels that they stand for, in both directions.
//!
//! BibTeX has neither repeated nor nested fields, and refuses some characters in names. So the
//! second `keyword` is `keyword:2`, what lies beneath it is `keyword:2.source`, and a byte that
//! cannot stand in a name is `!` and two hexadecimal digits.

use std::fmt::Write;

use oem::Label;

use super::crossref::Reference;

pub const ENTRY_TYPE: &str = "entrytype";
pub const CITE_KEY: &str = "citekey";

/// How the text of a field is to be understood.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Latex,
    /// Names joined by `and`.
    People,
    /// A URL, a path or a key, where `~`, `--` and most backslashes mean themselves.
    Verbatim,
}

impl Content {
    pub fn of(label: &str) -> Content {
        match Label::fold(label).as_str() {
            "author" | "editor" | "editora" | "editorb" | "editorc" | "bookauthor"
            | "translator" | "annotator" | "commentator" | "introduction" | "foreword"
            | "afterword" => Content::People,
            "doi" | "ee" | "eprint" | "file" | "link" | "pdf" | "uri" | "verba" | "verbb"
            | "verbc" | "citekey" | "crossref" | "xdata" | "xref" | "ids" | "entryset"
            | "related" => Content::Verbatim,
            other if other.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with("url") => {
                Content::Verbatim
            }
            _ => Content::Latex,
        }
    }
}

/// The label that says, as in BibLaTeX, that a list of people ends with `and others`.
pub fn more_label(people: &str) -> String {
    format!("more{}", Label::fold(people))
}

/// The label that a field's name stands for.
pub fn label_of(name: &str) -> String {
    let steps: Vec<_> = name.split('.').map(without_ordinal).collect();
    let escaped = steps.join(".");
    let mut pieces = escaped.split('!');
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let (byte, rest) = match piece.get(..2).map(|digits| u8::from_str_radix(digits, 16)) {
            Some(Ok(byte)) => (byte, &piece[2..]),
            _ => (b'!', piece),
        };
        bytes.push(byte);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).unwrap_or_else(|_| name.to_owned())
}

fn without_ordinal(step: &str) -> &str {
    let stem = step.trim_end_matches(|c: char| c.is_ascii_digit());
    stem.strip_suffix(':').filter(|_| stem.len() < step.len()).unwrap_or(step)
}

/// A name that BibTeX accepts and that stands for `label`.
pub fn name_of(label: &str) -> String {
    // What an entry inherited is written with it. An equal label that BibTeX does not follow
    // spares an error where the parent is not in the output.
    match Reference::of_field(label) {
        Some(Reference::Crossref) => return "cross-ref".to_owned(),
        Some(Reference::Xdata) => return "x-data".to_owned(),
        None if label.is_empty() => return "!20".to_owned(),
        None => {}
    }
    let mut name = String::new();
    let inner = label.trim_matches(|c: char| c.is_whitespace() || matches!(c, '-' | '_'));
    for (at, c) in label.char_indices() {
        match c {
            '0'..='9' if at > 0 => name.push(c),
            'a'..='z' | 'A'..='Z' | '-' | '_' | '.' | '/' | '+' => name.push(c),
            ' ' if inner.len() == label.len() => name.push('-'),
            _ if c.is_alphabetic() => name.push(c),
            _ => {
                for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                    write!(name, "!{byte:02X}").expect("a String takes any text");
                }
            }
        }
    }
    name
}
