//! Comparisons and expressions.

use std::sync::Arc;

use super::{Constant, Slot, Variable};
use crate::Span;
use crate::functions::{Body, Function};

#[derive(Clone)]
pub struct Comparison {
    pub left: Expr,
    pub relation: Relation,
    pub right: Expr,
    pub negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Like,
    Grep,
}

impl Relation {
    pub const ALL: [(&str, Relation); 8] = [
        ("=", Relation::Equal),
        ("!=", Relation::NotEqual),
        ("<", Relation::Less),
        ("<=", Relation::LessOrEqual),
        (">", Relation::Greater),
        (">=", Relation::GreaterOrEqual),
        ("like", Relation::Like),
        ("grep", Relation::Grep),
    ];

    pub fn symbol(self) -> &'static str {
        Relation::ALL[self as usize].0
    }
}

#[derive(Clone)]
pub enum Expr {
    Constant(Constant),
    Variable(Variable),
    Apply { operator: Operator, arguments: Vec<Expr>, span: Span },
}

#[derive(Clone)]
pub enum Operator {
    Function(Arc<Function>),
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Makes the id with this name, as a link.
    Id(String),
    /// `true` if its two arguments compare so, and otherwise no value. `coalesce` is then "or".
    Holds {
        relation: Relation,
        negated: bool,
    },
    /// Its argument, or if that has no value a mark that none has, so that an id can hold it.
    OrAbsent,
    /// Its argument as a node: see [`each_edge`](super::Pattern::each_edge).
    Node,
    /// Runs over its first argument. Matches that agree in all arguments, if there are more, count once.
    Aggregate {
        kind: Aggregate,
        distinct: bool,
    },
}

impl Operator {
    /// Whether a call of it can stand where a comparison can, and then means `… = true`.
    pub fn is_condition(&self) -> bool {
        matches!(self, Operator::Function(function) if function.compares_objects())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
    Avg,
}

impl From<Variable> for Expr {
    fn from(variable: Variable) -> Expr {
        Expr::Variable(variable)
    }
}

impl Expr {
    pub fn text(text: &str) -> Expr {
        Expr::Constant(Constant { kind: oem::Kind::Text, text: text.to_owned() })
    }

    pub fn boolean(truth: bool) -> Expr {
        Expr::Constant(Constant { kind: oem::Kind::Boolean, text: truth.to_string() })
    }

    /// The first of `arguments` that has a value, whatever the user has called `coalesce`.
    pub fn coalesce(arguments: Vec<Expr>, span: Span) -> Expr {
        Expr::Apply {
            operator: Operator::Function(Arc::new(Function::coalesce())),
            arguments,
            span,
        }
    }

    /// Calls `visit` on this expression and on each one within it, outermost first.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        visit(self);
        if let Expr::Apply { arguments, .. } = self {
            arguments.iter().for_each(|argument| argument.walk(visit));
        }
    }

    /// Those of a call or an id. Any other expression has none.
    pub fn arguments(&self) -> &[Expr] {
        match self {
            Expr::Apply { arguments, .. } => arguments,
            _ => &[],
        }
    }

    pub fn variables(&self) -> Vec<Variable> {
        let mut found = Vec::new();
        self.walk(&mut |expr| {
            if let Expr::Variable(variable) = expr {
                found.push(*variable);
            }
        });
        found
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.variables().iter().map(|variable| variable.slot).collect()
    }

    /// The slot, if this expression is just a variable.
    pub fn as_slot(&self) -> Option<Slot> {
        match self {
            Expr::Variable(variable) => Some(variable.slot),
            _ => None,
        }
    }

    /// The slot, if this expression is a variable, bare or as `coalesce(X)`.
    pub fn as_stored_slot(&self) -> Option<Slot> {
        match self {
            Expr::Apply { operator: Operator::Function(function), arguments, .. }
                if matches!(function.body, Body::Coalesce) && arguments.len() == 1 =>
            {
                arguments[0].as_slot()
            }
            other => other.as_slot(),
        }
    }

    /// Whether one match gives it one value at most, and alone decides that.
    pub fn is_single(&self) -> bool {
        let mut is_single = true;
        self.walk(&mut |inner| match inner {
            Expr::Apply { operator: Operator::Aggregate { .. }, .. } => is_single = false,
            Expr::Apply { operator: Operator::Function(function), .. } => {
                is_single &= !matches!(function.body, Body::Pieces(_))
            }
            _ => {}
        });
        is_single
    }

    /// Whether both are the same variable, constant or call.
    pub fn is_same(&self, other: &Expr) -> bool {
        match (self, other) {
            (Expr::Variable(left), Expr::Variable(right)) => left.slot == right.slot,
            (Expr::Constant(left), Expr::Constant(right)) => left.value() == right.value(),
            (
                Expr::Apply { operator: Operator::Function(f), arguments: left, .. },
                Expr::Apply { operator: Operator::Function(g), arguments: right, .. },
            ) => {
                f.name == g.name
                    && left.len() == right.len()
                    && left.iter().zip(right).all(|(a, b)| a.is_same(b))
            }
            _ => false,
        }
    }

    /// The place of each aggregate in this expression.
    pub fn aggregates(&self) -> Vec<Span> {
        let mut found = Vec::new();
        self.walk(&mut |expr| {
            if let Expr::Apply { operator: Operator::Aggregate { .. }, span, .. } = expr {
                found.push(*span);
            }
        });
        found
    }
}
