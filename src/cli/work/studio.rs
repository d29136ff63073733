//! The tasks of the wrapper studio.

use std::hash::{DefaultHasher, Hash, Hasher};

use oem::Collected;
use oem::live::{Field, Key};
use serde_json::value::RawValue;
use wrappers::formats::Reader;
use wrappers::learn::html::{self, Pick};
use wrappers::learn::{Specimen, Wrapper};
use wrappers::live::{Context, Remote, Veil, is_medley};
use wrappers::output::{OutputFormat, WriteSettings};
use wrappers::{Document, Settings};

use super::{Worker, mistake};
use crate::api::{FieldElements, InertPage, Lesson, PageOf, PickedValue, TriedWrapper};
use crate::cli::asking::constant;
use crate::cli::learn::rewrite::Rewrite;
use crate::cli::learn::trial::Trial;
use crate::cli::notices::RejectPolicy;
use crate::problem::{Error, Problem, count};
use crate::project::short_url;

/// For so long, a click costs a web source no request.
const KEPT_FOR: &str = "1h";

struct Opened {
    specimen: Specimen,
    documents: usize,
    version: String,
}

impl Worker<'_> {
    pub(super) fn page(&self, asked: &PageOf, refreshes: bool) -> Result<(), Error> {
        let Opened { specimen: Specimen { document, settings, .. }, documents, version } =
            self.open(asked, refreshes)?;
        let name = match Remote::of(&settings) {
            Some(_) => short_url(document.name()).to_owned(),
            None => self.project.relative(&self.project.folder.join(document.name())),
        };
        let html = html::inert(&document, &settings)?;
        self.reply.json(&InertPage { name, documents, version, html })
    }

    pub(super) fn wrapper(&self, asked: &PageOf, lesson: Lesson) -> Result<(), Error> {
        check(&lesson)?;
        let Opened { specimen, version, .. } = self.open(asked, false)?;
        if lesson.version.as_ref().is_some_and(|own| *own != version) {
            let changed = Problem::error("the page has changed since it was shown");
            return Err(Error::mistake(changed.hint("load it again, and choose the values anew")));
        }
        let other = self.taught_page(&asked.source, &lesson)?;
        let taught = other.as_ref().unwrap_or(&specimen);
        let (origin, wrapper) = learn(taught, lesson)?;
        let mut rewrite = Rewrite::of(&self.project, &asked.source)?;
        if let Some(wrapper) = wrapper {
            rewrite.adopt(wrapper, taught)?;
        }
        let trial = match origin {
            "none" => Trial::default(),
            _ => Trial::of(&rewrite, &specimen, self.common)?,
        };
        RejectPolicy::default().apply(&[(&asked.source, &trial.notices)], self.terminal)?;
        rewrite.hide_secrets();
        let field = |(label, elements)| FieldElements { label, elements };
        self.reply.json(&TriedWrapper {
            origin,
            block: rewrite.to_toml(),
            records: as_json(&trial.records)?,
            record_elements: trial.marks.records,
            fields: trial.marks.fields.into_iter().map(field).collect(),
            notes: rewrite.notes,
            warnings: self.reply.warnings(),
        })
    }

    fn taught_page(&self, source: &str, lesson: &Lesson) -> Result<Option<Specimen>, Error> {
        let Some(taught) = &lesson.taught_on else { return Ok(None) };
        let (source, param) = (source.to_owned(), taught.param.clone());
        let opened = self.open(&PageOf { source, document: taught.document, param }, false)?;
        if opened.version != taught.version {
            let changed = Problem::error("the page that the examples are from has changed");
            return Err(Error::mistake(changed.hint("start again, and choose the values anew")));
        }
        Ok(Some(opened.specimen))
    }

    fn open(&self, asked: &PageOf, refreshes: bool) -> Result<Opened, Error> {
        let (name, own) = (&asked.source, &self.project.source(&asked.source)?.settings);
        let mut all = self.specimens(asked, own, refreshes)?;
        let (documents, number) = (all.len(), asked.document.unwrap_or(1));
        if !(1..=documents).contains(&number) {
            let has = count(documents as u64, "document");
            return Err(mistake(format!("there is no document {number}: `{name}` has {has}")));
        }
        let specimen = all.swap_remove(number - 1);
        if specimen.format != "html" {
            return Err(not_html(name, specimen.format));
        }
        let sources = self.project.sources().iter().map(|block| &block.settings);
        let specimen = specimen.held(&Veil::new(own, sources))?;
        let mut hasher = DefaultHasher::new();
        specimen.text()?.hash(&mut hasher);
        Ok(Opened { specimen, documents, version: format!("v{:x}", hasher.finish()) })
    }

    fn specimens(
        &self,
        asked: &PageOf,
        own: &Settings,
        refreshes: bool,
    ) -> Result<Vec<Specimen>, Error> {
        let name = &asked.source;
        let values = asked.param.iter().map(|it| value(it)).collect::<Result<Vec<_>, _>>()?;
        let cache = match (Remote::of(own), own.format.as_deref()) {
            (Some(Remote::Database), _) => return Err(not_html(name, "a database")),
            _ if is_medley(own) => return Err(not_html(name, "another medley")),
            (_, Some(format)) if !is_html(format) => {
                return Err(not_html(name, format));
            }
            (None, _) if values.is_empty() => None,
            (None, _) => return Err(mistake(format!("`{name}` is a file, and takes no `param`"))),
            _ if self.common.offline => {
                let failure =
                    format!("`{name}` is on the web, and `--offline` forbids fetching it");
                let hint = "start the server without `--offline`, or use a saved page";
                return Err(Error::failure(Problem::error(failure).hint(hint)));
            }
            _ => Some(KEPT_FOR.to_owned()),
        };
        // In a folder of its own, a run never takes the studio's copy for one of its replies.
        let folder = self.project.cache().map(|cache| cache.join("studio"));
        let context = Context { cache: folder, refreshes, ..Context::default() };
        let settings = Settings { cache, ..own.clone() };
        Specimen::all(&self.project.folder, &settings, &values, &context).map_err(|mut error| {
            error.hint = error.hint.map(|hint| hint.replace("with `--param ", "as `"));
            error.into()
        })
    }
}

