//! A project: its file, its sources and its compiled spec.

mod draft;
mod file;
mod guards;
mod mistakes;
mod outputs;
pub mod quoting;
mod schedule;
mod source;

use std::path::{Path, PathBuf};
use std::time::Duration;

use languages::File;
use mediator::functions::Functions;
use mediator::{Diagnostic, Options, Outcome, Program, RunError, Span, Supply};
use oem::provenance::Legend;
use oem::{Label, SourceError};
use store::Retention;
use wrappers::{Document, Settings};

use self::file::{ProjectFile, StoreBlock};
pub use self::guards::{Constraint, Guards};
pub use self::outputs::{Content, Output, Target, files_of, is_public, public_views};
pub use self::source::{Access, SourceBlock, Surroundings, is_url, short_url};
use crate::curation::edits;
use crate::problem::{Error, Problem, Text};

const FILE_NAME: &str = "medley.toml";
const WHAT_A_PROJECT_IS: &str =
    "a project is a folder with a medley.toml; name one with `-p FOLDER`";

/// The default has no file, no sources and no rules.
#[derive(Default)]
pub struct Project {
    /// The folder that the project's paths are relative to.
    pub folder: PathBuf,
    text: Text,
    file: ProjectFile,
}

/// A project's rules, ready to run.
pub struct Spec {
    pub program: Program,
    pub texts: Vec<Text>,
}

impl Spec {
    pub fn compile(
        texts: Vec<Text>,
        sources: &[String],
        functions: &Functions,
    ) -> Result<Spec, Error> {
        Spec::compile_shown_as(&texts, str::to_owned, sources, functions)
    }

    /// Like [`compile`](Self::compile), but messages give each file the name that `shown` makes of its own.
    pub fn compile_shown_as(
        texts: &[Text],
        shown: impl Fn(&str) -> String,
        sources: &[String],
        functions: &Functions,
    ) -> Result<Spec, Error> {
        let (rules, _) = edits::split(texts);
        let files: Vec<File<'_>> =
            rules.iter().map(|text| File { name: &text.name, text: &text.content }).collect();
        let renamed = |text: &Text| Text { name: shown(&text.name), content: text.content.clone() };
        let texts: Vec<Text> = texts.iter().map(renamed).collect();
        let edits = edits::compile(&texts, files.len())?;
        let program = languages::compile_spec(&files, edits, sources, functions)
            .map_err(|found| Error::in_spec(&found, &texts))?;
        Ok(Spec { program, texts })
    }

    pub fn problem(&self, diagnostic: &Diagnostic) -> Problem {
        Problem::in_spec(diagnostic, &self.texts)
    }
}

impl Project {
    /// The project file in this folder or the nearest above it, by a relative path.
    pub fn nearest() -> Option<PathBuf> {
        let depth = std::env::current_dir().ok()?.ancestors().count();
        (0..depth)
            .map(|up| std::iter::repeat_n("..", up).collect::<PathBuf>().join(FILE_NAME))
            .find(|path| path.is_file())
    }

    /// Loads the project at `path`, a folder or its project file, or without one the nearest.
    pub fn load(path: Option<&Path>) -> Result<Project, Error> {
        let path = match path {
            Some(file) if file.is_file() => file.to_owned(),
            Some(folder) if folder.join(FILE_NAME).is_file() => folder.join(FILE_NAME),
            Some(folder) => {
                return Err(Error::mistake(
                    Problem::error(format!("there is no {}", folder.join(FILE_NAME).display()))
                        .hint(WHAT_A_PROJECT_IS),
                ));
            }
            None => Project::nearest().ok_or_else(no_project)?,
        };
        let text = read_text(&path).map_err(Error::mistake)?;
        let file = ProjectFile::parse(&text).map_err(Error::mistakes)?;
        Ok(Project { folder: path.parent().unwrap_or(Path::new("")).to_owned(), text, file })
    }

