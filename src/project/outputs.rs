//! A project's outputs, checked before any work is done.

use std::path::{Path, PathBuf};

use mediator::Program;
use oem::Label;
use toml::Spanned;
use wrappers::FileSource;
use wrappers::output::{PostgresOutput, TableName};

use super::Project;
use super::file::OutputBlock;
use crate::curation::categories::Categories;
use crate::problem::{Error, Problem};
use crate::publish::{Destination, Tables};

/// Some views, and where they go.
pub struct Output {
    pub views: Vec<Label>,
    pub content: Content,
    pub target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    Objects,
    WithProvenance,
    /// Only the objects whose changes have not been delivered.
    Changes,
}

pub enum Target {
    /// Or standard output.
    File(Destination),
    /// A table for each view.
    Tables(Box<Tables>),
}

impl Output {
    pub fn file(&self) -> Option<&Destination> {
        match &self.target {
            Target::File(destination) => Some(destination),
            Target::Tables(_) => None,
        }
    }

    pub fn streams_changes(&self) -> bool {
        self.content == Content::Changes && self.file().is_some_and(|file| file.path().is_none())
    }

    /// The mistake, if both outputs would write to one place.
    fn clash(&self, other: &Output) -> Option<Problem> {
        match (&self.target, &other.target) {
            (Target::File(own), Target::File(other)) if own.is_nested_with(other) => {
                Some(Problem::error("one output lies inside the folder of another").hint(
                    "a site replaces its whole folder, so give it one of its own, such as out/site",
                ))
            }
            (Target::File(own), Target::File(other)) if own.is_same_file(other) => Some(
                Problem::error("two outputs have this path")
                    .hint("one output can hold several views: `view = [\"a\", \"b\"]`"),
            ),
            _ if self.streams_changes() && other.streams_changes() => Some(
                Problem::error("two outputs of changes go to standard output")
                    .hint("one output can hold several views: `view = [\"a\", \"b\"]`"),
            ),
            (Target::Tables(own), Target::Tables(other)) => own.shared_with(other).map(|table| {
                Problem::error(format!("two outputs write the table `{table}`"))
                    .hint("give one of them another `table`")
            }),
            _ => None,
        }
    }
}

/// The views that do not start with `_`, in the order of their first rules.
pub fn public_views(program: &Program) -> Vec<Label> {
    program.views().iter().copied().filter(|view| is_public(*view)).collect()
}

pub fn is_public(view: Label) -> bool {
    !view.as_str().starts_with('_')
}

impl Project {
    pub fn outputs(&self, program: &Program) -> Result<Vec<Output>, Error> {
        let (mut outputs, mut mistakes): (Vec<Output>, _) = (Vec::new(), Vec::new());
        for block in &self.file.outputs {
            let OutputBlock { path, url, .. } = block.get_ref();
            let place = path.as_ref().or(url.as_ref()).map_or(block.span(), Spanned::span);
            match self.output(block, program) {
                Ok(output) => match outputs.iter().find_map(|earlier| earlier.clash(&output)) {
                    Some(mistake) => mistakes.push(mistake.at(&self.text, place)),
                    None => outputs.push(output),
                },
                Err(mistake) => mistakes.push(mistake),
            }
        }
        if mistakes.is_empty() { Ok(outputs) } else { Err(Error::mistakes(mistakes)) }
    }

    fn output(&self, block: &Spanned<OutputBlock>, program: &Program) -> Result<Output, Problem> {
        let (span, block) = (block.span(), block.get_ref());
        let views = match &block.view {
            None => public_views(program),
            Some(names) => {
                let views =
                    names.get_ref().as_slice().iter().map(|name| Project::view(program, name));
                views
                    .collect::<Result<_, _>>()
                    .map_err(|mistake| mistake.at(&self.text, names.span()))?
            }
        };
        let mistake = |message: &str, span| Problem::error(message).at(&self.text, span);
        let target = match block {
            OutputBlock { path: Some(path), url: None, table: None, .. } => {
                Target::File(self.file_for(block, path)?)
            }
            OutputBlock { url: Some(url), path: None, format: None, .. } => {
                Target::Tables(Box::new(self.tables_for(block, url, &views)?))
            }
            OutputBlock { url: None, table: Some(table), .. } => {
                return Err(mistake(
                    "`table` applies only to an output with a `url`",
                    table.span(),
                )
                .hint("in a SQLite file, each table is named after its view"));
            }
            OutputBlock { url: Some(_), path: None, format: Some(format), .. } => {
                return Err(mistake(
                    "`format` applies only to an output with a `path`",
                    format.span(),
                )
                .hint("remove it: a `url` is always a PostgreSQL database"));
            }
            _ => {
                return Err(mistake("an output needs either a `path` or a `url`", span).hint(
                    "name a file, such as path = \"out/papers.jsonl\", or a postgres:// address",
                ));
            }
        };
        let is_html = matches!(&target, Target::File(file) if file.format_name() == "html");
        if let Some(title) = block.title.as_ref().filter(|_| !is_html) {
            return Err(mistake("`title` applies only to an output in HTML", title.span())
                .hint("remove it, or set format = \"html\""));
        }
        let [changes, provenance] =
            [&block.changes, &block.provenance].map(|key| key.as_ref().filter(|it| *it.get_ref()));
        let content = match (changes, provenance) {
            (None, None) => Content::Objects,
            (None, Some(_)) => Content::WithProvenance,
            (Some(_), None) => Content::Changes,
            (Some(_), Some(key)) => {
                return Err(mistake(
                    "an output has `changes` or `provenance`, and not both",
                    key.span(),
                )
                .hint("make it two outputs"));
            }
        };
        Ok(Output { views, content, target })
    }

