//! Categories: a graph without cycles above the objects, with attributes on categories and on memberships.
//!
//! The model is the hierarchical structure graph of Sugiyama, Morishita, Ohtsuki and Ueshima.

mod collection;
mod graph;
mod revision;
mod scope;
mod search;
mod statement;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

pub use self::collection::Collection;
pub use self::graph::Direction;
use self::graph::{Flaw, Graph};
pub use self::revision::Revision;
pub use self::scope::Scoped;
pub use self::search::{Branch, Counts, Found, Gain};
pub use self::statement::Child;
use self::statement::Statement;
use super::file::{CurationFile, Decisions};
use super::objects::{Attribute, hint_for_key};
use crate::problem::{Error, Problem, Text, count};

const ABOUT: &str = "\
category NAME [LABEL=VALUE]...
subcategory PARENT NAME [LABEL=VALUE]...
member NAME ID [LABEL=VALUE]...";

/// How many problems of one kind are shown in full.
const SHOWN: usize = 5;

#[derive(Default)]
pub struct Categories {
    pub text: Text,
    statements: Vec<Statement>,
    graph: Graph,
}

impl Categories {
    fn file(folder: &Path) -> CurationFile {
        CurationFile::new(folder, "medley.categories", ABOUT)
    }

    pub fn path(folder: &Path) -> PathBuf {
        Categories::file(folder).path()
    }

    /// Those of the project in `folder`.
    pub fn load(folder: &Path) -> Result<Categories, Error> {
        Categories::read(&Categories::file(folder).read()?)
    }

    /// Makes all the changes of `revise`, or none. `collection` tells which ids are those of one object.
    pub fn change<T>(
        folder: &Path,
        collection: &Collection,
        revise: impl FnOnce(&mut Revision<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        Categories::file(folder).change(|decisions, changes| {
            let categories = Categories::read(decisions)?;
            let mut revision = Revision::of(&categories, collection);
            let result = revise(&mut revision)?;
            revision.finish(changes).map(|()| result)
        })
    }

    fn read(decisions: &Decisions) -> Result<Categories, Error> {
        let (mut statements, mut mistakes) = (Vec::new(), Vec::new());
        for line in decisions.lines() {
            match Statement::read(line) {
                Ok(statement) => statements.push(statement),
                Err(mistake) => mistakes.push(mistake),
            }
        }
        let mut categories =
            Categories { text: decisions.text.clone(), statements, graph: Graph::default() };
        if mistakes.is_empty() {
            match Graph::of(&categories.statements) {
                Ok(graph) => categories.graph = graph,
                Err(flaws) => {
                    mistakes.extend(flaws.iter().take(SHOWN).map(|it| categories.show(it)))
                }
            }
        }
        mistakes.truncate(SHOWN);
        if mistakes.is_empty() { Ok(categories) } else { Err(Error::mistakes(mistakes)) }
    }

    fn show(&self, flaw: &Flaw) -> Problem {
        match flaw {
            Flaw::Unknown { statement, is_child } => {
                let Statement { category, child, place, .. } = &self.statements[*statement];
                let (name, range) = match child.as_ref().filter(|_| *is_child) {
                    Some(child) => (child.as_str(), &place.subject),
                    None => (category.as_str(), &place.category),
                };
                let declaration = format!("category {}", super::line::Word(name));
                self.unknown(name, format!("declare it on a line of its own: `{declaration}`"))
                    .at(&self.text, range.clone())
            }
            Flaw::Cycle { statement, names } => {
                let mistake = format!("these categories form a cycle: {}", names.join(" > "));
                self.about(*statement, Problem::error(mistake)).hint(
                    "no category can lie under itself: remove one of these `subcategory` lines",
                )
            }
        }
    }

    /// The number of the category with this name.
    pub fn find(&self, name: &str) -> Result<usize, Error> {
        self.graph.number(name).ok_or_else(|| {
            Error::mistake(self.unknown(name, "`medley category add NAME` makes one".to_owned()))
        })
    }

    fn unknown(&self, name: &str, way_forward: String) -> Problem {
        let declared = self.statements.iter().filter(|statement| statement.child.is_none());
        let nearest = oem::nearest(name, declared.map(|statement| statement.category.as_str()));
        Problem::error(format!("there is no category `{name}`"))
            .hint(nearest.map_or(way_forward, |nearest| format!("did you mean `{nearest}`?")))
    }

    pub fn has(&self, name: &str) -> bool {
        self.graph.number(name).is_some()
    }

    pub fn name(&self, category: usize) -> &str {
        &self.graph.nodes[category].name
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.graph.nodes.iter().map(|node| node.name.as_str())
    }

    pub fn has_members(&self) -> bool {
        self.graph.nodes.iter().any(|node| !node.memberships.is_empty())
    }

    /// The line of the file that a statement stands on.
    fn line(&self, statement: usize) -> usize {
        self.statements[statement].place.line
    }

    fn attributes(&self, statement: usize) -> &[Attribute] {
        &self.statements[statement].attributes
    }

    fn about(&self, statement: usize, problem: Problem) -> Problem {
        problem.at(&self.text, self.statements[statement].place.subject.clone())
    }

    /// A warning for each membership whose object `collection` lacks.
    pub fn gone_from(&self, collection: &Collection) -> Vec<Problem> {
        self.report_gone(&self.gone_memberships(collection), collection.run)
    }

    fn gone_memberships(&self, collection: &Collection) -> Vec<usize> {
        let is_gone =
            |it: &usize| self.statements[*it].object().is_some_and(|id| collection.lacks(id));
        (0..self.statements.len()).filter(is_gone).collect()
    }

    /// `gone` are memberships that this stored run, or without one the live sources, have no object for.
    fn report_gone(&self, gone: &[usize], run: Option<u64>) -> Vec<Problem> {
        let lack = run.map_or("has gone".to_owned(), |run| format!("is not in run {run}"));
        let warning = |statement: &usize| {
            let Statement { category, child, .. } = &self.statements[*statement];
            let id = child.as_ref().map_or("", Child::as_str);
            let usual = "the line stays, and applies whenever the object is there; `medley category take` removes it";
            let warning = Problem::warning(format!("{id}, a member of `{category}`, {lack}"));
            self.about(*statement, warning).hint(hint_for_key(id).unwrap_or(usual.to_owned()))
        };
        let mut warnings: Vec<Problem> = gone.iter().take(SHOWN).map(warning).collect();
        if gone.len() > SHOWN {
            let more =
                format!("the same goes for {}", count((gone.len() - SHOWN) as u64, "more member"));
            warnings.push(Problem::warning(more).hint("`medley category gone` lists them all"));
        }
        warnings
    }
}
