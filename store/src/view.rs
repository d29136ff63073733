//! One view of one run: as a source, object by object with claims, or by id.

use std::sync::OnceLock;

use oem::provenance::{Claim, Position};
use oem::{Batches, Label, Object, Request, Source, SourceError, batch, parallel};

use crate::format::entry::Decoder;
use crate::format::manifest::{Chunk, Manifest};
use crate::format::positions::{self, ShiftReader};
use crate::format::{MOST_ENTRIES, hashes};
use crate::packs::{HashCache, Packs, distinct};
use crate::{Error, Result, Run, Store, ViewSummary};

/// As a [`Source`] it gives the view's objects in their original order.
pub struct View {
    store: Store,
    run: u64,
    summary: ViewSummary,
    /// Those of the view's own objects, and then those of its nested ones.
    chunks: Vec<Chunk>,
    own_chunks: usize,
    /// Each entry's key with its chunk times [`MOST_ENTRIES`] plus its place there, sorted.
    keys: OnceLock<Result<Vec<(u64, usize)>>>,
}

/// An object that was found by its id.
pub struct Found {
    entry: Vec<u8>,
    slots: Vec<Position>,
}

impl Found {
    /// Calls `read` on the object and its claims.
    pub fn read<T>(&self, read: impl FnOnce(Object<'_>, &[Claim<'_>]) -> T) -> Result<T> {
        let mut decoder = Decoder::default();
        let (object, claims) = decoder.traced(&self.entry, &self.slots)?;
        Ok(read(object, &claims))
    }
}

impl Store {
    /// All the views of `run`, in their order. No object is read yet.
    pub fn views(&self, run: &Run) -> Result<Vec<View>> {
        run.views.iter().map(|summary| self.open_view(run.number, summary)).collect()
    }

    pub fn view(&self, run: &Run, label: Label) -> Result<Option<View>> {
        run.view(label).map(|summary| self.open_view(run.number, summary)).transpose()
    }

    fn open_view(&self, run: u64, summary: &ViewSummary) -> Result<View> {
        let Manifest { mut chunks } = self.manifest(summary.manifest)?;
        let own_chunks = chunks.len();
        chunks.extend(self.manifest(summary.nested)?.chunks);
        let (store, summary) = (self.clone(), summary.clone());
        Ok(View { store, run, summary, chunks, own_chunks, keys: OnceLock::new() })
    }
}

impl View {
    pub fn label(&self) -> Label {
        self.summary.label
    }

    pub fn summary(&self) -> &ViewSummary {
        &self.summary
    }

    /// The records of its merges, as a view of their own. Most views have none.
    pub fn merges(&self) -> Result<View> {
        let manifest = self.summary.merges.map(|merges| self.store.manifest(merges)).transpose()?;
        let (Manifest { chunks }, store) = (manifest.unwrap_or_default(), self.store.clone());
        let (summary, keys) = (self.summary.clone(), OnceLock::new());
        Ok(View { store, run: self.run, summary, own_chunks: chunks.len(), chunks, keys })
    }

    /// Visits the view's own objects, in order.
    pub fn each(&self, mut visit: impl FnMut(Object<'_>)) -> Result<()> {
        let (chunks, mut decoder) = (&self.chunks[..self.own_chunks], Decoder::default());
        for (chunk, packs) in chunks.iter().zip(self.fetch(chunks)) {
            let packs = packs?;
            for address in chunk.addresses() {
                visit(decoder.object(packs.entry(address)?)?);
            }
        }
        Ok(())
    }

    /// The object with this id, be it the view's own or a nested one. The first call builds an index.
    pub fn find(&self, id: &str) -> Result<Option<Found>> {
        let keys = self.keys.get_or_init(|| self.index()).as_ref().map_err(Error::clone)?;
        let key = hashes::key(id);
        let first = keys.partition_point(|(other, _)| *other < key);
        for (_, place) in keys[first..].iter().take_while(|(other, _)| *other == key) {
            let chunk = &self.chunks[place / MOST_ENTRIES];
            let mut found = None;
            for packs in self.fetch(std::slice::from_ref(chunk)) {
                each_entry(chunk, &packs?, |place_in_chunk, entry, slots| {
                    if place_in_chunk == place % MOST_ENTRIES {
                        found = Some(Found { entry: entry.to_vec(), slots: slots.to_vec() });
                    }
                    Ok(())
                })?;
            }
            if let Some(found) = found
                && found.read(|object, _| object.id() == Some(id))?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn fetch(&self, chunks: &[Chunk]) -> impl Iterator<Item = Result<Packs>> + Send + use<> {
        let needs = |chunk: &Chunk| distinct(chunk.stretches.iter().map(|stretch| stretch.pack));
        self.store.fetch(chunks.iter().map(needs).collect())
    }

    fn index(&self) -> Result<Vec<(u64, usize)>> {
        let (mut hashes, mut keys) = (HashCache::new(&self.store), Vec::new());
        for (number, chunk) in self.chunks.iter().enumerate() {
            for (place, address) in chunk.addresses().take(MOST_ENTRIES).enumerate() {
                keys.push((hashes.get(address)?.key, number * MOST_ENTRIES + place));
            }
        }
        keys.sort_unstable();
        Ok(keys)
    }

    /// Visits every object with its claims, the nested ones last.
    ///
    /// Each thread gathers a stretch of objects into a `T`. `merge` is given these in order.
    pub fn scan<T: Default + Send>(
        &self,
        threads: usize,
        visit: impl Fn(&mut T, Object<'_>, &[Claim<'_>]) + Sync,
        mut merge: impl FnMut(T) + Send,
    ) -> Result<()> {
        let packs = self.fetch(&self.chunks);
        let gather = |number: usize, packs: Result<Packs>| {
            let (mut gathered, mut decoder) = (T::default(), Decoder::default());
            each_entry(&self.chunks[number], &packs?, |_, entry, slots| {
                let (object, claims) = decoder.traced(entry, slots)?;
                visit(&mut gathered, object, &claims);
                Ok(())
            })?;
            Ok(gathered)
        };
        parallel::map_in_order(packs, threads, gather, |gathered| {
            merge(gathered);
            Ok(())
        })
    }
}

/// Visits each entry of `chunk` with its place and the positions that its slots have in this run.
fn each_entry(
    chunk: &Chunk,
    packs: &Packs,
    mut visit: impl FnMut(usize, &[u8], &[Position]) -> Result<()>,
) -> Result<()> {
    let (mut shifts, mut slots) = (ShiftReader::new(&chunk.shifts), Vec::new());
    for (place, address) in chunk.addresses().enumerate() {
        positions::read(packs.positions(address)?, &mut slots)?;
        shifts.apply(address.pack, &mut slots)?;
        visit(place, packs.entry(address)?, &slots)?;
    }
    Ok(())
}

impl Source for View {
    fn open(&self, _request: &Request) -> std::result::Result<Batches<'_>, SourceError> {
        let chunks = &self.chunks[..self.own_chunks];
        let document = format!("run {}", self.run);
        let packs = self.fetch(chunks);
        Ok(Box::new(chunks.iter().zip(packs).map(move |(chunk, packs)| {
            let packs = packs?;
            Ok(batch(&document, move |sink| {
                let mut decoder = Decoder::default();
                for address in chunk.addresses() {
                    sink.record(decoder.object(packs.entry(address)?)?, 0);
                }
                Ok(())
            }))
        })))
    }

    fn has_links(&self) -> bool {
        self.summary.has_links
    }
}
