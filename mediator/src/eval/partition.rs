//! Keyed rows, divided by the hash of their key so that each stage works on one partition at a time.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::fast::FixedState;
use oem::bytes::append;
use oem::packed::{Unpacker, put_number, put_text};

use super::memory::{Chunk, LENGTH_BYTES, Memory};

/// Enough that a partition of a few million rows fits a core's cache, and that all cores have work.
pub const PARTITIONS: usize = 64;

/// Below this, starting threads costs more than it saves.
const PARALLEL_BYTES: usize = 256 << 10;
/// How often a partition is split at most.
const MOST_SPLITS: u64 = 8;

pub fn threads_for(bytes: usize, threads: usize) -> usize {
    if bytes < PARALLEL_BYTES { 1 } else { threads }
}

#[inline]
pub fn hash(key: &str) -> u64 {
    FixedState::default().hash_one(key)
}

/// Uses middle bits, since hash tables use those at either end.
#[inline]
pub fn partition_of(hash: u64) -> usize {
    (hash >> 32) as usize % PARTITIONS
}

/// Each key and payload.
#[inline]
pub fn rows_in(packed: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut packed = Unpacker::new(packed);
    std::iter::from_fn(move || (!packed.is_empty()).then(|| (packed.text(), packed.text())))
}

/// The rows that one task is producing.
pub struct Shuffle<'m> {
    memory: &'m Arc<Memory>,
    open: Vec<String>,
    chunk_bytes: usize,
    closed: Partitions,
}

impl<'m> Shuffle<'m> {
    pub fn new(memory: &'m Arc<Memory>) -> Shuffle<'m> {
        Shuffle {
            memory,
            open: Vec::new(),
            chunk_bytes: memory.chunk_bytes(),
            closed: Partitions::default(),
        }
    }

    /// Adds a row whose payload is `parts`, one after another.
    #[inline]
    pub fn push(&mut self, key: &str, parts: &[&str]) {
        self.push_to(partition_of(hash(key)), key, parts);
    }

    #[inline]
    pub fn push_to(&mut self, partition: usize, key: &str, parts: &[&str]) {
        if self.open.is_empty() {
            self.open.resize(PARTITIONS, String::new());
        }
        let length: usize = parts.iter().map(|it| it.len()).sum();
        if self.open[partition].len() + key.len() + length + LENGTH_BYTES > self.chunk_bytes {
            self.close(partition);
        }
        let out = &mut self.open[partition];
        put_text(out, key);
        put_number(out, length as u64);
        parts.iter().for_each(|part| append(out, part));
    }

    #[inline(never)]
    fn close(&mut self, partition: usize) {
        let rows = &mut self.open[partition];
        if !rows.is_empty() {
            self.closed.push(partition, self.memory.keep(rows));
            self.chunk_bytes = self.memory.chunk_bytes();
            rows.clear();
            // One huge row must not leave a huge buffer in each partition.
            rows.shrink_to(2 * self.chunk_bytes);
        }
    }

    pub fn finish(mut self) -> Partitions {
        (0..self.open.len()).for_each(|partition| self.close(partition));
        self.closed
    }
}

/// Rows that share a partition, in the order of the tasks that produced them.
#[derive(Clone, Default)]
pub struct Partition {
    pub chunks: Vec<Chunk>,
    pub bytes: usize,
}

impl Partition {
    pub fn is_empty(&self) -> bool {
        self.chunks.is_empty()
    }

    pub fn push(&mut self, chunk: Chunk) {
        self.bytes += chunk.len();
        self.chunks.push(chunk);
    }

    /// Visits each key and payload.
    #[inline]
    pub fn for_each_row(&self, mut visit: impl FnMut(&str, &str)) {
        for chunk in &self.chunks {
            rows_in(&chunk.load()).for_each(|(key, payload)| visit(key, payload));
        }
    }

