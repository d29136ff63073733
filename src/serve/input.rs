//! A request's parameters, from its address or its body, with clear refusals.

use axum::body::Bytes;
use axum::extract::{FromRequest, Request};
use axum::http::{Method, StatusCode, header};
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
            return Ok(Input::Form(query));
        }
        let media_type = request.headers().get(header::CONTENT_TYPE);
        let is_json =
            media_type.and_then(|it| it.to_str().ok()).is_some_and(|it| it.contains("json"));
        let body = Bytes::from_request(request, state).await.map_err(|rejection| {
            Refusal::new(rejection.status(), "cannot read the body", "it may have 2 MB at most")
        })?;
        // curl calls any body a form, unless it is told otherwise.
        if !body.trim_ascii_start().starts_with(b"{") && (!is_json || body.is_empty()) {
            return Ok(Input::Form([&query, &b"&"[..], &body].concat()));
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

pub trait Parameters: DeserializeOwned + Serialize {}

impl<T: DeserializeOwned + Serialize> Parameters for T {}

impl Input {
    pub fn read<T: Parameters>(&self) -> Result<T, Refusal> {
        self.read_both::<T, NoMore>().map(|(only, _)| only)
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
