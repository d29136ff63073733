//! `medley run --engine spark`: its arguments, what it refuses, and the order of its steps.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use indicatif::{DecimalBytes, HumanCount};
use mediator::cluster::{Finished, Layout};
use mediator::{Options, Outcome};
use wrappers::output::StagedFolder;

use super::report::{Report, Status};
use super::{Gate, Job, edits};
use crate::cli::evaluator::Evaluator;
use crate::cli::notices::RejectPolicy;
use crate::cli::{Common, Done, edit, summary};
use crate::curation::edits::statuses;
use crate::problem::{Error, Problem, count};
use crate::project::{Content, Output, Project};
use crate::publish::{Written, unwritten};
use crate::spark::{self, Delivery, Submission, Traffic};

/// What one task may keep in memory, unless `--memory` says.
const TASK_MEMORY: usize = 1_000_000_000;

#[derive(Args)]
#[command(next_help_heading = "On a cluster")]
pub struct Cluster {
    /// Where the rules are evaluated. `spark` stores no run
    #[arg(long, default_value = "embedded")]
    engine: Engine,
    /// Spark's master, as in spark://host:7077 or local[2] [default: that of Spark's own settings]
    #[arg(long, value_name = "URL")]
    master: Option<String>,
    /// A setting for Spark. Can be repeated
    #[arg(long, value_name = "KEY=VALUE", value_parser = setting)]
    conf: Vec<(String, String)>,
    /// How many tasks each step has [default: twice the cores, or one for each 128 MB of input if that is more]
    #[arg(long, value_name = "N")]
    partitions: Option<NonZeroUsize>,
    /// Write JSON Lines and Parquet outputs as one file each, and not as a folder of parts
    #[arg(long)]
    one_file: bool,
    /// Where the job keeps its data. The executors must see it at this path [default: .medley/spark]
    #[arg(long, value_name = "FOLDER")]
    work_dir: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Engine {
    Embedded,
    Spark,
}

fn setting(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("expected a key, then `=`, then its value")?;
    Ok((key.to_owned(), value.to_owned()))
}

impl Cluster {
    pub fn is_chosen(&self) -> Result<bool, Error> {
        let flags = [
            ("--master", self.master.is_some()),
            ("--conf", !self.conf.is_empty()),
            ("--partitions", self.partitions.is_some()),
            ("--one-file", self.one_file),
            ("--work-dir", self.work_dir.is_some()),
        ];
        match flags.into_iter().find(|(_, is_given)| *is_given && self.engine != Engine::Spark) {
            Some((flag, _)) => Err(Error::mistake(
                Problem::error(format!("`{flag}` is for Spark")).hint("add `--engine spark`"),
            )),
            None => Ok(self.engine == Engine::Spark),
        }
    }
}

impl Job<'_> {
    pub(super) fn run_on_spark(
        &self,
        common: &Common,
        policy: &RejectPolicy,
        gate: Gate<'_>,
    ) -> Result<(Report, Done), Error> {
        let Job { arguments, database, spec, outputs, threads, terminal } = *self;
        let (project, cluster) = (&database.project, &arguments.cluster);
        let deliveries = self.deliveries(&gate)?;
        let mut wanted = database.wanted(spec, outputs)?;
        wanted.extend(gate.guards.views());
        for (view, reason) in Layout::of(&spec.program, &wanted).narrow_places() {
            terminal.note(&format!("`{view}` must fit one executor: {reason}"));
        }

        let evaluator = Evaluator::new(database, common, terminal);
        let name = Path::new(".").join(&project.folder).canonicalize().unwrap_or_default();
        let name = format!("medley {}", name.file_name().unwrap_or_default().display());
        let memory = common.memory.map_or(TASK_MEMORY, |budget| budget.bytes());
        let engine = spark::Engine {
            database,
            spec,
            wanted: &wanted,
            supplies: &database.open_sources(threads)?,
            submission: &Submission {
                master: cluster.master.clone(),
                settings: cluster.conf.clone(),
                name,
            },
            root: &cluster.work_dir.clone().unwrap_or_else(|| own_folder(project).join("spark")),
            partitions: cluster.partitions.map(usize::from),
            options: Options { memory, ..evaluator.options() },
            show: &|doing| terminal.progress(|| doing.to_owned()),
        };
        let mut last = None;
        let outcome = database.planned(spec, &wanted, threads, |plan| {
            let outcome = plan.run_by(evaluator.options(), None, &mut |sources| {
                // An earlier attempt must let go of the executors.
                last = None;
                let (session, Finished { outcome, objects }) = engine.evaluate(sources)?;
                last = Some((session, objects));
                Ok(outcome)
            });
            outcome.map_err(|error| project.run_error(error, spec))
        })?;
        let ((mut session, objects), outcome) = last.zip(outcome).expect("nothing declines it");
        evaluator.tell(spec, &outcome, policy)?;
        let statuses = statuses(spec, &outcome.edits);
        let gone: Vec<_> = statuses.iter().filter(|status| status.is_gone()).collect();
        edits::warn_of(&gone, self)?;
        self.heed(gate.guards.breaches(&outcome, &self.sources_before(&gate, None)))?;

        let files =
            session.write(&objects, &deliveries).map_err(|error| project.run_error(error, spec))?;
        let lines = publish(&deliveries, &files, &outcome)?;
        terminal.end_progress();
        terminal.note(&summary::of(&outcome));
        if !statuses.is_empty() {
            terminal.note(&edit::tally(&statuses));
        }
        lines.iter().chain([&traffic(session.traffic)]).for_each(|line| terminal.note(line));
        let report = Report::of(Status::Unstored, None, Some(&outcome))
            .with_gone_edits(edits::summary(&gone));
        Ok((report, Done::of(&outcome)))
    }

