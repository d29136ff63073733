//! From text to a [tree](super::tree): the steps of a query, and what kind of thing each part is.

mod operands;
mod operators;
mod paths;
mod selections;

use std::rc::Rc;

use mediator::syntax::{Expectation, Expr, Name, Sign, Spec};
use mediator::{Diagnostic, Span};
use oem::{Kind, Label};

use super::tree::{Edges, Members, Outcome, Part, Set, Test, Written};
use crate::Context;
use crate::edges::EdgeViews;
use crate::reading::{self, Dialect, Parsed, Token};

/// Bounds the recursion over a query, whose steps may each use the last.
const MAX_OPERATORS: usize = 300;

type Parser<'s> = reading::Parser<'s, Corr>;

#[derive(Default)]
struct Corr {
    spec: Spec,
    inputs: EdgeViews,
    steps: Vec<(String, Outcome)>,
    operators: usize,
}

impl Dialect for Corr {
    type Value = Expr;

    fn operand(parser: &mut Parser<'_>) -> Parsed<Expr> {
        parser.node_constant()?.map(Expr::Constant).ok_or_else(|| parser.expected("a constant"))
    }

    fn hint(parser: &Parser<'_>) -> Option<String> {
        let follows_word = parser.at > 0 && parser.tokens[parser.at - 1].0 == Token::Word;
        match parser.token() {
            Token::Word if parser.is_at(1, "=") && !follows_word => {
                Some("end the step before it with `;`".to_owned())
            }
            Token::Word => Some(match oem::nearest(parser.peek(0), operators::WORDS) {
                Some(operator) => format!("did you mean `{operator}`?"),
                None => "a name with spaces goes in quotes, and a step ends with `;`".to_owned(),
            }),
            _ => None,
        }
    }
}

pub struct Program {
    pub result: Outcome,
    /// The rules that read its inputs.
    pub spec: Spec,
    /// That of the last step.
    pub span: Span,
    pub warnings: Vec<Diagnostic>,
}

pub fn program(text: &str, context: Context<'_>) -> Parsed<Program> {
    let mut parser = Parser::new(text, context, Corr::default());
    loop {
        let start = parser.span();
        let name = parser.step_name()?;
        let result = parser.list().and_then(|term| parser.outcome(term))?;
        let span = parser.since(start);
        if parser.token() != Token::End && !parser.eat(";") {
            return Err(parser.expected("an operator, or the end of the query"));
        }
        if parser.token() == Token::End {
            return Ok(Program { result, spec: parser.own.spec, span, warnings: parser.warnings });
        }
        let Some(name) = name else {
            return Err(Diagnostic::error(span, "only the last step can go without a name")
                .hint("write `name = …;` and use the name in a later step"));
        };
        parser.own.steps.push((Label::fold(&name.text), result));
    }
}

/// A part of a query.
struct Term {
    meaning: Meaning,
    span: Span,
}

enum Meaning {
    Edges(Rc<Edges>),
    Set(Rc<Set>),
    Test(Test),
    /// Text, or words that name nothing: nodes or labels, unless they stand where edges must.
    Words(Vec<Written>),
}

impl Term {
    fn is_edges(&self) -> bool {
        matches!(self.meaning, Meaning::Edges(_))
    }
}

