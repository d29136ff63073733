//! The parts of a head that can give its object a value in some field.

use oem::Label;

use super::fields::path_to;
use crate::syntax::{
    Expr, Head, HeadLabel, Item, Mode, Operand, Path, Pattern, Rule, Slot, Variable,
};

#[derive(Clone)]
pub enum Giver {
    /// An edge with this value.
    Value(Expr),
    /// The edges in a rest variable, among which the value is at these labels.
    Rest(Slot, Vec<Label>),
    /// A copy of the edge that an object variable holds.
    Copy(Slot),
    /// Something whose value cannot be told from one match.
    Unknown,
}

pub fn givers(rule: &Rule, head: &Head, field: &[Label]) -> Vec<Giver> {
    let (first, deeper) = (field[0], &field[1..]);
    let may_be_first = |label: &HeadLabel| label.constant().is_none_or(|own| own == first);
    let of_item = |item: &Item| match item {
        Item::Edge(label, _) | Item::Nested(Head { label, .. }) if !may_be_first(label) => vec![],
        Item::Edge(_, value) if deeper.is_empty() && value.is_single() => {
            let copied = value.as_slot().filter(|slot| is_only_copied(rule, *slot));
            vec![copied.map_or_else(|| Giver::Value(value.clone()), Giver::Copy)]
        }
        Item::Nested(nested) if !deeper.is_empty() => givers(rule, nested, deeper),
        Item::Edge(..) | Item::Nested(_) => vec![Giver::Unknown],
        Item::Splice(variable) => variable.as_slot().map_or(vec![], |slot| {
            Vec::from_iter(rule.atoms.iter().find_map(|atom| spliced(&atom.pattern, slot, field)))
        }),
    };
    head.items.iter().flat_map(of_item).collect()
}

fn spliced(pattern: &Pattern, slot: Slot, field: &[Label]) -> Option<Giver> {
    let holds = |variable: Option<Variable>| variable.is_some_and(|own| own.slot == slot);
    if holds(pattern.rest) {
        let is_named = pattern.members.iter().any(|member| member.path == Path::Label(field[0]));
        return (!is_named).then(|| Giver::Rest(slot, field.to_vec()));
    }
    if holds(pattern.object) {
        let is_other = matches!(pattern.path, Path::Label(label) if label != field[0]);
        return (!is_other || pattern.follows_link).then_some(Giver::Unknown);
    }
    pattern.members.iter().find_map(|member| spliced(member, slot, field))
}

/// Whether `member` is `Slot:<label _>`.
fn is_holder(member: &Pattern, slot: Slot) -> bool {
    member.object.is_some_and(|own| own.slot == slot)
        && matches!(member.value, Operand::Anything)
        && !member.follows_link
}

/// Whether the body uses `slot` just once, in such a pattern among a record's members.
fn is_only_copied(rule: &Rule, slot: Slot) -> bool {
    let mut members = rule.atoms.iter().flat_map(|atom| &atom.pattern.members);
    let occurrences = rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
    members.any(|member| is_holder(member, slot))
        && occurrences.filter(|found| found.variable.slot == slot).count() == 1
}

impl Giver {
    /// The value as an expression of `rule`, which gets a pattern for it if need be.
    pub fn expose(&self, rule: &mut Rule) -> Option<Expr> {
        fn add(pattern: &mut Pattern, rest: Slot, member: &Pattern) {
            pattern.members.iter_mut().for_each(|inner| add(inner, rest, member));
            if pattern.rest.is_some_and(|own| own.slot == rest) {
                pattern.members.push(member.clone());
            }
        }
        match self {
            Giver::Value(value) => Some(value.clone()),
            Giver::Unknown => None,
            Giver::Copy(slot) => {
                let variable = Variable { slot: rule.temporary(), span: rule.span };
                let mut members = rule.atoms.iter_mut().flat_map(|atom| &mut atom.pattern.members);
                members.find(|member| is_holder(member, *slot))?.value =
                    Operand::Variable(variable);
                Some(Expr::Variable(variable))
            }
            Giver::Rest(rest, labels) => {
                let variable = Variable { slot: rule.temporary(), span: rule.span };
                // Optional, so that the rule matches as it did.
                let member = Pattern {
                    mode: Mode::Optional,
                    value: Operand::Variable(variable),
                    ..Pattern::new(path_to(labels), rule.span)
                };
                rule.atoms.iter_mut().for_each(|atom| add(&mut atom.pattern, *rest, &member));
                Some(Expr::Variable(variable))
            }
        }
    }
}
