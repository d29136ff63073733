//! What a user can say about a source: the keys of a `[sources.NAME]` block.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value as Json;

use crate::live::web::settings::{
    BatchSettings, ErrorSettings, FollowSettings, PageSettings, RequestSettings, Total,
    page_or_false,
};

/// The settings of a source. Whatever is left out is guessed.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    /// Files or globs. `-` is standard input.
    #[serde(deserialize_with = "one_or_many")]
    pub path: Vec<String>,
    /// A web address, or a database's.
    pub url: Option<String>,
    pub format: Option<String>,
    pub encoding: Option<String>,
    /// What a record is: XML names, a JSON path, a CSS selector, a regular expression or views.
    pub record: Option<String>,
    /// What rules call the records.
    pub label: Option<String>,
    /// HTML: a selector, or a nested group, for each label.
    pub fields: serde_json::Map<String, Json>,
    /// CSV: the text between cells.
    pub delimiter: Option<String>,
    /// CSV: the character around cells, or `none`.
    pub quote: Option<String>,
    /// CSV: what a comment line starts with, or `none`.
    pub comment: Option<String>,
    pub header: Option<Header>,
    /// Names for the columns of a table, in place of its own.
    pub columns: Vec<String>,
    pub sheet: Option<Sheet>,
    /// XML: whether ID and IDREF attributes become links. Another medley: whether links are followed.
    pub links: Option<Json>,
    /// Web: the questions that the source can answer. The keys down to `oai` are shared by them.
    pub requests: Vec<RequestSettings>,
    /// Web: `GET` or `POST`.
    pub method: Option<String>,
    /// Web: a body of `name=value` pairs.
    pub form: Option<serde_json::Map<String, Json>>,
    /// Web: a body in JSON.
    pub json: Option<Json>,
    /// Web: a body as written.
    pub body: Option<String>,
    #[serde(deserialize_with = "page_or_false")]
    pub page: Option<PageSettings>,
    pub batch: Option<BatchSettings>,
    /// Web: where a reply says how long its list is.
    pub total: Option<Total>,
    /// Web: where a successful reply says that it is not.
    pub error: Option<ErrorSettings>,
    /// Web: the metadata prefix with which an OAI-PMH repository is harvested.
    pub oai: Option<String>,
    /// Web: the link that leads to more of a record's fields.
    pub follow: Option<FollowSettings>,
    /// HTTP: sent with every request to the source's origin.
    pub headers: BTreeMap<String, String>,
    /// HTTP: how often the host may be asked, such as `3/s`.
    pub rate: Option<String>,
    /// HTTP: how many requests may be under way at the host.
    pub concurrency: Option<usize>,
    /// How long to wait for a reply to start, or to go on.
    pub timeout: Option<String>,
    /// How many more tries a request or a connection gets.
    pub retries: Option<u32>,
    /// HTTP: further statuses that are worth another try.
    pub retry_on: Vec<u16>,
    /// HTTP: the most that one reply may hold, once decompressed.
    pub max_size: Option<String>,
    /// HTTP: how long a reply is used without asking again.
    pub cache: Option<String>,
    /// HTTP: further origins that a link or a redirect may lead to.
    pub allow: Vec<String>,
    /// HTTP: whether robots.txt is obeyed.
    pub robots: Option<bool>,
    /// HTTP: the address of a proxy, or `none`.
    pub proxy: Option<String>,
    /// Databases: the table or view to read.
    pub table: Option<String>,
    /// Databases: the statement whose rows are read.
    pub query: Option<String>,
    /// Databases: whether text is stored trimmed and in NFC, so that an index can find text keys.
    pub clean_text: Option<bool>,
    /// Another medley: the stored run to ask, in place of its live sources.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub run: Option<Json>,
    /// Another medley: the category to ask within.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<String>,
}

