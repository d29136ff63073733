//! A project's outputs, checked before any work is done.

use std::path::{Path, PathBuf};

use mediator::Program;
use oem::Label;
use wrappers::FileSource;

use super::Project;
use super::file::OutputBlock;
use crate::problem::{Error, Problem};
use crate::publish::Destination;

/// Some views, and where they go.
pub struct Output {
    pub views: Vec<Label>,
    pub destination: Destination,
}

/// The views that do not start with `_`, in the order of their first rules.
pub fn public_views(program: &Program) -> Vec<Label> {
    program.views().iter().copied().filter(|view| !view.as_str().starts_with('_')).collect()
}

impl Project {
    pub fn outputs(&self, program: &Program) -> Result<Vec<Output>, Error> {
        let (mut outputs, mut mistakes): (Vec<Output>, _) = (Vec::new(), Vec::new());
        for block in &self.file.outputs {
            match self.output(block, program) {
                Ok(output)
                    if outputs
                        .iter()
                        .any(|earlier| earlier.destination.is_same_file(&output.destination)) =>
                {
                    let mistake = Problem::error("two outputs have this path")
                        .at(&self.text, block.path.span());
                    mistakes.push(
                        mistake.hint("one output can hold several views: `view = [\"a\", \"b\"]`"),
                    );
                }
                Ok(output) => outputs.push(output),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        if mistakes.is_empty() { Ok(outputs) } else { Err(Error::mistakes(mistakes)) }
    }

    fn output(&self, block: &OutputBlock, program: &Program) -> Result<Output, Problem> {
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
        let format = block.format.as_ref().map(|format| format.get_ref().as_str());
        let format_span = block.format.as_ref().map_or(block.path.span(), |format| format.span());
        let destination = Destination::new(&self.path_of(block.path.get_ref()), format)
            .map_err(|mistake| mistake.at(&self.text, format_span))?;
        self.refuse_to_overwrite(&destination)
            .map_err(|mistake| mistake.at(&self.text, block.path.span()))?;
        Ok(Output { views, destination: destination.with_lists(block.lists.clone()) })
    }

    /// The views that a run builds: the public ones, and any other that `outputs` hold.
    pub fn wanted(program: &Program, outputs: &[Output]) -> Vec<Label> {
        let written = outputs.iter().flat_map(|output| output.views.iter().copied());
        public_views(program).into_iter().chain(written).collect()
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
        self.file.outputs.iter().flat_map(|block| block.lists.clone()).collect()
    }

    fn path_of(&self, path: &str) -> PathBuf {
        if path == "-" { PathBuf::from(path) } else { self.folder.join(path) }
    }

    /// An output may not replace anything that the project reads.
    pub fn refuse_to_overwrite(&self, destination: &Destination) -> Result<(), Problem> {
        destination.refuse_to_overwrite(self.inputs())
    }

    /// The project file, the spec, and the files of every source.
    pub fn inputs(&self) -> impl Iterator<Item = PathBuf> {
        let specs = self.file.spec.iter().flat_map(|names| names.get_ref().as_slice());
        let data = self.sources().iter().flat_map(|block| files_of(&self.folder, &block.settings));
        specs.map(|name| self.folder.join(name)).chain([PathBuf::from(&self.text.name)]).chain(data)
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
