//! What a task says of its work: counts and samples, and no rows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Port;
use crate::edits::{Lack, State};
use crate::eval::doubts::Doubts;
use crate::eval::origin::RecordId;
use crate::report::{Notices, Position, ViewCounts};
use crate::{Diagnostic, Span, Trusted};

#[derive(Default, Serialize, Deserialize)]
pub struct Report {
    pub sent: Vec<(Port, Volume)>,
    pub(super) doubts: Doubts,
    pub(super) warnings: Vec<Diagnostic>,
    pub(super) edits: Vec<State>,
    pub(super) notices: Notices,
    /// What the task has seen, of a list of things that the stage looks out for.
    pub(super) sightings: Vec<bool>,
    /// The bytes that a recursion derived, or the ties that had yet to be drawn together.
    pub(super) count: u64,
    pub(super) views: Vec<(usize, ViewCounts, Vec<Trusted>)>,
    /// By view: how many merges each rule, line or edit made.
    pub(super) merges: Vec<(usize, Vec<(Span, u64)>)>,
    pub(super) accounts: Vec<Account>,
    pub(super) places: Vec<(RecordId, Position)>,
}

/// Of some batches of one source.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Account {
    pub records: u64,
    pub used: u64,
    /// With the number of its batch.
    pub first_unused: Option<(usize, Position)>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Volume {
    pub rows: u64,
    pub bytes: u64,
    /// Of fragments: the earliest order for each of the least hashes of a key. Since all tasks sample
    /// the same keys, together they give a fair sample of the objects' orders.
    sample: BTreeMap<u64, String>,
}

/// Enough that the largest range is seldom more than twice the mean.
pub(super) fn sample_size(width: usize) -> usize {
    (8 * width).max(256)
}

impl Volume {
    #[inline]
    pub(super) fn sample(&mut self, hash: u64, order: impl FnOnce() -> String, size: usize) {
        if self.sample.len() >= size && self.sample.last_key_value().is_some_and(|it| hash > *it.0)
        {
            return;
        }
        let order = order();
        if self.sample.get(&hash).is_none_or(|known| order < *known) {
            self.sample.insert(hash, order);
        }
        if self.sample.len() > size {
            self.sample.pop_last();
        }
    }

    pub(super) fn add(&mut self, other: Volume, width: usize) {
        self.rows += other.rows;
        self.bytes += other.bytes;
        for (hash, order) in other.sample {
            self.sample(hash, || order, sample_size(width));
        }
    }

    /// The orders at which the ranges after the first start. They affect only the balance.
    pub(super) fn bounds(&self, width: usize) -> Vec<String> {
        let mut orders: Vec<&String> = self.sample.values().collect();
        orders.sort_unstable();
        (1..width)
            .filter_map(|it| orders.get(it * orders.len() / width).copied().cloned())
            .collect()
    }
}

/// Only the task that has an edit's object knows more than that the object is not there.
pub(super) fn better_informed(known: State, other: State) -> State {
    let rank = |state: &State| match state {
        State::Unused => 0,
        State::Gone(Lack::Object(_)) => 1,
        State::Gone(_) => 2,
        State::Applied | State::Overridden(_) => 3,
    };
    if rank(&other) > rank(&known) { other } else { known }
}
