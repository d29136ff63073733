//! The rows of a database on a server, recorded whole so that they answer any question.

use std::fs;
use std::path::Path;

use mediator::Supply;
use oem::{Collected, ObjectBuf, Request, SourceError};
use serde::{Deserialize, Serialize};
use wrappers::Settings;

use super::objects::{read_objects, to_text};
use super::recording::write;
use crate::problem::{Error, count};
use crate::project::{SourceBlock, Surroundings};

const INDEX: &str = "index.json";
const ROWS: &str = "rows.oem";

/// A table that is only looked things up in may be far too large for version control.
const MAX_ROWS: usize = 100_000;

/// The settings that choose the rows.
#[derive(PartialEq, Deserialize, Serialize)]
struct Subject {
    #[serde(skip_serializing_if = "Option::is_none")]
    table: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    query: Option<String>,
}

impl Subject {
    fn of(settings: &Settings) -> Subject {
        Subject { table: settings.table.clone(), query: settings.query.clone() }
    }
}

/// The rows as the server has them, before any `convert`.
pub fn fetch(block: &SourceBlock, at: &Surroundings<'_>) -> Result<ObjectBuf, SourceError> {
    let raw = SourceBlock { convert: Vec::new(), on_error: None, ..block.clone() };
    let source = match raw.open(at)? {
        Supply::Live(live) => live.read(&[], Some(MAX_ROWS + 1), at.threads)?.0,
        Supply::Whole(source) => source,
    };
    let mut rows = Collected::default();
    for batch in source.open(&Request::default())? {
        batch?.read(&mut rows)?;
        if rows.lines.len() > MAX_ROWS {
            let limit = count(MAX_ROWS as u64, "row");
            return Err(SourceError::new(
                "",
                format!("a recording holds at most {limit} of a source"),
            )
            .hint("record from a database with a sample of the data, or narrow the `query`"));
        }
    }
    Ok(rows.records)
}

pub fn save(rows: &ObjectBuf, settings: &Settings, folder: &Path) -> Result<(), Error> {
    write(&folder.join(ROWS), to_text(rows))?;
    let index = serde_json::to_string_pretty(&Subject::of(settings)).expect("a subject is JSON");
    write(&folder.join(INDEX), index + "\n")
}

pub fn load(block: &SourceBlock, folder: &Path) -> Result<ObjectBuf, SourceError> {
    let index = fs::read(folder.join(INDEX)).unwrap_or_default();
    if serde_json::from_slice(&index).ok() != Some(Subject::of(&block.settings)) {
        return Err(SourceError::new("", "no rows were recorded for this `table` or `query`")
            .hint(format!("record them with `medley test --record {}`", block.name)));
    }
    read_objects(&folder.join(ROWS), block.settings.label.as_deref().or(Some("row")))
}
