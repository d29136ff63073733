//! MSL: parse, check, plan, evaluate and resolve.
//!
//! A [`Program`] is compiled from the text of a spec, and then run over [sources](oem::Source).
//! The mediator sees the world only through that trait and [`Live`](oem::live::Live).
//! It knows no file format and no HTTP.

mod check;
pub mod convert;
mod diagnostic;
pub mod edits;
mod eval;
mod explain;
mod federation;
mod flow;
pub mod functions;
mod given;
mod hierarchy;
mod labels;
mod linked;
pub mod matching;
mod plan;
mod program;
mod query;
pub mod report;
mod rewrite;
mod scaffolding;
mod scope;
mod survey;
pub mod syntax;
#[cfg(test)]
mod tests;

pub use diagnostic::{Diagnostic, Span};
pub use eval::cluster;
pub use eval::resolve::trust::Trusted;
pub use eval::resolve::{is_form_of, without_cut_mark};
pub use eval::{Options, Outcome, RunError, TracedView, View};
pub use explain::place;
pub use federation::{Check, Federation, LiveSource, OnError, Supply};
pub use flow::Flow;
pub use hierarchy::{Hierarchy, Outline};
pub use program::Program;
pub use query::{Parameters, Query};
pub use scaffolding::{is_scaffolding, is_working_view, working_view};
pub use scope::{Merges, Scope, Scoping};
