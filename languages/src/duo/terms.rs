//! Conditions and values: the part of a query that is text in both forms.

use mediator::syntax::{AGGREGATES, Aggregate, Constant, Name, Operator, Relation};
use mediator::{Diagnostic, Span};

use super::tree::Snippet;
use crate::Context;
use crate::reading::{Dialect, Parsed, Parser, Token, Value};

#[derive(Clone)]
pub enum Term {
    Constant(Constant),
    /// A variable, and the labels that lead on from it.
    Read(Name, Vec<Name>),
    Apply(Operator, Vec<Term>, Span),
    Total(Box<Total>),
    /// The nodes of a path.
    Nodes(Name),
    Test(Test, Vec<Term>, Span),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Test {
    Compare(Relation),
    HasValue,
    All,
    Any,
    Not,
}

/// An aggregate, over matches or along a path.
#[derive(Clone)]
pub struct Total {
    pub kind: Fold,
    pub distinct: bool,
    pub argument: Term,
    /// It is taken apart for each binding of these.
    pub per: Vec<Name>,
    /// Its tokens, which tell it from others.
    pub spelling: String,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Fold {
    Of(Aggregate),
    Product,
}

impl Value for Term {
    fn apply(operator: Operator, arguments: Vec<Term>, span: Span) -> Term {
        Term::Apply(operator, arguments, span)
    }

    fn constant(constant: Constant) -> Term {
        Term::Constant(constant)
    }

    fn as_constant(&self) -> Option<&Constant> {
        if let Term::Constant(constant) = self { Some(constant) } else { None }
    }
}

impl Term {
    pub fn parse(snippet: &Snippet, context: Context<'_>) -> Parsed<Term> {
        Term::read(snippet, context, Parser::either)
    }

    /// A constant or an id, which here needs no `&`.
    pub fn parse_node(snippet: &Snippet, context: Context<'_>) -> Parsed<Term> {
        Term::read(snippet, context, |parser| {
            let hint =
                "a node is a name, text in quotes, a number, or an id such as `paper(\"x\")`";
            let constant = parser.node_constant()?;
            constant.map(Term::Constant).ok_or_else(|| parser.expected("a node").hint(hint))
        })
    }

    fn read<'s>(
        snippet: &'s Snippet,
        context: Context<'s>,
        read: fn(&mut Parser<'s, Terms>) -> Parsed<Term>,
    ) -> Parsed<Term> {
        let mut parser = Parser::new(&snippet.text, context, Terms);
        let term = read(&mut parser).and_then(|term| match parser.token() {
            Token::End => Ok(term),
            _ => Err(parser.expected("an operator")),
        });
        let mut term = term.map_err(|it| Diagnostic { span: snippet.place(it.span), ..it })?;
        term.place_in(snippet);
        Ok(term)
    }

    fn place_in(&mut self, snippet: &Snippet) {
        self.parts_mut().iter_mut().for_each(|part| part.place_in(snippet));
        let spans: Vec<&mut Span> = match self {
            Term::Constant(_) => Vec::new(),
            Term::Read(name, labels) => {
                labels.iter_mut().chain([name]).map(|it| &mut it.span).collect()
            }
            Term::Apply(.., span) | Term::Test(.., span) | Term::Nodes(Name { span, .. }) => {
                vec![span]
            }
            Term::Total(total) => {
                total.per.iter_mut().map(|it| &mut it.span).chain([&mut total.span]).collect()
            }
        };
        spans.into_iter().for_each(|span| *span = snippet.place(*span));
    }

