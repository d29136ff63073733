//! Lorel: questions in the style of SQL, over data of any shape.
//!
//! [`parse`] turns text into a [`tree`] whose names are resolved, and [`rules`] turns that into MSL.

mod parse;
mod rules;
mod tree;

use mediator::{Diagnostic, Query};

use crate::Context;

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

pub fn compile(text: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
    let parse::Statement { query, variables, warnings } =
        parse::statement(text, context).map_err(|mistake| vec![mistake])?;
    let (spec, answer) = rules::for_answer(&query, &variables, context);
    Ok(Query { spec, answer, warnings })
}
