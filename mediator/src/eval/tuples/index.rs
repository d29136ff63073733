//! Finding rows by their symbols.

use foldhash::HashMap;

use super::cell::{Cell, Grid};

const END: u32 = u32::MAX;

/// Up to four symbols as one number.
#[inline]
pub fn key_of(cells: impl Iterator<Item = Cell>) -> u128 {
    cells.fold(0, |key, cell| key << 32 | u128::from(cell.symbol()))
}

/// The rows of a grid by some of their cells. It can catch up when the grid grows.
#[derive(Default)]
pub struct Index {
    /// The first and the last row of each key: by symbol if the key is one cell, and else hashed.
    by_symbol: Vec<[u32; 2]>,
    by_key: HashMap<u128, [u32; 2]>,
    next: Vec<u32>,
}

impl Index {
    pub fn catch_up(&mut self, grid: &Grid, cells: &[usize], symbols: usize) {
        self.by_symbol.resize(if cells.len() == 1 { symbols } else { 0 }, [END; 2]);
        for number in self.next.len()..grid.count() {
            let key = key_of(cells.iter().map(|cell| grid.row(number)[*cell]));
            let [first, last] = match cells.len() {
                1 => &mut self.by_symbol[key as usize],
                _ => self.by_key.entry(key).or_insert([END; 2]),
            };
            *self.next.get_mut(*last as usize).unwrap_or(first) = number as u32;
            *last = number as u32;
            self.next.push(END);
        }
    }

    /// In order.
    #[inline]
    pub fn rows(&self, key: u128) -> impl Iterator<Item = u32> {
        let ends = if self.by_symbol.is_empty() {
            self.by_key.get(&key)
        } else {
            self.by_symbol.get(key as usize)
        };
        let known = |row: u32| (row != END).then_some(row);
        std::iter::successors(ends.and_then(|ends| known(ends[0])), move |row| {
            known(self.next[*row as usize])
        })
    }
}
