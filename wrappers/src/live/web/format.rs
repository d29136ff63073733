//! The format of a reply: by the settings, the extension, the media type or the content.

use oem::SourceError;

use super::query;
use crate::formats::{Reader, html};
use crate::transports::Encoding;
use crate::{Document, Settings};

/// The format that `settings` or the request's `url` show, checked against those settings.
pub fn of_settings(settings: &Settings, url: &str) -> Result<Option<&'static Reader>, SourceError> {
    let reader = match &settings.format {
        Some(name) => Some(Reader::named(name)?),
        None if !settings.fields.is_empty() => Some(Reader::named("html")?),
        None => by_extension(url),
    };
    if let Some(reader) = reader {
        reader.check(settings)?;
        if reader.name == "html" {
            html::check(settings)?;
        }
    }
    Ok(reader)
}

/// `url` still has its placeholders, since the extension of a key says nothing.
fn by_extension(url: &str) -> Option<&'static Reader> {
    let address = query::split(url).0;
    let (_, path) = address.split_once("://").map_or(address, |(_, rest)| rest).split_once('/')?;
    let extension = Document::from_bytes(path, []).extension()?;
    // Many web sites give this extension to tab-separated text or to an HTML table.
    Reader::for_extension(&extension).filter(|_| extension != "xls")
}

/// What a `Content-Type` header says.
#[derive(Clone, Default)]
pub struct MediaType {
    subtype: String,
    pub charset: Option<String>,
}

impl MediaType {
    pub fn new(header: &str) -> MediaType {
        let header = header.to_lowercase();
        let mut parts = header.split(';').map(str::trim);
        let subtype = parts.next().and_then(|it| it.rsplit('/').next()).unwrap_or_default();
        let charset = parts.find_map(|part| part.strip_prefix("charset="));
        let charset = charset.map(|name| name.trim_matches(['"', '\'']));
        MediaType {
            subtype: subtype.trim_start_matches("x-").to_owned(),
            charset: charset.filter(|name| Encoding::named(name).is_ok()).map(str::to_owned),
        }
    }

    pub fn format(&self) -> Option<&'static str> {
        Some(match self.subtype.as_str() {
            "html" | "xhtml+xml" => "html",
            "csv" | "tab-separated-values" => "csv",
            "ndjson" | "jsonl" | "jsonlines" => "jsonl",
            "bibtex" => "bibtex",
            "research-info-systems" => "ris",
            other if other.ends_with("json") => "json",
            other if other.ends_with("xml") => "xml",
            _ => return None,
        })
    }

    /// The reader of a reply of this type, unless it is `expected` already.
    pub fn reader(
        &self,
        expected: Option<&'static Reader>,
        document: &Document,
        settings: &Settings,
    ) -> Result<&'static Reader, SourceError> {
        let content = || Reader::of_content(document, settings).map(|reader| reader.name);
        let Some(expected) = expected else {
            let name = match (self.format(), content()) {
                // Scripts call whatever they print HTML, unless they are told otherwise.
                (Some("html"), Ok(name @ ("json" | "bibtex" | "ris" | "sheet" | "text"))) => name,
                (Some("html"), Ok("xml")) if is_declared_xml(document)? => "xml",
                (Some(_), Ok(name @ ("sheet" | "text"))) | (Some(name), _) => name,
                (None, content) => content?,
            };
            return Reader::named(name);
        };
        let is_page = match expected.name {
            "html" | "metadata" | "text" => false,
            "xml" | "oem" => !self.subtype.ends_with("xml") && content() == Ok("html"),
            _ if self.format() == Some("html") => {
                document.head(256)?.trim_ascii().starts_with(b"<")
            }
            _ => content() == Ok("html"),
        };
        if is_page {
            let message = format!("the reply is a web page, where {} was expected", expected.name);
            return Err(SourceError::new(document.name(), message)
                .hint("open the address in a browser: it may show an error, or ask for a login"));
        }
        Ok(expected)
    }
}

fn is_declared_xml(document: &Document) -> Result<bool, SourceError> {
    Ok(document.head(256)?.trim_ascii().starts_with(b"<?xml"))
}
