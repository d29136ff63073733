//! The routes for reviewing, correcting and classifying.

use axum::extract::Path;
use axum::extract::rejection::PathRejection;
use axum::http::StatusCode;

use super::Reply;
use super::description::List;
use crate::api::{
    CategoryNamed, CategoryRequest, Changed, ConflictsOf, EditRequest, HistoryOf, Listing,
    MatchesOf, Task, UndoRequest,
};
use crate::serve::input::{Input, NoMore};
use crate::serve::refusal::Refusal;
use crate::serve::workers::Dispatch;

/// List where the sources of a stored run disagree
///
/// A record for each label and pair of sources, with counts and `examples`.
#[utoipa::path(
    get,
    path = "/api/conflicts",
    tag = "curation",
    params(ConflictsOf, Listing),
    responses(List)
)]
pub async fn conflicts(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Conflicts).await
}

/// List the merges and near misses, least certain first
///
/// Each has `left`, `right`, `merged`, `certainty` and the `labels` that were compared. It reads the live sources.
#[utoipa::path(
    get,
    path = "/api/matches",
    tag = "curation",
    params(MatchesOf, Listing),
    responses(List)
)]
pub async fn matches(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Matches).await
}

/// List the edits
///
/// Each has its `line`, `text`, `verb`, `view`, `ids`, `label`, `values` and `note`, and whether it was `in_last_run`.
#[utoipa::path(get, path = "/api/edits", tag = "curation", params(Listing), responses(List))]
pub async fn edits(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, |NoMore {}| Task::Edits).await
}

/// Make edits
#[utoipa::path(
    post, path = "/api/edits", tag = "curation",
    request_body = EditRequest, responses((status = OK, body = Changed, description = "What was written")),
)]
pub async fn edit(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.ask(Task::Edit(input.read_json()?)).await
}

/// Undo an edit
#[utoipa::path(
    delete, path = "/api/edits/{line}", tag = "curation",
    params(("line" = usize, Path, description = "Its line in `medley.edits`"), UndoRequest),
    responses((status = OK, body = Changed, description = "What was taken out")),
)]
pub async fn undo(
    dispatch: Dispatch,
    line: Result<Path<usize>, PathRejection>,
    input: Input,
) -> Reply {
    let hint = "/api/edits gives each edit's `line`";
    let Path(line) =
        line.map_err(|_| Refusal::new(StatusCode::NOT_FOUND, "that is no line", hint))?;
    dispatch.ask(Task::Undo(line, input.read()?)).await
}

/// List the categories
///
/// Each has its `name`, the categories that it is `under`, its `attributes`, and counts.
#[utoipa::path(get, path = "/api/categories", tag = "curation", params(Listing), responses(List))]
pub async fn categories(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, |NoMore {}| Task::Categories).await
}

/// Change the categories
#[utoipa::path(
    post, path = "/api/categories", tag = "curation",
    request_body = CategoryRequest, responses((status = OK, body = Changed, description = "What was done")),
)]
pub async fn categorize(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.ask(Task::Category(input.read_json()?)).await
}

/// List the categories and objects under a category
#[utoipa::path(
    get,
    path = "/api/categories/down",
    tag = "curation",
    params(CategoryNamed, Listing),
    responses(List)
)]
pub async fn members(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Members).await
}

/// List the categories above an object or a category
#[utoipa::path(
    get,
    path = "/api/categories/up",
    tag = "curation",
    params(HistoryOf, Listing),
    responses(List)
)]
pub async fn memberships(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Memberships).await
}
