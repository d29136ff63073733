//! The routes about the project and the server themselves.

use axum::Json;
use axum::http::header;
use axum::response::IntoResponse;

use super::Reply;
use crate::api::{Health, Outline, ServerOutline, Task};
use crate::serve::State;
use crate::serve::input::{Input, NoMore};
use crate::serve::metrics::MEDIA_TYPE;
use crate::serve::workers::Dispatch;

/// Describe the project: its sources, rules, views and outputs
#[utoipa::path(
    get, path = "/api/project", tag = "status",
    responses((status = OK, body = Outline, description = "The project as it is now")),
)]
pub async fn project(dispatch: Dispatch, input: Input) -> Reply {
    input.read::<NoMore>()?;
    dispatch.ask(Task::Project).await
}

/// Give the server's settings
#[utoipa::path(
    get, path = "/api/server", tag = "status",
    responses((status = OK, body = ServerOutline, description = "Its settings")),
)]
pub async fn server(shared: State) -> Json<ServerOutline> {
    let limits = shared.workers.limits;
    Json(ServerOutline {
        version: env!("CARGO_PKG_VERSION"),
        allow_edit: shared.admission.allows_edits,
        schedule: shared.has_schedule,
        max_queries: limits.queries,
        query_seconds: limits.time.as_secs_f64(),
        query_bytes: limits.memory.bytes(),
    })
}

/// Give the metrics for Prometheus
#[utoipa::path(
    get, path = "/metrics", tag = "status",
    responses((status = OK, body = String, content_type = "application/openmetrics-text", description = "All of them")),
)]
pub async fn metrics(shared: State) -> impl IntoResponse {
    let read = move || shared.metrics.text(&shared.folder, &shared.runs.board.state());
    let text = tokio::task::spawn_blocking(read).await.unwrap_or_default();
    ([(header::CONTENT_TYPE, MEDIA_TYPE)], text)
}

/// Say that the server is up
///
/// It needs no token, and never waits for a turn.
#[utoipa::path(
    get, path = "/healthz", tag = "status",
    security(()), responses((status = OK, body = Health, description = "It is")),
)]
pub async fn health() -> Json<Health> {
    Json(Health { status: "ok" })
}
