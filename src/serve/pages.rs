//! The workbench's files, which the binary carries. They hold nothing of the project.

use axum::extract::Path;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use rust_embed::RustEmbed;

/// The editor and the page in the wrapper studio need inline styles. Nothing can be loaded from elsewhere.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; \
    img-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

#[derive(RustEmbed)]
#[folder = "workbench/dist"]
struct Files;

pub async fn index(headers: HeaderMap) -> Response {
    file(Path("index.html".to_owned()), headers).await
}

pub async fn file(Path(name): Path<String>, headers: HeaderMap) -> Response {
    let Some(file) = Files::iter().find(|own| *own == name).and_then(|own| Files::get(&own)) else {
        return super::routes::unknown_path().await.into_response();
    };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        _ => "text/plain; charset=utf-8",
    };
    let hash: String =
        file.metadata.sha256_hash()[..12].iter().map(|it| format!("{it:02x}")).collect();
    let tag = format!("\"{hash}\"");
    let is_known = headers.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let own = [
        (header::CONTENT_TYPE, media_type),
        (header::ETAG, &tag),
        (header::CACHE_CONTROL, "no-cache"),
        (header::CONTENT_SECURITY_POLICY, POLICY),
    ];
    match is_known {
        true => (StatusCode::NOT_MODIFIED, own).into_response(),
        false => (own, file.data).into_response(),
    }
}
