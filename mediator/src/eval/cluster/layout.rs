//! Which views are built by many tasks, and which need all their data in one.

use oem::Label;

use crate::check::{Links, Stratum};
use crate::plan::{Input, RulePlan};
use crate::{Program, is_scaffolding};

pub struct Layout<'p> {
    pub(super) program: &'p Program,
    pub(super) strata: Vec<&'p Stratum>,
    pub(super) rules: Vec<&'p RulePlan>,
    pub(super) places: Vec<Place>,
}

/// Where a stratum is built, and why.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Place {
    Spread,
    Alone(&'static str),
    /// In one task with all others of this kind, at the end. They tell objects apart by where they lie
    /// in that task's memory, or are fused again after a later merge.
    Last(&'static str),
}

impl<'p> Layout<'p> {
    pub fn of(program: &'p Program, wanted: &[Label]) -> Layout<'p> {
        let strata = program.strata_for(wanted);
        let rules = program.rules_of(&strata);
        let mut layout = Layout { program, strata, rules, places: Vec::new() };
        layout.places = (0..layout.strata.len()).map(|number| layout.own_place(number)).collect();
        while let Some(follower) = (0..layout.strata.len()).find(|it| layout.must_follow(*it)) {
            layout.places[follower] = Place::Last("it reads a view that is built so");
        }
        layout
    }

    /// The views that one task builds, or in which one task decides the merges, each with the reason.
    pub fn narrow_places(&self) -> Vec<(Label, &'static str)> {
        let mut narrow = Vec::new();
        for (stratum, place) in self.strata.iter().zip(&self.places) {
            let labels = stratum.views.iter().map(|view| self.program.views[*view]);
            narrow.extend(labels.filter(|label| !is_scaffolding(*label)).filter_map(|label| match place {
                Place::Alone(reason) | Place::Last(reason) => Some((label, *reason)),
                Place::Spread if self.compares_all(label) => {
                    Some((label, "`similar` learns from all its objects; only the compared labels are gathered"))
                }
                Place::Spread => None,
            }));
        }
        narrow
    }

    pub fn reads(&self, source: usize) -> bool {
        self.rules.iter().any(|rule| rule.reads_source(source))
    }

    /// The labels that must be read of a source.
    pub fn request(&self, source: usize) -> oem::Request {
        self.program.request(source, &self.rules)
    }

    /// Whether a pattern goes backward in the source, so that one task must read all of it.
    pub fn walks_backward(&self, source: usize) -> bool {
        let mut atoms = self.rules.iter().flat_map(|rule| &rule.atoms);
        atoms
            .any(|atom| atom.input == Input::Source(source) && Links::walks_backward(&atom.pattern))
    }

    /// A view that UnQL builds. It could follow a source's links only in the process that read them.
    pub fn assembled_view(&self) -> Option<Label> {
        let views = self.strata.iter().flat_map(|stratum| &stratum.views);
        views
            .map(|view| self.program.views[*view])
            .find(|it| self.program.spec.assembly(*it).is_some())
    }

    pub(super) fn compares_all(&self, view: Label) -> bool {
        self.program.spec.match_lines(view).any(|line| !line.similar.is_empty())
    }

    pub(super) fn rules_of(&self, stratum: usize) -> Vec<&'p RulePlan> {
        let views = &self.strata[stratum].views;
        self.rules.iter().copied().filter(|rule| views.contains(&rule.view)).collect()
    }

    /// The views whose objects a stratum reads.
    pub(super) fn read_by(&self, stratum: usize) -> Vec<usize> {
        let (Program { spec, views, .. }, rules) = (self.program, self.rules_of(stratum));
        let own = self.strata[stratum].views.iter().map(|view| views[*view]);
        let pairs: Vec<Label> = own.clone().flat_map(|view| spec.same_views(view)).collect();
        // An assembly follows links wherever they lead.
        let reads_all = own.clone().any(|view| spec.assembly(view).is_some());
        let is_read = |view: &usize| {
            let mut atoms = rules.iter().flat_map(|rule| &rule.atoms);
            reads_all || pairs.contains(&views[*view]) || atoms.any(|atom| atom.reads_any(&[*view]))
        };
        (0..views.len()).filter(is_read).collect()
    }

    /// The matched views that the links of a stratum can lead to.
    pub(super) fn linked_from(&self, stratum: usize) -> impl Iterator<Item = usize> {
        self.strata[stratum]
            .views
            .iter()
            .flat_map(|view| &self.program.merged_targets[*view])
            .copied()
    }

    fn stratum_of(&self, view: usize) -> Option<usize> {
        self.strata.iter().position(|stratum| stratum.views.contains(&view))
    }

    fn must_follow(&self, stratum: usize) -> bool {
        let is_last = |stratum: usize| matches!(self.places[stratum], Place::Last(_));
        let mut needed = self.read_by(stratum).into_iter().chain(self.linked_from(stratum));
        !is_last(stratum) && needed.any(|view| self.stratum_of(view).is_some_and(is_last))
    }

    fn own_place(&self, stratum: usize) -> Place {
        let (program, rules) = (self.program, self.rules_of(stratum));
        let views = || self.strata[stratum].views.iter().copied();
        let any_view =
            |holds: &dyn Fn(Label) -> bool| views().any(|view| holds(program.views[view]));
        let atoms = || rules.iter().flat_map(|rule| &rule.atoms);
        let tells_apart =
            atoms().any(|atom| matches!(atom.input, Input::View(_)) && atom.pattern.has_identity());
        let places = [
            (any_view(&|it| program.spec.assembly(it).is_some()), Place::Last("UnQL builds it")),
            (tells_apart, Place::Last("a query defines it")),
            (
                self.linked_from(stratum).any(|view| self.stratum_of(view) > Some(stratum)),
                Place::Last("it links to a matched view that needs it"),
            ),
            (atoms().any(|atom| !atom.reach.is_empty()), Place::Alone("its rules follow links")),
            (
                rules.iter().any(|it| it.head.has_nested_ids()),
                Place::Alone("it has nested objects with ids"),
            ),
            (
                views().any(|view| program.learns(view)),
                Place::Alone("`trust` learns from all its objects"),
            ),
            (
                any_view(&|it| program.spec.bests.iter().any(|best| best.view == it)),
                Place::Alone("it is a path search"),
            ),
            (
                any_view(&|it| program.spec.arrangement(it).is_some()),
                Place::Alone("a query defines it"),
            ),
        ];
        places.into_iter().find(|(applies, _)| *applies).map_or(Place::Spread, |(_, place)| place)
    }
}
