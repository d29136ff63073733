//! CSV, and any other delimited text.
//!
//! The `csv` crate can neither recover from an unclosed quote nor share a file among threads.

mod blocks;
mod careful;
mod dialect;
mod preamble;
mod read;
mod rows;
mod sniff;
pub mod write;

#[cfg(test)]
mod tests;

pub use read::read;
