//! Parts of a pattern that are probably a mistake if the data has a certain shape. The survey looks.

use oem::Label;

use super::body::Body;
use crate::Span;
use crate::syntax::{
    Aggregate, Expr, Item, Mode, Operand, Operator, Path, Pattern, Rule, Slot, Variable,
};

#[derive(Clone)]
pub struct Suspect {
    pub suspicion: Suspicion,
    /// The labels that lead from a record to the one in question.
    pub path: Vec<Label>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Suspicion {
    /// If the label repeats, each repeat feeds the same value to an aggregate again.
    Multiplies,
    /// If there is such a label, the variable of that name was meant to be it.
    MeantAsLabel,
}

pub struct Detective<'r> {
    rule: &'r Rule,
    /// For each aggregate that repeats would change, the slots that it reads or groups by.
    sums: Vec<Vec<Slot>>,
    counts: Vec<Vec<Slot>>,
    in_head: Vec<Slot>,
}

impl<'r> Detective<'r> {
    pub fn new(rule: &'r Rule, body: &Body) -> Detective<'r> {
        let in_head =
            body.inputs_of(rule.head.expressions().into_iter().flat_map(Expr::slots).collect());
        let mut detective = Detective { rule, sums: Vec::new(), counts: Vec::new(), in_head };
        for head in rule.head.objects() {
            for item in &head.items {
                let Item::Edge(label, value) = item else { continue };
                let grouping: Vec<Slot> =
                    head.id.iter().chain(label.expression()).flat_map(Expr::slots).collect();
                value.walk(&mut |expr| {
                    let Expr::Apply {
                        operator: Operator::Aggregate { kind, distinct: false },
                        arguments,
                        ..
                    } = expr
                    else {
                        return;
                    };
                    let slots = body.inputs_of([expr.slots(), grouping.clone()].concat());
                    match kind {
                        Aggregate::Sum | Aggregate::Avg if arguments.len() == 1 => {
                            detective.sums.push(slots)
                        }
                        Aggregate::Count if arguments.len() == 1 => detective.counts.push(slots),
                        _ => {}
                    }
                });
            }
        }
        detective
    }

    pub fn suspects(&self, pattern: &Pattern) -> Vec<Suspect> {
        let mut found = Vec::new();
        for member in pattern.members.iter().filter(|member| member.mode != Mode::Negated) {
            let suspect =
                |suspicion, label| Suspect { suspicion, path: vec![label], span: member.path_span };
            // A label variable that stands alone gets its warning from the checker.
            let is_used = |variable: &Variable| self.in_head.contains(&variable.slot);
            let name = member
                .label
                .filter(is_used)
                .map(|variable| &self.rule.variables[variable.slot])
                .filter(|name| name.chars().count() > 1);
            found.extend(name.map(|name| suspect(Suspicion::MeantAsLabel, Label::new(name))));

            let (Path::Label(label), Operand::Anything | Operand::Variable(_)) =
                (&member.path, &member.value)
            else {
                continue;
            };
            let binds_any = |slots: &[Slot]| member.slots().iter().any(|slot| slots.contains(slot));
            // Counting pairs is often the point, unless the other label is there for the head's sake.
            let counts = self.counts.iter().filter(|_| binds_any(&self.in_head));
            if self.sums.iter().chain(counts).any(|slots| !binds_any(slots)) {
                found.push(suspect(Suspicion::Multiplies, *label));
            }
            let beneath = self.suspects(member).into_iter();
            found.extend(
                beneath.map(|inner| Suspect { path: [vec![*label], inner.path].concat(), ..inner }),
            );
        }
        found
    }
}
