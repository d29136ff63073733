//! `${NAME}`: a value from the environment, which is sent and never shown or stored.

mod base64_text;
mod credentials;
mod password;
mod spelling;
mod stand_ins;
#[cfg(test)]
mod tests;
mod veil;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use oem::SourceError;

use password::STARS;
pub use password::{passwords_in, without_password};
use spelling::Spellings;
pub use stand_ins::StandIns;
pub use veil::Veil;

/// A shorter part of a secret, such as a password without its user or `v2`, is in any text.
const MIN_DISTINCT: usize = 6;

/// Where variables are looked up: by default, in the environment of the process.
#[derive(Clone, Default)]
pub struct Environment(Option<Arc<BTreeMap<String, String>>>);

impl Environment {
    /// These variables and no others.
    pub fn of(variables: &[(&str, &str)]) -> Environment {
        let owned = variables.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        Environment(Some(Arc::new(owned.collect())))
    }

    pub fn get(&self, name: &str) -> Option<String> {
        match &self.0 {
            Some(variables) => variables.get(name).cloned(),
            None => std::env::var(name).ok(),
        }
    }
}

/// A stretch of a setting's text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part<'a> {
    Text(&'a str),
    /// The name of a variable, perhaps with `:-` and what stands in for it when it is unset or empty.
    Secret(&'a str),
}

/// Cuts `text` at each `${NAME}`. `$${` stands for `${`.
pub fn parts(text: &str) -> Result<Vec<Part<'_>>, SourceError> {
    let mut parts = Vec::new();
    let mut rest = text;
    while let Some((before, after)) = rest.split_once("${") {
        if let Some(before) = before.strip_suffix('$') {
            parts.extend([Part::Text(before), Part::Text("${")]);
            rest = after;
            continue;
        }
        let Some((name, after)) = after.split_once('}').filter(|(name, _)| is_name(name)) else {
            let error = SourceError::setting("`${` is not followed by a variable's name and `}`");
            return Err(error.hint("write it as in ${API_KEY}, or write $${ for a plain ${"));
        };
        parts.extend([Part::Text(before), Part::Secret(name)]);
        rest = after;
    }
    parts.push(Part::Text(rest));
    parts.retain(|part| *part != Part::Text(""));
    Ok(parts)
}

fn is_name(written: &str) -> bool {
    let text = written.split_once(":-").map_or(written, |(name, _)| name);
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

/// The variables that one source's settings name, with their values. It is cheap to clone.
#[derive(Clone, Default)]
pub struct Secrets {
    values: Arc<BTreeMap<String, Option<String>>>,
    /// What is shown for each secret that has a value, and the value.
    given: Arc<BTreeSet<(String, String)>>,
    spellings: Arc<Spellings>,
}

impl Secrets {
    /// Reads the variables that `texts` name. One that is not set is an error only once it is needed.
    pub fn find<'a>(
        texts: impl IntoIterator<Item = &'a str>,
        environment: &Environment,
    ) -> Result<Secrets, SourceError> {
        let (mut values, mut set) = (BTreeMap::new(), BTreeSet::new());
        for text in texts {
            for (user, place) in passwords_in(text) {
                let password = &text[place];
                set.insert((format!("{user}:{STARS}"), format!("{user}:{password}")));
                if password.len() >= MIN_DISTINCT {
                    set.insert((STARS.to_owned(), password.to_owned()));
                }
            }
            for part in parts(text)? {
                let Part::Secret(written) = part else { continue };
                let (name, default) = written.split_once(":-").unzip();
                let name = name.unwrap_or(written);
                let value = environment.get(name).filter(|it| default.is_none() || !it.is_empty());
                set.extend(value.clone().map(|value| (format!("${{{name}}}"), value)));
                values.insert(written.to_owned(), value.or(default.map(str::to_owned)));
            }
        }
        let pairs = set.iter().map(|(shown, value)| (shown.as_str(), value.as_str()));
        let spellings = Arc::new(Spellings::of(pairs));
        Ok(Secrets { spellings, given: Arc::new(set), values: Arc::new(values) })
    }

    pub fn value(&self, name: &str) -> Result<&str, SourceError> {
        self.values.get(name).and_then(Option::as_deref).ok_or_else(|| {
            SourceError::setting(format!("the environment variable {name} is not set"))
                .hint(format!("set it before running medley: export {name}=..."))
        })
    }

    /// All values, in the order of their names. Fails if a variable is not set.
    pub fn values(&self) -> Result<Vec<&str>, SourceError> {
        self.values.keys().map(|name| self.value(name)).collect()
    }

    /// `text` with the value in place of each `${NAME}`.
    pub fn expand(&self, text: &str) -> Result<String, SourceError> {
        let expand = |part| match part {
            Part::Text(text) => Ok(text),
            Part::Secret(name) => self.value(name),
        };
        parts(text)?.into_iter().map(expand).collect()
    }

    /// `text` with `${NAME}` in place of each value, be it plain, escaped or in base64.
    pub fn hide(&self, text: &str) -> String {
        self.spellings.hide(text)
    }

    /// Hides the values in an error that quotes what a server or a library said.
    pub fn hide_in(&self, error: SourceError) -> SourceError {
        SourceError {
            at: self.hide(&error.at),
            message: self.hide(&error.message),
            hint: error.hint.map(|hint| self.hide(&hint)),
            ..error
        }
    }
}
