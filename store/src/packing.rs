//! Storing a view's objects on all threads, apart from those that the run before has stored.

use std::ops::Range;

use foldhash::HashMap;
use oem::provenance::{Claim, Position, Traced};
use oem::{Object, parallel};

use crate::format::bytes::{Items, compress, malformed, put_bytes};
use crate::format::entry::Encoder;
use crate::format::hashes::{Hashes, Scratch};
use crate::format::manifest::{Address, Chunk, Manifest, PackId};
use crate::format::positions::ShiftWriter;
use crate::format::{MOST_ENTRIES, positions};
use crate::{Result, Store};

/// A pack is closed early at this size, so that reading one object stays quick.
const PACK_BYTES: usize = 1 << 20;

/// Stores `objects`, and says whether any has a link.
pub fn pack(
    store: &Store,
    objects: &dyn Traced,
    before: &Manifest,
    threads: usize,
) -> Result<(Manifest, bool)> {
    let known = Known::load(store, before)?;
    let (mut manifest, mut has_links) = (Manifest::default(), false);
    let count = objects.count();
    let steps =
        (0..count).step_by(MOST_ENTRIES).map(|start| start..count.min(start + MOST_ENTRIES));
    let threads = threads.min(steps.len());
    let work = |_, places| Packer::pack(objects, places, &known);
    parallel::map_in_order(steps, threads, work, |mut packed: Packed| {
        let sql = "INSERT INTO packs (hashes, positions, entries) VALUES (?, ?, ?) RETURNING id";
        let insert = |columns| store.row(sql, columns, |row| row.get(0));
        let ids: Vec<PackId> = packed.packs.into_iter().map(insert).collect::<Result<_>>()?;
        for stretch in packed.chunk.stretches.iter_mut().filter(|stretch| stretch.pack < 0) {
            stretch.pack = ids[!stretch.pack as usize];
        }
        manifest.chunks.push(packed.chunk);
        has_links |= packed.has_links;
        Ok(())
    })?;
    Ok((manifest, has_links))
}

/// The entries of the run before that may be used again.
#[derive(Default)]
struct Known {
    packs: HashMap<PackId, (Vec<Hashes>, Items)>,
    /// By the hash of the whole entry.
    addresses: HashMap<u64, Address>,
}

impl Known {
    fn load(store: &Store, before: &Manifest) -> Result<Known> {
        let mut alive: HashMap<PackId, usize> = HashMap::default();
        for stretch in before.stretches() {
            *alive.entry(stretch.pack).or_default() += stretch.entries.len();
        }
        let mut known = Known::default();
        known.addresses.reserve(alive.values().sum());
        for (pack, alive) in alive {
            let hashes = store.hashes(pack)?;
            // What is left of a mostly dead pack is stored anew, so that retention can free the pack.
            if alive * 2 >= hashes.len() {
                known.packs.insert(pack, (hashes, store.positions(pack)?));
            }
        }
        for address in before.addresses() {
            if let Some((hashes, _)) = known.packs.get(&address.pack) {
                let hashes = hashes.get(address.entry).ok_or_else(malformed)?;
                known.addresses.entry(hashes.whole).or_insert(address);
            }
        }
        Ok(known)
    }

    /// The entry with these hashes. It is most often the one after the `last` that was found.
    fn find(&self, hashes: Hashes, last: Option<Address>) -> Option<Address> {
        let fits = |at: &Address| self.packs[&at.pack].0.get(at.entry) == Some(&hashes);
        let next = last.map(|last| Address { entry: last.entry + 1, ..last });
        next.filter(fits).or_else(|| self.addresses.get(&hashes.whole).copied().filter(fits))
    }
}

/// One chunk. Until they have ids, it calls its new packs `!0`, `!1` and so on.
#[derive(Default)]
struct Packed {
    chunk: Chunk,
    /// The compressed columns of each new pack.
    packs: Vec<[Vec<u8>; 3]>,
    has_links: bool,
}

#[derive(Default)]
struct OpenPack {
    count: usize,
    hashes: Vec<u8>,
    positions: Vec<u8>,
    entries: Vec<u8>,
}

#[derive(Default)]
struct Packer {
    packed: Packed,
    open: OpenPack,
    shifts: ShiftWriter,
    last_found: Option<Address>,
    encoder: Encoder,
    scratch: Scratch,
    stored_slots: Vec<Position>,
    positions: Vec<u8>,
}

impl Packer {
    fn pack(objects: &dyn Traced, places: Range<usize>, known: &Known) -> Result<Packed> {
        let (mut packer, mut outcome) = (Packer::default(), Ok(()));
        objects.visit(places, &mut |object, claims| {
            if outcome.is_ok() {
                outcome = packer.add(object, claims, known);
            }
        });
        outcome?;
        packer.close_pack()?;
        packer.packed.chunk.shifts = packer.shifts.bytes;
        Ok(Packed { has_links: packer.encoder.saw_link, ..packer.packed })
    }

    fn add(&mut self, object: Object<'_>, claims: &[Claim<'_>], known: &Known) -> Result<()> {
        self.encoder.encode(object, claims)?;
        let Encoder { bytes: entry, slots, .. } = &self.encoder;
        let hashes = Hashes::of(object, entry, &mut self.scratch);
        if let Some(found) = known.find(hashes, self.last_found) {
            positions::read(known.packs[&found.pack].1.get(found.entry)?, &mut self.stored_slots)?;
            self.shifts.moved(found.pack, &self.stored_slots, slots);
            self.packed.chunk.push(found);
            self.last_found = Some(found);
            return Ok(());
        }
        let pack = !(self.packed.packs.len() as PackId);
        self.packed.chunk.push(Address { pack, entry: self.open.count });
        self.shifts.unmoved(slots.len());
        self.positions.clear();
        positions::put(&mut self.positions, slots);
        self.open.count += 1;
        hashes.put(&mut self.open.hashes);
        put_bytes(&mut self.open.positions, &self.positions);
        put_bytes(&mut self.open.entries, entry);
        if self.open.entries.len() >= PACK_BYTES { self.close_pack() } else { Ok(()) }
    }

    fn close_pack(&mut self) -> Result<()> {
        let OpenPack { count, hashes, positions, entries } = std::mem::take(&mut self.open);
        if count > 0 {
            let columns = [compress(&hashes)?, compress(&positions)?, compress(&entries)?];
            self.packed.packs.push(columns);
        }
        Ok(())
    }
}
