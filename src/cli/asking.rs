//! The arguments that `query` and `explain` share: added files, the language and parameters.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use mediator::Supply;
use mediator::syntax::Constant;
use oem::Label;
use wrappers::{FileSource, Settings};

use super::Common;
pub use crate::curation::objects::constant;
use crate::database::{Database, Language, Question};
use crate::history::{ChangeLog, History};
use crate::past::Past;
use crate::problem::{Error, Problem};
use crate::project::{self, Project, SourceBlock, Surroundings};

#[derive(Args)]
pub struct Asking {
    /// Add a file, a quoted glob or a URL as a source, named after the file unless NAME is given
    #[arg(short, long = "source", value_name = "[NAME=]FILE", value_parser = AddedFile::parse)]
    sources: Vec<AddedFile>,
    /// The query's language [default: msl if it starts with `<`, else lorel]
    #[arg(long, value_parser = language(), ignore_case = true)]
    lang: Option<Language>,
    /// The value of `$NAME` in the query: text, unless it is a number in its plain spelling
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = assignment)]
    pub parameters: Vec<(String, Constant)>,
    /// Ask about a stored run, and not the live sources: `last`, its number, or a date
    #[arg(long, value_name = "RUN")]
    run: Option<String>,
    /// Ask about the last stored run, with a source `changes` that says what has changed since this run or date
    #[arg(long, value_name = "RUN")]
    since: Option<String>,
    /// See only the objects under this category, each with the attributes that it inherits there
    #[arg(long, value_name = "CATEGORY", value_parser = super::category::name)]
    pub scope: Option<String>,
}

impl Asking {
    /// One that adds no file. `run` and `since` are as the flags of those names.
    pub fn of_project(run: Option<String>, since: Option<String>, scope: Option<String>) -> Asking {
        Asking { sources: Vec::new(), lang: None, parameters: Vec::new(), run, since, scope }
    }

    /// The project, if there is one, with the added files.
    pub(super) fn database(&self, common: &Common) -> Result<Database, Error> {
        let (is_past, path) =
            (self.run.is_some() || self.since.is_some(), common.project.as_deref());
        let project = if is_past { Project::load(path)? } else { Project::load_if_any(path)? };
        let mut database =
            Database { access: common.access(), scope: self.scope.clone(), ..project.into() };
        if is_past {
            let history = History::open(&database.project)?;
            let run = history.run(self.run.as_deref().unwrap_or("last"))?;
            database.past = Some(Past::of(&history, run)?);
            if let Some(since) = &self.since {
                let base = history.since(since)?;
                if base.is_some_and(|base| base.number > run.number) {
                    let mistake = format!("`--since {since}` is later than run {}", run.number);
                    let hint = "the changes go from `--since` to `--run`";
                    return Err(Error::mistake(Problem::error(mistake).hint(hint)));
                }
                let changes = ChangeLog::new(&history, base, run);
                database.has_changes = true;
                database.added.push(("changes".to_owned(), Supply::Whole(Arc::new(changes))));
            }
        }
        for AddedFile { name, path, files } in &self.sources {
            let here = Surroundings { folder: Path::new(""), ..database.surroundings(1) };
            let supply = match SourceBlock::at(name, vec![path.clone()]).open(&here)? {
                // A mistyped path is reported even if the query does not read it.
                Supply::Whole(_) => files.documents().map(|_| Supply::Whole(files.clone()))?,
                live => live,
            };
            database.added.push((name.clone(), supply));
        }
        self.refuse_ambiguity(&database).map_err(Error::mistake)?;
        Ok(database)
    }

    fn refuse_ambiguity(&self, database: &Database) -> Result<(), Problem> {
        for (index, (name, _)) in self.parameters.iter().enumerate() {
            if self.parameters[..index].iter().any(|(earlier, _)| earlier == name) {
                return Err(Problem::error(format!("the parameter `{name}` is given twice")));
            }
        }
        // A spec that does not compile is reported when a query is prepared.
        let Ok(spec) = database.compile() else { return Ok(()) };
        let is_view = |file: &&AddedFile| spec.program.views().contains(&Label::new(&file.name));
        self.sources.iter().find(is_view).map_or(Ok(()), |AddedFile { name, path, .. }| {
            Err(Problem::error(format!("there is already a view named `{name}`"))
                .hint(format!("give the source another name: `-s NAME={path}`")))
        })
    }

