//! Orders the joins of a rule, once the size of each input is known.

use super::RulePlan;
use super::body::Condition;
use super::steps::Step;
use crate::syntax::{Expr, Mode, Slot};

/// Joins the matches so far (the left) with the matches of one atom (the right).
#[derive(Clone)]
pub struct Join {
    pub atom: usize,
    pub mode: Mode,
    pub keys: Vec<Key>,
    /// The slots that the right side binds.
    pub sets: Vec<Slot>,
    /// The slots that the right side binds if they are unbound, and must otherwise agree with.
    pub merges: Vec<Slot>,
    /// Decides whether two rows with the same key join.
    pub on: Vec<Condition>,
    /// Runs on each result.
    pub then: Vec<Condition>,
}

#[derive(Clone)]
pub enum Key {
    /// A variable that both sides bind.
    Shared(Slot),
    /// `left = right`. Equal values get one key, but the test itself still decides.
    Equal(Expr, Expr),
}

impl Key {
    pub fn left_slots(&self) -> Vec<Slot> {
        match self {
            Key::Shared(slot) => vec![*slot],
            Key::Equal(left, _) => left.slots(),
        }
    }
}

impl Join {
    pub fn new(atom: usize, mode: Mode, sets: Vec<Slot>) -> Join {
        Join {
            atom,
            mode,
            keys: Vec::new(),
            sets,
            merges: Vec::new(),
            on: Vec::new(),
            then: Vec::new(),
        }
    }
}

/// A rule's joins, in the order in which they run.
pub struct Pipeline {
    /// The atom whose matches enter the first stage. Without one, a single empty match does.
    pub first: Option<usize>,
    pub start: Vec<Step>,
    pub stages: Vec<Stage>,
}

pub struct Stage {
    pub join: Join,
    pub on: Vec<Step>,
    pub then: Vec<Step>,
    /// The slots that a left row carries into this stage.
    pub carried: Vec<Slot>,
}

/// Plans a left-deep chain of hash joins: each next atom is the one with the fewest matches among
/// those that have a key, so that a cross product happens only when the rule asks for one.
///
/// Of the first two, the larger leads, so that the smaller is the one in a hash table.
pub fn order(rule: &RulePlan, sizes: &[usize], forced_first: Option<usize>) -> Pipeline {
    let pipeline = chain(rule, sizes, forced_first);
    let second =
        pipeline.stages.first().map(|stage| &stage.join).filter(|it| it.mode == Mode::Required);
    match (forced_first, pipeline.first.zip(second)) {
        (None, Some((first, second))) if sizes[second.atom] > sizes[first] => {
            chain(rule, sizes, Some(second.atom))
        }
        _ => pipeline,
    }
}

fn chain(rule: &RulePlan, sizes: &[usize], forced_first: Option<usize>) -> Pipeline {
    let mut waiting: Vec<usize> = (0..rule.atoms.len())
        .filter(|atom| rule.atoms[*atom].pattern.mode == Mode::Required)
        .collect();
    waiting.sort_by_key(|atom| (Some(*atom) != forced_first, sizes[*atom]));
    let slots = rule.slots.len();
    let mut placed = Placed {
        rule,
        pending: rule.conditions.clone(),
        bound: vec![false; slots],
        settled: vec![false; slots],
    };

    let first = (!waiting.is_empty()).then(|| waiting.remove(0));
    let start = placed.add(first);
    let mut joins = Vec::new();
    while !waiting.is_empty() {
        let atom = waiting
            .remove(waiting.iter().position(|atom| !placed.keys(*atom).is_empty()).unwrap_or(0));
        let exports = rule.atoms[atom].exports.iter().copied();
        let sets = exports
            .filter(|slot| !placed.bound[*slot] || rule.slots[*slot].owner == Some(atom))
            .collect();
        let keys = placed.keys(atom);
        joins.push(Join {
            keys,
            then: placed.add(Some(atom)),
            ..Join::new(atom, Mode::Required, sets)
        });
    }
    joins.extend(rule.tail.iter().cloned().map(|mut join| {
        join.sets.push(rule.atoms[join.atom].position);
        join
    }));

    let steps = |conditions: &[Condition]| {
        conditions.iter().map(|condition| condition.step.clone()).collect()
    };
    let mut live = [rule.head_slots.clone(), rule.order.clone()].concat();
    let mut stages = Vec::new();
    for join in joins.into_iter().rev() {
        for condition in join.on.iter().chain(&join.then).rev() {
            live.retain(|slot| condition.binds != Some(*slot));
            live.extend(condition.needs.iter().map(|variable| variable.slot));
        }
        live.retain(|slot| !join.sets.contains(slot));
        live.extend(&join.merges);
        live.sort_unstable();
        live.dedup();
        let carried = live.clone();
        live.extend(join.keys.iter().flat_map(Key::left_slots));
        stages.push(Stage { on: steps(&join.on), then: steps(&join.then), carried, join });
    }
    stages.reverse();
    Pipeline { first, start: steps(&start), stages }
}

/// What the atoms joined so far provide.
struct Placed<'r> {
    rule: &'r RulePlan,
    pending: Vec<Condition>,
    /// Slots that have a value, which is enough for a key.
    bound: Vec<bool>,
    /// Slots that have their owner's value, which conditions wait for.
    settled: Vec<bool>,
}

impl Placed<'_> {
    fn keys(&self, atom: usize) -> Vec<Key> {
        let exports = &self.rule.atoms[atom].exports;
        let owns = |slot: Slot| self.rule.slots[slot].owner == Some(atom);
        let shared =
            exports.iter().filter(|slot| self.bound[**slot]).map(|slot| Key::Shared(*slot));
        shared
            .chain(
                self.pending
                    .iter()
                    .filter_map(|test| test.as_key(&|slot| self.settled[slot], &owns)),
            )
            .collect()
    }

    /// Adds an atom, and returns the conditions that can now run.
    fn add(&mut self, atom: Option<usize>) -> Vec<Condition> {
        for &slot in atom.iter().flat_map(|atom| &self.rule.atoms[*atom].exports) {
            self.bound[slot] = true;
            self.settled[slot] |= self.rule.slots[slot].owner == atom;
        }
        let mut ready = Vec::new();
        for condition in std::mem::take(&mut self.pending) {
            if condition.is_ready(&self.settled) {
                condition.binds.iter().for_each(|slot| self.settled[*slot] = true);
                ready.push(condition);
            } else {
                self.pending.push(condition);
            }
        }
        ready
    }
}
