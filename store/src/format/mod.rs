//! Version 1 of the format. To change any of it, raise [`VERSION`] and keep reading the old.
//!
//! The tables are in `schema.sql`. An object has no row of its own:
//!
//! - An [entry] is one object with its claims. It names each source record by a *slot*, without
//!   document or line, so it stays the same when lines shift.
//! - A *pack* holds the entries that were new in one stretch of one run's view. Its columns have an
//!   item for each entry: its [hashes], the [positions] that its slots had then, and the entry.
//!   In the last two, each item is preceded by its length. A pack never changes.
//! - A [manifest] lists the entries of one view in one run, and how their positions have shifted.
//! - Manifests, [specs and legends](texts) are kept in `texts`, under the XXH3-128 of their bytes
//!   (big-endian), so that one that repeats is stored once.
//!
//! Every such column is one zstd frame with a checksum. Within it a *number* is LEB128, a *signed*
//! number is zigzagged first, and a *text* or a *list* is a number for its length and then its UTF-8 or items.

pub mod bytes;
pub mod entry;
pub mod hashes;
pub mod manifest;
pub mod positions;
pub mod texts;

/// SQLite's `user_version`.
pub const VERSION: i64 = 1;
/// SQLite's `application_id`: "Mdly".
pub const APPLICATION: i64 = 0x4d64_6c79;
pub const SCHEMA: &str = include_str!("schema.sql");
/// The most entries in a pack, or in a chunk of a manifest.
pub const MOST_ENTRIES: usize = 2048;
