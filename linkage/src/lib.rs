//! Finds the records that describe the same thing, with no key, no training data and no threshold.
//!
//! It sees numbered records whose labels hold text. It knows no rules, no ids and no formats.

mod model;
mod records;

pub use model::{Linkage, Model, Pair, Verdict};
pub use records::{Clusters, Records};
