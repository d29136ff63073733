//! A source's last good copy: the answers of earlier runs, which may have been asked in other batches.

use std::time::SystemTime;

use foldhash::HashSet;
use oem::live::{Kept, Question};
use oem::{Request, SourceError};

use super::batches::Form;
use super::coverage::{Coverage, Lookup};
use crate::federation::LiveSource;
use crate::survey::read_while;

pub struct LastGood<'s> {
    source: &'s LiveSource,
    /// Newest first.
    kept: Vec<Kept>,
    coverage: Coverage,
    used: HashSet<usize>,
    /// The keys that it was asked for and does not cover.
    pub missing: HashSet<Vec<String>>,
}

/// A kept answer, and the numbers of its records that a newer one speaks for.
pub type Recalled = (Kept, HashSet<usize>);

impl<'s> LastGood<'s> {
    /// The answers that have the labels of `request`.
    pub fn of(source: &'s LiveSource, request: &Request) -> Result<LastGood<'s>, SourceError> {
        let (mut kept, mut coverage) = (source.live.kept()?, Coverage::default());
        kept.retain(|kept| match (&kept.question.request.labels, &request.labels) {
            (Some(has), Some(wanted)) => wanted.iter().all(|label| has.contains(label)),
            (has, _) => has.is_none(),
        });
        for Kept { question, records, .. } in &kept {
            let number = coverage.add(question, source.is_open(question));
            coverage.answers[number].1 = Some(records.clone());
        }
        Ok(LastGood {
            source,
            kept,
            coverage,
            used: HashSet::default(),
            missing: HashSet::default(),
        })
    }

    pub fn lookup(&self, form: &Form) -> Lookup {
        self.coverage.lookup(form)
    }

    /// What must be added to the answers recalled so far to cover some keys. `None` if nothing does.
    pub fn recall(&mut self, lookup: &Lookup, spelled: Vec<String>) -> Option<Vec<Recalled>> {
        let Some(newest) = self.coverage.find(lookup, &spelled) else {
            self.missing.insert(spelled);
            return None;
        };
        let (mut recalled, mut waiting) = (Vec::new(), vec![newest]);
        while let Some(number) = waiting.pop() {
            if self.used.insert(number) {
                let outdated = self.outdated(number, &mut waiting);
                recalled.push((self.kept[number].clone(), outdated));
            }
        }
        Some(recalled)
    }

    /// Two versions of one record must not both come. Adds the answers with the later ones to `newer`.
    fn outdated(&self, number: usize, newer: &mut Vec<usize>) -> HashSet<usize> {
        let Kept { question, records, .. } = &self.kept[number];
        let (mut outdated, mut place) = (HashSet::default(), 0);
        if number == 0 {
            return outdated;
        }
        let minds_types = self.source.is_open(question);
        // Records that cannot be read fail the run when the rules read them.
        _ = read_while(&*self.source.converted(records.clone(), 1), &mut |record| {
            if let Some(later) = self.coverage.holder(record, minds_types).filter(|at| *at < number)
            {
                outdated.insert(place);
                newer.push(later);
            }
            place += 1;
            true
        });
        outdated
    }

    pub fn is_used(&self) -> bool {
        !self.used.is_empty()
    }

    /// When the oldest of the recalled answers was given.
    pub fn taken(&self) -> Option<SystemTime> {
        self.used.iter().map(|used| self.kept[*used].taken).min()
    }
}

impl LiveSource {
    pub(super) fn is_open(&self, question: &Question) -> bool {
        self.capabilities().get(question.capability).is_some_and(|own| own.is_open)
    }
}
