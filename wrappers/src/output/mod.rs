//! Objects to bytes: the table of output formats, and what their writers share.
//!
//! Most writers pass over the objects twice: once for their [shape](shape), which settles arrays
//! and columns, and once to write. [`Staged`] then makes a file appear whole or not at all,
//! and [`StagedFolder`] a site or a folder of parts.

pub(crate) mod columns;
pub(crate) mod group;
pub(crate) mod names;
pub(crate) mod part;
pub(crate) mod pass;
#[cfg(test)]
mod properties;
pub(crate) mod shape;
mod staged;
#[cfg(test)]
pub(crate) mod testing;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use oem::{Source, SourceError};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
pub use shape::SharedShape;
pub use staged::{Files, Staged, StagedFolder};

use crate::formats::{bibtex, csv, json, oem_text, parquet, sheet, site, sqlite, table, xml};
pub use crate::live::sql::{PostgresOutput, StagedTables, TableName};

/// The choices that an output leaves open.
#[derive(Clone, Debug, Default)]
pub struct WriteSettings {
    /// Labels that are lists, at any depth, even if they repeat in no object.
    pub lists: Vec<String>,
    /// Whether in JSON a record that has one of `lists` shows those that it lacks as `[]`.
    pub lists_go_together: bool,
    /// Zero means one.
    pub threads: usize,
    /// The width of the terminal that a `table` must fit. With `None`, nothing is shortened.
    pub width: Option<usize>,
    /// What an `html` output calls itself.
    pub title: Option<String>,
    /// The shape of the whole output, which the writer of a part uses in place of its own first pass.
    pub shared: Option<Arc<SharedShape>>,
}

/// Why an output could not be written.
#[derive(Debug)]
pub enum WriteError {
    Io(io::Error),
    Source(SourceError),
    /// The format cannot hold these objects.
    Unfit {
        message: String,
        hint: String,
    },
}

impl WriteError {
    pub fn unfit(message: impl Into<String>, hint: impl Into<String>) -> WriteError {
        WriteError::Unfit { message: message.into(), hint: hint.into() }
    }

    /// A way forward, if one is known.
    pub fn hint(&self) -> Option<&str> {
        match self {
            WriteError::Io(_) => None,
            WriteError::Source(error) => error.hint.as_deref(),
            WriteError::Unfit { hint, .. } => Some(hint),
        }
    }
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> WriteError {
        WriteError::Io(error)
    }
}

impl From<SourceError> for WriteError {
    fn from(error: SourceError) -> WriteError {
        WriteError::Source(error)
    }
}

impl fmt::Display for WriteError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            WriteError::Io(error) => error.fmt(f),
            WriteError::Source(error) => error.fmt(f),
            WriteError::Unfit { message, .. } => f.write_str(message),
        }
    }
}

impl std::error::Error for WriteError {}

type Writer = fn(&dyn Source, &WriteSettings, &mut (dyn Write + Send)) -> Result<(), WriteError>;

/// A format that objects can be written in.
#[derive(Clone, Copy)]
pub struct OutputFormat {
    name: &'static str,
    extensions: &'static [&'static str],
    media_type: &'static str,
    is_binary: bool,
    writer: Writer,
}

const HTML: OutputFormat =
    OutputFormat::text("html", &["html", "htm"], "text/html; charset=utf-8", site::write_page);
const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

#[rustfmt::skip]
const FORMATS: &[OutputFormat] = &[
    OutputFormat::text("jsonl", &["jsonl", "ndjson"], "application/x-ndjson", json::write::write_lines),
    OutputFormat::text("json", &["json"], "application/json", json::write::write),
    OutputFormat::text("csv", &["csv"], "text/csv; charset=utf-8", csv::write::write),
    OutputFormat::text("tsv", &["tsv", "tab"], "text/tab-separated-values; charset=utf-8", csv::write::write_tabs),
    OutputFormat::text("xml", &["xml"], "application/xml", xml::write::write),
    OutputFormat::text("bib", &["bib", "bibtex"], "text/x-bibtex; charset=utf-8", bibtex::write::write),
    OutputFormat::text("oem", &["oem"], "text/plain; charset=utf-8", oem_text::write::write),
    HTML,
    OutputFormat::text("table", &[], "text/plain; charset=utf-8", table::write),
    OutputFormat::binary("parquet", &["parquet"], "application/vnd.apache.parquet", parquet::write),
    OutputFormat::binary("xlsx", &["xlsx"], XLSX, sheet::write::write),
    OutputFormat::binary("sqlite", &["sqlite", "sqlite3", "db"], "application/vnd.sqlite3", sqlite::write),
];

impl OutputFormat {
    const fn text(
        name: &'static str,
        extensions: &'static [&str],
        media_type: &'static str,
        writer: Writer,
    ) -> OutputFormat {
        OutputFormat { name, extensions, media_type, is_binary: false, writer }
    }

    const fn binary(
        name: &'static str,
        extensions: &'static [&str],
        media_type: &'static str,
        writer: Writer,
    ) -> OutputFormat {
        OutputFormat { name, extensions, media_type, is_binary: true, writer }
    }

