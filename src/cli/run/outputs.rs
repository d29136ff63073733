//! Writes every output of a run, and only then lets any appear.

use mediator::Outcome;
use oem::provenance::Legend;
use oem::{Batches, Label, Request, Source, SourceError, Value};
use store::{Changes, Store};

use super::Job;
use super::fingerprint::stamp;
use super::provenance::WithProvenance;
use crate::problem::{Error, count};
use crate::project::{Content, Output, Project, Target};
use crate::publish::{Chained, Written};

pub struct Publisher<'p> {
    pub job: &'p Job<'p>,
    /// Without it, only the outputs that hold changes are written.
    pub outcome: Option<&'p Outcome>,
    pub legend: Option<&'p Legend>,
}

/// Finished outputs that nobody sees yet, and a line about each file and table.
#[derive(Default)]
pub struct Staged(Vec<Written>, Vec<String>);

/// The objects of one view as an output wants them, and how many there are.
type Part<'p> = (Box<dyn Source + 'p>, u64);

/// What the store knows `output` by, wherever the project's folder is.
pub fn target_of(project: &Project, output: &Output) -> String {
    match &output.target {
        Target::File(file) => file.path().map_or("-".to_owned(), |path| project.relative(path)),
        Target::Tables(tables) => {
            let names: Vec<String> = tables.names.iter().map(ToString::to_string).collect();
            format!("{} of {}", names.join(", "), tables.database.name())
        }
    }
}

/// What shows that `output` is still as it was written. A stream has nothing of the kind, and a table is trusted.
pub fn stamp_of(output: &Output) -> Option<Vec<u8>> {
    let state = match &output.target {
        Target::File(file) => format!("{} {}", stamp(file.path()?)?, file.format_name()),
        Target::Tables(_) => String::new(),
    };
    let views: Vec<&str> = output.views.iter().map(|view| view.as_str()).collect();
    Some(format!("{state} {views:?} {:?}", output.content).into_bytes())
}

impl<'p> Publisher<'p> {
    /// `stored` is the store, and the number that the run has there.
    pub fn stage(&self, stored: Option<(&Store, u64)>) -> Result<Staged, Error> {
        let (Job { outputs, threads, terminal, .. }, mut staged) = (*self.job, Staged::default());
        // Standard output cannot be taken back, so it waits until the others are safe.
        let (streams, others): (Vec<&Output>, Vec<&Output>) = outputs
            .iter()
            .partition(|output| output.file().is_some_and(|file| file.path().is_none()));
        for output in others.into_iter().chain(streams) {
            let Some(parts) = self.parts(output, stored)? else { continue };
            let noun = if output.content == Content::Changes { "change" } else { "object" };
            let sources: Vec<&dyn Source> =
                parts.iter().map(|(source, _)| source.as_ref()).collect();
            staged.0.push(match &output.target {
                Target::File(destination) => {
                    match destination.path() {
                        Some(path) => {
                            terminal.progress(|| format!("writing {}", path.display()));
                            let objects =
                                count(parts.iter().map(|(_, objects)| objects).sum(), noun);
                            staged.1.push(format!("wrote {objects} to {}", path.display()));
                        }
                        None => terminal.end_progress(),
                    }
                    destination.write(&Chained(sources), threads)?
                }
                Target::Tables(tables) => {
                    let database = tables.database.name();
                    terminal.progress(|| format!("writing {database}"));
                    staged.1.extend(tables.names.iter().zip(&parts).map(
                        |(table, (_, objects))| {
                            format!(
                                "wrote {} to table {table} of {database}",
                                count(*objects, noun)
                            )
                        },
                    ));
                    tables.write(&sources, threads)?
                }
            });
        }
        Ok(staged)
    }

    /// `None` if `output` is to stay as it is.
    fn parts(
        &self,
        output: &Output,
        stored: Option<(&Store, u64)>,
    ) -> Result<Option<Vec<Part<'p>>>, Error> {
        if let (Content::Changes, Some((store, number))) = (output.content, stored) {
            // A run with `-o` leaves this output out, and what it changed must still arrive.
            let target = target_of(&self.job.database.project, output);
            let written =
                store.outputs()?.into_iter().find(|it| it.has_changes && it.target == target);
            let since = written.map(|written| store.run(written.run)).transpose()?.flatten();
            let now = store.run(number)?;
            let part = |view: &Label| -> Result<Part<'p>, Error> {
                let changes = store.changes(*view, since.as_ref(), now.as_ref())?;
                let tally = changes.tally();
                Ok((Box::new(Changed(changes)), tally.added + tally.removed + tally.changed))
            };
            return output.views.iter().map(part).collect::<Result<_, _>>().map(Some);
        }
        let Some(outcome) = self.outcome else { return Ok(None) };
        let legend = self.legend.filter(|_| output.content == Content::WithProvenance);
        let part = |view: &'p mediator::View| -> Part<'p> {
            let objects: Box<dyn Source + 'p> = match legend {
                Some(legend) => Box::new(WithProvenance { view: outcome.traced(view), legend }),
                None => Box::new(Chained(vec![view])),
            };
            (objects, view.counts().objects)
        };
        Ok(Some(output.views.iter().filter_map(|label| outcome.view(*label)).map(part).collect()))
    }
}

impl Staged {
    pub fn publish(mut self) -> Result<Vec<String>, Error> {
        // A commit is likelier to fail than a rename, so it comes while no file has changed.
        self.0.sort_by_key(|output| !matches!(output, Written::Tables(_)));
        self.0.into_iter().try_for_each(Written::publish)?;
        Ok(self.1)
    }
}

/// The objects that have changed, each with an edge that says how. A removed one is as it last was.
struct Changed(Changes);

impl Source for Changed {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let label = Label::new("_change");
        Ok(self.0.batches(move |change, out| {
            let object = change.object();
            let open = out.open(object.label());
            out.leaf(label, Value::text(change.name()));
            out.copy_all(object.edges());
            out.close(open, object.value(), object.id());
        }))
    }
}