    pub fn parts(&self) -> &[Term] {
        match self {
            Term::Apply(_, parts, _) | Term::Test(_, parts, _) => parts,
            Term::Total(total) => std::slice::from_ref(&total.argument),
            Term::Constant(_) | Term::Read(..) | Term::Nodes(_) => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [Term] {
        match self {
            Term::Apply(_, parts, _) | Term::Test(_, parts, _) => parts,
            Term::Total(total) => std::slice::from_mut(&mut total.argument),
            Term::Constant(_) | Term::Read(..) | Term::Nodes(_) => &mut [],
        }
    }

    /// The variables that its value depends on. Of an aggregate's, those are the ones after `per`.
    pub fn variables(&self) -> Vec<&Name> {
        match self {
            Term::Read(name, _) | Term::Nodes(name) => vec![name],
            Term::Total(total) => total.per.iter().collect(),
            _ => self.parts().iter().flat_map(Term::variables).collect(),
        }
    }

    /// Calls `visit` on this term and on each one within it.
    pub fn walk(&self, visit: &mut dyn FnMut(&Term)) {
        visit(self);
        self.parts().iter().for_each(|part| part.walk(visit));
    }

    pub fn span(&self) -> Option<Span> {
        match self {
            Term::Constant(_) => None,
            Term::Read(name, labels) => Some(name.span.to(labels.last().unwrap_or(name).span)),
            Term::Apply(.., span) | Term::Test(.., span) | Term::Nodes(Name { span, .. }) => {
                Some(*span)
            }
            Term::Total(total) => Some(total.span),
        }
    }

    pub fn has_total(&self) -> bool {
        matches!(self, Term::Total(_)) || self.parts().iter().any(Term::has_total)
    }

    /// The conditions that must all hold for this one to hold.
    pub fn conjuncts(self) -> Vec<Term> {
        match self {
            Term::Test(Test::All, parts, _) => {
                parts.into_iter().flat_map(Term::conjuncts).collect()
            }
            other => vec![other],
        }
    }
}

struct Terms;

impl Dialect for Terms {
    type Value = Term;

    fn operand(parser: &mut Parser<'_, Terms>) -> Parsed<Term> {
        let start = parser.span();
        let constant = if parser.is("&") { parser.node_constant()? } else { parser.constant()? };
        if let Some(constant) = constant {
            return Ok(Term::Constant(constant));
        }
        if parser.eat("-") {
            return parser.negative(start);
        }
        if parser.eat("(") {
            let inner = parser.either()?;
            return parser.expect(")").map(|()| inner);
        }
        let name = parser.name("a value")?;
        if parser.is("(") {
            return parser.call(name);
        }
        let mut labels = Vec::new();
        while parser.eat(".") {
            labels.push(parser.name("a label")?);
        }
        Ok(Term::Read(name, labels))
    }

    fn hint(parser: &Parser<'_, Terms>) -> Option<String> {
        let hint = match parser.peek(0).to_lowercase().as_str() {
            "[" | ":" | "{" => "a pattern goes before `where`, as in `(a), not (a)-[on]->()`",
            "*" => "leave out `return` to get every named node",
            "having" => "an aggregate can stand in `where`, as in `count(b per a) >= 3`",
            _ => "the comparisons are = != < <= > >= like grep in, and `is null`",
        };
        Some(hint.to_owned())
    }
}

impl Parser<'_, Terms> {
    fn either(&mut self) -> Parsed<Term> {
        self.nested(|parser| {
            parser.joined("or", Test::Any, |parser| parser.joined("and", Test::All, Self::negation))
        })
    }

    fn joined(
        &mut self,
        word: &str,
        test: Test,
        part: fn(&mut Self) -> Parsed<Term>,
    ) -> Parsed<Term> {
        let (start, mut parts) = (self.span(), self.separated(word, part)?);
        Ok(if parts.len() == 1 { parts.remove(0) } else { self.test(test, parts, start) })
    }

    fn test(&self, test: Test, parts: Vec<Term>, start: Span) -> Term {
        Term::Test(test, parts, self.since(start))
    }

    fn negation(&mut self) -> Parsed<Term> {
        let start = self.span();
        if self.eat("not") {
            let inner = self.nested(Self::negation)?;
            return Ok(self.test(Test::Not, vec![inner], start));
        }
        let left = self.arithmetic()?;
        let (is_negated, test) = if self.eat("is") {
            let is_null = !self.eat("not");
            self.expect("null")?;
            (is_null, self.test(Test::HasValue, vec![left], start))
        } else {
            let is_negated =
                ["in", "like", "grep"].iter().any(|it| self.is_at(1, it)) && self.eat("not");
            (is_negated, self.comparison(left, start)?)
        };
        Ok(if is_negated { self.test(Test::Not, vec![test], start) } else { test })
    }

    /// `left` itself, if no comparison follows.
    fn comparison(&mut self, left: Term, start: Span) -> Parsed<Term> {
        let compare = |parser: &mut Self, relation| {
            let (at, right) = (parser.span(), parser.arithmetic()?);
            if let (Relation::Grep, Term::Constant(regex)) = (relation, &right) {
                mediator::functions::check_regex(&regex.text)
                    .map_err(|message| Diagnostic::error(at, message))?;
            }
            Ok(parser.test(Test::Compare(relation), vec![left.clone(), right], start))
        };
        if self.eat("in") {
            self.expect("[")?;
            let choices = self.separated(",", |parser| compare(parser, Relation::Equal))?;
            return self.expect("]").map(|()| self.test(Test::Any, choices, start));
        }
        let others = [("<>", Relation::NotEqual), ("==", Relation::Equal)];
        match Relation::ALL.iter().chain(&others).find(|(symbol, _)| self.eat(symbol)) {
            Some((_, relation)) => compare(self, *relation),
            None => Ok(left),
        }
    }

    fn call(&mut self, name: Name) -> Parsed<Term> {
        let word = name.text.to_lowercase();
        let aggregate = AGGREGATES.iter().find(|(known, _)| *known == word);
        let kind = match word.as_str() {
            "product" => Fold::Product,
            "exists" => {
                return Err(Diagnostic::error(name.span, "DUO has no `exists`")
                    .hint("a pattern goes before `where`, as in `(a), not (a)-[on]->()`, and a value is tested with `is not null`"));
            }
            "label" | "type" | "nodes" => {
                self.advance();
                let variable = self.name("a variable")?;
                self.expect(")")?;
                let label = Name { text: "label".to_owned(), ..name };
                return Ok(if word == "nodes" {
                    Term::Nodes(variable)
                } else {
                    Term::Read(variable, vec![label])
                });
            }
            _ if let Some((_, kind)) = aggregate => Fold::Of(*kind),
            _ => return self.arguments_of(self.function(&name)?, name.span, Self::either),
        };
        let first = self.at;
        self.advance();
        let distinct = self.eat("distinct");
        let argument = match kind == Fold::Of(Aggregate::Count) && self.eat("*") {
            true => Term::Constant(Constant { kind: oem::Kind::Integer, text: "1".to_owned() }),
            false => self.either()?,
        };
        let per = self.eat("per").then(|| self.separated(",", |it| it.name("a variable")));
        let per = per.transpose()?.unwrap_or_default();
        self.expect(")")?;
        let tokens = self.tokens[first..self.at].iter().map(|(_, span)| self.text_of(*span));
        let (spelling, span) = (word + &tokens.collect::<String>(), self.since(name.span));
        Ok(Term::Total(Box::new(Total { kind, distinct, argument, per, spelling, span })))
    }
}
