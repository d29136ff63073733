//! Keyed rows, divided by the hash of their key so that each stage works on one partition at a time.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;
use oem::packed::{Unpacker, put_number, put_text};

/// Enough that a partition of a few million rows fits a core's cache, and that all cores have work.
pub const PARTITIONS: usize = 64;

/// Below this, starting threads costs more than it saves.
const PARALLEL_BYTES: usize = 256 << 10;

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

/// The rows that one task has produced.
#[derive(Default)]
pub struct Shuffle(Vec<String>);

impl Shuffle {
    /// Adds a row whose payload is `parts`, one after another.
    #[inline]
    pub fn push(&mut self, key: &str, parts: &[&str]) {
        if self.0.is_empty() {
            self.0.resize(PARTITIONS, String::new());
        }
        let out = &mut self.0[partition_of(hash(key))];
        put_text(out, key);
        put_number(out, parts.iter().map(|part| part.len() as u64).sum());
        parts.iter().for_each(|part| out.push_str(part));
    }
}

/// Rows that share a partition, in the order of the tasks that produced them.
#[derive(Clone, Default)]
pub struct Partition(Vec<String>);

impl Partition {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Each key and payload.
    #[inline]
    pub fn rows(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().flat_map(|chunk| rows_in(chunk))
    }
}

#[inline]
fn rows_in(packed: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut packed = Unpacker::new(packed);
    std::iter::from_fn(move || (!packed.is_empty()).then(|| (packed.text(), packed.text())))
}

/// The rows of all tasks.
#[derive(Clone, Default)]
pub struct Partitions {
    partitions: Vec<Partition>,
    pub bytes: usize,
}

impl Partitions {
    pub fn add(&mut self, shuffle: Shuffle) {
        for (number, chunk) in
            shuffle.0.into_iter().enumerate().filter(|(_, chunk)| !chunk.is_empty())
        {
            self.partitions.resize_with(PARTITIONS, Partition::default);
            self.bytes += chunk.len();
            self.partitions[number].0.push(chunk);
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

impl FromIterator<Shuffle> for Partitions {
    fn from_iter<I: IntoIterator<Item = Shuffle>>(shuffles: I) -> Partitions {
        let mut partitions = Partitions::default();
        shuffles.into_iter().for_each(|shuffle| partitions.add(shuffle));
        partitions
    }
}

/// One partition's rows, grouped by key. Groups, and the rows in each, keep their order of arrival.
#[derive(Default)]
pub struct Table {
    data: String,
    rows: Vec<Row>,
    groups: Vec<Group>,
    index: HashTable<u32>,
}

struct Row {
    at: usize,
    next: u32,
}

struct Group {
    hash: u64,
    /// Where its first row starts, so that a lookup reaches the key in one step.
    at: usize,
    first: u32,
    last: u32,
}

const END: u32 = u32::MAX;

impl Table {
    pub fn of(partition: Partition) -> Table {
        let mut table = Table::default();
        table.extend(partition);
        table
    }

    pub fn extend(&mut self, partition: Partition) {
        let mut at = self.data.len();
        self.data.reserve(partition.0.iter().map(String::len).sum());
        partition.0.into_iter().for_each(|chunk| self.data.push_str(&chunk));
        while at < self.data.len() {
            at = self.index_row(at);
        }
    }

    pub fn push(&mut self, key: &str, payload: &str) {
        let at = self.data.len();
        put_text(&mut self.data, key);
        put_text(&mut self.data, payload);
        self.index_row(at);
    }

    /// Files the row that starts at `at` under its key, and returns where it ends.
    #[inline]
    fn index_row(&mut self, at: usize) -> usize {
        let mut packed = Unpacker::new(&self.data[at..]);
        let (key, _) = (packed.text(), packed.text());
        let row =
            u32::try_from(self.rows.len()).expect("memory ends before a partition has 2^32 rows");
        let hash = hash(key);
        match self.find_hashed(key, hash) {
            Some(group) => {
                let last = std::mem::replace(&mut self.groups[group].last, row);
                self.rows[last as usize].next = row;
            }
            None => {
                self.index.insert_unique(hash, self.groups.len() as u32, |group| {
                    self.groups[*group as usize].hash
                });
                self.groups.push(Group { hash, at, first: row, last: row });
            }
        }
        self.rows.push(Row { at, next: END });
        at + packed.offset()
    }

    #[inline]
    fn find_hashed(&self, key: &str, hash: u64) -> Option<usize> {
        self.index.find(hash, |group| self.key(*group as usize) == key).map(|group| *group as usize)
    }

    /// The number of the group with this key.
    #[inline]
    pub fn find(&self, key: &str) -> Option<usize> {
        self.find_hashed(key, hash(key))
    }

    /// Each key and payload, in order of arrival.
    pub fn rows(&self) -> impl Iterator<Item = (&str, &str)> {
        rows_in(&self.data)
    }

    pub fn group_count(&self) -> usize {
        self.groups.len()
    }

    pub fn bytes(&self) -> usize {
        self.data.len()
    }

    #[inline]
    pub fn key(&self, group: usize) -> &str {
        Unpacker::new(&self.data[self.groups[group].at..]).text()
    }

    #[inline]
    pub fn payloads(&self, group: usize) -> impl Iterator<Item = &str> {
        let Group { first, last, at, .. } = self.groups[group];
        let following = move |&(row, _): &(u32, usize)| {
            let next = (row != last).then(|| self.rows[row as usize].next)?;
            Some((next, self.rows[next as usize].at))
        };
        std::iter::successors(Some((first, at)), following).map(|(_, at)| {
            let mut packed = Unpacker::new(&self.data[at..]);
            packed.text();
            packed.text()
        })
    }
}
