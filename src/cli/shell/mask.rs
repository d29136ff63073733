//! Hides quoted text and comments, so that what is left can be searched for punctuation.

use crate::database::Language;

/// Masks one line after another. Offsets stay as they are.
#[derive(Default)]
pub struct Masker {
    is_in_comment: bool,
    pub language: Option<Language>,
}

impl Masker {
    pub fn new(language: Option<Language>) -> Masker {
        Masker { is_in_comment: false, language }
    }

    /// `line` with each byte of quoted text or a regular expression replaced by `"`, and of a comment by a space.
    pub fn line(&mut self, line: &str) -> String {
        let (mut code, mut rest) = (String::new(), line);
        while let Some(next) = rest.chars().next() {
            let (filler, after) = if self.is_in_comment {
                let after = rest.split_once("*/").map(|(_, after)| after);
                self.is_in_comment = after.is_none();
                (' ', after)
            } else if let Some(after) = rest.strip_prefix("/*") {
                self.is_in_comment = true;
                (' ', Some(after))
            } else if rest.starts_with("//") || rest.starts_with("--") {
                (' ', None)
            } else if next == '/' && self.language == Some(Language::Corr) {
                ('"', languages::read_regex(rest).map(|(_, after)| after))
            } else if next == '`' {
                ('"', rest[1..].split_once('`').map(|(_, after)| after))
            } else if matches!(next, '"' | '\'') {
                ('"', oem::text::read_quoted(rest).map(|(_, after)| after))
            } else {
                code.push(next);
                rest = &rest[next.len_utf8()..];
                continue;
            };
            // What is not closed reaches the end of the line.
            let after = after.unwrap_or_default();
            code.extend(std::iter::repeat_n(filler, rest.len() - after.len()));
            rest = after;
        }
        code
    }
}

/// All of `text`, masked.
pub fn mask(text: &str, language: Option<Language>) -> String {
    let mut masker = Masker::new(language);
    text.split('\n').map(|line| masker.line(line)).collect::<Vec<String>>().join("\n")
}