    pub fn question<'q>(&'q self, text: &'q str) -> Question<'q> {
        Question { text, language: self.lang, parameters: &self.parameters }
    }

    /// Every file that a query on `database` could read.
    pub fn inputs(&self, database: &Database) -> impl Iterator<Item = PathBuf> {
        let documents = self.sources.iter().flat_map(|file| file.files.documents()).flatten();
        database.project.inputs().chain(documents.map(|document| document.name().into()))
    }

    pub fn reads_stdin(&self) -> bool {
        self.sources.iter().any(|file| file.path == "-")
    }
}

#[derive(Clone)]
struct AddedFile {
    name: String,
    path: String,
    /// It outlives each query of the shell, since a pipe can be read only once.
    files: Arc<FileSource>,
}

impl AddedFile {
    fn parse(argument: &str) -> Result<AddedFile, String> {
        // `year=2020/sales.csv` may well be a path.
        let named = argument
            .split_once('=')
            .filter(|(name, _)| oem::text::is_word(name) && !Path::new(argument).exists());
        let (name, path) = match named {
            Some((name, path)) => (name.to_owned(), path),
            None if argument == "-" => ("stdin".to_owned(), argument),
            None if project::is_url(argument) => {
                (name_after(project::short_url(argument)), argument)
            }
            None => (name_after(argument), argument),
        };
        if !oem::text::is_word(&name) {
            return Err(format!("this file gives no name for a source; write `-s NAME={path}`"));
        }
        let settings = Settings { path: vec![path.to_owned()], ..Settings::default() };
        let files = FileSource::new(Path::new(""), settings).map_err(|error| error.message)?;
        Ok(AddedFile { name, path: path.to_owned(), files: Arc::new(files) })
    }
}

/// `data/Sales 2024.csv.gz` gives `Sales_2024`.
fn name_after(path: &str) -> String {
    let plain = [".gz", ".zst"].iter().find_map(|end| path.strip_suffix(end)).unwrap_or(path);
    let stem = Path::new(plain).file_stem().unwrap_or_default().to_string_lossy();
    let stem = oem::text::clean(&stem);
    let words = stem.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty()).collect::<Vec<&str>>().join("_")
}

fn language() -> impl TypedValueParser<Value = Language> {
    PossibleValuesParser::new(Language::ALL.map(|(name, _)| name))
        .try_map(|name| Language::named(&name).ok_or("unknown language"))
}

pub fn assignment(argument: &str) -> Result<(String, Constant), String> {
    let (name, text) = argument.split_once('=').ok_or("expected a name, then `=`, then a value")?;
    parameter(name, text)
}

pub fn parameter(name: &str, text: &str) -> Result<(String, Constant), String> {
    let name = name.trim().trim_start_matches('$');
    if !oem::text::is_word(name) {
        return Err("a parameter's name is a word, such as `year`".to_owned());
    }
    Ok((name.to_owned(), constant(text)))
}

#[cfg(test)]
mod tests {
    use oem::Kind;

    use super::*;

    #[test]
    fn a_source_is_named_after_its_file() {
        let name = |argument| AddedFile::parse(argument).map(|file| file.name).ok();
        assert_eq!(name("data/Sales 2024.csv.gz").as_deref(), Some("Sales_2024"));
        assert_eq!(name("log.2024-01.jsonl").as_deref(), Some("log_2024_01"));
        assert_eq!(name("logs/day-*.csv").as_deref(), Some("day"));
        assert_eq!(name("old=2024.csv").as_deref(), Some("old"));
        assert_eq!([name("2024.csv"), name("data/*.csv")], [None, None]);
    }

    #[test]
    fn only_a_plainly_spelled_number_is_a_number() {
        let kind = |value: &str| assignment(&format!("x={value}")).unwrap().1.kind;
        assert_eq!(["7", "-4.5"].map(kind), [Kind::Integer, Kind::Real]);
        assert_eq!(["007", "4.50", "1e5", "+7", "true", "", "a=b"].map(kind), [Kind::Text; 7]);
    }
}
