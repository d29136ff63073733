//! A query with its names resolved and its shorthands spelled out.

use mediator::Span;
use mediator::syntax::{Aggregate, Constant, Name, Operator, Path, Relation};
use oem::Label;

/// The number of a variable within the whole query.
pub type VariableId = usize;

pub struct Variable {
    /// Empty for a stop on the way of a path, which is no part of a binding.
    pub name: String,
    pub origin: Origin,
    /// The label under which it is selected, unless that depends on the data.
    pub label: Option<Label>,
    /// The place of its path.
    pub span: Span,
}

/// What a variable ranges over.
pub enum Origin {
    /// What `path` reaches in a source, or without one from the view that it starts with.
    Input {
        source: Option<Name>,
        path: Path,
    },
    Beneath {
        parent: VariableId,
        path: Path,
    },
    /// The label by which another variable was reached.
    LabelOf(VariableId),
    Answers(Query),
    Groups(Grouping),
}

#[derive(Clone)]
pub struct Query {
    pub body: Body,
    pub distinct: bool,
    pub order: Vec<Sort>,
    pub offset: usize,
    pub limit: Option<usize>,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct Sort {
    /// Counts the columns, and then the hidden ones.
    pub column: usize,
    pub descending: bool,
    pub span: Span,
}

#[derive(Clone)]
pub enum Body {
    Select(Select),
    Union(Vec<Query>),
    Intersect(Box<[Query; 2]>),
    Except(Box<[Query; 2]>),
}

#[derive(Clone)]
pub struct Select {
    pub bindings: Bindings,
    pub columns: Vec<Column>,
    /// What is only sorted by.
    pub hidden: Vec<Expr>,
    /// Whether an answer is the object in its one column, as it is if that is a variable.
    pub is_object: bool,
}

/// `from variables where filter`.
#[derive(Clone, Default)]
pub struct Bindings {
    pub variables: Vec<VariableId>,
    pub filter: Option<Box<Test>>,
}

#[derive(Clone)]
pub struct Column {
    pub value: Expr,
    /// `None` if each value keeps the label that it has in the data.
    pub label: Option<Label>,
    pub is_aliased: bool,
    pub span: Span,
}

/// An object for each group of bindings, with an edge for each field.
pub struct Grouping {
    pub bindings: Bindings,
    pub by: GroupBy,
    pub fields: Vec<(Label, Expr)>,
}

pub enum GroupBy {
    /// With none, there is one group even if there is no binding.
    Keys(Vec<Expr>),
    EachBinding,
}

/// Stands for any number of values.
#[derive(Clone)]
pub enum Expr {
    Constant(Constant),
    Variable(VariableId),
    Reach {
        from: VariableId,
        path: Path,
        span: Span,
    },
    Apply {
        operator: Operator,
        arguments: Vec<Expr>,
        span: Span,
    },
    /// Only in the fields of a [`Grouping`]. Without an argument it counts bindings.
    Aggregate {
        kind: Aggregate,
        distinct: bool,
        argument: Option<Box<Expr>>,
        span: Span,
    },
    Select(Box<Query>),
}

#[derive(Clone)]
pub enum Test {
    Compare(Comparison),
    HasValue(Expr),
    HasAnswer(Box<Query>),
    HasBinding(Bindings),
    /// Some value of the expression is none of the query's.
    Outside(Expr, Box<Query>),
    All(Vec<Test>),
    Either(Vec<Test>),
    Not(Box<Test>),
}

/// Holds if one value of `subject` passes all `checks`, or any of them, or if `negated` does not.
#[derive(Clone)]
pub struct Comparison {
    pub subject: Expr,
    pub checks: Vec<(Relation, Expr)>,
    pub needs_all: bool,
    pub negated: bool,
}

impl Query {
    pub fn of(body: Body, span: Span) -> Query {
        Query { body, distinct: false, order: Vec::new(), offset: 0, limit: None, span }
    }

    /// The `select` that names the columns.
    pub fn first(&self) -> &Select {
        match &self.body {
            Body::Select(select) => select,
            Body::Union(parts) => parts[0].first(),
            Body::Intersect(sides) | Body::Except(sides) => sides[0].first(),
        }
    }

    pub fn first_mut(&mut self) -> &mut Select {
        match &mut self.body {
            Body::Select(select) => select,
            Body::Union(parts) => parts[0].first_mut(),
            Body::Intersect(sides) | Body::Except(sides) => sides[0].first_mut(),
        }
    }

