//! sheet

pub mod write;
