//! Where objects go, and getting them there so that a failure changes no file and no table.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oem::{Batches, Request, Source, SourceError};
use serde::{Deserialize, Serialize};
use wrappers::output::{
    OutputFormat, PostgresOutput, SharedShape, Staged, StagedFolder, StagedTables, TableName,
    WriteError, WriteSettings, stage_site,
};

use crate::problem::{Error, Problem, printable};

/// A file, a site's folder or standard output, and the format to write there.
#[derive(Clone)]
pub struct Destination {
    /// `None` is standard output.
    path: Option<PathBuf>,
    format: OutputFormat,
    lists: Vec<String>,
    lists_go_together: bool,
    title: Option<String>,
    recipient: Option<Arc<dyn Recipient>>,
    /// The width of the terminal that another process will copy the file to.
    width: Option<usize>,
    shared: Option<Arc<SharedShape>>,
}

/// All that another process needs to write as a [`Destination`] does.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Manner {
    format: OutputFormat,
    lists: Vec<String>,
    lists_go_together: bool,
    title: Option<String>,
    width: Option<usize>,
}

/// What takes the objects in the place of standard output, and writes them in its own way.
pub trait Recipient: Send + Sync {
    fn take(&self, objects: &dyn Source, settings: &WriteSettings) -> Result<(), WriteError>;
}

impl Destination {
    /// `-` is standard output. Without `format`, a file's extension decides.
    pub fn new(path: &Path, format: Option<&str>) -> Result<Destination, Problem> {
        let path = (path != "-").then(|| path.to_owned());
        if let Some(path) = path.as_ref().filter(|path| is_medleys_own(path)) {
            let mistake = format!("{} is inside .medley, which holds the store", path.display());
            return Err(Problem::error(mistake).hint("write to a file outside that folder"));
        }
        let on_terminal = path.is_none() && io::stdout().is_terminal();
        let format = match (format, &path) {
            (None, Some(path)) => OutputFormat::of_path(path).ok_or_else(|| {
                let formats = OutputFormat::names().collect::<Vec<_>>().join(", ");
                let mistake = Problem::error(format!(
                    "the name {} does not say which format to write",
                    path.display()
                ));
                mistake.hint(format!("end it in a known extension, or set the format: {formats}"))
            })?,
            _ => {
                let name = format.unwrap_or(if on_terminal { "table" } else { "jsonl" });
                let unknown = || {
                    Problem::error(format!("unknown output format `{name}`")).suggest(
                        name,
                        "formats",
                        OutputFormat::names(),
                    )
                };
                OutputFormat::named(name).ok_or_else(unknown)?
            }
        };
        if on_terminal && format.is_binary() {
            return Err(Problem::error(format!("{} is not text", format.name()))
                .hint("write it to a file with `-o FILE`"));
        }
        Ok(Destination {
            path,
            format,
            lists: Vec::new(),
            lists_go_together: false,
            title: None,
            recipient: None,
            width: None,
            shared: None,
        })
    }

    /// Where a process writes for another. Nothing is checked: `path` may be inside `.medley`.
    ///
    /// Its name decides on compression, and between a site and a page, so take the [`part_name`](Self::part_name).
    pub fn at(path: &Path, manner: &Manner, shared: Option<SharedShape>) -> Destination {
        let Manner { format, lists, lists_go_together, title, width } = manner.clone();
        let (path, shared) = (Some(path.to_owned()), shared.map(Arc::new));
        Destination {
            path,
            format,
            lists,
            lists_go_together,
            title,
            recipient: None,
            width,
            shared,
        }
    }

    pub fn manner(&self) -> Manner {
        let terminal = console::Term::stdout().size_checked().filter(|_| self.path.is_none());
        Manner {
            format: self.format,
            lists: self.lists.clone(),
            lists_go_together: self.lists_go_together,
            title: self.title.clone(),
            width: terminal.map(|(_, columns)| usize::from(columns)).or(self.width),
        }
    }

    pub fn handed_to(self, recipient: Option<Arc<dyn Recipient>>) -> Destination {
        Destination { recipient, ..self }
    }

    pub fn with_lists(self, lists: Vec<String>) -> Destination {
        Destination { lists, ..self }
    }

    pub fn with_title(self, title: Option<String>) -> Destination {
        Destination { title, ..self }
    }

