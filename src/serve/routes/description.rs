//! The parts of the OpenAPI document that belong to no single route.

use serde_json::{Value as Json, json};
use utoipa::openapi::OpenApi;
use utoipa::{IntoResponses, ToSchema};

use crate::api::{Analysis, ErrorReply, Listing, Question, SummaryLine};

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "medley",
        description = "Queries, objects, provenance, runs and curation of one medley project.\n\n\
            A list is JSON Lines, with the records that the command of the same name prints, and a last \
            line `{\"@summary\": …}`. A reply that is cut short breaks its connection."
    ),
    components(schemas(ErrorReply, SummaryLine, Line))
)]
struct Start;

/// One line of a list: a record, or the summary at the end.
#[derive(ToSchema)]
#[schema(value_type = Object)]
#[expect(dead_code, reason = "it is only described")]
pub struct Line(Json);

#[derive(IntoResponses)]
#[response(
    status = 200,
    description = "A record a line, and then a `SummaryLine`; or the `format` that was asked for",
    content_type = "application/x-ndjson",
    headers(
        ("Medley-Total" = u64, description = "How many records there are, without `offset` and `limit`"),
        ("Medley-Complete" = bool, description = "Whether every source answered in full"),
        ("Medley-Incomplete" = String, description = "Those that did not, percent-encoded, with commas between"),
    )
)]
#[expect(dead_code, reason = "it is only described")]
pub struct List(Line);

#[derive(serde::Serialize, ToSchema)]
pub struct QueryBody {
    #[serde(flatten)]
    question: Question,
    #[serde(flatten)]
    listing: Listing,
}

#[derive(serde::Serialize, ToSchema)]
pub struct ExplainBody {
    #[serde(flatten)]
    question: Question,
    #[serde(flatten)]
    analysis: Analysis,
}

const REFUSALS: &str = "400: a mistake in the request. 401: the token is missing or wrong. \
    403: another Host or Origin, or a change without `--allow-edit`. 404: no such object. 409: a run is under way. \
    413, 415: the body is too large, or of another type. \
    422: the project or a source failed, or the request passed its time or memory limit. 503: busy. \
    508: mediators form a loop.";

pub fn start() -> OpenApi {
    <Start as utoipa::OpenApi>::openapi()
}

/// Adds what holds for every route.
pub fn finish(document: OpenApi) -> Json {
    let mut document = serde_json::to_value(document).expect("the document is plain JSON");
    let schema = json!({ "$ref": "#/components/schemas/ErrorReply" });
    let refusal =
        json!({ "description": REFUSALS, "content": { "application/json": { "schema": schema } } });
    document["components"]["responses"] = json!({ "Refusal": refusal });
    document["components"]["securitySchemes"] =
        json!({ "token": { "type": "http", "scheme": "bearer" } });
    document["security"] = json!([{ "token": [] }, {}]);
    let paths = document["paths"].as_object_mut().into_iter().flat_map(|paths| paths.values_mut());
    for operation in paths.filter_map(Json::as_object_mut).flat_map(|path| path.values_mut()) {
        operation["responses"]["default"] = json!({ "$ref": "#/components/responses/Refusal" });
    }
    document
}
