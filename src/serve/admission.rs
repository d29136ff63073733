//! Who may ask, and who may change something.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use subtle::ConstantTimeEq;

use super::State;
use super::refusal::Refusal;

pub struct Admission {
    pub token: Option<String>,
    /// Further host names, in lower case.
    pub names: Vec<String>,
    pub is_on_loopback: bool,
    pub allows_edits: bool,
}

/// Unless a reply says otherwise, a browser runs nothing in it, keeps no copy, and shows it in no frame.
const PROTECTION: [(HeaderName, &str); 5] = [
    (
        header::CONTENT_SECURITY_POLICY,
        "sandbox; default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'",
    ),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::REFERRER_POLICY, "same-origin"),
    (header::CACHE_CONTROL, "no-store"),
    (HeaderName::from_static("cross-origin-resource-policy"), "same-origin"),
];

/// For every request.
pub async fn check_address(shared: State, request: Request, next: Next) -> Response {
    let mut response = match shared.admission.address(request.headers()) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    for (name, value) in PROTECTION {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

/// For every request that can show anything of the project.
pub async fn check_sender(
    shared: State,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    let headers = request.headers();
    // A browser sends no `Origin` for an image or a link on another site's page.
    if text(headers, "sec-fetch-site").is_some_and(|site| !matches!(site, "same-origin" | "none")) {
        return Err(foreign_page());
    }
    if let Some(token) = &shared.admission.token {
        let given = text(headers, "authorization").and_then(|it| it.split_once(' '));
        let given = given.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        if !given.is_some_and(|(_, given)| given.trim().as_bytes().ct_eq(token.as_bytes()).into()) {
            let message =
                if given.is_some() { "the token is wrong" } else { "this server needs a token" };
            let hint = "send it as `Authorization: Bearer TOKEN`";
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, message, hint));
        }
    }
    Ok(next.run(request).await)
}

/// For every request that changes something.
pub async fn check_change(
    shared: State,
    request: Request,
    next: Next,
) -> Result<Response, Refusal> {
    if !shared.admission.allows_edits {
        let hint = "start it with `--allow-edit`";
        return Err(Refusal::new(StatusCode::FORBIDDEN, "this server is read-only", hint));
    }
    Ok(next.run(request).await)
}

impl Admission {
    fn address(&self, headers: &HeaderMap) -> Result<(), Refusal> {
        let host = text(headers, "host").unwrap_or_default();
        if !name_in(host).is_some_and(|name| self.answers_to(&name)) {
            let message = format!("this server does not answer to the name `{host}`");
            let hint = "use its address, or start it with `--allow-host NAME`";
            return Err(Refusal::new(StatusCode::FORBIDDEN, message, hint));
        }
        let Some(origin) = text(headers, "origin") else { return Ok(()) };
        let origin = origin.split_once("://").map_or("", |(_, authority)| authority);
        // A proxy may have put its own target in `Host`.
        let is_named = name_in(origin).is_some_and(|name| self.names.contains(&name));
        if is_named || origin.eq_ignore_ascii_case(host) { Ok(()) } else { Err(foreign_page()) }
    }

    /// Any other name could be one that a hostile page has pointed at this machine.
    fn answers_to(&self, name: &str) -> bool {
        match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if address.is_loopback() || !self.is_on_loopback => true,
            _ => name == "localhost" || self.names.iter().any(|own| own == name),
        }
    }
}

fn name_in(authority: &str) -> Option<String> {
    let parsed: Authority = authority.parse().ok().filter(|_| !authority.contains('@'))?;
    Some(parsed.host().to_ascii_lowercase())
}

/// A header that is not text counts as empty, and not as absent.
fn text<'h>(headers: &'h HeaderMap, name: &str) -> Option<&'h str> {
    headers.get(name).map(|value| value.to_str().unwrap_or_default())
}

fn foreign_page() -> Refusal {
    let message = "a page of another site may not use this server";
    Refusal::new(StatusCode::FORBIDDEN, message, "open the workbench, or ask from a program")
}
