//! The operators that stand between operands, from the loosest to the tightest.

use mediator::syntax::Relation;
use mediator::{Diagnostic, Span};

use super::{Meaning, Parser, Term};
use crate::corr::tree::{Edges, Form, Members, Operation, Part, Set, Test};
use crate::reading::{Parsed, Token};

/// The operators that are words, and long enough to be misspelt.
pub const WORDS: [&str; 5] = ["union", "except", "intersect", "like", "grep"];

pub const UNION: [&str; 6] = ["∪", "|", "+", "union", "or", "∨"];
pub const DIFFERENCE: [&str; 6] = ["-", "−", "\\", "∖", "except", "minus"];
pub const INTERSECTION: [&str; 5] = ["∩", "&", "intersect", "and", "∧"];
pub const NOT: [&str; 3] = ["not", "¬", "!"];

const OTHER_RELATIONS: [(&str, Relation); 8] = [
    ("==", Relation::Equal),
    ("in", Relation::Equal),
    ("∈", Relation::Equal),
    ("<>", Relation::NotEqual),
    ("≠", Relation::NotEqual),
    ("∉", Relation::NotEqual),
    ("≤", Relation::LessOrEqual),
    ("≥", Relation::GreaterOrEqual),
];

impl Parser<'_> {
    pub(super) fn eat_any(&mut self, spellings: &[&str]) -> bool {
        spellings.iter().any(|spelling| self.eat(spelling))
    }

    /// Expressions with commas between, which give their union.
    pub(super) fn list(&mut self) -> Parsed<Term> {
        let start = self.span();
        let terms = self.separated(",", Self::expression)?;
        self.union(terms, start)
    }

    pub(super) fn expression(&mut self) -> Parsed<Term> {
        self.nested(|parser| {
            let start = parser.span();
            let mut united = vec![parser.intersection()?];
            loop {
                if parser.eat_any(&UNION) {
                    united.push(parser.intersection()?);
                    continue;
                }
                let left = parser.union(united, start)?;
                if !parser.eat_any(&DIFFERENCE) {
                    return Ok(left);
                }
                let right = parser.intersection()?;
                united = vec![parser.narrow(Operation::Difference, left, right)?];
            }
        })
    }

    fn intersection(&mut self) -> Parsed<Term> {
        let mut left = self.negation()?;
        while self.eat_any(&INTERSECTION) {
            let right = self.negation()?;
            left = self.narrow(Operation::Intersection, left, right)?;
        }
        Ok(left)
    }

    pub(super) fn union(&mut self, mut terms: Vec<Term>, start: Span) -> Parsed<Term> {
        if terms.len() == 1 {
            return Ok(terms.remove(0));
        }
        self.count_operator()?;
        let span = self.since(start);
        let meaning = if terms.iter().any(Term::is_edges) {
            let mut all = self.edges(terms.remove(0))?;
            for term in terms {
                self.count_operator()?;
                all = Edges::new(Form::Combine(Operation::Union, [all, self.edges(term)?]), span);
            }
            Meaning::Edges(all)
        } else if terms.iter().all(|term| matches!(term.meaning, Meaning::Words(_))) {
            let words = terms.into_iter().filter_map(|term| match term.meaning {
                Meaning::Words(words) => Some(words),
                _ => None,
            });
            Meaning::Words(words.flatten().collect())
        } else if terms.iter().any(|term| matches!(term.meaning, Meaning::Test(_))) {
            let tests = terms.into_iter().map(|term| self.test(term));
            Meaning::Test(Test::Any(tests.collect::<Parsed<_>>()?))
        } else {
            let sets = terms.into_iter().map(|term| self.set(term));
            Meaning::Set(Set::union(sets.collect::<Parsed<_>>()?, span))
        };
        Ok(Term { meaning, span })
    }

    /// A difference or an intersection.
    fn narrow(&mut self, operation: Operation, left: Term, right: Term) -> Parsed<Term> {
        self.count_operator()?;
        let span = left.span.to(right.span);
        let is_name =
            |term: &Term| matches!(&term.meaning, Meaning::Words(words) if words[0].is_bare);
        let are_names = operation == Operation::Difference && is_name(&left) && is_name(&right);
        if left.is_edges() || right.is_edges() || are_names {
            let sides = [self.edges(left)?, self.edges(right)?];
            let edges = Edges::new(Form::Combine(operation, sides), span);
            return Ok(Term { meaning: Meaning::Edges(edges), span });
        }
        let is_test = |term: &Term| matches!(term.meaning, Meaning::Test(_));
        let swaps = operation == Operation::Intersection && is_test(&left);
        let (left, right) = if swaps { (right, left) } else { (left, right) };
        let test = self.test(right)?;
        let test = if operation == Operation::Difference { test.negated() } else { test };
        let meaning = match left.meaning {
            Meaning::Test(first) => Meaning::Test(Test::All(vec![first, test])),
            _ => Meaning::Set(Set::new(Members::Filter(self.set(left)?, test), span)),
        };
        Ok(Term { meaning, span })
    }

    pub(super) fn negation(&mut self) -> Parsed<Term> {
        let start = self.span();
        if !self.eat_any(&NOT) {
            return self.comparison();
        }
        let inner = self.nested(Self::negation)?;
        Ok(self.term(Meaning::Test(self.test(inner)?.negated()), start))
    }

    pub(super) fn relation(&self, by: usize) -> Option<Relation> {
        let mut spellings = Relation::ALL.into_iter().chain(OTHER_RELATIONS);
        spellings.find(|(symbol, _)| self.is_at(by, symbol)).map(|(_, relation)| relation)
    }

    /// `f θ C` selects by the end, and `N = f` by the start. `all > 3` and `> 3` are conditions.
    fn comparison(&mut self) -> Parsed<Term> {
        let start = self.span();
        let mut left = match self.relation(0) {
            Some(_) => Term { meaning: Meaning::Test(Test::ANYTHING), span: start },
            None => self.relabelling()?,
        };
        while let Some(relation) = self.relation(0) {
            // In `f[C = {labels}]`, the selection reads the rest.
            if !left.is_edges() && self.is_at(1, "{") && self.span() != start {
                break;
            }
            self.count_operator()?;
            self.advance();
            let right = self.relabelling()?;
            let is_name = matches!(&left.meaning, Meaning::Words(words) if words[0].is_bare);
            left = if right.is_edges() && !left.is_edges() {
                if !matches!(relation, Relation::Equal | Relation::NotEqual) {
                    let message = "only `=` and `!=` can stand before edges";
                    return Err(Diagnostic::error(self.since(start), message)
                        .hint("compare their starts as in `f{start: > 3}`"));
                }
                let (test, edges) = (self.related(relation, left)?, self.edges(right)?);
                let selected = self.select(&edges, Part::From, &test, start);
                self.term(Meaning::Edges(selected), start)
            } else if left.is_edges() || is_name {
                let (edges, test) = (self.edges(left)?, self.related(relation, right)?);
                let selected = self.select(&edges, Part::To, &test, start);
                self.term(Meaning::Edges(selected), start)
            } else {
                let meaning = Meaning::Test(self.related(relation, right)?);
                let test = self.term(meaning, start);
                self.narrow(Operation::Intersection, left, test)?
            };
        }
        Ok(left)
    }

    /// The condition that a node stands in this `relation` to `other`.
    pub(super) fn related(&self, relation: Relation, other: Term) -> Parsed<Test> {
        let span = other.span;
        match (relation, self.test(other)?) {
            (Relation::Equal, test) => Ok(test),
            (Relation::NotEqual, test) => Ok(test.negated()),
            (_, ref test @ Test::In(_)) if let [only] = test.written()[..] => {
                if relation == Relation::Grep {
                    mediator::functions::check_regex(&only.constant.text)
                        .map_err(|message| Diagnostic::error(span, message))?;
                }
                Ok(Test::Compare(relation, only.constant.clone()))
            }
            _ => {
                let message = format!("`{}` compares with one constant", relation.symbol());
                Err(Diagnostic::error(span, message).hint("only `=` and `!=` take a set"))
            }
        }
    }

    /// `f as label`.
    fn relabelling(&mut self) -> Parsed<Term> {
        let start = self.span();
        let term = self.composition()?;
        if !self.eat("as") {
            return Ok(term);
        }
        self.count_operator()?;
        let form = Form::Relabel(self.edges(term)?, self.label()?.constant.text);
        Ok(self.term(Meaning::Edges(Edges::new(form, self.since(start))), start))
    }

    /// `f . g`.
    fn composition(&mut self) -> Parsed<Term> {
        let start = self.span();
        let mut left = self.selections()?;
        while self.eat(".") {
            self.count_operator()?;
            let (first, is_word) = (self.edges(left)?, self.token() == Token::Word);
            let right = self.selections()?;
            let hint = format!("to select by a label, write `{{{}}}`", self.text_of(right.span));
            let second = self.edges(right).map_err(|mistake| match &mistake.hint {
                Some(own) if own.starts_with("did you") || !is_word => mistake,
                _ => mistake.hint(hint),
            })?;
            let edges = Edges::new(Form::Compose([first, second]), self.since(start));
            left = self.term(Meaning::Edges(edges), start);
        }
        Ok(left)
    }
}
