//! Text to a [tree](super::tree).

mod conditions;
mod patterns;
mod trees;

use mediator::syntax::{AGGREGATES, Name};
use mediator::{Diagnostic, Span};

use super::tree::{Expr, Tree};
use crate::Context;
use crate::reading::{self, Dialect, Parsed, Token};

/// Each pattern and condition deepens the matcher's recursion.
const MAX_PARTS: usize = 300;

/// The words that are a label only in backticks or before `=>`.
pub const KEYWORDS: [&str; 14] = [
    "and",
    "as",
    "case",
    "end",
    "except",
    "giving",
    "intersect",
    "not",
    "or",
    "select",
    "then",
    "traverse",
    "union",
    "where",
];

#[derive(Default)]
pub struct Unql {
    parts: usize,
}

type Parser<'s> = reading::Parser<'s, Unql>;

pub fn query(text: &str, context: Context<'_>) -> Parsed<(Tree, Span)> {
    let mut parser = Parser::new(text, context, Unql::default());
    let start = parser.span();
    let tree = parser.marked_tree()?;
    let span = parser.since(start);
    parser.expect_end()?;
    Ok((tree, span))
}

impl Dialect for Unql {
    type Value = Expr;

    fn operand(parser: &mut Parser<'_>) -> Parsed<Expr> {
        let start = parser.span();
        if let Some(constant) = parser.constant()? {
            return Ok(Expr::Constant(constant));
        }
        if parser.eat("-") {
            return parser.negative(start);
        }
        if parser.eat("(") {
            let inner = parser.nested(Parser::arithmetic)?;
            return parser.expect(")").map(|()| inner);
        }
        if parser.token() == Token::Backticked {
            return parser.name("a label").map(Expr::Symbol);
        }
        let name = parser.word("a value")?;
        if !parser.is("(") || !parser.touches() {
            return Ok(Expr::Word(name));
        }
        if AGGREGATES.iter().any(|(known, _)| name.text.eq_ignore_ascii_case(known)) {
            return Err(Diagnostic::error(name.span, "UnQL has no aggregates")
                .hint("make this query a view, and count in Lorel or MSL"));
        }
        let function = parser.function(&name)?;
        let call = parser.arguments_of(function, name.span, |it| it.nested(Parser::arithmetic))?;
        match &call {
            Expr::Apply { operator, span, .. } if operator.is_condition() => {
                Err(Diagnostic::error(
                    *span,
                    "`bisimilar` is a condition, and no value to compute with",
                )
                .hint("write it by itself, or after `not`"))
            }
            _ => Ok(call),
        }
    }

    fn hint(parser: &Parser<'_>) -> Option<String> {
        let hint = match parser.peek(0).to_lowercase().as_str() {
            "from" | "in" => "a generator names its input: `select t where Movie => \\t <- db`",
            "\\" => "only a pattern introduces a variable with `\\`; elsewhere write just its name",
            ":" | "-" | ">" | "→" => "an edge is `label => tree`",
            "=" => "an edge is `label => tree`, and a case gives a result with `:=`",
            "," => "put several edges in braces, and a nested query in parentheses",
            _ => return None,
        };
        Some(hint.to_owned())
    }
}

impl Parser<'_> {
    fn is_arrow(&self, by: usize) -> bool {
        matches!(self.peek(by), "=>" | "⇒")
    }

    fn eat_arrow(&mut self) -> bool {
        self.eat("=>") || self.eat("⇒")
    }

    /// Takes a keyword, unless it is the label of an edge.
    fn eat_keyword(&mut self, keyword: &str) -> bool {
        !self.is_arrow(1) && self.eat(keyword)
    }

    fn is_keyword(&self, by: usize) -> bool {
        KEYWORDS.iter().any(|keyword| self.is_at(by, keyword))
            && !self.is_arrow(by + 1)
            && (self.at + by == 0 || self.text_of(self.tokens[self.at + by - 1].1) != ".")
    }

    fn word(&mut self, what: &str) -> Parsed<Name> {
        if self.token() != Token::Word || self.is_keyword(0) {
            return Err(self.expected(what));
        }
        self.name(what)
    }

    /// How far ahead the token after the brackets that open `by` ahead is.
    fn past_brackets(&self, mut by: usize) -> usize {
        let mut depth = 0;
        loop {
            match self.peek(by) {
                "(" | "{" => depth += 1,
                ")" | "}" => depth -= 1,
                _ => {}
            }
            by += 1;
            if depth <= 0 || self.ahead(by).0 == Token::End {
                return by;
            }
        }
    }

    fn is_operator(&self, by: usize) -> bool {
        matches!(self.peek(by), "+" | "-" | "*" | "/")
    }

    fn count_part(&mut self) -> Parsed<()> {
        self.own.parts += 1;
        if self.own.parts > MAX_PARTS {
            let message = format!("this query has more than {MAX_PARTS} patterns and conditions");
            return Err(
                Diagnostic::error(self.span(), message).hint("move a part of it into a view")
            );
        }
        Ok(())
    }
}
