//! A run's dealings with the store.

use std::io::ErrorKind;

use jiff::Timestamp;
use mediator::report::{SourceReport, Standing};
use mediator::{Outcome, View};
use oem::provenance::{Legend, Traced};
use store::{Counts, NewRun, NewView, Recording, SourceSummary, SpecFile, Writer};

use super::Job;
use super::lock::Lock;
use super::outputs::{Publisher, stamp_of, target_of};
use super::report::Status;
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
        Ok(Some(Recorder { job, writer, last, written, started: Timestamp::now(), _lock: lock }))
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

    /// Stores a new run, and publishes its outputs. Returns a line about each.
    pub fn record(
        &self,
        (outcome, legend): (&Outcome, &Legend),
        fingerprint: Option<&[u8]>,
        publisher: &Publisher<'_>,
    ) -> Result<(Status, Vec<String>), Error> {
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
        for view in &outcome.views {
            terminal.progress(|| format!("storing {}", view.label()));
            self.add(&mut recording, (outcome, legend), view)?;
        }
        let (number, tally) = (recording.number(), recording.tally());
        let expired = recording.retain(database.project.retention())?.len();
        // A full disk must show before anything is printed, and again before any file is replaced.
        recording.flush()?;
        let staged = publisher.stage(Some((&self.writer, number)))?;
        let lines = staged.publish()?;

        let duration = Timestamp::now().duration_since(self.started).unsigned_abs();
        self.remember(number).and_then(|()| recording.commit(duration)).map_err(|error| {
            let mut error = Error::from(error);
            error
                .problems
                .push(Problem::error("the outputs were published, but the run was not stored"));
            error
        })?;
        Ok((Status::Stored { number, tally, expired }, lines))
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
    pub fn confirm(&self, publisher: &Publisher<'_>) -> Result<(Status, Vec<String>), Error> {
        let number = self.last().expect("only a stored run can be found unchanged").number;
        let lines = publisher.stage(Some((&self.writer, number)))?.publish()?;
        self.remember(number)?;
        self.writer.confirm(self.started)?;
        Ok((Status::Unchanged { number }, lines))
    }

    /// Notes that the outputs now hold the run with this `number`.
    fn remember(&self, run: u64) -> store::Result<()> {
        let Job { arguments, database, outputs, .. } = self.job;
        let targets: Vec<String> =
            outputs.iter().map(|it| target_of(&database.project, it)).collect();
        // An output that the project has dropped would otherwise keep its run from expiring.
        let is_gone = |it: &&store::Output| {
            !targets.contains(&it.target)
                && (!it.has_changes || !arguments.replaces_outputs())
                && it.run != run
        };
        self.written.iter().filter(is_gone).try_for_each(|it| self.writer.forget(&it.target))?;
        for (output, target) in outputs.iter().zip(targets) {
            let (stamp, has_changes) =
                (stamp_of(output).unwrap_or_default(), output.content == Content::Changes);
            self.writer.remember(&store::Output { target, run, stamp, has_changes })?;
        }
        Ok(())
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
