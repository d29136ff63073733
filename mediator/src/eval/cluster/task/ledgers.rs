//! The account of the records, when those who use one are not the task that read it.

use std::collections::BTreeMap;

use oem::packed::{Unpacker, put_number};

use super::Working;
use super::outbox::Route;
use crate::eval::cluster::report::Account;
use crate::eval::cluster::step::Kind;
use crate::eval::ledger::BatchLedger;
use crate::eval::origin::RecordId;

impl Working<'_, '_> {
    pub(super) fn send_ledger(&mut self, source: usize, first_batch: usize) {
        let ledger = std::mem::take(&mut self.evaluation.ledgers[source]);
        self.report.notices = ledger.notices;
        for (number, batch) in (first_batch..).zip(ledger.batches) {
            self.outbox.send(
                Kind::Ledger.of(source),
                &number.to_string(),
                &batch.pack(),
                Route::ByKey,
            );
        }
    }

    pub(super) fn send_marks(&mut self) {
        for (source, ledger) in self.evaluation.ledgers.iter_mut().enumerate() {
            for (batch, places) in ledger.take_foreign_marks() {
                let (mut gaps, mut last) = (String::new(), 0);
                for place in places {
                    put_number(&mut gaps, u64::from(place - std::mem::replace(&mut last, place)));
                }
                self.outbox.send(Kind::Marks.of(source), &batch.to_string(), &gaps, Route::ByKey);
            }
        }
    }

    pub(super) fn account(&mut self, records: &[RecordId]) {
        let number = |key: &str| key.parse::<usize>().expect("a batch goes by its number");
        for source in 0..self.layout.program.sources.len() {
            let mut batches = BTreeMap::new();
            self.inbox.take(Kind::Ledger.of(source)).for_each_row(|key, packed| {
                batches.insert(number(key), BatchLedger::unpack(packed));
            });
            self.inbox.take(Kind::Marks.of(source)).for_each_row(|key, gaps| {
                let (batch, mut gaps, mut place) = (&batches[&number(key)], Unpacker::new(gaps), 0);
                while !gaps.is_empty() {
                    place += gaps.number() as usize;
                    batch.mark_used(place);
                }
            });
            self.report.accounts.push(Account {
                records: batches.values().map(|batch| batch.lines.count() as u64).sum(),
                used: batches.values().map(BatchLedger::used).sum(),
                first_unused: batches
                    .iter()
                    .find_map(|(number, it)| Some((*number, it.first_unused()?))),
            });
            let own = records.iter().filter(|record| record.source == source);
            self.report.places.extend(
                own.filter_map(|it| Some((*it, batches.get(&it.batch)?.position(it.index)))),
            );
        }
    }
}
