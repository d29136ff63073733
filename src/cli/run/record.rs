//! A run's dealings with the store.

use std::io::ErrorKind;

use jiff::Timestamp;
use mediator::report::{SourceReport, Standing};
use mediator::{Outcome, Supply, View};
use oem::provenance::{Legend, Traced};
use store::{Counts, NewRun, NewView, Recording, SourceSummary, SpecFile, Writer};

use super::lock::Lock;
use super::outputs::{Publisher, Staged, stamp_of, target_of};
use super::report::{Published, Status};
use super::{Job, changes};
use crate::budget;
use crate::matches::{Merges, Pairs};
use crate::problem::{Error, Problem};
use crate::project::{Content, is_public};

/// The store, with the lock that makes this the project's only run.
pub struct Recorder<'r> {
    job: &'r Job<'r>,
    writer: Writer,
    last: Option<store::Run>,
    written: Vec<store::Output>,
    started: Timestamp,
    /// The run whose changes count as delivered once this process has done all else.
    delivered: Option<u64>,
    _lock: Lock,
}

impl<'r> Recorder<'r> {
    /// `None` if the run is not to be stored, or the project's folder is not the user's to write.
    pub fn open(job: &'r Job<'r>) -> Result<Option<Recorder<'r>>, Error> {
        let project = &job.database.project;
        let folder = project.folder.join(".medley");
        let has_changes = job.outputs.iter().any(|output| output.content == Content::Changes);
        let unwritable = |error| format!("cannot write to {}: {error}", folder.display());
        let lock = match (!job.arguments.no_store).then(|| Lock::take(&folder, job.terminal)) {
            Some(Ok(lock)) => lock,
            None if has_changes => {
                let mistake = Problem::error("an output with `changes = true` needs the store");
                return Err(Error::mistake(
                    mistake.hint("leave out `--no-store`, or name another output with `-o`"),
                ));
            }
            None => return Ok(None),
            Some(Err(error))
                if matches!(
                    error.kind(),
                    ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem
                ) && !has_changes =>
            {
                let warning =
                    Problem::warning(format!("this run is not stored: {}", unwritable(error)));
                job.terminal.show([&warning.hint("`--no-store` does not try")]);
                return Ok(None);
            }
            Some(Err(error)) => return Err(Error::failure(Problem::error(unwritable(error)))),
        };
        let writer = Writer::open(&project.folder)?;
        let (last, written) = (writer.last()?, writer.outputs()?);
        let started = Timestamp::now();
        Ok(Some(Recorder { job, writer, last, written, started, delivered: None, _lock: lock }))
    }

    pub fn last(&self) -> Option<&store::Run> {
        self.last.as_ref()
    }

    /// Whether every output of whole views is as the last run left it.
    pub fn has_current_outputs(&self) -> bool {
        let project = &self.job.database.project;
        let mut whole = self.job.outputs.iter().filter(|output| output.content != Content::Changes);
        whole.all(|output| {
            let (target, stamp) = (target_of(project, output), stamp_of(output));
            self.written.iter().any(|written| {
                written.target == target
                    && Some(written.run) == self.last().map(|last| last.number)
                    && Some(&written.stamp) == stamp.as_ref()
            })
        })
    }

    /// Stores a new run, and publishes its outputs.
    pub fn record(
        &mut self,
        (outcome, legend): (&Outcome, &Legend),
        fingerprint: Option<&[u8]>,
        publisher: &Publisher<'_>,
    ) -> Result<(Status, Published), Error> {
        let Job { database, spec, terminal, .. } = self.job;
        let file = |text: &crate::problem::Text| SpecFile {
            name: database.project.relative(text.name.as_ref()),
            text: text.content.to_string(),
        };
        let mut recording = self.writer.begin(&NewRun {
            at: self.started,
            version: env!("CARGO_PKG_VERSION"),
            spec: &spec.texts.iter().map(file).collect::<Vec<SpecFile>>(),
            sources: &outcome.sources.iter().map(summary_of).collect::<Vec<SourceSummary>>(),
            legend,
            fingerprint,
        })?;
        for view in outcome.views.iter().filter(|view| !mediator::is_working_view(view.label())) {
            terminal.progress(|| format!("storing {}", view.label()));
            let resident = "the comparison with the last run, which `--no-store` leaves out,";
            budget::announce(format!("storing `{}`", view.label()), Some(resident));
            self.add(&mut recording, (outcome, legend), view)?;
        }
        outcome.check().map_err(|error| database.project.run_error(error, spec))?;
        budget::announce("writing".to_owned(), None);
        let (number, tally) = (recording.number(), recording.tally());
        let readers = changes::offer(self.job, &self.writer, self.last(), number)?;
        let expired = recording.retain(database.project.retention())?.len();
        // A full disk must show before anything is printed, and again before any file is replaced.
        recording.flush()?;
        let staged = publisher.stage(Some(&self.writer))?;
        budget::stand_down();
        recording.commit(Timestamp::now().duration_since(self.started).unsigned_abs())?;
        let published = self.publish(number, &readers, publisher, staged)?;
        Ok((Status::Stored { number, tally, expired }, published))
    }

    fn add(
        &self,
        recording: &mut Recording<'_>,
        (outcome, legend): (&Outcome, &Legend),
        view: &View,
    ) -> store::Result<()> {
        let (traced, counts) = (outcome.traced(view), view.counts());
        let nested = traced.nested();
        let Job { database, spec, .. } = self.job;
        let matching = outcome.matchings.iter().find(|matching| matching.view == view.label());
        let merges =
            matching.map(|it| Merges::new(Pairs::new(it, &database.project, spec, legend)));
        let view = NewView {
            label: view.label(),
            is_public: is_public(view.label()),
            counts: Counts {
                objects: counts.objects,
                merged: counts.from_several_sources,
                conflicts: counts.conflicts_resolved,
            },
            objects: &traced,
            nested: nested.as_ref().map(|nested| nested as &dyn Traced),
            merges: merges.as_ref().map(|merges| merges as &dyn Traced),
        };
        recording.add_view(&view, self.job.threads).map(drop)
    }

    /// Publishes what is still to be published of the last run, whose inputs have not changed.
    pub fn confirm(&mut self, publisher: &Publisher<'_>) -> Result<(Status, Published), Error> {
        let number = self.last().expect("only a stored run can be found unchanged").number;
        let readers = changes::offer(self.job, &self.writer, self.last(), number)?;
        let staged = publisher.stage(Some(&self.writer))?;
        if !self.relies_on_copies()? {
            self.writer.confirm(self.started)?;
        }
        Ok((Status::Unchanged { number }, self.publish(number, &readers, publisher, staged)?))
    }

    /// Whether a server that the rules read was not asked.
    fn relies_on_copies(&self) -> Result<bool, Error> {
        let Job { database, spec, .. } = self.job;
        let is_remote = |(number, supply): (usize, &Supply)| {
            spec.program.reads_source(number)
                && matches!(supply, Supply::Live(it) if it.is_remote())
        };
        Ok(database.access.is_offline
            && database.open_sources(1)?.iter().enumerate().any(is_remote))
    }

    /// Lets the outputs of the stored run with this `number` appear.
    fn publish(
        &mut self,
        number: u64,
        readers: &[String],
        publisher: &Publisher<'_>,
        staged: Staged,
    ) -> Result<Published, Error> {
        let awaits_hook = self.job.database.project.has_change_hook();
        let publish = || -> Result<Published, Error> {
            let due = awaits_hook.then(|| changes::most_due(&self.writer, readers)).transpose()?;
            publisher.stream_changes(&self.writer)?;
            Ok(Published { lines: staged.publish()?, due })
        };
        let published = publish().map_err(|mut error| {
            let failure =
                Problem::error(format!("run {number} is stored, but not all is published"));
            error.problems.push(failure.hint("the next run makes up for it"));
            error
        })?;
        // Without this note, the next run only writes the outputs again.
        _ = self.remember(number);
        self.delivered = (!readers.is_empty() && published.due.unwrap_or(0) == 0).then_some(number);
        Ok(published)
    }

    /// Notes that the outputs of whole views now hold the run with this `number`.
    fn remember(&self, run: u64) -> store::Result<()> {
        let mut older = self.written.iter().filter(|written| written.run != run);
        older.try_for_each(|written| self.writer.forget(&written.target))?;
        for output in self.job.outputs.iter().filter(|output| output.content != Content::Changes) {
            let target = target_of(&self.job.database.project, output);
            let stamp = stamp_of(output).unwrap_or_default();
            self.writer.remember(&store::Output { target, run, stamp })?;
        }
        Ok(())
    }

    /// Notes that the changes were delivered. Nothing that takes time or can fail may follow.
    pub fn finish(self) {
        if let Some(Err(error)) = self.delivered.map(|number| self.writer.settle(number)) {
            let warning = format!("these changes will come again: {error}");
            self.job.terminal.show([&Problem::warning(warning)]);
        }
    }
}

fn summary_of(source: &SourceReport) -> SourceSummary {
    let standing = source.fetched.as_ref().and_then(|fetched| match &fetched.standing {
        Standing::Skipped { .. } => Some("skipped"),
        short => short.falls_short().then_some("stale"),
    });
    SourceSummary {
        name: source.name.clone(),
        used: source.used,
        unmatched: source.unmatched,
        rejected: source.notices.rejects.len() as u64,
        standing: standing.map(str::to_owned),
    }
}