/// As far as the settings show, for no source is read to tell.
pub(super) fn may_be_html(settings: &Settings) -> bool {
    let may_hold_a_page = |place: &str| {
        let extension = Document::from_bytes(place, []).extension().unwrap_or_default();
        // Many an `.xls` is an HTML table.
        extension == "xls" || Reader::for_extension(&extension).is_none_or(|it| it.name == "html")
    };
    match (Remote::of(settings), &settings.format) {
        (Some(Remote::Database), _) => false,
        _ if is_medley(settings) => false,
        (_, Some(format)) => is_html(format),
        (None, None) => settings.path.iter().any(|path| may_hold_a_page(path)),
        (Some(_), None) => {
            let urls = settings.url.iter().chain(settings.requests.iter().map(|it| &it.url));
            let mut paths = urls.map(|url| short_url(url).split_once('/').unwrap_or_default().1);
            !settings.fields.is_empty() || paths.any(may_hold_a_page)
        }
    }
}

fn is_html(format: &str) -> bool {
    Reader::named(format).is_ok_and(|reader| reader.name == "html")
}

fn check(Lesson { version, examples, unwanted, .. }: &Lesson) -> Result<(), Error> {
    if examples.iter().any(|example| example.label.trim().is_empty()) {
        Err(mistake("an example has an empty `label`"))
    } else if examples.is_empty() && !unwanted.is_empty() {
        Err(mistake("`unwanted` needs an example of a record that is wanted"))
    } else if !examples.is_empty() && version.is_none() {
        Err(mistake("examples need the `version` of the page that they are from"))
    } else {
        Ok(())
    }
}

/// Where the wrapper comes from, and the wrapper if it is new.
fn learn(specimen: &Specimen, lesson: Lesson) -> Result<(&'static str, Option<Wrapper>), Error> {
    let Specimen { document, settings, .. } = specimen;
    if !lesson.examples.is_empty() {
        let pick = |PickedValue { label, element, attribute, value }| Pick {
            label: label.trim().to_owned(),
            element,
            attribute,
            value,
        };
        let picks: Vec<Pick> = lesson.examples.into_iter().map(pick).collect();
        let learnt = html::from_picks(document, settings, &picks, &lesson.unwanted);
        return Ok(("examples", Some(learnt.map_err(|it| Error::mistake(Problem::from(&it)))?)));
    }
    if settings.record.is_some() || !settings.fields.is_empty() || !settings.columns.is_empty() {
        return Ok(("source", None));
    }
    let proposal = html::propose(document, settings)?;
    Ok((if proposal.is_some() { "proposal" } else { "none" }, proposal))
}

fn value(param: &str) -> Result<(Field, Key), Error> {
    let misspelt = || mistake(format!("the parameter `{param}` is not `LABEL=VALUE`"));
    let (label, value) = param.split_once('=').ok_or_else(misspelt)?;
    Ok((Field::new(label.trim()), constant(value.trim()).value().into()))
}

fn not_html(source: &str, kind: &str) -> Error {
    let mistake = Problem::error(format!("`{source}` is not HTML: it is read as {kind}"));
    Error::mistake(mistake.hint("only a page has values to point at; choose another source"))
}

fn as_json(records: &Collected) -> Result<Vec<Box<RawValue>>, Error> {
    let failure = |cause: String| {
        Error::failure(Problem::error(format!("cannot write the records: {cause}")))
    };
    let (format, mut lines) = (OutputFormat::named("jsonl").expect("it is a format"), Vec::new());
    let written = format.write(records, &WriteSettings::default(), &mut lines);
    written.map_err(|error| failure(error.to_string()))?;
    let each = serde_json::Deserializer::from_slice(&lines).into_iter();
    each.collect::<Result<_, _>>().map_err(|error| failure(error.to_string()))
}
