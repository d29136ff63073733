//! Reading packs, each once however often a pass needs it.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use crate::database::TextHash;
use crate::format::bytes::{Items, decompress, malformed};
use crate::format::hashes::Hashes;
use crate::format::manifest::{Address, Manifest, PackId};
use crate::{Error, Result, Store};

impl Store {
    pub(crate) fn manifest(&self, hash: TextHash) -> Result<Manifest> {
        Manifest::decode(&self.text(hash)?)
    }

    pub(crate) fn hashes(&self, pack: PackId) -> Result<Vec<Hashes>> {
        Hashes::read_all(&decompress(&self.column("hashes", pack)?)?)
    }

    pub(crate) fn positions(&self, pack: PackId) -> Result<Items> {
        Items::new(decompress(&self.column("positions", pack)?)?)
    }

    fn column(&self, name: &str, pack: PackId) -> Result<Vec<u8>> {
        self.row(&format!("SELECT {name} FROM packs WHERE id = ?"), [pack], |row| row.get(0))
    }

    /// The [`distinct`] packs that each step of a pass needs. A pack is held from its first step to its last.
    pub(crate) fn fetch(
        &self,
        needs: Vec<Vec<PackId>>,
    ) -> impl Iterator<Item = Result<Packs>> + Send + use<> {
        let mut last_steps = HashMap::default();
        for (step, needed) in needs.iter().enumerate() {
            last_steps.extend(needed.iter().map(|pack| (*pack, step)));
        }
        let (store, mut held) = (self.clone(), HashMap::default());
        needs.into_iter().enumerate().map(move |(step, needed)| {
            let packs = needed.into_iter().map(|id| {
                let pack = held.remove(&id).map_or_else(|| store.pack(id), Ok)?;
                if last_steps[&id] > step {
                    held.insert(id, pack.clone());
                }
                Ok((id, pack))
            });
            packs.collect::<Result<_>>().map(Packs)
        })
    }

    fn pack(&self, id: PackId) -> Result<Arc<Pack>> {
        let column =
            |name| Ok::<_, Error>(Column { frame: self.column(name, id)?, items: OnceLock::new() });
        Ok(Arc::new(Pack { positions: column("positions")?, entries: column("entries")? }))
    }
}

pub fn distinct(packs: impl Iterator<Item = PackId>) -> Vec<PackId> {
    BTreeSet::from_iter(packs).into_iter().collect()
}

pub struct Packs(HashMap<PackId, Arc<Pack>>);

impl Packs {
    pub fn entry(&self, at: Address) -> Result<&[u8]> {
        self.0[&at.pack].entries.item(at.entry)
    }

    pub fn positions(&self, at: Address) -> Result<&[u8]> {
        self.0[&at.pack].positions.item(at.entry)
    }
}

struct Pack {
    positions: Column,
    entries: Column,
}

/// It is decompressed by the first thread that reads it, not by the one that fetched it.
struct Column {
    frame: Vec<u8>,
    items: OnceLock<Result<Items>>,
}

impl Column {
    fn item(&self, place: usize) -> Result<&[u8]> {
        let items = self.items.get_or_init(|| Items::new(decompress(&self.frame)?));
        items.as_ref().map_err(Error::clone)?.get(place)
    }
}

/// The hashes of the packs that were asked about so far.
pub struct HashCache<'s> {
    store: &'s Store,
    packs: HashMap<PackId, Vec<Hashes>>,
}

impl HashCache<'_> {
    pub fn new(store: &Store) -> HashCache<'_> {
        HashCache { store, packs: HashMap::default() }
    }

    pub fn get(&mut self, at: Address) -> Result<Hashes> {
        let hashes = match self.packs.entry(at.pack) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => unknown.insert(self.store.hashes(at.pack)?),
        };
        hashes.get(at.entry).copied().ok_or_else(malformed)
    }
}
