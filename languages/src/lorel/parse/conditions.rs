//! Parsing conditions.

use mediator::syntax::{Constant, Relation};
use mediator::{Diagnostic, Span};

use super::{Parsed, Parser};
use crate::lorel::tree::{Bindings, Comparison, Expr, Test};

/// How SQL and other languages spell what MSL spells otherwise.
const OTHER_RELATIONS: [(&str, Relation); 2] =
    [("<>", Relation::NotEqual), ("==", Relation::Equal)];

fn not(test: Test) -> Test {
    match test {
        Test::Not(inner) => *inner,
        other => Test::Not(Box::new(other)),
    }
}

fn compare(subject: Expr, checks: Vec<(Relation, Expr)>, negated: bool) -> Test {
    Test::Compare(Comparison { subject, checks, needs_all: true, negated })
}

fn combine(mut tests: Vec<Test>, several: fn(Vec<Test>) -> Test) -> Test {
    if tests.len() == 1 { tests.remove(0) } else { several(tests) }
}

impl Parser<'_> {
    pub fn condition(&mut self) -> Parsed<Test> {
        let conjunction = |parser: &mut Self| {
            let mut tests = vec![parser.nested(Self::negation)?];
            while parser.eat("and") {
                parser.count_part()?;
                tests.push(parser.nested(Self::negation)?);
            }
            Ok(combine(tests, Test::All))
        };
        Ok(combine(self.separated("or", conjunction)?, Test::Either))
    }

    fn negation(&mut self) -> Parsed<Test> {
        if self.eat("not") {
            self.nested(Self::negation).map(not)
        } else if self.is("for") && self.is_at(1, "all") {
            self.at += 2;
            self.quantifier(true).map(not)
        } else if self.eat("exists") {
            if self.at_nested_query() {
                Ok(Test::HasAnswer(Box::new(self.parenthesized_query()?)))
            } else if self.is_at(1, "in") {
                self.quantifier(false)
            } else {
                self.value().map(Test::HasValue)
            }
        } else if self.is("(")
            && !self.at_nested_query()
            && !self.continues_value(self.past_parentheses(0))
        {
            self.advance();
            let inner = self.condition()?;
            self.expect(")")?;
            Ok(inner)
        } else {
            self.predicate()
        }
    }

    /// Whether the token that is `by` ahead shows that what comes before it is a value.
    fn continues_value(&self, by: usize) -> bool {
        let words = ["+", "-", "*", "/", "||", "not", "in", "is", "between"];
        self.relation(by).is_some() || words.iter().any(|word| self.is_at(by, word))
    }

    fn relation(&self, by: usize) -> Option<Relation> {
        let mut spellings = Relation::ALL.into_iter().chain(OTHER_RELATIONS);
        spellings.find(|(symbol, _)| self.is_at(by, symbol)).map(|(_, relation)| relation)
    }

    /// `X in path : condition`, as a search for an X that passes, or for one that `fails`.
    fn quantifier(&mut self, fails: bool) -> Parsed<Test> {
        self.scoped(|parser| {
            let variables = parser.quantified()?;
            parser.own.scope.sees_groups = false;
            parser.own.scope.aliases.retain(|(_, value)| !value.has_aggregate());
            let test = if parser.eat(":") || parser.eat("satisfies") {
                parser.condition()?
            } else if parser.is("(") {
                parser.negation()?
            } else {
                return Err(parser
                    .expected("`:` and a condition")
                    .hint("such as `exists A in P.author : A like 'J%'`"));
            };
            let filter = Some(Box::new(if fails { not(test) } else { test }));
            Ok(Test::HasBinding(Bindings { variables, filter }))
        })
    }

    fn predicate(&mut self) -> Parsed<Test> {
        let start = self.span();
        let subject = self.value()?;
        let subject_span = self.since(start);
        if self.eat("is") {
            return self.is_test(subject);
        }
        let negated = self.eat("not");
        if self.eat("in") {
            return self.membership(subject, negated);
        }
        if self.eat("between") {
            let low = self.value()?;
            self.expect("and")?;
            let checks =
                vec![(Relation::GreaterOrEqual, low), (Relation::LessOrEqual, self.value()?)];
            return Ok(compare(subject, checks, negated));
        }
        let Some(relation) = self.relation(0) else {
            if matches!(&subject, Expr::Apply { operator, .. } if operator.is_condition()) {
                let truth = Constant { kind: oem::Kind::Boolean, text: "true".to_owned() };
                return Ok(compare(
                    subject,
                    vec![(Relation::Equal, Expr::Constant(truth))],
                    negated,
                ));
            }
            let mistake = self.expected("a comparison");
            let subject = self.text_of(subject_span);
            let hint =
                || format!("such as `{subject} = …`, `{subject} like …` or `exists {subject}`");
            return Err(Diagnostic {
                hint: Some(mistake.hint.clone().unwrap_or_else(hint)),
                ..mistake
            });
        };
        self.advance();
        let operand_start = self.span();
        let operand = self.value()?;
        if let (Relation::Grep, Expr::Constant(pattern)) = (relation, &operand) {
            mediator::functions::check_regex(&pattern.text)
                .map_err(|message| Diagnostic::error(self.since(operand_start), message))?;
        }
        self.doubt_quoted_label(&subject, &operand, subject_span);
        Ok(compare(subject, vec![(relation, operand)], negated))
    }

    /// In SQL, `"Unit price" > 3` reads a column.
    fn doubt_quoted_label(&mut self, subject: &Expr, operand: &Expr, span: Span) {
        if matches!((subject, operand), (Expr::Constant(_), Expr::Constant(_)))
            && self.text_of(span).starts_with('"')
        {
            self.doubt_quoted(span, "this is text, so two constants are compared");
        }
    }

    /// What follows `is`.
    fn is_test(&mut self, subject: Expr) -> Parsed<Test> {
        let negated = self.eat("not");
        let (test, holds) = if self.eat("null") {
            (Test::HasValue(subject), negated)
        } else if self.is("true") || self.is("false") {
            (compare(subject, vec![(Relation::Equal, self.value()?)], false), !negated)
        } else {
            return Err(self.expected("`null`, `true` or `false`").hint("to compare, write `=`"));
        };
        Ok(if holds { test } else { not(test) })
    }

    /// What follows `in`: a list, a query or a path.
    fn membership(&mut self, subject: Expr, negated: bool) -> Parsed<Test> {
        if self.is("(") && !self.at_nested_query() {
            self.advance();
            let checks = self.separated(",", |parser| Ok((Relation::Equal, parser.value()?)))?;
            self.expect(")")?;
            return Ok(Test::Compare(Comparison { subject, checks, needs_all: false, negated }));
        }
        Ok(match (self.value()?, negated) {
            (Expr::Select(query), true) => Test::Outside(subject, query),
            (values, true) => not(compare(subject, vec![(Relation::Equal, values)], false)),
            (values, false) => compare(subject, vec![(Relation::Equal, values)], false),
        })
    }
}
