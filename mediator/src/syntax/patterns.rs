//! Parsing the patterns of a body, with their paths.

use oem::Label;

use super::cursor::{Parsed, Parser};
use super::{Mode, Operand, Path, Pattern};
use crate::Diagnostic;

const QUOTE_SPACES: &str = "a label with spaces goes in quotes: `<\"Unit price\" P>`";

impl Parser<'_> {
    /// `not? X:<id label value>?`
    pub fn pattern(&mut self) -> Parsed<Pattern> {
        let negated = self.eat("not");
        let mut object = None;
        if self.at_variable() {
            object = Some(self.variable()?);
            let hint = "a rest variable comes after a bar: `{<title T> | Rest}`";
            self.expect(":", "and a pattern").map_err(|mistake| mistake.hint(hint))?;
        }
        self.expect("<", "to start a pattern")?;
        let id = if self.at_call() {
            Some((self.name("an id")?, self.list(Self::operand)?))
        } else {
            None
        };

        let start = self.span();
        let is_variable =
            self.at_variable() && !(matches!(self.peek(1), "." | "-") && self.touches(1));
        let label = if is_variable { Some(self.variable()?) } else { None };
        let path = if is_variable { Path::Any } else { self.alternatives()? };
        let path_span = start.to(self.previous_span());

        let mut pattern = Pattern { object, id, label, ..Pattern::new(path, path_span) };
        if self.is(">") {
            return Err(self.expected("a value after the label").hint("write `_` for any value"));
        }
        let has_value = !self.is("{");
        if has_value {
            let is_second_word = self.peek(0).starts_with(char::is_lowercase)
                && self.peek(1) != ">"
                && !self.at_call();
            pattern.value = self.operand().map_err(|mistake| {
                if is_second_word { mistake.hint(QUOTE_SPACES) } else { mistake }
            })?;
        }
        if !has_value || self.eat(":") {
            self.nested(|parser| parser.members(&mut pattern))?;
        }
        if !self.eat(">") {
            let mistake = self.expected("`>` to end the pattern");
            return Err(match self.peek(0) {
                "{" => mistake.hint("to bind a value and look beneath it, write `Value:{…}`"),
                "?" => mistake.hint("`?` goes after the `>`"),
                _ if self.at_variable() => mistake.hint(QUOTE_SPACES),
                _ => mistake,
            });
        }
        if negated {
            pattern.mode = Mode::Negated;
        } else if self.eat("?") {
            pattern.mode = Mode::Optional;
        }
        Ok(pattern)
    }

    fn members(&mut self, pattern: &mut Pattern) -> Parsed<()> {
        self.expect("{", "to start the edges")?;
        while self.is("<") || self.is("not") || self.at_variable() {
            pattern.members.push(self.pattern()?);
            self.eat(",");
        }
        if self.eat("|") {
            pattern.rest = Some(self.variable()?);
        }
        if self.eat("}") { Ok(()) } else { Err(self.expected("another pattern or `}`")) }
    }

    fn operand(&mut self) -> Parsed<Operand> {
        if self.eat("_") {
            Ok(Operand::Anything)
        } else if self.at_call() || self.is("&") {
            Err(Diagnostic::error(self.span(), "a pattern holds variables and constants, not calls")
                .hint("bind a variable here and compare it after the pattern: `<doi X>`, then `D = doi(X)`"))
        } else if self.at_variable() {
            Ok(Operand::Variable(self.variable()?))
        } else {
            Ok(Operand::Constant(self.constant()?))
        }
    }

    /// A path. Lorel's are the same.
    pub fn alternatives(&mut self) -> Parsed<Path> {
        self.separated("|", Path::Either, |parser| {
            parser.separated(".", Path::Sequence, Self::repetition)
        })
    }

    fn separated(
        &mut self,
        separator: &str,
        combine: fn(Vec<Path>) -> Path,
        part: fn(&mut Self) -> Parsed<Path>,
    ) -> Parsed<Path> {
        let mut parts = vec![part(self)?];
        while self.eat(separator) {
            parts.push(part(self)?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { combine(parts) })
    }

    fn repetition(&mut self) -> Parsed<Path> {
        let path = self.nested(Self::step)?;
        let (may_skip, may_repeat) = match self.peek(0) {
            "?" => (true, false),
            "+" => (false, true),
            "*" => (true, true),
            _ => return Ok(path),
        };
        self.advance();
        Ok(Path::Repeat { path: Box::new(path), may_skip, may_repeat })
    }

    fn step(&mut self) -> Parsed<Path> {
        if self.eat("^") {
            Ok(Path::Backward(Box::new(self.nested(Self::step)?)))
        } else if self.eat("#") {
            Ok(Path::Repeat { path: Box::new(Path::Any), may_skip: true, may_repeat: true })
        } else if self.eat("%") || self.eat("_") {
            Ok(Path::Any)
        } else if self.eat("(") {
            let path = self.alternatives()?;
            self.expect(")", "to end the group")?;
            Ok(path)
        } else {
            let name = self.name("a label")?;
            if self.touches(0) && self.eat("%") {
                // A separator at the end of a prefix is an inner one in the labels that it matches.
                Ok(Path::Prefix(Label::fold(name.text.trim_end_matches(['_', '-']))))
            } else {
                Ok(Path::Label(Label::new(&name.text)))
            }
        }
    }
}
