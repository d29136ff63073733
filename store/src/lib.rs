//! A project's runs, with their objects and where each value came from, in one SQLite file.
//!
//! A [`Writer`] records a run in one transaction. A [`Store`] reads one snapshot, whatever is being
//! recorded meanwhile. Every later release must read what this one writes: `format/mod.rs` describes it.

mod changes;
mod database;
mod digest;
mod error;
mod format;
mod offers;
mod packing;
mod packs;
mod record;
mod retention;
mod runs;
mod view;

pub use changes::{Change, Changes, Difference, Event, Tally};
pub use database::{FILE, Store};
pub use digest::digest;
pub use error::{Error, Result};
pub use offers::Offer;
pub use record::{NewRun, NewView, Recording, Writer};
pub use retention::Retention;
pub use runs::{Counts, Output, Run, SourceSummary, SpecFile, ViewSummary};
pub use view::{Found, View};
/// A streaming hasher whose `digest128` is the same in every release.
pub use xxhash_rust::xxh3::Xxh3Default as Hasher;
