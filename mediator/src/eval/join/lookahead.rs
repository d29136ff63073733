//! Looks up the keys of rows a little before their turn, so that waiting for memory overlaps other work.
//!
//! In a large table, a lookup misses the cache once for the slot and once for the row. Rows go through
//! in small groups, and each group takes one step in each turn: what one step asks for, the next finds at hand.

use std::collections::VecDeque;

use super::key::PlainKey;
use super::side::Side;
use crate::eval::partition::{hash, partition_of};
use crate::eval::table::Entry;

/// A processor has only so many requests to memory open at once.
const GROUP: usize = 8;

/// A stage whose key is a value of the first atom.
pub struct Early<'p> {
    pub key: PlainKey,
    pub sides: &'p [Side],
    /// Whether a row that finds nothing here can be dropped at once.
    pub is_needed: bool,
}

/// What a row's key finds in one stage.
#[derive(Clone, Copy)]
pub enum Found {
    /// It has not been looked up.
    Unknown,
    Nothing,
    /// The number of a side, and the entry there.
    In(usize, Entry),
}

impl Found {
    #[inline]
    pub fn look_up(sides: &[Side], key: &str, hash: u64) -> Found {
        let side = partition_of(hash);
        sides[side].table.entry(key, hash).map_or(Found::Nothing, |entry| Found::In(side, entry))
    }
}

#[derive(Clone, Copy)]
struct Lookup<'r> {
    key: Option<&'r str>,
    hash: u64,
    /// Judged by the hash alone.
    likely: Option<Entry>,
}

struct Group<'r> {
    rows: [&'r str; GROUP],
    count: usize,
    /// By early stage and row.
    lookups: Vec<[Lookup<'r>; GROUP]>,
}

/// One row, whose turn it is.
#[derive(Clone, Copy)]
pub struct Turn<'t> {
    group: &'t Group<'t>,
    place: usize,
}

impl<'t> Turn<'t> {
    #[inline]
    pub fn row(self) -> &'t str {
        self.group.rows[self.place]
    }

    /// What it finds in the early stage with this number, which has these `sides`.
    #[inline(always)]
    pub fn found(self, early: usize, sides: &[Side]) -> Found {
        let Lookup { key, hash, likely } = self.group.lookups[early][self.place];
        match (key, likely) {
            (None, _) => Found::Unknown,
            (_, None) => Found::Nothing,
            (Some(key), Some(entry)) if sides[partition_of(hash)].table.has_key(entry, key) => {
                Found::In(partition_of(hash), entry)
            }
            (Some(key), _) => Found::look_up(sides, key, hash),
        }
    }
}

/// Gives each of `rows` its turn, in order.
#[inline(always)]
pub fn for_each<'r>(
    mut rows: impl Iterator<Item = &'r str>,
    stages: &[Early<'_>],
    mut visit: impl FnMut(Turn<'_>),
) {
    let blank = [Lookup { key: None, hash: 0, likely: None }; GROUP];
    let empty = || Group { rows: [""; GROUP], count: 0, lookups: vec![blank; stages.len()] };
    // The youngest is at the front.
    let mut groups: VecDeque<Box<Group<'r>>> =
        (0..stages.len() + 2).map(|_| Box::new(empty())).collect();
    let mut idle_turns = 0;
    while idle_turns < groups.len()
        && let Some(mut oldest) = groups.pop_back()
    {
        (0..oldest.count).for_each(|place| visit(Turn { group: &oldest, place }));
        oldest.count = oldest.rows.iter_mut().zip(&mut rows).map(|(own, row)| *own = row).count();
        idle_turns += usize::from(oldest.count == 0);
        groups.push_front(oldest);
        for (number, stage) in stages.iter().enumerate() {
            groups[number].ask_for_slots(number, stage);
            groups[number + 1].ask_for_rows(number, stage);
        }
    }
}

impl Group<'_> {
    fn ask_for_slots(&mut self, number: usize, stage: &Early<'_>) {
        for (lookup, row) in self.lookups[number].iter_mut().zip(&self.rows[..self.count]) {
            lookup.key = stage.key.read(row);
            lookup.hash = lookup.key.map_or(0, hash);
            stage.sides[partition_of(lookup.hash)].table.prefetch_slot(lookup.hash);
        }
    }

    fn ask_for_rows(&mut self, number: usize, stage: &Early<'_>) {
        let (lookups, mut kept) = (&mut self.lookups[number], 0);
        for place in 0..self.count {
            let Lookup { key, hash, .. } = lookups[place];
            let table = &stage.sides[partition_of(hash)].table;
            let likely = table.guess(hash);
            match likely {
                Some(entry) => table.prefetch_row(entry),
                None if stage.is_needed && key.is_some() => continue,
                None => {}
            }
            (self.rows[kept], lookups[kept]) = (self.rows[place], Lookup { key, hash, likely });
            kept += 1;
        }
        self.count = kept;
    }
}
