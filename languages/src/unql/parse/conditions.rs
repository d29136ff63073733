//! Parsing generators and conditions.

use mediator::Diagnostic;
use mediator::syntax::Relation;

use super::Parser;
use crate::reading::{Parsed, Token};
use crate::unql::tree::{Condition, Expr, Sort};

fn combine(mut parts: Vec<Condition>, several: fn(Vec<Condition>) -> Condition) -> Condition {
    if parts.len() == 1 { parts.remove(0) } else { several(parts) }
}

impl Parser<'_> {
    /// `and` binds tighter than `or`, and that tighter than a comma.
    pub(super) fn condition(&mut self) -> Parsed<Condition> {
        let conjunction = |parser: &mut Self| {
            Ok(combine(parser.separated("and", |it| it.nested(Self::negation))?, Condition::All))
        };
        let mut parts = vec![combine(self.separated("or", conjunction)?, Condition::Either)];
        while !self.at_assignment() && self.eat(",") {
            parts.push(combine(self.separated("or", conjunction)?, Condition::Either));
        }
        Ok(combine(parts, Condition::All))
    }

    fn negation(&mut self) -> Parsed<Condition> {
        let (start, is_call) = (self.span(), self.is_at(1, "("));
        self.count_part()?;
        if self.eat_keyword("not") {
            Ok(Condition::Not(Box::new(self.nested(Self::negation)?)))
        } else if self.at_generator() {
            let pattern = self.pattern()?;
            if !self.is_generator_arrow(0) {
                return Err(self.expected("`=>` or `<-`"));
            }
            self.at += if self.is("←") { 1 } else { 2 };
            let (start, input) = (self.span(), self.nested(Self::term)?);
            Ok(Condition::Generator(pattern, input, self.since(start)))
        } else if is_call && self.is("bisimilar") {
            self.bisimilar()
        } else if is_call && self.is("isEmpty") {
            self.at += 2;
            let tree = self.tree()?;
            self.expect(")")?;
            Ok(Condition::Not(Box::new(Condition::HasEdges(tree, self.since(start)))))
        } else if let Some((_, sort)) = Sort::TESTS.iter().find(|it| is_call && self.is(it.0)) {
            self.at += 2;
            let variable = self.word("a variable")?;
            self.expect(")").map(|()| Condition::Is(*sort, variable))
        } else if self.is("(") && !self.is_compared(self.past_brackets(0)) {
            self.advance();
            let inner = self.condition()?;
            self.expect(")").map(|()| inner)
        } else {
            self.comparison()
        }
    }

    pub(super) fn bisimilar(&mut self) -> Parsed<Condition> {
        let start = self.span();
        self.at += 2;
        let left = self.tree()?;
        self.expect(",")?;
        let sides = Box::new([left, self.tree()?]);
        self.expect(")")?;
        Ok(Condition::Bisimilar(sides, self.since(start)))
    }

    /// `x <-1` is a comparison.
    fn is_generator_arrow(&self, by: usize) -> bool {
        self.peek(by) == "←"
            || self.peek(by) == "<"
                && self.peek(by + 1) == "-"
                && self.ahead(by).1.end == self.ahead(by + 1).1.start
                && self.ahead(by + 2).0 != Token::Number
    }

    /// Whether this condition has the marks of a generator, outside any brackets.
    fn at_generator(&self) -> bool {
        let mut by = 0;
        loop {
            match self.peek(by) {
                "\\" | "{" => return true,
                _ if self.is_arrow(by) || self.is_generator_arrow(by) => return true,
                "," | ")" | "}" => return false,
                _ if self.ahead(by).0 == Token::End || self.is_keyword(by) => return false,
                _ if by > 0 && self.relation(by).is_some() => return false,
                _ => by = self.past_brackets(by),
            }
        }
    }

    fn relation(&self, by: usize) -> Option<Relation> {
        let others =
            [("<>", Relation::NotEqual), ("≠", Relation::NotEqual), ("==", Relation::Equal)];
        let found = Relation::ALL.into_iter().chain(others).find(|(it, _)| self.is_at(by, it));
        found.map(|(_, relation)| relation)
    }

    fn is_compared(&self, by: usize) -> bool {
        self.is_operator(by) || self.relation(by).is_some()
    }

    fn comparison(&mut self) -> Parsed<Condition> {
        if self.token() == Token::End {
            return Err(self.expected("a condition").hint("such as `Movie => \\t <- db`"));
        }
        let left = self.arithmetic()?;
        let is_negated = self.eat("not");
        let Some(relation) = self.relation(0) else {
            let hint = "such as `y > 1990`, or `Movie => \\t <- db`";
            return Err(self.expected_like("a comparison", hint));
        };
        self.advance();
        let (start, right) = (self.span(), self.arithmetic()?);
        if let (Relation::Grep, Expr::Constant(regex)) = (relation, &right) {
            let checked = mediator::functions::check_regex(&regex.text);
            checked.map_err(|message| Diagnostic::error(self.since(start), message))?;
        }
        let comparison = Condition::Compare(left, relation, right);
        Ok(if is_negated { Condition::Not(Box::new(comparison)) } else { comparison })
    }
}
