//! The `name=value` pairs of an address or a form. Those left alone keep their spelling.

use super::template::Syntax;

/// An address as what comes before its query, and the query.
pub fn split(url: &str) -> (&str, &str) {
    let url = url.split_once('#').map_or(url, |(before, _)| before);
    url.split_once('?').unwrap_or((url, ""))
}

pub fn get(pairs: &str, name: &str) -> Option<String> {
    let found = url::form_urlencoded::parse(pairs.as_bytes()).find(|(key, _)| key == name);
    found.map(|(_, value)| value.into_owned())
}

/// `pairs` with `name` set to `value`, or without it.
pub fn set(pairs: &str, name: &str, value: Option<&str>) -> String {
    let encode = |text| Syntax::Form.escape(text);
    let new = value.map(|value| format!("{}={}", encode(name), encode(value)));
    let others = pairs.split('&').filter(|pair| !pair.is_empty() && get(pair, name).is_none());
    others.chain(new.as_deref()).collect::<Vec<_>>().join("&")
}

/// Like [`set`], for the query of `url`.
pub fn set_in_url(url: &str, name: &str, value: Option<&str>) -> String {
    let (before, pairs) = split(url);
    match set(pairs, name, value) {
        pairs if pairs.is_empty() => before.to_owned(),
        pairs => format!("{before}?{pairs}"),
    }
}
