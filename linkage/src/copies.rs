//! Records that are copies of each other are searched for and scored once.

use std::collections::BTreeMap;

use hashbrown::HashTable;

use crate::Records;
use crate::corpus::Corpus;
use crate::lists::{Lists, mix};

/// Groups the records that have the same words, sources and blocks, in order of appearance.
/// Records without a word are in no group.
pub fn group(records: &dyn Records, corpus: &Corpus) -> Lists<u32> {
    let place = |r| (records.source(r), records.unique_sources(r), records.blocks(r));
    let mut known: HashTable<(u64, u32, u32)> = HashTable::with_capacity(records.count());
    let mut entries = Vec::with_capacity(records.count());
    for record in (0..records.count()).filter(|record| !corpus.record(*record).is_empty()) {
        let (source, _, blocks) = place(record);
        let parts = corpus.record(record).iter().chain(blocks.unwrap_or_default());
        let hash = parts.fold(mix(source as u64), |hash, part| mix(hash ^ u64::from(*part)));
        let is_copy = |&(other_hash, first, _): &(u64, u32, u32)| {
            other_hash == hash
                && corpus.are_equal(first as usize, record)
                && place(first as usize) == place(record)
        };
        let new = (hash, record as u32, known.len() as u32);
        let group = known.entry(hash, is_copy, |entry| entry.0).or_insert(new).get().2;
        entries.push((group, record as u32));
    }
    Lists::gather(known.len(), |add| entries.iter().for_each(|(group, r)| add(*group, *r)))
}

/// Splits two groups by their values as written, and keeps the spellings that both have.
/// Nothing if there is only one spelling.
pub fn by_spelling(records: &dyn Records, groups: [&[u32]; 2]) -> Vec<[Vec<u32>; 2]> {
    let mut spellings: BTreeMap<Vec<&[&str]>, [Vec<u32>; 2]> = BTreeMap::new();
    for (side, group) in groups.into_iter().enumerate() {
        for &record in group {
            let values = (0..records.labels()).map(|label| records.values(record as usize, label));
            spellings.entry(values.collect()).or_default()[side].push(record);
        }
    }
    if spellings.len() == 1 {
        return Vec::new();
    }
    let mut shared: Vec<_> = spellings.into_values().collect();
    shared.retain(|sides| sides.iter().all(|side| !side.is_empty()));
    shared.sort_unstable_by_key(|[ours, _]| ours[0]);
    shared
}
