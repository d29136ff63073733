//! Values and columns. Each path becomes a pattern, so a rule matches once for each of its values.

use mediator::Span;
use mediator::functions::Body;
use mediator::syntax::{
    Expr, Head, HeadLabel, Item, Mode, Operand, Operator, Path, Pattern, Variable,
};
use oem::Label;

use super::builder::{Builder, Reached};
use super::{as_set, private};
use crate::building::field;
use crate::lorel::tree::{self, Origin, Query, VariableId};

impl Builder<'_, '_> {
    /// One value of `expr` for each match. Where it has none, `mode` says whether there is a match.
    pub fn value(&mut self, expr: &tree::Expr, mode: Mode) -> Expr {
        if let Some((_, key)) = self.keys.iter().find(|(known, _)| known == expr) {
            return key.clone();
        }
        match expr {
            tree::Expr::Constant(constant) => Expr::Constant(constant.clone()),
            tree::Expr::Variable(variable) => Expr::Variable(self.own_value(*variable)),
            tree::Expr::Reach { from, path, span } => {
                Expr::Variable(self.reach(*from, path, *span, mode))
            }
            tree::Expr::Select(query) => Expr::Variable(self.nested_value(query, mode)),
            tree::Expr::Apply { operator, arguments, span } => {
                let is_coalesce =
                    matches!(operator, Operator::Function(f) if matches!(f.body, Body::Coalesce));
                let mode = if is_coalesce { Mode::Optional } else { mode };
                let arguments =
                    arguments.iter().map(|argument| self.value(argument, mode)).collect();
                Expr::Apply { operator: operator.clone(), arguments, span: *span }
            }
            tree::Expr::Aggregate { .. } => unreachable!("the parser moves aggregates into groups"),
        }
    }

    fn reach(&mut self, from: VariableId, path: &Path, span: Span, mode: Mode) -> Variable {
        let spare = self.spare.iter().position(|spare| spare.from == from && spare.path == *path);
        let variable = match spare {
            Some(index) => self.spare.swap_remove(index).variable,
            None => {
                let variable = self.fresh(path.first_label().map_or("Value", Label::as_str));
                let (value, identity) = (Operand::Variable(variable), self.count_apart());
                self.pattern(from).members.push(Pattern {
                    mode,
                    value,
                    identity,
                    ..Pattern::new(path.clone(), span)
                });
                variable
            }
        };
        self.used.push(Reached { from, path: path.clone(), variable });
        variable
    }

    /// Within an aggregate, a variable for the identity of an object that it reads.
    fn count_apart(&mut self) -> Option<Variable> {
        let identity = self.counted.is_some().then(|| self.fresh("Each"))?;
        self.counted.as_mut()?.push(Expr::Variable(identity));
        Some(identity)
    }

    /// Joins with the values of the one column of `query`.
    pub fn nested_value(&mut self, query: &Query, mode: Mode) -> Variable {
        let column = private("value", 1);
        let query = if self.counted.is_some() { query } else { &as_set(query) };
        let table = self.compiler.answers(query, &[Some(column)]);
        let (mut pattern, value) = (self.pattern_for(&table, mode), self.fresh("Selected"));
        pattern.members.push(field(column, value, query.span));
        pattern.identity = self.count_apart();
        self.add_atom(pattern, None);
        value
    }

    /// What a column adds to an answer: its values under `label`, or without one under their own.
    pub fn item(&mut self, expr: &tree::Expr, label: Option<Label>) -> Item {
        let variables = self.compiler.variables;
        match (expr, label) {
            (tree::Expr::Variable(variable), _)
                if !matches!(variables[*variable].origin, Origin::LabelOf(_)) =>
            {
                let label = label.map_or_else(
                    || HeadLabel::Variable(Expr::Variable(self.label(*variable))),
                    HeadLabel::Constant,
                );
                Item::Edge(label, Expr::Variable(self.object(*variable)))
            }
            (tree::Expr::Reach { from, path, span }, None) => {
                let edge = self.fresh("Edge");
                let pattern = Pattern {
                    mode: Mode::Optional,
                    object: Some(edge),
                    ..Pattern::new(path.clone(), *span)
                };
                self.pattern(*from).members.push(pattern);
                Item::Splice(Expr::Variable(edge))
            }
            (tree::Expr::Select(query), Some(label)) if query.labels().len() > 1 => {
                let table = self.compiler.answers(query, &query.labels());
                let (pattern, edges) =
                    (self.pattern_for(&table, Mode::Optional), self.fresh("Edges"));
                self.add_atom(Pattern { rest: Some(edges), ..pattern }, None);
                let items = vec![Item::Splice(Expr::Variable(edges))];
                Item::Nested(Head { id: None, label: HeadLabel::Constant(label), items })
            }
            (_, label) => {
                let label = label.expect("only variables and paths keep the labels of the data");
                Item::Edge(HeadLabel::Constant(label), self.value(expr, Mode::Optional))
            }
        }
    }
}
