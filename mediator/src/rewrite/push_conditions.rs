//! Copies a condition on a view's objects into the rules that build them, where that is safe.
//!
//! It is safe if one match decides the value: because the object has no id, or because the value is
//! part of its id. Any other value of a fused object may come from several rules and may lose to
//! `resolve` or an edit, so its condition stays where it is. The original condition always stays too.

use oem::{Kind, Label};

use super::{Applied, Usage};
use crate::check::Links;
use crate::explain::Printer;
use crate::syntax::{
    Atom, Comparison, Constant, Expr, Item, Mode, Operand, Path, Relation, Role, Rule, Slot, Spec,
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
                // This is the value as a head would store it, which `=` cannot take for a variable to bind.
                rule.comparisons.push(Comparison {
                    left: Expr::coalesce(vec![value], rule.span),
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
                        && comparison.left.as_stored_slot() == Some(variable.slot)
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
    let rules: Vec<&Rule> = spec.rules_of(view).collect();
    let values = match place {
        Place::IdArgument(index) => id_arguments(&rules, index)?,
        Place::Label(label) => {
            let is_resolved = |line: &crate::syntax::Resolution| {
                Label::new(&line.view.text) == view && line.strategies.iter().any(|s| s.computes())
            };
            // A merge may yet change a link.
            let is_redirected = !Links::of(spec).merged_targets(view, Some(label)).is_empty();
            let is_edited = spec.edits.give(view, label);
            if is_redirected || is_edited || spec.resolutions.iter().any(is_resolved) {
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
                        values.iter().all(|value| value.is_same(argument))
                    })
                };
                (0..).map_while(|index| id_arguments(&rules, index)).find(repeats)?
            }
        }
    };
    let is_one_value = |(rule, value): (&&Rule, &Expr)| {
        value.is_single()
            && value.slots().iter().all(|slot| !has_role(rule, *slot, &[Role::Object]))
    };
    rules.iter().zip(&values).all(is_one_value).then_some(values)
}

fn id_arguments(rules: &[&Rule], index: usize) -> Option<Vec<Expr>> {
    rules.iter().map(|rule| rule.head.id_arguments().get(index).cloned()).collect()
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
