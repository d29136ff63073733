//! The crate as its caller sees it.

mod crowds;
mod generated;
mod pairs;
mod table;
mod weights;