    /// In JSON, an object that has one of these lists shows them all, empty or not.
    pub fn with_lists_together(self, lists: Vec<String>) -> Destination {
        Destination { lists, lists_go_together: true, ..self }
    }

    /// Whether this is a table on standard output, which a command may replace with plainer text.
    pub fn is_for_reading(&self) -> bool {
        self.path.is_none() && self.format.name() == "table"
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn format_name(&self) -> &'static str {
        self.format.name()
    }

    /// The path, if it is that of a site's folder.
    pub fn folder(&self) -> Option<&Path> {
        self.path().filter(|path| self.format.is_folder_at(path))
    }

    pub fn is_folder(&self) -> bool {
        self.folder().is_some()
    }

    /// Whether this is a file, in a format that has parts.
    pub fn has_parts(&self) -> bool {
        self.recipient.is_none() && self.path().is_some_and(|path| self.format.has_parts_at(path))
    }

    /// `out/papers.jsonl.gz` gives `out/papers.jsonl.gz.parts`.
    pub fn parts_folder(&self) -> Option<PathBuf> {
        let mut folder = self.path().filter(|_| self.has_parts())?.as_os_str().to_owned();
        folder.push(".parts");
        Some(folder.into())
    }

    /// `out/papers.jsonl.gz` gives `part-00003.jsonl.gz`. It also suits an output that is written whole.
    pub fn part_name(&self, number: usize) -> String {
        let stem = format!("part-{number:05}");
        if self.is_folder() {
            stem
        } else {
            format!("{stem}.{}", self.format.extensions_like(self.path()))
        }
    }

    /// Whether one is a site, and the other lies inside its folder.
    pub fn is_nested_with(&self, other: &Destination) -> bool {
        [(self, other), (other, self)].iter().any(|(outer, inner)| {
            outer.folder().zip(inner.path()).is_some_and(|(folder, path)| is_inside(path, folder))
        })
    }

    /// Whether writing one would replace the other. A site replaces all that is in its folder.
    pub fn is_same_file(&self, other: &Destination) -> bool {
        matches!((self.path(), other.path()), (Some(own), Some(other)) if is_same_file(own, other))
            || self.is_nested_with(other)
    }

    pub fn refuse_to_overwrite(
        &self,
        inputs: impl IntoIterator<Item = PathBuf>,
    ) -> Result<(), Problem> {
        if let Some(folder) = self.folder() {
            return refuse_to_replace(folder, inputs);
        }
        match self.path().filter(|path| {
            path.is_file() && inputs.into_iter().any(|input| is_same_file(path, &input))
        }) {
            Some(path) => Err(Problem::error(format!(
                "{} is an input, and writing would replace it",
                path.display()
            ))
            .hint("write to another file, outside any folder that a source's `*` reads")),
            None => Ok(()),
        }
    }

    /// Writes `objects`. A file is only staged: it appears when it is [published](Written::publish).
    pub fn write(&self, objects: &dyn Source, threads: usize) -> Result<Written, Error> {
        let Manner { lists, lists_go_together, title, width, .. } = self.manner();
        let shared = self.shared.clone();
        let settings = WriteSettings { lists, lists_go_together, threads, width, title, shared };
        let written = match (&self.recipient, &self.path) {
            (Some(recipient), _) => recipient.take(objects, &settings).map(|()| Written::Printed),
            (None, Some(path)) if self.format.is_folder_at(path) => {
                stage_site(path, objects, &settings)
                    .map(|staged| Written::Folder(staged, path.clone()))
            }
            (None, Some(path)) => {
                Staged::write(path, |out| self.format.write(objects, &settings, out))
                    .map(|staged| Written::File(staged, path.clone()))
            }
            (None, None) => self
                .format
                .write(objects, &settings, &mut BufWriter::with_capacity(1 << 16, io::stdout()))
                .map(|()| Written::Printed),
        };
        self.outcome(written)
    }

    /// Stages the file or the site that another process wrote. Standard output gets a copy at once.
    pub fn adopt(&self, written: &Path) -> Result<Written, Error> {
        self.outcome(match (&self.recipient, &self.path) {
            (Some(_), _) => Err(WriteError::unfit(
                "it takes objects, not a finished file",
                "write to a file instead",
            )),
            (None, Some(path)) if self.is_folder() => StagedFolder::adopt_folder(path, written)
                .map(|staged| Written::Folder(staged, path.clone())),
            (None, Some(path)) => {
                Staged::adopt(path, written).map(|staged| Written::File(staged, path.clone()))
            }
            (None, None) => print_file(written).map(|()| Written::Printed),
        })
    }

