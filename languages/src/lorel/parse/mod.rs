//! The parser. It reads each `from` before its `select`, so that it can resolve names as it goes.

mod columns;
mod conditions;
mod grouping;
mod paths;
mod queries;
mod ranges;
mod values;

use mediator::Diagnostic;
use oem::Label;

use super::KEYWORDS;
use super::tree::{Expr, Query, Variable, VariableId};
use crate::Context;
use crate::reading::{self, Dialect, Parsed, Token, stray_mistake};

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

pub struct Statement {
    pub query: Query,
    pub variables: Vec<Variable>,
    pub warnings: Vec<Diagnostic>,
}

/// Parses all of `text`, or finds its first mistake.
pub fn statement(text: &str, context: Context<'_>) -> Parsed<Statement> {
    let mut parser = Parser::new(text, context, Lorel::default());
    parser.check_tokens()?;
    let query = parser.query()?;
    parser.expect_end()?;
    Ok(Statement { query, variables: parser.own.variables, warnings: parser.warnings })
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

#[derive(Default)]
struct Lorel {
    parts: usize,
    variables: Vec<Variable>,
    scope: Scope,
}

type Parser<'s> = reading::Parser<'s, Lorel>;

impl Dialect for Lorel {
    type Value = Expr;

    fn operand(parser: &mut Parser<'_>) -> Parsed<Expr> {
        parser.primary()
    }

    fn hint(parser: &Parser<'_>) -> Option<String> {
        parser.sql_hint().map(str::to_owned).or_else(|| parser.misspelt_keyword(0))
    }
}

reading::value_like_expr!(Expr);

impl Parser<'_> {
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
                symbol @ ("[" | "]" | "&" | "!" | "{" | "}") => {
                    let hint = match symbol {
                        "[" | "]" => {
                            "a label with spaces goes in backticks, or in quotes after a dot"
                        }
                        "&" | "!" => "write `and`, `or` and `not`",
                        _ => {
                            "braces are for MSL, whose rules start with `<`, and for `--lang unql`"
                        }
                    };
                    return Err(
                        Diagnostic::error(span, format!("unexpected `{symbol}`")).hint(hint)
                    );
                }
                _ => {}
            }
        }
        open.pop().map_or(Ok(()), |span| Err(Diagnostic::error(span, "this `(` is never closed")))
    }

    fn sql_hint(&self) -> Option<&'static str> {
        let known = SQL_HINTS.iter().find(|(words, _)| words.iter().any(|word| self.is(word)));
        known.map(|(_, hint)| *hint)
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

    /// Counts one more variable, column, argument or condition that must hold.
    fn count_part(&mut self) -> Parsed<()> {
        self.own.parts += 1;
        if self.own.parts > MAX_PARTS {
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
        let outer = self.own.scope.clone();
        let parsed = self.nested(parse);
        self.own.scope = outer;
        parsed
    }
}