    pub fn labels(&self) -> Vec<Option<Label>> {
        self.first().columns.iter().map(|column| column.label).collect()
    }
}

impl Expr {
    /// Whether `test` holds for this expression or one within it, nested queries aside.
    pub fn contains(&self, test: &dyn Fn(&Expr) -> bool) -> bool {
        test(self)
            || match self {
                Expr::Apply { arguments, .. } => arguments.iter().any(|inner| inner.contains(test)),
                Expr::Aggregate { argument: Some(argument), .. } => argument.contains(test),
                _ => false,
            }
    }

    pub fn has_aggregate(&self) -> bool {
        self.contains(&|expr| matches!(expr, Expr::Aggregate { .. }))
    }
}

/// Expressions are equal if they say the same, wherever they stand.
impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        match (self, other) {
            (Expr::Constant(left), Expr::Constant(right)) => left == right,
            (Expr::Variable(left), Expr::Variable(right)) => left == right,
            (Expr::Select(left), Expr::Select(right)) => left.span == right.span,
            (Expr::Reach { from, path, .. }, Expr::Reach { from: start, path: way, .. }) => {
                (from, path) == (start, way)
            }
            (
                Expr::Apply { operator, arguments, .. },
                Expr::Apply { operator: other, arguments: others, .. },
            ) => is_same_operator(operator, other) && arguments == others,
            (
                Expr::Aggregate { kind, distinct, argument, .. },
                Expr::Aggregate { kind: k, distinct: d, argument: a, .. },
            ) => (kind, distinct, argument) == (k, d, a),
            _ => false,
        }
    }
}

fn is_same_operator(left: &Operator, right: &Operator) -> bool {
    match (left, right) {
        (Operator::Function(left), Operator::Function(right)) => left.name == right.name,
        _ => std::mem::discriminant(left) == std::mem::discriminant(right),
    }
}

/// Finds the variables that a part of a query uses and does not declare. They may come with repeats.
#[derive(Clone, Copy)]
pub struct Free<'v>(pub &'v [Variable]);

impl Free<'_> {
    pub fn in_expr(self, expr: &Expr) -> Vec<VariableId> {
        match expr {
            Expr::Constant(_) => Vec::new(),
            Expr::Variable(from) | Expr::Reach { from, .. } => vec![*from],
            Expr::Apply { arguments, .. } => self.in_all(arguments),
            Expr::Aggregate { argument, .. } => self.in_all(argument.as_deref()),
            Expr::Select(query) => self.in_query(query),
        }
    }

    fn in_all<'e>(self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<VariableId> {
        exprs.into_iter().flat_map(|expr| self.in_expr(expr)).collect()
    }

    pub fn in_test(self, test: &Test) -> Vec<VariableId> {
        match test {
            Test::Compare(Comparison { subject, checks, .. }) => {
                self.in_all(checks.iter().map(|(_, operand)| operand).chain([subject]))
            }
            Test::HasValue(expr) => self.in_expr(expr),
            Test::HasAnswer(query) => self.in_query(query),
            Test::HasBinding(bindings) => self.around(bindings, Vec::new()),
            Test::Outside(expr, query) => [self.in_expr(expr), self.in_query(query)].concat(),
            Test::All(tests) | Test::Either(tests) => {
                tests.iter().flat_map(|test| self.in_test(test)).collect()
            }
            Test::Not(test) => self.in_test(test),
        }
    }

    pub fn in_query(self, query: &Query) -> Vec<VariableId> {
        let parts = match &query.body {
            Body::Select(Select { bindings, columns, hidden, .. }) => {
                let values = columns.iter().map(|column| &column.value);
                return self.around(bindings, self.in_all(values.chain(hidden)));
            }
            Body::Union(parts) => &parts[..],
            Body::Intersect(sides) | Body::Except(sides) => &sides[..],
        };
        parts.iter().flat_map(|part| self.in_query(part)).collect()
    }

    pub fn in_grouping(self, Grouping { bindings, by, fields }: &Grouping) -> Vec<VariableId> {
        let mut used = self.in_all(fields.iter().map(|(_, value)| value));
        if let GroupBy::Keys(keys) = by {
            used.extend(self.in_all(keys));
        }
        self.around(bindings, used)
    }

    /// What `bindings` and the variables `used` within their scope need from outside it.
    fn around(self, bindings: &Bindings, mut used: Vec<VariableId>) -> Vec<VariableId> {
        used.extend(bindings.filter.iter().flat_map(|filter| self.in_test(filter)));
        for variable in &bindings.variables {
            match &self.0[*variable].origin {
                Origin::Input { .. } => {}
                Origin::Answers(query) => used.extend(self.in_query(query)),
                Origin::Beneath { parent, .. } | Origin::LabelOf(parent) => used.push(*parent),
                Origin::Groups(grouping) => used.extend(self.in_grouping(grouping)),
            }
        }
        used.retain(|variable| !bindings.variables.contains(variable));
        used
    }
}
