//! The matches of one atom, waiting for a join.

use oem::packed::Unpacker;

use super::memory::Chunk;

/// Each row is a text that holds the atom's exports, packed.
#[derive(Clone, Default)]
pub struct Rows {
    pub chunks: Vec<Chunk>,
    pub count: usize,
}

impl Rows {
    pub fn append(&mut self, later: Rows) {
        self.chunks.extend(later.chunks);
        self.count += later.count;
    }

    pub fn bytes(&self) -> usize {
        self.chunks.iter().map(Chunk::len).sum()
    }

    /// The rows of one chunk.
    #[inline]
    pub fn within(chunk: &str) -> impl Iterator<Item = &str> {
        let mut packed = Unpacker::new(chunk);
        std::iter::from_fn(move || (!packed.is_empty()).then(|| packed.text()))
    }
}
