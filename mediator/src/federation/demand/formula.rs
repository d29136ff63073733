//! What a single condition says about a variable.

use oem::live::{Field, Filter, Test};

use crate::functions::Body;
use crate::plan::body::Condition;
use crate::plan::steps::Step;
use crate::syntax::{Comparison, Constant, Expr, Operator, Relation, Slot};

/// Each test, its relation, and the relation with the sides swapped.
const TESTS: [(Test, Relation, Option<Relation>); 6] = [
    (Test::NotEqual, Relation::NotEqual, Some(Relation::NotEqual)),
    (Test::Less, Relation::Less, Some(Relation::Greater)),
    (Test::LessOrEqual, Relation::LessOrEqual, Some(Relation::GreaterOrEqual)),
    (Test::Greater, Relation::Greater, Some(Relation::Less)),
    (Test::GreaterOrEqual, Relation::GreaterOrEqual, Some(Relation::LessOrEqual)),
    (Test::Like, Relation::Like, None),
];

/// `condition` as a filter on `field`, if it compares `slot` with a constant other than by `=`.
pub fn as_filter(condition: &Condition, field: &Field, slot: Slot) -> Option<Filter> {
    let Step::Test(comparison @ Comparison { negated: false, .. }) = &condition.step else {
        return None;
    };
    let (is_swapped, constant) = against_constant(comparison, slot)?;
    let (test, ..) = TESTS.into_iter().find(|(_, plain, swapped)| {
        Some(comparison.relation) == if is_swapped { *swapped } else { Some(*plain) }
    })?;
    Some(Filter { field: field.clone(), test, value: constant.value().into() })
}

/// The condition that `value` passes `filter`.
pub fn passing(value: Expr, filter: &Filter) -> Comparison {
    let (_, relation, _) =
        TESTS.into_iter().find(|(test, ..)| *test == filter.test).expect("every test is listed");
    let right =
        Expr::Constant(Constant { kind: filter.value.kind, text: filter.value.text.clone() });
    Comparison { left: value, relation, right, negated: false }
}

pub fn is_equality(test: &Comparison) -> bool {
    test.relation == Relation::Equal && !test.negated
}

/// The constant that `test` compares `slot` with, and whether that stands on the left.
pub fn against_constant(test: &Comparison, slot: Slot) -> Option<(bool, &Constant)> {
    match (&test.left, &test.right) {
        (side, Expr::Constant(constant)) if side.as_stored_slot() == Some(slot) => {
            Some((false, constant))
        }
        (Expr::Constant(constant), side) if side.as_stored_slot() == Some(slot) => {
            Some((true, constant))
        }
        _ => None,
    }
}

/// If `condition` is a formula, sets of comparisons of which one holds whenever it does.
pub fn branches_of(condition: &Condition) -> Option<Vec<Vec<Comparison>>> {
    fn branches(formula: &Expr) -> Option<Vec<Vec<Comparison>>> {
        const MOST_PRODUCTS: usize = 64;
        let Expr::Apply { operator, arguments, .. } = formula else { return None };
        match (operator, &arguments[..]) {
            (Operator::Function(function), _) if matches!(function.body, Body::Coalesce) => {
                arguments.iter().map(branches).collect::<Option<Vec<_>>>().map(|all| all.concat())
            }
            (Operator::Holds { negated: true, .. }, _) => Some(vec![Vec::new()]),
            (Operator::Holds { relation, .. }, [left, right]) => {
                Some(match (branches(left), branches(right)) {
                    (Some(left), Some(right)) if left.len() * right.len() > MOST_PRODUCTS => left,
                    (Some(left), Some(right)) => {
                        let both = |a: &Vec<Comparison>| -> Vec<Vec<Comparison>> {
                            right.iter().map(|b| [a.clone(), b.clone()].concat()).collect()
                        };
                        left.iter().flat_map(both).collect()
                    }
                    _ => {
                        let (left, right) = (left.clone(), right.clone());
                        vec![vec![Comparison { left, relation: *relation, right, negated: false }]]
                    }
                })
            }
            _ => None,
        }
    }
    match &condition.step {
        Step::Test(test) if !test.negated => branches(&test.left),
        _ => None,
    }
}
