//! Wrappers: the outside world to OEM, and back.
//!
//! `transports` turn a path into bytes and text, `formats` turn those into records and records
//! into bytes, `live` asks web services and databases, and `output` publishes files whole.
//! This crate knows nothing of rules or projects.

mod file_source;
pub mod formats;
pub mod learn;
pub mod limits;
pub mod live;
pub mod output;
mod settings;
#[cfg(test)]
mod testing;
pub mod transports;

pub use file_source::FileSource;
pub use settings::{Header, Settings, Sheet};
pub use transports::{Document, FilePart};
