//! A query as written. What a bare word means depends on the variables around it, so it stays a word here.

use mediator::Span;
use mediator::syntax::{Constant, Name, Operator, Path, Relation};

use crate::reading::value_like_expr;

/// A set of edges.
#[derive(Clone)]
pub enum Tree {
    /// Of nothing, it is `{}`.
    Union(Vec<Tree>),
    Edge(Expr, Box<Tree>),
    /// A value, or the word for a variable, a result, a marker, a view or a source.
    Value(Expr),
    /// `@name`.
    Source(Name),
    /// `(variable as result)`.
    As {
        variable: Name,
        result: Name,
    },
    Select(Box<Select>),
    Traverse(Box<Traverse>),
    /// The edges of the first that the second has, or lacks.
    Compared {
        sides: Box<[Tree; 2]>,
        keeps_shared: bool,
        span: Span,
    },
    /// `body where X = … end`.
    Marked {
        body: Box<Tree>,
        markers: Vec<(Name, Tree)>,
    },
}

#[derive(Clone)]
pub struct Select {
    pub result: Tree,
    pub condition: Condition,
    pub span: Span,
}

#[derive(Clone)]
pub struct Traverse {
    pub input: Tree,
    pub results: Vec<Name>,
    pub cases: Vec<Case>,
    pub span: Span,
}

#[derive(Clone)]
pub struct Case {
    pub edge: EdgePattern,
    pub condition: Option<Condition>,
    pub assignments: Vec<(Name, Tree)>,
    pub span: Span,
}

#[derive(Clone)]
pub enum Condition {
    Generator(Pattern, Tree, Span),
    Compare(Expr, Relation, Expr),
    Is(Sort, Name),
    Bisimilar(Box<[Tree; 2]>, Span),
    HasEdges(Tree, Span),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Either(Vec<Condition>),
}

/// What a label can be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Symbol,
    Value,
    String,
    Int,
    Number,
    Bool,
}

impl Sort {
    pub const TESTS: [(&str, Sort); 6] = [
        ("isSymbol", Sort::Symbol),
        ("isValue", Sort::Value),
        ("isString", Sort::String),
        ("isInt", Sort::Int),
        ("isNumber", Sort::Number),
        ("isBool", Sort::Bool),
    ];
}

/// What a tree must be like.
#[derive(Clone)]
pub enum Pattern {
    Anything,
    Bind(Name),
    Same(Name),
    /// It has these edges. Without any it is `{}`, which makes the label above it a value.
    Edges(Vec<EdgePattern>),
}

#[derive(Clone)]
pub struct EdgePattern {
    pub step: Step,
    pub beneath: Pattern,
    /// That of the step.
    pub span: Span,
}

#[derive(Clone)]
pub enum Step {
    Bind(Name),
    /// A label variable, or else a symbol.
    Word(Name),
    Constant(Constant),
    Path(Path),
}

#[derive(Clone)]
pub enum Expr {
    Constant(Constant),
    Word(Name),
    /// A name in backticks.
    Symbol(Name),
    Apply {
        operator: Operator,
        arguments: Vec<Expr>,
        span: Span,
    },
}

value_like_expr!(Expr);

/// The words that may use a variable, each with whether it stands in the place of a label.
#[derive(Default)]
pub struct Words<'t>(pub Vec<(&'t Name, bool)>);

impl<'t> Words<'t> {
    pub fn tree(mut self, tree: &'t Tree) -> Words<'t> {
        match tree {
            Tree::Union(parts) => self = parts.iter().fold(self, Words::tree),
            Tree::Edge(Expr::Word(word), beneath) => {
                self.0.push((word, true));
                self = self.tree(beneath);
            }
            Tree::Edge(label, beneath) => self = self.expr(label).tree(beneath),
            Tree::Value(value) => self = self.expr(value),
            Tree::Source(_) => {}
            Tree::As { result, .. } => self.0.push((result, false)),
            Tree::Select(select) => self = self.condition(&select.condition).tree(&select.result),
            Tree::Traverse(traverse) => {
                self = traverse.cases.iter().fold(self.tree(&traverse.input), Words::case)
            }
            Tree::Compared { sides, .. } => self = sides.iter().fold(self, Words::tree),
            Tree::Marked { body, markers } => {
                self = markers.iter().map(|(_, tree)| tree).fold(self.tree(body), Words::tree)
            }
        }
        self
    }

    pub fn case(self, case: &'t Case) -> Words<'t> {
        let words = case.condition.iter().fold(self.edge(&case.edge), Words::condition);
        case.assignments.iter().map(|(_, tree)| tree).fold(words, Words::tree)
    }

    pub fn condition(mut self, condition: &'t Condition) -> Words<'t> {
        match condition {
            Condition::Generator(pattern, tree, _) => self.pattern(pattern).tree(tree),
            Condition::Compare(left, _, right) => self.expr(left).expr(right),
            Condition::Is(_, word) => {
                self.0.push((word, false));
                self
            }
            Condition::Bisimilar(sides, _) => sides.iter().fold(self, Words::tree),
            Condition::HasEdges(tree, _) => self.tree(tree),
            Condition::Not(inner) => self.condition(inner),
            Condition::All(parts) | Condition::Either(parts) => {
                parts.iter().fold(self, Words::condition)
            }
        }
    }

    fn pattern(mut self, pattern: &'t Pattern) -> Words<'t> {
        match pattern {
            Pattern::Same(word) => self.0.push((word, false)),
            Pattern::Edges(edges) => self = edges.iter().fold(self, Words::edge),
            Pattern::Anything | Pattern::Bind(_) => {}
        }
        self
    }

    fn edge(mut self, edge: &'t EdgePattern) -> Words<'t> {
        if let Step::Word(word) = &edge.step {
            self.0.push((word, true));
        }
        self.pattern(&edge.beneath)
    }

    pub fn expr(mut self, expr: &'t Expr) -> Words<'t> {
        match expr {
            Expr::Word(word) => self.0.push((word, false)),
            Expr::Apply { arguments, .. } => self = arguments.iter().fold(self, Words::expr),
            Expr::Constant(_) | Expr::Symbol(_) => {}
        }
        self
    }
}
