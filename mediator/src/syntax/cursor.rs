//! The parser's position among the tokens, and the small steps that every part of it takes.

use super::lexer::{Token, tokenize};
use super::{Name, Variable};
use crate::functions::Functions;
use crate::{Diagnostic, Parameters, Span};

pub type Parsed<T> = Result<T, Diagnostic>;

/// Bounds every recursion over a rule, here and in later stages.
const MAX_NESTING: usize = 100;

pub struct Parser<'s> {
    text: &'s str,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    pub functions: &'s Functions,
    /// Only a query has these.
    pub parameters: Option<&'s Parameters>,
    /// The variables of the rule being parsed.
    pub variables: Vec<String>,
    /// Mistakes that did not stop the parsing of their statement.
    pub diagnostics: Vec<Diagnostic>,
}

impl<'s> Parser<'s> {
    pub fn new(file: usize, text: &'s str, functions: &'s Functions) -> Parser<'s> {
        let tokens = tokenize(file, text);
        Parser {
            text,
            tokens,
            at: 0,
            depth: 0,
            functions,
            parameters: None,
            variables: Vec::new(),
            diagnostics: Vec::new(),
        }
    }

    fn ahead(&self, by: usize) -> (Token, Span) {
        self.tokens[(self.at + by).min(self.tokens.len() - 1)]
    }

    pub fn token(&self) -> Token {
        self.ahead(0).0
    }

    pub fn span(&self) -> Span {
        self.ahead(0).1
    }

    pub fn previous_span(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].1
    }

    /// The text of the token that is `by` ahead.
    pub fn peek(&self, by: usize) -> &'s str {
        let span = self.ahead(by).1;
        &self.text[span.start..span.end]
    }

    /// Whether the token that is `by` ahead follows the one before it without a space.
    pub fn touches(&self, by: usize) -> bool {
        let before = if by == 0 { self.previous_span() } else { self.ahead(by - 1).1 };
        before.end == self.ahead(by).1.start
    }

    pub fn advance(&mut self) -> &'s str {
        let text = self.peek(0);
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        text
    }

    pub fn is(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.is(text);
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, text: &str, purpose: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}` {purpose}"))) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        let found = self.peek(0);
        match self.token() {
            Token::Stray if found.starts_with(['"', '\'']) => {
                Diagnostic::error(self.span(), "this text is never closed")
                    .hint("end it with the same quote on the same line; write a line break as \\n")
            }
            Token::Stray if found.starts_with(['“', '”', '‘', '’']) => {
                Diagnostic::error(self.span(), "a typographic quote cannot start text")
                    .hint("use a plain \"")
            }
            // What is missing belongs after the last token, not at the start of the next statement.
            _ if self.token() == Token::End
                || self.starts_statement() && self.at > 0 && !what.starts_with("a rule") =>
            {
                let end = self.previous_span().end;
                Diagnostic::error(
                    Span { start: end, end, ..self.span() },
                    format!("expected {what}"),
                )
            }
            _ => Diagnostic::error(self.span(), format!("expected {what}, found `{found}`")),
        }
    }

    fn starts_line(&self) -> bool {
        let start = self.span().start;
        start == 0 || self.text[..start].ends_with(['\n', '\r'])
    }

    fn starts_statement(&self) -> bool {
        self.starts_line()
            && matches!(
                self.peek(0),
                "<" | "resolve" | "match" | "same" | "generalize" | "specialize"
            )
    }

    pub fn position(&self) -> usize {
        self.at
    }

    /// After a mistake in the statement that began at `start`, moves to what looks like the next one.
    pub fn recover(&mut self, start: usize) {
        self.depth = 0;
        if self.at == start {
            self.advance();
        }
        while self.token() != Token::End {
            let previous = self.previous_span();
            let previous_text = &self.text[previous.start..previous.end];
            let continues_rule = matches!(previous_text, ":-" | "," | "and" | "{");
            let after_full_stop = previous_text == "." && !self.touches(0);
            if after_full_stop || self.starts_statement() && !continues_rule {
                return;
            }
            self.advance();
        }
    }

    /// Runs `parse` one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    /// Counts one more level until the enclosing [`nested`](Self::nested) ends.
    pub fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(Diagnostic::error(self.span(), message)
                .hint("split the rule, with a private view between"));
        }
        Ok(())
    }

    /// `(a, b, …)`, each read by `element`.
    pub fn list<T>(&mut self, mut element: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(", "to start the arguments")?;
        let mut elements = Vec::new();
        while !self.eat(")") {
            if !elements.is_empty() && !self.eat(",") {
                return Err(self.expected("`,` or `)`"));
            }
            elements.push(self.nested(&mut element)?);
        }
        Ok(elements)
    }

    pub fn at_variable(&self) -> bool {
        self.token() == Token::Word && self.peek(0).starts_with(char::is_uppercase)
    }

    /// Whether a name is next, with `(` right after it.
    pub fn at_call(&self) -> bool {
        self.token() == Token::Word && self.peek(1) == "(" && self.touches(1)
    }

    pub fn variable(&mut self) -> Parsed<Variable> {
        if !self.at_variable() {
            return Err(self
                .expected("a variable")
                .hint("a variable starts with a capital letter"));
        }
        let (span, name) = (self.span(), self.advance());
        let slot = self.variables.iter().position(|known| known == name).unwrap_or_else(|| {
            self.variables.push(name.to_owned());
            self.variables.len() - 1
        });
        Ok(Variable { slot, span })
    }

    pub fn quoted(&mut self) -> String {
        let text = oem::text::read_quoted(self.advance()).map(|(text, _)| text).unwrap_or_default();
        unicode_normalization::UnicodeNormalization::nfc(&*text).collect()
    }

    /// A label or a source: quoted text, or touching words, numbers and hyphens such as `iso-3166`.
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let start = self.span();
        let is_part = |token| matches!(token, Token::Word | Token::Number);
        let text = match self.token() {
            Token::Quoted => self.quoted(),
            token if is_part(token) => {
                let mut text = self.advance().to_owned();
                while self.touches(0)
                    && (is_part(self.token())
                        || self.is("-") && self.touches(1) && is_part(self.ahead(1).0))
                {
                    text.push_str(self.advance());
                }
                text
            }
            _ => return Err(self.expected(what)),
        };
        let span = start.to(self.previous_span());
        match oem::text::clean(&text).into_owned() {
            text if text.is_empty() => {
                Err(Diagnostic::error(span, format!("{what} cannot be empty")))
            }
            text => Ok(Name { text, span }),
        }
    }
}
