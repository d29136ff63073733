//! What follows `path:`, and lists of labels: conditions on an edge, and sequences of them.

use std::rc::Rc;

use mediator::syntax::Relation;
use mediator::{Diagnostic, Span};
use oem::Label;

use super::Parser;
use super::operands::text;
use super::operators::{DIFFERENCE, INTERSECTION, NOT, UNION};
use crate::Columns;
use crate::corr::tree::{Edges, Form, Members, Operation, Outcome, Part, Set, Test};
use crate::reading::{Parsed, Token};

/// Conditions on the label alone stay one condition, so that they cost one pass.
pub(super) enum Route {
    Labels(Test),
    Edges(Rc<Edges>),
}

impl Route {
    /// The edges or paths of `all` that take this route.
    pub fn over(self, parser: &mut Parser<'_>, all: &Rc<Edges>, start: Span) -> Rc<Edges> {
        match self {
            Route::Labels(test) => parser.select(all, Part::Label, &test, start),
            Route::Edges(edges) => edges,
        }
    }

    pub fn any(routes: Vec<Route>, parser: &mut Parser<'_>, all: &Rc<Edges>) -> Parsed<Route> {
        Route::combined(Operation::Union, routes, parser, all)
    }

    fn combined(
        operation: Operation,
        routes: Vec<Route>,
        parser: &mut Parser<'_>,
        all: &Rc<Edges>,
    ) -> Parsed<Route> {
        let (mut tests, mut others, span) = (Vec::new(), Vec::new(), parser.since(all.span));
        for route in routes {
            match route {
                Route::Labels(test) => tests.push(test),
                Route::Edges(edges) => others.push(edges),
            }
        }
        let mut combined = match (tests.len(), operation) {
            (0, _) => Route::Edges(others.remove(0)),
            (1, _) => Route::Labels(tests.remove(0)),
            (_, Operation::Union) => Route::Labels(Test::Any(tests)),
            _ => Route::Labels(Test::All(tests)),
        };
        for other in others {
            parser.count_operator()?;
            let sides = [combined.over(parser, all, span), other];
            combined = Route::Edges(Edges::new(Form::Combine(operation, sides), span));
        }
        Ok(combined)
    }

    /// The label, if this is just one.
    fn label(&self) -> Option<Label> {
        let Route::Labels(test @ Test::In(_)) = self else { return None };
        let [only] = test.written()[..] else { return None };
        Some(Label::new(&only.constant.text))
    }
}

impl Parser<'_> {
    pub(super) fn route(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        self.nested(|parser| {
            let mut choices = vec![parser.route_conjunction(all)?];
            loop {
                while parser.eat_any(&UNION) {
                    choices.push(parser.route_conjunction(all)?);
                }
                let route = Route::any(choices, parser, all)?;
                if !parser.eat_any(&DIFFERENCE) {
                    return Ok(route);
                }
                parser.count_operator()?;
                let (start, other) = (parser.span(), parser.route_conjunction(all)?);
                choices = vec![match (route, other) {
                    (Route::Labels(kept), Route::Labels(dropped)) => {
                        Route::Labels(Test::All(vec![kept, dropped.negated()]))
                    }
                    (route, other) => {
                        let sides = [route, other].map(|side| side.over(parser, all, start));
                        let form = Form::Combine(Operation::Difference, sides);
                        Route::Edges(Edges::new(form, parser.since(start)))
                    }
                }];
            }
        })
    }

    fn route_conjunction(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        let mut routes = vec![self.route_negation(all)?];
        while self.eat_any(&INTERSECTION) {
            self.count_operator()?;
            routes.push(self.route_negation(all)?);
        }
        if let [first, second, ..] = routes.iter().filter_map(Route::label).collect::<Vec<_>>()[..]
            && first != second
        {
            let warning = Diagnostic::warning(self.since(start), "no edge has two labels");
            self.warnings.push(warning.hint(format!(
                "for either, write `or`; for the nodes with both, `dom[f{{{first}}}] and dom[f{{{second}}}]`"
            )));
        }
        Route::combined(Operation::Intersection, routes, self, all)
    }

    fn route_negation(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        if !self.eat_any(&NOT) {
            return self.route_with_ends(all);
        }
        self.count_operator()?;
        Ok(match self.nested(|parser| parser.route_negation(all))? {
            Route::Labels(test) => Route::Labels(test.negated()),
            Route::Edges(edges) => {
                let form = Form::Combine(Operation::Difference, [all.clone(), edges]);
                Route::Edges(Edges::new(form, self.since(start)))
            }
        })
    }

    /// A sequence, and then perhaps `from N` and `to N`.
    fn route_with_ends(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        let mut route = self.sequence(all)?;
        while self.is("from") || self.is("to") {
            self.count_operator()?;
            let part =
                if self.advance().eq_ignore_ascii_case("to") { Part::To } else { Part::From };
            let test = self.negation().and_then(|nodes| self.test(nodes))?;
            let edges = route.over(self, all, start);
            route = Route::Edges(self.select(&edges, part, &test, start));
        }
        Ok(route)
    }

    fn sequence(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        self.eat(".");
        let mut route = self.repeated(all)?;
        while self.eat(".") {
            self.count_operator()?;
            let sides = [route, self.repeated(all)?].map(|side| side.over(self, all, start));
            route = Route::Edges(Edges::new(Form::Compose(sides), self.since(start)));
        }
        Ok(route)
    }

    /// A step, and perhaps a `+`, `*` or `?` that touches it. The paths are labelled as it is written.
    fn repeated(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        let step = self.route_step(all)?;
        let (may_skip, may_repeat) = match self.peek(0) {
            _ if !self.touches() => return Ok(step),
            "+" => (false, true),
            "*" => (true, true),
            "?" => (true, false),
            _ => return Ok(step),
        };
        self.count_operator()?;
        self.advance();
        let (mut edges, span) = (step.over(self, all, start), self.since(start));
        if may_repeat {
            edges = Edges::closure(edges, span);
        }
        if may_skip {
            let loops = Edges::new(Form::Loops(all.clone()), span);
            edges = Edges::new(Form::Combine(Operation::Union, [loops, edges]), span);
        }
        Ok(Route::Edges(Edges::new(Form::Relabel(edges, self.text_of(span).to_owned()), span)))
    }

    fn route_step(&mut self, all: &Rc<Edges>) -> Parsed<Route> {
        let start = self.span();
        if let Some((_, closing)) = [("(", ")"), ("{", "}")].iter().find(|it| self.eat(it.0)) {
            let choices = self.separated(",", |parser| parser.route(all))?;
            self.expect(closing)?;
            return Route::any(choices, self, all);
        }
        if self.eat("^") {
            self.count_operator()?;
            let edges = self.nested(|parser| parser.route_step(all))?.over(self, all, start);
            return Ok(Route::Edges(Edges::new(Form::Inverse(edges), self.since(start))));
        }
        let names_set = self.token() == Token::Word
            && match self.step(self.peek(0)) {
                Some(step) => matches!(step, Outcome::Set(_)),
                None => {
                    matches!(self.context.columns_of(self.peek(0)), Some(Columns::Kept(Some(_))))
                }
            };
        Ok(Route::Labels(if self.is("/") {
            Test::Compare(Relation::Grep, text(format!("(?i){}", self.regex()?)))
        } else if self.eat("all") || self.eat("%") {
            Test::ANYTHING
        } else if names_set || self.is_at_function() {
            self.operand().and_then(|labels| self.test(labels))?
        } else {
            Test::In(Set::new(Members::Literal(vec![self.label()?]), self.since(start)))
        }))
    }
}
