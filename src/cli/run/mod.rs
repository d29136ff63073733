//! `medley run`: its arguments, and the order of its steps.
//!
//! Nothing is published until the guards have passed and the store and every output are written out.
//! The store then commits, so that it knows of every change that anyone can have seen. The outputs
//! appear after that, and the very last step is to note that their changes were delivered.

mod changes;
mod edits;
mod fingerprint;
mod guard;
mod lock;
mod outputs;
mod provenance;
mod record;
mod report;
mod spark;
mod watch;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use mediator::{Options, Outcome, Program};
use oem::Source;

use self::fingerprint::Fingerprint;
pub use self::guard::Gate;
pub use self::lock::Lock;
use self::outputs::Publisher;
pub use self::outputs::target_of;
use self::record::Recorder;
use self::report::{Published, Report, Status};
use self::watch::Watch;
use super::evaluator::Evaluator;
use super::notices::RejectPolicy;
use super::terminal::Terminal;
use super::{Common, Done, Writing, edit, summary};
use crate::curation::edits::statuses;
use crate::database::Database;
use crate::problem::{Error, Problem};
use crate::project::{Access, Content, Output, Project, Spec, Target, public_views};
use crate::publish::Destination;
use crate::{hierarchy, schedule};

#[derive(Args)]
#[command(
    after_help = "With -o, one file or site takes the place of the project's outputs. It holds every view that does not start with `_`."
)]
pub struct Run {
    #[command(flatten)]
    writing: Writing,
    /// Keep nothing of this run in the project's folder: no history, no replies and no last good copies
    #[arg(long)]
    no_store: bool,
    /// Run even if nothing has changed, and publish even if a guard is broken
    #[arg(long)]
    force: bool,
    /// With -o: add to each object where its values came from
    #[arg(long, requires = "output")]
    provenance: bool,
    /// After a run that succeeds, write what it did to this file, as JSON
    #[arg(long, value_name = "FILE")]
    summary: Option<PathBuf>,
    #[command(flatten)]
    cluster: spark::Cluster,
}

/// A run whose project has been checked.
#[derive(Clone, Copy)]
struct Job<'j> {
    arguments: &'j Run,
    database: &'j Database,
    spec: &'j Spec,
    outputs: &'j [Output],
    threads: usize,
    terminal: &'j Terminal,
}

impl Run {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let is_on_spark = self.cluster.is_chosen()?;
        let access = Access { keeps_nothing: self.no_store, ..common.access() };
        let database = &Database { access, ..Project::load(common.project.as_deref())?.into() };
        let project = &database.project;
        let spec = &project.compile(&database.functions)?;
        let outputs = &self.outputs(project, &spec.program)?;
        let (policy, gate) = (self.reject_policy(project, outputs)?, Gate::new(database, spec)?);
        self.check_summary(project, &spec.program, outputs).map_err(Error::mistake)?;
        terminal.show(project.warnings(spec).iter().chain(&gate.warnings()));

