//! Puts the parts of a body, written in any order, into one in which each has what it needs.
//!
//! Required patterns bind first, then `=`, then optional records, and negations come last.

use super::joins::{Join, Key};
use super::normalize;
use super::steps::Step;
use crate::Diagnostic;
use crate::syntax::{Comparison, Expr, Mode, Relation, Rule, Slot, Variable};

/// A step that reads variables and not records.
#[derive(Clone)]
pub struct Condition {
    pub step: Step,
    pub needs: Vec<Variable>,
    pub binds: Option<Slot>,
}

impl Condition {
    pub fn testing(comparison: Comparison) -> Condition {
        let needs = [comparison.left.variables(), comparison.right.variables()].concat();
        Condition { step: Step::Test(comparison), needs, binds: None }
    }

    pub fn is_ready(&self, known: &[bool]) -> bool {
        self.needs.iter().all(|variable| known[variable.slot])
    }

    /// The two sides of a test for equality, both ways round.
    pub fn equalities(&self) -> Vec<(&Expr, &Expr)> {
        match &self.step {
            Step::Test(Comparison { left, relation: Relation::Equal, right, negated: false }) => {
                vec![(left, right), (right, left)]
            }
            _ => Vec::new(),
        }
    }

    /// This test as a join key, if it equates something of `left` slots with something of `right` slots.
    pub fn as_key(&self, left: &dyn Fn(Slot) -> bool, right: &dyn Fn(Slot) -> bool) -> Option<Key> {
        let within = |expr: &Expr, side: &dyn Fn(Slot) -> bool| {
            !expr.slots().is_empty() && expr.slots().into_iter().all(side)
        };
        let (left, right) =
            self.equalities().into_iter().find(|(a, b)| within(a, left) && within(b, right))?;
        Some(Key::Equal(left.clone(), right.clone()))
    }

    /// This test as an assignment, if one side is a variable that it may bind and the other is known.
    fn as_assignment(
        &self,
        known: &[bool],
        may_bind: &dyn Fn(Slot, &Expr) -> bool,
    ) -> Option<Condition> {
        self.equalities().into_iter().find_map(|(target, value)| {
            let slot = target.as_slot().filter(|slot| !known[*slot] && may_bind(*slot, value))?;
            let step = Step::Assign { slot, value: value.clone() };
            Some(Condition { step, needs: value.variables(), binds: Some(slot) })
                .filter(|assignment| assignment.is_ready(known))
        })
    }
}

pub struct Body {
    /// For each atom, the conditions that need only its record.
    pub local: Vec<Vec<Condition>>,
    /// The conditions on several required atoms.
    pub joined: Vec<Condition>,
    pub tail: Vec<Join>,
    /// For each slot, the required atom that binds it, by its pattern or by a local condition.
    pub owners: Vec<Option<usize>>,
    /// How many nodes the conditions use.
    pub nodes: usize,
}

impl Body {
    pub fn of(rule: &mut Rule) -> Result<Body, Vec<Diagnostic>> {
        let mut nodes = 1;
        let mut pending = normalize::hoist_pieces(rule);
        pending.extend(normalize::separate_optionals(rule));
        pending.extend(normalize::lift_negations(rule, &mut nodes)?);
        pending.extend(rule.comparisons.iter().cloned().map(Condition::testing));

        let in_mode = |mode: Mode| {
            (0..rule.atoms.len()).filter(|atom| rule.atoms[*atom].pattern.mode == mode).collect()
        };
        let (required, outer, negated): (Vec<usize>, _, Vec<usize>) =
            (in_mode(Mode::Required), in_mode(Mode::Optional), in_mode(Mode::Negated));
        let mut owners = vec![None; rule.variables.len()];
        for &atom in &required {
            for slot in rule.atoms[atom].pattern.slots() {
                owners[slot].get_or_insert(atom);
            }
        }
        let mut agenda =
            Agenda { rule, pending, known: owners.iter().map(Option::is_some).collect(), outer };

        let (mut local, mut joined) = (vec![Vec::new(); rule.atoms.len()], Vec::new());
        for condition in agenda.take_ready() {
            let owns_all = |atom: &&usize| {
                condition.needs.iter().all(|variable| owners[variable.slot] == Some(**atom))
            };
            match required.iter().find(owns_all) {
                Some(&atom) => {
                    condition.binds.iter().for_each(|slot| owners[*slot] = Some(atom));
                    local[atom].push(condition);
                }
                None => joined.push(condition),
            }
        }

        let certain = agenda.known.clone();
        let mut tail = Vec::new();
        while !agenda.outer.is_empty() {
            tail.push(agenda.outer_join(&certain));
        }
        tail.extend(negated.into_iter().map(|atom| agenda.negation(atom)));
        match agenda.unbound() {
            mistakes if mistakes.is_empty() => Ok(Body { local, joined, tail, owners, nodes }),
            mistakes => Err(mistakes),
        }
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.local.iter().flatten().chain(self.late_conditions())
    }

