//! The syntax tree of a spec.

use std::sync::Arc;

use oem::{Kind, Label, Value};

use super::Arrangement;
use crate::Span;
use crate::functions::Function;

/// The number of a variable within its rule.
pub type Slot = usize;

#[derive(Clone, Default)]
pub struct Spec {
    pub rules: Vec<Rule>,
    pub resolutions: Vec<Resolution>,
    pub arrangements: Vec<Arrangement>,
}

#[derive(Clone, Debug)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

#[derive(Clone)]
pub struct Rule {
    pub view: Label,
    pub head: Head,
    pub atoms: Vec<Atom>,
    pub comparisons: Vec<Comparison>,
    /// The name of each slot. The planner's own variables have empty names.
    pub variables: Vec<String>,
    pub span: Span,
}

impl Rule {
    /// A new variable that the user never sees.
    pub fn temporary(&mut self) -> Slot {
        self.variables.push(String::new());
        self.variables.len() - 1
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Variable {
    pub slot: Slot,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constant {
    pub kind: Kind,
    pub text: String,
}

impl Constant {
    #[inline]
    pub fn value(&self) -> Value<'_> {
        Value { kind: self.kind, text: &self.text }
    }
}

/// A pattern for whole records of a source, or without one, for objects of a view.
#[derive(Clone, Debug)]
pub struct Atom {
    pub pattern: Pattern,
    pub source: Option<Name>,
}

/// Whether a pattern must, may or must not match. Patterns are tried in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mode {
    Required,
    Optional,
    Negated,
}

/// `Object:<id(…) path Value:{members | Rest}>`, of which only the path is always there.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub mode: Mode,
    pub object: Option<Variable>,
    /// Whether `object` holds what a link leads to, and not the link.
    pub follows_link: bool,
    /// Holds text that tells the matched object from every other, even an equal one without an id.
    ///
    /// All patterns that read one source or view in one run agree on it. It means nothing else, so it
    /// must reach no output, and such patterns must not be given different copies of their input.
    pub identity: Option<Variable>,
    pub id: Option<(Name, Vec<Operand>)>,
    pub path: Path,
    pub path_span: Span,
    /// A variable in the place of the label. In MSL, the path is then [`Path::Any`].
    pub label: Option<Variable>,
    pub value: Operand,
    pub members: Vec<Pattern>,
    pub rest: Option<Variable>,
}

#[derive(Clone, Debug)]
pub enum Operand {
    Anything,
    Variable(Variable),
    Constant(Constant),
}

/// A regular expression over the labels of edges.
#[derive(Clone, Debug, PartialEq)]
pub enum Path {
    Label(Label),
    Any,
    /// Any label that starts with this, which is folded as labels are.
    Prefix(String),
    Backward(Box<Path>),
    Sequence(Vec<Path>),
    Either(Vec<Path>),
    /// `?` may skip, `+` may repeat, `*` may do both.
    Repeat {
        path: Box<Path>,
        may_skip: bool,
        may_repeat: bool,
    },
}

/// What a variable stands for where a pattern binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Value,
    Label,
    Object,
    Rest,
}

/// One place where a pattern binds a variable.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub variable: Variable,
    pub role: Role,
    /// The weakest mode between the pattern asked and this place.
    pub mode: Mode,
}

impl Pattern {
    /// `<path _>`.
    pub fn new(path: Path, path_span: Span) -> Pattern {
        Pattern {
            mode: Mode::Required,
            object: None,
            follows_link: false,
            identity: None,
            id: None,
            path,
            path_span,
            label: None,
            value: Operand::Anything,
            members: Vec::new(),
            rest: None,
        }
    }

    /// Every variable in this pattern, whatever the pattern's own mode.
    pub fn occurrences(&self) -> Vec<Occurrence> {
        let mut found = Vec::new();
        self.clone().for_each_variable(Mode::Required, &mut |variable, role, mode| {
            found.push(Occurrence { variable: *variable, role, mode });
        });
        found
    }

    pub fn for_each_variable(
        &mut self,
        mode: Mode,
        visit: &mut dyn FnMut(&mut Variable, Role, Mode),
    ) {
        let arguments = self.id.iter_mut().flat_map(|(_, arguments)| arguments);
        for operand in arguments.chain([&mut self.value]) {
            if let Operand::Variable(variable) = operand {
                visit(variable, Role::Value, mode);
            }
        }
        let others = [
            (&mut self.object, Role::Object),
            (&mut self.identity, Role::Value),
            (&mut self.label, Role::Label),
            (&mut self.rest, Role::Rest),
        ];
        for (variable, role) in others {
            variable.iter_mut().for_each(|variable| visit(variable, role, mode));
        }
        for member in &mut self.members {
            member.for_each_variable(mode.max(member.mode), visit);
        }
    }

