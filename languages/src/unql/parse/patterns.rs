//! Parsing patterns and their paths.

use mediator::syntax::Path;
use oem::Label;

use super::Parser;
use crate::reading::{Parsed, Token};
use crate::unql::tree::{EdgePattern, Pattern, Step};

impl Parser<'_> {
    pub(super) fn pattern(&mut self) -> Parsed<Pattern> {
        if self.eat("{") {
            let edges = match self.is("}") {
                true => Vec::new(),
                false => self.separated(",", |parser| parser.nested(Self::edge_pattern))?,
            };
            return if self.eat("}") {
                Ok(Pattern::Edges(edges))
            } else {
                Err(self.expected("`,` or `}`"))
            };
        }
        let (start, step) = (self.span(), self.step()?);
        Ok(match step {
            _ if self.is_arrow(0) => Pattern::Edges(vec![self.edge_after(step, start)?]),
            Step::Bind(name) => Pattern::Bind(name),
            Step::Word(name) => Pattern::Same(name),
            Step::Path(Path::Any) => Pattern::Anything,
            _ => Pattern::Edges(vec![self.edge_after(step, start)?]),
        })
    }

    pub(super) fn edge_pattern(&mut self) -> Parsed<EdgePattern> {
        let (start, step) = (self.span(), self.step()?);
        self.edge_after(step, start)
    }

    /// Without an arrow, a constant or a new variable is a value, and a label has anything beneath it.
    fn edge_after(&mut self, step: Step, start: mediator::Span) -> Parsed<EdgePattern> {
        let span = self.since(start);
        self.count_part()?;
        let beneath = match step {
            _ if self.eat_arrow() => self.nested(Self::pattern)?,
            Step::Constant(_) | Step::Bind(_) => Pattern::Edges(Vec::new()),
            Step::Word(_) | Step::Path(_) => Pattern::Anything,
        };
        Ok(EdgePattern { step, beneath, span })
    }

    fn step(&mut self) -> Parsed<Step> {
        if self.eat("\\") {
            return self.word("the name of a variable").map(Step::Bind);
        }
        if let Some(constant) = self.constant()? {
            return Ok(Step::Constant(constant));
        }
        let goes_on = matches!(self.peek(1), "." | "|" | "*" | "+" | "?");
        if self.token() == Token::Word && !self.is("_") && !goes_on {
            return self.word("a pattern").map(Step::Word);
        }
        self.path().map(Step::Path)
    }

    fn path(&mut self) -> Parsed<Path> {
        let one_or = |mut paths: Vec<Path>, several: fn(Vec<Path>) -> Path| {
            if paths.len() == 1 { paths.remove(0) } else { several(paths) }
        };
        let sequence = |parser: &mut Self| {
            Ok(one_or(parser.separated(".", |it| it.nested(Self::repeat))?, Path::Sequence))
        };
        Ok(one_or(self.separated("|", sequence)?, Path::Either))
    }

    fn repeat(&mut self) -> Parsed<Path> {
        let mut path = if self.eat("(") {
            let inner = self.path()?;
            self.expect(")").map(|()| inner)?
        } else if self.eat("_") {
            Path::Any
        } else if matches!(self.token(), Token::Word | Token::Backticked) {
            Path::Label(Label::new(&self.name("a label")?.text))
        } else {
            let hint = "such as `Movie => \\t`, `\\l => _` or `_*.Title => \\t`";
            return Err(self.expected_like("a pattern", hint));
        };
        while matches!(self.peek(0), "*" | "+" | "?") {
            self.deepen()?;
            let mark = self.advance();
            path =
                Path::Repeat { path: path.into(), may_skip: mark != "+", may_repeat: mark != "?" };
        }
        Ok(path)
    }
}
