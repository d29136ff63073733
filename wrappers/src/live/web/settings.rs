//! What a user can say about a web source's requests.

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use crate::Settings;

/// One `[[sources.NAME.requests]]` block. What it leaves out comes from the source.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct RequestSettings {
    pub url: String,
    pub(super) method: Option<String>,
    pub(super) form: Option<Map<String, Json>>,
    pub(super) json: Option<Json>,
    pub(super) body: Option<String>,
    pub(super) record: Option<String>,
    #[serde(deserialize_with = "page_or_false")]
    pub(super) page: Option<PageSettings>,
    pub(super) batch: Option<BatchSettings>,
    pub(super) total: Option<Total>,
    pub(super) error: Option<ErrorSettings>,
    pub(super) oai: Option<String>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct PageSettings {
    pub(super) param: Option<String>,
    pub(super) start: Option<Json>,
    pub(super) by: Option<Step>,
    pub(super) cursor: Option<String>,
    pub(super) next: Option<String>,
    pub(super) past_end: Option<PastEnd>,
    pub(super) give_up_after: Option<usize>,
    /// `page = false`.
    #[serde(skip_deserializing, skip_serializing_if = "std::ops::Not::not")]
    pub(super) is_off: bool,
}

/// Unlike an untagged enum, this keeps the message and the place of a mistake within the table.
pub(crate) fn page_or_false<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<PageSettings>, D::Error> {
    struct PageOrFalse;

    impl<'de> Visitor<'de> for PageOrFalse {
        type Value = Option<PageSettings>;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a table such as { param = \"page\" }, or false")
        }

        fn visit_unit<E: de::Error>(self) -> Result<Self::Value, E> {
            Ok(None)
        }

        fn visit_bool<E: de::Error>(self, is_on: bool) -> Result<Self::Value, E> {
            match is_on {
                true => Err(E::invalid_value(de::Unexpected::Bool(true), &self)),
                false => Ok(Some(PageSettings { is_off: true, ..PageSettings::default() })),
            }
        }

        fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
            PageSettings::deserialize(MapAccessDeserializer::new(table)).map(Some)
        }
    }

    deserializer.deserialize_any(PageOrFalse)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Step {
    Pages,
    Records,
}

/// What a server sends for a page past the end, if not an empty one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "Json")]
pub(super) enum PastEnd {
    NotFound,
    Repeat,
    /// Any page in which `record` finds nothing.
    Empty,
}

impl TryFrom<Json> for PastEnd {
    type Error = &'static str;

    fn try_from(written: Json) -> Result<PastEnd, Self::Error> {
        match written.to_string().trim_matches('"') {
            "404" => Ok(PastEnd::NotFound),
            "repeat" => Ok(PastEnd::Repeat),
            "empty" => Ok(PastEnd::Empty),
            _ => Err("expected \"repeat\", \"404\" or \"empty\""),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a table such as { size = 50, separator = \",\" }")]
pub struct BatchSettings {
    pub(super) size: usize,
    pub(super) separator: Option<String>,
    pub(super) of: Option<String>,
    pub(super) alone: Option<String>,
}

impl BatchSettings {
    /// The size, if nothing else is set.
    pub(crate) fn plain_size(&self) -> Option<usize> {
        (self.separator.is_none() && self.of.is_none() && self.alone.is_none()).then_some(self.size)
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(untagged, expecting = "expected the path of the total in quotes, or false")]
pub enum Total {
    Path(String),
    IsChecked(bool),
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(
    untagged,
    expecting = "expected a path in quotes, false, or a table with `path` and any of `matches`, \
                 `unless` and `message`"
)]
pub enum ErrorSettings {
    Path(String),
    Condition(ErrorCondition),
    IsChecked(bool),
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ErrorCondition {
    pub(super) path: String,
    pub(super) matches: Option<String>,
    pub(super) unless: Option<String>,
    pub(super) message: Option<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, expecting = "a table with `link` and `fields`")]
pub struct FollowSettings {
    pub(super) link: String,
    pub(super) fields: Map<String, Json>,
}

impl RequestSettings {
    /// The requests of a source, each with what it takes from the source.
    pub(super) fn all(source: &Settings) -> Vec<RequestSettings> {
        let only =
            source.url.iter().map(|url| RequestSettings { url: url.clone(), ..Self::default() });
        only.chain(source.requests.iter().cloned()).map(|request| request.within(source)).collect()
    }

    /// The texts that may name secrets.
    pub(super) fn texts(&self) -> Vec<&str> {
        let mut texts: Vec<_> = self.body.iter().chain([&self.url]).map(String::as_str).collect();
        let mut rest: Vec<_> = self.form.iter().flat_map(Map::values).chain(&self.json).collect();
        while let Some(json) = rest.pop() {
            match json {
                Json::Array(all) => rest.extend(all),
                Json::Object(all) => rest.extend(all.values()),
                other => texts.extend(other.as_str()),
            }
        }
        texts
    }

    fn within(mut self, source: &Settings) -> RequestSettings {
        if self.form.is_none() && self.json.is_none() && self.body.is_none() {
            self.form.clone_from(&source.form);
            self.json.clone_from(&source.json);
            self.body.clone_from(&source.body);
        }
        let is_single = self.page.as_ref().is_some_and(|page| page.is_off);
        RequestSettings {
            method: self.method.or_else(|| source.method.clone()),
            record: self.record.or_else(|| source.record.clone()),
            page: self.page.or_else(|| source.page.clone()),
            batch: self.batch.or_else(|| source.batch.clone()),
            total: self.total.or_else(|| source.total.clone().filter(|_| !is_single)),
            error: self.error.or_else(|| source.error.clone()),
            oai: self.oai.or_else(|| source.oai.clone()),
            ..self
        }
    }
}

/// The keys that are set, of those that only a web source takes.
pub(crate) fn keys_set(source: &Settings) -> impl Iterator<Item = &'static str> {
    let keys = [
        ("requests", !source.requests.is_empty()),
        ("method", source.method.is_some()),
        ("form", source.form.is_some()),
        ("json", source.json.is_some()),
        ("body", source.body.is_some()),
        ("page", source.page.is_some()),
        ("batch", source.batch.is_some()),
        ("total", source.total.is_some()),
        ("error", source.error.is_some()),
        ("oai", source.oai.is_some()),
        ("follow", source.follow.is_some()),
    ];
    keys.into_iter().filter_map(|(key, is_set)| is_set.then_some(key))
}
