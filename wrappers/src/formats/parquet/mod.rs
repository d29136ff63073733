//! Parquet files, in which a repeated label is a list and a nested object is a struct.

mod leaf;
mod schema;
mod write;

pub use write::write;