        let job =
            Job { arguments: &self, database, spec, outputs, threads: common.threads(), terminal };
        let mut recorder = if is_on_spark { None } else { Recorder::open(&job)? };
        let (report, done) = match is_on_spark {
            true => job.run_on_spark(common, &policy, gate)?,
            false => {
                job.run(&mut recorder, Evaluator::new(database, common, terminal), &policy, gate)?
            }
        };
        if recorder.is_some() {
            terminal.show(&super::category::doubts(database));
        }
        report.lines().for_each(|line| terminal.note(&line));
        terminal.note(&format!("done in {:.2} s", terminal.elapsed().as_secs_f64()));
        if let Some(Err(problem)) = self.summary.as_deref().map(|path| report.write(path)) {
            terminal.show([&problem]);
        }
        recorder.into_iter().for_each(Recorder::finish);
        Ok(done)
    }

    /// The summary may replace nothing that this run, or the project's usual one, reads or writes.
    fn check_summary(
        &self,
        project: &Project,
        program: &Program,
        outputs: &[Output],
    ) -> Result<(), Problem> {
        let path = self.summary.as_deref();
        let Some(path) = path.filter(|path| !schedule::is_summary(path)) else { return Ok(()) };
        let summary = Destination::new(path, Some("json"))?;
        project.refuse_to_overwrite(&summary)?;
        let usual = project.outputs(program).unwrap_or_default();
        let given = self.writing.rejects.as_deref().and_then(|it| Destination::new(it, None).ok());
        let rejects = [given, project.rejects().unwrap_or_default()];
        let files = outputs.iter().chain(&usual).filter_map(Output::file);
        if files.chain(rejects.iter().flatten()).any(|file| file.is_same_file(&summary)) {
            let mistake = format!("the summary would replace the output {}", path.display());
            return Err(Problem::error(mistake).hint("give each a file of its own"));
        }
        Ok(())
    }

    fn replaces_outputs(&self) -> bool {
        self.writing.output.is_some() || self.writing.format.is_some()
    }

    /// The project's outputs, or the one that the command line puts in their place.
    fn outputs(&self, project: &Project, program: &Program) -> Result<Vec<Output>, Error> {
        if !self.replaces_outputs() {
            return project.outputs(program);
        }
        let Writing { output, format, .. } = &self.writing;
        let destination =
            Destination::new(output.as_deref().unwrap_or(Path::new("-")), format.as_deref())
                .map_err(Error::mistake)?;
        project.refuse_to_overwrite(&destination).map_err(Error::mistake)?;
        Ok(vec![Output {
            views: public_views(program),
            content: if self.provenance { Content::WithProvenance } else { Content::Objects },
            target: Target::File(destination.with_lists(project.lists())),
        }])
    }

    fn reject_policy(&self, project: &Project, outputs: &[Output]) -> Result<RejectPolicy, Error> {
        let file = match &self.writing.rejects {
            Some(path) => {
                let file = Destination::new(path, None).map_err(Error::mistake)?;
                project.refuse_to_overwrite(&file).map_err(Error::mistake)?;
                Some(file)
            }
            None => project.rejects()?,
        };
        RejectPolicy::new(self.writing.strict, file, outputs.iter().filter_map(Output::file))
    }
}

