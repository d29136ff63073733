//! Tables for people to read in a terminal.

mod cell;
mod write;

pub use write::write;