    /// Refuses, all at once, whatever needs the store or every object in this process.
    fn deliveries(&self, gate: &Gate<'_>) -> Result<Vec<Delivery<'_>>, Error> {
        let (project, mut refused, mut deliveries) =
            (&self.database.project, Vec::new(), Vec::new());
        refused.extend(gate.guards.constraints().map(|it| format!("the guard `{}`", it.name)));
        refused.extend(gate.guards.watches_drift().then(|| "the guard `fail_on_drift`".to_owned()));
        let piped =
            project.sources().iter().filter(|it| it.settings.path.iter().any(|path| path == "-"));
        refused
            .extend(piped.map(|source| {
                format!("the source `{}`, which reads standard input,", source.name)
            }));
        for output @ Output { views, content, .. } in self.outputs {
            let target = super::target_of(project, output);
            match (output.file(), content) {
                (None, _) => refused.push(format!("the output to the table {target}")),
                (_, Content::Changes) => refused.push(format!("the output of changes to {target}")),
                (_, Content::WithProvenance) => refused.push(format!("the provenance in {target}")),
                (Some(destination), Content::Objects) => {
                    let is_one =
                        self.arguments.cluster.one_file || self.arguments.replaces_outputs();
                    deliveries.push(Delivery {
                        views,
                        destination,
                        is_in_parts: destination.has_parts() && !is_one,
                    });
                }
            }
        }
        if !refused.is_empty() {
            let hint = "leave it out of the project, or use the embedded engine";
            let refusal =
                |what: &String| Problem::error(format!("{what} cannot run on Spark")).hint(hint);
            return Err(Error::mistakes(refused.iter().map(refusal).collect()));
        }
        for folder in deliveries
            .iter()
            .filter(|it| it.is_in_parts)
            .filter_map(|it| it.destination.parts_folder())
        {
            let name = folder.display().to_string();
            StagedFolder::check(&folder).map_err(|error| unwritten(&name, error))?;
            let inside = |input: &PathBuf| {
                Some(input.canonicalize().ok()?.starts_with(folder.canonicalize().ok()?))
            };
            if project.inputs().any(|input| inside(&input) == Some(true)) {
                let mistake =
                    Problem::error(format!("{name} holds an input, and writing would replace it"));
                return Err(Error::mistake(mistake.hint("write to another path")));
            }
        }
        Ok(deliveries)
    }
}

/// `.medley`, which git is to ignore.
fn own_folder(project: &Project) -> PathBuf {
    let folder = project.folder.join(".medley");
    _ = std::fs::create_dir_all(&folder)
        .and_then(|()| std::fs::write(folder.join(".gitignore"), "*\n"));
    folder
}

/// No output appears until all are in place beside theirs. Gives a line about each.
fn publish(
    deliveries: &[Delivery<'_>],
    files: &[Vec<PathBuf>],
    outcome: &Outcome,
) -> Result<Vec<String>, Error> {
    let (mut staged, mut lines) = (Vec::new(), Vec::new());
    let mut all: Vec<_> = deliveries.iter().zip(files).collect();
    // Standard output cannot be taken back.
    all.sort_by_key(|(delivery, _)| delivery.destination.path().is_none());
    for (Delivery { views, destination, is_in_parts }, files) in all {
        let objects =
            views.iter().filter_map(|view| outcome.view(*view)).map(|it| it.counts().objects);
        let objects = count(objects.sum(), "object");
        match destination.parts_folder().filter(|_| *is_in_parts) {
            Some(folder) => {
                staged.push(destination.adopt_parts(files)?);
                lines.push(format!(
                    "wrote {objects} to {}, in {}",
                    folder.display(),
                    count(files.len() as u64, "part")
                ));
                let stale = destination.path().filter(|path| path.is_file());
                lines.extend(stale.map(|path| {
                    format!(
                        "{} is left from an earlier run; `--one-file` replaces it",
                        path.display()
                    )
                }));
            }
            None => {
                staged.push(destination.adopt(&files[0])?);
                lines.extend(
                    destination.path().map(|path| format!("wrote {objects} to {}", path.display())),
                );
            }
        }
    }
    staged.into_iter().try_for_each(Written::publish).map(|()| lines)
}

fn traffic(Traffic { steps, tasks, shuffled_bytes }: Traffic) -> String {
    let (steps, tasks) = (count(steps as u64, "step"), HumanCount(tasks as u64));
    format!(
        "Spark ran {steps} of {tasks} tasks in all, and shuffled {}",
        DecimalBytes(shuffled_bytes)
    )
}
