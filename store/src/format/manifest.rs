//! The entries of one view in one run, in order.
//!
//! ```text
//! manifest = list of chunk
//! chunk    = (list of (pack:signed first:number count:number)) length:number shifts
//! ```
//!
//! Chunks can be read independently. The [shifts](super::positions) take `length` bytes.

use std::ops::Range;

use super::MOST_ENTRIES;
use super::bytes::{Reader, malformed, put_bytes, put_list, put_signed, put_size};
use crate::Result;

pub type PackId = i64;

/// Where an entry is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub pack: PackId,
    pub entry: usize,
}

#[derive(Default)]
pub struct Manifest {
    pub chunks: Vec<Chunk>,
}

#[derive(Default)]
pub struct Chunk {
    pub stretches: Vec<Stretch>,
    pub shifts: Vec<u8>,
}

/// Consecutive entries of one pack.
pub struct Stretch {
    pub pack: PackId,
    pub entries: Range<usize>,
}

impl Chunk {
    pub fn push(&mut self, Address { pack, entry }: Address) {
        match self.stretches.last_mut() {
            Some(last) if last.pack == pack && last.entries.end == entry => last.entries.end += 1,
            _ => self.stretches.push(Stretch { pack, entries: entry..entry + 1 }),
        }
    }

    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.stretches.iter().flat_map(|Stretch { pack, entries }| {
            entries.clone().map(|entry| Address { pack: *pack, entry })
        })
    }
}

impl Manifest {
    pub fn addresses(&self) -> impl Iterator<Item = Address> {
        self.chunks.iter().flat_map(Chunk::addresses)
    }

    pub fn stretches(&self) -> impl Iterator<Item = &Stretch> {
        self.chunks.iter().flat_map(|chunk| &chunk.stretches)
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut out = Vec::new();
        put_list(&mut out, &self.chunks, |out, chunk| {
            put_list(out, &chunk.stretches, |out, stretch| {
                put_signed(out, stretch.pack);
                put_size(out, stretch.entries.start);
                put_size(out, stretch.entries.len());
            });
            put_bytes(out, &chunk.shifts);
        });
        out
    }

    pub fn decode(bytes: &[u8]) -> Result<Manifest> {
        let stretch = |from: &mut Reader<'_>| {
            let (pack, first, count) = (from.signed()?, from.size()?, from.size()?);
            let end = first.checked_add(count).filter(|end| *end <= MOST_ENTRIES);
            Ok(Stretch { pack, entries: first..end.ok_or_else(malformed)? })
        };
        let chunks = Reader(bytes).list(|from| {
            Ok(Chunk { stretches: from.list(stretch)?, shifts: from.bytes()?.to_vec() })
        })?;
        Ok(Manifest { chunks })
    }
}