impl Settings {
    pub(crate) fn keys_set(&self) -> Vec<String> {
        let as_json = |settings| serde_json::to_value(settings).unwrap_or_default();
        let (Json::Object(given), unset) = (as_json(self), as_json(&Settings::default())) else {
            return Vec::new();
        };
        given.into_iter().filter(|(key, value)| unset[key] != *value).map(|(key, _)| key).collect()
    }

    /// The keys that are set, of those that only some formats take.
    pub(crate) fn format_keys(&self) -> impl Iterator<Item = &'static str> {
        let keys = [
            ("encoding", self.encoding.is_some()),
            ("record", self.record.is_some()),
            ("fields", !self.fields.is_empty()),
            ("delimiter", self.delimiter.is_some()),
            ("quote", self.quote.is_some()),
            ("comment", self.comment.is_some()),
            ("header", self.header.is_some()),
            ("columns", !self.columns.is_empty()),
            ("sheet", self.sheet.is_some()),
            ("links", self.links.is_some()),
        ];
        keys.into_iter().filter_map(|(key, is_set)| is_set.then_some(key))
    }
}

fn one_or_many<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a path in quotes, or a list of them")]
    enum Paths {
        One(String),
        Many(Vec<String>),
    }

    Ok(match Paths::deserialize(deserializer)? {
        Paths::One(path) => vec![path],
        Paths::Many(paths) => paths,
    })
}

/// Where a table has the names of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    /// `false`: nowhere. Every row is data.
    None,
    /// `true`: in the first row that is not a title.
    Present,
    /// On this line of a file, or row of a sheet, counting from 1. What is above it is skipped.
    Line(u64),
}

impl FromStr for Header {
    type Err = String;

    fn from_str(text: &str) -> Result<Header, String> {
        match text {
            "false" | "none" | "no" | "0" => Ok(Header::None),
            "true" | "yes" => Ok(Header::Present),
            _ => text.parse().map(Header::Line).map_err(|_| {
                format!("expected true, false or the number of the header's line, not {text}")
            }),
        }
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Header::None => f.write_str("false"),
            Header::Present => f.write_str("true"),
            Header::Line(line) => line.fmt(f),
        }
    }
}

impl<'de> Deserialize<'de> for Header {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Header, D::Error> {
        match Json::deserialize(deserializer)? {
            Json::String(text) => text.parse(),
            other => other.to_string().parse(),
        }
        .map_err(de::Error::custom)
    }
}

impl Serialize for Header {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Header::None => serializer.serialize_bool(false),
            Header::Present => serializer.serialize_bool(true),
            Header::Line(line) => serializer.serialize_u64(line),
        }
    }
}

/// One sheet of a workbook.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected the name of a sheet, or its number")]
pub enum Sheet {
    /// Counting from 1.
    Number(usize),
    /// Digits that name no sheet are taken as a number.
    Name(String),
}

impl FromStr for Sheet {
    type Err = std::convert::Infallible;

    fn from_str(text: &str) -> Result<Sheet, Self::Err> {
        Ok(Sheet::Name(text.to_owned()))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn settings(json: Json) -> Result<Settings, String> {
        serde_json::from_value(json).map_err(|error| error.to_string())
    }

    #[test]
    fn a_path_may_be_one_or_many() {
        assert_eq!(settings(json!({"path": "a"})).unwrap().path, ["a"]);
        assert_eq!(settings(json!({"path": ["a", "b"]})).unwrap().path, ["a", "b"]);
        assert!(settings(json!({"path": 1})).unwrap_err().contains("a path in quotes"));
    }

    #[test]
    fn a_header_is_a_truth_or_a_line() {
        let header = |value| settings(json!({"header": value})).map(|settings| settings.header);
        assert_eq!(header(json!(false)), Ok(Some(Header::None)));
        assert_eq!(header(json!(true)), Ok(Some(Header::Present)));
        assert_eq!(header(json!(3)), Ok(Some(Header::Line(3))));
        assert!(header(json!(-1)).unwrap_err().contains("the header's line"));
    }
}
