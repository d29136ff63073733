//! Parsing values: constants, paths, calls, aggregates and arithmetic.

use std::sync::Arc;

use mediator::syntax::{AGGREGATES, Aggregate, Name, Operator};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::columns::aggregate_label;
use super::grouping::Clauses;
use super::paths::{Place, sequence};
use super::{Parsed, Parser};
use crate::lorel::tree::{Bindings, Body, Column, Expr, Query, Select, VariableId};
use crate::reading::Token;

impl Parser<'_> {
    pub fn value(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut pieces = self.separated("||", Self::arithmetic)?;
        if pieces.len() == 1 {
            return Ok(pieces.remove(0));
        }
        let concat = self.function(&Name { text: "concat".to_owned(), span: start })?;
        Ok(self.apply(Operator::Function(Arc::new(concat)), pieces, start))
    }

    pub(super) fn primary(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if let Some(constant) = self.constant()? {
            Ok(Expr::Constant(constant))
        } else if self.at_nested_query() {
            let nested = Expr::Select(Box::new(self.parenthesized_query()?));
            self.check_one_column(&nested)?;
            self.refuse_star(&nested)?;
            Ok(nested)
        } else if self.eat("(") {
            let inner = self.nested(Self::value)?;
            self.expect(")")?;
            Ok(inner)
        } else if self.eat("-") {
            self.negative(start)
        } else if self.is_name(0) && self.is_at(1, "(") && !self.has_step(1) {
            self.nested(Self::call)
        } else if self.is_name(0) {
            self.named()
        } else if let (Some(subject), "#" | "%" | "^") = (self.own.scope.subject, self.peek(0)) {
            self.reach(subject)
        } else if self.is("null") {
            Err(self
                .expected("a value")
                .hint("a missing value is no edge: ask with `is null` or `is not null`"))
        } else if self.token() == Token::Word && !self.is("from") {
            Err(self
                .expected("a value")
                .hint("a label that is a keyword goes in backticks, or after a dot"))
        } else {
            Err(self.expected("a value"))
        }
    }

    /// A variable with its path, the name of a column, or a path from the only variable.
    fn named(&mut self) -> Parsed<Expr> {
        let (at, name) = (self.at, self.name("a name")?);
        let has_path = self.has_step(0);
        let alias =
            self.own.scope.aliases.iter().find(|(alias, _)| *alias == Label::new(&name.text));
        if let Some((_, value)) = alias.filter(|_| !has_path) {
            self.check_one_column(value)?;
            return Ok(value.clone());
        }
        let variable = self.find_variable(&name.text, has_path);
        // In `select price from price` the label is meant, as it is wherever there are backticks.
        let is_label = self.tokens[at].0 == Token::Backticked
            || self.own.scope.subject_is_unnamed && variable == self.own.scope.subject;
        let is_label = is_label && !has_path && self.own.scope.subject.is_some();
        match (variable.filter(|_| !is_label), self.own.scope.subject) {
            (Some(variable), _) if has_path => self.reach(variable),
            (Some(variable), _) => Ok(Expr::Variable(variable)),
            (None, Some(subject)) if is_label || !self.is_meant_as_variable(&name, has_path) => {
                self.at = at;
                self.reach(subject)
            }
            (None, None)
                if !has_path
                    && !self.is_meant_as_variable(&name, false)
                    && let Some(first) = self.own.scope.variables.first() =>
            {
                let message = format!("`{}` needs a variable, since `from` has several", name.text);
                let hint = format!(
                    "such as `{}.{}`",
                    self.own.variables[*first].name,
                    self.text_of(name.span)
                );
                Err(Diagnostic::error(name.span, message).hint(hint))
            }
            _ => Err(self.unknown_variable(&name)),
        }
    }

    fn reach(&mut self, from: VariableId) -> Parsed<Expr> {
        let start = self.ahead(usize::from(self.is("."))).1;
        let path = sequence(self.bare_steps(Place::Value)?);
        let span = self.since(start);
        if self.is("@") {
            return Err(Diagnostic::error(
                self.span(),
                "only `from` and `exists … in` can bind a label",
            )
            .hint("such as `from paper P, P.%@L X`"));
        }
        self.check_path(from, &path, span)?;
        Ok(Expr::Reach { from, path, span })
    }

    fn call(&mut self) -> Parsed<Expr> {
        if let Some((_, kind)) = AGGREGATES.into_iter().find(|(name, _)| self.is(name)) {
            return self.aggregate(kind);
        }
        let hint = match self.peek(0).to_lowercase().as_str() {
            "cast" => Some("convert with `int(…)`, `number(…)`, `date(…)` or `text(…)`"),
            "any" | "some" | "all" => Some(
                "a comparison with `(select …)` holds if it holds for some value; for every value, write `for all X in (select …) : …`",
            ),
            _ => None,
        };
        let name = self.name("a function")?;
        let function = self
            .function(&name)
            .map_err(|mistake| hint.into_iter().fold(mistake, Diagnostic::hint))?;
        self.arguments_of(function, name.span, |parser| {
            let argument = parser.value()?;
            if !matches!(argument, Expr::Constant(_)) {
                parser.count_part()?;
            }
            Ok(argument)
        })
    }

    fn aggregate(&mut self, kind: Aggregate) -> Parsed<Expr> {
        let start = self.span();
        self.at += 2;
        let distinct = self.eat("distinct");
        let runs_over_query = self.is("select");
        if self.peek(0).starts_with('"') {
            self.doubt_quoted(self.span(), "this is text, so it is the same in every record");
        }
        let argument = self.scoped(|parser| {
            parser.own.scope.sees_groups = false;
            parser.own.scope.aliases.clear();
            Ok(if runs_over_query {
                Some(Expr::Select(Box::new(parser.query()?)))
            } else if kind == Aggregate::Count && !distinct && parser.eat("*") {
                None
            } else {
                Some(parser.value()?)
            })
        })?;
        argument.iter().try_for_each(|argument| self.check_one_column(argument))?;
        self.expect(")")?;

        let span = self.since(start);
        let aggregate = Expr::Aggregate { kind, distinct, argument: argument.map(Box::new), span };
        match aggregate {
            _ if runs_over_query => self.over_one_binding(aggregate, kind, span),
            _ if self.own.scope.sees_groups => Ok(aggregate),
            Expr::Aggregate { argument: None, .. } => {
                Err(Diagnostic::error(span, "`count(*)` counts a group, and there is none here")
                    .hint("a condition on a group goes in `having`, after `group by`"))
            }
            _ => {
                if kind != Aggregate::Count {
                    let warning =
                        Diagnostic::warning(span, "here, this runs over each binding's own values");
                    let name = aggregate_label(kind);
                    self.warnings.push(warning.hint(format!("for all records, write `(select {name}(…) from …)`; to keep this meaning, `(select {name}(…))`")));
                }
                self.over_one_binding(aggregate, kind, span)
            }
        }
    }

    /// `(select aggregate)`.
    fn over_one_binding(&mut self, value: Expr, kind: Aggregate, span: Span) -> Parsed<Expr> {
        let columns =
            vec![Column { value, label: Some(aggregate_label(kind)), is_aliased: false, span }];
        let select =
            Select { bindings: Bindings::default(), columns, hidden: Vec::new(), is_object: false };
        let select = self.grouped(select, Clauses::default(), span)?;
        Ok(Expr::Select(Box::new(Query::of(Body::Select(select), span))))
    }
}
