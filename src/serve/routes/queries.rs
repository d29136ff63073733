//! The routes that take a query.

use super::Reply;
use super::description::{ExplainBody, List, QueryBody};
use crate::api::{Analysis, Conversion, Forms, Listing, Plan, Question, Task, Verdict};
use crate::serve::input::Input;
use crate::serve::workers::Dispatch;

/// Answer a query
#[utoipa::path(
    get,
    path = "/api/query",
    tag = "queries",
    params(Question, Listing),
    responses(List)
)]
pub async fn query(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Query).await
}

/// Answer a query, given in JSON or as a form
#[utoipa::path(post, path = "/api/query", tag = "queries", request_body = QueryBody, responses(List))]
pub async fn post_query(dispatch: Dispatch, input: Input) -> Reply {
    query(dispatch, input).await
}

/// Show how a query would be evaluated
#[utoipa::path(
    get, path = "/api/explain", tag = "queries",
    params(Question, Analysis), responses((status = OK, body = Plan, description = "The plan")),
)]
pub async fn explain(dispatch: Dispatch, input: Input) -> Reply {
    let (question, analysis) = input.read_both()?;
    dispatch.ask(Task::Explain(question, analysis)).await
}

/// Show how a query would be evaluated, given in JSON or as a form
#[utoipa::path(
    post, path = "/api/explain", tag = "queries",
    request_body = ExplainBody, responses((status = OK, body = Plan, description = "The plan")),
)]
pub async fn post_explain(dispatch: Dispatch, input: Input) -> Reply {
    explain(dispatch, input).await
}

/// Find the mistakes in a query, without reading any source
#[utoipa::path(
    post, path = "/api/check", tag = "queries",
    request_body = Question, responses((status = OK, body = Verdict, description = "What was found")),
)]
pub async fn check(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.ask(Task::Check(input.read()?)).await
}

/// Give both forms of a DUO query
#[utoipa::path(
    post, path = "/api/duo", tag = "queries",
    request_body = Conversion, responses((status = OK, body = Forms, description = "Both forms")),
)]
pub async fn convert(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.ask(Task::Convert(input.read()?)).await
}
