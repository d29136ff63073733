//! The parser. It reads each `from` before its `select`, so that it can resolve names as it goes.
//!
//! This file has its position among the tokens, and the small steps that every part of it takes.

mod columns;
mod conditions;
mod grouping;
mod paths;
mod queries;
mod ranges;
mod values;

use mediator::functions::Functions;
use mediator::syntax::Name;
use mediator::{Diagnostic, Parameters, Program, Span};
use oem::Label;
use unicode_normalization::UnicodeNormalization;

use super::KEYWORDS;
use super::lexer::{Token, read_text, tokenize};
use super::tree::{Expr, Query, Variable, VariableId};

type Parsed<T> = Result<T, Diagnostic>;

/// Bounds every recursion over a query, here and in later stages.
const MAX_NESTING: usize = 60;
/// Bounds the length of a rule, which the evaluator matches by recursion.
const MAX_PARTS: usize = 500;

/// Keywords that only count in their place, so that they can be labels and variables too.
const UNRESERVED: [&str; 5] = ["all", "asc", "by", "desc", "for"];

/// Words of SQL that Lorel does without, and what to write instead.
const SQL_HINTS: [(&[&str], &str); 6] = [
    (
        &["join", "inner", "cross", "natural", "on", "using"],
        "to join, list both and compare them: `from a A, b B where A.id = B.id`",
    ),
    (
        &["left", "right", "full", "outer"],
        "for an outer join, nest a select: `select A.id, (select B.name from b B where B.id = A.id) from a A`",
    ),
    (&["ilike"], "to ignore case, write `lower(P.title) like '%word%'`"),
    (&["when"], "there is no `case`; `coalesce(a, b)` gives the first that has a value"),
    (&["nulls"], "answers without a value always come last"),
    (&["with"], "nest the query where it is used: `from (select …) T`"),
];

/// What the names in a query can refer to.
#[derive(Clone, Copy)]
pub struct Names<'n> {
    pub program: &'n Program,
    pub functions: &'n Functions,
    pub parameters: &'n Parameters,
}

pub struct Statement {
    pub query: Query,
    pub variables: Vec<Variable>,
    pub warnings: Vec<Diagnostic>,
}

/// Parses all of `text`, or finds its first mistake.
pub fn statement(file: usize, text: &str, names: Names<'_>) -> Parsed<Statement> {
    let mut parser = Parser {
        text,
        tokens: tokenize(file, text),
        at: 0,
        depth: 0,
        parts: 0,
        names,
        variables: Vec::new(),
        scope: Scope::default(),
        warnings: Vec::new(),
    };
    parser.check_tokens()?;
    let query = parser.query()?;
    parser.eat(";");
    if parser.token() != Token::End {
        return Err(parser.expected("the end of the query"));
    }
    Ok(Statement { query, variables: parser.variables, warnings: parser.warnings })
}

/// What names mean at one place in a query.
#[derive(Clone, Default)]
struct Scope {
    /// The innermost last.
    variables: Vec<VariableId>,
    /// The only variable of `from`, to which a bare label belongs.
    subject: Option<VariableId>,
    /// Whether the subject only bears the name of its view or source, which a label may have too.
    subject_is_unnamed: bool,
    aliases: Vec<(Label, Expr)>,
    /// Whether an aggregate here runs over groups, and not over the values of one binding.
    sees_groups: bool,
}

struct Parser<'s> {
    text: &'s str,
    tokens: Vec<(Token, Span)>,
    at: usize,
    depth: usize,
    parts: usize,
    names: Names<'s>,
    variables: Vec<Variable>,
    scope: Scope,
    warnings: Vec<Diagnostic>,
}

impl<'s> Parser<'s> {
    /// Refuses stray text and unpaired parentheses, which would mislead the search for `from`.
    fn check_tokens(&self) -> Parsed<()> {
        let mut open = Vec::new();
        for &(token, span) in &self.tokens {
            match self.text_of(span) {
                "(" => open.push(span),
                ")" if open.pop().is_none() => {
                    return Err(Diagnostic::error(span, "this `)` closes nothing"));
                }
                stray if token == Token::Stray => return Err(stray_mistake(stray, span)),
                _ => {}
            }
        }
        open.pop().map_or(Ok(()), |span| Err(Diagnostic::error(span, "this `(` is never closed")))
    }

