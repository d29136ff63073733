//! The routes about runs.

use axum::Json;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;

use super::Reply;
use super::description::List;
use crate::api::{DiffOf, Listing, RunRequest, RunsSince, Task};
use crate::schedule::RunState;
use crate::serve::State;
use crate::serve::input::Input;
use crate::serve::refusal::Refusal;
use crate::serve::workers::Dispatch;

/// List the stored runs, oldest first
#[utoipa::path(get, path = "/api/runs", tag = "runs", params(RunsSince, Listing), responses(List))]
pub async fn runs(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Runs).await
}

/// Start a run
///
/// It goes on if the client leaves.
#[utoipa::path(
    post, path = "/api/runs", tag = "runs",
    request_body = Option<RunRequest>,
    responses(
        (status = ACCEPTED, body = RunState, description = "It has started"),
        (status = OK, body = RunState, description = "With `wait`: it has succeeded"),
    ),
)]
pub async fn start_run(shared: State, input: Input) -> Reply {
    let RunRequest { force, wait } = input.read()?;
    let run = shared.runs.start(force == Some(true))?;
    if wait != Some(true) {
        let place = [(header::LOCATION, "/api/runs/current")];
        return Ok((StatusCode::ACCEPTED, place, current_run(shared).await).into_response());
    }
    _ = run.await;
    let state = shared.runs.board.state();
    let error = state.outcome.as_ref().map_or(Some("it was cut short"), |it| it["error"].as_str());
    let Some(error) = error else { return Ok(Json(state).into_response()) };
    let hint = "nothing was changed; /api/runs/current has the log";
    Err(Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, format!("the run failed: {error}"), hint))
}

/// Show the run that this server has under way, or had last
#[utoipa::path(
    get, path = "/api/runs/current", tag = "runs",
    responses((status = OK, body = RunState, description = "Its state")),
)]
pub async fn current_run(shared: State) -> Json<RunState> {
    Json(shared.runs.board.state())
}

/// List what changed between two stored runs
///
/// Each has `change`, `view` and `id`, and if it is `changed`, `label`, `old` and `new`.
#[utoipa::path(get, path = "/api/diff", tag = "runs", params(DiffOf, Listing), responses(List))]
pub async fn diff(dispatch: Dispatch, input: Input) -> Reply {
    dispatch.list(input, Task::Diff).await
}