    /// Like [`load`](Self::load), but with no `path` and no project nearby, an empty one.
    pub fn load_if_any(path: Option<&Path>) -> Result<Project, Error> {
        let nearest = path.map(Path::to_owned).or_else(Project::nearest);
        nearest.map_or(Ok(Project::default()), |path| Project::load(Some(&path)))
    }

    /// The project file as it is written.
    pub fn content(&self) -> &str {
        &self.text.content
    }

    /// A name for `path` that is the same from wherever medley is started.
    pub fn relative(&self, path: &Path) -> String {
        let absolute =
            |path: &Path| std::path::absolute(Path::new(".").join(path)).unwrap_or(path.to_owned());
        let (whole, folder) = (absolute(path), absolute(&self.folder));
        whole.strip_prefix(folder).unwrap_or(&whole).display().to_string()
    }

    /// What the numbers in the claims of `outcome` stand for.
    pub fn legend(&self, spec: &Spec, outcome: &Outcome) -> Legend {
        self.with_texts(spec, |texts| spec.program.legend(outcome, texts))
    }

    /// Where each of `spans` stands, as in `spec.msl:3`.
    pub fn places(&self, spec: &Spec, spans: impl Iterator<Item = Span>) -> Vec<String> {
        self.with_texts(spec, |texts| spans.map(|span| mediator::place(texts, span)).collect())
    }

    fn with_texts<T>(&self, spec: &Spec, work: impl FnOnce(&[(&str, &str)]) -> T) -> T {
        let names: Vec<String> =
            spec.texts.iter().map(|text| self.relative(text.name.as_ref())).collect();
        let texts =
            names.iter().zip(&spec.texts).map(|(name, text)| (name.as_str(), &*text.content));
        work(&texts.collect::<Vec<(&str, &str)>>())
    }

    pub fn retention(&self) -> Retention {
        let StoreBlock { keep_runs, keep_days } = self.file.store;
        let age = keep_days.map(|days| Duration::from_secs(u64::from(days) * 24 * 60 * 60));
        Retention { runs: keep_runs.map(usize::from), age }
    }

    pub fn source_names(&self) -> Vec<String> {
        self.sources().iter().map(|block| block.name.clone()).collect()
    }

    pub fn sources(&self) -> &[SourceBlock] {
        &self.file.sources
    }

    pub fn source(&self, name: &str) -> Result<&SourceBlock, Error> {
        self.sources().iter().find(|block| block.name == name).ok_or_else(|| {
            let names = self.sources().iter().map(|block| block.name.as_str());
            let mistake = Problem::error(format!("there is no source `{name}`"));
            Error::mistake(mistake.suggest(name, "sources", names))
        })
    }

    /// Where replies and last good copies are kept, if there is a project.
    pub fn cache(&self) -> Option<PathBuf> {
        (!self.text.name.is_empty()).then(|| self.folder.join(".medley").join("cache"))
    }

    /// Every source, in the order of the project file.
    pub fn open_sources(&self, surroundings: &Surroundings<'_>) -> Result<Vec<Supply>, Error> {
        let (mut sources, mut mistakes) = (Vec::new(), Vec::new());
        for block in self.sources() {
            match block.open(surroundings) {
                Ok(source) => sources.push(source),
                Err(error) => {
                    mistakes.push(Problem::from(&error).at(&self.text, block.span.clone()))
                }
            }
        }
        if mistakes.is_empty() { Ok(sources) } else { Err(Error::mistakes(mistakes)) }
    }

    /// The project's rules, which it must have.
    pub fn compile(&self, functions: &Functions) -> Result<Spec, Error> {
        self.require_spec()?;
        self.compile_over(&self.source_names(), functions)
    }

    pub fn require_spec(&self) -> Result<(), Error> {
        if self.file.spec.as_ref().is_some_and(|names| !names.get_ref().as_slice().is_empty()) {
            return Ok(());
        }
        if self.text.name.is_empty() {
            return Err(no_project());
        }
        let mistake = Problem::error(format!("{} names no spec", self.text.name));
        Err(Error::mistake(
            mistake.hint("put `spec = \"spec.msl\"` at its top, and write the rules in that file"),
        ))
    }

