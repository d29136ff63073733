//! Keeps secrets out of what is remembered of a source's records.

use super::spelling::Spellings;
use super::stand_ins::replacements;
use super::{Environment, MIN_DISTINCT, Secrets};
use crate::Settings;
use crate::live::{Remote, web};

pub struct Veil {
    /// Those of any source: a reply that echoes one can hand it on to another source as a key.
    distinct: Spellings,
    /// The source's own values that are short enough to be in any text, such as `en`.
    short: Spellings,
}

impl Veil {
    /// For the source with the settings `own`, which is one of `all`.
    pub fn new<'s>(own: &Settings, all: impl Iterator<Item = &'s Settings>) -> Veil {
        let spellings = |pairs: Vec<(String, String)>, are_short: bool| {
            let pairs = pairs.iter().map(|(shown, text)| (shown.as_str(), text.as_str()));
            Spellings::of(pairs.filter(|(_, text)| (text.len() < MIN_DISTINCT) == are_short))
        };
        let distinct = spellings(all.flat_map(secrets_of).collect(), false);
        Veil { distinct, short: spellings(secrets_of(own), true) }
    }

    pub fn finds_secret(&self, text: &str) -> bool {
        [&self.distinct, &self.short].iter().any(|it| !it.is_empty() && it.hide(text) != text)
    }

    /// `label` with `${NAME}` in place of each value. A short one counts only as the whole label.
    pub fn over_label(&self, label: &str) -> String {
        self.short.shown_for(label).map_or_else(|| self.distinct.hide(label), str::to_owned)
    }
}

/// What is shown, with each text that it stands for: a value, or a part of a web address.
fn secrets_of(settings: &Settings) -> Vec<(String, String)> {
    let environment = &Environment::default();
    let secrets = match Remote::of(settings) {
        Some(Remote::Web) => web::secrets(settings, environment),
        Some(Remote::Database) => Secrets::find(settings.url.as_deref(), environment),
        None => return Vec::new(),
    };
    let texts = |(shown, value): &(String, String)| {
        let parts = replacements(shown, value).into_iter().map(|(_, part)| part);
        parts.chain([value.clone()]).map(|text| (shown.clone(), text)).collect::<Vec<_>>()
    };
    // Settings that cannot be read send nothing.
    secrets.unwrap_or_default().given.iter().flat_map(texts).collect()
}