    /// The format with this name or extension, in any case. `site` is another name for `html`.
    pub fn named(name: &str) -> Option<OutputFormat> {
        let name = if name.eq_ignore_ascii_case("site") { HTML.name } else { name };
        let by_name = FORMATS.iter().find(|format| format.name.eq_ignore_ascii_case(name));
        by_name.copied().or_else(|| OutputFormat::of_extension(name))
    }

    /// The format that a file's extension names, before any `.gz` or `.zst`.
    pub fn of_path(path: &Path) -> Option<OutputFormat> {
        let is_compressed = staged::Compression::of_path(path).is_some();
        let plain = if is_compressed { Path::new(path.file_stem()?) } else { path };
        OutputFormat::of_extension(plain.extension()?.to_str()?)
    }

    fn of_extension(extension: &str) -> Option<OutputFormat> {
        let is_same = |known: &&str| known.eq_ignore_ascii_case(extension);
        FORMATS.iter().find(|format| format.extensions.iter().any(is_same)).copied()
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        FORMATS.iter().map(|format| format.name)
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    /// The `Content-Type` to send these bytes with.
    pub fn media_type(self) -> &'static str {
        self.media_type
    }

    /// Whether the bytes are unfit for a terminal.
    pub fn is_binary(self) -> bool {
        self.is_binary
    }

    /// Whether at `path` this format is a [site](stage_site), and not one file or a stream.
    pub fn is_folder_at(self, path: &Path) -> bool {
        self == HTML && OutputFormat::of_path(path) != Some(HTML) && !staged::is_stream(path)
    }

    /// Whether an output in it can be several files.
    pub fn has_parts(self) -> bool {
        matches!(self.name, "jsonl" | "parquet")
    }

    /// Whether this format [has parts](Self::has_parts), and `path` is no device or pipe.
    pub fn has_parts_at(self, path: &Path) -> bool {
        self.has_parts() && !staged::is_stream(path)
    }

    /// How to end the name of another file that is written like the one at `path`: `jsonl.gz`.
    pub fn extensions_like(self, path: Option<&Path>) -> String {
        let compressed = path.filter(|path| staged::Compression::of_path(path).is_some());
        let plain = compressed.and_then(Path::file_stem).map(Path::new).or(path);
        let own = plain.and_then(Path::extension).and_then(|own| own.to_str());
        let own = own.filter(|own| OutputFormat::of_extension(own) == Some(self));
        let own = own.unwrap_or(self.name);
        match compressed.and_then(Path::extension) {
            Some(compression) => format!("{own}.{}", compression.display()),
            None => own.to_owned(),
        }
        .to_ascii_lowercase()
    }

    /// Writes all of `objects`, which may be opened more than once, and flushes `out`.
    pub fn write(
        self,
        objects: &dyn Source,
        settings: &WriteSettings,
        out: &mut (dyn Write + Send),
    ) -> Result<(), WriteError> {
        (self.writer)(objects, settings, out)?;
        Ok(out.flush()?)
    }
}

/// Writes `objects` as a folder of linked pages, which appears at `path` when it is published.
pub fn stage_site(
    path: &Path,
    objects: &dyn Source,
    settings: &WriteSettings,
) -> Result<StagedFolder, WriteError> {
    StagedFolder::write(path, |files| site::write_folder(objects, settings, files))
}

impl PartialEq for OutputFormat {
    fn eq(&self, other: &OutputFormat) -> bool {
        self.name == other.name
    }
}

impl Serialize for OutputFormat {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name)
    }
}

impl<'de> Deserialize<'de> for OutputFormat {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<OutputFormat, D::Error> {
        let name = String::deserialize(deserializer)?;
        let unknown = || de::Error::custom(format!("unknown output format `{name}`"));
        OutputFormat::named(&name).ok_or_else(unknown)
    }
}

impl fmt::Debug for OutputFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_format_follows_the_extension_before_any_compression() {
        let name = |path: &str| OutputFormat::of_path(Path::new(path)).map(OutputFormat::name);
        assert_eq!(name("out/a.b.JSON"), Some("json"));
        assert_eq!(name("a.ndjson.gz"), Some("jsonl"));
        assert_eq!([name("a.gz"), name("json"), name("a.doc")], [None; 3]);
    }

    #[test]
    fn html_is_a_folder_unless_the_path_names_a_page_or_a_stream() {
        let is_folder = |path| OutputFormat::named("site").unwrap().is_folder_at(Path::new(path));
        assert_eq!(["out/site", "v1.2", "site/"].map(is_folder), [true; 3]);
        assert_eq!(["a.HTM", "a.html.gz", "/dev/fd/1"].map(is_folder), [false; 3]);
    }

    #[test]
    fn a_media_type_of_text_names_its_encoding() {
        assert_eq!(OutputFormat::named("ndjson").unwrap().media_type(), "application/x-ndjson");
        for format in FORMATS.iter().filter(|format| format.media_type().starts_with("text/")) {
            assert!(format.media_type().ends_with("; charset=utf-8"), "{format:?}");
        }
    }
}
