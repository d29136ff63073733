//! Turns each call of `bisimilar` into a comparison of digests, which a hash join can use.

use std::sync::Arc;

use crate::eval::digest;
use crate::functions::Function;
use crate::syntax::{
    Comparison, Expr, Head, Item, Operand, Operator, Pattern, Relation, Rule, Slot, Variable,
};

impl Expr {
    /// The [digest](Pattern::digest) of an object with no value and no edges.
    pub fn empty_digest() -> Expr {
        Expr::text(digest::spell(digest::combine(&[]), &Default::default()).text)
    }
}

pub fn compare_digests(rule: &mut Rule) {
    let (mut comparisons, mut head) = (std::mem::take(&mut rule.comparisons), rule.head.clone());
    for comparison in &mut comparisons {
        let is_asserted = comparison.relation == Relation::Equal
            && matches!(&comparison.right, Expr::Constant(it) if it.text == "true");
        match digests(&mut comparison.left, rule) {
            Some([left, right]) if is_asserted => {
                *comparison = Comparison { left, right, ..*comparison }
            }
            _ => [&mut comparison.left, &mut comparison.right]
                .into_iter()
                .for_each(|side| in_expression(side, rule)),
        }
    }
    in_head(&mut head, rule);
    (rule.comparisons, rule.head) = (comparisons, head);
}

fn in_head(head: &mut Head, rule: &mut Rule) {
    head.id.iter_mut().for_each(|id| in_expression(id, rule));
    for item in &mut head.items {
        match item {
            Item::Edge(_, value) => in_expression(value, rule),
            Item::Nested(nested) => in_head(nested, rule),
            Item::Splice(_) => {}
        }
    }
}

fn in_expression(expr: &mut Expr, rule: &mut Rule) {
    let sides = digests(expr, rule);
    let Expr::Apply { arguments, .. } = expr else { return };
    match sides {
        // The function itself compares plain values, as digests are.
        Some(sides) => *arguments = sides.into(),
        None => arguments.iter_mut().for_each(|argument| in_expression(argument, rule)),
    }
}

/// The digests of the arguments, if `expr` calls `bisimilar` on some object.
fn digests(expr: &mut Expr, rule: &mut Rule) -> Option<[Expr; 2]> {
    let Expr::Apply { operator: Operator::Function(function), arguments, span } = expr else {
        return None;
    };
    if !function.compares_objects() || arguments.iter().any(|it| is_digest(it, rule)) {
        return None;
    }
    Some([0, 1].map(|side| {
        let mut argument = arguments[side].clone();
        if let Some(variable) = argument.as_slot().and_then(|slot| digest_of(slot, rule)) {
            return Expr::Variable(variable);
        }
        in_expression(&mut argument, rule);
        let of_leaf = Function::single("digest(value)", 1..=1, |values, arena| {
            Some(digest::spell(digest::of_leaf(values[0]), arena))
        });
        let operator = Operator::Function(Arc::new(of_leaf));
        Expr::Apply { operator, arguments: vec![argument], span: *span }
    }))
}

fn is_digest(expr: &Expr, rule: &Rule) -> bool {
    fn holds(pattern: &Pattern, slot: Slot) -> bool {
        pattern.digest.is_some_and(|it| it.slot == slot)
            || pattern.members.iter().any(|member| holds(member, slot))
    }
    expr.as_slot().is_some_and(|slot| rule.atoms.iter().any(|atom| holds(&atom.pattern, slot)))
}

/// Has the first pattern that binds `slot` to an object or its value give the digest too.
fn digest_of(slot: Slot, rule: &mut Rule) -> Option<Variable> {
    fn binder(pattern: &mut Pattern, slot: Slot) -> Option<&mut Pattern> {
        let binds = pattern.object.is_some_and(|it| it.slot == slot)
            || matches!(pattern.value, Operand::Variable(it) if it.slot == slot);
        if binds {
            return Some(pattern);
        }
        let members = pattern.members.iter_mut().filter(|it| it.slots().contains(&slot));
        members.min_by_key(|it| it.mode).and_then(|member| binder(member, slot))
    }
    let atoms = rule.atoms.iter_mut().filter(|atom| atom.pattern.slots().contains(&slot));
    let pattern = binder(&mut atoms.min_by_key(|atom| atom.pattern.mode)?.pattern, slot)?;
    pattern.is_deep = true;
    Some(*pattern.digest.get_or_insert_with(|| {
        rule.variables.push(format!("{}Digest", rule.variables[slot]));
        Variable { slot: rule.variables.len() - 1, span: pattern.path_span }
    }))
}
