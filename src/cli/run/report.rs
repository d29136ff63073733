//! What a run did, in a line for people and as JSON for programs.

use std::path::Path;

use indicatif::HumanCount;
use mediator::Outcome;
use store::Tally;
use wrappers::output::{Staged, WriteError};

use crate::problem::{Problem, count};
use crate::standing;

pub enum Status {
    Stored {
        number: u64,
        tally: Tally,
        expired: usize,
    },
    /// The run with this number has the same inputs.
    Unchanged {
        number: u64,
    },
    Unstored,
}

pub struct Published {
    /// One about each file and table.
    pub lines: Vec<String>,
    /// The changes that wait for the `on_change` hook, if the project has one.
    pub due: Option<u64>,
}

pub struct Report {
    status: Status,
    due: Option<u64>,
    is_skipped: bool,
    incomplete: Vec<String>,
    drift: Vec<serde_json::Value>,
    gone_edits: Vec<serde_json::Value>,
}

impl Report {
    /// A run that was skipped has no `outcome`.
    pub fn of(status: Status, due: Option<u64>, outcome: Option<&Outcome>) -> Report {
        let sources = outcome.iter().flat_map(|outcome| &outcome.sources);
        let incomplete = sources.filter(|source| standing::falls_short(source));
        let incomplete = incomplete.map(|source| source.name.clone()).collect();
        let (drift, gone_edits) = Default::default();
        Report { status, due, is_skipped: outcome.is_none(), incomplete, drift, gone_edits }
    }

    pub fn with_drift(self, drift: Vec<serde_json::Value>) -> Report {
        Report { drift, ..self }
    }

    pub fn with_gone_edits(self, gone_edits: Vec<serde_json::Value>) -> Report {
        Report { gone_edits, ..self }
    }

    /// The run is over by now, so failing here is only a warning.
    pub fn write(&self, path: &Path) -> Result<(), Problem> {
        let (status, run, Tally { added, removed, changed }) = match self.status {
            Status::Stored { number, tally, .. } => ("stored", Some(number), tally),
            Status::Unchanged { number } => ("unchanged", Some(number), Tally::default()),
            Status::Unstored => ("unstored", None, Tally::default()),
        };
        let mut json = serde_json::json!({
            "status": status, "run": run, "added": added, "removed": removed, "changed": changed,
            "incomplete": self.incomplete,
        });
        if let Some(due) = self.due {
            json["due"] = due.into();
        }
        if !self.drift.is_empty() {
            json["drift"] = self.drift.clone().into();
        }
        if !self.gone_edits.is_empty() {
            json["gone_edits"] = self.gone_edits.clone().into();
        }
        let staged = Staged::write(path, |out| Ok(writeln!(out, "{json}")?));
        let written = staged.and_then(|staged| staged.publish().map_err(WriteError::from));
        written
            .map_err(|error| Problem::warning(format!("cannot write {}: {error}", path.display())))
    }

    pub fn lines(&self) -> impl Iterator<Item = String> {
        let due = self.due.filter(|due| *due > 0);
        let due =
            due.map(|due| format!("due until `on_change` succeeds: {}", count(due, "change")));
        self.status_line().into_iter().chain(due)
    }

    fn status_line(&self) -> Option<String> {
        Some(match self.status {
            Status::Unstored => return None,
            Status::Unchanged { number } if self.is_skipped => {
                format!("skipped: everything is unchanged since run {number}")
            }
            Status::Unchanged { number } => format!("the inputs are unchanged since run {number}"),
            Status::Stored { number, tally, expired } => {
                let [added, removed, changed] =
                    [tally.added, tally.removed, tally.changed].map(HumanCount);
                let expired = (expired > 0)
                    .then(|| format!("; {} expired", count(expired as u64, "older run")));
                format!(
                    "stored run {number}: {added} added, {removed} removed, {changed} changed{}",
                    expired.unwrap_or_default()
                )
            }
        })
    }
}
