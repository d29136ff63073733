//! People's decisions about the fused objects, kept in plain-text files beside the project file.
//!
//! Nothing here knows the command line or the terminal.

pub mod categories;
pub mod edits;
pub mod file;
pub mod line;
pub mod objects;
