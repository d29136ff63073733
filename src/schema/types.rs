//! Groups records into a few types by the labels that they have.

use std::cmp::Reverse;

use foldhash::HashMap;
use oem::{Label, ObjectBuf, Source, SourceError};

use super::grouping::{self, Group};
use super::places::{Place, scan};

pub struct RecordType {
    pub label: Label,
    pub records: usize,
    /// In order of first appearance.
    pub required: Vec<Label>,
    /// With how many records have each, the most frequent first.
    pub optional: Vec<(Label, usize)>,
    /// The first record with the type's most frequent set of labels.
    pub example: ObjectBuf,
    pub place: Place,
}

/// The records that have just the labels of this one.
struct Set {
    records: usize,
    example: ObjectBuf,
    place: Place,
}

/// The types of the records in `source`, the largest first.
pub fn of(source: &dyn Source, threads: usize) -> Result<Vec<RecordType>, SourceError> {
    let mut by_label = HashMap::<Label, Vec<Set>>::default();
    for set in sets(source, threads)? {
        by_label.entry(set.example.first().label()).or_default().push(set);
    }
    let mut types: Vec<RecordType> = by_label.into_values().flat_map(types_of).collect();
    types.sort_by_key(|it| (Reverse(it.records), it.place.number));
    Ok(types)
}

/// In order of first appearance.
fn sets(source: &dyn Source, threads: usize) -> Result<Vec<Set>, SourceError> {
    type Sets = HashMap<Vec<u32>, Set>;
    let (batches, _) =
        scan(source, threads, |(sets, key): &mut (Sets, Vec<u32>), record, here| {
            key.clear();
            key.extend(record.edges().map(|edge| edge.label().key()));
            key.sort_unstable();
            key.dedup();
            key.push(record.label().key());
            if let Some(set) = sets.get_mut(key) {
                return set.records += 1;
            }
            let mut example = ObjectBuf::default();
            example.copy(record);
            sets.insert(key.clone(), Set { records: 1, example, place: here.place() });
        })?;
    let mut all = Sets::default();
    for (before, (sets, _)) in batches {
        for (key, mut set) in sets {
            set.place.number += before;
            all.entry(key).and_modify(|known| known.records += set.records).or_insert(set);
        }
    }
    let mut all: Vec<Set> = all.into_values().collect();
    all.sort_by_key(|set| set.place.number);
    Ok(all)
}

/// `sets` are of records with one label.
fn types_of(mut sets: Vec<Set>) -> Vec<RecordType> {
    let (mut labels, mut numbers) = (Vec::new(), HashMap::default());
    for edge in sets.iter().flat_map(|set| set.example.first().edges()) {
        numbers.entry(edge.label()).or_insert_with(|| {
            labels.push(edge.label());
            labels.len() - 1
        });
    }
    sets.sort_by_key(|set| Reverse(set.records));
    let singles = sets.iter().enumerate().map(|(leader, Set { records, example, .. })| {
        let counts = example.first().edges().map(|edge| (numbers[&edge.label()], *records));
        Group::new(leader, *records, counts.collect())
    });
    let groups = grouping::gather(&singles.collect::<Vec<Group>>(), labels.len());

    let describe = |Group { leader, records, counts, .. }: Group| {
        let counts = counts.into_iter().map(|(label, count)| (labels[label], count));
        let (required, mut optional): (Vec<_>, Vec<_>) = counts.partition(|(_, it)| *it == records);
        optional.sort_by_key(|(_, count)| Reverse(*count));
        let required = required.into_iter().map(|(label, _)| label).collect();
        let (example, place) = (sets[leader].example.clone(), sets[leader].place.clone());
        RecordType { label: example.first().label(), records, required, optional, example, place }
    };
    groups.into_iter().map(describe).collect()
}
