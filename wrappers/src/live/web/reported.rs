//! The `error` setting: a failure that a server reports inside a successful reply.

use oem::{Object, SourceError};
use regex::Regex;

use super::envelope::Envelope;
use super::settings::{ErrorCondition, ErrorSettings};

/// How much of the server's own words a message repeats.
const QUOTED_BYTES: usize = 300;

pub struct ErrorTest {
    path: String,
    matches: Option<Regex>,
    unless: Option<Regex>,
    message: Option<String>,
}

impl ErrorTest {
    pub fn new(settings: &ErrorSettings) -> Result<Option<ErrorTest>, SourceError> {
        let ErrorCondition { path, matches, unless, message } = match settings.clone() {
            ErrorSettings::Path(path) => ErrorCondition { path, ..ErrorCondition::default() },
            ErrorSettings::Condition(condition) => condition,
            ErrorSettings::IsChecked(false) => return Ok(None),
            ErrorSettings::IsChecked(true) => {
                let error = SourceError::setting("`error` must say where a reply has its error");
                return Err(error.hint("write a path, such as `error = \"error.message\"`"));
            }
        };
        let compile = |key: &str, pattern: Option<String>| {
            pattern.as_deref().map(Regex::new).transpose().map_err(|error| {
                SourceError::setting(format!("`error.{key}` is not a valid regular expression"))
                    .hint(error.to_string())
            })
        };
        let (matches, unless) = (compile("matches", matches)?, compile("unless", unless)?);
        Ok(Some(ErrorTest { path, matches, unless, message }))
    }

    pub fn paths(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let message = self.message.as_deref().map(|path| ("error.message", path));
        std::iter::once(("error", self.path.as_str())).chain(message)
    }

    /// Whether the reply has the place that it tests, which then has the last word.
    pub fn applies_to(&self, envelope: &Envelope) -> bool {
        !envelope.all(&self.path).is_empty()
    }

    /// What the server says is wrong, if anything.
    pub fn find(&self, envelope: &Envelope) -> Option<String> {
        let sign = envelope.all(&self.path).into_iter().map(words).find(|it| self.is_error(it))?;
        let explanation =
            self.message.as_ref().and_then(|path| envelope.all(path).first().copied());
        Some(explanation.map_or(sign, words))
    }

    fn is_error(&self, text: &str) -> bool {
        match (&self.matches, &self.unless) {
            (None, None) => !matches!(text, "" | "false" | "0"),
            (matches, unless) => {
                matches.as_ref().is_none_or(|pattern| pattern.is_match(text))
                    && unless.as_ref().is_none_or(|pattern| !pattern.is_match(text))
            }
        }
    }
}

/// An object's value, or else all the values beneath it.
pub fn words(object: Object<'_>) -> String {
    match object.value() {
        Some(value) => value.text.to_owned(),
        None => object.edges().map(words).collect::<Vec<_>>().join(", "),
    }
}

/// The failure of a reply in which the server said `words`, which hold no secret.
pub fn failure(document: &str, words: &str) -> SourceError {
    let line = words.replace(char::is_control, " ");
    let end = line.floor_char_boundary(QUOTED_BYTES);
    let more = if end < line.len() { "…" } else { "" };
    SourceError::new(document, format!("the server reports an error: {}{more}", &line[..end]))
}
