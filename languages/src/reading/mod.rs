//! What the parsers of all the languages share: the tokens, the position among them, and small steps.
//!
//! A language adds its grammar in `impl Parser<'_, ItsDialect>`. Keywords have no case.

mod lexer;
mod values;

use mediator::syntax::Name;
use mediator::{Diagnostic, Span};
use unicode_normalization::UnicodeNormalization;

pub use self::lexer::{Token, is_blank, looks_complete, read_regex};
use self::lexer::{read_text, tokenize};
pub use self::values::Value;
pub(crate) use self::values::value_like_expr;
use crate::Context;

pub type Parsed<T> = Result<T, Diagnostic>;

/// Bounds every recursion over a query, here and in later stages.
const MAX_NESTING: usize = 60;

/// What one language's parser remembers, and what the shared steps must ask it.
pub trait Dialect: Sized {
    type Value: Value;

    /// Reads a value that needs no parentheses within arithmetic.
    fn operand(parser: &mut Parser<'_, Self>) -> Parsed<Self::Value>;

    /// A way forward when the next token is not what was expected.
    fn hint(_parser: &Parser<'_, Self>) -> Option<String> {
        None
    }
}

pub struct Parser<'s, L> {
    text: &'s str,
    pub tokens: Vec<(Token, Span)>,
    pub at: usize,
    depth: usize,
    pub context: Context<'s>,
    pub warnings: Vec<Diagnostic>,
    pub own: L,
}

impl<'s, L: Dialect> Parser<'s, L> {
    pub fn new(text: &'s str, context: Context<'s>, own: L) -> Parser<'s, L> {
        let tokens = tokenize(context.file, text);
        Parser { text, tokens, at: 0, depth: 0, context, warnings: Vec::new(), own }
    }

    pub fn text_of(&self, span: Span) -> &'s str {
        &self.text[span.start..span.end]
    }

    pub fn text_after(&self, span: Span) -> &'s str {
        &self.text[span.end..]
    }

    pub fn ahead(&self, by: usize) -> (Token, Span) {
        self.tokens[(self.at + by).min(self.tokens.len() - 1)]
    }

    pub fn token(&self) -> Token {
        self.ahead(0).0
    }

    pub fn span(&self) -> Span {
        self.ahead(0).1
    }

    /// From `start` to the end of the last token taken.
    pub fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].1)
    }

    pub fn peek(&self, by: usize) -> &'s str {
        self.text_of(self.ahead(by).1)
    }

    /// Whether the next token follows the last without a space.
    pub fn touches(&self) -> bool {
        self.at > 0 && self.tokens[self.at - 1].1.end == self.span().start
    }

    pub fn advance(&mut self) -> &'s str {
        let text = self.peek(0);
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        text
    }

    pub fn is_at(&self, by: usize, word: &str) -> bool {
        self.peek(by).eq_ignore_ascii_case(word)
    }

    pub fn is(&self, word: &str) -> bool {
        self.is_at(0, word)
    }

    pub fn eat(&mut self, word: &str) -> bool {
        let found = self.is(word);
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    /// Nothing may follow but a semicolon.
    pub fn expect_end(&mut self) -> Parsed<()> {
        self.eat(";");
        if self.token() == Token::End { Ok(()) } else { Err(self.expected("the end of the query")) }
    }

    pub fn expected(&self, what: &str) -> Diagnostic {
        if self.token() == Token::End {
            return Diagnostic::error(self.span(), format!("expected {what}"));
        }
        if self.token() == Token::Stray {
            return stray_mistake(self.peek(0), self.span());
        }
        let found = self.peek(0).trim_matches('`');
        let mistake = Diagnostic::error(self.span(), format!("expected {what}, found `{found}`"));
        let comment = || self.is("#").then(|| "a comment starts with `//`".to_owned());
        Diagnostic { hint: L::hint(self).or_else(comment), ..mistake }
    }

    /// Like [`expected`](Self::expected), with a `hint` for when the next token gives no better one.
    pub fn expected_like(&self, what: &str, hint: &str) -> Diagnostic {
        let mistake = self.expected(what);
        if self.token() == Token::Stray || self.is("#") { mistake } else { mistake.hint(hint) }
    }

    pub fn quoted(&mut self) -> String {
        read_text(self.advance()).map(|(text, _)| text.nfc().collect()).unwrap_or_default()
    }

    /// Takes `/…/`. It may hold quotes, so the tokens after it are read anew.
    pub fn regex(&mut self) -> Parsed<String> {
        let start = self.span();
        let Some((regex, after)) = read_regex(&self.text[start.start..]) else {
            return Err(Diagnostic::error(start, "this regular expression is never closed")
                .hint("end it with `/` on the same line"));
        };
        let whole = Span { end: self.text.len() - after.len(), ..start };
        let regex: String = regex.nfc().collect();
        mediator::functions::check_regex(&regex).map_err(|it| Diagnostic::error(whole, it))?;
        self.tokens.truncate(self.at);
        self.tokens.push((Token::Symbol, whole));
        let later = tokenize(start.file, after).into_iter();
        self.tokens.extend(later.map(|(token, span)| {
            (token, Span { start: span.start + whole.end, end: span.end + whole.end, ..span })
        }));
        self.at += 1;
        Ok(regex)
    }

    /// Any word, even a keyword; touching words and numbers; or anything in quotes or backticks.
    pub fn name(&mut self, what: &str) -> Parsed<Name> {
        let start = self.span();
        let is_part = |token| matches!(token, Token::Word | Token::Number);
        let text = match self.token() {
            Token::Quoted => self.quoted(),
            Token::Backticked => self.advance().trim_matches('`').to_owned(),
            token if is_part(token) => {
                let mut text = self.advance().to_owned();
                while self.touches() && is_part(self.token()) {
                    text.push_str(self.advance());
                }
                text
            }
            _ => return Err(self.expected(what)),
        };
        let (text, span) = (oem::text::clean(&text).into_owned(), self.since(start));
        if text.is_empty() {
            return Err(Diagnostic::error(span, format!("{what} cannot be empty")));
        }
        Ok(Name { text, span })
    }

    /// One or more of what `element` reads, with `separator` between.
    pub fn separated<T>(
        &mut self,
        separator: &str,
        mut element: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut elements = vec![element(self)?];
        while self.eat(separator) {
            elements.push(element(self)?);
        }
        Ok(elements)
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
            return Err(
                Diagnostic::error(self.span(), message).hint("move a part of it into a view")
            );
        }
        Ok(())
    }
}

pub fn stray_mistake(stray: &str, span: Span) -> Diagnostic {
    let first = stray.chars().next().unwrap_or_default();
    let mistake = |message: &str| {
        Diagnostic::error(Span { end: span.start + first.len_utf8(), ..span }, message)
    };
    match first {
        '"' | '\'' => mistake("this text is never closed").hint("end it with the same quote"),
        '`' => mistake("this name is never closed").hint("end it with a backtick on the same line"),
        '/' => mistake("this comment is never closed").hint("end it with `*/`"),
        '“' | '”' | '‘' | '’' => {
            mistake("a typographic quote cannot start text").hint("use a plain ' or \"")
        }
        _ => mistake(&format!("unexpected `{}`", first.escape_debug())),
    }
}
