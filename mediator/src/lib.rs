//! MSL: parse, check, plan, evaluate and resolve.
//!
//! The mediator sees the world only through [`oem::Source`]. It knows no file format and no HTTP.

pub mod convert;
pub mod functions;
