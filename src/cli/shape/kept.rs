//! `medley shape --kept` and `--shrink`.

use clap::Args;

use super::showing::Canvas;
use super::subject::{Kind, Subject};
use crate::cli::run::Lock;
use crate::cli::terminal::Terminal;
use crate::problem::{Error, Problem, count};
use crate::shapes::kept::Shelf;

const NOT_READ: [&str; 4] = ["Reading", "limit", "parameters", "view"];

#[derive(Args)]
pub struct Keeping {
    /// Show the shape that stored runs have kept of a source, and read nothing
    #[arg(long, conflicts_with_all = NOT_READ)]
    kept: bool,
    /// Drop from a source's kept shape the labels and types that the last stored run did not find
    #[arg(long, conflicts_with_all = NOT_READ)]
    shrink: bool,
}

impl Keeping {
    pub fn is_asked_for(&self) -> bool {
        self.kept || self.shrink
    }

    pub fn execute(
        &self,
        subject: &Subject,
        canvas: &Canvas,
        terminal: &Terminal,
    ) -> Result<(), Error> {
        let (name, project) = (subject.name(), &subject.database.project);
        if matches!(subject.kind, Kind::View(..)) || project.cache().is_none() {
            let mistake = Problem::error(format!("`{name}` is not one of a project's sources"));
            return Err(Error::mistake(mistake.hint("only their shapes are kept")));
        }
        let folder = project.folder.join(".medley");
        let unwritable =
            |error| Problem::error(format!("cannot write to {}: {error}", folder.display()));
        let lock = (self.shrink && folder.is_dir()).then(|| Lock::take(&folder, terminal));
        let _lock = lock.transpose().map_err(unwritable).map_err(Error::failure)?;

        let mut shelf = Shelf::open(project).map_err(Error::failure)?;
        let Some(kept) = shelf.get(name) else {
            let failure = Problem::error(format!("no shape of `{name}` is kept"));
            return Err(Error::failure(
                failure.hint("`medley run` keeps one of each source that it reads"),
            ));
        };
        let dropped = self.shrink.then(|| kept.shrink());
        let (shape, is_whole) = (kept.shape.clone(), kept.is_whole);
        if let Some((paths, types)) = dropped {
            shelf.save().map_err(Error::failure)?;
            let [paths, types] =
                [(paths, "path"), (types, "type")].map(|(it, noun)| count(it as u64, noun));
            terminal.note(&format!("dropped {paths} and {types} from the kept shape of `{name}`"));
        }
        if self.kept {
            let part = if is_whole { "" } else { "a sample of " };
            terminal.note(&format!(
                "{name}: as kept, with the counts of {part}{}",
                count(shape.records(), "record")
            ));
            canvas.show(&shape)?;
        }
        Ok(())
    }
}