    fn text_of(&self, span: Span) -> &'s str {
        &self.text[span.start..span.end]
    }

    fn ahead(&self, by: usize) -> (Token, Span) {
        self.tokens[(self.at + by).min(self.tokens.len() - 1)]
    }

    fn token(&self) -> Token {
        self.ahead(0).0
    }

    fn span(&self) -> Span {
        self.ahead(0).1
    }

    /// From `start` to the end of the last token taken.
    fn since(&self, start: Span) -> Span {
        start.to(self.tokens[self.at.saturating_sub(1)].1)
    }

    fn peek(&self, by: usize) -> &'s str {
        self.text_of(self.ahead(by).1)
    }

    /// Whether the next token follows the last without a space.
    fn touches(&self) -> bool {
        self.at > 0 && self.tokens[self.at - 1].1.end == self.span().start
    }

    fn advance(&mut self) -> &'s str {
        let text = self.peek(0);
        self.at = (self.at + 1).min(self.tokens.len() - 1);
        text
    }

    fn is_at(&self, by: usize, word: &str) -> bool {
        self.peek(by).eq_ignore_ascii_case(word)
    }

    fn is(&self, word: &str) -> bool {
        self.is_at(0, word)
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.is(word);
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    fn sql_hint(&self) -> Option<&'static str> {
        let known = SQL_HINTS.iter().find(|(words, _)| words.iter().any(|word| self.is(word)));
        known.map(|(_, hint)| *hint)
    }

    fn expected(&self, what: &str) -> Diagnostic {
        if self.token() == Token::End {
            return Diagnostic::error(self.span(), format!("expected {what}"));
        }
        let found = self.peek(0).trim_matches('`');
        let mistake = Diagnostic::error(self.span(), format!("expected {what}, found `{found}`"));
        let hint = self.sql_hint().map(str::to_owned).or_else(|| self.misspelt_keyword(0));
        Diagnostic { hint, ..mistake }
    }

    /// A hint, if the word that is `by` ahead is nearly one that starts a clause.
    fn misspelt_keyword(&self, by: usize) -> Option<String> {
        let clauses = ["select", "from", "where", "group", "having", "order", "limit", "union"];
        let word = self.peek(by);
        let nearest = oem::nearest(word, clauses).filter(|_| self.is_name(by));
        let nearest = nearest.filter(|keyword| keyword.len().abs_diff(word.len()) <= 1)?;
        Some(format!("is `{word}` meant to be `{nearest}`?"))
    }

    /// Whether the token that is `by` ahead can name a variable, a view or a bare label.
    fn is_name(&self, by: usize) -> bool {
        let is_among = |words: &[&str]| words.iter().any(|word| self.is_at(by, word));
        match self.ahead(by).0 {
            Token::Word => !is_among(KEYWORDS) || is_among(&UNRESERVED),
            token => token == Token::Backticked,
        }
    }

    fn quoted(&mut self) -> String {
        read_text(self.advance()).map(|(text, _)| text.nfc().collect()).unwrap_or_default()
    }

    /// Any word, even a keyword; touching words and numbers; or anything in quotes or backticks.
    fn name(&mut self, what: &str) -> Parsed<Name> {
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
    fn separated<T>(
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
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    /// Counts one more level until the enclosing [`nested`](Self::nested) ends.
    fn deepen(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            let message = format!("this is nested more than {MAX_NESTING} levels deep");
            return Err(
                Diagnostic::error(self.span(), message).hint("move a part of it into a view")
            );
        }
        Ok(())
    }

    /// Counts one more variable, column, argument or condition that must hold.
    fn count_part(&mut self) -> Parsed<()> {
        self.parts += 1;
        if self.parts > MAX_PARTS {
            let message =
                format!("a query has at most {MAX_PARTS} variables, columns, arguments and `and`s");
            return Err(Diagnostic::error(self.span(), message).hint(
                "`select *` gives every label, and `not in (…)` takes any number of values",
            ));
        }
        Ok(())
    }

    /// Runs `parse`, and forgets what it did to the scope.
    fn scoped<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = self.scope.clone();
        let parsed = self.nested(parse);
        self.scope = outer;
        parsed
    }
}

fn stray_mistake(stray: &str, span: Span) -> Diagnostic {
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
        '[' | ']' => mistake(&format!("unexpected `{first}`"))
            .hint("a label with spaces goes in backticks, or in quotes after a dot"),
        '&' | '!' => mistake(&format!("unexpected `{first}`")).hint("write `and`, `or` and `not`"),
        _ => mistake(&format!("unexpected `{}`", first.escape_debug())),
    }
}