    fn file_for(
        &self,
        block: &OutputBlock,
        path: &Spanned<String>,
    ) -> Result<Destination, Problem> {
        let format = block.format.as_ref().map(|format| format.get_ref().as_str());
        let format_span = block.format.as_ref().unwrap_or(path).span();
        let destination = Destination::new(&self.path_of(path.get_ref()), format)
            .map_err(|mistake| mistake.at(&self.text, format_span))?;
        self.refuse_to_overwrite(&destination)
            .map_err(|mistake| mistake.at(&self.text, path.span()))?;
        let title = block.title.as_ref().map(|title| title.get_ref().clone());
        Ok(destination.with_lists(block.lists.clone()).with_title(title))
    }

    fn tables_for(
        &self,
        block: &OutputBlock,
        url: &Spanned<String>,
        views: &[Label],
    ) -> Result<Tables, Problem> {
        let at = |key: &Spanned<String>, error| Problem::from(&error).at(&self.text, key.span());
        let sources = self.sources().iter().map(|source| (source.name.as_str(), &source.settings));
        let database = PostgresOutput::new(&self.folder, url.get_ref(), sources)
            .map_err(|error| at(url, error))?;
        let names = match &block.table {
            Some(table) if views.len() != 1 => {
                let mistake = Problem::error("a `table` holds exactly one view")
                    .hint("name one in `view`, or leave out `table` to get a table for each");
                return Err(mistake.at(&self.text, table.span()));
            }
            Some(table) => vec![TableName::new(table.get_ref()).map_err(|error| at(table, error))?],
            None => {
                let names = views.iter().map(|view| TableName::new(view.as_str()));
                names.collect::<Result<_, _>>().map_err(|error| at(url, error))?
            }
        };
        Ok(Tables { database, names, lists: block.lists.clone() })
    }

    /// Where the project wants its rejected records.
    pub fn rejects(&self) -> Result<Option<Destination>, Error> {
        let Some(path) = &self.file.rejects else { return Ok(None) };
        let destination = Destination::new(&self.path_of(path.get_ref()), None);
        let checked = destination.and_then(|destination| {
            self.refuse_to_overwrite(&destination).map(|()| Some(destination))
        });
        checked.map_err(|mistake| Error::mistake(mistake.at(&self.text, path.span())))
    }

    /// The labels that any output pins as lists.
    pub fn lists(&self) -> Vec<String> {
        self.file.outputs.iter().flat_map(|block| block.get_ref().lists.clone()).collect()
    }

    fn path_of(&self, path: &str) -> PathBuf {
        if path == "-" { PathBuf::from(path) } else { self.folder.join(path) }
    }

    /// An output may not replace anything that the project reads.
    pub fn refuse_to_overwrite(&self, destination: &Destination) -> Result<(), Problem> {
        destination.refuse_to_overwrite(self.inputs())
    }

    /// The project file, the spec, the categories, and the files of every source.
    pub fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        let specs = self.file.spec.iter().flat_map(|names| names.get_ref().as_slice());
        let data = self.sources().iter().flat_map(|block| files_of(&self.folder, &block.settings));
        let edits = crate::curation::edits::file(&self.folder).path();
        let own = [PathBuf::from(&self.text.name), edits, Categories::path(&self.folder)];
        specs.map(|name| self.folder.join(name)).chain(own).chain(data)
    }
}

/// The files that a source reads. One that cannot be listed fails later, with its own message.
pub fn files_of(folder: &Path, settings: &wrappers::Settings) -> Vec<PathBuf> {
    let on_disk = wrappers::Settings {
        path: settings.path.iter().filter(|path| *path != "-").cloned().collect(),
        ..settings.clone()
    };
    let documents =
        FileSource::new(folder, on_disk).and_then(|source| source.documents()).unwrap_or_default();
    documents.iter().map(|document| folder.join(document.name())).collect()
}
