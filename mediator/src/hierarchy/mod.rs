//! Hierarchies of views: `generalize` and `specialize`.
//!
//! They are no concern of the evaluator. [`expand`] turns them into ordinary rules, which copy objects
//! up to the views that cover them and values down to the views that inherit them.

mod change;
mod expand;
mod implied;
mod lists;
mod mistakes;
mod outline;
#[cfg(test)]
mod tests;

use oem::Label;

pub(crate) use self::expand::{expand, share_lines};
pub(crate) use self::implied::Implied;
pub use self::outline::Outline;
use crate::Span;
use crate::syntax::{Extent, Kinship, Rule, Spec};

/// Whether `view` is there only to make a hierarchy work.
pub fn is_part(view: Label) -> bool {
    Extent::named(view).0 != Extent::Whole || lists::List::is_one(view)
}

/// One view directly below another.
#[derive(Clone, Copy)]
struct Tie {
    above: Label,
    below: Label,
    /// Whether the upper view takes its shape from the lower, and not the lower from the upper.
    generalizes: bool,
    /// The line, and in it the name after `from`.
    line: Span,
    name: Span,
}

/// How the views of a spec stand to each other, and the shape of each that has a place there.
#[derive(Clone, Default)]
pub struct Hierarchy {
    ties: Vec<Tie>,
    outlines: Vec<(Label, Outline)>,
}

impl Hierarchy {
    /// `spec` is as written.
    fn of(spec: &Spec) -> Hierarchy {
        let ties = spec.kinships.iter().flat_map(|Kinship { generalizes, view, from, span }| {
            from.iter().map(|name| {
                let (own, other) = (Label::new(&view.text), Label::new(&name.text));
                let (above, below) = if *generalizes { (own, other) } else { (other, own) };
                Tie { above, below, generalizes: *generalizes, line: *span, name: name.span }
            })
        });
        let mut hierarchy = Hierarchy { ties: ties.collect(), outlines: Vec::new() };
        hierarchy.outlines = outline::of_all(&hierarchy, spec);
        hierarchy
    }

    /// The views that have a place in it.
    pub fn views(&self) -> Vec<Label> {
        distinct(self.ties.iter().flat_map(|tie| [tie.below, tie.above]))
    }

    /// The views that `view` generalizes.
    pub fn members(&self, view: Label) -> impl Iterator<Item = Label> {
        self.under(view).filter(|tie| tie.generalizes).map(|tie| tie.below)
    }

    /// The views that `view` specializes.
    pub fn parents(&self, view: Label) -> impl Iterator<Item = Label> {
        self.inheritances(view).map(|tie| tie.above)
    }

    /// The views directly below `view`.
    pub fn below(&self, view: Label) -> impl Iterator<Item = Label> {
        self.under(view).map(|tie| tie.below)
    }

    /// The views directly above `view`.
    pub fn above(&self, view: Label) -> impl Iterator<Item = Label> {
        self.ties.iter().filter(move |tie| tie.below == view).map(|tie| tie.above)
    }

    /// `view`, and all that lie below it.
    pub(crate) fn covered(&self, view: Label) -> Vec<Label> {
        self.descent(view, |_| true)
    }

    pub fn outline(&self, view: Label) -> Option<&Outline> {
        self.outlines.iter().find(|(own, _)| *own == view).map(|(_, outline)| outline)
    }

    /// The view that holds this much of `view`. Where there is no more to it, that is a larger extent.
    pub fn holder(&self, view: Label, extent: Extent) -> Label {
        let is_specialized = || {
            let covered = self.descent(view, |tie| tie.generalizes);
            covered.into_iter().flat_map(|it| self.under(it)).any(|tie| !tie.generalizes)
        };
        match extent {
            Extent::Own if self.under(view).next().is_none() => view,
            Extent::Base if !is_specialized() => view,
            Extent::Base if self.members(view).next().is_none() => Extent::Own.of(view),
            _ => extent.of(view),
        }
    }

    /// Points each `only` in `rules` at the view that holds those objects.
    pub(crate) fn resolve_only(&self, rules: &mut [Rule]) {
        for atom in rules.iter_mut().flat_map(|rule| &mut rule.atoms) {
            if let Some((Extent::Own, view)) = atom.view().map(Extent::named) {
                atom.read_instead(self.holder(view, Extent::Own));
            }
        }
    }

    /// A line that names `view`.
    fn line_of(&self, view: Label) -> Span {
        let named = self.ties.iter().find(|tie| tie.above == view || tie.below == view);
        named.map(|tie| tie.line).unwrap_or_default()
    }

    fn under(&self, view: Label) -> impl Iterator<Item = &Tie> {
        self.ties.iter().filter(move |tie| tie.above == view)
    }

    fn inheritances(&self, view: Label) -> impl Iterator<Item = &Tie> {
        self.ties.iter().filter(move |tie| tie.below == view && !tie.generalizes)
    }

    /// `view`, and all that lie below it by ties that `count`.
    fn descent(&self, view: Label, counts: impl Fn(&Tie) -> bool) -> Vec<Label> {
        reached(view, |upper| self.under(upper).filter(|tie| counts(tie)).map(|tie| tie.below))
    }
}

/// `start`, and all that any number of `step`s lead to.
fn reached<I: Iterator<Item = Label>>(start: Label, step: impl Fn(Label) -> I) -> Vec<Label> {
    let (mut found, mut next) = (vec![start], 0);
    while let Some(&view) = found.get(next) {
        next += 1;
        found = distinct(found.into_iter().chain(step(view)));
    }
    found
}

/// The first of each.
fn distinct<T: PartialEq>(all: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for each in all {
        if !kept.contains(&each) {
            kept.push(each);
        }
    }
    kept
}
