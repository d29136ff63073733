//! One round of one rule.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use super::cell::{Cell, Grid};
use super::index::{Index, key_of};
use super::known::Known;
use super::plan::{Copier, Lookup, Place};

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
    pub fn append(&mut self, later: Derived) {
        self.keys.extend(later.keys);
        self.rows.extend(later.rows);
        self.matches += later.matches;
        self.stage_rows.resize(later.stage_rows.len(), 0);
        self.stage_rows.iter_mut().zip(later.stage_rows).for_each(|(total, rows)| *total += rows);
    }

    /// Puts the matches in the order of their rows, which is that of the general evaluator.
    pub fn sort(&mut self, atoms: usize) {
        if self.rows.chunks(atoms).is_sorted() {
            return;
        }
        for atom in (0..atoms).rev() {
            let column: Vec<u32> = self.rows.iter().skip(atom).step_by(atoms).copied().collect();
            if !column.is_sorted() {
                let (mut keys, mut rows) = (vec![0; self.keys.len()], vec![0; self.rows.len()]);
                for (place, (key, own)) in places_in_order(&column)
                    .into_iter()
                    .zip(self.keys.iter().zip(self.rows.chunks(atoms)))
                {
                    keys[place] = *key;
                    rows[place * atoms..].iter_mut().zip(own).for_each(|(row, own)| *row = *own);
                }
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
