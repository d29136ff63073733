//! One object with its claims.
//!
//! ```text
//! entry  = object claim…
//! object = tag label:text [value:text] [id:text] [object… 0xff]
//! claim  = flags rule:number [kept as:number] [slot:number] [dropped by:number] [object]
//! ```
//!
//! The low three bits of a tag are 0 for no value, or one more than a place in [`KINDS`]. A claim has an
//! object of its own unless it is exactly the edge that it was kept as. Slots count the entry's records
//! in order of first mention.

use std::ops::Range;

use foldhash::HashMap;
use oem::provenance::{Claim, Fate, Position};
use oem::{Kind, LabelCache, Object, ObjectBuf, Value};

use super::bytes::{Reader, malformed, put_size, put_text};
use crate::{Error, Result};

const KINDS: [Kind; 5] = [Kind::Text, Kind::Integer, Kind::Real, Kind::Boolean, Kind::Link];
const KIND_BITS: u8 = 0x07;
const HAS_ID: u8 = 0x08;
const HAS_EDGES: u8 = 0x10;
const END_OF_EDGES: u8 = 0xff;

const IS_KEPT: u8 = 0x01;
const HAS_SLOT: u8 = 0x02;
const IS_DROPPED: u8 = 0x04;
const IS_COMPUTED: u8 = 0x08;
const HAS_OBJECT: u8 = 0x10;
/// An edit gave the value, or with `IS_DROPPED` took it away. "Dropped by" is then that edit's place among the rules.
const BY_EDIT: u8 = 0x20;

/// Well above what any source may nest, and well below what a stack holds.
const MOST_LEVELS: usize = 1000;

#[inline]
pub fn kind_bits(value: Option<Value<'_>>) -> u8 {
    let place = value.and_then(|value| KINDS.iter().position(|kind| *kind == value.kind));
    place.map_or(0, |place| place as u8 + 1)
}

/// Holds the last entry that it encoded.
#[derive(Default)]
pub struct Encoder {
    pub bytes: Vec<u8>,
    /// The position of each slot.
    pub slots: Vec<Position>,
    /// Whether any object so far, apart from those of claims, had a link.
    pub saw_link: bool,
    /// The address of each of the object's edges, and where it lies in `bytes`.
    edges: Vec<(usize, Range<usize>)>,
    /// The slots after the first few, which are quicker to search.
    later_slots: HashMap<Position, usize>,
}

impl Encoder {
    pub fn encode(&mut self, object: Object<'_>, claims: &[Claim<'_>]) -> Result<()> {
        self.bytes.clear();
        self.slots.clear();
        self.edges.clear();
        if !self.later_slots.is_empty() {
            self.later_slots = HashMap::default();
        }
        self.object(object, 0)?;
        let saw_link = self.saw_link;
        claims.iter().try_for_each(|claim| self.claim(claim))?;
        self.saw_link = saw_link;
        Ok(())
    }

    fn object(&mut self, object: Object<'_>, level: usize) -> Result<()> {
        if level > MOST_LEVELS {
            return Err(Error::TooDeep);
        }
        let (value, id) = (object.value(), object.id());
        let parts = flag(id.is_some(), HAS_ID) | flag(object.has_edges(), HAS_EDGES);
        self.bytes.push(kind_bits(value) | parts);
        put_text(&mut self.bytes, object.label().as_str());
        if let Some(value) = value {
            self.saw_link |= value.kind == Kind::Link;
            put_text(&mut self.bytes, value.text);
        }
        if let Some(id) = id {
            put_text(&mut self.bytes, id);
        }
        if object.has_edges() {
            for edge in object.edges() {
                let start = self.bytes.len();
                self.object(edge, level + 1)?;
                if level == 0 {
                    self.edges.push((address(edge), start..self.bytes.len()));
                }
            }
            self.bytes.push(END_OF_EDGES);
        }
        Ok(())
    }

    fn claim(&mut self, claim: &Claim<'_>) -> Result<()> {
        let slot = claim.record.map(|record| self.slot(record));
        let dropped_by = match claim.fate {
            Fate::DroppedBy(place) | Fate::RemovedBy(place) => Some(place),
            Fate::Passed | Fate::Computed | Fate::Edited => None,
        };
        let flags_at = self.bytes.len();
        self.bytes.push(
            flag(claim.kept_as.is_some(), IS_KEPT)
                | flag(slot.is_some(), HAS_SLOT)
                | flag(dropped_by.is_some(), IS_DROPPED)
                | flag(claim.fate == Fate::Computed, IS_COMPUTED)
                | flag(matches!(claim.fate, Fate::Edited | Fate::RemovedBy(_)), BY_EDIT),
        );
        for number in [Some(claim.rule), claim.kept_as, slot, dropped_by].into_iter().flatten() {
            put_size(&mut self.bytes, number);
        }
        let kept = claim.kept_as.and_then(|place| self.edges.get(place)).cloned();
        if kept.as_ref().is_some_and(|(own, _)| *own == address(claim.edge)) {
            return Ok(());
        }
        let start = self.bytes.len();
        self.object(claim.edge, 1)?;
        match kept {
            Some((_, kept)) if self.bytes[kept.clone()] == self.bytes[start..] => {
                self.bytes.truncate(start);
            }
            _ => self.bytes[flags_at] |= HAS_OBJECT,
        }
        Ok(())
    }

    fn slot(&mut self, record: Position) -> usize {
        const SEARCHED: usize = 16;
        let next = self.slots.len();
        let slot = match self.slots.iter().take(SEARCHED).position(|slot| *slot == record) {
            Some(slot) => slot,
            None if next < SEARCHED => next,
            None => *self.later_slots.entry(record).or_insert(next),
        };
        if slot == next {
            self.slots.push(record);
        }
        slot
    }
}