    /// Stages the parts that other processes wrote, as the [`parts_folder`](Self::parts_folder).
    pub fn adopt_parts(&self, files: &[PathBuf]) -> Result<Written, Error> {
        let Some(folder) = self.parts_folder() else {
            let hint = "only a file of JSON Lines or Parquet can";
            return self.outcome(Err(WriteError::unfit("it cannot have parts", hint)));
        };
        match StagedFolder::adopt(&folder, files) {
            Ok(staged) => Ok(Written::Folder(staged, folder)),
            Err(error) => Err(unwritten(&folder.to_string_lossy(), error)),
        }
    }

    fn outcome(&self, written: Result<Written, WriteError>) -> Result<Written, Error> {
        match written {
            // The reader of a pipe has seen all that it wants, as `head` does.
            Err(WriteError::Io(error))
                if error.kind() == io::ErrorKind::BrokenPipe && self.path.is_none() =>
            {
                Ok(Written::CutOff)
            }
            other => other.map_err(|error| {
                unwritten(&self.path().map_or("the output".into(), Path::to_string_lossy), error)
            }),
        }
    }
}

/// Tables of one PostgreSQL database.
pub struct Tables {
    pub database: PostgresOutput,
    pub names: Vec<TableName>,
    pub lists: Vec<String>,
}

impl Tables {
    pub fn shared_with(&self, other: &Tables) -> Option<&TableName> {
        let is_same_database = self.database.name() == other.database.name();
        self.names.iter().find(|name| is_same_database && other.names.contains(name))
    }

    /// Writes one of `views` to each table, unseen until that is [published](Written::publish).
    pub fn write(&self, views: &[&dyn Source], threads: usize) -> Result<Written, Error> {
        let settings = WriteSettings { lists: self.lists.clone(), threads, ..Default::default() };
        let tables: Vec<_> = self.names.iter().cloned().zip(views.iter().copied()).collect();
        let staged = self.database.stage(&tables, &settings);
        staged.map(Written::Tables).map_err(|error| unwritten(self.database.name(), error))
    }
}

pub fn unwritten(name: &str, error: WriteError) -> Error {
    match error {
        WriteError::Source(error) => error.into(),
        error => Error::failure(cannot_write(name, &error)),
    }
}

fn cannot_write(name: &str, error: &WriteError) -> Problem {
    let problem = Problem::error(format!("cannot write {name}: {error}"));
    error.hint().into_iter().fold(problem, Problem::hint)
}

/// A site may replace only a folder that holds no input, and nothing that medley did not write.
fn refuse_to_replace(
    folder: &Path,
    inputs: impl IntoIterator<Item = PathBuf>,
) -> Result<(), Problem> {
    match inputs.into_iter().find(|input| input.exists() && is_inside(input, folder)) {
        Some(input) => Err(Problem::error(format!(
            "{} is an input, and a site in {} would replace it",
            input.display(),
            folder.display()
        ))
        .hint("give the site a folder of its own, such as out/site")),
        None => StagedFolder::check(folder)
            .map_err(|error| cannot_write(&folder.to_string_lossy(), &error)),
    }
}

/// Writes text for people to standard output. A closed pipe is no error.
pub fn print(text: &str) -> Result<(), Error> {
    print_styled(&printable(text))
}

/// Like [`print`], for text that has colours of its own and is otherwise safe for a terminal.
pub fn print_styled(text: &str) -> Result<(), Error> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::failure(Problem::error(format!("cannot write the output: {error}"))))
        }
        _ => Ok(()),
    }
}

fn print_file(file: &Path) -> Result<(), WriteError> {
    let mut out = io::stdout().lock();
    io::copy(&mut File::open(file)?, &mut out)?;
    Ok(out.flush()?)
}

/// `path` made absolute, and without links as far as it exists.
fn resolve(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    path.ancestors().find_map(|start| {
        let rest = path.strip_prefix(start).ok()?;
        Some(start.canonicalize().ok()?.components().chain(rest.components()).collect())
    })
}

