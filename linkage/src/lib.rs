//! Finds the records that describe the same thing, with no key, no training data and no threshold.
//!
//! It sees numbered records whose labels hold text. It knows no rules, no ids and no formats.
//!
//! Values become words (`text`, `corpus`), and copies are set aside (`copies`). `candidates` finds
//! each record's nearest neighbours. `compare` says how alike two values are, and `score` weighs
//! the labels as `weights` has learnt to. `threshold` chooses the cut, and `merge` makes the clusters.

mod candidates;
mod compare;
mod copies;
mod corpus;
mod lists;
mod merge;
mod model;
mod outcome;
mod partition;
mod records;
mod score;
mod text;
mod threshold;
mod weights;

pub use model::Model;
pub use outcome::{Linkage, Pair, Verdict};
pub use records::{Clusters, Records};
