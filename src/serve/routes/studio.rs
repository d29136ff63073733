//! The routes of the wrapper studio. They change nothing.

use utoipa::ToSchema;

use super::Reply;
use crate::api::{Freshness, InertPage, Lesson, PageOf, Task, TriedWrapper};
use crate::serve::input::Input;
use crate::serve::workers::Dispatch;

#[derive(serde::Serialize, ToSchema)]
pub struct WrapperBody {
    #[serde(flatten)]
    page: PageOf,
    #[serde(flatten)]
    lesson: Lesson,
}

/// Give a page of an HTML source, with its elements numbered and nothing that runs or loads
#[utoipa::path(
    get, path = "/api/studio/page", tag = "studio",
    params(PageOf, Freshness), responses((status = OK, body = InertPage, description = "The page")),
)]
pub async fn page(dispatch: Dispatch, input: Input) -> Reply {
    let (page, freshness) = input.read_both()?;
    dispatch.ask(Task::Page(page, freshness)).await
}

/// Learn a source's wrapper from examples, and read the page with it
///
/// Without examples, the wrapper is the source's own, or else a proposal.
#[utoipa::path(
    post, path = "/api/studio/wrapper", tag = "studio",
    request_body = WrapperBody,
    responses((status = OK, body = TriedWrapper, description = "The block, and what it reads")),
)]
pub async fn wrapper(dispatch: Dispatch, input: Input) -> Reply {
    let (page, lesson) = input.read_both()?;
    dispatch.ask(Task::Wrapper(page, lesson)).await
}
