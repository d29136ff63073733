//! What `same` rules and `match` lines decided, and the ids that an earlier run gave.

use std::ops::Range;

use oem::{Label, ObjectBuf, SourceError};

use crate::Span;

/// How the objects of one view were merged.
pub struct Matching {
    pub view: Label,
    /// The `same` edits, the `same` rules that had a pair, and then the `match` lines.
    pub steps: Vec<Step>,
    /// The objects as the rules built them, in order. Like the next two, it is filled only if the run is traced.
    pub members: Vec<Member>,
    /// The objects that have several members, or another id than their member, in order.
    pub merges: Vec<Merge>,
    /// In the order of their steps. Only a run that [reviews](crate::Options::reviews) has any but merges.
    pub decisions: Vec<Decision>,
}

pub struct Step {
    pub span: Span,
    /// The conditions of a line, or `same` or `edit`.
    pub by: String,
    pub merges: u64,
    /// Its number, if it is an edit.
    pub edit: Option<usize>,
}

pub struct Member {
    pub id: Option<Box<str>>,
    /// That of its first record. The document is its place in the run's legend.
    pub position: Option<oem::provenance::Position>,
    /// The place in [`Matching::merges`] of the object that it is part of.
    pub merge: Option<usize>,
}

pub struct Merge {
    pub id: Option<Box<str>>,
    pub members: Vec<usize>,
}

/// What one step made of two objects, each of which its earliest member stands for.
pub struct Decision {
    pub step: usize,
    pub members: [usize; 2],
    pub verdict: Verdict,
    /// For `similar`: what the pair scored, and what it needed.
    pub score: Option<[f32; 2]>,
    /// From 0, if it could as well have gone the other way, to 1.
    pub certainty: f32,
    /// A `labels` object for each label that was compared: its `label`, and its `share` of the score or the
    /// values that are `shared`. In a review it also has the values of each side, as `left` and `right`.
    pub evidence: ObjectBuf,
}

impl Decision {
    pub fn is_merge(&self) -> bool {
        self.verdict == Verdict::Merged
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Merged,
    TooLow,
    /// They are alike, but a detail such as a number differs.
    Distinct,
    /// They are alike, but what each has been merged with is not.
    GroupsDiffer,
    /// `agree` keeps them apart, on this label.
    Disagree(Label),
    /// `unique` keeps them apart, on the source with this number.
    NotUnique(usize),
    /// The `different` edit with this number keeps them apart.
    Different(usize),
}

/// The ids that the objects of a view had in an earlier run.
#[derive(Default)]
pub struct FormerIds {
    text: String,
    ids: Vec<Range<usize>>,
    /// For each object, its places in `ids`: its own id, and then those of its members.
    objects: Vec<Range<usize>>,
}

/// Gives those of a view, or none if no earlier run has it.
pub type Recall<'r> = &'r (dyn Fn(Label) -> Result<FormerIds, SourceError> + Sync);

impl FormerIds {
    pub fn push<'i>(&mut self, id: &'i str, members: impl IntoIterator<Item = &'i str>) {
        let first = self.ids.len();
        for id in std::iter::once(id).chain(members) {
            self.ids.push(self.text.len()..self.text.len() + id.len());
            self.text.push_str(id);
        }
        self.objects.push(first..self.ids.len());
    }

    /// Each object's id, and those of its members.
    pub fn objects(&self) -> impl Iterator<Item = (&str, impl ExactSizeIterator<Item = &str>)> {
        let text = |id: &Range<usize>| &self.text[id.clone()];
        self.objects.iter().map(move |at| {
            (text(&self.ids[at.start]), self.ids[at.start + 1..at.end].iter().map(text))
        })
    }
}

/// A score or a share, to the two decimals that mean something.
pub fn rounded(score: f32) -> oem::Number {
    oem::Number::Real((f64::from(score) * 100.0).round() / 100.0)
}
