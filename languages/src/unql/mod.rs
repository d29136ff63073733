//! UnQL: selections and structural recursion over graphs whose values are labels too.
//!
//! [`parse`] turns text into a [`tree`], and [`rules`] turns that into rules for the pieces of the result,
//! which an [`Assembly`](mediator::syntax::Assembly) puts together.

mod parse;
mod rules;
mod tree;

use mediator::{Diagnostic, Query};

pub use self::parse::KEYWORDS;
use crate::Context;

pub fn compile(text: &str, context: Context<'_>) -> Result<Query, Vec<Diagnostic>> {
    let compiled = parse::query(text, context)
        .and_then(|(tree, span)| rules::for_answer(&tree, span, context));
    compiled.map_err(|mistake| vec![mistake])
}
