//! From a path to bytes, from bytes to text, and from text to pieces that threads can share.

mod code_page;
mod decode;
mod decompress;
mod detect;
mod document;
pub(crate) mod http;
mod part;
mod paths;
mod pieces;
mod range;
mod text;

#[cfg(test)]
mod part_tests;
#[cfg(test)]
mod tests;

pub(crate) use decode::Encoding;
pub use document::Document;
pub(crate) use document::{Notes, Opener};
pub use part::FilePart;
pub(crate) use paths::Files;
pub use pieces::{Piece, Pieces};
pub(crate) use range::TextRange;
pub use text::TextStream;

/// How many lines end in `text`.
#[inline]
pub fn count_lines(text: &str) -> u64 {
    memchr::memchr_iter(b'\n', text.as_bytes()).count() as u64
}
