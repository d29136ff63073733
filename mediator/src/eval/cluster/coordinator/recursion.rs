//! The rounds of a recursion: take in what is new, match it, and join it.

use super::Coordinator;
use super::sets::Set;
use crate::eval::RunError;
use crate::eval::cluster::Stage;
use crate::eval::cluster::step::Kind;
use crate::eval::recursion::{too_many_bytes, too_many_rounds};
use crate::eval::scan::Reader;
use crate::plan::RulePlan;

impl Coordinator<'_> {
    /// Builds the views of a stratum whose other rules have run, by repeating `rules` until nothing is new.
    pub(super) fn recurse(&mut self, stratum: usize, rules: &[&RulePlan]) -> Result<(), RunError> {
        let views = &self.layout.strata[stratum].views;
        let readers = Reader::all(rules, |atom| atom.reads_any(views));
        let inventor = rules.iter().find(|rule| rule.invents_values);
        let mut rows: Vec<Vec<Set>> = rules.iter().map(|rule| self.take_rows(rule)).collect();
        let mut derived = 0;
        for round in 1.. {
            if !self.absorb(stratum, round - 1)? {
                break;
            }
            if let Some(rule) = inventor.filter(|_| round > self.options.max_rounds) {
                return Err(too_many_rounds(rule, &self.options));
            }
            derived += self.scan(self.name(views[0]), &readers, round)?;
            for (rule, all) in rules.iter().zip(&mut rows) {
                let new = self.take_rows(rule);
                // Only another atom that reads the recursion would ever look at this one's earlier matches.
                if readers.iter().filter(|it| it.rule.number == rule.number).count() > 1 {
                    all.iter_mut().zip(&new).for_each(|(all, new)| all.append(new));
                }
                for (atom, new) in new.into_iter().enumerate().filter(|it| !it.1.inputs.is_empty())
                {
                    let mut sides = all.clone();
                    sides[atom] = new;
                    derived += self.join(rule, &sides, Some(atom), round)?;
                }
            }
            if let Some(rule) = inventor.filter(|_| derived > self.options.max_derived_bytes as u64)
            {
                return Err(too_many_bytes(rule, &self.options));
            }
        }
        for &view in views {
            let bounds = self.sets.bounds(Kind::Known.of(view));
            let [known, _] =
                [Kind::Known, Kind::Partners].map(|kind| self.sets.take(kind.of(view)));
            self.fuse(view, known, bounds)?;
        }
        Ok(())
    }

    /// Says whether anything changed.
    fn absorb(&mut self, stratum: usize, round: usize) -> Result<bool, RunError> {
        let mut has_changed = false;
        for &view in &self.layout.strata[stratum].views {
            self.sets.take(Kind::Changes.of(view));
            self.follow_merges(view)?;
            let bounds = self.sets.bounds(Kind::Fragments.of(view));
            let mut inputs = self.sets.take(Kind::Fragments.of(view));
            if inputs.is_empty() {
                continue;
            }
            inputs.extend(
                [Kind::Known, Kind::Partners].iter().flat_map(|it| self.sets.get(it.of(view))),
            );
            let title = format!("round {round} of {}", self.name(view));
            self.step(title, Stage::Absorb { view, stratum, round, bounds }, inputs)?;
            has_changed |= !self.sets.get(Kind::Changes.of(view)).is_empty();
        }
        Ok(has_changed)
    }
}
