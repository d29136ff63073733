//! One task of one step.

mod inbox;
mod ledgers;
mod matching;
mod outbox;
mod rules;
mod views;

use std::sync::atomic::{AtomicIsize, Ordering};

use oem::{Label, Source};

use self::inbox::Inbox;
pub use self::outbox::Sending;
use self::outbox::{Outbox, Route};
use super::step::Kind;
use super::{Layout, Port, Report, Stage, Step};
use crate::eval::emit::Round;
use crate::eval::{Evaluation, Options, RunError, View};

/// Each task numbers its batches from a multiple of this, so that they sort as if one had read them all.
const BATCHES_OF_TASK: usize = 1 << 20;

pub struct Task<'t> {
    layout: &'t Layout<'t>,
    number: usize,
    evaluation: Evaluation<'t>,
    inbox: Inbox,
}

/// A task at work.
struct Working<'w, 't> {
    layout: &'t Layout<'t>,
    number: usize,
    width: usize,
    evaluation: Evaluation<'t>,
    inbox: Inbox,
    outbox: Outbox<'w>,
    report: Report,
}

impl<'t> Task<'t> {
    pub fn new(layout: &'t Layout<'t>, number: usize, options: Options<'t>) -> Task<'t> {
        let evaluation = Evaluation::new(layout.program, layout.rules.clone(), options);
        Task { layout, number, inbox: Inbox::new(&evaluation.workspace.memory), evaluation }
    }

    /// Takes some of its input, in any order.
    pub fn receive(&mut self, port: Port, chunk: &str) {
        self.inbox.add(port, chunk);
    }

    /// The objects that it has received of a finished view, in order.
    pub fn objects(&mut self, view: Label) -> View {
        let number = self.layout.program.views.iter().position(|own| *own == view);
        self.inbox.view(Kind::Objects.of(number.expect("it is a view of the program")), view)
    }

    /// `part` is what it reads, if the step reads a source.
    pub fn perform(
        self,
        step: &Step,
        part: &dyn Source,
        send: Sending<'_>,
    ) -> Result<Report, RunError> {
        let Task { layout, number, evaluation, inbox } = self;
        let (width, outbox) = (step.width, Outbox::new(number, step.width, send));
        let mut working =
            Working { layout, number, width, evaluation, inbox, outbox, report: Report::default() };
        working.perform(&step.stage, part)?;
        working.finish()
    }
}

impl Working<'_, '_> {
    fn perform(&mut self, stage: &Stage, part: &dyn Source) -> Result<(), RunError> {
        match *stage {
            Stage::Read { source } => return self.read(source, part),
            Stage::Create => self.evaluation.create_objects(),
            Stage::Scan { ref atoms, round } => {
                self.in_round(round, |it, round| it.scan(atoms, round))
            }
            Stage::Join { rule, ref sizes, first, round, part } => {
                self.in_round(round, |it, round| it.join(rule, (sizes, first), part, round))
            }
            Stage::Aggregate { rule } => self.aggregate(rule),
            Stage::Fuse { view, ref merged, ref bounds } => self.fuse(view, merged, bounds),
            Stage::Absorb { view, stratum, round, ref bounds } => {
                self.absorb(view, stratum, round, bounds)
            }
            Stage::Outline { view, ties } => self.outline(view, ties),
            Stage::Share => self.share(),
            Stage::Contract => self.contract(),
            Stage::Gather { view } => self.gather(view),
            Stage::Merge { view } => return self.merge(view),
            Stage::Rename { view, merged, is_of_keys } => self.rename(view, merged, is_of_keys),
            Stage::Ask { view } => self.ask(view),
            Stage::Answer { merged } => self.answer(merged),
            Stage::Alone { ref strata, ref merged } => return self.alone(strata, merged),
            Stage::Account { ref records } => self.account(records),
        }
        Ok(())
    }

    /// Counts what a recursion derives, and stops it where this task alone passes the limit.
    fn in_round(&mut self, number: usize, work: impl FnOnce(&mut Self, Round<'_>)) {
        let options = self.evaluation.options;
        let most = isize::try_from(options.max_derived_bytes).unwrap_or(isize::MAX);
        let budget = AtomicIsize::new(most);
        let mut strata = 0..self.layout.strata.len();
        let invents =
            |stratum| self.layout.rules_of(stratum).iter().any(|rule| rule.invents_values);
        let is_limited = number > 0 && strata.any(invents);
        work(
            self,
            Round { number, budget: is_limited.then_some(&budget), ..options.first_round() },
        );
        self.report.count = most.abs_diff(budget.load(Ordering::Relaxed)) as u64;
    }

    /// Sends on all that the evaluation holds for a later stage.
    fn finish(mut self) -> Result<Report, RunError> {
        for rule in &self.layout.rules {
            let groups = self.evaluation.take_groups(rule);
            self.outbox.send_all(Kind::Groups.of(rule.number), groups, Route::ByKey);
            for (atom, rows) in
                std::mem::take(&mut self.evaluation.work.rows[rule.number]).into_iter().enumerate()
            {
                self.outbox.spread(Kind::Rows.within(rule.number, atom), rows);
            }
        }
        for (view, pending) in
            std::mem::take(&mut self.evaluation.work.pending).into_iter().enumerate()
        {
            self.outbox.send_fragments(Kind::Fragments.of(view), pending.top);
            self.outbox.send_all(Kind::Nested.of(view), pending.nested, Route::ByKey);
        }
        self.send_marks();
        self.evaluation.check()?;
        let Working { evaluation, outbox, mut report, .. } = self;
        report.doubts.merge(evaluation.work.doubts);
        let of_view = |matching: &crate::matching::Matching| {
            let view = evaluation.program.views.iter().position(|view| *view == matching.view);
            Some((view?, matching.steps.iter().map(|step| (step.span, step.merges)).collect()))
        };
        Ok(Report {
            sent: outbox.finish(),
            merges: evaluation.matchings.iter().filter_map(of_view).collect(),
            warnings: evaluation.warnings,
            edits: evaluation.edits.into_vec(),
            ..report
        })
    }
}
