//! JSON and JSON Lines.

mod item;
mod lexer;
mod lines;
mod path;
mod read;
mod survey;
pub(super) mod tree;
pub mod write;

#[cfg(test)]
mod tests;

pub use read::{read, read_lines};
