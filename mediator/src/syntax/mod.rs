//! MSL as written: its syntax tree, and the parser that builds it.
//!
//! The parser numbers each rule's variables and looks up its functions, so later stages need no names.

mod cursor;
mod expressions;
mod heads;
mod lexer;
mod patterns;
mod statements;
mod tree;

pub use statements::parse;
pub use tree::*;
