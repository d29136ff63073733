//! csv

pub mod write;
