//! A run's look at its sources: their drift from the kept shapes, and what is kept for the next run.

use std::sync::Arc;

use mediator::Outcome;
use mediator::report::{SourceReport, Standing};
use oem::Source;
use serde_json::Value as Json;
use wrappers::live::Veil;

use super::Job;
use crate::problem::{Problem, count};
use crate::project::{Guards, SourceBlock};
use crate::shapes::drift::{self, Change, Kind};
use crate::shapes::kept::{Kept, Shelf};
use crate::shapes::look::Look;
use crate::shapes::samples;

/// How many changes are shown for each source.
const SHOWN: usize = 10;

#[derive(Default)]
pub struct Watch {
    /// As it will be if the run is stored.
    shelf: Option<Shelf>,
    drifted: Vec<(String, Vec<Change>)>,
    /// Whether the kept shapes could not be read.
    is_blind: bool,
}

impl Watch {
    /// Warns of drift. `answers` has the records of each live source that was asked, unless one fell short.
    pub fn of(job: &Job<'_>, outcome: &Outcome, answers: Option<Vec<Arc<dyn Source>>>) -> Watch {
        let Job { database, spec, threads, terminal, .. } = *job;
        let mut shelf = match Shelf::open(&database.project) {
            Ok(shelf) => shelf,
            Err(problem) => {
                terminal.show([&problem.into_warning()]);
                return Watch { is_blind: true, ..Watch::default() };
            }
        };
        let mut answers = answers.into_iter().flatten();
        let sources = database.project.sources().iter().zip(&outcome.sources);
        let sources = sources.map(|(block, report)| {
            (block, report, report.fetched.as_ref().and_then(|_| answers.next()))
        });
        let sources: Vec<_> = sources.filter(|(_, report, _)| is_fresh(report)).collect();

        // What a live source is asked depends on the rules, and on the views that are built.
        let mut plan: String = spec.texts.iter().map(|text| &*text.content).collect();
        plan.extend(outcome.views.iter().map(|view| view.label().as_str()));
        let surroundings = database.surroundings(1);
        let looks = oem::parallel::map(sources.into_iter(), threads, |(block, _, answer)| {
            Some((block, Look::at(block, answer, &plan, &surroundings)?))
        });

        let mut drifted = Vec::new();
        for (block, mut look) in looks.into_iter().flatten() {
            let kept = shelf.entry(&block.name);
            let all = database.project.sources().iter().map(|block| &block.settings);
            let veil = Veil::new(&block.settings, all);
            kept.hide(&veil);
            look.hide(veil);
            let changes = drift::between(kept, &look);
            terminal.show(&warnings(block, kept, &changes));
            samples::renew(kept, block, &look, &changes);
            kept.grow(&look);
            drifted.push((block.name.clone(), changes));
        }
        Watch { shelf: Some(shelf), drifted, is_blind: false }
    }

    pub fn breaches(&self, guards: &Guards<'_>) -> Vec<Problem> {
        let drifted =
            self.drifted.iter().filter_map(|(name, changes)| guards.drifted(name, changes));
        drifted.chain(guards.drift_unknown().filter(|_| self.is_blind)).collect()
    }

    /// Each change, for `--summary`.
    pub fn summary(&self) -> Vec<Json> {
        let drifted = self.drifted.iter();
        drifted.flat_map(|(name, changes)| changes.iter().map(|it| it.to_json(name))).collect()
    }

    /// The run is stored by now, so failing here is only a warning.
    pub fn keep(self, job: &Job<'_>) {
        if let Some(Err(problem)) = self.shelf.map(|shelf| shelf.save()) {
            job.terminal.show([&problem.into_warning()]);
        }
    }
}

/// A copy, or a source that was skipped, says nothing of how the source is now.
fn is_fresh(report: &SourceReport) -> bool {
    report.was_read
        && report.fetched.as_ref().is_none_or(|it| matches!(it.standing, Standing::Complete))
}

fn warnings(block: &SourceBlock, kept: &Kept, changes: &[Change]) -> Vec<Problem> {
    let name = &block.name;
    let mut lines: Vec<String> = changes.iter().take(SHOWN).map(Change::to_string).collect();
    if let Some(more @ 1..) = changes.len().checked_sub(SHOWN) {
        lines.push(count(more as u64, "more change"));
    }
    let mut warnings: Vec<Problem> =
        lines.iter().map(|line| Problem::warning(format!("drift in `{name}`: {line}"))).collect();
    if !kept.samples.records.is_empty() && changes.iter().any(|it| it.kind() != Kind::New) {
        let last = warnings.pop().map(|last| last.hint(samples::repair_hint(name)));
        warnings.extend(last);
    }
    warnings
}
