//! Query languages. Each is compiled to the [rules](mediator::syntax) of the mediator, which runs them.
//!
//! They know the names of views and sources, and nothing of their data or of evaluation.

mod building;
mod context;
pub mod corr;
pub mod duo;
mod edges;
mod language;
pub mod lorel;
mod reading;
mod spec;
mod unql;

pub use context::{Columns, Context};
pub use language::Language;
pub use reading::{looks_complete, read_regex};
pub use spec::{File, compile_spec};
