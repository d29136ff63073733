//! What the wrapper studio asks and is told.

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use utoipa::{IntoParams, ToSchema};

use super::Remark;

#[derive(Deserialize, Serialize, IntoParams, ToSchema)]
#[into_params(parameter_in = Query)]
pub struct PageOf {
    /// One of the project's sources.
    pub source: String,
    /// Which of its files, counting from 1. The default is the first.
    pub document: Option<usize>,
    /// `LABEL=VALUE`, for `{LABEL}` in one of its requests. It can be repeated.
    #[serde(default)]
    #[param(required = false)]
    pub param: Vec<String>,
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Freshness {
    /// Ask a web source again, even if its page was fetched within the hour.
    pub refresh: Option<bool>,
}

#[derive(Deserialize, Serialize, ToSchema)]
pub struct Lesson {
    /// That of the page as it was shown. It is needed with examples.
    pub version: Option<String>,
    /// The page that the examples are from, if it is not the one to read.
    #[schema(inline)]
    pub taught_on: Option<TaughtPage>,
    #[serde(default)]
    pub examples: Vec<PickedValue>,
    /// The number of some element in each record that is not wanted.
    #[serde(default)]
    pub unwanted: Vec<usize>,
}

/// Another page of the same source.
#[derive(Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct TaughtPage {
    pub document: Option<usize>,
    #[serde(default)]
    pub param: Vec<String>,
    pub version: String,
}

#[derive(Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PickedValue {
    pub label: String,
    /// Its `data-n`.
    pub element: usize,
    /// Such as `href`. Without one, the value is the element's text.
    pub attribute: Option<String>,
    /// The part of that which is wanted. The default is all of it.
    pub value: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct InertPage {
    pub name: String,
    /// How many pages the source has to choose from.
    pub documents: usize,
    /// It changes when the page does.
    pub version: String,
    /// Nothing in it runs, loads or navigates. Each element has its number as `data-n`.
    pub html: String,
}

#[derive(Serialize, ToSchema)]
pub struct TriedWrapper {
    /// `examples`, `source`, `proposal`, or `none` if there is nothing to propose.
    pub origin: &'static str,
    /// The source's block, as TOML.
    pub block: String,
    /// What the block reads from this page.
    #[schema(value_type = Vec<Object>)]
    pub records: Vec<Box<RawValue>>,
    /// The numbers of the elements that are records.
    pub record_elements: Vec<usize>,
    pub fields: Vec<FieldElements>,
    pub notes: Vec<String>,
    pub warnings: Vec<Remark>,
}

#[derive(Serialize, ToSchema)]
pub struct FieldElements {
    pub label: String,
    /// The numbers of those that give it a value.
    pub elements: Vec<usize>,
}
