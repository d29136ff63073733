//! A folder for each format, with its reader and its writer.

pub mod bibtex;
pub mod csv;
mod cutting;
pub mod header;
pub mod html;
pub mod json;
mod layout;
mod linked;
pub mod oem_text;
pub mod parquet;
mod recognize;
pub mod ris;
pub mod sheet;
pub mod site;
pub(crate) mod spans;
pub mod sqlite;
pub mod table;
pub mod text;
pub mod xml;

use oem::{Batches, Request, SourceError};

pub(crate) use self::cutting::ranges;
pub(crate) use self::linked::may_hold_links;
use crate::{Document, Settings};

/// How one format is read.
pub struct Reader {
    /// The value of the `format` setting. Each extension works there too.
    pub name: &'static str,
    pub extensions: &'static [&'static str],
    /// The settings that apply, besides `path`, `format` and `label`.
    pub settings: &'static [&'static str],
    pub read: fn(&Document, &Settings, &Request) -> Result<Batches<'static>, SourceError>,
}

/// Every format that can be read.
pub static READERS: &[Reader] = &[
    Reader {
        name: "bibtex",
        extensions: &["bib", "bibtex", "biblatex"],
        settings: &["encoding"],
        read: bibtex::read,
    },
    Reader {
        name: "csv",
        extensions: &["csv", "tsv", "tab", "psv"],
        settings: &["encoding", "delimiter", "quote", "comment", "header", "columns"],
        read: csv::read,
    },
    Reader {
        name: "html",
        extensions: &["html", "htm", "xhtml"],
        settings: &["encoding", "record", "fields", "header", "columns"],
        read: html::read,
    },
    Reader {
        name: "metadata",
        extensions: &[],
        settings: &["encoding"],
        read: html::metadata::read,
    },
    Reader {
        name: "json",
        extensions: &["json", "geojson", "jsonld"],
        settings: &["encoding", "record"],
        read: json::read,
    },
    Reader {
        name: "jsonl",
        extensions: &["jsonl", "ndjson"],
        settings: &["encoding", "record"],
        read: json::read_lines,
    },
    Reader { name: "oem", extensions: &["oem"], settings: &["encoding"], read: oem_text::read },
    Reader { name: "ris", extensions: &["ris"], settings: &["encoding"], read: ris::read },
    Reader {
        name: "sheet",
        extensions: &["xlsx", "xlsm", "xlsb", "xls", "ods"],
        settings: &["sheet", "header", "columns"],
        read: sheet::read,
    },
    Reader {
        name: "text",
        extensions: &["log"],
        settings: &["encoding", "record"],
        read: text::read,
    },
    Reader {
        name: "xml",
        extensions: &["xml", "rss", "atom", "rdf", "nxml", "mrx", "gpx", "kml", "opml"],
        settings: &["encoding", "record", "links"],
        read: xml::read,
    },
];
