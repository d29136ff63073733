//! JSON and JSON Lines.

mod cells;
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

pub(crate) use cells::{Cell, CellReader};
pub use read::{read, read_lines};
