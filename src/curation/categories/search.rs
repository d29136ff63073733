//! Questions about the categories: what lies below or above, how much, and what an object inherits.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};
use oem::Label;

use super::collection::identify_each;
use super::graph::{Direction, Reached};
use super::{Categories, Child, Collection};
use crate::curation::objects::Attribute;
use crate::problem::{Error, Problem};

/// A category or an object that a search came to.
pub struct Found<'c> {
    pub subject: Child,
    /// Its neighbours on the side that the search came from.
    pub through: Vec<&'c str>,
    /// A category's own, and those of the memberships that the search came by.
    pub attributes: Vec<&'c Attribute>,
    /// That of its first statement.
    pub line: usize,
}

/// A category at one place in the tree. One with several parents has a place under each.
pub struct Branch<'c> {
    pub category: usize,
    pub depth: usize,
    pub found: Found<'c>,
    /// What lies below it follows only its first place.
    pub is_first: bool,
}

/// Objects are counted once, however many ids and memberships they have.
#[derive(Clone, Copy, Default)]
pub struct Counts {
    /// Those in the category itself.
    pub members: u64,
    /// Those in it or in any below it.
    pub objects: u64,
    /// Its members that are in neither count, since they have gone.
    pub gone: u64,
}

/// An attribute that something has within a scope.
pub struct Gain<'c> {
    pub attribute: &'c Attribute,
    /// The category that has it, or the category and the child whose membership has it.
    pub giver: (&'c str, Option<&'c str>),
    /// The categories of a shortest path from the scope through the giver.
    pub path: Vec<&'c str>,
    pub line: usize,
}

impl Categories {
    /// The category with this name, or else the member with this id.
    pub fn subject(&self, typed: &str, collection: &Collection) -> Result<Child, Error> {
        if self.has(typed) {
            return Ok(Child::Category(typed.to_owned()));
        }
        let ids: Vec<&str> = self.statements.iter().filter_map(|it| it.object()).collect();
        let current: HashSet<&str> = ids.iter().map(|id| collection.current(id)).collect();
        let typed = [typed.to_owned()];
        let member = identify_each(&typed, &ids, |id| current.contains(collection.current(id)));
        let names = self.graph.nodes.iter().map(|node| node.name.as_str());
        match member.or_else(|_| collection.identify(&typed)) {
            Ok(mut ids) => Ok(Child::Object(ids.remove(0))),
            Err(_) if !typed[0].contains('(') && oem::nearest(&typed[0], names).is_some() => {
                self.find(&typed[0]).map(|_| Child::Category(typed[0].clone()))
            }
            Err(error) => Err(error),
        }
    }

