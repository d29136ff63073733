//! One rule in the making, for any language.

use std::sync::Arc;

use mediator::Span;
use mediator::functions::{Function, Functions};
use mediator::syntax::{
    Atom, Comparison, Expr, Head, HeadLabel, Name, Operand, Operator, Path, Pattern, Relation,
    Rule, Variable,
};
use oem::Label;

#[derive(Clone)]
pub struct Draft {
    pub rule: Rule,
}

impl Draft {
    /// A rule for `view` with an empty head and no body. Messages and `explain` place it at `span`.
    pub fn new(view: Label, span: Span) -> Draft {
        let head = Head { id: None, label: HeadLabel::Constant(view), items: Vec::new() };
        Draft { rule: Rule::new(view, head, span) }
    }

    pub fn span(&self) -> Span {
        self.rule.span
    }

    /// A new variable, with a name like `stem` for `explain` to show.
    pub fn fresh(&mut self, stem: &str) -> Variable {
        let mut letters = stem.chars().filter(|c| c.is_alphanumeric()).take(20);
        let first = letters.next().filter(|c| c.is_alphabetic()).unwrap_or('V');
        let stem: String = first.to_uppercase().chain(letters).collect();
        let slot = self.rule.variables.len();
        let is_taken = self.rule.variables.contains(&stem);
        self.rule.variables.push(if is_taken { format!("{stem}_{slot}") } else { stem });
        Variable { slot, span: self.span() }
    }

    pub fn apply(&self, operator: Operator, arguments: Vec<Expr>) -> Expr {
        Expr::Apply { operator, arguments, span: self.span() }
    }

    /// A call of a built-in function, whatever the user has put in its place.
    pub fn call(&self, name: &str, arguments: Vec<Expr>) -> Expr {
        let function = Functions::default().get(name).cloned().expect("the function is built in");
        self.compute(function, arguments)
    }

    pub fn compute(&self, function: Function, arguments: Vec<Expr>) -> Expr {
        self.apply(Operator::Function(Arc::new(function)), arguments)
    }

    pub fn compare(&mut self, left: Expr, relation: Relation, right: Expr) {
        self.rule.comparisons.push(Comparison { left, relation, right, negated: false });
    }

    /// Adds a pattern for the records of `source`, or else for a view, and returns its number.
    pub fn add_atom(&mut self, pattern: Pattern, source: Option<Name>) -> usize {
        self.rule.atoms.push(Atom { pattern, source });
        self.rule.atoms.len() - 1
    }
}

/// `<label Value>`.
pub fn field(label: Label, value: Variable, span: Span) -> Pattern {
    Pattern { value: Operand::Variable(value), ..Pattern::new(Path::Label(label), span) }
}
