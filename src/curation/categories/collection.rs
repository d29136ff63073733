//! The objects that can be put in categories: those of the last stored run, or of the sources as they are.

use std::collections::BTreeMap;

use foldhash::HashSet;
use mediator::{Options, Outcome};
use oem::id::name_of;
use oem::{Collected, Label, Object};

use super::SHOWN;
use crate::curation::objects::Objects;
use crate::database::Database;
use crate::history::{History, identify_among};
use crate::problem::{Error, Problem};
use crate::project::{Spec, is_public, public_views};

/// The default knows no object, and so misses none.
#[derive(Default)]
pub struct Collection {
    /// The number of the stored run that it is.
    pub run: Option<u64>,
    objects: Objects,
    /// The names of the ids in public views.
    public_names: HashSet<String>,
    /// Whether it has every public view. A source that needs keys cannot give the whole of one.
    is_whole: bool,
    stored: Vec<store::View>,
    built: Option<Outcome>,
}

impl Collection {
    pub fn stored(database: &Database) -> Result<Option<Collection>, Error> {
        let Some(history) = History::open_if_any(&database.project)? else { return Ok(None) };
        let run = history.last();
        // A spec that does not compile is for the commands that need it to report.
        let views = database.compile().map(|spec| public_views(&spec.program)).unwrap_or_default();
        let is_whole = views.iter().all(|view| run.view(*view).is_some());
        let own = Collection::of(Objects::stored(&history)?, is_whole);
        Ok(Some(Collection { run: Some(run.number), stored: history.store.views(run)?, ..own }))
    }

    /// Builds every public view that can be built whole.
    pub fn built(database: &Database, options: Options<'_>) -> Result<Collection, Error> {
        database.project.require_spec()?;
        let (spec, supplies): (Spec, _) = (database.compile()?, database.open_sources(1)?);
        let public = public_views(&spec.program);
        let mut wanted: Vec<Label> = public.clone();
        wanted.retain(|view| spec.program.federate(&supplies, &[*view]).is_ok());
        let traces = !spec.program.matched_views().is_empty();
        let outcome = database.run(&spec, &wanted, Options { traces, ..options })?;
        let is_whole =
            wanted == public && !outcome.sources.iter().any(crate::standing::falls_short);
        let own = Collection::of(Objects::built(&outcome)?, is_whole);
        Ok(Collection { built: Some(outcome), ..own })
    }

    fn of(objects: Objects, is_whole: bool) -> Collection {
        let public = objects.all().filter(|it| it.views.iter().any(|view| is_public(*view)));
        let names: HashSet<&str> = public.map(|object| name_of(&object.id)).collect();
        let public_names = names.into_iter().map(str::to_owned).collect();
        Collection { objects, public_names, is_whole, ..Collection::default() }
    }

    /// The id that the object with this one goes by. Merges give an object several.
    pub fn current<'i>(&'i self, id: &'i str) -> &'i str {
        self.objects.get(id).map_or(id, |object| &object.id)
    }

    /// What is left only in a private view has been kept out of the public ones.
    fn has(&self, id: &str) -> bool {
        self.objects.get(id).is_some_and(|object| {
            let is_private = !self.public_names.contains(name_of(&object.id));
            object.views.iter().any(|view| is_private || is_public(*view))
        })
    }

    /// Whether it could tell if an object with this id were gone.
    pub fn can_judge(&self, id: &str) -> bool {
        self.is_whole || self.objects.get(id).is_some() || self.public_names.contains(name_of(id))
    }

    pub fn lacks(&self, id: &str) -> bool {
        self.can_judge(id) && !self.has(id)
    }

    /// The ids that someone means by these, as `why` reads them. One that it cannot judge must be in full.
    pub fn identify(&self, typed: &[String]) -> Result<Vec<String>, Error> {
        let ids: Vec<&str> = self.objects.all().map(|object| &*object.id).collect();
        let is_unjudged = |id: &str| !self.can_judge(id) && oem::id::parse(id).is_some();
        // A key that a nested object shares with a whole one means the whole one.
        let found =
            identify_each(typed, &ids, |id| self.has(id) || is_unjudged(id)).or_else(|_| {
                identify_each(typed, &ids, |id| self.objects.get(id).is_some() || is_unjudged(id))
            })?;
        let Some(id) = found.iter().find(|id| self.lacks(id)) else { return Ok(found) };
        let hint = "a category holds whole objects of a view, with all that is nested in them";
        let mistake = Problem::error(format!("no public view has {id} as an object of its own"));
        Err(Error::mistake(mistake.hint(hint)))
    }

    /// Visits each object as each view has it.
    pub fn each(&self, mut visit: impl FnMut(Object<'_>)) -> Result<(), Error> {
        self.stored.iter().try_for_each(|view| view.each(&mut visit))?;
        let mut built = self.built.iter().flat_map(|outcome| &outcome.views);
        Ok(built.try_for_each(|view| Collected::each(view, &mut visit))?)
    }
}

/// The id that each of `typed` stands for. Only a mistake costs a pass over the `ids`, for the nearest.
pub fn identify_each(
    typed: &[String],
    ids: &[&str],
    exists: impl Fn(&str) -> bool,
) -> Result<Vec<String>, Error> {
    let samples: BTreeMap<&str, &str> = ids.iter().map(|id| (name_of(id), *id)).collect();
    let (mut found, mut mistakes) = (Vec::new(), Vec::new());
    for typed in typed.iter().map(|typed| typed.trim().trim_start_matches('&')) {
        let quickly = identify_among(typed, samples.values().copied(), &exists);
        match quickly.or_else(|_| identify_among(typed, ids.iter().copied(), &exists)) {
            Ok(id) => found.push(id),
            Err(mistake) => mistakes.push(mistake),
        }
        if mistakes.len() == SHOWN {
            break;
        }
    }
    if mistakes.is_empty() { Ok(found) } else { Err(Error::mistakes(mistakes)) }
}
