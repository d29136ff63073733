//! The correspondence algebra: sets of labelled edges, and the sets of their nodes and labels.
//!
//! [`parse`] turns text into a [`tree`], which moves selections inward as it is built, and [`rules`]
//! turns that into MSL. What counts as an edge is up to [`edges`](crate::edges).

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
    "closure",
    "dom",
    "end",
    "except",
    "from",
    "grep",
    "in",
    "intersect",
    "inverse",
    "lab",
    "like",
    "list",
    "not",
    "objects",
    "or",
    "path",
    "ran",
    "start",
    "to",
    "union",
];

pub fn compile(text: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
    let parse::Program { result, spec, span, warnings } =
        parse::program(text, context).map_err(|mistake| vec![mistake])?;
    let (spec, answer) = rules::for_answer(&result, spec, span, context);
    Ok(Query { spec, answer, warnings })
}
