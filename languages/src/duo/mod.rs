//! DUO and GraphLog: a query is a graph, which is looked for in the data.
//!
//! The [`text`] form and the [`json`] form are read into one [`tree`], and can be written from it.
//! [`rules`] turns the tree into MSL, and reads its conditions as [`terms`] on the way.

mod json;
mod rules;
mod terms;
mod text;
mod tree;

use mediator::functions::Functions;
use mediator::{Diagnostic, Query};

use crate::Context;
use crate::reading::Parsed;

/// The words that have a meaning of their own, in any case.
pub const KEYWORDS: &[&str] = &[
    "and",
    "as",
    "asc",
    "by",
    "desc",
    "distinct",
    "equals",
    "except",
    "false",
    "graph",
    "grep",
    "in",
    "includes",
    "intersect",
    "is",
    "like",
    "limit",
    "longest",
    "match",
    "not",
    "null",
    "or",
    "order",
    "per",
    "return",
    "shortest",
    "true",
    "union",
    "use",
    "where",
];

/// Compiles a query in either form.
pub fn compile(query: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
    let compiled = read(query, context).and_then(|query| rules::for_answer(&query, context));
    compiled.map_err(|mistake| vec![mistake])
}

/// The text form of a query in either form, without comments and positions. Spans name `file`.
///
/// No name is looked up, so it needs no project.
pub fn to_text(query: &str, file: usize) -> Result<String, Diagnostic> {
    read_alone(query, file).map(|query| text::write(&query))
}

/// Like [`to_text`], for the JSON form.
pub fn to_json(query: &str, file: usize) -> Result<String, Diagnostic> {
    read_alone(query, file).map(|query| json::write(&query))
}

fn read_alone(query: &str, file: usize) -> Parsed<tree::Query> {
    let functions = &Functions::default();
    read(
        query,
        Context {
            file,
            sources: &[],
            views: &[],
            functions,
            parameters: &[],
            defines: None,
            columns: &[],
            labels: &[],
        },
    )
}

fn read(query: &str, context: Context<'_>) -> Parsed<tree::Query> {
    // The text form starts with a brace only to compare two sets.
    let inside = query.trim_start_matches('\u{feff}').trim_start().strip_prefix('{');
    match inside.map(str::trim_start) {
        Some(inside) if !text::starts_set(inside, context) => json::read(query, context),
        _ => text::read(query, context),
    }
}
