//! A hash table that can be asked to fetch a slot early.
//!
//! In a large table nearly every lookup misses the cache. A library's lookup branches on what it loads, so
//! the misses come one after another. [Asking](Slots::prefetch) for slots ahead lets them overlap.

/// Starts to bring the item at `at` into the cache, and does not wait for it. There need be no such item.
#[inline(always)]
pub fn prefetch<T>(items: &[T], at: usize) {
    branches::prefetch_read_data::<T, 0>(items.as_ptr().wrapping_add(at));
}

pub trait Slot: Copy {
    const VACANT: Self;

    fn is_vacant(self) -> bool;
}

/// Linear probing, in a power of two of slots.
pub struct Slots<T> {
    slots: Vec<T>,
    count: usize,
}

impl<T> Default for Slots<T> {
    fn default() -> Self {
        Slots { slots: Vec::new(), count: 0 }
    }
}

impl<T: Slot> Slots<T> {
    /// The number of the first slot for `hash` that is vacant or `is_it`. Some slot is always vacant.
    #[inline(always)]
    fn search(&self, hash: u64, is_it: impl Fn(T) -> bool) -> usize {
        let mask = self.slots.len() - 1;
        let mut at = hash as usize & mask;
        while !self.slots[at].is_vacant() && !is_it(self.slots[at]) {
            at = (at + 1) & mask;
        }
        at
    }

    /// Asks for the slot that a search would start at.
    #[inline(always)]
    pub fn prefetch(&self, hash: u64) {
        prefetch(&self.slots, hash as usize & self.slots.len().wrapping_sub(1));
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_it: impl Fn(T) -> bool) -> Option<T> {
        (self.count > 0).then(|| self.slots[self.search(hash, is_it)]).filter(|it| !it.is_vacant())
    }

    /// Must precede so many insertions.
    #[inline(always)]
    pub fn make_room(&mut self, more: usize, hash: impl Fn(T) -> u64) {
        if 8 * (self.count + more) > 5 * self.slots.len() {
            self.grow((8 * (self.count + more)).div_ceil(5).next_power_of_two().max(8), hash);
        }
    }

    #[cold]
    fn grow(&mut self, slots: usize, hash: impl Fn(T) -> u64) {
        let old = std::mem::replace(&mut self.slots, vec![T::VACANT; slots]);
        for slot in old.into_iter().filter(|slot| !slot.is_vacant()) {
            let at = self.search(hash(slot), |_| false);
            self.slots[at] = slot;
        }
    }

    /// Gives the slot that `is_it`, or else inserts `new`.
    #[inline(always)]
    pub fn find_or_insert(
        &mut self,
        hash: u64,
        new: T,
        is_it: impl Fn(T) -> bool,
    ) -> Option<&mut T> {
        let at = self.search(hash, is_it);
        if !self.slots[at].is_vacant() {
            return Some(&mut self.slots[at]);
        }
        (self.slots[at], self.count) = (new, self.count + 1);
        None
    }
}
