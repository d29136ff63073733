//! An answer as a last good copy, and back.

use std::sync::Arc;

use oem::live::Question;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::follow::{Details, Follow};
use super::page::{Page, Reading};
use super::records::Records;
use crate::Settings;
use crate::live::kept::Entry;

/// The settings that decide how data is fetched, and not what it is.
const TRANSPORT_KEYS: [&str; 8] =
    ["rate", "concurrency", "timeout", "retries", "retry_on", "max_size", "cache", "proxy"];

/// An entry has a blob for each page, and then one for the details if links were followed.
#[derive(Deserialize, Serialize)]
struct Note {
    pages: Vec<Reading>,
    warnings: Vec<(String, String)>,
}

/// The settings that decide the data. Those that are not set do not count.
pub fn fingerprint(settings: &Settings) -> String {
    fn prune(json: &mut Json) {
        match json {
            Json::Array(all) => all.iter_mut().for_each(prune),
            Json::Object(all) => all.retain(|_, value| {
                prune(value);
                !value.is_null() && *value != Json::Array(Vec::new())
            }),
            _ => {}
        }
    }
    let mut json = serde_json::to_value(settings).unwrap_or_default();
    prune(&mut json);
    if let Some(all) = json.as_object_mut() {
        all.retain(|key, _| !TRANSPORT_KEYS.contains(&key.as_str()));
    }
    json.to_string()
}

pub fn entry(question: Question, records: &Records) -> Entry {
    let pages = records.pages.iter().map(|page| page.reading.clone()).collect();
    let note = Note { pages, warnings: records.warnings.clone() };
    let bodies = records.pages.iter().map(|page| (page.name.clone(), page.body.clone()));
    let details =
        records.details.iter().map(|it| ("details".to_owned(), it.to_text().into_bytes().into()));
    let note = serde_json::to_string(&note).unwrap_or_default();
    Entry { question, blobs: bodies.chain(details).collect(), note }
}

/// The records of `entry`, unless it is damaged.
pub fn records(
    entry: &Entry,
    settings: &Arc<Settings>,
    follow: Option<&Arc<Follow>>,
) -> Option<Records> {
    let Note { pages, warnings } = serde_json::from_str(&entry.note).ok()?;
    let (bodies, details) = entry.blobs.split_at_checked(pages.len())?;
    let page = |(reading, (name, body)): (Reading, (String, _))| Page { name, body, reading };
    let details = match details {
        [(name, blob)] => Some(Arc::new(Details::from_text(follow?, &blob.document(name)).ok()?)),
        _ => None,
    };
    Some(Records {
        settings: settings.clone(),
        pages: pages.into_iter().zip(bodies.iter().cloned()).map(page).collect(),
        details,
        warnings,
        is_partial: !entry.question.choices.is_empty(),
    })
}
