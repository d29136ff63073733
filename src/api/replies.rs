//! The replies that are JSON of a fixed form. Lists are records, as the commands print them.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;
use serde_json::value::RawValue;
use utoipa::ToSchema;

/// An error or a warning.
#[derive(Clone, Deserialize, Serialize, ToSchema)]
pub struct Remark {
    /// `error` or `warning`.
    pub severity: String,
    pub message: String,
    /// A way forward.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    #[serde(flatten)]
    pub place: Place,
}

/// All of it, or nothing. Lines and columns count from 1, a column is a Unicode character, and the end is just past it.
#[derive(Clone, Default, Deserialize, Serialize, ToSchema)]
pub struct Place {
    /// `query`, or one of the project's files.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub column: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_line: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_column: Option<usize>,
}

#[derive(Clone, Deserialize, Serialize, ToSchema)]
pub struct Failure {
    /// That of the first error.
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hint: Option<String>,
    pub problems: Vec<Remark>,
}

impl Failure {
    pub fn of(problems: Vec<Remark>) -> Failure {
        let first = problems.iter().find(|it| it.severity == "error").or(problems.first());
        let (message, hint) =
            first.map(|it| (it.message.clone(), it.hint.clone())).unwrap_or_default();
        Failure { message, hint, problems }
    }
}

/// The body of every reply that is no success.
#[derive(Serialize, ToSchema)]
pub struct ErrorReply {
    pub error: Failure,
}

/// The last line of JSON Lines.
#[derive(Serialize, ToSchema)]
pub struct SummaryLine {
    #[serde(rename = "@summary")]
    pub summary: Summary,
}

#[derive(Serialize, ToSchema)]
pub struct Summary {
    /// How many records there are, without `offset` and `limit`.
    pub total: u64,
    /// Whether every source that was needed answered in full.
    pub complete: bool,
    /// Those that were read or asked.
    pub sources: Vec<SourceStanding>,
    pub warnings: Vec<Remark>,
    pub notes: Vec<String>,
}

#[derive(Clone, Serialize, ToSchema)]
pub struct SourceStanding {
    pub name: String,
    pub complete: bool,
    /// `complete`, `skipped`, `stale` or `offline`.
    pub standing: &'static str,
    /// How many requests a live source was sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub requests: Option<usize>,
    /// How many of its records could not be read.
    pub rejected: usize,
}

#[derive(Serialize, ToSchema)]
pub struct Plan {
    /// As `medley explain` prints it.
    pub plan: String,
    pub warnings: Vec<Remark>,
}

#[derive(Serialize, ToSchema)]
pub struct Verdict {
    /// Whether the query can be evaluated.
    pub valid: bool,
    pub problems: Vec<Remark>,
}

#[derive(Serialize, ToSchema)]
pub struct Forms {
    pub text: String,
    #[schema(value_type = Object)]
    pub json: Json,
}

#[derive(Serialize, ToSchema)]
pub struct StoredObject {
    /// Its id now, which differs from the one that was asked for if that was merged into it.
    pub id: String,
    pub view: &'static str,
    /// All the public views that have the id.
    pub views: Vec<&'static str>,
    pub run: u64,
    /// The ids that were merged into it, its own too. It is empty if there was no merge.
    pub members: Vec<String>,
    #[schema(value_type = Object)]
    pub object: Box<RawValue>,
}

#[derive(Serialize, ToSchema)]
pub struct Outline {
    /// That of the project's folder.
    pub name: String,
    pub sources: Vec<SourceOutline>,
    pub rules: Vec<RuleOutline>,
    pub views: Vec<ViewOutline>,
    pub outputs: Vec<OutputOutline>,
    /// The number of the last stored run.
    pub last_run: Option<u64>,
    /// Whether the edits differ from those that the last stored run had.
    pub edits_pending: bool,
    /// When the project's `[schedule]` is next due.
    pub next_run: Option<String>,
    pub languages: Vec<LanguageOutline>,
    pub functions: Vec<String>,
    pub warnings: Vec<Remark>,
}

#[derive(Serialize, ToSchema)]
pub struct SourceOutline {
    pub name: String,
    /// `file`, `web` or `database`.
    pub kind: &'static str,
    /// Its paths, or its address without a login or a query.
    pub place: String,
    /// False if it answers only when it is given a key.
    pub listable: bool,
    /// False if its settings or its extensions show that it is read as something else.
    pub may_be_html: bool,
}

#[derive(Serialize, ToSchema)]
pub struct RuleOutline {
    /// As in `spec.msl:3`.
    pub at: String,
    pub text: String,
    pub view: &'static str,
    /// Those that it reads.
    pub sources: Vec<String>,
    pub views: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
pub struct ViewOutline {
    pub name: &'static str,
    pub public: bool,
    /// Whether `match` or `same` merges its objects.
    pub matched: bool,
    /// Those that its rules name.
    pub labels: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
pub struct OutputOutline {
    pub target: String,
    pub views: Vec<&'static str>,
}

#[derive(Serialize, ToSchema)]
pub struct LanguageOutline {
    pub name: &'static str,
    pub keywords: Vec<&'static str>,
}

/// What a change did.
#[derive(Serialize, ToSchema)]
pub struct Changed {
    /// The lines of `medley.edits` that were written or taken out.
    pub lines: Vec<EditLine>,
    pub warnings: Vec<Remark>,
    pub notes: Vec<String>,
}

#[derive(Serialize, ToSchema)]
pub struct EditLine {
    pub line: usize,
    pub text: String,
}

#[derive(Serialize, ToSchema)]
pub struct Health {
    /// Always `ok`.
    pub status: &'static str,
}

#[derive(Serialize, ToSchema)]
pub struct ServerOutline {
    pub version: &'static str,
    /// Whether requests may change anything.
    pub allow_edit: bool,
    /// Whether it carries the schedule.
    pub schedule: bool,
    pub max_queries: usize,
    pub query_seconds: f64,
    pub query_bytes: usize,
}
