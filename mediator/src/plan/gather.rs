//! The rewrite that keeps a repeated label as one list.
//!
//! `{<author A> <keyword K>}` matches once for every pair. If nothing ties A to K, and the head
//! only adds each to one fused object, then one match that holds two lists builds the same object
//! at the cost of their sum.

use super::body::{Body, Condition};
use crate::syntax::{Expr, Head, Item, Operator, Pattern, Rule, Slot};

pub struct Gatherer<'r> {
    rule: &'r Rule,
    /// The slots that something outside their atom, other than the head, reads.
    joined: Vec<Slot>,
    /// The groups of slots that hold lists of one length, in all atoms so far. A group comes before those within it.
    gathered: &'r mut Vec<Vec<Slot>>,
    is_enabled: bool,
}

/// A part of a pattern that can be matched to its end on its own.
pub struct Independent {
    pub conditions: Vec<Condition>,
    /// The slots that the head reads.
    pub outputs: Vec<Slot>,
}

impl<'r> Gatherer<'r> {
    pub fn new(
        rule: &'r Rule,
        body: &Body,
        gathered: &'r mut Vec<Vec<Slot>>,
        is_enabled: bool,
    ) -> Gatherer<'r> {
        // An aggregate counts matches, so their number must not change.
        let is_enabled = is_enabled && !rule.head.has_aggregate();
        Gatherer { rule, joined: body.slots_read_by_joins(), gathered, is_enabled }
    }

    /// Separates `member` from its record if it is independent, and takes its conditions out of `local`.
    pub fn separate(
        &mut self,
        member: &Pattern,
        local: &mut Vec<Condition>,
    ) -> Option<Independent> {
        let inside: Vec<Slot> =
            member.occurrences().iter().map(|found| found.variable.slot).collect();
        let everywhere = self.rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
        if !self.is_enabled
            || everywhere.filter(|found| inside.contains(&found.variable.slot)).count()
                != inside.len()
        {
            return None;
        }

        let mut slots = inside;
        let (mut conditions, mut others) = (Vec::new(), Vec::new());
        for condition in local.iter() {
            let own =
                condition.needs.iter().filter(|variable| slots.contains(&variable.slot)).count();
            if own == 0 {
                others.push(condition.clone());
            } else if own == condition.needs.len() {
                slots.extend(condition.binds);
                conditions.push(condition.clone());
            } else {
                return None;
            }
        }

        let in_head: Vec<Slot> =
            self.rule.head.expressions().into_iter().flat_map(Expr::slots).collect();
        let mut outputs: Vec<Slot> =
            slots.iter().copied().filter(|slot| in_head.contains(slot)).collect();
        outputs.sort_unstable();
        outputs.dedup();
        let is_carried = outputs.is_empty() || only_adds(&self.rule.head, &outputs, &[]);
        if !is_carried || slots.iter().any(|slot| self.joined.contains(slot)) {
            return None;
        }
        *local = others;
        self.gathered.push(outputs.clone());
        Some(Independent { conditions, outputs })
    }
}

/// The variables that an object's id fixes, with those that the ids around it fix.
pub fn fixed_by(head: &Head, outer: &[Slot]) -> Vec<Slot> {
    let arguments = match &head.id {
        Some(Expr::Apply { arguments, .. }) => &arguments[..],
        _ => &[],
    };
    let slots = arguments.iter().filter_map(|argument| match argument {
        Expr::Apply { operator: Operator::OrAbsent, arguments, .. } => arguments[0].as_slot(),
        other => other.as_slot(),
    });
    outer.iter().copied().chain(slots).collect()
}

/// Whether `item` depends on nothing but `group` that varies within its object.
pub fn depends_only_on(item: &Item, group: &[Slot], fixed: &[Slot]) -> bool {
    item.slots().iter().all(|slot| group.contains(slot) || fixed.contains(slot))
}

/// Whether each match of the slots in `group` just adds edges to the same object `head`.
fn only_adds(head: &Head, group: &[Slot], outer: &[Slot]) -> bool {
    let reads_group = |slots: Vec<Slot>| slots.iter().any(|slot| group.contains(slot));
    let identifies =
        head.id.iter().chain(head.label.expression()).any(|expr| reads_group(expr.slots()));
    let fixed = fixed_by(head, outer);
    let adds = |item: &Item| {
        !reads_group(item.slots())
            || depends_only_on(item, group, &fixed)
            || matches!(item, Item::Nested(nested) if only_adds(nested, group, &fixed))
    };
    head.id.is_some() && !identifies && head.items.iter().all(adds)
}
