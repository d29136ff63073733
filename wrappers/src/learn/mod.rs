//! Learning a source's settings from examples.

pub mod text;
