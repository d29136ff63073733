//! Recording a run, all at once or not at all.

use std::ops::Deref;
use std::path::Path;
use std::time::Duration;

use jiff::Timestamp;
use oem::Label;
use oem::provenance::{Legend, Traced};
use rusqlite::params;

use crate::database::TextHash;
use crate::format::texts::{encode_legend, encode_spec};
use crate::packing::pack;
use crate::{
    Changes, Counts, Error, Output, Result, Retention, Run, SourceSummary, SpecFile, Store, Tally,
};

/// A store that is open for writing. It reads as a [`Store`] does.
pub struct Writer {
    store: Store,
    pub(crate) is_tidy: bool,
}

pub struct NewRun<'a> {
    pub at: Timestamp,
    pub version: &'a str,
    pub spec: &'a [SpecFile],
    pub sources: &'a [SourceSummary],
    pub legend: &'a Legend,
    /// Whatever tells the caller that another run would give the same.
    pub fingerprint: Option<&'a [u8]>,
}

pub struct NewView<'a> {
    pub label: Label,
    pub is_public: bool,
    pub counts: Counts,
    pub objects: &'a dyn Traced,
    /// The objects with ids that are nested in those. They are kept for their claims alone.
    pub nested: Option<&'a dyn Traced>,
    /// If the view is matched: a record of how each merged object came about, under its id.
    pub merges: Option<&'a dyn Traced>,
}

impl Writer {
    /// Opens the store of the project in this folder, or makes one.
    pub fn open(project: &Path) -> Result<Writer> {
        Store::open_to_write(project).map(|store| Writer { store, is_tidy: false })
    }

    pub fn begin(&self, run: &NewRun<'_>) -> Result<Recording<'_>> {
        self.script("BEGIN IMMEDIATE")?;
        let mut recording = Recording { writer: self, number: 1, before: None, views: Vec::new() };
        recording.before = self.last()?;
        // Retention keeps the last run, so no number comes twice.
        recording.number += recording.before.as_ref().map_or(0, |before| before.number);
        let number = recording.number as i64;
        let spec = self.put_text(&encode_spec(run.spec))?;
        let legend = self.put_text(&encode_legend(run.legend))?;
        self.execute(
            "INSERT INTO runs VALUES (?, ?, NULL, 0, ?, ?, ?, ?, 0, 0, 0)",
            (number, run.at.as_millisecond(), run.version, run.fingerprint, spec, legend),
        )?;
        for (place, source) in (0..).zip(run.sources) {
            let [used, unmatched, rejected] =
                [source.used, source.unmatched, source.rejected].map(u64::cast_signed);
            self.execute(
                "INSERT INTO sources VALUES (?, ?, ?, ?, ?, ?, ?)",
                (number, place, &source.name, used, unmatched, rejected, &source.standing),
            )?;
        }
        Ok(recording)
    }

    /// Notes that the last run was still current at this time.
    pub fn confirm(&self, at: Timestamp) -> Result<()> {
        let sql = "UPDATE runs SET confirmed = ? WHERE number = (SELECT max(number) FROM runs)";
        self.execute(sql, [at.as_millisecond()])
    }

    /// Replaces what is known of the output's target. During a recording, this is part of it.
    pub fn remember(&self, output: &Output) -> Result<()> {
        self.execute(
            "INSERT OR REPLACE INTO outputs VALUES (?, ?, ?)",
            (&output.target, output.run as i64, &output.stamp),
        )
    }

    pub fn forget(&self, target: &str) -> Result<()> {
        self.execute("DELETE FROM outputs WHERE target = ?", [target])
    }
}

impl Deref for Writer {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if !self.is_tidy {
            self.tidy();
        }
    }
}

/// A run that nobody else sees until it is committed. Dropping it leaves the store as it was.
///
/// After an error it can only be dropped.
pub struct Recording<'w> {
    writer: &'w Writer,
    number: u64,
    before: Option<Run>,
    /// Those added so far, with the changes that count towards the run's.
    views: Vec<(Label, Tally)>,
}