    /// The project's rules, if it has any, over the `sources` with these names.
    pub fn compile_over(&self, sources: &[String], functions: &Functions) -> Result<Spec, Error> {
        let mut texts = Vec::new();
        if let Some(names) = &self.file.spec {
            for name in names.get_ref().as_slice() {
                let text = read_text(&self.folder.join(name));
                texts.push(
                    text.map_err(|problem| Error::mistake(problem.at(&self.text, names.span())))?,
                );
            }
            let edits = edits::file(&self.folder).read()?.text;
            texts.extend((!edits.content.is_empty()).then_some(edits));
        }
        Spec::compile(texts, sources, functions)
    }

    /// What is doubtful before any data is read.
    pub fn warnings(&self, spec: &Spec) -> Vec<Problem> {
        let unread = self
            .sources()
            .iter()
            .enumerate()
            .filter(|(number, _)| !spec.program.reads_source(*number));
        let unread = unread.map(|(_, block)| {
            let warning = Problem::warning(format!("no rule reads the source `{}`", block.name))
                .at(&self.text, block.span.clone());
            warning.hint(format!("read it with a pattern that ends in `@{}`", block.name))
        });
        spec.program.warnings().iter().map(|warning| spec.problem(warning)).chain(unread).collect()
    }

    pub fn options(&self, threads: usize) -> Options<'static> {
        let (limits, defaults) = (self.file.limits, Options::default());
        Options {
            threads,
            max_rounds: limits.recursion_rounds.unwrap_or(defaults.max_rounds),
            max_derived_bytes: limits
                .recursion_megabytes
                .map_or(defaults.max_derived_bytes, |limit| limit.saturating_mul(1_000_000)),
            ..defaults
        }
    }

    pub fn run_error(&self, error: RunError, spec: &Spec) -> Error {
        match error {
            RunError::Cancelled => Error::failure(Problem::error("cancelled")),
            RunError::Spill(failure) => Error::failure(
                Problem::error(failure)
                    .hint("raise `--memory`, or set TMPDIR to a folder on a disk with room"),
            ),
            RunError::Cluster(error) => error.into(),
            RunError::Rule(diagnostic) => Error::failure(spec.problem(&diagnostic)),
            RunError::Source { name, error } => self.source_error(&name, &error),
        }
    }

    /// An error that names no file is shown at its source's place in the project file.
    pub fn source_error(&self, name: &str, error: &SourceError) -> Error {
        let block = self.sources().iter().find(|block| block.name == name).filter(|block| {
            error.in_settings || error.at.is_empty() || block.settings.path.is_empty()
        });
        let problem = block.into_iter().fold(Problem::from(error), |problem, block| {
            problem.at(&self.text, block.span.clone())
        });
        Error { is_mistake: error.in_settings, problems: vec![problem] }
    }

    /// The view that a user calls `name`.
    pub fn view(program: &Program, name: &str) -> Result<Label, Problem> {
        let unknown = || {
            Problem::error(format!("no rule builds the view `{name}`")).suggest(
                name,
                "views",
                program.views().iter().map(|view| view.as_str()),
            )
        };
        program.views().iter().copied().find(|view| *view == Label::new(name)).ok_or_else(unknown)
    }
}

fn no_project() -> Error {
    let mistake = Problem::error("there is no medley.toml in this folder or above it");
    Error::mistake(mistake.hint(WHAT_A_PROJECT_IS))
}

/// Reads a file that the user wrote, in whatever encoding their editor saved it.
pub fn read_text(path: &Path) -> Result<Text, Problem> {
    let name = path.display().to_string();
    let bytes = std::fs::read(path)
        .map_err(|error| Problem::error(format!("cannot read {name}: {error}")))?;
    let content = Document::from_bytes(&name, bytes)
        .text(&Settings::default())
        .and_then(|text| text.read_to_end());
    Ok(Text { content: content.map_err(|error| Problem::from(&error))?.into(), name })
}
