//! The keys of the tuples that a view has.

use std::hash::{BuildHasher, Hash};

use foldhash::fast::FixedState;

use crate::eval::slots::{Slot, Slots};

/// Threads add to different shards.
const SHARDS: usize = 64;
/// How many keys before its turn a slot is asked for.
const AHEAD: usize = 16;
/// Fewer keys than this are not worth dividing among threads.
const FEW_KEYS: usize = 4096;

/// Most keys are one or two symbols, and take half the room.
pub enum Known {
    Narrow(Set<u64>),
    Wide(Set<u128>),
}

impl Known {
    pub fn new(columns: usize) -> Known {
        if columns <= 2 { Known::Narrow(Set::new()) } else { Known::Wide(Set::new()) }
    }

    pub fn contains(&self, key: u128) -> bool {
        match self {
            Known::Narrow(set) => set.contains(key as u64),
            Known::Wide(set) => set.contains(key),
        }
    }

    /// Adds `keys` in order, and says of each whether it was new.
    pub fn admit(&mut self, keys: &[u128], threads: usize) -> Vec<bool> {
        match self {
            Known::Narrow(set) => set.admit(keys, |key| key as u64, threads),
            Known::Wide(set) => set.admit(keys, |key| key, threads),
        }
    }
}

// No symbol has all its bits set.
impl Slot for u64 {
    const VACANT: u64 = u64::MAX;

    fn is_vacant(self) -> bool {
        self == u64::MAX
    }
}

impl Slot for u128 {
    const VACANT: u128 = u128::MAX;

    fn is_vacant(self) -> bool {
        self == u128::MAX
    }
}

pub struct Set<K>(Vec<Slots<K>>);

#[inline(always)]
fn hash(key: impl Hash) -> u64 {
    FixedState::default().hash_one(key)
}

#[inline(always)]
fn shard_of(key: impl Hash) -> usize {
    (hash(key) >> 48) as usize % SHARDS
}

impl<K: Slot + Hash + Eq + Send + Sync> Set<K> {
    fn new() -> Set<K> {
        Set((0..SHARDS).map(|_| Slots::default()).collect())
    }

    fn contains(&self, key: K) -> bool {
        self.0[shard_of(key)].find(hash(key), |own| own == key).is_some()
    }

    #[inline(always)]
    fn insert(shard: &mut Slots<K>, key: K) -> bool {
        shard.make_room(1, hash);
        shard.find_or_insert(hash(key), key, |own| own == key).is_none()
    }

    fn admit(
        &mut self,
        keys: &[u128],
        cut: impl Fn(u128) -> K + Sync,
        threads: usize,
    ) -> Vec<bool> {
        if keys.len() < FEW_KEYS {
            return keys
                .iter()
                .map(|key| Set::insert(&mut self.0[shard_of(cut(*key))], cut(*key)))
                .collect();
        }
        let stretches = || keys.chunks(keys.len().div_ceil(threads));
        let by_stretch = oem::parallel::map(stretches(), threads, |keys| {
            let room = keys.len() / SHARDS * 9 / 8;
            let mut by_shard: Vec<Vec<K>> = (0..SHARDS).map(|_| Vec::with_capacity(room)).collect();
            keys.iter().for_each(|key| by_shard[shard_of(cut(*key))].push(cut(*key)));
            by_shard
        });
        // By shard and stretch.
        let verdicts =
            oem::parallel::map(self.0.iter_mut().enumerate(), threads, |(number, shard)| {
                let admit = |by_shard: &Vec<Vec<K>>| {
                    let keys = &by_shard[number];
                    let insert = |(place, key): (usize, &K)| {
                        keys.get(place + AHEAD).inspect(|later| shard.prefetch(hash(**later)));
                        Set::insert(shard, *key)
                    };
                    keys.iter().enumerate().map(insert).collect()
                };
                by_stretch.iter().map(admit).collect::<Vec<Vec<bool>>>()
            });
        let in_order = oem::parallel::map(stretches().enumerate(), threads, |(stretch, keys)| {
            let mut verdicts: Vec<_> = verdicts.iter().map(|shard| shard[stretch].iter()).collect();
            keys.iter()
                .map(|key| verdicts[shard_of(cut(*key))].next() == Some(&true))
                .collect::<Vec<bool>>()
        });
        in_order.concat()
    }
}