    fn late_conditions(&self) -> impl Iterator<Item = &Condition> {
        self.joined.iter().chain(self.tail.iter().flat_map(|join| join.on.iter().chain(&join.then)))
    }

    /// The slots that are read after the records have been matched one by one.
    pub fn slots_read_by_joins(&self) -> Vec<Slot> {
        let tested = self
            .late_conditions()
            .flat_map(|condition| &condition.needs)
            .map(|variable| variable.slot);
        tested
            .chain(self.tail.iter().flat_map(|join| &join.keys).flat_map(Key::left_slots))
            .collect()
    }

    /// Whether more than one atom mentions `slot`.
    pub fn is_shared(&self, rule: &Rule, slot: Slot) -> bool {
        rule.atoms.iter().filter(|atom| atom.pattern.slots().contains(&slot)).count() > 1
    }

    /// `slots`, and those that their values are computed from.
    pub fn inputs_of(&self, mut slots: Vec<Slot>) -> Vec<Slot> {
        for condition in self.conditions().collect::<Vec<_>>().into_iter().rev() {
            if condition.binds.is_some_and(|slot| slots.contains(&slot)) {
                slots.extend(condition.needs.iter().map(|variable| variable.slot));
            }
        }
        slots
    }

    /// Has each `split` that runs after a join number its pieces, since no record's position tells them apart.
    pub fn number_late_pieces(&mut self, rule: &mut Rule) -> Vec<Slot> {
        let late =
            self.joined.iter_mut().chain(self.tail.iter_mut().flat_map(|join| &mut join.then));
        let ordinals = late.filter_map(|condition| match &mut condition.step {
            Step::Pieces { ordinal, .. } => Some(*ordinal.insert(rule.temporary())),
            _ => None,
        });
        ordinals.collect()
    }
}

/// What is still to be placed.
struct Agenda<'r> {
    rule: &'r Rule,
    pending: Vec<Condition>,
    known: Vec<bool>,
    outer: Vec<usize>,
}

