//! The thread of one group: it waits for its turn, finds its keys, asks, and posts the answers.

use std::sync::PoisonError;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use oem::live::{Answer, Pending};
use oem::{Label, SourceError};

use super::asker::Sent;
use super::batches::{Batches, Tuple};

use super::{Board, Fetcher, lock};
use crate::federation::demand::key_rule;
use crate::federation::schedule::Group;
use crate::report::Progress;
use crate::{Diagnostic, Options, Outcome, RunError};

/// After looking for early keys, a worker rests this many times as long as that took.
const REST_FACTOR: u32 = 3;

pub struct Worker<'w, 'f> {
    fetcher: &'w Fetcher<'f>,
    group: &'w Group,
}

/// A question under way, and the ask that it belongs to.
type Underway = (usize, Sent);

/// Lets the others go on, even after a panic.
impl Drop for Worker<'_, '_> {
    fn drop(&mut self) {
        self.post(|board| board.is_done[self.group.asks.clone()].fill(true));
    }
}

impl<'w, 'f> Worker<'w, 'f> {
    pub fn run(fetcher: &'w Fetcher<'f>, group: &'w Group) {
        let worker = Worker { fetcher, group };
        worker.ask_until_settled().unwrap_or_else(|failure| worker.fail(failure));
    }

    fn fail(&self, failure: RunError) {
        let tolerant = self.fetcher.tolerant_source(&failure);
        tolerant.iter().for_each(|source| self.fetcher.asker(*source).has_failed = true);
        self.post(|board| {
            board.is_given_up |= tolerant.is_none();
            // What stops because of an earlier failure is not worth reporting.
            if !matches!(failure, RunError::Cancelled) {
                board.failures.push(failure);
            }
        });
    }

    fn post(&self, change: impl FnOnce(&mut Board)) {
        change(&mut lock(&self.fetcher.board));
        self.fetcher.changed.notify_all();
    }

    /// Waits until `is_ready` gives something.
    fn wait<T>(&self, is_ready: impl Fn(&Board) -> Option<T>) -> Result<T, RunError> {
        let mut board = lock(&self.fetcher.board);
        loop {
            match is_ready(&board) {
                _ if board.is_given_up => return Err(RunError::Cancelled),
                Some(ready) => return Ok(ready),
                None => {
                    board = self.fetcher.changed.wait(board).unwrap_or_else(PoisonError::into_inner)
                }
            }
        }
    }

