//! The ways in which a list is cut into pages.

use oem::live::Key;
use oem::{Kind, SourceError, Value};
use serde_json::Value as Json;

use super::query;
use super::settings::{PageSettings, RequestSettings, Step};

const FORMS: &str = "write { param = \"page\" }, { param = \"offset\", by = \"records\" }, \
                     { param = \"cursor\", cursor = \"PATH\" } or { next = \"PATH\" }";

pub enum Pager {
    /// A `Link` header, if there is one.
    Header,
    /// Only the first page is wanted.
    Single,
    /// A number that counts pages or records.
    Counter { param: String, start: u64, by: Step },
    /// A value at `path` in one reply goes into the next request.
    Cursor { param: String, start: Option<Key>, path: String },
    /// The address of the next page is at this path or selector.
    Next(String),
    /// OAI-PMH, with this metadata prefix.
    Oai(String),
}

impl Pager {
    pub fn new(settings: &RequestSettings) -> Result<Pager, SourceError> {
        if let Some(prefix) = &settings.oai {
            return Ok(Pager::Oai(prefix.clone()));
        }
        let Some(page) = &settings.page else { return Ok(Pager::Header) };
        if page.is_off {
            return Ok(Pager::Single);
        }
        let PageSettings { param, start, by, cursor, next, .. } = page.clone();
        let param = param.filter(|param| !param.is_empty());
        let in_url = |param: &str| query::get(query::split(&settings.url).1, param);
        match (param, by, cursor, next) {
            (Some(param), by, None, None) => {
                let by = by.unwrap_or(Step::Pages);
                let start = match start {
                    Some(start) => start.as_u64().or_else(|| start.as_str()?.parse().ok()),
                    None => in_url(&param)
                        .and_then(|it| it.parse().ok())
                        .or(Some((by == Step::Pages).into())),
                };
                let start = start.ok_or_else(|| {
                    SourceError::setting("`page.start` is not a whole number").hint(
                        "to page by cursor, say where a reply has it: `cursor = \"meta.next\"`",
                    )
                })?;
                Ok(Pager::Counter { param, start, by })
            }
            (Some(param), None, Some(path), None) => {
                let start = start.map(|start| match start {
                    Json::String(text) => Key { kind: Kind::Text, text },
                    other => Key { kind: Kind::Integer, text: other.to_string() },
                });
                Ok(Pager::Cursor { param, start, path })
            }
            (None, None, None, Some(next)) if start.is_none() => Ok(Pager::Next(next)),
            (None, None, None, None)
                if start.is_none() && (page.past_end.is_some() || page.give_up_after.is_some()) =>
            {
                Ok(Pager::Header)
            }
            _ => {
                Err(SourceError::setting("the keys of `page` describe no way of paging")
                    .hint(FORMS))
            }
        }
    }

    /// The name of the parameter that it sets.
    pub fn param(&self) -> Option<&str> {
        match self {
            Pager::Counter { param, .. } | Pager::Cursor { param, .. } => Some(param),
            _ => None,
        }
    }

    /// The parameter's value after so many `pages` and `records`, unless a reply must tell it.
    pub fn position(&self, pages: usize, records: usize) -> Option<Key> {
        match self {
            Pager::Counter { start, by, .. } => {
                let count = if *by == Step::Pages { pages } else { records };
                let text = &start.saturating_add(count as u64).to_string();
                Some(Value { kind: Kind::Integer, text }.into())
            }
            Pager::Cursor { start, .. } if pages == 0 => start.clone(),
            _ => None,
        }
    }

    /// The setting that it looks up in a reply, by name and value.
    pub fn path(&self) -> Option<(&'static str, &str)> {
        match self {
            Pager::Cursor { path, .. } => Some(("page.cursor", path)),
            Pager::Next(path) => Some(("page.next", path)),
            Pager::Oai(_) => Some(("oai", super::oai::TOKEN)),
            Pager::Header | Pager::Single | Pager::Counter { .. } => None,
        }
    }

    /// Whether the settings say how to get further pages.
    pub fn is_set(&self) -> bool {
        !matches!(self, Pager::Header | Pager::Single)
    }

    pub fn follows_links(&self) -> bool {
        matches!(self, Pager::Header | Pager::Next(_))
    }

    pub fn description(&self) -> Option<&'static str> {
        Some(match self {
            Pager::Header | Pager::Single => return None,
            Pager::Counter { by: Step::Pages, .. } => "page number",
            Pager::Counter { by: Step::Records, .. } => "offset",
            Pager::Cursor { .. } => "cursor",
            Pager::Next(_) => "link",
            Pager::Oai(_) => "resumption token",
        })
    }
}