impl Agenda<'_> {
    fn slots_of(&self, atom: usize) -> Vec<Slot> {
        self.rule.atoms[atom].pattern.slots()
    }

    /// Takes the conditions that can run now, in an order in which they can.
    fn take_ready(&mut self) -> Vec<Condition> {
        let awaited: Vec<Slot> = self.outer.iter().flat_map(|atom| self.slots_of(*atom)).collect();
        let is_connected = |slots: &Vec<Slot>| slots.iter().any(|slot| self.known[*slot]);
        let has_key: Vec<Slot> = self
            .outer
            .iter()
            .map(|atom| self.slots_of(*atom))
            .filter(is_connected)
            .flatten()
            .collect();
        let mut taken = Vec::new();
        loop {
            let hoisted: Vec<Slot> =
                self.pending.iter().filter_map(|condition| condition.binds).collect();
            // `D = doi(X)` makes a key for an optional record that has none.
            // Any other `=` on its variables tests what that record gave.
            let may_bind = |slot: Slot, value: &Expr| {
                let makes_key = !has_key.contains(&slot) && matches!(value, Expr::Apply { .. });
                !hoisted.contains(&slot) && (!awaited.contains(&slot) || makes_key)
            };
            let ready = self.pending.iter().enumerate().find_map(|(index, condition)| {
                let ready = condition.is_ready(&self.known).then(|| condition.clone());
                Some((index, ready.or_else(|| condition.as_assignment(&self.known, &may_bind))?))
            });
            let Some((index, condition)) = ready else { return taken };
            self.pending.remove(index);
            condition.binds.iter().for_each(|slot| self.known[*slot] = true);
            taken.push(condition);
        }
    }

    /// Joins the next optional record. `certain` is what was known before the first of them.
    fn outer_join(&mut self, certain: &[bool]) -> Join {
        let is_connected = |atom: &usize| self.slots_of(*atom).iter().any(|slot| self.known[*slot]);
        let atom = self.outer.remove(self.outer.iter().position(is_connected).unwrap_or(0));
        let (shared, own): (Vec<Slot>, Vec<Slot>) =
            self.slots_of(atom).into_iter().partition(|slot| self.known[*slot]);
        // A variable that only an earlier optional record binds is a key if nothing better is.
        // Otherwise this record may fill it in.
        let (mut keys, mut merges): (Vec<Slot>, Vec<Slot>) =
            shared.into_iter().partition(|slot| certain[*slot]);
        if keys.is_empty() {
            keys = std::mem::take(&mut merges);
        }
        let mut join = Join {
            keys: keys.into_iter().map(Key::Shared).collect(),
            merges,
            ..Join::new(atom, Mode::Optional, own)
        };
        if join.keys.is_empty() {
            // With no shared variable, the equalities that tie the record to the rest say how it joins.
            for condition in std::mem::take(&mut self.pending) {
                match condition.as_key(&|slot| self.known[slot], &|slot| join.sets.contains(&slot))
                {
                    Some(key) => {
                        join.keys.push(key);
                        join.on.push(condition);
                    }
                    None => self.pending.push(condition),
                }
            }
        }
        join.sets.iter().for_each(|slot| self.known[*slot] = true);

        let may_change = |slot: &Slot| !certain[*slot] && self.known[*slot];
        let unsettled: Vec<Slot> =
            self.outer.iter().flat_map(|atom| self.slots_of(*atom)).filter(may_change).collect();
        let is_early = |condition: &Condition| {
            condition.needs.iter().any(|variable| unsettled.contains(&variable.slot))
        };
        let (early, timely): (Vec<Condition>, Vec<Condition>) =
            self.pending.drain(..).partition(is_early);
        self.pending = timely;
        join.then = self.take_ready();
        self.pending.extend(early);
        join
    }

    /// A negated record, with the conditions on the variables that only it binds.
    fn negation(&mut self, atom: usize) -> Join {
        let (shared, own): (Vec<Slot>, Vec<Slot>) =
            self.slots_of(atom).into_iter().partition(|slot| self.known[*slot]);
        let outside = self.known.clone();
        own.iter().for_each(|slot| self.known[*slot] = true);
        let on = self.take_ready();
        let mut keys: Vec<Key> = shared.into_iter().map(Key::Shared).collect();
        keys.extend(
            on.iter()
                .filter_map(|test| test.as_key(&|slot| outside[slot], &|slot| own.contains(&slot))),
        );
        self.known = outside;
        Join { keys, on, ..Join::new(atom, Mode::Negated, own) }
    }

    /// Names each variable that is used and never bound, but not those that only wait for another.
    fn unbound(&self) -> Vec<Diagnostic> {
        let names = &self.rule.variables;
        let waits = |slot: Slot| {
            let mut equalities = self.pending.iter().flat_map(Condition::equalities);
            names[slot].is_empty()
                || equalities.any(|(target, value)| {
                    target.as_slot() == Some(slot) && value.slots().iter().any(|s| !self.known[*s])
                })
        };
        let in_head = self.rule.head.expressions().into_iter().flat_map(Expr::variables);
        let used = in_head.chain(self.pending.iter().flat_map(|condition| condition.needs.clone()));
        let mut unbound: Vec<Variable> =
            used.filter(|variable| !self.known[variable.slot]).collect();
        if unbound.iter().any(|variable| !waits(variable.slot)) {
            unbound.retain(|variable| !waits(variable.slot));
        }
        unbound.retain(|variable| !names[variable.slot].is_empty());
        unbound.sort_by_key(|variable| variable.slot);
        unbound.dedup_by_key(|variable| variable.slot);

        let describe = |variable: Variable| {
            let name = &names[variable.slot];
            let mistake = Diagnostic::error(variable.span, format!("`{name}` is never bound"));
            let mut in_patterns =
                self.rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
            if in_patterns.any(|found| found.variable.slot == variable.slot) {
                return mistake.hint("it stands only inside `not`, which binds nothing");
            }
            let bound =
                (0..names.len()).filter(|slot| self.known[*slot] && !names[*slot].is_empty());
            let mistake = mistake.hint(format!(
                "bind it in the body, with a pattern or `{name} = …`; text goes in quotes"
            ));
            mistake.suggest(
                name,
                "variables that the body binds",
                bound.map(|slot| names[slot].as_str()),
            )
        };
        unbound.into_iter().map(describe).collect()
    }
}
