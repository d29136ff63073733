//! What to read of another medley: the source's settings, checked.

use oem::live::Capability;
use oem::{Label, SourceError};
use serde_json::Value as Json;

use super::OWN_KEYS;
use crate::Settings;
use crate::live::secrets::without_password;
use crate::live::web::settings::BatchSettings;
use crate::transports::http;

const SHARED_KEYS: [&str; 6] = ["url", "format", "record", "label", "links", "batch"];

/// Each request may cost the server a pass over its files, and its body may take 2 MB.
const DEFAULT_BATCH: usize = 5000;

pub struct Reading {
    /// As the user may see it.
    pub address: String,
    /// None stands for every public view.
    pub views: Vec<Label>,
    pub label: Option<Label>,
    pub run: Option<String>,
    pub scope: Option<String>,
    /// Whether rules follow links, if the user has said.
    pub links: Option<bool>,
    pub batch: usize,
}

impl Reading {
    pub fn new(settings: &Settings) -> Result<Reading, SourceError> {
        let known = [&SHARED_KEYS[..], &OWN_KEYS].concat();
        let is_known =
            |key: &str| known.contains(&key) || http::keys_set(settings).any(|own| own == key);
        if let Some(key) = settings.keys_set().iter().find(|key| !is_known(key)) {
            let hint = format!("remove it: its keys are {} and those of HTTP", known.join(", "));
            let message = format!("`{key}` does not apply to another medley");
            return Err(SourceError::setting(message).hint(hint));
        }
        let url = settings.url.as_deref().ok_or_else(|| {
            SourceError::setting("another medley needs a `url`")
                .hint("give the address that `medley serve` prints, such as http://127.0.0.1:7878")
        })?;
        let mut views = Vec::new();
        for name in settings.record.iter().flat_map(|names| names.split('|')) {
            let view = Label::new(&filled("record", name)?);
            views.extend((!views.contains(&view)).then_some(view));
        }
        let label = settings.label.as_deref().map(|label| filled("label", label)).transpose()?;
        Ok(Reading {
            address: without_password(url.trim().trim_end_matches('/')),
            views,
            label: label.as_deref().map(Label::new),
            run: settings.run.as_ref().map(run).transpose()?,
            scope: settings.scope.as_deref().map(|scope| filled("scope", scope)).transpose()?,
            links: settings.links.as_ref().map(links).transpose()?,
            batch: settings.batch.as_ref().map_or(Ok(DEFAULT_BATCH), batch)?,
        })
    }

    pub fn follows_links(&self) -> bool {
        self.links == Some(true)
    }

    pub fn capability(&self) -> Capability {
        // A stored run can be listed. The sources behind a live view may be endless, or refuse.
        let (is_open, is_paged) = (!self.follows_links(), self.run.is_none());
        Capability { needs: Vec::new(), batch: self.batch, is_open, is_paged }
    }
}

fn filled(key: &str, text: &str) -> Result<String, SourceError> {
    match text.trim() {
        "" => Err(SourceError::setting(format!("`{key}` has an empty name")).hint("fill it in")),
        text => Ok(text.to_owned()),
    }
}

fn run(written: &Json) -> Result<String, SourceError> {
    match written {
        Json::String(text) => filled("run", text),
        Json::Number(number) if number.is_u64() => Ok(number.to_string()),
        _ => Err(SourceError::setting("`run` does not name a run")
            .hint("write \"last\", the number of a run, or a date in quotes")),
    }
}

fn links(written: &Json) -> Result<bool, SourceError> {
    written.as_bool().ok_or_else(|| {
        SourceError::setting("`links` of another medley is true or false")
            .hint("with true, its views are read whole and rules can follow their links")
    })
}

fn batch(written: &BatchSettings) -> Result<usize, SourceError> {
    written.plain_size().filter(|size| (1..=1_000_000).contains(size)).ok_or_else(|| {
        SourceError::setting("`batch` of another medley has just a `size`, from 1 to 1000000")
            .hint("write it as in batch = { size = 500 }")
    })
}
