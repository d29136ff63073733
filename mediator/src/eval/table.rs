//! One partition's rows, grouped by key. Groups, and the rows in each, keep their order of arrival.

use oem::bytes::same;
use oem::packed::{Unpacker, put_text};

use super::partition::{Partition, hash, rows_in};
use super::slots::{Slot, Slots, prefetch};

#[derive(Default)]
pub struct Table {
    data: String,
    rows: Vec<Row>,
    groups: Vec<Group>,
    index: Slots<Entry>,
}

struct Row {
    at: usize,
    next: u32,
}

struct Group {
    hash: u64,
    first: u32,
    last: u32,
}

/// All that it takes to reach a key's first row, so that a lookup misses the cache only twice.
#[derive(Clone, Copy)]
pub struct Entry {
    at: usize,
    group: u32,
    /// Bits of the hash that the index itself does not use.
    check: u16,
    has_several: bool,
}

impl Slot for Entry {
    const VACANT: Entry = Entry { at: usize::MAX, group: 0, check: 0, has_several: false };

    #[inline(always)]
    fn is_vacant(self) -> bool {
        self.at == usize::MAX
    }
}

impl Entry {
    pub fn group(self) -> usize {
        self.group as usize
    }
}

#[inline]
fn check_of(hash: u64) -> u16 {
    (hash >> 40) as u16
}

impl Table {
    pub fn of(partition: Partition) -> Table {
        let mut table = Table::default();
        table.extend(partition);
        table
    }

    pub fn extend(&mut self, partition: Partition) {
        let mut at = self.data.len();
        self.data.reserve(partition.bytes);
        for chunk in partition.chunks {
            self.data.push_str(&chunk.load());
            while at < self.data.len() {
                at = self.index_row(at);
            }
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
        let Table { data, rows, groups, index } = self;
        let mut packed = Unpacker::new(&data[at..]);
        let (key, _) = (packed.text(), packed.text());
        let row = u32::try_from(rows.len()).expect("memory ends before a partition has 2^32 rows");
        let hash = hash(key);
        let check = check_of(hash);
        index.make_room(1, |entry| groups[entry.group()].hash);
        let new = Entry { at, group: groups.len() as u32, check, has_several: false };
        match index
            .find_or_insert(hash, new, |it| it.check == check && starts_with_key(data, it.at, key))
        {
            Some(entry) => {
                entry.has_several = true;
                rows[std::mem::replace(&mut groups[entry.group()].last, row) as usize].next = row;
            }
            None => groups.push(Group { hash, first: row, last: row }),
        }
        rows.push(Row { at, next: row });
        at + packed.offset()
    }

    /// The entry that a key with this hash nearly always has, if it has any. It does not read the rows.
    #[inline]
    pub fn guess(&self, hash: u64) -> Option<Entry> {
        self.index.find(hash, |entry| entry.check == check_of(hash))
    }

    #[inline]
    pub fn prefetch_slot(&self, hash: u64) {
        self.index.prefetch(hash);
    }

    /// Asks for both ends of what is usually the entry's first row.
    #[inline]
    pub fn prefetch_row(&self, entry: Entry) {
        prefetch(self.data.as_bytes(), entry.at);
        prefetch(self.data.as_bytes(), entry.at + 40);
    }

    /// Asks for the first two rows and the last of a group, if there is one with this number.
    #[inline]
    pub fn prefetch_group(&self, group: usize) {
        let Some(Group { first, last, .. }) = self.groups.get(group) else { return };
        for row in [*first, self.rows[*first as usize].next, *last] {
            let at = self.rows[row as usize].at;
            [0, 64, 128].into_iter().for_each(|by| prefetch(self.data.as_bytes(), at + by));
        }
    }

    #[inline]
    pub fn has_key(&self, entry: Entry, key: &str) -> bool {
        starts_with_key(&self.data, entry.at, key)
    }

    #[inline]
    pub fn entry(&self, key: &str, hash: u64) -> Option<Entry> {
        self.index.find(hash, |it| it.check == check_of(hash) && self.has_key(it, key))
    }

    /// The number of the group with this key.
    #[inline]
    pub fn find(&self, key: &str) -> Option<usize> {
        self.entry(key, hash(key)).map(Entry::group)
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
        key_at(&self.data, self.rows[self.groups[group].first as usize].at)
    }

    #[inline]
    pub fn payloads(&self, group: usize) -> Payloads<'_> {
        let first = self.groups[group].first;
        Payloads { table: self, next: Some((self.rows[first as usize].at, Some(first))) }
    }

    #[inline]
    pub fn payloads_at(&self, entry: Entry) -> Payloads<'_> {
        let row = entry.has_several.then(|| self.groups[entry.group()].first);
        Payloads { table: self, next: Some((entry.at, row)) }
    }
}

#[inline(always)]
fn key_at(data: &str, at: usize) -> &str {
    Unpacker::starting_at(data, at).text()
}

#[inline(always)]
fn starts_with_key(data: &str, at: usize, key: &str) -> bool {
    same(key_at(data, at).as_bytes(), key.as_bytes())
}

/// Those of one key.
pub struct Payloads<'t> {
    table: &'t Table,
    /// Where the row starts, and its number unless it is known to be the last. The last row follows itself.
    next: Option<(usize, Option<u32>)>,
}

impl<'t> Iterator for Payloads<'t> {
    type Item = &'t str;

    #[inline(always)]
    fn next(&mut self) -> Option<&'t str> {
        let ((at, row), rows) = (self.next?, &self.table.rows);
        let next = row.map(|row| rows[row as usize].next).filter(|next| Some(*next) != row);
        self.next = next.map(|next| (rows[next as usize].at, Some(next)));
        let mut packed = Unpacker::starting_at(&self.table.data, at);
        packed.skip_text();
        Some(packed.text())
    }
}
