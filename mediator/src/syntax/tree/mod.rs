//! The syntax tree of a spec.

mod expr;
mod head;
mod pattern;

use oem::{Kind, Label, Value};

pub use self::expr::*;
pub use self::head::*;
pub use self::pattern::*;
use super::Arrangement;
use crate::Span;

/// The number of a variable within its rule.
pub type Slot = usize;

#[derive(Clone, Default)]
pub struct Spec {
    pub rules: Vec<Rule>,
    pub resolutions: Vec<Resolution>,
    pub arrangements: Vec<Arrangement>,
}

impl Spec {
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
}

impl Rule {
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

/// `resolve view.label by strategies.`
#[derive(Clone, Debug)]
pub struct Resolution {
    pub view: Name,
    /// `None` stands for `*`.
    pub label: Option<Name>,
    pub strategies: Vec<Strategy>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Strategy {
    All,
    Prefer(Vec<Name>),
    Newest(Name),
    Vote,
    Longest,
    Shortest,
    Min,
    Max,
    Avg,
    Median,
    First,
    OneRecord,
}

impl Strategy {
    /// Whether it makes a new value, where the others choose one.
    pub fn computes(&self) -> bool {
        matches!(self, Strategy::Avg | Strategy::Median)
    }
}
