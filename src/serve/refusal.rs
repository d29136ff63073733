//! Every reply that is no success.

use axum::Json;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};

use crate::api::{ErrorReply, Failure};
use crate::problem::Problem;

pub struct Refusal(pub StatusCode, pub Failure);

impl Refusal {
    pub fn new(status: StatusCode, message: impl Into<String>, hint: impl Into<String>) -> Refusal {
        Refusal::of(status, &Problem::error(message).hint(hint))
    }

    pub fn of(status: StatusCode, problem: &Problem) -> Refusal {
        Refusal(status, Failure::of(vec![problem.remark(str::to_owned)]))
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let Refusal(status, error) = self;
        let advice = match status {
            StatusCode::UNAUTHORIZED => Some((header::WWW_AUTHENTICATE, "Bearer")),
            StatusCode::SERVICE_UNAVAILABLE => Some((header::RETRY_AFTER, "1")),
            _ => None,
        };
        let mut response = (status, Json(ErrorReply { error })).into_response();
        response
            .headers_mut()
            .extend(advice.map(|(name, it)| (name, HeaderValue::from_static(it))));
        response
    }
}
