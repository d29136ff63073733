//! The routes about objects.

use super::Reply;
use super::description::List;
use crate::api::{HistoryOf, Listing, ObjectAt, ObjectsOf, ShapeOf, StoredObject, Task, WhyAt};
use crate::serve::input::Input;
use crate::serve::workers::Dispatch;

/// List the objects of a view
#[utoipa::path(
    get,
    path = "/api/objects",
    tag = "objects",
    params(ObjectsOf, Listing),
    responses(List)
)]
pub async fn objects(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Objects).await
}

/// Give one object of a stored run
#[utoipa::path(
    get, path = "/api/object", tag = "objects",
    params(ObjectAt), responses((status = OK, body = StoredObject, description = "The object")),
)]
pub async fn object(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.ask(Task::Object(input.read()?)).await
}

/// Explain a stored object
///
/// A `candidate` for each value that was offered, with `label`, `value`, `kept`, `source`, `at`, `rule` and `reason`;
/// a `pair` for each merge; and an `edit` for each edit of the whole object.
#[utoipa::path(get, path = "/api/why", tag = "objects", params(WhyAt, Listing), responses(List))]
pub async fn why(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Why).await
}

/// List the changes to one object
///
/// Each has `run`, `at` and `change`, and if that is `changed`, `label`, `old` and `new`.
#[utoipa::path(
    get,
    path = "/api/history",
    tag = "objects",
    params(HistoryOf, Listing),
    responses(List)
)]
pub async fn history(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::History).await
}

/// Show the structure of a view or a source
///
/// A record for each `path`, with its `type`, `count`, `samples` and `links`.
#[utoipa::path(
    get,
    path = "/api/shape",
    tag = "objects",
    params(ShapeOf, Listing),
    responses(List)
)]
pub async fn shape(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Shape).await
}
