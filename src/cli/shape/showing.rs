//! Where a shape goes, and in which form.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Args;
use oem::shape::Shape;
use wrappers::output::{OutputFormat, Staged, WriteError};

use super::subject::Subject;
use crate::problem::{Error, Problem};
use crate::publish::{Destination, print};
use crate::shapes::{self, Shown};

#[derive(Args)]
pub struct Showing {
    /// Write to this file, in the format of its extension. `-` is standard output.
    /// With `--format html`, a name that does not end in .html is a folder for a site
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// tree, dot (Graphviz), mermaid, or a record for each path in json, jsonl, csv, …
    /// [default: by the extension; else tree on a terminal and jsonl in a pipe]
    #[arg(long)]
    pub format: Option<String>,
    /// Show only this many labels beneath a record
    #[arg(long, value_name = "N")]
    depth: Option<usize>,
}

#[derive(Clone, Copy)]
enum Drawing {
    Tree,
    Dot,
    Mermaid,
}

/// Each with its name, and then its other names and extensions.
const DRAWINGS: [(Drawing, &[&str]); 3] = [
    (Drawing::Tree, &["tree", "table", "txt"]),
    (Drawing::Dot, &["dot", "graphviz", "gv"]),
    (Drawing::Mermaid, &["mermaid", "mmd"]),
];

/// A place and a form that have been checked.
pub struct Canvas {
    medium: Medium,
    depth: usize,
}

enum Medium {
    /// Without a path, on standard output.
    Drawn(Drawing, Option<PathBuf>),
    Records(Destination),
}

impl Showing {
    pub fn canvas(&self, subject: &Subject) -> Result<Canvas, Error> {
        let file = self.output.clone().filter(|path| path != "-");
        file.iter().try_for_each(|file| subject.protect(file))?;
        let implied = match &file {
            Some(file) => file.extension().and_then(|extension| extension.to_str()),
            None => std::io::stdout().is_terminal().then_some("tree"),
        };
        let name = self.format.as_deref().or(implied).map(str::to_lowercase);
        let drawing =
            DRAWINGS.iter().find(|(_, names)| names.iter().any(|it| Some(*it) == name.as_deref()));
        let medium = match drawing {
            Some((drawing, _)) => Medium::Drawn(*drawing, file),
            None => {
                let path = file.as_deref().unwrap_or(Path::new("-"));
                Medium::Records(self.destination(path).map_err(Error::mistake)?)
            }
        };
        Ok(Canvas { medium, depth: self.depth.unwrap_or(usize::MAX) })
    }

    fn destination(&self, path: &Path) -> Result<Destination, Problem> {
        let destination = Destination::new(path, self.format.as_deref());
        let destination = destination.map_err(|mistake| match &self.format {
            Some(name) if OutputFormat::named(name).is_some() => mistake,
            Some(name) => {
                let drawings = DRAWINGS.iter().map(|(_, names)| names[0]);
                mistake.suggest(name, "formats", drawings.chain(OutputFormat::names()))
            }
            None => mistake.hint("end it in .txt, .json, .dot or .mmd, or set `--format`; Graphviz's `dot` makes an image of a .dot file"),
        })?;
        Ok(destination.with_lists(shapes::LISTS.map(str::to_owned).into()))
    }
}

impl Canvas {
    pub fn show(&self, shape: &Shape) -> Result<(), Error> {
        let shown = Shown { shape, depth: self.depth };
        let (drawing, file) = match &self.medium {
            Medium::Records(destination) => {
                return destination.write(&shapes::records(shown), 1)?.publish();
            }
            Medium::Drawn(drawing, file) => (drawing, file),
        };
        let size = console::Term::stdout().size_checked().filter(|_| file.is_none());
        let text = match drawing {
            Drawing::Tree => shapes::tree(shown, size.map(|(_, columns)| columns.into())),
            Drawing::Dot => shapes::dot(shown),
            Drawing::Mermaid => shapes::mermaid(shown),
        };
        let Some(file) = file else { return print(&text) };
        let staged = Staged::write(file, |out| Ok(out.write_all(text.as_bytes())?));
        staged.and_then(|staged| staged.publish().map_err(WriteError::from)).map_err(|error| {
            Error::failure(Problem::error(format!("cannot write {}: {error}", file.display())))
        })
    }
}