    /// The slots that a match of this pattern can bind, each once.
    pub fn slots(&self) -> Vec<Slot> {
        let binding = self.occurrences().into_iter().filter(|found| found.mode != Mode::Negated);
        let mut slots: Vec<Slot> = binding.map(|found| found.variable.slot).collect();
        slots.sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether the pattern reads the edges of what it matches.
    pub fn looks_beneath(&self) -> bool {
        !self.members.is_empty() || self.rest.is_some() || self.follows_link
    }
}

impl Path {
    /// The label that every match starts with, if there is one.
    pub fn first_label(&self) -> Option<Label> {
        match self {
            Path::Label(label) => Some(*label),
            Path::Sequence(paths) => paths.first()?.first_label(),
            _ => None,
        }
    }

    /// Calls `visit` on each single step, and says whether it is taken backward.
    pub fn for_each_step(&self, backward: bool, visit: &mut dyn FnMut(&Path, bool)) {
        match self {
            Path::Label(_) | Path::Any | Path::Prefix(_) => visit(self, backward),
            Path::Backward(path) => path.for_each_step(!backward, visit),
            Path::Repeat { path, .. } => path.for_each_step(backward, visit),
            Path::Sequence(paths) | Path::Either(paths) => {
                paths.iter().for_each(|p| p.for_each_step(backward, visit))
            }
        }
    }

    /// Whether every match is exactly one edge, forward.
    pub fn is_one_step(&self) -> bool {
        match self {
            Path::Label(_) | Path::Any | Path::Prefix(_) => true,
            Path::Either(paths) => paths.iter().all(Path::is_one_step),
            _ => false,
        }
    }

    /// Whether this path can be the single forward edge `label`.
    pub fn accepts(&self, label: Label) -> bool {
        match self {
            Path::Label(own) => *own == label,
            Path::Any => true,
            Path::Prefix(prefix) => label.folded().starts_with(prefix),
            Path::Either(paths) => paths.iter().any(|path| path.accepts(label)),
            _ => false,
        }
    }
}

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
    /// Runs over its first argument. Matches that agree in all arguments, if there are more, count once.
    Aggregate {
        kind: Aggregate,
        distinct: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Count,
    Sum,
    Min,
    Max,
    Avg,
}

impl Expr {
    /// Calls `visit` on this expression and on each one within it, outermost first.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        visit(self);
        if let Expr::Apply { arguments, .. } = self {
            arguments.iter().for_each(|argument| argument.walk(visit));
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

/// An object that a rule builds: `<id label {items}>`.
#[derive(Clone)]
pub struct Head {
    /// An [`Operator::Id`].
    pub id: Option<Expr>,
    pub label: HeadLabel,
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub enum HeadLabel {
    Constant(Label),
    Variable(Expr),
}

#[derive(Clone)]
pub enum Item {
    Edge(HeadLabel, Expr),
    Nested(Head),
    /// A rest variable or an object variable, which bring their own labels.
    Splice(Expr),
}

impl HeadLabel {
    pub fn constant(&self) -> Option<Label> {
        match self {
            HeadLabel::Constant(label) => Some(*label),
            HeadLabel::Variable(_) => None,
        }
    }

    pub fn expression(&self) -> Option<&Expr> {
        match self {
            HeadLabel::Constant(_) => None,
            HeadLabel::Variable(expr) => Some(expr),
        }
    }
}

impl Head {
    /// The name of the id, if there is one.
    pub fn id_name(&self) -> Option<&str> {
        match &self.id {
            Some(Expr::Apply { operator: Operator::Id(name), .. }) => Some(name),
            _ => None,
        }
    }

    /// This object and all those nested in it.
    pub fn objects(&self) -> Vec<&Head> {
        let nested = self.items.iter().flat_map(|item| match item {
            Item::Nested(head) => head.objects(),
            _ => Vec::new(),
        });
        std::iter::once(self).chain(nested).collect()
    }

    /// Every outermost expression, in ids, labels and values, at any depth.
    pub fn expressions(&self) -> Vec<&Expr> {
        let own = self.id.iter().chain(self.label.expression());
        own.chain(self.items.iter().flat_map(Item::expressions)).collect()
    }

    pub fn has_aggregate(&self) -> bool {
        self.expressions().iter().any(|expr| !expr.aggregates().is_empty())
    }
}

impl Item {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Item::Edge(label, value) => label.expression().into_iter().chain([value]).collect(),
            Item::Nested(head) => head.expressions(),
            Item::Splice(variable) => vec![variable],
        }
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.expressions().into_iter().flat_map(Expr::slots).collect()
    }

    /// The label of the edges that this item adds, if it is always the same.
    pub fn label(&self) -> Option<Label> {
        match self {
            Item::Edge(label, _) | Item::Nested(Head { label, .. }) => label.constant(),
            Item::Splice(_) => None,
        }
    }
}

/// `resolve view.label by strategies.`
#[derive(Clone, Debug)]
pub struct Resolution {
    pub view: Name,
    /// `None` stands for `*`.
    pub label: Option<Name>,
    pub strategies: Vec<Strategy>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Strategy {
    All,
    Prefer(Vec<Name>),
    Newest(Name),
    Vote,
    Longest,
    Shortest,
    Min,
    Max,
    Avg,
    Median,
    First,
    OneRecord,
}

impl Strategy {
    /// Whether it makes a new value, where the others choose one.
    pub fn computes(&self) -> bool {
        matches!(self, Strategy::Avg | Strategy::Median)
    }
}
