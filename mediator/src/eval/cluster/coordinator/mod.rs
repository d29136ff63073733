//! Takes the steps of a run, in the order in which the embedded engine takes its stages.

mod joins;
mod matching;
mod recursion;
mod sets;
mod sources;

use oem::{Label, Source};

use self::sets::Sets;
use super::layout::{Layout, Place};
use super::report::better_informed;
use super::step::Kind;
use super::{Cluster, Input, Report, Stage, Step};
use crate::eval::doubts::Doubts;
use crate::eval::edit::States;
use crate::eval::memory::Memory;
use crate::eval::scan::Reader;
use crate::eval::{Options, Outcome, RunError, View, ViewWriter};
use crate::matching::{self as merges, Matching};
use crate::plan::{self, RulePlan};
use crate::report::{Notices, Progress};
use crate::{Diagnostic, edits::State};

pub struct Finished {
    /// Its views have their counts, and no objects.
    pub outcome: Outcome,
    /// Those of each view. The task with a lower number has the earlier ones.
    pub objects: Vec<(Label, Vec<Input>)>,
}

struct Coordinator<'c> {
    layout: &'c Layout<'c>,
    cluster: &'c mut dyn Cluster,
    options: Options<'c>,
    /// All that has been sent and is still needed.
    sets: Sets,
    views: Vec<Option<View>>,
    /// The matched views that have been built, in that order.
    merged: Vec<usize>,
    matchings: Vec<Matching>,
    notices: Vec<Notices>,
    edits: Vec<State>,
    doubts: Doubts,
    warnings: Vec<Diagnostic>,
}

/// `sources` has for each source the number of its parts, and some of its records to suggest labels from.
pub fn evaluate(
    layout: &Layout<'_>,
    sources: &[(usize, &dyn Source)],
    cluster: &mut dyn Cluster,
    options: Options<'_>,
) -> Result<Finished, RunError> {
    let program = layout.program;
    let mut coordinator = Coordinator {
        layout,
        sets: Sets::new(cluster.width()),
        cluster,
        options,
        views: program.views.iter().map(|_| None).collect(),
        merged: Vec::new(),
        matchings: Vec::new(),
        notices: vec![Notices::default(); sources.len()],
        edits: States::of(&program.spec, &program.views).into_vec(),
        doubts: Doubts::default(),
        warnings: Vec::new(),
    };
    coordinator.read(sources)?;
    let mut last = Vec::new();
    for (stratum, place) in layout.places.iter().enumerate() {
        match place {
            Place::Spread => coordinator.spread(stratum)?,
            Place::Alone(_) => coordinator.alone(vec![stratum])?,
            Place::Last(_) => last.push(stratum),
        }
    }
    if !last.is_empty() {
        coordinator.alone(last)?;
    }
    coordinator.finish()
}

impl<'c> Coordinator<'c> {
    fn name(&self, view: usize) -> Label {
        self.layout.program.views[view]
    }

    /// Runs a step over the data. If there is none, one task does.
    fn step(
        &mut self,
        title: String,
        stage: Stage,
        inputs: Vec<Input>,
    ) -> Result<Vec<Report>, RunError> {
        let is_spread = inputs.iter().any(|input| !input.is_for_all);
        self.step_of(if is_spread { self.cluster.width() } else { 1 }, title, stage, inputs)
    }

    /// Takes from the reports what all stages have in common.
    fn step_of(
        &mut self,
        tasks: usize,
        title: String,
        stage: Stage,
        inputs: Vec<Input>,
    ) -> Result<Vec<Report>, RunError> {
        self.options.check_cancelled()?;
        let width = self.cluster.width();
        let (number, mut reports) =
            self.cluster.run(&Step { title, stage, tasks, width, inputs })?;
        self.sets.add(number, reports.iter_mut().flat_map(|report| report.sent.drain(..)));
        for report in &mut reports {
            self.doubts.merge(std::mem::take(&mut report.doubts));
            for (known, state) in self.edits.iter_mut().zip(&report.edits) {
                *known = better_informed(*known, *state);
            }
            for (view, counts, trusted) in report.views.drain(..) {
                let empty = || {
                    ViewWriter::new(self.layout.program.views[view], &Memory::new(0, 1)).finish()
                };
                let own = self.views[view].get_or_insert_with(empty);
                own.counts.add(counts);
                own.trusted.extend(trusted);
            }
            report.merges.iter().for_each(|(view, steps)| self.note_merges(*view, steps));
        }
        Ok(reports)
    }

    fn note_merges(&mut self, view: usize, steps: &[(crate::Span, u64)]) {
        let label = self.name(view);
        if self.matchings.last().is_none_or(|matching| matching.view != label) {
            self.matchings.push(Matching::of(label));
            self.merged.push(view);
        }
        let step =
            |&(span, merges): &_| merges::Step { span, by: String::new(), merges, edit: None };
        self.matchings
            .last_mut()
            .into_iter()
            .for_each(|it| it.steps.extend(steps.iter().map(step)));
    }

    fn announce(&self, stratum: usize) -> Label {
        let view = self.name(self.layout.strata[stratum].views[0]);
        let progress = Progress::Building { view: view.as_str(), resident: None };
        self.options.progress.iter().for_each(|show| show(progress));
        view
    }

