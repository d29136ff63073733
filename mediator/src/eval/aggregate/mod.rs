//! Aggregates. Each thread folds its own matches, and the groups are merged by partition at the end.

mod accumulator;
mod groups;
mod repeats;
mod sum;

use std::sync::Arc;

use bumpalo::Bump;
use oem::{LabelCache, ObjectBuf};

pub use self::accumulator::Accumulator;
use self::groups::Group;
pub use self::groups::{Entrant, Groups};
pub use self::repeats::{Repeats, Verdict};
pub use self::sum::Sum;
use super::doubts::{Doubt, Doubts};
use super::emit::Emitted;
use super::expr::{Missing, Scope};
use super::fragment::Fragment;
use super::memory::Memory;
use super::partition::{Partition, Partitions, Shuffle};
use super::term::{Binding, Term};
use crate::plan::RulePlan;

/// Merges the groups of `rule`, which are [packed](Groups::pack), and turns them into fragments.
pub fn finish(rule: &RulePlan, groups: Partitions, memory: &Arc<Memory>) -> Vec<Emitted> {
    let merged = |piece: Partition| {
        let (mut merged, mut labels) = (Groups::default(), LabelCache::default());
        piece.for_each_row(|key, row| merged.absorb(&rule.head, (key, row), &mut labels));
        merged
    };
    let threads = memory.threads_for(groups.bytes);
    oem::parallel::map(groups.into_parts().filter(|it| !it.is_empty()), threads, |partition| {
        let (mut out, mut doubts) = ([(); 2].map(|()| Shuffle::new(memory)), Doubts::default());
        let mut arena = Bump::new();
        // The rows of a frequent key merge as they are read, so there is nothing to shrink.
        partition.in_pieces(memory, &|piece| piece, &mut |piece| {
            let groups = merged(piece);
            for group in &groups.groups {
                arena.reset();
                let is_nested = group.build != rule.head.number;
                emit_group(
                    rule,
                    (&groups, group),
                    &arena,
                    &mut out[usize::from(is_nested)],
                    &mut doubts,
                );
            }
        });
        let [top, nested] = out.map(Shuffle::finish);
        Emitted { top, nested, doubts, ..Emitted::default() }
    })
}

fn emit_group(
    rule: &RulePlan,
    (groups, group): (&Groups, &Group),
    arena: &Bump,
    out: &mut Shuffle<'_>,
    doubts: &mut Doubts,
) {
    let [key, origin, fragment] =
        [&group.key, &group.origin, &group.fragment].map(|it| groups.text(it));
    let mut spelled = String::new();
    let id = rule.head.numbered(group.build).simple_id().map_or(key, |(name, _)| {
        oem::id::write(&mut spelled, name, [key]);
        &spelled
    });
    if !fragment.is_empty() {
        out.push(id, &[fragment]);
    }
    for (tally, accumulators) in groups.tallies(group) {
        let total = rule.head.total(group.build, tally.place);
        let bindings = arena.alloc_slice_fill_copy(rule.slots.len(), Binding::Unbound);
        for (fold, accumulator) in total.folds.iter().zip(accumulators) {
            let result = accumulator.result(fold, arena);
            bindings[fold.slot] =
                result.map_or(Binding::Unbound, |it| Binding::One(Term::of(it, "")));
        }
        let value = match (Scope { bindings, slots: &rule.slots, arena }).value(&total.value) {
            Ok(Term { value: Some(value), .. }) => value,
            Err(Missing::Failed { span, input }) => {
                doubts.note(span, Doubt::LeftOut, Term { origin, ..input });
                continue;
            }
            _ => continue,
        };
        let mut object = ObjectBuf::default();
        let open = object.open(group.label);
        object.leaf(tally.label, value);
        object.close_from(open, None, None, origin);
        out.push(
            id,
            &[&Fragment::pack_one_part(groups.text(&tally.order), tally.place, object.first())],
        );
    }
}
