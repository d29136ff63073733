//! Copies a condition on a view's objects into the rules that build them, where that is safe.
//!
//! It is safe if one match decides the value: because the object has no id, or because the value is
//! part of its id. Any other value of a fused object may come from several rules and may lose to
//! `resolve`, so its condition stays where it is. The original condition always stays too.

use std::sync::Arc;

use oem::{Kind, Label};

use super::{Applied, Usage, rules_of};
use crate::explain::Printer;
use crate::functions::{Body, Functions};
use crate::syntax::{
    Atom, Comparison, Constant, Expr, Item, Mode, Operand, Operator, Path, Relation, Role, Rule,
    Slot, Spec,
};

/// Something about an object that a reader requires.
struct Demand {
    on: Place,
    relation: Relation,
    constant: Constant,
}

#[derive(Clone, Copy)]
enum Place {
    Label(Label),
    IdArgument(usize),
}

pub fn apply(spec: &mut Spec, usage: &Usage) -> Vec<Applied> {
    let mut applied = Vec::new();
    for &view in &usage.shrinkable {
        // A second reader, such as a recursive rule, may want the very objects that the first does not.
        let [(reader, atom)] = usage.readers(spec, view)[..] else { continue };
        for demand in demands(reader, atom) {
            let Some(values) = deciding_values(spec, view, demand.on) else { continue };
            for (rule, value) in spec.rules.iter_mut().filter(|rule| rule.view == view).zip(values)
            {
                let (relation, right) = (demand.relation, Expr::Constant(demand.constant.clone()));
                rule.comparisons.push(Comparison {
                    left: as_stored(value, rule),
                    relation,
                    right,
                    negated: false,
                });
            }
            let subject = match demand.on {
                Place::Label(label) => label.to_string(),
                Place::IdArgument(index) => format!("argument {} of the id", index + 1),
            };
            let effect = format!(
                "{view} is built only where {subject} {} {}",
                demand.relation.symbol(),
                Printer::constant(&demand.constant)
            );
            applied.push(Applied { rewrite: "push conditions", effect });
        }
    }
    applied
}

/// `coalesce(value)`, which is the value as a head would store it, and which `=` cannot take for a variable to bind.
fn as_stored(value: Expr, rule: &Rule) -> Expr {
    let coalesce = Functions::default().get("coalesce").cloned().expect("coalesce is built in");
    Expr::Apply {
        operator: Operator::Function(Arc::new(coalesce)),
        arguments: vec![value],
        span: rule.span,
    }
}

/// The variable that `expr` is, or that [`as_stored`] has wrapped.
fn variable_in(expr: &Expr) -> Option<Slot> {
    match expr {
        Expr::Apply { operator: Operator::Function(function), arguments, .. }
            if matches!(function.body, Body::Coalesce) && arguments.len() == 1 =>
        {
            arguments[0].as_slot()
        }
        other => other.as_slot(),
    }
}

fn has_role(rule: &Rule, slot: Slot, roles: &[Role]) -> bool {
    let mut occurrences = rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
    occurrences.any(|found| found.variable.slot == slot && roles.contains(&found.role))
}

fn demands(reader: &Rule, atom: &Atom) -> Vec<Demand> {
    let pattern = &atom.pattern;
    if pattern.mode != Mode::Required || !pattern.path.is_one_step() {
        return Vec::new();
    }
    let arguments = pattern.id.iter().flat_map(|(_, arguments)| arguments).enumerate();
    let mut operands: Vec<(Place, &Operand)> =
        arguments.map(|(index, operand)| (Place::IdArgument(index), operand)).collect();
    for member in pattern.members.iter().filter(|member| member.mode == Mode::Required) {
        if let Path::Label(label) = member.path {
            operands.push((Place::Label(label), &member.value));
        }
    }
    let mut demands = Vec::new();
    for (on, operand) in operands {
        match operand {
            Operand::Constant(constant) => {
                demands.push(Demand { on, relation: Relation::Equal, constant: constant.clone() })
            }
            Operand::Variable(variable) if !has_role(reader, variable.slot, &[Role::Label]) => {
                for comparison in reader.comparisons.iter().filter(|comparison| !comparison.negated)
                {
                    if let Expr::Constant(constant) = &comparison.right
                        && variable_in(&comparison.left) == Some(variable.slot)
                    {
                        demands.push(Demand {
                            on,
                            relation: comparison.relation,
                            constant: constant.clone(),
                        });
                    }
                }
            }
            _ => {}
        }
    }
    demands.retain(Demand::ignores_type);
    demands
}

