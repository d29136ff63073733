//! The routes, with their description and the checks in front of them.

mod curation;
mod description;
mod objects;
mod queries;
mod runs;
mod status;
mod studio;

use std::sync::Arc;

use axum::http::StatusCode;
use axum::middleware::from_fn_with_state;
use axum::response::Response;
use axum::routing::get;
use axum::{Json, Router};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::refusal::Refusal;
use super::{Shared, admission, metrics, pages};

type Reply = Result<Response, Refusal>;

pub fn all(shared: Arc<Shared>) -> Router {
    let changing = OpenApiRouter::new()
        .routes(routes!(runs::start_run))
        .routes(routes!(curation::edit))
        .routes(routes!(curation::undo))
        .routes(routes!(curation::categorize))
        .route_layer(from_fn_with_state(shared.clone(), admission::check_change));
    let guarded = OpenApiRouter::new()
        .routes(routes!(queries::query, queries::post_query))
        .routes(routes!(queries::explain, queries::post_explain))
        .routes(routes!(queries::check))
        .routes(routes!(queries::convert))
        .routes(routes!(objects::objects))
        .routes(routes!(objects::object))
        .routes(routes!(objects::why))
        .routes(routes!(objects::history))
        .routes(routes!(objects::shape))
        .routes(routes!(runs::runs))
        .routes(routes!(runs::current_run))
        .routes(routes!(runs::diff))
        .routes(routes!(curation::conflicts))
        .routes(routes!(curation::matches))
        .routes(routes!(curation::edits))
        .routes(routes!(curation::categories))
        .routes(routes!(curation::members))
        .routes(routes!(curation::memberships))
        .routes(routes!(studio::page))
        .routes(routes!(studio::wrapper))
        .routes(routes!(status::project))
        .routes(routes!(status::server))
        .routes(routes!(status::metrics))
        .merge(changing)
        .route_layer(from_fn_with_state(shared.clone(), admission::check_sender));
    let (router, document) = OpenApiRouter::with_openapi(description::start())
        .merge(guarded)
        .routes(routes!(status::health))
        .split_for_parts();
    let document = description::finish(document);
    router
        .route("/openapi.json", get(|| async { Json(document) }))
        .route("/", get(pages::index))
        .route("/workbench/{name}", get(pages::file))
        .fallback(unknown_path)
        .method_not_allowed_fallback(unknown_method)
        .layer(from_fn_with_state(shared.clone(), admission::check_address))
        .layer(from_fn_with_state(shared.clone(), metrics::count))
        .with_state(shared)
}

const LISTED: &str = "/openapi.json lists the routes";

pub async fn unknown_path() -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, "there is nothing at this path", LISTED)
}

async fn unknown_method() -> Refusal {
    Refusal::new(StatusCode::METHOD_NOT_ALLOWED, "this path does not take this method", LISTED)
}
