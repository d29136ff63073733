//! One round of one rule.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cell::{Cell, Grid};
use super::index::{Index, key_of};
use super::known::Known;
use super::plan::{Copier, Lookup, Place};

/// A sort gains nothing from more threads than this, or from a thread for fewer matches than that.
const MOST_SHARES: usize = 4;
const FEW_MATCHES: usize = 16 << 10;

/// An atom that reads the recursion, with the joins that start from its new rows.
pub struct Driver {
    pub atom: usize,
    pub lookups: Vec<(Lookup, Index)>,
}

/// Matches, each as the key of the tuple that it gives and the number of its row in each atom.
#[derive(Default)]
pub struct Derived {
    pub keys: Vec<u128>,
    pub rows: Vec<u32>,
    /// How many rows each stage gave.
    pub stage_rows: Vec<usize>,
    /// Those that were left out as known count too.
    pub matches: usize,
}

impl Derived {
    /// The matches of all `parts`, in order.
    pub fn join(parts: &[Derived], threads: usize) -> Derived {
        let (keys, rows) =
            (parts.iter().map(|it| it.keys.len()), parts.iter().map(|it| it.rows.len()));
        let mut all =
            Derived { keys: vec![0; keys.sum()], rows: vec![0; rows.sum()], ..Derived::default() };
        for part in parts {
            all.matches += part.matches;
            all.stage_rows.resize(part.stage_rows.len(), 0);
            all.stage_rows
                .iter_mut()
                .zip(&part.stage_rows)
                .for_each(|(total, rows)| *total += rows);
        }
        let (mut keys, mut rows) = (&mut all.keys[..], &mut all.rows[..]);
        let tasks = parts.iter().map(|part| {
            (part, keys.split_off_mut(..part.keys.len()).zip(rows.split_off_mut(..part.rows.len())))
        });
        oem::parallel::map(tasks, threads, |(part, room)| {
            let (keys, rows) = room.expect("there is room for every part");
            keys.copy_from_slice(&part.keys);
            rows.copy_from_slice(&part.rows);
        });
        all
    }

    /// Puts the matches in the order of their rows, which is that of the general evaluator.
    pub fn sort(&mut self, atoms: usize, threads: usize) {
        if self.rows.chunks(atoms).is_sorted() {
            return;
        }
        for atom in (0..atoms).rev() {
            let column: Vec<u32> = self.rows.iter().skip(atom).step_by(atoms).copied().collect();
            if !column.is_sorted() {
                let (mut keys, mut rows) = (vec![0; self.keys.len()], vec![0; self.rows.len()]);
                let places = places_in_order(&column);
                // Each thread reads every place, and fills its own share of them.
                let share = places.len().div_ceil(threads.min(MOST_SHARES)).max(FEW_MATCHES);
                let shares = keys.chunks_mut(share).zip(rows.chunks_mut(share * atoms)).enumerate();
                oem::parallel::map(shares, threads, |(number, (keys, rows))| {
                    for (at, place) in places.iter().enumerate() {
                        let place = place.wrapping_sub(number * share);
                        if let Some(key) = keys.get_mut(place) {
                            *key = self.keys[at];
                            let own = &self.rows[at * atoms..][..atoms];
                            rows[place * atoms..]
                                .iter_mut()
                                .zip(own)
                                .for_each(|(row, own)| *row = *own);
                        }
                    }
                });
                (self.keys, self.rows) = (keys, rows);
            }
        }
    }
}

/// Where a stable sort would put each of `numbers`. Numbers that lie close together are sorted by counting.
fn places_in_order(numbers: &[u32]) -> Vec<usize> {
    let (least, most) =
        numbers.iter().fold((u32::MAX, 0), |(least, most), it| (least.min(*it), most.max(*it)));
    let range = (most - least) as usize + 1;
    if range > 8 * numbers.len() {
        let (mut order, mut places) = (Vec::from_iter(0..numbers.len()), vec![0; numbers.len()]);
        order.sort_by_key(|at| numbers[*at]);
        order.into_iter().enumerate().for_each(|(place, at)| places[at] = place);
        return places;
    }
    let mut next = vec![0; range + 1];
    numbers.iter().for_each(|number| next[(number - least) as usize + 1] += 1);
    (0..range).for_each(|at| next[at + 1] += next[at]);
    let place = |number: &u32| {
        let next = &mut next[(number - least) as usize];
        std::mem::replace(next, *next + 1)
    };
    numbers.iter().map(place).collect()
}

