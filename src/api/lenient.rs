//! Values as clients tend to spell them.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

/// Python's libraries send `True` in a form.
pub fn truth<'d, D: Deserializer<'d>>(value: D) -> Result<Option<bool>, D::Error> {
    match spelled(value)?.map(|text| text.to_lowercase()).as_deref() {
        None => Ok(None),
        Some("true" | "1") => Ok(Some(true)),
        Some("false" | "0") => Ok(Some(false)),
        Some(_) => Err(D::Error::custom("expected `true` or `false`")),
    }
}

pub fn count<'d, D: Deserializer<'d>>(value: D) -> Result<Option<usize>, D::Error> {
    let count = spelled(value)?.map(|text| text.parse()).transpose();
    count.map_err(|_| D::Error::custom("expected a whole number, 0 or more"))
}

/// Text, or the number of a run as replies give it.
pub fn spelled<'d, D: Deserializer<'d>>(value: D) -> Result<Option<String>, D::Error> {
    match Json::deserialize(value)? {
        Json::Null => Ok(None),
        Json::String(text) => Ok(Some(text).filter(|text| !text.is_empty())),
        Json::Array(_) | Json::Object(_) => Err(D::Error::custom("expected one value")),
        other => Ok(Some(other.to_string())),
    }
}
