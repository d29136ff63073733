//! Changes to the categories, which touch no more lines than they must.

use std::slice::from_ref;

use foldhash::HashMap;
use oem::Label;

use super::collection::identify_each;
use super::graph::{Flaw, Graph};
use super::statement::{Child, Place, Statement};
use super::{Categories, Collection};
use crate::curation::file::Changes;
use crate::curation::objects::Attribute;
use crate::problem::{Error, Problem, count, steers};

/// A category, or with a child a membership. An object goes by its current id.
type Subject = (String, Option<Child>);

pub struct Revision<'r> {
    before: &'r Categories,
    collection: &'r Collection,
    /// Those of `before`, in their places, and then the new ones.
    statements: Vec<Option<Statement>>,
    places: HashMap<Subject, Vec<usize>>,
}

impl<'r> Revision<'r> {
    pub(super) fn of(before: &'r Categories, collection: &'r Collection) -> Revision<'r> {
        let statements = before.statements.iter().cloned().map(Some).collect();
        let mut revision = Revision { before, collection, statements, places: HashMap::default() };
        for (place, Statement { category, child, .. }) in before.statements.iter().enumerate() {
            revision
                .places
                .entry(revision.subject(category, child.clone()))
                .or_default()
                .push(place);
        }
        revision
    }

    /// Makes the category unless it is there, and says whether it did. It keeps the parents that it has.
    pub fn add(
        &mut self,
        name: &str,
        parents: &[String],
        attributes: &[Attribute],
    ) -> Result<bool, Error> {
        check_name(name)?;
        let is_new = self.state(name, None, attributes);
        for parent in parents {
            if parent != name {
                self.before.find(parent)?;
            }
            self.state(parent, Some(Child::Category(name.to_owned())), &[]);
        }
        Ok(is_new)
    }

    /// Returns how many of the objects with these ids were not members yet.
    pub fn put(
        &mut self,
        name: &str,
        ids: &[String],
        attributes: &[Attribute],
    ) -> Result<usize, Error> {
        self.before.find(name)?;
        let is_new =
            |id: &&String| self.state(name, Some(Child::Object((*id).clone())), attributes);
        Ok(ids.iter().filter(is_new).count())
    }

    /// The members of a category that someone means by these ids, though their objects may have gone.
    pub fn members(&self, name: &str, typed: &[String]) -> Result<Vec<Child>, Error> {
        let memberships = &self.before.graph.nodes[self.before.find(name)?].memberships;
        let ids: Vec<&str> =
            memberships.iter().filter_map(|it| self.before.statements[*it].object()).collect();
        let is_member = |id: &str| {
            self.places.contains_key(&self.subject(name, Some(Child::Object(id.to_owned()))))
        };
        let found = identify_each(typed, &ids, is_member).map_err(|error| {
            let is_stranger = |it: &&String| identify_each(from_ref(it), &ids, is_member).is_err();
            let Some(stranger) = typed.iter().find(is_stranger) else { return error };
            let mistake =
                |id: &str| Problem::error(format!("{id} is no direct member of `{name}`"));
            let hint = "`medley category up ID` shows where an object is";
            match self.collection.identify(from_ref(stranger)).as_deref() {
                Ok([id]) => Error::mistake(mistake(id).hint(hint)),
                _ if ids.is_empty() => Error::mistake(mistake(&format!("`{stranger}`")).hint(hint)),
                _ => error,
            }
        })?;
        Ok(found.into_iter().map(Child::Object).collect())
    }

    /// `name` as the child that it is of `parent`.
    pub fn subcategory(&self, parent: &str, name: &str) -> Result<Child, Error> {
        let (_, parents) = (self.before.find(parent)?, self.parents(name)?);
        if parents.contains(&parent) {
            return Ok(Child::Category(name.to_owned()));
        }
        let mistake = Problem::error(format!("`{name}` is not directly under `{parent}`"));
        Err(Error::mistake(mistake.hint(match parents[..] {
            [] => "it lies under no category".to_owned(),
            _ => format!("it is under {}", parents.join(", ")),
        })))
    }

    pub fn parents(&self, name: &str) -> Result<Vec<&'r str>, Error> {
        let ties = &self.before.graph.nodes[self.before.find(name)?].parents;
        let mut parents: Vec<usize> = ties.iter().map(|tie| tie.category).collect();
        parents.sort_unstable();
        parents.dedup();
        Ok(parents.into_iter().map(|parent| self.before.name(parent)).collect())
    }

    /// Changes the attributes of a category, or of the membership of one of its children.
    pub fn set(
        &mut self,
        (name, child): (&str, Option<Child>),
        attributes: &[Attribute],
        unset: &[Label],
    ) -> Result<(), Error> {
        self.before.find(name)?;
        let subject = self.subject(name, child.clone());
        let had: Vec<Label> =
            self.each(&subject).flat_map(|it| &it.attributes).map(|it| it.label).collect();
        if let Some(label) = unset.iter().find(|label| !had.contains(label)) {
            let own = child.map_or(String::new(), |child| format!("{} in ", child.as_str()));
            let mistake = Problem::error(format!("{own}`{name}` has no attribute `{label}`"));
            let had = had.into_iter().map(Label::as_str);
            return Err(Error::mistake(mistake.suggest(label.as_str(), "attributes", had)));
        }
        self.unset(&subject, 0, unset);
        self.state(name, child, attributes);
        Ok(())
    }

    /// Moves a child with the attributes of its membership. With nowhere to go, it is just taken out.
    pub fn shift(
        &mut self,
        child: Child,
        from: Option<&str>,
        to: Option<&str>,
    ) -> Result<(), Error> {
        to.map(|to| self.before.find(to)).transpose()?;
        let old =
            from.and_then(|from| self.places.remove(&self.subject(from, Some(child.clone()))));
        let Some(to) = to else {
            old.into_iter().flatten().for_each(|place| self.statements[place] = None);
            return Ok(());
        };
        let subject = self.subject(to, Some(child.clone()));
        for place in old.into_iter().flatten() {
            let Some(moved) = self.statements[place].take() else { continue };
            let first = self.places.entry(subject.clone()).or_insert(vec![place])[0];
            let kept = self.statements[first].get_or_insert(Statement {
                category: to.to_owned(),
                attributes: Vec::new(),
                ..moved
            });
            for attribute in moved.attributes {
                if !kept.attributes.contains(&attribute) {
                    kept.attributes.push(attribute);
                }
            }
        }
        self.state(to, Some(child), &[]);
        Ok(())
    }

    pub fn rename(&mut self, old: &str, new: &str) -> Result<(), Error> {
        self.before.find(old)?;
        check_name(new)?;
        if self.before.has(new) {
            let mistake = Problem::error(format!("there is already a category `{new}`"));
            let hint =
                "to make the two one, remove the first with `--to` and the name of the second";
            return Err(Error::mistake(mistake.hint(hint)));
        }
        for Statement { category, child, .. } in self.statements.iter_mut().flatten() {
            let lower = match child {
                Some(Child::Category(name)) => Some(name),
                _ => None,
            };
            let names = std::iter::once(category).chain(lower);
            names.filter(|name| *name == old).for_each(|name| *name = new.to_owned());
        }
        Ok(())
    }

    /// Removes a category. What it holds goes `to` another, or if `is_forced` is let go. Returns that in words.
    pub fn remove(
        &mut self,
        name: &str,
        to: Option<&str>,
        is_forced: bool,
    ) -> Result<Option<String>, Error> {
        let node = &self.before.graph.nodes[self.before.find(name)?];
        let members =
            (!node.memberships.is_empty()).then(|| count(node.memberships.len() as u64, "member"));
        let lower = match node.children.len() {
            0 => None,
            1 => Some("1 subcategory".to_owned()),
            several => Some(format!("{several} subcategories")),
        };
        let held = members
            .into_iter()
            .chain(lower)
            .reduce(|members, lower| format!("{members} and {lower}"));
        if let Some(held) = held.as_ref().filter(|_| to.is_none() && !is_forced) {
            let hint = "`--to OTHER` moves them there, and `--force` takes them out";
            return Err(Error::mistake(
                Problem::error(format!("`{name}` holds {held}")).hint(hint),
            ));
        }
        to.map(|to| self.before.find(to)).transpose()?;
        if to == Some(name) {
            let mistake = Problem::error(format!("`--to` names `{name}`, which is to be removed"));
            return Err(Error::mistake(mistake.hint("name another category")));
        }
        let lower = node.children.iter().map(|tie| &tie.statement).chain(&node.memberships);
        for child in lower.filter_map(|it| self.before.statements[*it].child.clone()) {
            let is_heir = matches!(&child, Child::Category(own) if Some(own.as_str()) == to);
            // Without the removed one's parents, its heir would take all the members out of their scopes.
            for parent in self.parents(name)?.into_iter().filter(|_| is_heir) {
                self.state(parent, Some(child.clone()), &[]);
            }
            self.shift(child, Some(name), to.filter(|_| !is_heir))?;
        }
        let own = node.parents.iter().map(|tie| &tie.statement).chain(&node.declarations);
        own.for_each(|place| self.statements[*place] = None);
        Ok(held)
    }

    pub(super) fn finish(self, changes: &mut Changes) -> Result<(), Error> {
        let is_structure = |statement: &&Statement| statement.object().is_none();
        let structure: Vec<Statement> =
            self.statements.iter().flatten().filter(is_structure).cloned().collect();
        if let Some(Flaw::Cycle { names, .. }) =
            Graph::of(&structure).err().and_then(|mut all| all.pop())
        {
            let mistake = Problem::error(format!("that would make a cycle: {}", names.join(" > ")));
            let hint = "no category can lie under itself; `medley category move` takes one from its parent";
            return Err(Error::mistake(mistake.hint(hint)));
        }
        for (place, new) in self.statements.into_iter().enumerate() {
            match (self.before.statements.get(place), new) {
                (Some(old), Some(new)) if *old != new => {
                    changes.replace(old.place.line, new.to_string())
                }
                (Some(old), None) => changes.remove(old.place.line),
                (None, Some(new)) => changes.append(new.to_string()),
                _ => {}
            }
        }
        Ok(())
    }

    fn subject(&self, category: &str, child: Option<Child>) -> Subject {
        let current = |child| match child {
            Child::Object(id) => Child::Object(self.collection.current(&id).to_owned()),
            lower => lower,
        };
        (category.to_owned(), child.map(current))
    }

    fn each(&self, subject: &Subject) -> impl Iterator<Item = &Statement> {
        let places = self.places.get(subject).into_iter().flatten();
        places.filter_map(|place| self.statements[*place].as_ref())
    }

    /// Drops these labels from the statements about `subject`, but for the first `spared`.
    fn unset(&mut self, subject: &Subject, spared: usize, labels: &[Label]) {
        for place in self.places.get(subject).into_iter().flatten().skip(spared) {
            if let Some(statement) = &mut self.statements[*place] {
                statement.attributes.retain(|own| !labels.contains(&own.label));
            }
        }
    }

    /// Makes the statement unless it is there, and says whether it did. Each label given loses its other values.
    fn state(&mut self, category: &str, child: Option<Child>, attributes: &[Attribute]) -> bool {
        let (subject, next) = (self.subject(category, child.clone()), self.statements.len());
        let labels: Vec<Label> = attributes.iter().map(|attribute| attribute.label).collect();
        self.unset(&subject, 1, &labels);
        let first = self.places.entry(subject).or_insert(vec![next])[0];
        self.statements.resize(next.max(first + 1), None);
        let (category, place) = (category.to_owned(), Place::default());
        let own = &mut self.statements[first]
            .get_or_insert(Statement { category, child, attributes: Vec::new(), place })
            .attributes;
        let stands_at = own.iter().position(|own| labels.contains(&own.label)).unwrap_or(own.len());
        own.retain(|own| !labels.contains(&own.label));
        own.splice(stands_at..stands_at, attributes.iter().cloned());
        first == next
    }
}

fn check_name(name: &str) -> Result<(), Error> {
    let flaw = match name {
        "" | "-" => "a category needs a name",
        _ if name.contains('=') => "the name of a category cannot hold `=`",
        _ if name.contains(steers) => "the name of a category cannot hold a control character",
        _ => return Ok(()),
    };
    Err(Error::mistake(
        Problem::error(flaw).hint("the name comes first, and then any `LABEL=VALUE`"),
    ))
}
