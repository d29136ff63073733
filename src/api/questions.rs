//! The parameters of the requests that only read.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use utoipa::{IntoParams, ToSchema};

use super::lenient;

/// Which records of a list are wanted, and in which form.
#[derive(Clone, Default, Deserialize, Serialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct Listing {
    /// Any output format, such as `csv` or `json`. The default is `jsonl`.
    pub format: Option<String>,
    /// Leave out this many records at the start.
    #[serde(default, deserialize_with = "lenient::count")]
    pub offset: Option<usize>,
    /// Give this many records at most.
    #[serde(default, deserialize_with = "lenient::count")]
    pub limit: Option<usize>,
    /// With `false`, JSON Lines come without the `@summary` at their end.
    #[serde(default, deserialize_with = "lenient::truth")]
    pub summary: Option<bool>,
}

#[derive(Deserialize, Serialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct Question {
    /// The query.
    #[schema(example = "select P.title from paper P where P.year >= $since")]
    pub q: String,
    /// `lorel`, `msl`, `unql`, `duo` or `corr`. The default is `msl` if it starts with `<`, else `lorel`.
    pub lang: Option<String>,
    /// `NAME=VALUE`, for `$NAME` in the query: text, unless it is a number in its plain spelling. It can be repeated.
    #[serde(default)]
    #[param(required = false)]
    pub param: Vec<String>,
    /// In a JSON body: the value of each `$NAME`, as text, a number or a boolean.
    #[serde(default)]
    #[param(ignore)]
    #[schema(value_type = Object, example = json!({"since": 1997}))]
    pub params: BTreeMap<String, Json>,
    /// Ask a stored run, and not the live sources: `last`, its number, or a date.
    #[serde(default, deserialize_with = "lenient::spelled")]
    pub run: Option<String>,
    /// Ask the last stored run, with a source `changes` that says what has changed since this run or date.
    #[serde(default, deserialize_with = "lenient::spelled")]
    pub since: Option<String>,
    /// See only the objects under this category.
    pub scope: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct Analysis {
    /// Evaluate the query too, and add the counts and times.
    #[serde(default, deserialize_with = "lenient::truth")]
    pub analyze: Option<bool>,
}

#[derive(Deserialize, Serialize, ToSchema)]
pub struct Conversion {
    /// A DUO query, in its text form or its JSON form.
    pub q: String,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ObjectsOf {
    pub view: String,
    /// Keep the objects that have each of these words in their id or some value, whatever their case and accents.
    pub search: Option<String>,
    /// Take them from a stored run, and not the live sources: `last`, its number, or a date.
    pub run: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ObjectAt {
    /// As in `paper("10.1/x")`, or only the key.
    pub id: String,
    /// The view to take it from, if several have the id.
    pub view: Option<String>,
    /// The stored run: `last`, which is the default, its number, or a date.
    pub run: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct WhyAt {
    /// As in `paper("10.1/x")`, or only the key.
    pub id: String,
    /// Explain this label alone.
    pub label: Option<String>,
    /// The view to take it from, if several have the id.
    pub view: Option<String>,
    /// The stored run: `last`, which is the default, its number, or a date.
    pub run: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct HistoryOf {
    /// As in `paper("10.1/x")`, or only the key.
    pub id: String,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ShapeOf {
    /// One of the project's views. Give this or `source`.
    pub view: Option<String>,
    /// One of the project's sources.
    pub source: Option<String>,
    /// For a view: take it from this stored run, and not the live sources.
    pub run: Option<String>,
    /// Look at only this many of the first records.
    #[serde(default, deserialize_with = "lenient::count")]
    pub sample: Option<usize>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct RunsSince {
    /// List only this many of the latest.
    #[serde(default, deserialize_with = "lenient::count")]
    pub latest: Option<usize>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct DiffOf {
    /// The run to start from; `0` is before the first. The default is the one before the last.
    pub from: Option<String>,
    /// The run to end at. The default is `last`.
    pub to: Option<String>,
    /// Compare only this view. It can be repeated.
    #[serde(default)]
    #[param(required = false)]
    pub view: Vec<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct ConflictsOf {
    /// `VIEW` or `VIEW.LABEL`, to look at that alone.
    pub of: Option<String>,
    /// How many examples to give for each label and pair of sources. The default is 2.
    #[serde(default, deserialize_with = "lenient::count")]
    pub examples: Option<usize>,
    /// The stored run: `last`, which is the default, its number, or a date.
    pub run: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct MatchesOf {
    /// Look at this view alone.
    pub view: Option<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct CategoryNamed {
    pub name: String,
}
