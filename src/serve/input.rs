//! A request's parameters, from its address or its body, with clear refusals.

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode, header};
use percent_encoding::percent_decode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value as Json};

use super::refusal::Refusal;
use crate::problem::Problem;

pub enum Input {
    /// Pairs as in a query string.
    Form(Vec<u8>),
    Json(Map<String, Json>),
}

impl<S: Send + Sync> FromRequest<S> for Input {
    type Rejection = Refusal;

    async fn from_request(request: Request, state: &S) -> Result<Input, Refusal> {
        let query = request.uri().query().unwrap_or_default().as_bytes().to_vec();
        if request.method() != Method::POST {
            return form(query);
        }
        let media_type =
            request.headers().get(header::CONTENT_TYPE).and_then(|it| it.to_str().ok());
        if media_type.is_some_and(|it| it.starts_with("multipart/")) {
            return Err(unsupported(
                "a multipart body is not read",
                "send JSON, or a URL-encoded form",
            ));
        }
        let is_json = media_type.is_some_and(|it| it.contains("json"));
        let body = Bytes::from_request(request, state).await.map_err(|rejection| {
            Refusal::new(rejection.status(), "cannot read the body", "it may have 2 MB at most")
        })?;
        // curl calls any body a form, unless it is told otherwise.
        if !body.trim_ascii_start().starts_with(b"{") && (!is_json || body.is_empty()) {
            return form([&query, &b"&"[..], &body].concat());
        }
        if !query.is_empty() {
            return Err(mistake(
                "a request with a JSON body has all its parameters there".to_owned(),
            ));
        }
        let keys = serde_json::from_slice(&body);
        keys.map(Input::Json)
            .map_err(|error| mistake(format!("the body is no JSON object: {error}")))
    }
}

/// A bare `%`, as in `like '%Ab%'`, would otherwise turn into other text unnoticed.
fn form(pairs: Vec<u8>) -> Result<Input, Refusal> {
    if percent_decode(&pairs).decode_utf8().is_ok() {
        return Ok(Input::Form(pairs));
    }
    let hint = "write a `%` as `%25`; curl does so with `--data-urlencode`";
    Err(Refusal::new(StatusCode::BAD_REQUEST, "the parameters are not URL-encoded UTF-8", hint))
}

fn unsupported(message: &str, hint: &str) -> Refusal {
    Refusal::new(StatusCode::UNSUPPORTED_MEDIA_TYPE, message, hint)
}

pub trait Parameters: DeserializeOwned + Serialize {}

impl<T: DeserializeOwned + Serialize> Parameters for T {}

impl Input {
    pub fn read<T: Parameters>(&self) -> Result<T, Refusal> {
        self.read_both::<T, NoMore>().map(|(only, _)| only)
    }

    /// For a body that has lists and objects in it.
    pub fn read_json<T: Parameters>(&self) -> Result<T, Refusal> {
        match self {
            Input::Form(_) => {
                Err(unsupported("this route takes only JSON", "/openapi.json describes the body"))
            }
            Input::Json(_) => self.read(),
        }
    }

    /// A name that neither has is a mistake: a misspelt `scope` must not widen the answer.
    pub fn read_both<A: Parameters, B: Parameters>(&self) -> Result<(A, B), Refusal> {
        let both: (A, B) = (self.parse()?, self.parse()?);
        let forms = [serde_json::to_value(&both.0), serde_json::to_value(&both.1)];
        let known = forms.iter().flatten().filter_map(Json::as_object).flat_map(Map::keys);
        let known: Vec<&str> = known.map(String::as_str).collect();
        let given = match self {
            Input::Form(_) => {
                self.parse::<Vec<(String, String)>>()?.into_iter().map(|it| it.0).collect()
            }
            Input::Json(keys) => Vec::from_iter(keys.keys().cloned()),
        };
        let Some(name) = given.iter().find(|name| !known.contains(&name.as_str())) else {
            return Ok(both);
        };
        let unknown = Problem::error(format!("unknown parameter `{name}`"));
        Err(Refusal::of(StatusCode::BAD_REQUEST, &unknown.suggest(name, "parameters", known)))
    }

    fn parse<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        let parsed = match self {
            Input::Form(pairs) => {
                serde_path_to_error::deserialize(serde_html_form::Deserializer::from_bytes(pairs))
                    .map_err(|error| error.to_string())
            }
            Input::Json(keys) => {
                serde_path_to_error::deserialize(keys).map_err(|it| it.to_string())
            }
        };
        parsed.map_err(mistake)
    }
}

#[derive(serde::Deserialize, Serialize)]
pub struct NoMore {}

fn mistake(message: String) -> Refusal {
    Refusal::new(StatusCode::BAD_REQUEST, message, "/openapi.json describes the parameters")
}
