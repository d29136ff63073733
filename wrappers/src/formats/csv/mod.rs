//! CSV, and any other delimited text.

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