impl Demand {
    /// Whether `2` and `"2"` fare alike. They are one value to ids and duplicates, and either may be the one kept.
    fn ignores_type(&self) -> bool {
        let constant = self.constant.value();
        let is_plain_text = constant.kind != Kind::Link && constant.number().is_none();
        // An id spells an object without a value as text, which has an order where the object has none.
        let may_be_object = matches!(self.on, Place::IdArgument(_));
        match self.relation {
            Relation::Like | Relation::Grep => !may_be_object,
            _ if constant.is_number() => true,
            Relation::Equal => is_plain_text,
            Relation::Greater | Relation::GreaterOrEqual => is_plain_text && !may_be_object,
            Relation::NotEqual | Relation::Less | Relation::LessOrEqual => false,
        }
    }
}

/// For each rule of `view`, the expression that alone decides the value in `place`.
fn deciding_values(spec: &Spec, view: Label, place: Place) -> Option<Vec<Expr>> {
    let rules: Vec<&Rule> = rules_of(spec, view).collect();
    let values = match place {
        Place::IdArgument(index) => id_arguments(&rules, index)?,
        Place::Label(label) => {
            let is_resolved = |line: &crate::syntax::Resolution| {
                Label::new(&line.view.text) == view && line.strategies.iter().any(|s| s.computes())
            };
            if spec.resolutions.iter().any(is_resolved) {
                return None;
            }
            let given: Vec<Vec<&Expr>> =
                rules.iter().map(|rule| values_of(rule, label)).collect::<Option<_>>()?;
            if rules.iter().all(|rule| rule.head.id.is_none()) {
                given
                    .iter()
                    .map(|values| (values.len() == 1).then(|| values[0].clone()))
                    .collect::<Option<_>>()?
            } else {
                let repeats = |arguments: &Vec<Expr>| {
                    given.iter().zip(arguments).all(|(values, argument)| {
                        values.iter().all(|value| is_same(value, argument))
                    })
                };
                (0..).map_while(|index| id_arguments(&rules, index)).find(repeats)?
            }
        }
    };
    let is_one_value = |(rule, value): (&&Rule, &Expr)| {
        let mut is_single = value.aggregates().is_empty();
        value.walk(&mut |inner| is_single &= !matches!(inner, Expr::Apply { operator: Operator::Function(f), .. } if matches!(f.body, Body::Pieces(_))));
        is_single && value.slots().iter().all(|slot| !has_role(rule, *slot, &[Role::Object]))
    };
    rules.iter().zip(&values).all(is_one_value).then_some(values)
}

fn id_arguments(rules: &[&Rule], index: usize) -> Option<Vec<Expr>> {
    let argument = |rule: &&Rule| match &rule.head.id {
        Some(Expr::Apply { arguments, .. }) => arguments.get(index).cloned(),
        _ => None,
    };
    rules.iter().map(argument).collect()
}

/// The values that `rule` gives `label`. `None` if it may give others.
fn values_of(rule: &Rule, label: Label) -> Option<Vec<&Expr>> {
    let items = rule.head.items.iter().filter(|item| item.label().is_none_or(|own| own == label));
    let values = items.map(|item| match item {
        Item::Edge(own, value) if own.constant().is_some() => Some(value),
        _ => None,
    });
    values.collect()
}

fn is_same(left: &Expr, right: &Expr) -> bool {
    match (left, right) {
        (Expr::Variable(left), Expr::Variable(right)) => left.slot == right.slot,
        (Expr::Constant(left), Expr::Constant(right)) => left.value() == right.value(),
        (
            Expr::Apply { operator: Operator::Function(f), arguments: left, .. },
            Expr::Apply { operator: Operator::Function(g), arguments: right, .. },
        ) => {
            f.name == g.name
                && left.len() == right.len()
                && left.iter().zip(right).all(|(a, b)| is_same(a, b))
        }
        _ => false,
    }
}
