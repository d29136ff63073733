//! The bodies of the requests that change something.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use utoipa::{IntoParams, ToSchema};

use super::lenient;

/// Labels, each with a value or a list of them. A value such as `&person("Ann")` is a link.
#[derive(Default, Deserialize, Serialize, ToSchema)]
#[schema(value_type = Object, example = json!({"year": 1995, "author": ["Ann", "Ben"]}))]
pub struct Values(pub Map<String, Json>);

/// Edits that are made all together, or not at all.
#[derive(Deserialize, Serialize, ToSchema)]
pub struct EditRequest {
    pub edits: Vec<EditVerb>,
    /// The view to edit, if several have the id.
    pub view: Option<String>,
    /// Why.
    pub note: Option<String>,
    /// Accept a new label that looks like a slip for a known one.
    #[serde(default)]
    pub new_label: bool,
}

/// Each does what the `medley edit` command of its name does.
#[derive(Deserialize, Serialize, ToSchema)]
#[serde(tag = "verb", rename_all = "lowercase", deny_unknown_fields)]
pub enum EditVerb {
    Set { id: String, values: Values },
    Add { id: String, values: Values },
    Change { id: String, label: String, old: Json, new: Json },
    Remove { id: String, label: Option<String>, value: Option<Json> },
    Create { id: String, values: Option<Values> },
    Drop { label: String },
    Same { id: String, other: String },
    Different { id: String, other: String },
    Split { id: String },
}

#[derive(Deserialize, Serialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct UndoRequest {
    /// The `text` that the line is expected to have. Lines move when an earlier one is taken out.
    pub text: Option<String>,
}

/// Each does what the `medley category` command of its name does.
#[derive(Deserialize, Serialize, ToSchema)]
#[serde(tag = "verb", rename_all = "lowercase", deny_unknown_fields)]
pub enum CategoryRequest {
    Add {
        name: String,
        under: Option<Vec<String>>,
        attributes: Option<Values>,
    },
    Put {
        name: String,
        ids: Vec<String>,
        attributes: Option<Values>,
    },
    Set {
        name: String,
        /// Change the memberships of these objects in the category.
        ids: Option<Vec<String>>,
        /// Change the category's membership in this parent.
        under: Option<String>,
        attributes: Option<Values>,
        unset: Option<Vec<String>>,
    },
    Take {
        name: String,
        ids: Vec<String>,
        to: Option<String>,
    },
    Move {
        name: String,
        from: Option<String>,
        to: Option<String>,
    },
    Rename {
        name: String,
        to: String,
    },
    Remove {
        name: String,
        to: Option<String>,
        force: Option<bool>,
    },
}

#[derive(Deserialize, Serialize, ToSchema)]
pub struct RunRequest {
    /// Run even if nothing has changed, and publish even if a guard is broken.
    #[serde(default, deserialize_with = "lenient::truth")]
    pub force: Option<bool>,
    /// Answer only when the run has ended.
    #[serde(default, deserialize_with = "lenient::truth")]
    pub wait: Option<bool>,
}
