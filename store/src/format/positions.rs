//! Where an entry's records were when it was stored, and how far they have moved in a later run.
//!
//! ```text
//! positions = (document:number line:number)…
//! shifts    = (slots passed:number document:signed line:signed)…
//! ```
//!
//! Shifts go through all the slots of a chunk. A slot has moved as far as the last one with the same
//! pack and stored document (at first, not at all), unless a shift gives its distance. So a row
//! that is inserted at the top of a file costs a few bytes in each chunk.

use foldhash::HashMap;
use oem::provenance::Position;

use super::bytes::{Reader, put_number, put_signed, put_size};
use super::manifest::PackId;
use crate::Result;

pub fn put(out: &mut Vec<u8>, slots: &[Position]) {
    for slot in slots {
        put_size(out, slot.document);
        put_number(out, slot.line);
    }
}

pub fn read(bytes: &[u8], slots: &mut Vec<Position>) -> Result<()> {
    let mut from = Reader(bytes);
    slots.clear();
    while !from.is_empty() {
        slots.push(Position { document: from.size()?, line: from.number()? });
    }
    Ok(())
}

/// In documents and in lines.
type Distances = HashMap<(PackId, usize), (i64, i64)>;

#[derive(Default)]
pub struct ShiftWriter {
    pub bytes: Vec<u8>,
    distances: Distances,
    passed: usize,
}

impl ShiftWriter {
    /// Passes the slots of an entry of a new pack.
    pub fn unmoved(&mut self, slots: usize) {
        self.passed += slots;
    }

    pub fn moved(&mut self, pack: PackId, stored: &[Position], now: &[Position]) {
        for (stored, now) in stored.iter().zip(now) {
            let distance = (
                (now.document as i64).wrapping_sub(stored.document as i64),
                now.line.wrapping_sub(stored.line) as i64,
            );
            if self.distances.insert((pack, stored.document), distance).unwrap_or_default()
                == distance
            {
                self.passed += 1;
            } else {
                put_size(&mut self.bytes, std::mem::take(&mut self.passed));
                put_signed(&mut self.bytes, distance.0);
                put_signed(&mut self.bytes, distance.1);
            }
        }
    }
}

pub struct ShiftReader<'a> {
    from: Reader<'a>,
    distances: Distances,
    /// The slots before the next shift, once that is read.
    to_pass: Option<u64>,
}

impl ShiftReader<'_> {
    pub fn new(bytes: &[u8]) -> ShiftReader<'_> {
        ShiftReader { from: Reader(bytes), distances: Distances::default(), to_pass: None }
    }

    /// Moves the slots of the chunk's next entry to where they are in this run.
    pub fn apply(&mut self, pack: PackId, slots: &mut [Position]) -> Result<()> {
        for slot in slots {
            if self.to_pass.is_none() && !self.from.is_empty() {
                self.to_pass = Some(self.from.number()?);
            }
            let distance = self.distances.entry((pack, slot.document)).or_default();
            if self.to_pass == Some(0) {
                *distance = (self.from.signed()?, self.from.signed()?);
            }
            self.to_pass = self.to_pass.and_then(|left| left.checked_sub(1));
            slot.document = slot.document.wrapping_add_signed(distance.0 as isize);
            slot.line = slot.line.wrapping_add_signed(distance.1);
        }
        Ok(())
    }
}
