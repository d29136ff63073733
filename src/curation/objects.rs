//! The objects that decisions are about, and their attributes, as people type them.

use foldhash::HashMap;
use mediator::syntax::Constant;
use mediator::{Outcome, is_scaffolding};
use oem::text::clean;
use oem::{Collected, Kind, Label, Object, Value};

use crate::history::{History, identify_among};
use crate::matches::each_merge;
use crate::problem::{Error, Problem};

#[derive(Clone, Debug, PartialEq)]
pub struct Attribute {
    pub label: Label,
    pub value: Constant,
}

impl Attribute {
    /// Reads `LABEL=VALUE` as it stands on a command line, without quotes of its own.
    pub fn parse(argument: &str) -> Result<Attribute, String> {
        let (label, value) =
            argument.split_once('=').ok_or("expected a label, then `=`, then a value")?;
        Attribute::new(label, value)
    }

    pub fn new(label: &str, value: &str) -> Result<Attribute, String> {
        match (clean(label), clean(value)) {
            (label, _) if label.is_empty() => Err("expected a label before `=`".to_owned()),
            (_, value) if value.is_empty() => Err("expected a value after `=`".to_owned()),
            (label, value) => Ok(Attribute { label: Label::new(&label), value: constant(&value) }),
        }
    }
}

/// `007` and `4.50` stay text, since as numbers they would be spelled otherwise.
pub fn constant(text: &str) -> Constant {
    let kind = Value::from_numeral(text, &mut String::new())
        .filter(|number| number.text == text)
        .map_or(Kind::Text, |number| number.kind);
    Constant { kind, text: text.to_owned() }
}

/// A hint for an id in a file that finds nothing, if it looks like the mere key that a command would take.
pub fn hint_for_key(id: &str) -> Option<String> {
    let mut example = String::new();
    oem::id::write(&mut example, "VIEW", [id]);
    (!id.contains('(')).then(|| format!("this file needs each id in full, as in {example}"))
}

/// The ids of all objects of one run.
#[derive(Default)]
pub struct Objects {
    /// In order of first appearance.
    objects: Vec<Known>,
    /// The first object with each id, be it its own or that of one which was merged into it.
    places: HashMap<Box<str>, usize>,
}

pub struct Known {
    pub id: Box<str>,
    /// The views that have it as an object of their own, and not nested in another.
    pub views: Vec<Label>,
}

impl Objects {
    /// Those of the last stored run.
    pub fn stored(history: &History) -> Result<Objects, Error> {
        let (mut objects, views) = (Objects::default(), history.store.views(history.last())?);
        for view in views.iter().filter(|view| !is_scaffolding(view.label())) {
            view.each(|object| objects.add(object, Some(view.label())))?;
        }
        for view in &views {
            each_merge(view, |id, member| objects.alias(member, id))?;
        }
        Ok(objects)
    }

    /// The ids that merges did away with are known only if the run was traced.
    pub fn built(outcome: &Outcome) -> Result<Objects, Error> {
        let mut objects = Objects::default();
        for view in outcome.views.iter().filter(|view| !is_scaffolding(view.label())) {
            Collected::each(view, |object| objects.add(object, Some(view.label())))?;
        }
        for matching in &outcome.matchings {
            for member in &matching.members {
                let merged = member.merge.and_then(|merge| matching.merges[merge].id.as_deref());
                member.id.iter().zip(merged).for_each(|(member, id)| objects.alias(member, id));
            }
        }
        Ok(objects)
    }

    pub fn all(&self) -> impl Iterator<Item = &Known> {
        self.objects.iter()
    }

    /// The object that has this id, or that one with it was merged into.
    pub fn get(&self, id: &str) -> Option<&Known> {
        self.places.get(id).map(|place| &self.objects[*place])
    }

    /// The id that `typed` stands for, as `why` reads it. A mistake names the nearest.
    pub fn identify(&self, typed: &str) -> Result<String, Problem> {
        let typed = typed.trim();
        let ids = self.objects.iter().map(|object| &*object.id);
        identify_among(typed.strip_prefix('&').unwrap_or(typed), ids, |id| self.get(id).is_some())
    }

    fn add(&mut self, object: Object<'_>, view: Option<Label>) {
        if let Some(id) = object.id() {
            let place = *self.places.entry(id.into()).or_insert(self.objects.len());
            if place == self.objects.len() {
                self.objects.push(Known { id: id.into(), views: Vec::new() });
            }
            self.objects[place].views.extend(view);
        }
        object.edges().for_each(|edge| self.add(edge, None));
    }

    /// A view that a matched one is built from may still have `member`, so the merge comes first.
    fn alias(&mut self, member: &str, id: &str) {
        if let Some(&place) = self.places.get(id) {
            self.places.insert(member.into(), place);
        }
    }
}
