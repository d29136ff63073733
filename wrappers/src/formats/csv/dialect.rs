//! How a file separates and quotes its cells.

use oem::SourceError;

use crate::{Document, Settings};

/// Stands for "no quote character", since UTF-8 never holds this byte.
pub(super) const NO_QUOTE: u8 = 0xff;

/// The delimiter of a file with one column, where only the end of a line ends a cell.
pub(super) const NO_DELIMITER: &str = "\n";

#[derive(Clone, Debug)]
pub(super) struct Dialect {
    /// Never empty. A space stands for any run of spaces.
    pub delimiter: String,
    pub quote: u8,
    /// What a line to be ignored starts with.
    pub comment: Option<String>,
}

/// The parts of a dialect that the user or the file has stated.
pub(super) struct Stated {
    pub delimiter: Option<String>,
    pub quote: Option<u8>,
    pub comment: Option<String>,
    /// Whether the file's extension, or `format`, says that it has tabs.
    pub is_named_tsv: bool,
}

impl Stated {
    pub fn of(document: &Document, settings: &Settings) -> Result<Stated, SourceError> {
        let quote = settings.quote.as_deref().map(parse_quote).transpose()?;
        let delimiter = settings.delimiter.as_deref().map(|text| parse_delimiter(text, quote));
        let comment = settings.comment.clone().filter(|mark| !mark.is_empty() && mark != "none");
        let names = [document.extension(), settings.format.as_deref().map(str::to_lowercase)];
        let is_named_tsv = names.iter().flatten().any(|name| name == "tsv" || name == "tab");
        Ok(Stated { delimiter: delimiter.transpose()?, quote, comment, is_named_tsv })
    }
}

const DELIMITER_NAMES: [(&str, &str); 7] = [
    ("tab", "\t"),
    ("\\t", "\t"),
    ("space", " "),
    ("none", NO_DELIMITER),
    ("comma", ","),
    ("semicolon", ";"),
    ("pipe", "|"),
];

fn parse_delimiter(text: &str, quote: Option<u8>) -> Result<String, SourceError> {
    if let Some((_, delimiter)) = DELIMITER_NAMES.iter().find(|(name, _)| *name == text) {
        return Ok((*delimiter).to_owned());
    }
    let clashes = |byte| byte == b'\n' || byte == b'\r' || byte == quote.unwrap_or(b'"');
    if text.is_empty() || text.bytes().any(clashes) {
        return Err(SourceError::setting(format!("{text:?} cannot be a delimiter")).hint(
            "give the text between cells, such as \";\", or \"tab\", \"space\" or \"none\"",
        ));
    }
    Ok(text.to_owned())
}

fn parse_quote(text: &str) -> Result<u8, SourceError> {
    match text.as_bytes() {
        b"" | b"none" => Ok(NO_QUOTE),
        [quote] if quote.is_ascii_punctuation() => Ok(*quote),
        _ => Err(SourceError::setting(format!("{text:?} cannot be a quote"))
            .hint("give one punctuation mark, such as \"'\", or \"none\"")),
    }
}

impl Dialect {
    /// The delimiter as the setting would spell it.
    pub fn delimiter_name(&self) -> &str {
        let is_invisible = self.delimiter.trim().is_empty();
        let named =
            DELIMITER_NAMES.iter().find(|(_, text)| is_invisible && *text == self.delimiter);
        named.map_or(&self.delimiter, |(name, _)| name)
    }

    /// The value of the cell that is written `raw`, not yet trimmed.
    #[inline(always)]
    pub fn unquote<'a>(&self, raw: &'a str, scratch: &'a mut String) -> &'a str {
        self.unquote_in_place(raw).unwrap_or_else(|| self.unquote_slowly(raw, scratch))
    }

    /// The text of a cell, if that is plainly a part of how it is written.
    #[inline(always)]
    pub fn unquote_in_place<'a>(&self, raw: &'a str) -> Option<&'a str> {
        match raw.as_bytes() {
            [first, .., last] if *first == self.quote && *last == self.quote => {
                Some(&raw[1..raw.len() - 1])
                    .filter(|inner| !oem::bytes::has_byte(inner, |byte| byte == self.quote))
            }
            [first, ..] if *first == self.quote || *first == b' ' || *first == b'=' => None,
            _ => Some(raw),
        }
    }

    fn unquote_slowly<'a>(&self, raw: &'a str, scratch: &'a mut String) -> &'a str {
        if self.quote == NO_QUOTE {
            return raw;
        }
        let quote = char::from(self.quote);
        let between_quotes = |text: &'a str| text.strip_prefix(quote)?.strip_suffix(quote);
        let cell = raw.trim_matches(' ');
        // Exports write `="007"` to keep a spreadsheet from dropping the zeros.
        if let Some(text) = cell.strip_prefix('=').and_then(between_quotes) {
            return if text.contains(quote) { cell } else { text };
        }
        let Some(inner) = between_quotes(cell) else { return cell };
        if self.unescape(inner, self.quote, scratch) || self.unescape(inner, b'\\', scratch) {
            return scratch;
        }
        // In `"A" and "B"` the outer quotes belong to the text, as they do not in `"a "B" c"`.
        let mut parts = inner.split(quote);
        let first_closes =
            parts.next().is_some_and(|part| !part.is_empty() && !part.ends_with(' '));
        let last_opens = parts.nth_back(1).is_some_and(|part| part.ends_with(' '));
        if first_closes && last_opens { cell } else { inner }
    }

    /// Writes `inner` without its escapes, or returns false if it has a quote that lacks one.
    fn unescape(&self, inner: &str, escape: u8, out: &mut String) -> bool {
        out.clear();
        let mut rest = inner;
        while let Some(at) = memchr::memchr2(escape, self.quote, rest.as_bytes()) {
            let (found, next) = (rest.as_bytes()[at], rest.as_bytes().get(at + 1).copied());
            out.push_str(&rest[..at]);
            let (kept, length) = match next {
                Some(next) if found == escape && (next == self.quote || next == escape) => {
                    (next, 2)
                }
                _ if found == self.quote => return false,
                _ => (found, 1),
            };
            out.push(char::from(kept));
            rest = &rest[at + length..];
        }
        out.push_str(rest);
        true
    }
}
