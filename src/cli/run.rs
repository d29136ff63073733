//! `medley run`.

use std::path::Path;

use clap::Args;
use mediator::{Outcome, Program, View};
use oem::Source;

use super::evaluator::Evaluator;
use super::notices::RejectPolicy;
use super::summary;
use super::terminal::Terminal;
use super::{Common, Done, Writing};
use crate::database::Database;
use crate::problem::{Error, count};
use crate::project::{Access, Output, Project, Target, public_views};
use crate::publish::{Chained, Destination, Written};

#[derive(Args)]
#[command(
    after_help = "With -o, one file takes the place of the project's outputs. It holds every view that does not start with `_`."
)]
pub struct Run {
    #[command(flatten)]
    writing: Writing,
    /// Keep nothing of this run in the project's folder: no replies, and no last good copies
    #[arg(long)]
    no_store: bool,
}

impl Run {
    pub(super) fn execute(self, common: &Common, terminal: &Terminal) -> Result<Done, Error> {
        let access = Access { keeps_nothing: self.no_store, ..common.access() };
        let database = Database { access, ..Project::load(common.project.as_deref())?.into() };
        let project = &database.project;
        let spec = project.compile(&database.functions)?;
        let outputs = self.outputs(project, &spec.program)?;
        let policy = self.reject_policy(project, &outputs)?;
        terminal.show(&project.warnings(&spec));

        let evaluator = Evaluator::new(&database, common, terminal);
        let outcome = evaluator.run(&spec, &database.wanted(&spec, &outputs)?, &policy)?;
        let published = publish(&outputs, &outcome, common.threads(), terminal)?;

        terminal.end_progress();
        terminal.note(&summary::of(&outcome));
        published.iter().for_each(|line| terminal.note(line));
        if outputs.is_empty() {
            terminal.note("nothing was written: add `[[outputs]]` to medley.toml, or see the objects with `-o -`");
        }
        terminal.note(&format!("done in {:.2} s", terminal.elapsed().as_secs_f64()));
        Ok(Done::of(&outcome))
    }

    /// The project's outputs, or the one that the command line puts in their place.
    fn outputs(&self, project: &Project, program: &Program) -> Result<Vec<Output>, Error> {
        let Writing { output, format, .. } = &self.writing;
        if output.is_none() && format.is_none() {
            return project.outputs(program);
        }
        let destination =
            Destination::new(output.as_deref().unwrap_or(Path::new("-")), format.as_deref())
                .map_err(Error::mistake)?;
        project.refuse_to_overwrite(&destination).map_err(Error::mistake)?;
        Ok(vec![Output {
            views: public_views(program),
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

/// Writes every output, and only then lets any appear. Returns a line about each file and table.
fn publish(
    outputs: &[Output],
    outcome: &Outcome,
    threads: usize,
    terminal: &Terminal,
) -> Result<Vec<String>, Error> {
    let (mut written, mut lines) = (Vec::new(), Vec::new());
    // Standard output cannot be taken back, so it waits until the others are safe.
    let (streams, staged): (Vec<&Output>, Vec<&Output>) =
        outputs.iter().partition(|output| output.file().is_some_and(|file| file.path().is_none()));
    for Output { views, target } in staged.into_iter().chain(streams) {
        let views: Vec<&View> = views
            .iter()
            .filter_map(|label| outcome.views.iter().find(|view| view.label() == *label))
            .collect();
        let objects =
            |views: &[&View]| count(views.iter().map(|view| view.counts().objects).sum(), "object");
        let sources: Vec<&dyn Source> = views.iter().map(|&view| view as _).collect();
        written.push(match target {
            Target::File(destination) => {
                match destination.path() {
                    Some(path) => {
                        terminal.progress(|| format!("writing {}", path.display()));
                        lines.push(format!("wrote {} to {}", objects(&views), path.display()));
                    }
                    None => terminal.end_progress(),
                }
                destination.write(&Chained(sources), threads)?
            }
            Target::Tables(tables) => {
                let database = tables.database.name();
                terminal.progress(|| format!("writing {database}"));
                lines.extend(tables.names.iter().zip(&views).map(|(table, &view)| {
                    format!("wrote {} to table {table} of {database}", objects(&[view]))
                }));
                tables.write(&sources, threads)?
            }
        });
    }
    // A commit is likelier to fail than a rename, so it comes while no file has changed.
    written.sort_by_key(|output| !matches!(output, Written::Tables(_)));
    written.into_iter().try_for_each(|output| output.publish())?;
    Ok(lines)
}
