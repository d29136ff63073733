//! Which edges a `case` must see one by one.
//!
//! Most cases treat all symbols with one spelling alike, and all values of one type, which they can only keep or
//! drop. Then one edge can stand for its whole kind.

use mediator::syntax::{Constant, Name, Path, Relation, Singled};

use super::patterns::Reading;
use crate::unql::tree::{Case, Condition, EdgePattern, Expr, Pattern, Sort, Step, Tree, Words};

/// Whether the case needs more of its edge than the label.
pub fn looks_beneath(case: &Case) -> bool {
    match &case.edge.beneath {
        Pattern::Anything => false,
        Pattern::Bind(tree) => {
            Words::default().case(case).0.iter().any(|(it, _)| it.text == tree.text)
        }
        Pattern::Edges(edges) => !edges.is_empty(),
        Pattern::Same(_) => true,
    }
}

/// The edges that `case` may tell from others of their kind.
pub fn singled(case: &Case, reading: Reading) -> Vec<Singled> {
    let trees = || case.assignments.iter().map(|(_, tree)| tree);
    let is_particular =
        looks_beneath(case) || !trees().all(is_flat) || !case.condition.iter().all(is_about_labels);
    let (path, takes_values) = match reading {
        Reading::Symbol(path) => (Some(path), false),
        Reading::Value => (None, true),
        Reading::Both => (Some(Path::Any), true),
    };
    let symbols =
        path.filter(|_| is_particular).map(|path| Singled::Symbols(path, value_beneath(case)));
    let values = match &case.edge.step {
        _ if !takes_values => None,
        Step::Constant(constant) => Some(Singled::Values(Some(constant.clone()))),
        Step::Bind(own) if case.condition.iter().any(|it| demands_symbol(it, own)) => None,
        Step::Bind(own)
            if trees().any(|it| computes_with(it, own))
                || case.condition.iter().any(|it| compares(it, own)) =>
        {
            Some(Singled::Values(None))
        }
        _ => is_particular.then_some(Singled::Values(None)),
    };
    symbols.into_iter().chain(values).collect()
}

/// The constant of `case label => "constant"`.
fn value_beneath(case: &Case) -> Option<Constant> {
    let Pattern::Edges(edges) = &case.edge.beneath else { return None };
    match &edges[..] {
        // An object without a value compares as its spelling, which is in braces.
        [EdgePattern { step: Step::Constant(constant), beneath: Pattern::Edges(none), .. }]
            if none.is_empty() && !constant.text.starts_with('{') =>
        {
            Some(constant.clone())
        }
        _ => None,
    }
}

/// Whether `tree` holds no further query.
fn is_flat(tree: &Tree) -> bool {
    match tree {
        Tree::Union(trees) => trees.iter().all(is_flat),
        Tree::Edge(_, beneath) => is_flat(beneath),
        Tree::Value(_) | Tree::As { .. } => true,
        _ => false,
    }
}

fn is_about_labels(condition: &Condition) -> bool {
    match condition {
        Condition::Compare(..) | Condition::Is(..) => true,
        Condition::Not(inner) => is_about_labels(inner),
        Condition::All(parts) | Condition::Either(parts) => parts.iter().all(is_about_labels),
        _ => false,
    }
}

fn demands_symbol(condition: &Condition, own: &Name) -> bool {
    match condition {
        Condition::Is(Sort::Symbol, name) => name.text == own.text,
        Condition::All(parts) => parts.iter().any(|it| demands_symbol(it, own)),
        _ => false,
    }
}

fn uses(expr: &Expr, own: &Name) -> bool {
    Words::default().expr(expr).0.iter().any(|(word, _)| word.text == own.text)
}

fn computes_with(tree: &Tree, own: &Name) -> bool {
    let is_call = |expr: &Expr| matches!(expr, Expr::Apply { .. }) && uses(expr, own);
    match tree {
        Tree::Union(trees) => trees.iter().any(|it| computes_with(it, own)),
        Tree::Edge(label, beneath) => is_call(label) || computes_with(beneath, own),
        Tree::Value(value) => is_call(value),
        _ => false,
    }
}

/// Whether `condition` compares a value in `own`. A test for a symbol, such as `l = name`, does not.
fn compares(condition: &Condition, own: &Name) -> bool {
    match condition {
        Condition::Compare(
            Expr::Word(_),
            Relation::Equal | Relation::NotEqual,
            right @ Expr::Word(_),
        ) if !uses(right, own) => false,
        Condition::Compare(left, _, right) => uses(left, own) || uses(right, own),
        Condition::Not(inner) => compares(inner, own),
        Condition::All(parts) | Condition::Either(parts) => {
            parts.iter().any(|it| compares(it, own))
        }
        _ => false,
    }
}
