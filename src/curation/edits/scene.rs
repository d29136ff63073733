//! The objects that a new edit is checked against: those of the last stored run, or of the sources as they are.

use foldhash::HashSet;
use mediator::{Options, Outcome, is_scaffolding};
use oem::{Collected, Kind, Label, Object, ObjectBuf, Request, Source};

use crate::curation::objects::Objects;
use crate::database::Database;
use crate::history::History;
use crate::matches::each_merge;
use crate::problem::Error;
use crate::project::Spec;

pub struct Scene {
    pub objects: Objects,
    views: Views,
    /// A view, the id of a merged object there, and that of one of its members.
    merges: Vec<(Label, String, String)>,
}

enum Views {
    Stored(Vec<store::View>),
    Live(Box<Outcome>),
}

/// What one view has of an object.
pub struct Holder {
    pub view: Label,
    object: ObjectBuf,
    /// Those of all objects like it, each with the type of its first value.
    pub labels: Vec<(Label, Option<Kind>)>,
}

impl Holder {
    pub fn exists(&self) -> bool {
        !self.object.is_empty()
    }

    pub fn edges(&self) -> impl Iterator<Item = Object<'_>> {
        self.object.objects().take(1).flat_map(|object| object.edges())
    }
}

/// A nested object with an id counts as a link to it.
pub fn kind_of(edge: Object<'_>) -> Option<Kind> {
    edge.id().map(|_| Kind::Link).or(edge.value().map(|value| value.kind))
}

impl Scene {
    pub fn stored(history: &History) -> Result<Scene, Error> {
        let (views, mut merges) = (history.store.views(history.last())?, Vec::new());
        for view in &views {
            each_merge(view, |id, member| merges.push((view.label(), id.into(), member.into())))?;
        }
        Ok(Scene { objects: Objects::stored(history)?, views: Views::Stored(views), merges })
    }

    pub fn live(database: &Database, spec: &Spec, options: Options<'_>) -> Result<Scene, Error> {
        let wanted = database.wanted(spec, &database.project.outputs(&spec.program)?)?;
        let options = Options { traces: true, shortens_traces: true, ..options };
        let (outcome, mut merges) = (database.run(spec, &wanted, options)?, Vec::new());
        for matching in &outcome.matchings {
            for merge in &matching.merges {
                let members = merge.members.iter().map(|it| matching.members[*it].id.as_deref());
                let ids = members.filter_map(|member| merge.id.as_deref().zip(member));
                merges.extend(ids.map(|(id, member)| (matching.view, id.into(), member.into())));
            }
        }
        let objects = Objects::built(&outcome)?;
        Ok(Scene { objects, views: Views::Live(Box::new(outcome)), merges })
    }

    /// The id of the object of `view` that has, or has taken in, this one.
    pub fn merged<'s>(&'s self, view: Label, id: &'s str) -> &'s str {
        let merge = self.merges.iter().find(|(own, _, member)| *own == view && member == id);
        merge.map_or(id, |(_, merged, _)| merged)
    }

    /// The ids of all that was merged into one object with `id`.
    pub fn members(&self, view: Label, id: &str) -> Vec<&str> {
        let merged = self.merged(view, id);
        let own = self.merges.iter().filter(|(own, whole, _)| *own == view && whole == merged);
        own.map(|(.., member)| member.as_str()).collect()
    }

    /// The views that have an object with this id, be it nested in another.
    pub fn holders(&self, id: &str) -> Result<Vec<Holder>, Error> {
        let mut holders = Vec::new();
        for (view, _) in self.sources() {
            let holder = self.look(view, Some(self.merged(view, id)), false)?;
            holders.extend(holder.exists().then_some(holder));
        }
        Ok(holders)
    }

    /// The labels of `view`, and its object with this `id`. Unless it `goes_deep`, only objects with ids give labels.
    pub fn look(&self, view: Label, id: Option<&str>, goes_deep: bool) -> Result<Holder, Error> {
        let holder = Holder { view, object: ObjectBuf::default(), labels: Vec::new() };
        let mut search = Search { id, goes_deep, seen: HashSet::default(), holder };
        for (_, source) in self.sources().into_iter().filter(|(own, _)| *own == view) {
            for batch in source.open(&Request::default())? {
                let mut part = Collected::default();
                batch?.read(&mut part)?;
                part.records.objects().for_each(|object| search.see(object));
            }
        }
        Ok(search.holder)
    }

    fn sources(&self) -> Vec<(Label, &dyn Source)> {
        let mut all: Vec<(Label, &dyn Source)> = match &self.views {
            Views::Stored(views) => views.iter().map(|it| (it.label(), it as _)).collect(),
            Views::Live(outcome) => outcome.views.iter().map(|it| (it.label(), it as _)).collect(),
        };
        all.retain(|(view, _)| !is_scaffolding(*view));
        all
    }
}

struct Search<'s> {
    id: Option<&'s str>,
    goes_deep: bool,
    seen: HashSet<Label>,
    holder: Holder,
}

impl Search<'_> {
    fn see(&mut self, object: Object<'_>) {
        if self.id.is_some() && object.id() == self.id && !self.holder.exists() {
            self.holder.object.copy(object);
        }
        for edge in object.edges() {
            if (self.goes_deep || object.id().is_some()) && self.seen.insert(edge.label()) {
                self.holder.labels.push((edge.label(), kind_of(edge)));
            }
            self.see(edge);
        }
    }
}
