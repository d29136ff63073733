//! Writes every output of a run, and only then lets any appear.

use mediator::Outcome;
use oem::provenance::Legend;
use oem::{Label, Object, ObjectBuf, Source};
use store::Store;
use wrappers::output::StagedFolder;

use super::Job;
use super::changes::{Changed, readers_of};
use super::fingerprint::stamp;
use super::provenance::WithProvenance;
use crate::problem::{Error, Problem, count};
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

/// The objects of one view, or the changes for one file or table, and how many there are.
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
        Target::File(file) => {
            let stamp = file.folder().map_or_else(|| stamp(file.path()?), StagedFolder::stamp)?;
            format!("{stamp} {}", file.format_name())
        }
        Target::Tables(_) => String::new(),
    };
    let views: Vec<&str> = output.views.iter().map(|view| view.as_str()).collect();
    Some(format!("{state} {views:?} {:?}", output.content).into_bytes())
}

impl<'p> Publisher<'p> {
    /// Writes all but a stream of changes, which must [wait](Self::stream_changes) until the run is stored.
    pub fn stage(&self, store: Option<&Store>) -> Result<Staged, Error> {
        let (Job { outputs, threads, terminal, .. }, mut staged) = (*self.job, Staged::default());
        // Standard output cannot be taken back, so it waits until the others are safe.
        let (streams, others): (Vec<&Output>, Vec<&Output>) = outputs
            .iter()
            .partition(|output| output.file().is_some_and(|file| file.path().is_none()));
        let streams = streams.into_iter().filter(|output| !output.streams_changes());
        for output in others.into_iter().chain(streams) {
            let Some(parts) = self.parts(output, store)? else { continue };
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

    pub fn stream_changes(&self, store: &Store) -> Result<(), Error> {
        let Job { database, outputs, threads, terminal, .. } = *self.job;
        for output in outputs.iter().filter(|output| output.streams_changes()) {
            let Some(stream) = output.file() else { continue };
            let changes = Changed(store.due(&target_of(&database.project, output))?);
            terminal.end_progress();
            if matches!(stream.write(&changes, threads)?, Written::CutOff) {
                let failure = "standard output was closed before it had taken every change";
                return Err(Error::failure(Problem::error(failure)));
            }
        }
        Ok(())
    }

    /// `None` if `output` is to stay as it is.
    fn parts(
        &self,
        output: &Output,
        store: Option<&Store>,
    ) -> Result<Option<Vec<Part<'p>>>, Error> {
        if let (Content::Changes, Some(store)) = (output.content, store) {
            let part = |(target, _): (String, _)| -> Result<Part<'p>, Error> {
                let changes = Changed(store.due(&target)?);
                let count = changes.count();
                Ok((Box::new(changes), count))
            };
            let readers = readers_of(&self.job.database.project, output);
            return readers.into_iter().map(part).collect::<Result<_, _>>().map(Some);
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
        // A commit is likelier to fail than a rename, so it comes while no file has changed. So does a site.
        self.0.sort_by_key(|output| match output {
            Written::Tables(_) => 0,
            Written::Folder(..) => 1,
            _ => 2,
        });
        self.0.into_iter().try_for_each(Written::publish)?;
        Ok(self.1)
    }
}

/// Copies the edges of `object` to where medley adds the label `added`, such as `_change`.
///
/// The object's own `_change` becomes `__change`, and so on, so that no two labels merge.
pub fn copy_beside(added: Label, object: Object<'_>, out: &mut ObjectBuf) {
    for edge in object.edges() {
        let own = edge.label().folded();
        if own.strip_suffix(added.folded()).is_some_and(|start| start.bytes().all(|it| it == b'_'))
        {
            let open = out.open(Label::new(&format!("_{}", edge.label())));
            out.copy_all(edge.edges());
            out.close(open, edge.value(), edge.id());
        } else {
            out.copy(edge);
        }
    }
}