impl Parser<'_> {
    /// Takes `name =`. In the last step, `clubs = "ski"` is a selection.
    fn step_name(&mut self) -> Parsed<Option<Name>> {
        let is_name = |token| matches!(token, Token::Word | Token::Backticked);
        let is_set = self.is("set") && is_name(self.ahead(1).0) && self.is_at(2, "=");
        self.at += usize::from(is_set);
        let mut later = self.tokens[self.at..].windows(2);
        let is_last = !later.any(|it| self.text_of(it[0].1) == ";" && it[1].0 != Token::End);
        let word = self.peek(0).trim_matches('`');
        let selects = is_last && !is_set && (self.step(word).is_some() || self.context.has(word));
        let assigns = self.is_at(1, ":=") || self.is_at(1, "←") || self.is_at(1, "=") && !selects;
        if !(is_name(self.token()) && assigns) {
            return Ok(None);
        }
        let name = self.name("a name")?;
        self.advance();
        Ok(Some(name))
    }

    fn step(&self, name: &str) -> Option<&Outcome> {
        let folded = Label::fold(name);
        self.own.steps.iter().rfind(|(own, _)| *own == folded).map(|(_, outcome)| outcome)
    }

    /// Ends the term that began at `start`.
    fn term(&self, meaning: Meaning, start: Span) -> Term {
        Term { meaning, span: self.since(start) }
    }

    fn count_operator(&mut self) -> Parsed<()> {
        self.own.operators += 1;
        if self.own.operators > MAX_OPERATORS {
            let message = format!("a query has at most {MAX_OPERATORS} operators");
            return Err(
                Diagnostic::error(self.span(), message).hint("move a part of it into a view")
            );
        }
        Ok(())
    }

    fn outcome(&mut self, term: Term) -> Parsed<Outcome> {
        match &term.meaning {
            Meaning::Edges(edges) => Ok(Outcome::Edges(edges.clone())),
            Meaning::Words(words) if words.iter().any(|word| word.is_bare) => {
                self.edges(term).map(Outcome::Edges)
            }
            _ => self.set(term).map(Outcome::Set),
        }
    }

    fn edges(&mut self, term: Term) -> Parsed<Rc<Edges>> {
        let found = match term.meaning {
            Meaning::Edges(edges) => return Ok(edges),
            Meaning::Words(words) => {
                let word = words.iter().find(|word| word.is_bare).unwrap_or(&words[0]);
                let name = Name { text: word.constant.text.clone(), span: word.span };
                match self.named(&name)? {
                    Some(Meaning::Edges(edges)) if words.len() == 1 => return Ok(edges),
                    Some(_) => "text",
                    None => return Err(self.unknown(&name)),
                }
            }
            Meaning::Set(set) if set.has_labels => "a set of labels",
            Meaning::Set(_) => "a set of nodes",
            Meaning::Test(_) => "a condition",
        };
        Err(Diagnostic::error(term.span, format!("expected edges, found {found}"))
            .hint("select edges with it, as in `f[starts]`, `f{labels}` or `f = (ends)`"))
    }

    fn set(&self, term: Term) -> Parsed<Rc<Set>> {
        match term.meaning {
            Meaning::Set(set) => Ok(set),
            Meaning::Words(words) => Ok(Set::new(Members::Literal(words), term.span)),
            Meaning::Test(_) => Err(Diagnostic::error(term.span, "a condition alone is no set")
                .hint("say what it narrows, as in `ran[f] and > 3` or `f{end: > 3}`")),
            Meaning::Edges(_) => {
                let hint = match self.text_of(term.span) {
                    name if oem::text::is_word(name) => {
                        format!(
                            "write `dom[{name}]` or `ran[{name}]`, or for the text, `\"{name}\"`"
                        )
                    }
                    _ => "take their starts with `dom[…]`, or their ends with `ran[…]`".to_owned(),
                };
                Err(Diagnostic::error(term.span, "expected nodes or labels, found edges")
                    .hint(hint))
            }
        }
    }

    fn test(&self, term: Term) -> Parsed<Test> {
        match term.meaning {
            Meaning::Test(test) => Ok(test),
            _ => self.set(term).map(Test::In),
        }
    }

    fn unknown(&self, name: &Name) -> Diagnostic {
        let mistake = self.context.unknown(name);
        if mistake.hint.iter().any(|hint| hint.starts_with("did you")) {
            return mistake;
        }
        let whole = self.joined_at(name.span);
        let steps = self.own.steps.iter().map(|(own, _)| own.as_str());
        let is_called = self.text_after(name.span).starts_with(['[', '(']);
        let functions = operands::FUNCTIONS.into_iter().filter(|_| is_called);
        match oem::nearest(&name.text, steps.chain(functions)) {
            Some(near) => mistake.hint(format!("did you mean `{near}`?")),
            None if whole != self.text_of(name.span) => {
                mistake.hint(format!("if `{whole}` is one name, put it in quotes"))
            }
            None => mistake,
        }
    }

    /// The text from `span` on that may have been meant as one word, such as `left-pad` or `lib.rs`.
    fn joined_at(&self, span: Span) -> &str {
        let after = self.text_after(span);
        let rest = after.trim_start_matches(|c: char| c.is_alphanumeric() || "_-.@/".contains(c));
        self.text_of(Span { end: span.end + after.len() - rest.len(), ..span })
    }

    /// Selects from `edges`, and has the run warn of each label, id and bare word that they cannot have there.
    fn select(&mut self, edges: &Rc<Edges>, part: Part, test: &Test, start: Span) -> Rc<Edges> {
        let is_label = part == Part::Label;
        let is_made = if is_label { edges.makes_labels } else { edges.makes_nodes };
        let sign = match part {
            Part::Label => Sign::EdgeLabel,
            _ if edges.turns => Sign::Node,
            Part::From => Sign::Start,
            Part::To => Sign::End,
        };
        let may_slip = |it: &&Written| is_label || it.is_bare || it.constant.kind == Kind::Link;
        for written in test.written().into_iter().filter(|it| !is_made && may_slip(it)) {
            self.own.spec.expectations.push(Expectation {
                views: edges.inputs.clone(),
                name: Name { text: written.constant.text.clone(), span: written.span },
                sign: sign.clone(),
            });
        }
        edges.select(part, test, self.since(start))
    }
}
