//! Where the values of a fused object came from, and what they beat.

use std::ops::Range;

use crate::{Label, Object};

/// One value that one rule offered to an object.
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    /// The value under its label.
    pub edge: Object<'a>,
    /// The place among the object's edges of the one with this value, if the object has it.
    pub kept_as: Option<usize>,
    /// The place of the rule in [`Legend::rules`].
    pub rule: usize,
    /// The source record that it was read from, through any views. A fact's value has none.
    pub record: Option<Position>,
    pub fate: Fate,
}

/// What `resolve` made of a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// It passed every strategy, or there was none.
    Passed,
    /// The strategy at this place of its line dropped it. One past the last is the tie that goes to the
    /// earliest. Another claim may still have kept the same value.
    DroppedBy(usize),
    /// It is not a rule's value, but the one that `avg` or `median` made of the others.
    Computed,
    /// An edit gave it, which stands in the place of the rule. Its record is only the one that it counts as from.
    Edited,
    /// It passed, and the edit at this place in [`Legend::rules`] took it away.
    RemovedBy(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    /// Its place in [`Legend::documents`].
    pub document: usize,
    /// 0 if no particular line is meant.
    pub line: u64,
}

/// Objects with the claims that they were fused from.
pub trait Traced: Sync {
    fn count(&self) -> usize;

    /// Calls `visit` on each of the objects at these places, in order, with its claims in order of rule and record.
    ///
    /// A record that offers one value twice through one rule makes one claim.
    fn visit(&self, places: Range<usize>, visit: &mut dyn FnMut(Object<'_>, &[Claim<'_>]));
}

/// What the numbers in one run's claims stand for.
#[derive(Clone, Debug, Default)]
pub struct Legend {
    pub documents: Vec<Document>,
    /// After the rules, the edits.
    pub rules: Vec<Rule>,
    pub resolutions: Vec<Resolution>,
}

#[derive(Clone, Debug)]
pub struct Document {
    pub source: String,
    /// A file or a URL, as the user would write it.
    pub name: String,
}

#[derive(Clone, Debug)]
pub struct Rule {
    /// As in `spec.msl:3`.
    pub at: String,
    /// The views whose values it can copy, also through links.
    pub reads: Vec<Label>,
}

/// One `resolve` line.
#[derive(Clone, Debug)]
pub struct Resolution {
    pub at: String,
    /// The label of the objects that it is for.
    pub view: Label,
    /// `None` stands for `*`.
    pub label: Option<Label>,
    /// As written, such as `prefer(a, b)`.
    pub strategies: Vec<String>,
}

impl Legend {
    /// The name of the record's source, and its place there, as in `a.csv:3`.
    pub fn locate(&self, Position { document, line }: Position) -> Option<(&str, String)> {
        let Document { source, name } = self.documents.get(document)?;
        Some((source, if line == 0 { name.clone() } else { format!("{name}:{line}") }))
    }

    /// The line that settles `label` in the objects that are labelled `view`.
    pub fn resolution(&self, view: Label, label: Label) -> Option<&Resolution> {
        let find = |label| self.resolutions.iter().find(|it| it.view == view && it.label == label);
        find(Some(label)).or_else(|| find(None))
    }
}
