//! Parsing whole queries: `select` with its clauses, and `union`, `intersect` and `except`.

use mediator::{Diagnostic, Span};

use super::grouping::Clauses;
use super::{Parsed, Parser};
use crate::lorel::tree::{Bindings, Body, Column, Expr, Query, Select, Sort};
use crate::reading::Token;

impl Parser<'_> {
    /// Whether `(select` or `((select …) union` is next.
    pub fn at_nested_query(&self) -> bool {
        if !self.is("(") || self.is_at(1, "select") {
            return self.is("(");
        }
        let follows = |word| self.is_at(self.past_parentheses(1), word);
        self.is_at(1, "(") && ["union", "intersect", "except"].into_iter().any(follows)
    }

    /// How far ahead the token after the parentheses that open at `by` is.
    pub fn past_parentheses(&self, mut by: usize) -> usize {
        let mut depth = 0;
        loop {
            depth += i32::from(self.is_at(by, "(")) - i32::from(self.is_at(by, ")"));
            by += 1;
            if depth <= 0 {
                return by;
            }
        }
    }

    pub fn parenthesized_query(&mut self) -> Parsed<Query> {
        self.expect("(")?;
        let query = self.query()?;
        self.expect(")")?;
        Ok(query)
    }

    pub fn query(&mut self) -> Parsed<Query> {
        self.nested(|parser| {
            let start = parser.span();
            let first = parser.operand(true)?;
            let mut query = parser.intersection(first)?;
            while parser.is("union") || parser.is("except") {
                parser.deepen()?;
                let is_union = parser.advance().eq_ignore_ascii_case("union");
                let distinct = !(is_union && parser.eat("all"));
                let right = parser.right_operand(&query)?;
                let sides = [query, parser.intersection(right)?];
                let body =
                    if is_union { Body::Union(sides.into()) } else { Body::Except(sides.into()) };
                query = Query { distinct, ..Query::of(body, parser.since(start)) };
            }
            if ["order", "limit", "offset"].iter().any(|word| parser.is(word)) {
                query = parser.sorted_and_cut(query)?;
            }
            Ok(query)
        })
    }

    fn intersection(&mut self, mut query: Query) -> Parsed<Query> {
        while self.eat("intersect") {
            self.deepen()?;
            let (start, right) = (query.span, self.right_operand(&query)?);
            let body = Body::Intersect([query, right].into());
            query = Query { distinct: true, ..Query::of(body, self.since(start)) };
        }
        Ok(query)
    }

    /// Only the first `select` of a query `may_end` it with `order by` and `limit` of its own.
    fn operand(&mut self, may_end: bool) -> Parsed<Query> {
        if self.is("(") {
            self.parenthesized_query()
        } else {
            self.scoped(|parser| parser.select(may_end))
        }
    }

    fn right_operand(&mut self, left: &Query) -> Parsed<Query> {
        self.eat("distinct");
        let right = self.operand(false)?;
        let (wanted, found) = (left.labels().len(), right.labels().len());
        if wanted != found {
            let plural = if found == 1 { "" } else { "s" };
            let message =
                format!("this selects {found} column{plural}, and the first query {wanted}");
            return Err(
                Diagnostic::error(right.span, message).hint("columns are paired by position")
            );
        }
        Ok(right)
    }

    /// `order by` and `limit` after queries that were combined or put in parentheses.
    fn sorted_and_cut(&mut self, mut query: Query) -> Parsed<Query> {
        if !query.order.is_empty() || query.offset > 0 || query.limit.is_some() {
            if self.tokens[self.at - 1].1.end == query.span.end {
                return Err(self
                    .expected("the end of the query")
                    .hint("`order by` comes before `limit`"));
            }
            let span = query.span;
            query = Query::of(Body::Union(vec![query]), span);
        }
        let columns = &query.first().columns;
        query.order = self.order(|parser| {
            let named = parser.column_reference(columns)?.filter(|at| columns[*at].label.is_some());
            named.ok_or_else(|| {
                let labels = columns.iter().filter_map(|column| Some(column.label?.as_str()));
                let mistake = Diagnostic::error(
                    parser.span(),
                    "here, `order by` takes the name or number of a column",
                );
                match query.first().is_object {
                    true => mistake.hint("nest the query: `select * from (…) order by …`"),
                    false => mistake.suggest(parser.peek(0), "columns", labels),
                }
            })
        })?;
        self.cut(&mut query)?;
        Ok(query)
    }

    /// How far ahead the `from` of the `select` that is being read is.
    fn find_from(&self) -> Option<usize> {
        let mut by = 0;
        while self.ahead(by).0 != Token::End && !self.is_at(by, ")") {
            let (before, own) = (self.tokens[self.at + by - 1].1, self.ahead(by).1);
            let is_label = matches!(self.text_of(before), "." | "^" | "$")
                && before.end == own.start
                || self.text_of(before).eq_ignore_ascii_case("as") && self.is_at(by + 1, "from");
            if !is_label && self.is_at(by, "from") {
                return Some(by);
            }
            if !is_label && self.is_at(by, "select") {
                break;
            }
            by = self.past_parentheses(by);
        }
        None
    }

    fn select(&mut self, may_end: bool) -> Parsed<Query> {
        let start = self.span();
        if !self.eat("select") {
            let mistake = self.expected("`select`");
            let example = "a query looks like `select P.title from paper P where P.year > 2000`";
            return Err(if mistake.hint.is_some() { mistake } else { mistake.hint(example) });
        }
        let distinct = self.eat("distinct");
        self.own.scope.aliases.clear();
        let (mut bindings, columns) = self.ranges_and_columns()?;
        self.own.scope.sees_groups = false;
        if self.eat("where") {
            bindings.filter = Some(Box::new(self.condition()?));
        }

        self.own.scope.aliases = self.aliases(&columns);
        let mut clauses = Clauses::default();
        if self.eat("group") {
            self.expect("by")?;
            clauses.keys = self.separated(",", |parser| parser.group_key(&columns))?;
        }
        self.own.scope.sees_groups = true;
        if self.is("having") {
            let start = self.span();
            self.advance();
            clauses.having = Some((self.condition()?, self.since(start)));
        }
        let mut hidden = Vec::new();
        let order = match may_end {
            true => self.order(|parser| parser.sort_column(&columns, &mut hidden))?,
            false => Vec::new(),
        };
        let is_object = self.is_object(&columns);
        let select =
            self.grouped(Select { bindings, columns, hidden, is_object }, clauses, start)?;
        let mut query = Query { distinct, order, ..Query::of(Body::Select(select), start) };
        if may_end {
            self.cut(&mut query)?;
        }
        Ok(Query { span: self.since(start), ..query })
    }

    fn ranges_and_columns(&mut self) -> Parsed<(Bindings, Vec<Column>)> {
        let (columns_at, from_at) = (self.at, self.find_from().map(|by| self.at + by));
        let mut bindings = Bindings::default();
        if let Some(from_at) = from_at {
            self.at = from_at + 1;
            bindings.variables = self.ranges()?;
            // The columns would use what a `join` introduces, and be blamed for it.
            if self.sql_hint().is_some() || self.is_name(0) {
                return Err(self.expected("`,` or the next clause"));
            }
        }
        let end = std::mem::replace(&mut self.at, columns_at);
        self.own.scope.sees_groups = true;
        let columns = self.columns(&bindings.variables)?;
        if let Some(from_at) = from_at {
            if self.at != from_at {
                let mistake = self.expected("`,` or `from`");
                let spaced =
                    "a label with spaces goes in backticks, and a new name comes after `as`";
                let is_word = mistake.hint.is_none() && self.is_name(0);
                return Err(if is_word { mistake.hint(spaced) } else { mistake });
            }
            self.at = end;
        }
        Ok((bindings, columns))
    }

    fn group_key(&mut self, columns: &[Column]) -> Parsed<Expr> {
        let start = self.span();
        self.count_part()?;
        let key = match self.column_reference(columns)? {
            Some(column) => columns[column].value.clone(),
            None => self.value()?,
        };
        if key.has_aggregate() {
            return Err(Diagnostic::error(
                self.since(start),
                "an aggregate cannot make the groups that it runs over",
            )
            .hint("compute it in a nested query: `from (select …) T group by T.n`"));
        }
        self.check_one_column(&key)?;
        Ok(key)
    }

    /// `order by …`, if it is there. `column` reads what is sorted by.
    fn order(&mut self, mut column: impl FnMut(&mut Self) -> Parsed<usize>) -> Parsed<Vec<Sort>> {
        if !self.eat("order") {
            return Ok(Vec::new());
        }
        self.expect("by")?;
        self.separated(",", |parser| {
            parser.count_part()?;
            let (start, column) = (parser.span(), column(parser)?);
            let span = parser.since(start);
            Ok(Sort { column, span, descending: !parser.eat("asc") && parser.eat("desc") })
        })
    }

    /// The number of the column to sort by, which is added to `hidden` unless it is plainly shown.
    fn sort_column(&mut self, columns: &[Column], hidden: &mut Vec<Expr>) -> Parsed<usize> {
        let start = self.span();
        let key = match self.column_reference(columns)? {
            Some(column) => columns[column].value.clone(),
            None => self.value()?,
        };
        self.check_one_column(&key)?;
        if let Expr::Constant(_) = key {
            let warning =
                Diagnostic::warning(self.since(start), "this is a constant, so it sorts nothing");
            self.warnings.push(warning.hint("a label with spaces goes in backticks"));
        }
        let is_alone = |own: &Column| {
            let rivals =
                columns.iter().filter(|other| other.label.is_none() || other.label == own.label);
            own.label.is_some() && rivals.count() == 1
        };
        let shown = columns.iter().position(|column| column.value == key && is_alone(column));
        Ok(shown.unwrap_or_else(|| {
            hidden.push(key);
            columns.len() + hidden.len() - 1
        }))
    }

    /// `limit` and `offset`, in either order.
    fn cut(&mut self, query: &mut Query) -> Parsed<()> {
        let mut offset = self.count("offset")?;
        query.limit = self.count("limit")?;
        if offset.is_none() {
            offset = self.count("offset")?;
        }
        query.offset = offset.unwrap_or(0);
        Ok(())
    }

    fn count(&mut self, keyword: &str) -> Parsed<Option<usize>> {
        if !self.eat(keyword) {
            return Ok(None);
        }
        let start = self.span();
        let refusal = |span: Span| {
            Diagnostic::error(span, format!("`{keyword}` takes a whole number, 0 or more"))
        };
        let text = self.constant()?.ok_or_else(|| refusal(start))?.text;
        if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(refusal(self.since(start)));
        }
        Ok(Some(text.parse().unwrap_or(usize::MAX)))
    }
}