impl Recording<'_> {
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Stores a view, and counts its changes since the run before.
    pub fn add_view(&mut self, view: &NewView<'_>, threads: usize) -> Result<Tally> {
        let store = self.store()?;
        let old = store.manifest_of(self.before.as_ref(), view.label)?;
        let (new, has_links) = pack(store, view.objects, &old, threads)?;
        // Listing the changes takes memory for each, and at first all are plain to see.
        let tally = match old.chunks.is_empty() {
            true => Tally { added: view.objects.count() as u64, ..Tally::default() },
            false => store.compare(&old, &new)?.tally(),
        };
        let before = self.before.as_ref().and_then(|run| run.view(view.label));
        let beside = |objects: Option<&dyn Traced>, old: Option<TextHash>| {
            let Some(objects) = objects else { return Ok(None) };
            let old = old.map(|old| store.manifest(old)).transpose()?;
            pack(store, objects, &old.unwrap_or_default(), threads).map(|(new, _)| Some(new))
        };
        let nested = beside(view.nested, before.map(|before| before.nested))?.unwrap_or_default();
        let merges = beside(view.merges, before.and_then(|before| before.merges))?;
        store.execute(
            "INSERT INTO views VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            params![
                self.number as i64,
                self.views.len() as i64,
                view.label.as_str(),
                view.is_public,
                has_links,
                view.counts.objects as i64,
                view.counts.merged as i64,
                view.counts.conflicts as i64,
                tally.added as i64,
                tally.removed as i64,
                tally.changed as i64,
                store.put_text(&new.encode())?,
                store.put_text(&nested.encode())?,
                merges.map(|merges| store.put_text(&merges.encode())).transpose()?,
            ],
        )?;
        self.views.push((view.label, if view.is_public { tally } else { Tally::default() }));
        Ok(tally)
    }

    /// The changes to public views. The objects of one that has not been added count as removed.
    pub fn tally(&self) -> Tally {
        let mut tally = Tally::default();
        self.views.iter().for_each(|(_, own)| tally += *own);
        for old in self.before.iter().flat_map(|before| &before.views) {
            if old.is_public && self.views.iter().all(|(label, _)| *label != old.label) {
                tally.removed = tally.removed.saturating_add(old.counts.objects);
            }
        }
        tally
    }

    /// What became of a view that has been added, since an earlier run or since nothing.
    pub fn changes(&self, view: Label, since: Option<&Run>) -> Result<Changes> {
        let store = self.store()?;
        store.changes(view, since, store.run(self.number)?.as_ref())
    }

    /// Removes the runs that `retention` does not keep, and gives their numbers.
    pub fn retain(&self, retention: Retention) -> Result<Vec<u64>> {
        retention.apply(self.store()?)
    }

    /// Writes out all that is recorded so far, so that a full disk shows now and not in [`commit`](Self::commit).
    pub fn flush(&self) -> Result<()> {
        Ok(self.store()?.connection().cache_flush()?)
    }

    /// Makes the run, which took `duration`, durable and visible.
    pub fn commit(self, duration: Duration) -> Result<()> {
        let Tally { added, removed, changed } = self.tally();
        self.store()?.execute(
            "UPDATE runs SET milliseconds = ?, added = ?, removed = ?, changed = ? WHERE number = ?",
            [duration.as_millis() as u64, added, removed, changed, self.number].map(u64::cast_signed),
        )?;
        self.writer.script("COMMIT")
    }

    /// SQLite ends a transaction by itself on some errors, and what followed would be written at once.
    fn store(&self) -> Result<&Store> {
        let has_ended = self.writer.connection().is_autocommit();
        if has_ended {
            Err(Error::Io("an earlier write failed".to_owned()))
        } else {
            Ok(self.writer)
        }
    }
}

impl Drop for Recording<'_> {
    fn drop(&mut self) {
        // This fails only if the transaction is over, one way or the other.
        let _ = self.writer.script("ROLLBACK");
    }
}
