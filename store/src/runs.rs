//! What is known of a run without reading its objects.

use std::time::Duration;

use jiff::Timestamp;
use oem::Label;
use oem::provenance::Legend;
use rusqlite::Row;
use rusqlite::types::FromSqlError;

use crate::database::TextHash;
use crate::format::texts::{decode_legend, decode_spec};
use crate::{Result, Store, Tally};

#[derive(Clone, Debug)]
pub struct Run {
    /// Counts from 1, and is never used again.
    pub number: u64,
    pub at: Timestamp,
    /// When a later run last found that there was nothing to do.
    pub confirmed: Option<Timestamp>,
    pub duration: Duration,
    /// The version of medley that made it.
    pub version: String,
    pub fingerprint: Option<Vec<u8>>,
    /// The changes to public views since the run before.
    pub tally: Tally,
    pub sources: Vec<SourceSummary>,
    pub views: Vec<ViewSummary>,
    spec: TextHash,
    legend: TextHash,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceSummary {
    pub name: String,
    pub used: u64,
    pub unmatched: u64,
    pub rejected: u64,
    /// How it fell short, if it did, such as `stale`.
    pub standing: Option<String>,
}

#[derive(Clone, Debug)]
pub struct ViewSummary {
    pub label: Label,
    pub is_public: bool,
    pub counts: Counts,
    /// The changes since the run before.
    pub tally: Tally,
    pub(crate) has_links: bool,
    pub(crate) manifest: TextHash,
    pub(crate) nested: TextHash,
    pub(crate) merges: Option<TextHash>,
}

impl ViewSummary {
    /// Whether the two are known to have the same merges without reading them.
    pub fn has_merges_of(&self, other: &ViewSummary) -> bool {
        self.merges == other.merges
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub objects: u64,
    /// The objects that came from several sources.
    pub merged: u64,
    /// The conflicts that were resolved.
    pub conflicts: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SpecFile {
    pub name: String,
    pub text: String,
}

/// What was last written to a file or a table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Output {
    pub target: String,
    pub run: u64,
    /// Whatever tells the caller that the target is still as it was written.
    pub stamp: Vec<u8>,
}

impl Run {
    pub fn view(&self, label: Label) -> Option<&ViewSummary> {
        self.views.iter().find(|view| view.label == label)
    }
}

impl Store {
    /// The runs that are kept, oldest first.
    pub fn runs(&self) -> Result<Vec<Run>> {
        self.runs_where("ORDER BY number")
    }

    pub fn last(&self) -> Result<Option<Run>> {
        Ok(self.runs_where("ORDER BY number DESC LIMIT 1")?.pop())
    }

    pub fn run(&self, number: u64) -> Result<Option<Run>> {
        Ok(self.runs_where(&format!("WHERE number = {number}"))?.pop())
    }

    pub fn spec(&self, run: &Run) -> Result<Vec<SpecFile>> {
        decode_spec(&self.text(run.spec)?)
    }

    pub fn legend(&self, run: &Run) -> Result<Legend> {
        decode_legend(&self.text(run.legend)?)
    }

    pub fn outputs(&self) -> Result<Vec<Output>> {
        self.rows("SELECT * FROM outputs ORDER BY target", [], |row| {
            Ok(Output {
                target: row.get("target")?,
                run: count(row, "run")?,
                stamp: row.get("stamp")?,
            })
        })
    }

    fn runs_where(&self, clause: &str) -> Result<Vec<Run>> {
        let mut runs = self.rows(&format!("SELECT * FROM runs {clause}"), [], run)?;
        for run in &mut runs {
            let of_run = |table| format!("SELECT * FROM {table} WHERE run = ? ORDER BY place");
            run.sources = self.rows(&of_run("sources"), [run.number as i64], source)?;
            run.views = self.rows(&of_run("views"), [run.number as i64], view)?;
        }
        Ok(runs)
    }
}

fn run(row: &Row<'_>) -> rusqlite::Result<Run> {
    let time = |milliseconds| {
        Timestamp::from_millisecond(milliseconds)
            .map_err(|_| FromSqlError::OutOfRange(milliseconds))
    };
    Ok(Run {
        number: count(row, "number")?,
        at: time(row.get("at")?)?,
        confirmed: row.get::<_, Option<i64>>("confirmed")?.map(time).transpose()?,
        duration: Duration::from_millis(count(row, "milliseconds")?),
        version: row.get("version")?,
        fingerprint: row.get("fingerprint")?,
        tally: tally(row)?,
        sources: Vec::new(),
        views: Vec::new(),
        spec: row.get("spec")?,
        legend: row.get("legend")?,
    })
}

fn source(row: &Row<'_>) -> rusqlite::Result<SourceSummary> {
    Ok(SourceSummary {
        name: row.get("name")?,
        used: count(row, "used")?,
        unmatched: count(row, "unmatched")?,
        rejected: count(row, "rejected")?,
        standing: row.get("standing")?,
    })
}

fn view(row: &Row<'_>) -> rusqlite::Result<ViewSummary> {
    Ok(ViewSummary {
        label: Label::new(&row.get::<_, String>("label")?),
        is_public: row.get("is_public")?,
        counts: Counts {
            objects: count(row, "objects")?,
            merged: count(row, "merged")?,
            conflicts: count(row, "conflicts")?,
        },
        tally: tally(row)?,
        has_links: row.get("has_links")?,
        manifest: row.get("manifest")?,
        nested: row.get("nested")?,
        merges: row.get("merges")?,
    })
}

fn tally(row: &Row<'_>) -> rusqlite::Result<Tally> {
    Ok(Tally {
        added: count(row, "added")?,
        removed: count(row, "removed")?,
        changed: count(row, "changed")?,
    })
}

pub(crate) fn count(row: &Row<'_>, column: &str) -> rusqlite::Result<u64> {
    let number: i64 = row.get(column)?;
    Ok(number.try_into().map_err(|_| FromSqlError::OutOfRange(number))?)
}
