//! The right side of a join, and how a match meets the rows there.

use std::sync::atomic::{AtomicBool, Ordering};

use oem::packed::Unpacker;

use super::Marker;
use crate::eval::matcher::{Matcher, Then};
use crate::eval::partition::Partition;
use crate::eval::table::{Entry, Table};
use crate::eval::term::Binding;
use crate::plan::RulePlan;
use crate::plan::joins::Stage;
use crate::syntax::{Mode, Slot};

/// The right rows of one partition, with just the values that the stage [takes](Take).
#[derive(Default)]
pub struct Side {
    pub table: Table,
    /// For a negation without conditions: whether each group has blocked a match, and so is marked as used.
    has_blocked: Vec<AtomicBool>,
}

impl Side {
    pub fn extend(&mut self, rows: Partition, stage: &Stage) {
        self.table.extend(rows);
        if stage.join.mode == Mode::Negated && stage.on.is_empty() {
            self.has_blocked.resize_with(self.table.group_count(), AtomicBool::default);
        }
    }
}

/// One stage, ready to run.
pub struct Meeting<'m> {
    pub stage: &'m Stage,
    takes: Vec<Take>,
}

impl<'m> Meeting<'m> {
    pub fn new(rule: &RulePlan, stage: &'m Stage) -> Meeting<'m> {
        let exports = rule.atoms[stage.join.atom].exports.iter();
        Meeting { stage, takes: exports.filter_map(|slot| Take::of(*slot, stage)).collect() }
    }

    /// Calls `then` on what the match makes with each row that has its key. Says whether any was a partner.
    #[inline(always)]
    pub fn pair<'a>(
        &'a self,
        (side, entry): (&'a Side, Entry),
        matcher: &mut Matcher<'a>,
        marker: Marker<'_>,
        then: Then<'_, 'a>,
    ) -> bool {
        let Stage { join, on, then: after, .. } = self.stage;
        if join.mode == Mode::Required && on.is_empty() {
            for right in side.table.payloads_at(entry) {
                if take_right(matcher, &self.takes, right) {
                    matcher.run(after, then);
                }
            }
            return true;
        }
        if side.has_blocked.get(entry.group()).is_some_and(|it| it.swap(true, Ordering::Relaxed)) {
            return true;
        }
        let (alone, mut has_partner) = (&*matcher.arena.alloc_slice_copy(matcher.bindings), false);
        for right in side.table.payloads_at(entry) {
            if take_right(matcher, &self.takes, right) {
                matcher.run(on, &mut |matcher| {
                    has_partner = true;
                    match join.mode {
                        Mode::Negated => marker.mark(&matcher.rule.atoms[join.atom], matcher),
                        _ => matcher.run(after, then),
                    }
                });
            }
            matcher.bindings.copy_from_slice(alone);
        }
        has_partner
    }

    /// Calls `then` on a match that has no partner, if the stage lets it pass.
    #[inline]
    pub fn alone<'a>(&'a self, matcher: &mut Matcher<'a>, then: Then<'_, 'a>) {
        if self.stage.join.mode != Mode::Required {
            matcher.run(&self.stage.then, then);
        }
    }
}

/// What a join does with one value of a right row.
#[derive(Clone, Copy)]
pub enum Take {
    Set(Slot),
    Merge(Slot),
}

impl Take {
    /// `None` for a value that is only a key.
    pub fn of(slot: Slot, stage: &Stage) -> Option<Take> {
        let set = stage.join.sets.contains(&slot).then_some(Take::Set(slot));
        set.or(stage.join.merges.contains(&slot).then_some(Take::Merge(slot)))
    }
}

/// Adds a right row to the match. `false` if it contradicts it.
#[inline(always)]
fn take_right<'a>(matcher: &mut Matcher<'a>, takes: &[Take], row: &'a str) -> bool {
    let mut row = Unpacker::new(row);
    for take in takes {
        match *take {
            Take::Set(slot) => matcher.bindings[slot].set_unpacked(&mut row, matcher.arena),
            Take::Merge(slot) => {
                let binding = Binding::unpack(&mut row, matcher.arena);
                match (matcher.bindings[slot].term(), binding.term()) {
                    (Some(left), Some(right)) if !matcher.agree(slot, left, right) => return false,
                    (None, _) => matcher.bindings[slot] = binding,
                    _ => {}
                }
            }
        }
    }
    true
}
