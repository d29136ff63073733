//! Names, constants, groups, and the operators that are written `name[…]`.

use std::rc::Rc;

use mediator::syntax::{Constant, Name, Relation};
use mediator::{Diagnostic, Span};
use oem::{Kind, Label};

use super::{Meaning, Parser, Term};
use crate::Columns;
use crate::corr::tree::{Edges, Form, Members, Outcome, Part, Set, Test, Written};
use crate::edges::Reading;
use crate::reading::{Parsed, Token};

pub const FUNCTIONS: [&str; 7] = ["dom", "ran", "lab", "inverse", "closure", "list", "objects"];

impl Parser<'_> {
    pub(super) fn operand(&mut self) -> Parsed<Term> {
        let start = self.span();
        let meaning = if self.is_at_function() {
            self.function_call()?
        } else if self.eat("^") {
            self.count_operator()?;
            let inner = self.nested(Self::selections)?;
            Meaning::Edges(Edges::new(Form::Inverse(self.edges(inner)?), self.since(start)))
        } else if self.eat("(") {
            self.list_until(")")?.meaning
        } else if self.eat("{") {
            self.braces(start)?
        } else if self.is("/") {
            Meaning::Test(Test::Compare(Relation::Grep, text(self.regex()?)))
        } else if self.eat("all") {
            Meaning::Test(Test::ANYTHING)
        } else if let Some(constant) = self.node_constant()? {
            Meaning::Words(vec![Written { constant, span: self.since(start), is_bare: false }])
        } else {
            let name = self.name("edges, nodes or labels")?;
            let word =
                Written { constant: text(name.text.clone()), span: name.span, is_bare: true };
            self.named(&name)?.unwrap_or(Meaning::Words(vec![word]))
        };
        Ok(self.term(meaning, start))
    }

    pub(super) fn list_until(&mut self, closing: &str) -> Parsed<Term> {
        let term = self.list()?;
        self.expect(closing).map(|()| term)
    }

    /// The step, view or source with this `name`.
    pub(super) fn named(&mut self, name: &Name) -> Parsed<Option<Meaning>> {
        Ok(Some(match (self.step(&name.text), self.context.columns_of(&name.text)) {
            (Some(Outcome::Edges(edges)), _) => Meaning::Edges(edges.clone()),
            (Some(Outcome::Set(set)), _) => Meaning::Set(set.clone()),
            (None, Some(Columns::Kept(Some(column)))) => {
                let members = Members::Of(self.input(name, Reading::Objects)?, Part::To);
                let mut set = Set::new(members, name.span);
                if column == Label::new("label") {
                    let members = Members::Union(vec![set]);
                    set = Rc::new(Set { members, has_labels: true, span: name.span });
                }
                Meaning::Set(set)
            }
            _ if self.context.has(&name.text) => {
                Meaning::Edges(self.input(name, Reading::Guessed)?)
            }
            _ => return Ok(None),
        }))
    }

    fn input(&mut self, name: &Name, reading: Reading) -> Parsed<Rc<Edges>> {
        let view = self.own.inputs.of(name, reading, self.context, &mut self.own.spec)?;
        Ok(Edges::new(Form::Input(view), name.span))
    }

    /// A source may be called `list`. One that is called `dom`, `ran` or `lab` needs backticks.
    pub(super) fn is_at_function(&self) -> bool {
        let is_taken = self.context.has(self.peek(0)) || self.step(self.peek(0)).is_some();
        let functions = &FUNCTIONS[..if is_taken { 3 } else { FUNCTIONS.len() }];
        functions.iter().any(|name| self.is(name)) && (self.is_at(1, "[") || self.is_at(1, "("))
    }

    fn function_call(&mut self) -> Parsed<Meaning> {
        self.count_operator()?;
        let (start, function) = (self.span(), self.advance().to_lowercase());
        let closing = if self.advance() == "[" { "]" } else { ")" };
        if let "list" | "objects" = function.as_str() {
            let name = self.name("a view or a source")?;
            self.expect(closing)?;
            let reading = if function == "list" { Reading::List } else { Reading::Objects };
            return self.input(&name, reading).map(Meaning::Edges);
        }
        let argument = self.list_until(closing)?;
        let (edges, span) = (self.edges(argument)?, self.since(start));
        Ok(match function.as_str() {
            "inverse" => Meaning::Edges(Edges::new(Form::Inverse(edges), span)),
            "closure" => Meaning::Edges(Edges::closure(edges, span)),
            "dom" => Meaning::Set(Set::new(Members::Of(edges, Part::From), span)),
            "ran" => Meaning::Set(Set::new(Members::Of(edges, Part::To), span)),
            _ => Meaning::Set(Set::new(Members::Of(edges, Part::Label), span)),
        })
    }

    /// What follows `{`: a query, a set of constants, or edges that are written out.
    fn braces(&mut self, start: Span) -> Parsed<Meaning> {
        if self.is("(") && (self.is_at(2, ",") || self.is_at(1, "$") && self.is_at(3, ",")) {
            let written = self.separated(",", Self::triple)?;
            self.expect("}")?;
            return Ok(Meaning::Edges(Edges::new(Form::Literal(written), self.since(start))));
        }
        let term = self.list_until("}")?;
        match term.meaning {
            Meaning::Words(_) => self.set(term).map(Meaning::Set),
            meaning => Ok(meaning),
        }
    }

    /// `(label, from, to)`, in the order of an [`Edge`](crate::edges::Edge).
    fn triple(&mut self) -> Parsed<[Constant; 3]> {
        let hint = |mistake: Diagnostic| mistake.hint("an edge is written `(label, from, to)`");
        self.expect("(").map_err(hint)?;
        let label = self.label()?.constant;
        let mut node = || {
            self.expect(",").map_err(hint)?;
            match self.node_constant()? {
                Some(constant) => Ok(constant),
                None => self.name("a node").map(|name| text(name.text)),
            }
        };
        let edge = [node()?, label, node()?];
        self.expect(")").map_err(hint).map(|()| edge)
    }

    /// A parameter, or a name that may have hyphens.
    pub(super) fn label(&mut self) -> Parsed<Written> {
        let start = self.span();
        let is_word = self.token() == Token::Word;
        let mut label = match if self.is("$") { self.constant()? } else { None } {
            Some(constant) => constant.text,
            None => self.name("a label")?.text,
        };
        while is_word && self.touches() && self.eat("-") {
            label = format!("{label}-{}", self.name("a label")?.text);
        }
        Ok(Written { constant: text(label), span: self.since(start), is_bare: is_word })
    }
}

pub fn text(text: String) -> Constant {
    Constant { kind: Kind::Text, text }
}