impl Job<'_> {
    fn run(
        &self,
        recorder: &mut Option<Recorder<'_>>,
        evaluator: Evaluator<'_>,
        policy: &RejectPolicy,
        gate: Gate<'_>,
    ) -> Result<(Report, Done), Error> {
        let Job { arguments, database, spec, outputs, threads, terminal } = *self;
        let mut wanted = database.wanted(spec, outputs)?;
        wanted.extend(gate.guards.views());
        wanted.extend(hierarchy::own_parts(&spec.program, &wanted));
        let last = recorder.as_ref().and_then(Recorder::last);
        let files = recorder.as_ref().and_then(|_| Fingerprint::of_files(self, &wanted));

        // Live sources complete the fingerprint, so it is known only once they have answered.
        let (mut fingerprint, mut is_unchanged) = (None, false);
        let mut answers = None;
        let mut is_needless = |live: &[Arc<dyn Source>]| {
            answers = Some(live.to_vec());
            fingerprint = files.as_ref().and_then(|files| files.with_answers(live, threads));
            let both =
                last.and_then(|last| last.fingerprint.as_deref()).zip(fingerprint.as_deref());
            let mark = both.and_then(|(last, own)| last.strip_prefix(own));
            is_unchanged = !arguments.force && mark.is_some();
            let lacks_rejects = arguments.writing.rejects.is_some() || policy.lacks_its_file();
            is_unchanged
                && mark != Some(&[edits::GONE_MARK])
                && !lacks_rejects
                && recorder.as_ref().is_some_and(|it| it.has_current_outputs())
        };
        let options = evaluator.options();
        let shows_provenance = outputs.iter().any(|it| it.content == Content::WithProvenance);
        let traces = recorder.is_some() || shows_provenance;
        let outcome = evaluator.tracing(recorder.is_some(), shows_provenance).run_unless(
            spec,
            &wanted,
            policy,
            Some(&mut is_needless),
        )?;
        let outcome = outcome.map(Arc::new);
        let statuses = outcome.as_ref().map(|it| statuses(spec, &it.edits)).unwrap_or_default();
        let gone: Vec<_> = statuses.iter().filter(|status| status.is_gone()).collect();
        edits::warn_of(&gone, self)?;
        if let Some(fingerprint) = fingerprint.as_mut().filter(|_| !gone.is_empty()) {
            fingerprint.push(edits::GONE_MARK);
        }
        let done = outcome.as_deref().map_or(Done::Fully, Done::of);
        let watched =
            outcome.as_deref().filter(|_| recorder.is_some() || gate.guards.watches_drift());
        let watch = watched.map(|outcome| Watch::of(self, outcome, answers)).unwrap_or_default();
        let is_sound = outcome
            .as_ref()
            .map_or(Ok(true), |it| self.hold_to_guards(gate, it, &watch, last, options))?;
        if !is_sound || done != Done::Fully || files.is_some_and(|files| files.has_moved()) {
            (fingerprint, is_unchanged) = (None, false);
        }

        let legend = outcome
            .as_ref()
            .filter(|_| traces)
            .map(|outcome| database.project.legend(spec, outcome));
        let publisher =
            Publisher { job: self, outcome: outcome.as_deref(), legend: legend.as_ref() };
        let (status, Published { lines, due }) =
            match (recorder, outcome.as_deref().zip(legend.as_ref())) {
                (None, _) => (
                    Status::Unstored,
                    Published { lines: publisher.stage(None)?.publish()?, due: None },
                ),
                (Some(recorder), Some(traced)) if !is_unchanged => {
                    recorder.record(traced, fingerprint.as_deref(), &publisher)?
                }
                (Some(recorder), _) => recorder.confirm(&publisher)?,
            };

        let drift = watch.summary();
        if !matches!(status, Status::Unstored) {
            watch.keep(self);
        }

        terminal.end_progress();
        outcome.iter().for_each(|outcome| terminal.note(&summary::of(outcome)));
        if !statuses.is_empty() {
            terminal.note(&edit::tally(&statuses));
        }
        lines.iter().for_each(|line| terminal.note(line));
        if outputs.is_empty() && outcome.is_some() {
            terminal.note("nothing was written: add `[[outputs]]` to medley.toml, or see the objects with `-o -`");
        }
        let report = Report::of(status, due, outcome.as_deref())
            .with_drift(drift)
            .with_gone_edits(edits::summary(&gone));
        // The process is about to end, which frees a large result faster than dropping it would.
        std::mem::forget(outcome);
        Ok((report, done))
    }

    /// Whether all of them hold. Without `--force`, one that does not is an error.
    fn hold_to_guards(
        &self,
        gate: Gate<'_>,
        outcome: &Arc<Outcome>,
        watch: &Watch,
        last: Option<&store::Run>,
        options: Options<'_>,
    ) -> Result<bool, Error> {
        let (before, mut breaches) =
            (self.sources_before(&gate, last), watch.breaches(&gate.guards));
        breaches.extend(gate.breaches(outcome, &before, options)?);
        breaches.extend(hierarchy::refused_changes(self.database, self.spec));
        self.heed(breaches)
    }

    /// Without a store of its own, a run is still compared with the last that had one.
    fn sources_before(
        &self,
        gate: &Gate<'_>,
        last: Option<&store::Run>,
    ) -> Vec<store::SourceSummary> {
        let stored = || store::Store::open(&self.database.project.folder).ok()??.last().ok()?;
        let last = last.cloned().or_else(|| gate.guards.needs_last_run().then(stored)?);
        last.map(|run| run.sources).unwrap_or_default()
    }

    fn heed(&self, mut breaches: Vec<Problem>) -> Result<bool, Error> {
        let is_sound = breaches.is_empty();
        if self.arguments.force || is_sound {
            self.terminal
                .show(&breaches.into_iter().map(Problem::into_warning).collect::<Vec<Problem>>());
            return Ok(is_sound);
        }
        let verdict = Problem::error("a guard stopped the run, so nothing was published or stored");
        breaches.push(verdict.hint("if the data is right, publish it with `--force`"));
        Err(Error { is_mistake: false, problems: breaches })
    }
}
