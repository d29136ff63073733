//! Parsing paths.

use mediator::syntax::Path;
use oem::Label;

use super::{Parsed, Parser};
use crate::reading::Token;

/// Where a path stands, which decides what a `*` or `+` after a step means.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    /// Arithmetic is possible: `P.price*2`.
    Value,
    Elsewhere,
}

pub fn sequence(mut steps: Vec<Path>) -> Path {
    if steps.len() == 1 { steps.remove(0) } else { Path::Sequence(steps) }
}

/// The label by which `path` reaches everything that it reaches, if there is one.
pub fn last_label(path: &Path) -> Option<Label> {
    match path {
        Path::Label(label) => Some(*label),
        Path::Sequence(steps) => last_label(steps.last()?),
        Path::Repeat { path, may_skip: false, .. } => last_label(path),
        _ => None,
    }
}

impl Parser<'_> {
    /// Whether `.label` or `(.label)` starts this far ahead.
    pub fn has_step(&self, by: usize) -> bool {
        self.is_at(by, ".") || self.is_at(by, "(") && self.is_at(by + 1, ".")
    }

    /// The steps that follow a name, if any.
    pub fn steps(&mut self, place: Place) -> Parsed<Vec<Path>> {
        let mut steps = Vec::new();
        while self.has_step(0) {
            let is_star = self.eat(".") && self.eat("*");
            steps.push(if is_star { Path::Any } else { self.repetition(place)? });
        }
        Ok(steps)
    }

    /// Steps of which the first needs no dot.
    pub fn bare_steps(&mut self, place: Place) -> Parsed<Vec<Path>> {
        let first = if self.is(".") { None } else { Some(self.repetition(place)?) };
        Ok(first.into_iter().chain(self.steps(place)?).collect())
    }

    fn repetition(&mut self, place: Place) -> Parsed<Path> {
        let path = self.nested(Self::step)?;
        let repeats = self.touches() && !(place == Place::Value && self.starts_operand(1));
        let (may_skip, may_repeat) = match self.peek(0) {
            "?" => (true, false),
            "+" if repeats => (false, true),
            "*" if repeats => (true, true),
            _ => return Ok(path),
        };
        self.advance();
        Ok(Path::Repeat { path: Box::new(path), may_skip, may_repeat })
    }

    fn starts_operand(&self, by: usize) -> bool {
        let is_direction = self.is_at(by, "asc") || self.is_at(by, "desc");
        self.is_name(by) && !is_direction
            || matches!(self.ahead(by).0, Token::Number | Token::Quoted)
            || matches!(self.peek(by), "(" | "$" | "-") && !self.has_step(by)
    }

    /// Whether `-word` is next, as in `P.container-title`. In `P.end-P.start` and `P.pay-Tax` it is a minus.
    fn at_hyphenated_word(&self) -> bool {
        let (token, span) = self.ahead(1);
        let is_joined = self.touches() && self.is("-") && span.start == self.span().end;
        is_joined
            && token == Token::Word
            && !self.is_at(2, "(")
            && self.find_variable(self.peek(1), self.has_step(2)).is_none()
    }

    fn step(&mut self) -> Parsed<Path> {
        if self.eat("^") {
            Ok(Path::Backward(Box::new(self.nested(Self::step)?)))
        } else if self.eat("#") {
            Ok(Path::Repeat { path: Box::new(Path::Any), may_skip: true, may_repeat: true })
        } else if self.eat("%") {
            Ok(Path::Any)
        } else if self.eat("(") {
            let choice = |parser: &mut Self| parser.bare_steps(Place::Elsewhere).map(sequence);
            let mut choices = self.separated("|", choice)?;
            self.expect(")")?;
            Ok(if choices.len() == 1 { choices.remove(0) } else { Path::Either(choices) })
        } else {
            // `select P. from …` has lost its label. It does not ask for the label `from`.
            if self.token() == Token::Word && !self.is_name(0) && !self.touches() {
                return Err(self.expected("a label"));
            }
            let follows_dot = self.at > 0 && self.text_of(self.tokens[self.at - 1].1) == ".";
            let mut name = self.name("a label")?.text;
            while follows_dot && self.at_hyphenated_word() {
                name.extend([self.advance(), self.advance()]);
            }
            let is_prefix = self.touches() && self.eat("%");
            let prefix = || Path::Prefix(Label::fold(name.trim_end_matches(['_', '-'])));
            Ok(if is_prefix { prefix() } else { Path::Label(Label::new(&name)) })
        }
    }
}
