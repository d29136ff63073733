//! Splits a `select` with groups in two: the groups with their fields, and a plain `select` from those.

use std::sync::Arc;

use mediator::functions::{Body, Function};
use mediator::syntax::{Aggregate, Constant, Operator, Path};
use mediator::{Diagnostic, Span};
use oem::{Kind, Label};

use super::{Parsed, Parser};
use crate::lorel::tree::{
    Bindings, Expr, Free, GroupBy, Grouping, Origin, Select, Test, VariableId,
};

#[derive(Default)]
pub struct Clauses {
    pub keys: Vec<Expr>,
    pub having: Option<(Test, Span)>,
}

impl Parser<'_> {
    /// `select` as it is, unless it has aggregates or `clauses`.
    pub fn grouped(&mut self, mut select: Select, clauses: Clauses, span: Span) -> Parsed<Select> {
        let Clauses { keys, mut having } = clauses;
        let shows_aggregate = select.columns.iter().find(|column| column.value.has_aggregate());
        let shown_aggregate = shows_aggregate.map(|column| column.span);
        if keys.is_empty()
            && having.is_none()
            && shown_aggregate.is_none()
            && !select.hidden.iter().any(Expr::has_aggregate)
        {
            return Ok(select);
        }

        let bindings = std::mem::take(&mut select.bindings);
        let mut lifter = Lifter {
            free: Free(&self.own.variables),
            own: &bindings.variables,
            group: self.own.variables.len(),
            may_be_empty: keys.is_empty(),
            fields: Vec::new(),
            span,
        };
        for column in &mut select.columns {
            lifter.value(&mut column.value);
            column.label.get_or_insert_with(|| self.typed_label(column.span));
        }
        select.hidden.iter_mut().for_each(|key| lifter.value(key));
        if let Some((test, span)) = &mut having {
            lifter.test(test);
            if lifter.uses_own(lifter.free.in_test(test)) {
                return Err(Diagnostic::error(
                    *span,
                    "in `having`, `exists` and `for all` cannot use the variables of `from`",
                )
                .hint("move that condition to `where`"));
            }
        }

        let fields = lifter.fields;
        let by = if keys.is_empty() && fields.iter().any(|(_, value)| !value.has_aggregate()) {
            self.doubt_ungrouped(&fields, shown_aggregate)?;
            GroupBy::EachBinding
        } else {
            GroupBy::Keys(keys)
        };
        let group = self.declare(Origin::Groups(Grouping { bindings, by, fields }), None, span);
        self.own.variables[group].name = "Group".to_owned();
        let filter = having.map(|(test, _)| Box::new(test));
        Ok(Select { bindings: Bindings { variables: vec![group], filter }, ..select })
    }

    /// Aggregates stand beside plain values with no `group by`, which may have been forgotten.
    fn doubt_ungrouped(&mut self, fields: &[(Label, Expr)], shown: Option<Span>) -> Parsed<()> {
        for (_, field) in fields {
            if let Expr::Aggregate { argument: None, span, .. } = field {
                return Err(Diagnostic::error(
                    *span,
                    "`count(*)` beside plain values needs `group by`",
                )
                .hint("add `group by` with the values that make a group"));
            }
        }
        self.warnings.extend(shown.map(|span| {
            Diagnostic::warning(span, "with no `group by`, this runs over each answer's own values")
                .hint("add `group by` with the values that make a group, or with a variable for one answer each")
        }));
        Ok(())
    }
}

/// Moves whatever needs the bindings into the fields of their groups.
struct Lifter<'l> {
    free: Free<'l>,
    own: &'l [VariableId],
    group: VariableId,
    may_be_empty: bool,
    fields: Vec<(Label, Expr)>,
    span: Span,
}

impl Lifter<'_> {
    fn uses_own(&self, used: Vec<VariableId>) -> bool {
        used.iter().any(|variable| self.own.contains(variable))
    }

    fn value(&mut self, expr: &mut Expr) {
        let has_aggregate = expr.has_aggregate();
        match expr {
            Expr::Apply { arguments, .. } if has_aggregate => {
                arguments.iter_mut().for_each(|argument| self.value(argument));
            }
            Expr::Aggregate { kind: Aggregate::Count, .. } if self.may_be_empty => {
                let zero = Expr::Constant(Constant { kind: Kind::Integer, text: "0".to_owned() });
                let coalesce = Function::new("coalesce", 2..=2, Body::Coalesce);
                let (operator, arguments) =
                    (Operator::Function(Arc::new(coalesce)), vec![self.field(expr), zero]);
                *expr = Expr::Apply { operator, arguments, span: self.span };
            }
            _ if has_aggregate || self.uses_own(self.free.in_expr(expr)) => {
                *expr = self.field(expr)
            }
            _ => {}
        }
    }

    fn field(&mut self, value: &Expr) -> Expr {
        let number =
            self.fields.iter().position(|(_, known)| known == value).unwrap_or_else(|| {
                let label = Label::new(&format!("field{}", self.fields.len() + 1));
                self.fields.push((label, value.clone()));
                self.fields.len() - 1
            });
        Expr::Reach { from: self.group, path: Path::Label(self.fields[number].0), span: self.span }
    }

    fn test(&mut self, test: &mut Test) {
        match test {
            Test::Compare(comparison) => {
                self.value(&mut comparison.subject);
                comparison.checks.iter_mut().for_each(|(_, operand)| self.value(operand));
            }
            Test::HasValue(expr) | Test::Outside(expr, _) => self.value(expr),
            Test::HasAnswer(_) | Test::HasBinding(_) => {}
            Test::All(tests) | Test::Either(tests) => {
                tests.iter_mut().for_each(|test| self.test(test))
            }
            Test::Not(test) => self.test(test),
        }
    }
}
