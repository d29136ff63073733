//! Choosing a reader: by the `format` setting, else by the extension, else by the content.

use std::sync::LazyLock;

use oem::SourceError;
use regex::RegexSet;

use super::{READERS, Reader};
use crate::transports::Pieces;
use crate::{Document, Settings};

const HEAD_BYTES: usize = 16 << 10;

/// How each format's text begins. The first that matches wins.
const OPENINGS: [(&str, &str); 7] = [
    (
        "html",
        r"(?is)\A\s*(?:<\?xml[^>]*>\s*|<!--.*?-->\s*)*<(?:!doctype\s+html|html|head|body|meta|div)[\s>]|\A\s*<table[\s>].*<t[dh][\s>]",
    ),
    ("oem", r#"\A\s*(?:(?:%|#|//).*\n\s*)*<(?:&|(?:[^\s<>"]+|"[^"]*")[ \t]+["{&0-9-])"#),
    ("xml", r"\A\s*<[?!\pL_]"),
    (
        "json",
        r#"\A\s*(?:\{\s*["}]|\[\s*(?:[\[\]{"]|(?:[-+.0-9eE]+|true|false|null)\s*(?:,|\]\s*\z)))"#,
    ),
    ("ris", r"(?m-u)^TY  ?- "),
    ("bibtex", r#"(?m-u)^[ \t]*@[a-zA-Z]+[ \t]*[{(]"#),
    ("csv", ""),
];

impl Reader {
    /// The reader that the `format` setting names.
    pub fn named(name: &str) -> Result<&'static Reader, SourceError> {
        let lower = name.to_lowercase();
        let by_name = READERS.iter().find(|reader| reader.name == lower);
        by_name.or_else(|| Reader::for_extension(&lower)).ok_or_else(|| {
            let names = || READERS.iter().map(|reader| reader.name);
            let hint = match oem::nearest(name, names()) {
                Some(nearest) => format!("did you mean `{nearest}`?"),
                None => format!("the formats are {}", names().collect::<Vec<_>>().join(", ")),
            };
            SourceError::setting(format!("`{name}` is not a format that medley reads")).hint(hint)
        })
    }

    pub fn for_extension(extension: &str) -> Option<&'static Reader> {
        READERS.iter().find(|reader| reader.extensions.contains(&extension))
    }

    /// The reader for `document`.
    pub fn choose(
        document: &Document,
        settings: &Settings,
    ) -> Result<&'static Reader, SourceError> {
        if let Some(name) = &settings.format {
            return Reader::named(name);
        }
        let extension = document.extension().unwrap_or_default();
        match Reader::for_extension(&extension) {
            // Many web sites give this extension to tab-separated text or to an HTML table.
            Some(reader) if extension != "xls" => Ok(reader),
            _ => Reader::of_content(document, settings),
        }
    }

    pub(crate) fn of_content(
        document: &Document,
        settings: &Settings,
    ) -> Result<&'static Reader, SourceError> {
        Reader::named(format_of_content(document, settings)?)
    }

    /// Refuses a setting that this reader would ignore.
    pub fn check(&self, settings: &Settings) -> Result<(), SourceError> {
        let Some(key) = settings.format_keys().find(|key| !self.settings.contains(key)) else {
            return Ok(());
        };
        let takers = READERS.iter().filter(|reader| reader.settings.contains(&key));
        let takers = takers.map(|reader| reader.name).collect::<Vec<_>>().join(", ");
        Err(SourceError::setting(format!("`{key}` does not apply to the {} format", self.name))
            .hint(format!("remove it, or set `format` to one that takes it: {takers}")))
    }
}

fn format_of_content(
    document: &Document,
    settings: &Settings,
) -> Result<&'static str, SourceError> {
    static PATTERNS: LazyLock<RegexSet> = LazyLock::new(|| {
        RegexSet::new(OPENINGS.map(|(_, pattern)| pattern)).expect("the patterns are valid")
    });
    if matches!(&document.head(4)?[..], b"PK\x03\x04" | b"\xd0\xcf\x11\xe0") {
        return Ok("sheet");
    }
    if settings.record.as_ref().is_some_and(|it| it.contains("(?<") || it.contains("(?P<")) {
        return Ok("text");
    }
    if settings.delimiter.is_some() {
        return Ok("csv");
    }
    let mut pieces = Pieces::new(document, settings)?;
    let text = pieces.peek(HEAD_BYTES)?;
    let head = &text[..text.floor_char_boundary(HEAD_BYTES)];
    Ok(PATTERNS.matches(head).iter().next().map_or("csv", |index| OPENINGS[index].0))
}
