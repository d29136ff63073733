//! Wrappers: the outside world to OEM, and back.
//!
//! `transports` turn a path into bytes and text, `formats` turn those into records and records
//! into bytes, and `output` publishes files whole. This crate knows nothing of rules or projects.

pub mod formats;
pub mod output;