    /// Its rows in order, in stretches of about so many bytes. A key can be in several.
    pub fn stretches(self, bytes: usize) -> impl Iterator<Item = Partition> {
        let mut chunks = self.chunks.into_iter().peekable();
        std::iter::from_fn(move || {
            let mut stretch = Partition::default();
            stretch.push(chunks.next()?);
            while let Some(chunk) = chunks.next_if(|chunk| stretch.bytes + chunk.len() <= bytes) {
                stretch.push(chunk);
            }
            Some(stretch)
        })
    }

    /// How to divide it further, if it is too large to work on. It has been split `depth` times.
    pub fn split_needed(&self, depth: u64, memory: &Memory) -> Option<Split> {
        let ways = (2 * self.bytes.div_ceil(memory.piece().max(1))).clamp(4, PARTITIONS);
        (self.bytes > memory.piece() && depth < MOST_SPLITS)
            .then_some(Split { ways, seed: depth + 1 })
    }

    /// Calls `visit` on parts of it that each hold all rows of their keys, and fit the budget if they can.
    ///
    /// No split helps where one key has most of the rows. `shrink` may then drop those that make no difference.
    pub fn in_pieces(
        self,
        memory: &Arc<Memory>,
        shrink: &dyn Fn(Partition) -> Partition,
        visit: &mut dyn FnMut(Partition),
    ) {
        let mut waiting = vec![(self, 0)];
        while let Some((whole, depth)) = waiting.pop() {
            let Some(split) = whole.split_needed(depth, memory) else {
                visit(whole);
                continue;
            };
            let bytes = whole.bytes;
            for mut part in split.apply(whole, memory).filter(|part| !part.is_empty()) {
                if part.bytes > memory.piece().max(bytes / 2) {
                    part = shrink(part);
                }
                let depth = Split::depth_after(depth, bytes, part.bytes);
                waiting.push((part, depth));
            }
        }
    }
}

/// One way to divide a partition by key.
#[derive(Clone, Copy)]
pub struct Split {
    ways: usize,
    seed: u64,
}

impl Split {
    pub fn apply(
        self,
        whole: Partition,
        memory: &Arc<Memory>,
    ) -> impl Iterator<Item = Partition> + use<> {
        let (mut shuffle, hasher) = (Shuffle::new(memory), FixedState::with_seed(self.seed));
        for chunk in whole.chunks {
            for (key, payload) in rows_in(&chunk.load()) {
                shuffle.push_to(partition_of(hasher.hash_one(key)) % self.ways, key, &[payload]);
            }
        }
        shuffle.finish().into_parts().take(self.ways)
    }

    /// The depth of a part. One that is nearly all of the whole is one key, and is split no further.
    pub fn depth_after(depth: u64, whole: usize, part: usize) -> u64 {
        if part > whole - whole / 32 { MOST_SPLITS } else { depth + 1 }
    }
}

/// The rows of all tasks.
#[derive(Clone, Default)]
pub struct Partitions {
    partitions: Vec<Partition>,
    pub bytes: usize,
}

impl Partitions {
    fn push(&mut self, number: usize, chunk: Chunk) {
        self.partitions.resize_with(PARTITIONS, Partition::default);
        self.bytes += chunk.len();
        self.partitions[number].push(chunk);
    }

    pub fn append(&mut self, later: Partitions) {
        for (number, partition) in later.partitions.into_iter().enumerate() {
            partition.chunks.into_iter().for_each(|chunk| self.push(number, chunk));
        }
    }

    /// All [`PARTITIONS`] of them, in order.
    pub fn into_parts(self) -> impl Iterator<Item = Partition> {
        self.partitions
            .into_iter()
            .chain(std::iter::repeat_with(Partition::default))
            .take(PARTITIONS)
    }
}

impl FromIterator<Partitions> for Partitions {
    fn from_iter<I: IntoIterator<Item = Partitions>>(all: I) -> Partitions {
        let mut partitions = Partitions::default();
        all.into_iter().for_each(|later| partitions.append(later));
        partitions
    }
}
