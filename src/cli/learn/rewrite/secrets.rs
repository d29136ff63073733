//! Secrets that are written out in a source's settings. `${NAME}` is none, and stays.

use toml::{Table, Value};
use wrappers::live::passwords_in;

const STARS: &str = "***";
const PLAIN_HEADERS: [&str; 5] =
    ["accept", "accept-language", "content-type", "referer", "user-agent"];
const TELLING_WORDS: [&str; 9] =
    ["auth", "credential", "key", "pass", "pwd", "secret", "session", "sig", "token"];

/// Puts stars in place of each, and says whether there was one.
pub fn hide(settings: &mut Table) -> bool {
    let before = settings.clone();
    hide_in_settings(settings);
    *settings != before
}

fn hide_in_settings(settings: &mut Table) {
    for (name, value) in settings.iter_mut() {
        match (name.as_str(), value) {
            ("url" | "proxy" | "body", Value::String(text)) => *text = without_secrets(text),
            ("headers", Value::Table(headers)) => headers
                .iter_mut()
                .filter(|(name, _)| !PLAIN_HEADERS.contains(&name.to_lowercase().as_str()))
                .for_each(|(_, value)| hide_value(value)),
            ("form" | "json", value) => hide_by_name(value),
            ("follow", Value::Table(inner)) => hide_in_settings(inner),
            ("requests", Value::Array(all)) => {
                all.iter_mut().filter_map(Value::as_table_mut).for_each(hide_in_settings);
            }
            _ => {}
        }
    }
}

fn hide_by_name(value: &mut Value) {
    match value {
        Value::Array(all) => all.iter_mut().for_each(hide_by_name),
        Value::Table(all) => all.iter_mut().for_each(|(name, value)| match is_telling(name) {
            true => hide_value(value),
            false => hide_by_name(value),
        }),
        _ => {}
    }
}

fn hide_value(value: &mut Value) {
    if !value.as_str().is_some_and(is_filled_in) {
        *value = STARS.into();
    }
}

/// Whether the value comes from the environment or from a question.
fn is_filled_in(text: &str) -> bool {
    let last = text.split_once(' ').map_or(text, |(_scheme, rest)| rest);
    last.trim_start_matches('$').starts_with('{')
        && last.find('}') == Some(last.len() - 1)
        && !last.contains('"')
}

fn is_telling(name: &str) -> bool {
    TELLING_WORDS.iter().any(|word| name.to_lowercase().contains(word))
}

/// For an address, or a body.
fn without_secrets(text: &str) -> String {
    let mut shown = text.to_owned();
    if let Some((_, place)) = passwords_in(text).next() {
        shown.replace_range(place, STARS);
    }
    let part = |part: &str| {
        let pair = part.trim_end_matches(['?', '&']);
        match pair.split_once('=') {
            Some((name, value)) if is_telling(name) && !is_filled_in(value) => {
                format!("{name}={STARS}{}", &part[pair.len()..])
            }
            _ => part.to_owned(),
        }
    };
    shown.split_inclusive(['?', '&']).map(part).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_out_is_hidden_and_the_rest_stays() {
        let written = "url = 'http://ann:SECRET@localhost/?api_key=SECRET&q=a&key={id}&token=${T}'\n\
            headers = { Accept = 'text/html', X-Own = 'SECRET', Authorization = 'Bearer ${T}' }\n\
            requests = [{ json = { login = { password = 'SECRET' }, page = 1 } }]\nkey = 'id'";
        let table = |text: &str| toml::from_str::<Table>(text).unwrap();
        let mut settings = table(written);
        assert!(hide(&mut settings));
        assert_eq!(settings, table(&written.replace("SECRET", STARS)));
    }
}
