//! Limits that every format shares. Each is above anything real, and passing one is an error.

/// The most text that one record may take up.
pub const MAX_RECORD_BYTES: usize = 256 << 20;

/// How deep objects may nest.
pub const MAX_DEPTH: usize = 512;

/// How many times its compressed size a file may grow to, once past [`FREELY_DECOMPRESSED_BYTES`].
pub const MAX_DECOMPRESSION_RATIO: u64 = 500;

/// Up to this size no ratio is refused: small, repetitive files compress very well and do no harm.
pub const FREELY_DECOMPRESSED_BYTES: u64 = 64 << 20;
