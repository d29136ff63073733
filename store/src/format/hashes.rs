//! The three XXH3-64 hashes of an entry, which compare runs without reading their objects.

use oem::{Object, Value};
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::bytes::malformed;
use super::entry::kind_bits;
use crate::Result;

/// Stored in this order, little-endian. Entries count as the same when all three agree.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hashes {
    /// Of the id. An object without one has its `content` here, so it can only come or go.
    pub key: u64,
    /// See [`content`].
    pub content: u64,
    /// Of the entry's bytes.
    pub whole: u64,
}

impl Hashes {
    pub fn of(object: Object<'_>, entry: &[u8], scratch: &mut Scratch) -> Hashes {
        let content = content(object, scratch);
        Hashes { key: object.id().map_or(content, key), content, whole: xxh3_64(entry) }
    }

    pub fn put(self, out: &mut Vec<u8>) {
        out.extend([self.key, self.content, self.whole].map(u64::to_le_bytes).as_flattened());
    }

    pub fn read_all(bytes: &[u8]) -> Result<Vec<Hashes>> {
        if !bytes.len().is_multiple_of(24) {
            return Err(malformed());
        }
        let triples = bytes.as_chunks::<8>().0.as_chunks::<3>().0.iter();
        let triples = triples.map(|triple| triple.map(u64::from_le_bytes));
        Ok(triples.map(|[key, content, whole]| Hashes { key, content, whole }).collect())
    }
}

pub fn key(id: &str) -> u64 {
    xxh3_64(id.as_bytes())
}

/// The hashes of the label and the content of each edge on the way down.
pub type Scratch = Vec<(u64, u64)>;

/// A hash of what an object says: its value with its type, its id, and its edges.
///
/// The order of one label's values counts, as that of authors does. The order of different labels
/// and their spelling do not.
pub fn content(object: Object<'_>, edges: &mut Scratch) -> u64 {
    let value = object.value();
    let text = value.unwrap_or(Value::text("")).text;
    let mut hash = xxh3_64_with_seed(text.as_bytes(), kind_bits(value).into());
    if let Some(id) = object.id() {
        hash = xxh3_64_with_seed(id.as_bytes(), !hash);
    }
    let start = edges.len();
    for edge in object.edges() {
        let hashes = (xxh3_64(edge.label().folded().as_bytes()), content(edge, edges));
        edges.push(hashes);
    }
    edges[start..].sort_by_key(|(label, _)| *label);
    edges.drain(start..).fold(hash, |hash, (label, content)| {
        xxh3_64([hash, label, content].map(u64::to_le_bytes).as_flattened())
    })
}
