//! The members of a scope that a query found no object for.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use oem::{Collected, Label, Source, SourceError};

use super::{LABELS, Virtual};
use crate::{Outcome, Program};

impl Program {
    /// The numbers of the members whose objects are gone, as far as the views of `outcome` can tell.
    pub fn absent_members(&self, outcome: &Outcome) -> Result<Vec<usize>, SourceError> {
        let Some(scoping) = &self.spec.scoping else { return Ok(Vec::new()) };
        let built: Vec<&Virtual> =
            scoping.copies.iter().filter(|copy| outcome.view(copy.view).is_some()).collect();
        let mut ids = HashSet::<Box<str>>::default();
        for view in built.iter().filter_map(|copy| outcome.view(copy.view)) {
            Collected::each(view, |object| ids.extend(object.id().map(Box::from)))?;
        }
        let (mut absent, mut judged) = (BTreeMap::new(), HashMap::<String, bool>::default());
        each_member(&*scoping.scope.members, |number, id| {
            if !ids.contains(id) {
                let name = oem::id::name_of(id);
                let is_judged =
                    judged.entry(name.to_owned()).or_insert_with(|| self.sees_all(name, &built));
                absent.insert(number, *is_judged);
            }
        })?;
        for merged in built.iter().filter_map(|copy| outcome.view(copy.merged?)) {
            each_member(merged, |number, id| {
                _ = ids.contains(id) && absent.remove(&number).is_some()
            })?;
        }
        Ok(absent.into_iter().filter(|(_, is_judged)| *is_judged).map(|(it, _)| it).collect())
    }

    /// Whether the `built` views would hold any object whose id has this name.
    fn sees_all(&self, name: &str, built: &[&Virtual]) -> bool {
        let rules =
            self.spec.rules.iter().filter(|it| !it.is_implied && it.head.id_name() == Some(name));
        let mut homes: Vec<Label> = rules.map(|rule| rule.view).collect();
        homes.retain(|view| self.spec.scoping.as_ref().is_some_and(|it| !it.inside.contains(view)));
        let is_public = |view: &Label| !view.as_str().starts_with('_');
        if homes.iter().any(is_public) {
            homes.retain(is_public);
        }
        let covered: Vec<Label> = built.iter().flat_map(|copy| &copy.covers).copied().collect();
        !built.is_empty() && homes.iter().all(|home| covered.contains(home))
    }
}

fn each_member(
    members: &dyn Source,
    mut visit: impl FnMut(usize, &str),
) -> Result<(), SourceError> {
    Collected::each(members, |member| {
        let text = |label: Label| Some(member.get(label)?.value()?.text);
        let number = text(LABELS.number).and_then(|number| number.parse().ok());
        number.zip(text(LABELS.object)).into_iter().for_each(|(number, id)| visit(number, id));
    })
}