#[inline]
fn address(object: Object<'_>) -> usize {
    object.packed().as_ptr().addr()
}

#[inline]
fn flag(is_set: bool, bit: u8) -> u8 {
    if is_set { bit } else { 0 }
}

/// Decodes entries into a buffer that each reuses.
#[derive(Default)]
pub struct Decoder {
    labels: LabelCache,
    /// The object, and then those of its claims.
    objects: ObjectBuf,
}

impl Decoder {
    pub fn object(&mut self, entry: &[u8]) -> Result<Object<'_>> {
        self.objects.clear();
        self.append(&mut Reader(entry), 0)?;
        Ok(self.objects.first())
    }

    pub fn traced(
        &mut self,
        entry: &[u8],
        slots: &[Position],
    ) -> Result<(Object<'_>, Vec<Claim<'_>>)> {
        let mut from = Reader(entry);
        self.objects.clear();
        self.append(&mut from, 0)?;
        let mut heads = Vec::new();
        while !from.is_empty() {
            let (flags, rule) = (from.byte()?, from.size()?);
            let mut number = |bit: u8| (flags & bit != 0).then(|| from.size()).transpose();
            let (kept_as, slot) = (number(IS_KEPT)?, number(HAS_SLOT)?);
            let undropped = if flags & IS_COMPUTED == 0 { Fate::Passed } else { Fate::Computed };
            let fate = match flags & BY_EDIT {
                0 => number(IS_DROPPED)?.map_or(undropped, Fate::DroppedBy),
                _ => number(IS_DROPPED)?.map_or(Fate::Edited, Fate::RemovedBy),
            };
            let record = slot.map(|slot| slots.get(slot).copied().ok_or_else(malformed));
            let has_object = flags & HAS_OBJECT != 0;
            if has_object {
                self.append(&mut from, 1)?;
            }
            heads.push((has_object, kept_as, rule, record.transpose()?, fate));
        }
        let (object, mut own) = (self.objects.first(), self.objects.objects().skip(1));
        let edges: Vec<_> = object.edges().collect();
        let claims = heads.into_iter().map(|(has_object, kept_as, rule, record, fate)| {
            let kept = kept_as.map(|place| edges.get(place).copied().ok_or_else(malformed));
            let kept = kept.transpose()?;
            let edge = if has_object { own.next() } else { kept }.ok_or_else(malformed)?;
            Ok(Claim { edge, kept_as, rule, record, fate })
        });
        Ok((object, claims.collect::<Result<_>>()?))
    }

    fn append(&mut self, from: &mut Reader<'_>, level: usize) -> Result<()> {
        let tag = from.byte()?;
        if level > MOST_LEVELS || tag & !(KIND_BITS | HAS_ID | HAS_EDGES) != 0 {
            return Err(malformed());
        }
        let label = self.labels.get(from.text()?);
        let value = match usize::from(tag & KIND_BITS) {
            0 => None,
            bits => {
                let kind = *KINDS.get(bits - 1).ok_or_else(malformed)?;
                Some(Value { kind, text: from.text()? })
            }
        };
        if let (Some(value), 0) = (value, tag & !KIND_BITS) {
            self.objects.leaf(label, value);
            return Ok(());
        }
        let id = (tag & HAS_ID != 0).then(|| from.text()).transpose()?;
        let open = self.objects.open(label);
        if tag & HAS_EDGES != 0 {
            while from.0.first() != Some(&END_OF_EDGES) {
                self.append(from, level + 1)?;
            }
            from.byte()?;
        }
        self.objects.close(open, value, id);
        Ok(())
    }
}
