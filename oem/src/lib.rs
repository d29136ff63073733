//! The Object Exchange Model: labels, values, objects, and the [`Source`] that yields them.
//!
//! An object has an optional value, an optional identity, and an ordered list of labelled edges.
//! It is stored flat, as one string (see [`object`]), so copying one is a `memcpy`.
//!
//! This crate does no I/O and knows no file format and no rule language.

pub mod bytes;
pub mod id;
mod label;
pub mod live;
mod number;
pub mod object;
pub mod packed;
pub mod parallel;
pub mod provenance;
pub mod shape;
mod source;
mod suggest;
pub mod text;
mod value;

pub use label::{Label, LabelCache, Registry};
pub use number::Number;
pub use object::{Edges, Object, ObjectBuf, Open};
pub use source::{
    Batch, Batches, Collected, Request, SUCH_AS, Sink, Source, SourceError, batch, intercept,
};
pub use suggest::{nearest, suggestion};
pub use value::{Kind, Value};
