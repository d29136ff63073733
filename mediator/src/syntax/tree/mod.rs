//! The syntax tree of a spec.

mod expr;
mod head;
mod identity;
mod kinship;
mod pattern;
mod resolution;

use std::sync::Arc;

use oem::{Kind, Label, Value};

pub use self::expr::*;
pub use self::head::*;
pub use self::identity::*;
pub use self::kinship::*;
pub use self::pattern::*;
pub use self::resolution::*;
use super::{Arrangement, Best, Expectation};
use crate::Span;
use crate::edits::Edits;

/// The number of a variable within its rule.
pub type Slot = usize;

#[derive(Clone, Default)]
pub struct Spec {
    pub rules: Vec<Rule>,
    pub matches: Vec<MatchLine>,
    pub resolutions: Vec<Resolution>,
    pub kinships: Vec<Kinship>,
    pub arrangements: Vec<Arrangement>,
    /// Set in a spec for queries within a scope.
    pub scoping: Option<crate::Scoping>,
    /// If a query has been added, the file that the spans of its rules name.
    pub query_file: Option<usize>,
    pub bests: Vec<Best>,
    pub expectations: Vec<Expectation>,
    pub edits: Arc<Edits>,
}

impl Spec {
    /// Adds the statements of `other` after its own.
    pub fn append(&mut self, other: Spec) {
        let Spec {
            rules,
            matches,
            resolutions,
            kinships,
            arrangements,
            bests,
            expectations,
            scoping: _,
            query_file: _,
            edits: _,
        } = other;
        self.rules.extend(rules);
        self.matches.extend(matches);
        self.resolutions.extend(resolutions);
        self.kinships.extend(kinships);
        self.arrangements.extend(arrangements);
        self.bests.extend(bests);
        self.expectations.extend(expectations);
    }

    /// The views that its rules build or its hierarchy declares.
    pub fn named_views(&self) -> Vec<Label> {
        let mut views = crate::check::views(self);
        for view in self.kinships.iter().map(|line| Label::new(&line.view.text)) {
            if !views.contains(&view) {
                views.push(view);
            }
        }
        views
    }

    pub fn rules_of(&self, view: Label) -> impl Iterator<Item = &Rule> {
        self.rules.iter().filter(move |rule| rule.view == view)
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone)]
pub struct Rule {
    pub view: Label,
    pub head: Head,
    pub atoms: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
    /// The name of each slot. The planner's own variables have empty names.
    pub variables: Vec<String>,
    pub span: Span,
    /// Whether a hierarchy of views has added it. Its objects are then copies, to which no link leads.
    pub is_implied: bool,
}

/// The name of an id, and how many arguments it has.
pub type IdForm = (String, usize);

impl Rule {
    pub fn id_form(&self) -> Option<IdForm> {
        Some((self.head.id_name()?.to_owned(), self.head.id_arguments().len()))
    }

    /// A rule without a body, so far.
    pub fn new(view: Label, head: Head, span: Span) -> Rule {
        let (atoms, comparisons, variables) = Default::default();
        Rule { view, head, atoms, comparisons, variables, span, is_implied: false }
    }

    /// A new variable that the user never sees.
    pub fn temporary(&mut self) -> Slot {
        self.variables.push(String::new());
        self.variables.len() - 1
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub slot: Slot,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub kind: Kind,
    pub text: String,
}

impl Constant {
    #[inline]
    pub fn value(&self) -> Value<'_> {
        Value { kind: self.kind, text: &self.text }
    }
}