    fn ask_until_settled(&self) -> Result<(), RunError> {
        let mut awaited = self.group.after.clone();
        awaited.retain(|ask| Some(*ask) != self.group.fed_by && !self.group.upstream.contains(ask));
        self.wait(|board| awaited.iter().all(|ask| board.is_done[*ask]).then_some(()))?;
        let max_rounds = self.fetcher.options.max_rounds;
        for _ in 0..=max_rounds {
            let (sender, receiver) = mpsc::channel();
            let answers = std::thread::scope(|scope| {
                let collector = scope.spawn(move || self.collect(receiver));
                self.send(sender).unwrap_or_else(|failure| self.fail(failure));
                collector.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            if answers == 0 || !self.group.is_loop {
                return Ok(());
            }
        }
        let span = self.fetcher.plan.schedule.asks[self.group.asks.start].span;
        let message = format!("the answers still lead to new questions after {max_rounds} rounds");
        let hint =
            "bound the recursion with a condition, or raise `recursion_rounds` under `[limits]`";
        Err(RunError::Rule(Diagnostic::error(span, message).hint(hint)))
    }

    /// Sends a question for every key that is known and has not been answered.
    fn send(&self, sender: Sender<Underway>) -> Result<(), RunError> {
        let Fetcher { plan, enough, .. } = *self.fetcher;
        let mut early = self.send_while_fed(&sender)?;
        for (number, tuples) in self.group.asks.clone().zip(self.tuples()?) {
            let ask = &plan.schedule.asks[number];
            let mut asker = self.fetcher.asker(ask.source);
            let is_limited = plan.limited.is_some_and(|(limited, _)| limited == number);
            let sent = asker.send_all(ask, early.take(), tuples, enough.filter(|_| is_limited));
            let sent = sent.map_err(|error| self.fetcher.failure(ask.source, error))?;
            sent.into_iter().for_each(|sent| _ = sender.send((number, sent)));
        }
        Ok(())
    }

    /// Sends each batch as soon as the feeder's answers have filled it. They are the batches that would
    /// have been sent after its last answer, since keys come in the order of its records.
    fn send_while_fed(&self, sender: &Sender<Underway>) -> Result<Option<Batches>, RunError> {
        let Some(feeder) = self.group.fed_by else { return Ok(None) };
        let number = self.group.asks.start;
        let ask = &self.fetcher.plan.schedule.asks[number];
        let mut batches = self.fetcher.asker(ask.source).begin_early(ask);
        let (mut seen, is_eager) = (0, batches.is_some());
        while let Some(count) = self.wait(|board| {
            let count = board.replies[feeder].len();
            if board.is_done[feeder] {
                Some(None)
            } else {
                (is_eager && count > seen).then_some(Some(count))
            }
        })? {
            let started = Instant::now();
            if let (Some(tuples), Some(batches)) = (self.first_tuples(feeder), &mut batches) {
                let sent = self.fetcher.asker(ask.source).send_full(batches, tuples);
                sent.into_iter().for_each(|sent| _ = sender.send((number, sent)));
            }
            seen = count;
            self.rest(started.elapsed() * REST_FACTOR, feeder);
        }
        Ok(batches)
    }

    fn rest(&self, time: Duration, feeder: usize) {
        let board = lock(&self.fetcher.board);
        drop(self.fetcher.changed.wait_timeout_while(board, time, |board| !board.is_done[feeder]));
    }

    /// The keys so far, if no later answer can put others before them.
    fn first_tuples(&self, feeder: usize) -> Option<Vec<Tuple>> {
        let asks = &self.fetcher.plan.schedule.asks;
        let is_settled =
            self.group.upstream.iter().all(|ask| lock(&self.fetcher.board).is_done[*ask]);
        // Too few records may leave a conversion undecided. A real fault will show again later.
        let outcome = self.find_keys().ok()??;
        // A record without a partner may yet get one from upstream.
        let is_final = is_settled || outcome.sources[asks[feeder].source].unmatched == 0;
        is_final.then(|| key_rule::read(&outcome, &asks[self.group.asks.start]))
    }

    /// The keys of each ask. One without fields has one empty tuple.
    fn tuples(&self) -> Result<Vec<Vec<Tuple>>, RunError> {
        let asks = &self.fetcher.plan.schedule.asks[self.group.asks.clone()];
        Ok(match self.find_keys()? {
            Some(outcome) => asks.iter().map(|ask| key_rule::read(&outcome, ask)).collect(),
            None => vec![vec![Tuple::new()]; asks.len()],
        })
    }

    /// Builds the group's key views, if it has any.
    fn find_keys(&self) -> Result<Option<Outcome>, RunError> {
        let Fetcher { plan, options, .. } = *self.fetcher;
        let asks = &plan.schedule.asks[self.group.asks.clone()];
        let views: Vec<Label> = asks.iter().filter_map(|ask| ask.keys).collect();
        let Some(program) = plan.with_keys.as_ref().filter(|_| !views.is_empty()) else {
            return Ok(None);
        };
        let seen: Vec<usize> =
            self.group.after.iter().copied().chain(self.group.asks.clone()).collect();
        let quietly = Options { progress: None, traces: false, ..options };
        self.fetcher.run(program, &views, &seen, self.group.fed_by, quietly).map(Some)
    }

    /// Posts the answers in the order of their questions, and counts them.
    fn collect(&self, questions: Receiver<Underway>) -> usize {
        let mut count = 0;
        for (number, sent) in questions {
            let source = self.fetcher.plan.schedule.asks[number].source;
            self.show_progress(source);
            match self.answer(&sent.pending) {
                Some(Ok(answer)) => {
                    let reply = self.fetcher.asker(source).receive(sent, answer);
                    self.post(|board| board.replies[number].push(reply));
                    count += 1;
                }
                Some(Err(error)) => {
                    self.fail(self.fetcher.failure(source, error));
                    return 0;
                }
                None => {
                    self.fail(RunError::Cancelled);
                    return 0;
                }
            }
        }
        count
    }

    fn answer(&self, pending: &Pending) -> Option<Result<Answer, SourceError>> {
        let Fetcher { options, board, .. } = self.fetcher;
        pending.wait_unless(|| options.check_cancelled().is_err() || lock(board).is_given_up)
    }

    fn show_progress(&self, number: usize) {
        if let Some(progress) = self.fetcher.options.progress {
            let (answered, asked) = self.fetcher.asker(number).progress();
            progress(Progress::Asking {
                source: &self.fetcher.plan.program.sources[number],
                answered,
                asked,
            });
        }
    }
}