pub struct Deriver<'d> {
    pub copier: &'d Copier<'d>,
    /// By atom: its rows, and for a source's whether each was used.
    pub grids: Vec<(&'d Grid, &'d [AtomicBool])>,
    pub known: &'d Known,
}

impl Deriver<'_> {
    /// The matches that have one of the `new` rows of the driver's atom.
    pub fn derive(&self, driver: &Driver, new: Range<usize>) -> Derived {
        let mut out = Derived { stage_rows: vec![0; driver.lookups.len()], ..Derived::default() };
        // Where each row leads to many tuples, most are known, and keeping them would only fill memory.
        let (mut rows, crowd) = (vec![0; self.grids.len()], 8 * new.len());
        for row in new {
            rows[driver.atom] = row as u32;
            self.join(&driver.lookups, &mut rows, crowd, &mut out);
        }
        out
    }

    #[inline(always)]
    fn cell(&self, rows: &[u32], Place { atom, cell }: Place) -> Cell {
        self.grids[atom].0.row(rows[atom] as usize)[cell]
    }

    fn join(&self, lookups: &[(Lookup, Index)], rows: &mut [u32], crowd: usize, out: &mut Derived) {
        let Some(((lookup, index), rest)) = lookups.split_first() else {
            return self.conclude(rows, crowd, out);
        };
        let stage = out.stage_rows.len() - lookups.len();
        for row in index.rows(key_of(lookup.from.iter().map(|place| self.cell(rows, *place)))) {
            rows[lookup.atom] = row;
            if rest.is_empty() {
                self.conclude(rows, crowd, out);
            } else {
                out.stage_rows[stage] += 1;
                self.join(rest, rows, crowd, out);
            }
        }
    }

    #[inline(always)]
    fn conclude(&self, rows: &[u32], crowd: usize, out: &mut Derived) {
        let symbol = |place: Place| self.cell(rows, place).symbol();
        if self.copier.unequal.iter().any(|[left, right]| symbol(*left) == symbol(*right)) {
            return;
        }
        out.matches += 1;
        out.stage_rows.last_mut().into_iter().for_each(|last| *last += 1);
        for ((_, used), row) in self.grids.iter().zip(rows) {
            if let Some(used) = used.get(*row as usize).filter(|it| !it.load(Ordering::Relaxed)) {
                used.store(true, Ordering::Relaxed);
            }
        }
        let key = key_of(self.copier.head.iter().map(|place| self.cell(rows, *place)));
        if out.keys.len() < crowd || !self.known.contains(key) {
            out.keys.push(key);
            rows.iter().for_each(|row| out.rows.push(*row));
        }
    }

    /// Appends the tuple of a match.
    #[inline]
    pub fn write(&self, rows: &[u32], out: &mut Vec<Cell>) {
        let origin = self.cell(rows, Place { atom: 0, cell: 0 }).origin;
        out.push(Cell { value: self.copier.rule.number as u32, origin });
        for cell in self.copier.head.iter().map(|place| self.cell(rows, *place)) {
            out.push(if cell.origin == 0 { Cell { origin, ..cell } } else { cell });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_are_joined_and_sorted_alike_on_any_number_of_threads() {
        let mut chance = fastrand::Rng::with_seed(1);
        let mut all: Vec<([u32; 2], u128)> =
            (0..50_000).map(|key| ([chance.u32(..900), chance.u32(..900)], key)).collect();
        let part = |matches: &[([u32; 2], u128)]| Derived {
            keys: matches.iter().map(|it| it.1).collect(),
            rows: matches.iter().flat_map(|it| it.0).collect(),
            ..Derived::default()
        };
        let parts: Vec<Derived> = all.chunks(7000).map(part).collect();
        all.sort();
        for threads in [1, 2, 3, 8] {
            let (mut derived, expected) = (Derived::join(&parts, threads), part(&all));
            derived.sort(2, threads);
            assert!(derived.keys == expected.keys && derived.rows == expected.rows);
        }
    }
}