    /// Each category at or below `top`, or all, in the order of a tree.
    pub fn tree(&self, top: Option<usize>) -> Vec<Branch<'_>> {
        let tops = top.map_or_else(|| self.graph.tops().rev().collect(), |top| vec![top]);
        let mut waiting: Vec<_> = tops.into_iter().map(|top| (0, top, None)).collect();
        let (mut rows, mut seen) = (Vec::new(), HashSet::default());
        while let Some((depth, category, tie)) = waiting.pop() {
            let (node, is_first) = (&self.graph.nodes[category], seen.insert(category));
            let mut found = self.found(category);
            found.through =
                tie.iter().map(|it: &usize| self.statements[*it].category.as_str()).collect();
            found.attributes.extend(tie.iter().flat_map(|it| self.attributes(*it)));
            rows.push(Branch { category, depth, found, is_first });
            let below = node.children.iter().rev().filter(|_| is_first);
            waiting.extend(below.map(|tie| (depth + 1, tie.category, Some(tie.statement))));
        }
        rows
    }

    /// By category.
    pub fn counts(&self, collection: &Collection) -> Vec<Counts> {
        let mut counts = vec![Counts::default(); self.graph.nodes.len()];
        let mut homes = HashMap::<&str, Vec<usize>>::default();
        for (category, node) in self.graph.nodes.iter().enumerate() {
            for id in node.memberships.iter().filter_map(|it| self.statements[*it].object()) {
                if collection.lacks(id) {
                    counts[category].gone += 1;
                    continue;
                }
                let own = homes.entry(collection.current(id)).or_default();
                if own.last() != Some(&category) {
                    own.push(category);
                    counts[category].members += 1;
                }
            }
        }
        // Objects that are filed alike climb together.
        let mut alike = HashMap::<Vec<usize>, u64>::default();
        homes.into_values().for_each(|own| *alike.entry(own).or_default() += 1);
        for (own, objects) in alike {
            let above = self.graph.walk(own, Direction::Up).order;
            above.into_iter().for_each(|category| counts[category].objects += objects);
        }
        counts
    }

    /// All that lies below or above `start`, the nearest first, and objects after categories.
    pub fn search(
        &self,
        start: &Child,
        direction: Direction,
        collection: &Collection,
    ) -> Result<Vec<Found<'_>>, Error> {
        let (homes, memberships) = self.homes(start, collection)?;
        let reached = self.graph.walk(homes, direction);
        let back = if direction == Direction::Up { Direction::Down } else { Direction::Up };
        let mut all = Vec::new();
        for &category in reached.order.iter().skip(usize::from(matches!(start, Child::Category(_))))
        {
            let mut found = self.found(category);
            for statement in memberships
                .iter()
                .filter(|it| self.statements[**it].category == self.name(category))
            {
                found.through.extend(self.statements[*statement].object());
                found.attributes.extend(self.attributes(*statement));
            }
            for tie in
                self.graph.nodes[category].ties(back).iter().filter(|it| reached.has(it.category))
            {
                found.through.push(self.name(tie.category));
                found.attributes.extend(self.attributes(tie.statement));
            }
            all.push(found);
        }
        if direction == Direction::Down {
            all.extend(self.objects(&self.memberships_in(&reached), collection));
        }
        Ok(all)
    }

    /// The members that `collection` lacks.
    pub fn gone(&self, collection: &Collection) -> Vec<Found<'_>> {
        let gone = self.gone_memberships(collection).into_iter();
        gone.flat_map(|membership| self.objects(&[membership], collection)).collect()
    }

    /// Keeps those that have all the `wanted` attributes. An object's own edges count too.
    ///
    /// Returns a warning for each label that nothing has, with any value.
    pub fn sift(
        found: &mut Vec<Found<'_>>,
        wanted: &[Attribute],
        collection: &Collection,
    ) -> Result<Vec<Problem>, Error> {
        let mut labels: HashSet<Label> =
            found.iter().flat_map(|it| &it.attributes).map(|it| it.label).collect();
        let mut owners = vec![HashSet::<String>::default(); wanted.len()];
        if !wanted.is_empty() && found.iter().any(|it| matches!(it.subject, Child::Object(_))) {
            collection.each(|object| {
                labels.extend(object.edges().map(|edge| edge.label()));
                for (Attribute { label, value }, owners) in wanted.iter().zip(&mut owners) {
                    let mut values =
                        object.edges().labelled(*label).filter_map(|edge| edge.value());
                    let has_it = values.any(|own| own.text == value.text);
                    owners.extend(object.id().filter(|_| has_it).map(str::to_owned));
                }
            })?;
        }
        found.retain(|Found { subject, attributes, .. }| {
            wanted.iter().zip(&owners).all(|(wanted, owners)| {
                attributes
                    .iter()
                    .any(|own| own.label == wanted.label && own.value.text == wanted.value.text)
                    || matches!(subject, Child::Object(id) if owners.contains(id))
            })
        });
        let names: BTreeSet<&str> = labels.iter().map(|label| label.as_str()).collect();
        let doubt = |Attribute { label, .. }: &Attribute| {
            let doubt = Problem::warning(format!("nothing here has the label `{label}`"));
            doubt.suggest(label.as_str(), "labels", names.iter().copied())
        };
        Ok(wanted.iter().filter(|it| !labels.contains(&it.label)).map(doubt).collect())
    }

    /// What `subject` has within the scope of `root`, and where each attribute comes from.
    pub fn gains(
        &self,
        root: usize,
        subject: &Child,
        collection: &Collection,
    ) -> Result<Vec<Gain<'_>>, Error> {
        let (scope, (mut homes, mut memberships)) =
            (self.graph.walk([root], Direction::Down), self.homes(subject, collection)?);
        homes.retain(|home| scope.has(*home));
        memberships.retain(|it| {
            self.graph.number(&self.statements[*it].category).is_some_and(|it| scope.has(it))
        });
        if homes.is_empty() || homes == [root] && memberships.is_empty() {
            let mistake = format!("{} does not lie under `{}`", subject.as_str(), self.name(root));
            let hint = "`medley category up` shows what it lies under";
            return Err(Error::mistake(Problem::error(mistake).hint(hint)));
        }
        let above = self.graph.walk(homes, Direction::Up);
        let mut gains = Vec::new();
        for statement in self.lineage(&above, &scope).into_iter().chain(memberships) {
            let own = &self.statements[statement];
            if own.attributes.is_empty() {
                continue;
            }
            let upper = self.find(&own.category)?;
            let mut path = scope.way_back(upper);
            path.reverse();
            match &own.child {
                None => path.extend(&above.way_back(upper)[1..]),
                Some(Child::Category(lower)) => path.extend(above.way_back(self.find(lower)?)),
                Some(Child::Object(_)) => {}
            }
            let path: Vec<&str> = path.into_iter().map(|category| self.name(category)).collect();
            let (giver, line) =
                ((&*own.category, own.child.as_ref().map(Child::as_str)), own.place.line);
            gains.extend(own.attributes.iter().map(|attribute| Gain {
                attribute,
                giver,
                path: path.clone(),
                line,
            }));
        }
        Ok(gains)
    }

    /// The statements on the paths from the root of `scope` down to where the walk `above` started, top first.
    pub(super) fn lineage(&self, above: &Reached, scope: &Reached) -> Vec<usize> {
        let is_on_a_path =
            |category: &&usize| scope.has(**category) && **category != scope.order[0];
        let mut nodes: Vec<_> =
            above.order.iter().filter(is_on_a_path).map(|it| &self.graph.nodes[*it]).collect();
        nodes.sort_by_key(|node| node.rank);
        let mut statements = Vec::new();
        for node in nodes {
            let ties = node.parents.iter().filter(|tie| scope.has(tie.category));
            statements
                .extend(ties.map(|tie| tie.statement).chain(node.declarations.iter().copied()));
        }
        statements
    }

    /// In the order of the file.
    pub(super) fn memberships_in(&self, reached: &Reached) -> Vec<usize> {
        let nodes = reached.order.iter().map(|category| &self.graph.nodes[*category]);
        let mut memberships: Vec<usize> =
            nodes.flat_map(|node| &node.memberships).copied().collect();
        memberships.sort_unstable();
        memberships
    }

    /// A category itself, or those that hold an object, with these memberships.
    fn homes(
        &self,
        subject: &Child,
        collection: &Collection,
    ) -> Result<(Vec<usize>, Vec<usize>), Error> {
        let id = match subject {
            Child::Category(name) => return Ok((vec![self.find(name)?], Vec::new())),
            Child::Object(id) => collection.current(id),
        };
        let is_own = |it: &usize| {
            self.statements[*it].object().is_some_and(|own| collection.current(own) == id)
        };
        let memberships: Vec<usize> = (0..self.statements.len()).filter(is_own).collect();
        let homes =
            memberships.iter().filter_map(|it| self.graph.number(&self.statements[*it].category));
        Ok((homes.collect(), memberships))
    }

    fn found(&self, category: usize) -> Found<'_> {
        let node = &self.graph.nodes[category];
        Found {
            subject: Child::Category(node.name.clone()),
            through: Vec::new(),
            attributes: node.declarations.iter().flat_map(|it| self.attributes(*it)).collect(),
            line: self.line(node.declarations[0]),
        }
    }

    /// The objects of these memberships, each once.
    fn objects(&self, memberships: &[usize], collection: &Collection) -> Vec<Found<'_>> {
        let (mut all, mut places) = (Vec::new(), HashMap::default());
        for own in memberships.iter().map(|membership| &self.statements[*membership]) {
            let Some(id) = own.object().map(|id| collection.current(id)) else { continue };
            let place = *places.entry(id).or_insert(all.len());
            if place == all.len() {
                let (subject, line) = (Child::Object(id.to_owned()), own.place.line);
                all.push(Found { subject, through: Vec::new(), attributes: Vec::new(), line });
            }
            all[place].through.push(own.category.as_str());
            all[place].attributes.extend(&own.attributes);
        }
        all
    }
}
