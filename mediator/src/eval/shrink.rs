//! A key that too many fragments have: drops those that cannot change its object.

use std::sync::Arc;
use std::sync::atomic::Ordering;

use bumpalo::Bump;
use foldhash::HashSet;

use super::fragment::Fragment;
use super::fuse::{Fuser, Fusion};
use super::memory::Memory;
use super::partition::{Partition, Shuffle};
use super::table::Table;

impl Fusion<'_> {
    pub fn shrink(self, fragments: Partition, memory: &Arc<Memory>) -> Partition {
        let before = fragments.bytes;
        let Some(shortened) =
            self.shortened.filter(|_| self.traces && memory.is_too_much_to_trace(before))
        else {
            return self.sift(fragments, memory);
        };
        let kept = Fusion { traces: false, ..self }.sift(fragments, memory);
        shortened.fetch_or(kept.bytes < before, Ordering::Relaxed);
        kept
    }

    /// Looks at one stretch of `fragments` at a time, again and again while that helps.
    fn sift(self, mut fragments: Partition, memory: &Arc<Memory>) -> Partition {
        let stretch_bytes = (memory.piece() / 4).max(256);
        loop {
            let (before, mut kept, mut stretch) =
                (fragments.bytes, Shuffle::new(memory), Table::default());
            fragments.for_each_row(|key, payload| {
                stretch.push(key, payload);
                if stretch.bytes() > stretch_bytes {
                    self.keep_needed(&std::mem::take(&mut stretch), &mut kept);
                }
            });
            self.keep_needed(&stretch, &mut kept);
            fragments = kept.finish().into_parts().next().unwrap_or_default();
            if fragments.bytes <= memory.piece() || fragments.bytes > before / 2 {
                return fragments;
            }
        }
    }

    fn keep_needed(self, stretch: &Table, kept: &mut Shuffle<'_>) {
        let (arena, few) = (Bump::new(), stretch.rows().count() / 16);
        let mut fuser = Fuser::new(self, &arena);
        for group in 0..stretch.group_count() {
            // The other keys here keep all their claims.
            let (key, is_frequent) =
                (stretch.key(group), stretch.payloads(group).nth(few).is_some());
            let needed: Option<HashSet<&str>> =
                is_frequent.then(|| fuser.needed(key, stretch.payloads(group))).flatten();
            let is_needed = |it: &&str| {
                needed.as_ref().is_none_or(|all| all.contains(Fragment::unpack(it).order))
            };
            stretch
                .payloads(group)
                .filter(is_needed)
                .for_each(|payload| kept.push_to(0, key, &[payload]));
        }
    }
}
