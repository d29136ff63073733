//! The steps for `match` and `same`.
//!
//! Ids that could become one object are tied together, and each connected group goes to one task, which merges it as
//! the embedded engine would. No decision in one group bears on another, except under `similar`.

use super::sets::to_all;
use super::{Coordinator, sightings, total};
use crate::Diagnostic;
use crate::eval::RunError;
use crate::eval::cluster::step::Kind;
use crate::eval::cluster::{Input, Stage};
use crate::eval::merge::{compared_labels, empty_labels};

impl Coordinator<'_> {
    pub(super) fn merge(&mut self, view: usize) -> Result<(), RunError> {
        let (program, name) = (self.layout.program, self.name(view));
        let (title, ties) = (format!("matching {name}"), !self.layout.compares_all(name));
        let pairs = program.same_views(view).flat_map(|it| self.sets.get(Kind::Objects.of(it)));
        let (pairs, fragments): (Vec<Input>, _) =
            (pairs.collect(), self.sets.get(Kind::Fragments.of(view)));
        let has_members = !fragments.is_empty();
        let inputs = if ties { [fragments, pairs.clone()].concat() } else { fragments };
        let seen = sightings(&self.step(title.clone(), Stage::Outline { view, ties }, inputs)?);
        let labels = compared_labels(program, name);
        let has =
            |label| !has_members || labels.iter().zip(&seen).any(|it| *it.0 == label && *it.1);
        self.warnings.extend(empty_labels(program, name, has));

        let inputs = match ties {
            true => self.groups(view, &title)?,
            false => to_all([self.sets.take(Kind::Members.of(view)), pairs].concat()),
        };
        let reports = self.step(title, Stage::Merge { view }, inputs)?;
        // A `same` rule merges nothing only if it does so in every task.
        let steps = self.matchings.iter().flat_map(|matching| &matching.steps);
        let fruitful: Vec<_> = steps.filter(|step| step.merges > 0).map(|step| step.span).collect();
        let mut idle: Vec<Diagnostic> =
            reports.into_iter().flat_map(|report| report.warnings).collect();
        idle.retain(|warning| !fruitful.contains(&warning.span));
        idle.sort_by_key(|warning| warning.span);
        idle.dedup_by_key(|warning| warning.span);
        self.warnings.extend(idle);

        self.rename(view, view, true, self.sets.get(Kind::Aliases.of(view)))?;
        if program.merged_targets[view].contains(&view) {
            self.relink(view, view)?;
        }
        Ok(())
    }

    /// The members that may merge and the pairs of `same` rules, each at the task of its group.
    fn groups(&mut self, view: usize, title: &str) -> Result<Vec<Input>, RunError> {
        let sharers = self.sets.take(Kind::Sharers.of(0));
        if !sharers.is_empty() {
            self.step(title.to_owned(), Stage::Share, sharers)?;
        }
        let mut ties = self.sets.take(Kind::Ties.of(0));
        while !ties.is_empty() {
            self.sets.take(Kind::Roots.of(0));
            let is_settled = total(&self.step(title.to_owned(), Stage::Contract, ties)?) == 0;
            ties = self.sets.take(Kind::Ties.of(0));
            ties.retain(|_| !is_settled);
        }
        let ports = [Kind::Roots.of(0), Kind::Members.of(view), Kind::Pairs.of(0)];
        let inputs = ports.into_iter().flat_map(|port| self.sets.take(port)).collect();
        self.step(title.to_owned(), Stage::Gather { view }, inputs)?;
        Ok([Kind::Members.of(view), Kind::Pairs.of(0)]
            .into_iter()
            .flat_map(|it| self.sets.take(it))
            .collect())
    }

    /// Has the links in the view's new fragments follow the merges so far.
    pub(super) fn follow_merges(&mut self, view: usize) -> Result<(), RunError> {
        let targets = &self.layout.program.merged_targets[view];
        let merged: Vec<usize> =
            self.merged.iter().copied().filter(|it| targets.contains(it)).collect();
        merged.into_iter().try_for_each(|merged| self.relink(view, merged))
    }

    fn relink(&mut self, view: usize, merged: usize) -> Result<(), RunError> {
        let [aliases, fragments] =
            [Kind::Aliases.of(merged), Kind::Fragments.of(view)].map(|it| self.sets.get(it));
        if fragments.is_empty() || self.is_little(aliases.iter().map(|input| input.bytes).sum()) {
            return self.rename(view, merged, false, to_all(aliases));
        }
        let title = format!("following links from {}", self.name(view));
        self.step(title.clone(), Stage::Ask { view }, fragments)?;
        let askers = self.sets.take(Kind::Askers.of(0));
        self.step(title, Stage::Answer { merged }, [askers, aliases].concat())?;
        let answers = self.sets.take(Kind::Aliases.within(merged, 1));
        self.rename(view, merged, false, answers)
    }

    fn rename(
        &mut self,
        view: usize,
        merged: usize,
        is_of_keys: bool,
        aliases: Vec<Input>,
    ) -> Result<(), RunError> {
        if aliases.is_empty() || self.sets.get(Kind::Fragments.of(view)).is_empty() {
            return Ok(());
        }
        let inputs = [self.sets.take(Kind::Fragments.of(view)), aliases].concat();
        let title = format!("renaming in {}", self.name(view));
        self.step(title, Stage::Rename { view, merged, is_of_keys }, inputs).map(drop)
    }
}
