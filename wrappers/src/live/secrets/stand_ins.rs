//! Harmless values that take the place of secrets in a recording, and work wherever those did.

use std::collections::BTreeMap;

use url::{Position, Url};

use super::credentials::MAX_WORD;
use super::spelling::Spellings;
use super::{MIN_DISTINCT, Secrets};

/// Puts stand-ins for the secrets of some sources.
#[derive(Default)]
pub struct StandIns(Spellings);

impl StandIns {
    /// The host of an address that is `written` out in the settings is no secret.
    pub fn of<'s>(secrets: impl IntoIterator<Item = &'s Secrets>, written: &[String]) -> StandIns {
        let written: Vec<Url> = written.iter().filter_map(|url| web_address(url)).collect();
        let given = secrets.into_iter().flat_map(|secrets| secrets.given.iter());
        let pairs: Vec<(String, String)> = given
            .flat_map(|(shown, value)| match variable(shown) {
                Some(name) => replacements(name, value),
                None => vec![(shown.clone(), value.clone())],
            })
            .filter(|(_, text)| written.iter().all(|url| host(url) != text))
            .collect();
        StandIns(Spellings::of(pairs.iter().map(|(stand_in, text)| (&**stand_in, &**text))))
    }

    pub fn are_none(&self) -> bool {
        self.0.is_empty()
    }

    pub fn put_in(&self, text: &str) -> String {
        self.0.cut_out(text)
    }

    /// What stands in for a variable whose value says nothing of its use.
    pub fn word_for(name: &str) -> String {
        format!("hidden-{}", name.to_lowercase().replace('_', "-"))
    }
}

impl Secrets {
    /// The stand-in of each variable that is set: what `all` make of its value, which others may share.
    pub fn stand_ins(&self, all: &StandIns) -> BTreeMap<String, String> {
        let stand_in = |(shown, value): &(String, String)| {
            let name = variable(shown)?;
            let written = web_address(value).map(|url| {
                // An address that is parsed gains a `/`, and the settings may add their own.
                let has_slash = value.trim_end().ends_with('/');
                if has_slash { url.as_str() } else { url.as_str().trim_end_matches('/') }.to_owned()
            });
            let text = written.as_deref().unwrap_or(value.trim());
            Some((name.to_owned(), all.put_in(text)))
        };
        self.given.iter().filter_map(stand_in).collect()
    }

    /// The variables that must be set, since nothing is written in their place.
    pub fn required(&self) -> impl Iterator<Item = &str> {
        self.values.keys().map(String::as_str).filter(|written| !written.contains(":-"))
    }
}

fn variable(shown: &str) -> Option<&str> {
    shown.strip_prefix("${")?.strip_suffix('}')
}

fn web_address(value: &str) -> Option<Url> {
    Url::parse(value).ok().filter(|url| matches!(url.scheme(), "http" | "https"))
}

fn host(url: &Url) -> &str {
    &url[Position::BeforeHost..Position::AfterPort]
}

/// Each stand-in, with the text that it replaces.
pub(super) fn replacements(name: &str, value: &str) -> Vec<(String, String)> {
    let (word, value) = (StandIns::word_for(name), value.trim());
    let Some(url) = web_address(value) else {
        // A number may be a port, or stand without quotes in JSON.
        let is_number = value.bytes().all(|byte| byte.is_ascii_digit());
        let digits = "1234567890".chars().cycle().take(value.len());
        return vec![(if is_number { digits.collect() } else { word }, value.to_owned())];
    };
    // An address is replaced part by part, so that relative links still lead where they did.
    let is_word = |step: &&str| {
        step.len() <= MAX_WORD && step.bytes().all(|it| it.is_ascii_lowercase() || it == b'.')
    };
    let steps = url.path().split('/').filter(|step| !is_word(step));
    let pairs = url.query().unwrap_or_default().split('&');
    let values = pairs.map(|pair| pair.split_once('=').map_or(pair, |(_, value)| value));
    let parts = steps.chain(values).chain([url.username()]).chain(url.password());
    let parts = parts.filter(|part| part.len() >= MIN_DISTINCT).zip(1..);
    let mut all: Vec<_> = parts.map(|(part, n)| (format!("{word}-{n}"), part.to_owned())).collect();
    if let Some(password) = url.password() {
        all.push((format!("{word}:{word}"), format!("{}:{password}", url.username())));
    }
    all.push((format!("{word}.invalid"), host(&url).to_owned()));
    all
}

#[cfg(test)]
mod tests {
    use super::super::Environment;
    use super::*;

    fn secrets(value: &str) -> Secrets {
        Secrets::find(["${MY_VAR}"], &Environment::of(&[("MY_VAR", value)])).unwrap()
    }

    #[test]
    fn a_stand_in_has_the_form_of_its_value() {
        for (value, stand_in) in [
            ("s3cr3t/+", "hidden-my-var"),
            ("8080", "1234"),
            ("", ""),
            ("https://API.example.org", "https://hidden-my-var.invalid"),
            ("http://h.org:81/v2/search/", "http://hidden-my-var.invalid/v2/search/"),
            (
                "https://u:p@h.org/T0k3nT0k3n?n=1&key=topsecret",
                "https://hidden-my-var:hidden-my-var@hidden-my-var.invalid/hidden-my-var-1\
                 ?n=1&key=hidden-my-var-2",
            ),
        ] {
            let secrets = secrets(value);
            assert_eq!(secrets.stand_ins(&StandIns::of([&secrets], &[]))["MY_VAR"], stand_in);
        }
    }

    #[test]
    fn a_part_of_an_address_is_replaced_on_its_own() {
        let stand_ins = StandIns::of([&secrets("https://h.org/feed?key=topsecret")], &[]);
        assert_eq!(stand_ins.put_in("?key=topsecret&page=2"), "?key=hidden-my-var-1&page=2");
    }
}
