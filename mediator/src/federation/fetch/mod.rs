//! Carries out a schedule, with a thread for each group of asks.
//!
//! A group sees the answers of just the asks that it comes after, in the order in which they were
//! asked. So what is asked, and the order of the records, never depend on which reply comes first.

mod asker;
mod batches;
mod coverage;
mod doubts;
mod gathered;
mod last_good;
mod worker;

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use oem::{Label, Source};

pub use self::asker::Asker;
pub use self::batches::questions;
use self::gathered::Reply;
use self::worker::Worker;
use super::{Engine, Federation, LiveSource, OnError, Supply};
use crate::{Options, Outcome, Program, RunError};

pub struct Fetcher<'f> {
    plan: &'f Federation<'f>,
    options: Options<'f>,
    /// By source.
    askers: Vec<Option<Mutex<Asker<'f>>>>,
    board: Mutex<Board>,
    changed: Condvar,
    /// How many records the limited ask may stop at.
    enough: Option<usize>,
}

/// What the workers tell each other.
#[derive(Default)]
struct Board {
    /// By ask.
    replies: Vec<Vec<Arc<Reply>>>,
    is_done: Vec<bool>,
    failures: Vec<RunError>,
    is_given_up: bool,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'f> Fetcher<'f> {
    pub fn new(plan: &'f Federation<'f>, options: Options<'f>) -> Fetcher<'f> {
        let asker = |(number, supply): (usize, &'f Supply)| {
            let is_asked = plan.schedule.asks.iter().any(|ask| ask.source == number);
            let live = supply.live().filter(|_| is_asked)?;
            Some(Mutex::new(Asker::new(live, plan.request(number, live))))
        };
        let replies = vec![Vec::new(); plan.schedule.asks.len()];
        Fetcher {
            plan,
            options,
            askers: plan.supplies.iter().enumerate().map(asker).collect(),
            board: Mutex::new(Board { replies, ..Board::default() }),
            changed: Condvar::new(),
            enough: plan
                .limited
                .map(|(_, limit)| limit.answers.saturating_add(limit.skipped).max(1)),
        }
    }

    /// Asks all that has not been answered. A source that falls back may change the keys, so then it starts over.
    pub fn fetch(&mut self) -> Result<(), RunError> {
        loop {
            lock(&self.board).is_done = vec![false; self.plan.schedule.asks.len()];
            std::thread::scope(|scope| {
                for group in &self.plan.schedule.groups {
                    let fetcher = &*self;
                    scope.spawn(move || Worker::run(fetcher, group));
                }
            });
            self.options.check_cancelled()?;
            let mut failures = std::mem::take(&mut lock(&self.board).failures);
            if failures.is_empty() {
                return Ok(());
            }
            failures.sort_by_key(|failure| self.tolerant_source(failure));
            failures.dedup_by_key(|failure| self.tolerant_source(failure));
            failures.into_iter().try_for_each(|failure| self.tolerate(failure))?;
        }
    }

    /// The records of each source that was asked, unless one fell short.
    pub fn complete_records(&self) -> Option<Vec<Arc<dyn Source>>> {
        let asked = (0..self.askers.len()).filter(|source| self.askers[*source].is_some());
        let records = |source: usize| {
            let live = self.plan.supplies[source].live()?;
            let is_complete = !self.asker(source).report().standing.falls_short();
            self.gather(source, live, &self.all_asks(), None).ok().filter(|_| is_complete)
        };
        asked.map(records).collect()
    }

    /// Runs the rules over all that was fetched.
    pub fn evaluate(&self, engine: Engine<'_>) -> Result<Outcome, RunError> {
        engine(&self.sources(self.plan.program, &self.plan.wanted, &self.all_asks(), None)?)
    }

    /// Builds views from the answers to `asks`. Those to a `feeder` are taken just as they came.
    fn run(
        &self,
        program: &Program,
        wanted: &[Label],
        asks: &[usize],
        feeder: Option<usize>,
        options: Options<'_>,
    ) -> Result<Outcome, RunError> {
        let sources = self.sources(program, wanted, asks, feeder)?;
        program.run(&Vec::from_iter(sources.iter().map(Arc::as_ref)), wanted, options)
    }

    fn sources(
        &self,
        program: &Program,
        wanted: &[Label],
        asks: &[usize],
        feeder: Option<usize>,
    ) -> Result<Vec<Arc<dyn Source>>, RunError> {
        let needed = program.rules_of(&program.strata_for(wanted));
        let mut sources: Vec<Arc<dyn Source>> = Vec::new();
        for (number, supply) in self.plan.supplies.iter().enumerate() {
            let is_read = needed.iter().any(|rule| rule.reads_source(number));
            sources.push(match supply {
                Supply::Whole(source) => source.clone(),
                Supply::Live(live) => {
                    self.gather(number, live, if is_read { asks } else { &[] }, feeder)?
                }
            });
        }
        Ok(sources)
    }

    /// The records that those of `asks` which go to `source` have been given.
    fn gather(
        &self,
        source: usize,
        live: &LiveSource,
        asks: &[usize],
        feeder: Option<usize>,
    ) -> Result<Arc<dyn Source>, RunError> {
        let is_own = |ask: &usize| self.plan.schedule.asks[*ask].source == source;
        let board = lock(&self.board);
        let own = asks.iter().filter(|ask| is_own(ask));
        let replies: Vec<Arc<Reply>> = own.flat_map(|ask| board.replies[*ask].clone()).collect();
        drop(board);
        let (request, threads) = (self.plan.request(source, live), self.options.threads);
        let records =
            gathered::of(&replies, (!feeder.iter().any(is_own)).then_some(&request), threads);
        Ok(live.converted(records.map_err(|error| self.failure(source, error))?, threads))
    }

    fn all_asks(&self) -> Vec<usize> {
        (0..self.plan.schedule.asks.len()).collect()
    }

    fn failure(&self, source: usize, error: oem::SourceError) -> RunError {
        RunError::Source { name: self.plan.program.sources[source].clone(), error }
    }

    fn asker(&self, source: usize) -> MutexGuard<'_, Asker<'f>> {
        lock(self.askers[source].as_ref().expect("only a live source is asked"))
    }

    /// The source that `failure` is of, if the run may go on without it.
    fn tolerant_source(&self, failure: &RunError) -> Option<usize> {
        let RunError::Source { name, error } = failure else { return None };
        let source = self.plan.program.sources.iter().position(|own| own == name)?;
        let live = self.plan.supplies[source].live().filter(|_| self.askers[source].is_some())?;
        (live.on_error != OnError::Fail && !error.in_settings).then_some(source)
    }

    /// Puts its last good copy, or nothing, in the place of a source that failed, if the project allows that.
    pub fn tolerate(&mut self, failure: RunError) -> Result<(), RunError> {
        match (self.tolerant_source(&failure), failure) {
            (Some(source), RunError::Source { name, error }) => {
                self.forget(source);
                self.asker(source)
                    .fall_back(error)
                    .map_err(|error| RunError::Source { name, error })
            }
            (_, failure) => Err(failure),
        }
    }

    fn forget(&self, source: usize) {
        let mut board = lock(&self.board);
        for (ask, replies) in self.plan.schedule.asks.iter().zip(&mut board.replies) {
            if ask.source == source {
                replies.clear();
            }
        }
        self.asker(source).forget();
    }

    /// If a source stopped before the query had all its answers, has it go further next time.
    pub fn widen_for(&mut self, outcome: &Outcome) -> bool {
        let (Some((ask, limit)), Some(enough)) = (self.plan.limited, self.enough) else {
            return false;
        };
        let Some(reply) = lock(&self.board).replies[ask].iter().find(|r| !r.is_complete).cloned()
        else {
            return false;
        };
        // A link may lead to a record that has not come yet.
        let has_links = reply.records.has_links();
        let view = outcome.views.iter().find(|view| view.label() == limit.view);
        if !has_links && view.is_some_and(|view| view.counts().objects >= limit.answers as u64) {
            return false;
        }
        let source = self.plan.schedule.asks[ask].source;
        let received = outcome.sources[source].used + outcome.sources[source].unmatched;
        self.enough = enough.max(received as usize).checked_mul(2).filter(|_| !has_links);
        self.forget(source);
        true
    }

    /// Adds to `outcome` how each live source fared.
    pub fn conclude(self, mut outcome: Outcome) -> Outcome {
        for (number, report) in outcome.sources.iter_mut().enumerate() {
            let (Some(asker), Some(live)) =
                (&self.askers[number], self.plan.supplies[number].live())
            else {
                continue;
            };
            let asker = lock(asker);
            let is_empty = report.used + report.unmatched == 0 && report.notices.rejects.is_empty();
            let of_key = live.key.as_ref().and_then(|key| {
                // A plan relies on the key only if it does not read the source whole.
                let records = self.gather(number, live, &self.all_asks(), None).ok()?;
                records.is_partial().then(|| doubts::about_key(&*records, key))?
            });
            for doubt in
                asker.doubt_of_nothing_found().filter(|_| is_empty).into_iter().chain(of_key)
            {
                report.notices.warn(&report.name, 0, &doubt);
            }
            report.fetched = Some(asker.report());
        }
        outcome
    }
}
