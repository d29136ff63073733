//! The tasks that give objects, or their shape.

use std::slice;

use oem::{Batches, Collected, Object, Request, Source, SourceError};
use serde_json::value::RawValue;
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;
use wrappers::output::{OutputFormat, WriteSettings};

use super::{Worker, mistake, or_last};
use crate::api::{ObjectAt, ObjectsOf, ShapeOf, StoredObject};
use crate::cli::asking::Asking;
use crate::cli::evaluator::Evaluator;
use crate::cli::notices::RejectPolicy;
use crate::cli::shape::Subject;
use crate::cli::why::{absence, choose, find};
use crate::history::{History, identify};
use crate::matches::StoredMerge;
use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::shapes::{self, Shown};

impl Worker<'_> {
    pub(super) fn objects(&self, ObjectsOf { view, search, run }: ObjectsOf) -> Result<(), Error> {
        let database = Asking::of_project(run, None, None).database(self.common)?;
        let spec = database.compile()?;
        let view = Project::view(&spec.program, &view).map_err(Error::mistake)?;
        let search = plain(&search.unwrap_or_default());
        let send = |objects: &dyn Source| {
            let sifted = Sifted { objects, words: search.split_whitespace().collect() };
            let destination = self.destination()?.with_lists(self.project.lists());
            destination.write(&sifted, self.common.threads())?.publish()
        };
        let mut stored = database.past.iter().flat_map(|past| past.views(&spec.program));
        if let Some((_, objects)) = stored.find(|(label, _)| *label == view) {
            return send(objects.as_ref());
        }
        let evaluator = Evaluator::new(&database, self.common, self.terminal);
        let outcome = evaluator.run(&spec, slice::from_ref(&view), &RejectPolicy::default())?;
        send(outcome.view(view).expect("a run builds the views it is asked for"))
    }

    pub(super) fn object(&self, ObjectAt { id, view, run }: ObjectAt) -> Result<(), Error> {
        let history = History::open(&self.project)?;
        let (store, run) = (&history.store, history.run(&or_last(run))?);
        let views = store.views(run)?;
        let exists = |id: &str| {
            Ok(!find(&views, id)?.is_empty() || !store.history(id, &history.runs)?.is_empty())
        };
        let id = id.strip_prefix('&').unwrap_or(&id);
        let id = identify(id, &views, self.common.threads(), exists)?;
        let holders = find(&views, &id)?;
        if holders.is_empty() {
            return Err(absence(&id, run, &history)?);
        }
        let (view, found) =
            &holders[choose(&holders, &id, (view.as_deref(), None), self.terminal)?];
        let mut only = Collected::default();
        found.read(|object, _| only.records.copy(object))?;
        let id = only.records.first().id().unwrap_or(&id).to_owned();
        let merge = StoredMerge::find(view, &id, &store.legend(run)?)?;
        let public = holders.iter().map(|(view, _)| view).filter(|it| it.summary().is_public);
        self.reply.json(&StoredObject {
            id,
            view: view.label().as_str(),
            views: public.map(|view| view.label().as_str()).collect(),
            run: run.number,
            members: merge.map(|merge| merge.members).unwrap_or_default(),
            object: as_json(&only, self.project.lists())?,
        })
    }

    pub(super) fn shape(
        &self,
        ShapeOf { view, source, run, sample }: ShapeOf,
    ) -> Result<(), Error> {
        let name = match (&view, &source, &run) {
            (Some(view), None, _) => (view.as_str(), true),
            (None, Some(source), None) => (source.as_str(), false),
            (None, Some(_), Some(_)) => return Err(mistake("a run holds views, and no sources")),
            _ => return Err(mistake("give either `view` or `source`")),
        };
        let database = Asking::of_project(run, None, None).database(self.common)?;
        let subject = Subject::of_project(database, name, sample, self.terminal)?;
        let shape = subject.read(self.common, self.terminal, |records| records.shape())?.result;
        let records = shapes::records(Shown { shape: &shape, depth: usize::MAX });
        let lists = shapes::LISTS.map(str::to_owned).into();
        self.destination()?.with_lists(lists).write(&records, 1)?.publish()
    }
}

fn as_json(only: &Collected, lists: Vec<String>) -> Result<Box<RawValue>, Error> {
    let failure =
        |cause: String| Error::failure(Problem::error(format!("cannot write it: {cause}")));
    let (format, mut line) = (OutputFormat::named("jsonl").expect("it is a format"), Vec::new());
    let settings = WriteSettings { lists, ..WriteSettings::default() };
    format.write(only, &settings, &mut line).map_err(|error| failure(error.to_string()))?;
    serde_json::from_slice(&line).map_err(|error| failure(error.to_string()))
}

/// The objects that have all these words, which are [`plain`].
struct Sifted<'s> {
    objects: &'s dyn Source,
    words: Vec<&'s str>,
}

impl Source for Sifted<'_> {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.objects.open(request)?.map(move |batch| {
            let batch = batch?;
            Ok(oem::batch("", move |sink| {
                batch.read(&mut oem::intercept(sink, |object, line, sink| {
                    if self.words.iter().all(|word| has_word(object, word)) {
                        sink.record(object, line);
                    }
                }))
            }))
        })))
    }
}

/// In lower case, and without accents.
fn plain(text: &str) -> String {
    match text.is_ascii() {
        true => text.to_ascii_lowercase(),
        false => {
            text.nfd().filter(|it| !is_combining_mark(*it)).flat_map(char::to_lowercase).collect()
        }
    }
}

fn has_word(object: Object<'_>, word: &str) -> bool {
    let mut texts = object.id().into_iter().chain(object.value().map(|value| value.text));
    texts.any(|text| plain(text).contains(word)) || object.edges().any(|it| has_word(it, word))
}
