//! The steps for a rule's joins and aggregates.

use super::sets::{Set, to_all};
use super::{Coordinator, total};
use crate::eval::RunError;
use crate::eval::cluster::Stage;
use crate::eval::cluster::step::{JoinPart, Kind};
use crate::plan::{RulePlan, joins};

impl Coordinator<'_> {
    /// For a rule whose atoms have all been matched.
    pub(super) fn complete(&mut self, rule: &RulePlan) -> Result<(), RunError> {
        if !rule.is_direct() {
            let rows = self.take_rows(rule);
            self.join(rule, &rows, None, 0)?;
        }
        let groups = self.sets.take(Kind::Groups.of(rule.number));
        if !groups.is_empty() {
            let title = format!("aggregating for {}", self.name(rule.view));
            self.step(title, Stage::Aggregate { rule: rule.number }, groups)?;
        }
        Ok(())
    }

    /// By atom.
    pub(super) fn take_rows(&mut self, rule: &RulePlan) -> Vec<Set> {
        (0..rule.atoms.len())
            .map(|atom| self.sets.remove(Kind::Rows.within(rule.number, atom)))
            .collect()
    }

    /// So many bytes are cheaper to send to every task than to shuffle the other side for.
    pub(super) fn is_little(&self, bytes: u64) -> bool {
        bytes <= (self.options.memory as u64 / 32).min(32 << 20)
    }

    /// Gives the bytes that it derived.
    pub(super) fn join(
        &mut self,
        rule: &RulePlan,
        rows: &[Set],
        first: Option<usize>,
        round: usize,
    ) -> Result<u64, RunError> {
        let sizes: Vec<usize> = rows.iter().map(|set| set.volume.rows as usize).collect();
        let pipeline = joins::order(rule, &sizes, first);
        let mut inputs = pipeline.first.map(|atom| rows[atom].inputs.clone()).unwrap_or_default();
        if pipeline.first.is_some() && inputs.is_empty() {
            return Ok(0);
        }
        let title = format!("joining for {}", self.name(rule.view));
        let stage =
            |part| Stage::Join { rule: rule.number, sizes: sizes.clone(), first, round, part };
        let sides = || pipeline.stages.iter().map(|stage| &rows[stage.join.atom]);
        let right = sides().flat_map(|side| side.inputs.clone()).collect();
        if pipeline.first.is_none() || self.is_little(sides().map(|side| side.volume.bytes).sum()) {
            inputs.extend(to_all(right));
            return Ok(total(&self.step(title, stage(JoinPart::Whole), inputs)?));
        }
        inputs.extend(right);
        let mut derived = total(&self.step(title.clone(), stage(JoinPart::Start), inputs)?);
        for number in 0..pipeline.stages.len() {
            let [left, right] =
                [Kind::Left.of(0), Kind::Right.of(number)].map(|it| self.sets.take(it));
            if !left.is_empty() {
                let reports = self.step(
                    title.clone(),
                    stage(JoinPart::Meet(number)),
                    [left, right].concat(),
                )?;
                derived += total(&reports);
            }
        }
        Ok(derived)
    }
}
