//! Parsing what `select` lists, and giving each column its label.

use mediator::syntax::{AGGREGATES, Operator, Path};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::paths::last_label;
use super::{Parsed, Parser};
use crate::lorel::tree::{Column, Expr, Origin, VariableId};
use crate::reading::Token;

impl Parser<'_> {
    /// The columns of a `select` whose `from` has declared `variables`.
    pub fn columns(&mut self, variables: &[VariableId]) -> Parsed<Vec<Column>> {
        let mut columns = self
            .separated(",", |parser| {
                parser.count_part()?;
                if parser.is("*") { parser.star(variables) } else { Ok(vec![parser.column()?]) }
            })?
            .concat();
        self.separate_labels(&mut columns);
        Ok(columns)
    }

    /// `*`: the only variable, or else the edges of each record and each other variable itself.
    fn star(&mut self, variables: &[VariableId]) -> Parsed<Vec<Column>> {
        let span = self.span();
        let is_alone = !self.is_at(1, ",") && self.text_of(self.tokens[self.at - 1].1) != ",";
        self.advance();
        let named =
            variables.iter().filter(|variable| !self.own.variables[**variable].name.is_empty());
        let named: Vec<VariableId> = named.copied().collect();
        if named.is_empty() {
            return Err(Diagnostic::error(span, "`*` needs a `from`"));
        }
        let column = |&from: &VariableId| {
            let has_edges = matches!(
                self.own.variables[from].origin,
                Origin::Input { .. } | Origin::Answers(_)
            );
            let value = match has_edges && !(is_alone && named.len() == 1) {
                true => Expr::Reach { from, path: Path::Any, span },
                false => Expr::Variable(from),
            };
            Column { label: self.own_label(&value, span), value, is_aliased: false, span }
        };
        Ok(named.iter().map(column).collect())
    }

    fn column(&mut self) -> Parsed<Column> {
        let (start, first) = (self.span(), self.at);
        let value = if self.at_nested_query() && self.ends_column_after_parentheses() {
            Expr::Select(Box::new(self.parenthesized_query()?))
        } else {
            self.value()?
        };
        let span = self.since(start);
        // After a bare label, a word is more likely a forgotten comma or a space in the label.
        let is_bare = self.at == first + 1 && !matches!(value, Expr::Constant(_));
        let is_aliased =
            self.eat("as") || !is_bare && self.is_name(0) && !self.has_step(1) && !self.is_name(1);
        if !is_aliased && self.text_of(span).starts_with('"') && matches!(value, Expr::Constant(_))
        {
            self.doubt_quoted(span, "this is text, so every answer gets the same");
        }
        let label = if is_aliased {
            Some(Label::new(&self.name("a name")?.text))
        } else {
            self.own_label(&value, span)
        };
        Ok(Column { value, label, is_aliased, span })
    }

    fn ends_column_after_parentheses(&self) -> bool {
        !matches!(self.peek(self.past_parentheses(0)), "+" | "-" | "*" | "/" | "||")
    }

    fn own_label(&self, value: &Expr, span: Span) -> Option<Label> {
        Some(match value {
            Expr::Variable(variable) => self.own.variables[*variable].label?,
            Expr::Reach { path, .. } => last_label(path)?,
            Expr::Select(query) => match query.labels()[..] {
                [Some(label)] => label,
                _ => Label::new("answer"),
            },
            Expr::Aggregate { kind, .. } => aggregate_label(*kind),
            Expr::Apply { operator: Operator::Function(function), .. } => {
                Label::new(&function.name)
            }
            Expr::Apply { .. } | Expr::Constant(_) => self.typed_label(span),
        })
    }

    /// The text at `span`, on one line.
    pub fn typed_label(&self, span: Span) -> Label {
        Label::new(&self.text_of(span).split_whitespace().collect::<Vec<&str>>().join(" "))
    }

    /// Names variables and computed columns as they were typed if they would share a label.
    fn separate_labels(&mut self, columns: &mut [Column]) {
        let labels: Vec<Option<Label>> = columns.iter().map(|column| column.label).collect();
        for column in columns.iter_mut().filter(|column| !column.is_aliased) {
            if column.label.is_some()
                && labels.iter().filter(|label| **label == column.label).count() > 1
            {
                column.label = match &column.value {
                    Expr::Reach { .. } => column.label,
                    Expr::Variable(variable) => {
                        Some(Label::new(&self.own.variables[*variable].name))
                    }
                    _ => Some(self.typed_label(column.span)),
                };
            }
        }
        for (index, column) in columns.iter().enumerate() {
            let mut rivals = columns[..index].iter().filter(|other| other.label == column.label);
            if let Some(label) = column.label
                && rivals.any(|other| !(other.is_aliased && column.is_aliased))
            {
                let message = format!(
                    "an earlier column is called `{label}` too, so both give values to that label, and equal ones collapse"
                );
                self.warnings.push(
                    Diagnostic::warning(column.span, message)
                        .hint("to keep them apart, name one with `as`"),
                );
            }
        }
    }

    pub fn is_object(&self, columns: &[Column]) -> bool {
        matches!(columns, [Column { value: Expr::Variable(variable), is_aliased: false, .. }]
            if !matches!(self.own.variables[*variable].origin, Origin::LabelOf(_)))
    }

    /// The names of columns that later clauses can use within an expression.
    ///
    /// In `int(x / 10) as x`, the name `x` stays the label that it was.
    pub fn aliases(&self, columns: &[Column]) -> Vec<(Label, Expr)> {
        let alias = |Column { value, label, is_aliased, .. }: &Column| {
            let reads_itself = |expr: &Expr| matches!(expr, Expr::Reach { path, .. } if path.first_label() == *label);
            let is_usable =
                *is_aliased && (value.has_aggregate() || !value.contains(&reads_itself));
            Some(((*label).filter(|_| is_usable)?, value.clone()))
        };
        columns.iter().filter_map(alias).collect()
    }

    /// Takes the number or the label of a column, if that is all there is to this part of a clause.
    pub fn column_reference(&mut self, columns: &[Column]) -> Parsed<Option<usize>> {
        let is_whole = self.ahead(1).0 != Token::Symbol || matches!(self.peek(1), "," | ")" | ";");
        let (span, text) = (self.span(), self.peek(0));
        let found = match self.token() {
            _ if !is_whole => None,
            Token::Number if columns.iter().any(|column| self.text_of(column.span) == "*") => {
                return Err(Diagnostic::error(span, "the labels of `*` have no numbers")
                    .hint("write the label's name"));
            }
            Token::Number => {
                let index = text.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
                Some(index.filter(|index| *index < columns.len()).ok_or_else(|| {
                    Diagnostic::error(span, format!("there is no column {text}"))
                        .hint(format!("the columns count from 1 to {}", columns.len()))
                })?)
            }
            token if token == Token::Quoted || self.is_name(0) => {
                let folded = Label::fold(text.trim_matches(['`', '"', '\'']));
                let is_variable = self.find_variable(text, false).is_some();
                columns.iter().position(|column| {
                    column.label.is_some_and(|label| label.folded() == folded)
                        && (column.is_aliased || !is_variable)
                })
            }
            _ => None,
        };
        self.at += usize::from(found.is_some());
        Ok(found)
    }

    /// In SQL, double quotes make a name.
    pub fn doubt_quoted(&mut self, span: Span, message: &str) {
        let hint = "a label with spaces goes in backticks, or in quotes after a dot";
        self.warnings.push(Diagnostic::warning(span, message).hint(hint));
    }

    /// `select *` gives whole records, which equal no value.
    pub fn refuse_star(&self, value: &Expr) -> Parsed<()> {
        let Expr::Select(query) = value else { return Ok(()) };
        match query.first().columns.iter().find(|column| self.text_of(column.span) == "*") {
            Some(star) => Err(Diagnostic::error(
                star.span,
                "a query that stands for a value cannot select `*`",
            )
            .hint("name the label whose values are meant")),
            None => Ok(()),
        }
    }

    /// Refuses a nested query that gives objects of several columns where values are needed.
    pub fn check_one_column(&self, value: &Expr) -> Parsed<()> {
        match value {
            Expr::Select(query) if query.labels().len() > 1 => Err(Diagnostic::error(
                query.span,
                "a query that stands for a value selects one column",
            )
            .hint("to ask whether it has an answer, write `exists (select …)`")),
            _ => Ok(()),
        }
    }
}

pub fn aggregate_label(kind: mediator::syntax::Aggregate) -> Label {
    Label::new(AGGREGATES.iter().find(|(_, known)| *known == kind).map_or("", |(name, _)| name))
}