fn is_same_file(left: &Path, right: &Path) -> bool {
    left == right || resolve(left).is_some_and(|left| Some(left) == resolve(right))
}

fn is_inside(path: &Path, folder: &Path) -> bool {
    let both = resolve(path).zip(resolve(folder));
    both.is_some_and(|(path, folder)| path != folder && path.starts_with(folder))
}

/// Whether `path` is within a `.medley`, and not within a project that someone keeps there.
fn is_medleys_own(path: &Path) -> bool {
    [Some(path.to_owned()), resolve(path)].iter().flatten().any(|path| {
        let folders = path.ancestors().take_while(|folder| !folder.join("medley.toml").is_file());
        folders.filter_map(Path::file_name).any(|name| name.eq_ignore_ascii_case(".medley"))
    })
}

/// A finished output. Dropping it leaves its file or its tables as they were.
#[must_use]
pub enum Written {
    Printed,
    /// Printed until the pipe was closed.
    CutOff,
    File(Staged, PathBuf),
    Folder(StagedFolder, PathBuf),
    Tables(StagedTables),
}

impl Written {
    pub fn publish(self) -> Result<(), Error> {
        crate::budget::stand_down();
        match self {
            Written::Printed | Written::CutOff => Ok(()),
            Written::File(staged, path) => staged.publish().map_err(|error| {
                Error::failure(Problem::error(format!(
                    "cannot replace {}: {error}",
                    path.display()
                )))
            }),
            Written::Folder(staged, path) => {
                staged.publish().map_err(|error| unwritten(&path.to_string_lossy(), error))
            }
            Written::Tables(staged) => Ok(staged.commit()?),
        }
    }
}

/// Several sources, one after another.
pub struct Chained<'s>(pub Vec<&'s dyn Source>);

impl Source for Chained<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let passes: Vec<Batches<'_>> =
            self.0.iter().map(|source| source.open(request)).collect::<Result<_, _>>()?;
        Ok(Box::new(passes.into_iter().flatten()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn destination(path: impl AsRef<Path>, format: Option<&str>) -> Destination {
        Destination::new(path.as_ref(), format).unwrap()
    }

    #[test]
    fn parts_are_named_by_the_path_or_else_by_the_format() {
        let name = |path, format| destination(path, format).part_name(3);
        assert_eq!(name("out/a.b.ndjson.gz", None), "part-00003.ndjson.gz");
        assert_eq!(name("a.csv.ZST", Some("jsonl")), "part-00003.jsonl.zst");
        assert_eq!(name("a", Some("parquet")), "part-00003.parquet");
        assert_eq!(name("-", Some("html")), "part-00003.html");
        assert_eq!(name("out/site", Some("html")), "part-00003");
        let folder = |path, format| destination(path, format).parts_folder();
        assert_eq!(folder("out/a.jsonl.gz", None), Some("out/a.jsonl.gz.parts".into()));
        assert_eq!([folder("a.csv", None), folder("-", Some("jsonl"))], [None, None]);
    }

    #[test]
    fn what_is_written_elsewhere_in_the_same_manner_is_adopted() {
        let root = tempfile::tempdir().unwrap();
        let write_for = |own: &Destination| {
            let manner = serde_json::from_value(serde_json::json!(own.manner())).unwrap();
            let path = root.path().join(".medley").join(own.part_name(0));
            let written =
                Destination::at(&path, &manner, None).write(&oem::Collected::default(), 1);
            written.unwrap().publish().unwrap();
            path
        };
        let site =
            destination(root.path().join("site"), Some("site")).with_title(Some("Papers".into()));
        site.adopt(&write_for(&site)).unwrap().publish().unwrap();
        assert!(
            std::fs::read_to_string(root.path().join("site/index.html"))
                .unwrap()
                .contains("Papers")
        );

        let file = destination(root.path().join("a.parquet"), None);
        file.adopt(&write_for(&file)).unwrap().publish().unwrap();
        file.adopt_parts(&[write_for(&file)]).unwrap().publish().unwrap();
        for name in ["a.parquet", "a.parquet.parts/part-00000.parquet"] {
            assert!(std::fs::read(root.path().join(name)).unwrap().starts_with(b"PAR1"), "{name}");
        }
    }
}
