//! Lorel: questions in the style of SQL, over data of any shape.
//!
//! [`parse`] turns text into a [`tree`] whose names are resolved, and [`rules`] turns that into MSL.

mod lexer;
mod parse;
mod rules;
mod tree;

use mediator::functions::Functions;
use mediator::{Diagnostic, Parameters, Program, Query};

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
    program: &Program,
    functions: &Functions,
    parameters: &Parameters,
) -> Result<Query, Vec<Diagnostic>> {
    let names = parse::Names { program, functions, parameters };
    let parse::Statement { query, variables, warnings } =
        parse::statement(file, text, names).map_err(|mistake| vec![mistake])?;
    let (spec, answer) = rules::for_answer(&query, &variables, program.views());
    Ok(Query { spec, answer, warnings })
}
