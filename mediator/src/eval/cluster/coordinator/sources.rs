//! The first steps and the last: reading the sources, and accounting for their records.

use oem::Source;

use super::{Coordinator, sightings};
use crate::eval::RunError;
use crate::eval::cluster::Stage;
use crate::eval::cluster::report::Account;
use crate::eval::cluster::step::Kind;
use crate::eval::read::{survey_of, unseen_stamps};
use crate::report::{Position, Progress, SourceReport};

impl Coordinator<'_> {
    pub(super) fn read(&mut self, sources: &[(usize, &dyn Source)]) -> Result<(), RunError> {
        let (layout, program) = (self.layout, self.layout.program);
        let mut stamps = vec![false; program.policies.stamps.len()];
        for (source, &(parts, sample)) in sources.iter().enumerate().filter(|it| layout.reads(it.0))
        {
            let name = &program.sources[source];
            let progress = Progress::Reading { source: name, records: 0 };
            self.options.progress.iter().for_each(|show| show(progress));
            let reports =
                self.step_of(parts, format!("reading {name}"), Stage::Read { source }, Vec::new())?;
            let (mut seen, survey) =
                (sightings(&reports).into_iter(), survey_of(source, &layout.rules));
            stamps.iter_mut().zip(seen.by_ref()).for_each(|(known, is_seen)| *known |= is_seen);
            survey.adopt(seen);
            self.warnings.extend(survey.warnings(name, sample));
            reports.into_iter().for_each(|report| self.notices[source].append(report.notices));
        }
        self.warnings.extend(unseen_stamps(&program.policies.stamps, |stamp| stamps[stamp]));
        let creates = |view| program.spec.edits.of(view).is_some_and(|own| own.creates);
        if program.views.iter().copied().any(creates) {
            self.step("creating objects".to_owned(), Stage::Create, Vec::new())?;
        }
        Ok(())
    }

    pub(super) fn account(&mut self) -> Result<Vec<SourceReport>, RunError> {
        let names = &self.layout.program.sources;
        let ports =
            (0..names.len()).flat_map(|source| [Kind::Ledger.of(source), Kind::Marks.of(source)]);
        let inputs = ports.flat_map(|port| self.sets.take(port)).collect();
        let stage = Stage::Account { records: self.doubts.records().collect() };
        let mut reports = self.step("counting the records".to_owned(), stage, inputs)?;

        let places: Vec<_> =
            reports.iter_mut().flat_map(|report| report.places.drain(..)).collect();
        let place_of = |record| places.iter().find(|it| it.0 == record).map(|it| it.1.clone());
        self.warnings.extend(std::mem::take(&mut self.doubts).into_warnings(place_of));
        let report = |(source, name): (usize, &String)| {
            let accounts = || reports.iter().map(|report| &report.accounts[source]);
            let sum = |count: fn(&Account) -> u64| accounts().map(count).sum::<u64>();
            let unused = accounts().filter_map(|account| account.first_unused.as_ref());
            SourceReport {
                name: name.clone(),
                was_read: self.layout.reads(source),
                used: sum(|account| account.used),
                unmatched: sum(|account| account.records - account.used),
                first_unmatched: unused.min_by_key(|it| it.0).map(|it| Position::clone(&it.1)),
                notices: std::mem::take(&mut self.notices[source]),
                fetched: None,
            }
        };
        Ok(names.iter().enumerate().map(report).collect())
    }
}
