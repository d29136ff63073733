//! What follows edges in brackets or braces.

use std::rc::Rc;

use mediator::{Diagnostic, Span};

use super::paths::Route;
use super::{Meaning, Parser, Term};
use crate::corr::tree::{Edges, Form, Part, Test};
use crate::reading::{Parsed, Token};

const STATES: [&str; 3] = ["start", "path", "end"];

impl Parser<'_> {
    /// An operand and the selections that follow it.
    pub(super) fn selections(&mut self) -> Parsed<Term> {
        let start = self.span();
        let mut term = if self.is_at_shared_states() {
            let operands = self.separated(",", Self::operand)?;
            self.union(operands, start)?
        } else {
            self.operand()?
        };
        while self.is("[") || self.is("{") {
            self.count_operator()?;
            let (edges, is_comparison) = (self.edges(term)?, self.is_at_comparison());
            let closing = if self.advance() == "[" { "]" } else { "}" };
            let selected = self.nested(|parser| match closing {
                _ if is_comparison => parser.by_comparison(&edges, start),
                "]" => parser.list().and_then(|nodes| parser.by(&edges, Part::From, nodes, start)),
                _ => parser.states(&edges, start),
            })?;
            self.expect(closing)?;
            term = self.term(Meaning::Edges(selected), start);
        }
        Ok(term)
    }

    fn by(&mut self, edges: &Rc<Edges>, part: Part, nodes: Term, start: Span) -> Parsed<Rc<Edges>> {
        self.test(nodes).map(|test| self.select(edges, part, &test, start))
    }

    /// How far ahead the token is that follows the one at `by`, or the group that opens there.
    fn after_group(&self, mut by: usize) -> usize {
        let mut depth = 0_usize;
        loop {
            match self.peek(by) {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            by += 1;
            if depth == 0 || self.ahead(by).0 == Token::End {
                return by;
            }
        }
    }

    fn is_at_state(&self, by: usize) -> bool {
        STATES.iter().any(|state| self.is_at(by, state)) && self.is_at(by + 1, ":")
    }

    /// Whether `a, b{start: …}` is next, which asks both.
    fn is_at_shared_states(&self) -> bool {
        let is_name = |by| matches!(self.ahead(by).0, Token::Word | Token::Backticked);
        let mut by = 0;
        while is_name(by) || self.is_at(by, "{") {
            let after = self.after_group(by);
            if !self.is_at(after, ",") {
                return by > 0 && self.is_at(after, "{") && self.is_at_state(after + 1);
            }
            by = after + 1;
        }
        false
    }

    /// Whether the group that is next holds `{labels} θ C` or `C θ {labels}`.
    fn is_at_comparison(&self) -> bool {
        if self.is_at(1, "{") {
            return self.relation(self.after_group(1)).is_some();
        }
        let (mut by, end) = (1, self.after_group(0) - 1);
        while by < end && !self.is_at_state(by) {
            by = self.after_group(by);
            if self.relation(by).is_some() && self.is_at(by + 1, "{") {
                return self.after_group(by + 1) == end;
            }
        }
        false
    }

    /// In both forms, it is the edge's node that stands to the left of θ.
    fn by_comparison(&mut self, edges: &Rc<Edges>, start: Span) -> Parsed<Rc<Edges>> {
        let relation = |parser: &mut Self| {
            let relation = parser.relation(0).ok_or_else(|| parser.expected("a comparison"))?;
            parser.advance();
            Ok::<_, Diagnostic>(relation)
        };
        let labelled = |parser: &mut Self| {
            parser.expect("{")?;
            let labelled = parser.states(edges, start)?;
            parser.expect("}").map(|()| labelled)
        };
        let is_by_end = self.is("{") && !self.is_at(self.after_group(0) + 1, "{");
        let (labelled, part, relation, other) = if is_by_end {
            (labelled(self)?, Part::To, relation(self)?, self.list()?)
        } else {
            let (other, relation) = (self.list()?, relation(self)?);
            (labelled(self)?, Part::From, relation, other)
        };
        self.related(relation, other).map(|test| self.select(&labelled, part, &test, start))
    }

    /// `start: …, path: …, end: …`, up to the `}`. Without a keyword it is a path, such as a list of labels.
    fn states(&mut self, edges: &Rc<Edges>, start: Span) -> Parsed<Rc<Edges>> {
        let mut route: Option<Rc<Edges>> = None;
        let mut ends: Vec<(Part, Test)> = Vec::new();
        while !self.is("}") {
            self.count_operator()?;
            let state = self.state()?;
            if state == "path" {
                let choices = self.until_next_state(|parser| parser.route(edges))?;
                let next = Route::any(choices, self, edges)?.over(self, edges, start);
                route = Some(match route {
                    Some(first) => Edges::new(Form::Compose([first, next]), self.since(start)),
                    None => next,
                });
            } else {
                let (first, nodes) = (self.span(), self.until_next_state(Self::expression)?);
                let test = self.union(nodes, first).and_then(|nodes| self.test(nodes))?;
                ends.push((if state == "start" { Part::From } else { Part::To }, test));
            }
            if !self.is("}") && !self.eat(",") {
                return Err(self.expected("`,` or `}`"));
            }
        }
        ends.sort_by_key(|(part, _)| *part == Part::To);
        let all = route.unwrap_or_else(|| edges.clone());
        Ok(ends.iter().fold(all, |edges, (part, test)| self.select(&edges, *part, test, start)))
    }

    fn state(&mut self) -> Parsed<String> {
        if !self.is_at(1, ":") {
            return Ok("path".to_owned());
        }
        if !self.is_at_state(0) {
            let mistake = self.expected("`start:`, `path:` or `end:`");
            let near = oem::nearest(self.peek(0), STATES);
            return Err(Diagnostic {
                hint: near.map(|it| format!("did you mean `{it}:`?")),
                ..mistake
            });
        }
        let state = self.advance().to_lowercase();
        self.advance();
        Ok(state)
    }

    fn until_next_state<T>(
        &mut self,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while !self.is_at(2, ":") && self.eat(",") {
            elements.push(element(self)?);
        }
        Ok(elements)
    }
}
