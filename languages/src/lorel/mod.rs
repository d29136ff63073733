//! Lorel: questions in the style of SQL, over data of any shape.

mod lexer;

use mediator::functions::Functions;
use mediator::{Diagnostic, Parameters, Program, Query, Span};

pub use self::lexer::looks_complete;

/// The words that have a meaning of their own, in any case.
pub const KEYWORDS: &[&str] = &[
    "all",
    "and",
    "as",
    "asc",
    "between",
    "by",
    "desc",
    "distinct",
    "except",
    "exists",
    "false",
    "for",
    "from",
    "grep",
    "group",
    "having",
    "in",
    "intersect",
    "is",
    "like",
    "limit",
    "not",
    "null",
    "offset",
    "or",
    "order",
    "select",
    "true",
    "union",
    "where",
];

/// Compiles a query on the views and sources of `program`. Its spans will name `file`.
pub fn compile(
    file: usize,
    text: &str,
    _program: &Program,
    _functions: &Functions,
    _parameters: &Parameters,
) -> Result<Query, Vec<Diagnostic>> {
    let all = Span { file, start: 0, end: text.len() };
    Err(vec![Diagnostic::error(all, "this version of medley has no Lorel").hint("ask in MSL")])
}
