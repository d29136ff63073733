//! SQLite databases, with a table for each label of the objects.

mod write;

pub use write::write;
