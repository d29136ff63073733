//! The stages that turn records and objects into fragments.

use oem::Source;

use super::outbox::Route;
use super::{BATCHES_OF_TASK, Working};
use crate::eval::cluster::step::{JoinPart, Kind};
use crate::eval::emit::Round;
use crate::eval::join::Joiner;
use crate::eval::origin::Stamper;
use crate::eval::read::{ViewPass, survey_of};
use crate::eval::rows::Rows;
use crate::eval::scan::{Reader, SourceContext};
use crate::eval::{Evaluation, RunError, aggregate};
use crate::plan::{Input, joins};

impl Working<'_, '_> {
    pub(super) fn read(&mut self, number: usize, part: &dyn Source) -> Result<(), RunError> {
        let (program, rules) = (self.layout.program, &self.layout.rules);
        let stamper = Stamper::new(&program.policies.stamps, program.date.clone());
        let survey = survey_of(number, rules);
        let first_batch = self.number * BATCHES_OF_TASK;
        let context = SourceContext { number, stamper: &stamper, survey: &survey, first_batch };
        self.evaluation.read_source(part, context, false)?;
        let stamps = (0..program.policies.stamps.len()).map(|stamp| stamper.was_seen(stamp));
        self.report.sightings = stamps.chain(survey.findings()).collect();
        self.send_ledger(number, first_batch);
        Ok(())
    }

    pub(super) fn scan(&mut self, atoms: &[(usize, usize)], round: Round<'_>) {
        let program = self.layout.program;
        let kind = if round.number == 0 { Kind::Objects } else { Kind::Changes };
        let Evaluation { views, rules, workspace, work, .. } = &mut self.evaluation;
        let first_batch = (round.number * self.width + self.number) * BATCHES_OF_TASK;
        for (number, label) in program.views.iter().enumerate() {
            let readers =
                atoms.iter().map(|&(rule, atom)| Reader { rule: &program.rules[rule], atom });
            let readers: Vec<Reader<'_>> =
                readers.filter(|it| it.plan().input == Input::View(number)).collect();
            if readers.is_empty() {
                continue;
            }
            let view = self.inbox.view(kind.of(number), *label);
            let pass = ViewPass { views, rules, round, first_batch, workspace };
            pass.read((number, &view), &readers, |readers, scanned| {
                work.accept_all(readers, scanned.matches);
                work.doubts.merge(scanned.doubts);
            });
        }
    }

    pub(super) fn join(
        &mut self,
        rule: usize,
        (sizes, first): (&[usize], Option<usize>),
        part: JoinPart,
        round: Round<'_>,
    ) {
        let rule = &self.layout.program.rules[rule];
        let pipeline = &joins::order(rule, sizes, first);
        let Evaluation { ledgers, workspace, work, .. } = &mut self.evaluation;
        let joiner = Joiner { rule, pipeline, ledgers, round, workspace };
        let atoms = 0..rule.atoms.len();
        let mut rows: Vec<Rows> =
            atoms.map(|it| self.inbox.rows(Kind::Rows.within(rule.number, it))).collect();
        let (left, joined) = match part {
            JoinPart::Whole => (Default::default(), joiner.run(rows)),
            JoinPart::Start => {
                for (number, stage) in pipeline.stages.iter().enumerate() {
                    let right = joiner
                        .shuffle_right(stage, std::mem::take(&mut rows[stage.join.atom].chunks));
                    self.outbox.send_all(Kind::Right.of(number), right, Route::ByKey);
                }
                joiner.start(joiner.first_rows(&mut rows))
            }
            JoinPart::Meet(number) => {
                let [left, right] =
                    [Kind::Left.of(0), Kind::Right.of(number)].map(|it| self.inbox.partitions(it));
                joiner.meet(number, left, right)
            }
        };
        self.outbox.send_all(Kind::Left.of(0), left, Route::ByKey);
        work.accept(rule, joined.emitted);
    }

    pub(super) fn aggregate(&mut self, rule: usize) {
        let (groups, rule) =
            (self.inbox.partitions(Kind::Groups.of(rule)), &self.layout.program.rules[rule]);
        for emitted in aggregate::finish(rule, groups, &self.evaluation.workspace.memory) {
            self.evaluation.work.accept(rule, emitted);
        }
    }
}
