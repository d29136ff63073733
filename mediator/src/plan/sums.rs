//! Finds the labels that would multiply a sum if a record repeated them.

use oem::Label;

use crate::Span;
use crate::syntax::{Aggregate, Expr, Item, Mode, Operand, Operator, Path, Pattern, Rule, Slot};

/// A label beneath a record, by the labels that lead to it.
#[derive(Clone)]
pub struct Multiplier {
    pub path: Vec<Label>,
    pub span: Span,
}

/// For each sum or average of `rule`, the slots that it adds up or groups by.
pub fn summed_slots(rule: &Rule) -> Vec<Vec<Slot>> {
    let mut sums = Vec::new();
    for head in rule.head.objects() {
        for item in &head.items {
            let Item::Edge(label, value) = item else { continue };
            let grouping: Vec<Slot> =
                head.id.iter().chain(label.expression()).flat_map(Expr::slots).collect();
            value.walk(&mut |expr| {
                if let Expr::Apply { operator: Operator::Aggregate { kind: Aggregate::Sum | Aggregate::Avg, distinct: false }, arguments, .. } = expr
                    && arguments.len() == 1
                {
                    sums.push([expr.slots(), grouping.clone()].concat());
                }
            });
        }
    }
    sums
}

/// The members of `pattern` that bind none of the slots of some sum, so that each repeat counts that sum's value again.
pub fn multipliers(pattern: &Pattern, sums: &[Vec<Slot>]) -> Vec<Multiplier> {
    let mut found = Vec::new();
    for member in pattern.members.iter().filter(|member| member.mode != Mode::Negated) {
        let (Path::Label(label), Operand::Anything | Operand::Variable(_)) =
            (&member.path, &member.value)
        else {
            continue;
        };
        let binds_none = |sum: &Vec<Slot>| member.slots().iter().all(|slot| !sum.contains(slot));
        if sums.iter().any(binds_none) {
            found.push(Multiplier { path: vec![*label], span: member.path_span });
        }
        let beneath = multipliers(member, sums).into_iter();
        found.extend(
            beneath.map(|inner| Multiplier { path: [vec![*label], inner.path].concat(), ..inner }),
        );
    }
    found
}
