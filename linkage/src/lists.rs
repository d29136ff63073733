//! Many short lists in one allocation, and work on them in chunks.

use std::ops::{Index, Range};

pub struct Lists<T> {
    items: Vec<T>,
    bounds: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Lists { items: Vec::new(), bounds: vec![0] }
    }
}

impl<T> Lists<T> {
    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.bounds.push(self.items.len());
    }

    /// The items of several neighbouring lists.
    pub fn span(&self, lists: Range<usize>) -> &[T] {
        &self.items[self.bounds[lists.start]..self.bounds[lists.end]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (0..self.len()).map(|list| &self[list])
    }
}

impl Lists<u32> {
    /// Makes `count` lists. `entries` is called twice, and must give the same lists and items.
    pub fn gather(count: usize, entries: impl Fn(&mut dyn FnMut(u32, u32))) -> Self {
        let mut bounds = vec![0; count + 2];
        entries(&mut |list, _| bounds[list as usize + 2] += 1);
        for list in 2..bounds.len() {
            bounds[list] += bounds[list - 1];
        }
        let mut items = vec![0; bounds[count + 1]];
        entries(&mut |list, item| {
            let next = &mut bounds[list as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        bounds.pop();
        Lists { items, bounds }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    fn index(&self, list: usize) -> &[T] {
        self.span(list..list + 1)
    }
}

/// `0..count` in pieces for threads to share. The pieces do not depend on the number of threads.
pub fn chunks(count: usize) -> impl Iterator<Item = Range<usize>> + Send {
    let size = (count / 64).clamp(256, 8192);
    (0..count).step_by(size).map(move |start| start..count.min(start + size))
}

/// A hash that is the same on every machine and in every run (the last step of SplitMix64).
pub fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