    fn spread(&mut self, number: usize) -> Result<(), RunError> {
        let (stratum, rules) = (self.layout.strata[number], self.layout.rules_of(number));
        let name = self.announce(number);
        let is_recursive =
            |rule: &&RulePlan| rule.atoms.iter().any(|it| it.reads_any(&stratum.views));
        let (recursive, plain): (Vec<_>, Vec<_>) = rules.iter().copied().partition(is_recursive);
        let earlier = Reader::all(&rules, |atom| {
            matches!(atom.input, plan::Input::View(_)) && !atom.reads_any(&stratum.views)
        });
        self.scan(name, &earlier, 0)?;
        plain.into_iter().try_for_each(|rule| self.complete(rule))?;
        if stratum.is_recursive {
            return self.recurse(number, &recursive);
        }
        let view = stratum.views[0];
        self.follow_merges(view)?;
        if self.layout.program.spec.is_matched(name) {
            self.merge(view)?;
        }
        let bounds = self.sets.bounds(Kind::Fragments.of(view));
        let fragments = self.sets.take(Kind::Fragments.of(view));
        self.fuse(view, fragments, bounds)
    }

    /// In round 0 it reads finished views, and after that what the round before has changed. Gives the bytes derived.
    fn scan(&mut self, name: Label, readers: &[Reader<'_>], round: usize) -> Result<u64, RunError> {
        let kind = if round == 0 { Kind::Objects } else { Kind::Changes };
        let is_read =
            |view: &usize| readers.iter().any(|it| it.plan().input == plan::Input::View(*view));
        let views = (0..self.views.len()).filter(is_read);
        let inputs: Vec<Input> = views.flat_map(|view| self.sets.get(kind.of(view))).collect();
        if inputs.is_empty() {
            return Ok(0);
        }
        let atoms = readers.iter().map(|reader| (reader.rule.number, reader.atom)).collect();
        let reports = self.step(
            format!("matching the rules of {name}"),
            Stage::Scan { atoms, round },
            inputs,
        )?;
        Ok(total(&reports))
    }

    fn fuse(
        &mut self,
        view: usize,
        mut inputs: Vec<Input>,
        bounds: Vec<String>,
    ) -> Result<(), RunError> {
        let program = self.layout.program;
        let bears = |other: &usize| *other == view || program.merged_targets[view].contains(other);
        let mut merged: Vec<usize> = self.merged.iter().copied().filter(bears).collect();
        merged.retain(|_| !program.spec.edits.all().is_empty());
        // One merge may rename what another left, and that id need not stand in any edit.
        let kind = if merged.len() == 1 { Kind::EditedAliases } else { Kind::Aliases };
        inputs.extend(merged.iter().flat_map(|view| self.sets.for_all(kind.of(*view))));
        self.step(
            format!("fusing {}", self.name(view)),
            Stage::Fuse { view, merged, bounds },
            inputs,
        )
        .map(drop)
    }

    fn alone(&mut self, strata: Vec<usize>) -> Result<(), RunError> {
        let (layout, name) = (self.layout, self.announce(strata[strata.len() - 1]));
        let is_linked =
            |view: &usize| strata.iter().any(|it| layout.linked_from(*it).any(|own| own == *view));
        let merged: Vec<usize> = self.merged.iter().copied().filter(is_linked).collect();
        let mut kept: Vec<_> = merged.iter().map(|view| Kind::Aliases.of(*view)).collect();
        let mut used = Vec::new();
        for &stratum in &strata {
            kept.extend(layout.read_by(stratum).into_iter().map(|view| Kind::Objects.of(view)));
            for &view in &layout.strata[stratum].views {
                used.extend([Kind::Fragments.of(view), Kind::Nested.of(view)]);
            }
            for rule in layout.rules_of(stratum) {
                used.push(Kind::Groups.of(rule.number));
                used.extend((0..rule.atoms.len()).map(|atom| Kind::Rows.within(rule.number, atom)));
            }
        }
        kept.sort_unstable();
        kept.dedup();
        let inputs = kept.iter().chain(&used).flat_map(|port| self.sets.for_all(*port)).collect();
        used.into_iter().for_each(|port| drop(self.sets.take(port)));
        let reports = self.step(
            format!("building {name} in one task"),
            Stage::Alone { strata, merged },
            inputs,
        )?;
        self.warnings.extend(reports.into_iter().flat_map(|report| report.warnings));
        Ok(())
    }

    fn finish(mut self) -> Result<Finished, RunError> {
        let sources = self.account()?;
        let built = self
            .views
            .iter()
            .enumerate()
            .filter_map(|(view, it)| Some((view, it.as_ref()?.label())));
        let objects =
            built.map(|(view, label)| (label, self.sets.get(Kind::Objects.of(view)))).collect();
        let outcome = Outcome {
            views: self.views.into_iter().flatten().collect(),
            matchings: self.matchings,
            sources,
            edits: self.edits,
            warnings: self.warnings,
            analysis: Default::default(),
            positions: Default::default(),
            memory: Memory::new(0, 1),
        };
        Ok(Finished { outcome, objects })
    }
}

fn total(reports: &[Report]) -> u64 {
    reports.iter().map(|report| report.count).sum()
}

/// What any task has seen.
fn sightings(reports: &[Report]) -> Vec<bool> {
    let length = reports.iter().map(|report| report.sightings.len()).max().unwrap_or(0);
    (0..length).map(|at| reports.iter().any(|it| it.sightings.get(at) == Some(&true))).collect()
}
