//! The id of a merged object: the one that it had in the run before, or else its earliest.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::lists::Lists;
use super::nodes::Nodes;
use crate::eval::fragment::{MERGED_WITHOUT_ID, id_in};
use crate::matching::FormerIds;

/// An object whose fragments need a new key.
pub struct Named<'n> {
    pub key: String,
    pub members: &'n [usize],
}

pub fn name<'o>(
    objects: &'o Lists<usize>,
    nodes: &mut Nodes<'_>,
    former: &FormerIds,
) -> Vec<Named<'o>> {
    let (inherited, all) = (inherited(nodes, former), nodes.members);
    let named = |members: &'o [usize]| {
        let earliest = || members.iter().find_map(|member| id_in(all.key(*member)));
        let key = match (inherited.get(&members[0]).map(|(_, id)| *id).or_else(earliest), members) {
            (id, [only]) if id.is_none_or(|id| id == all.key(*only)) => return None,
            (Some(id), _) => id.to_owned(),
            (None, _) => [MERGED_WITHOUT_ID, all.key(members[0])].concat(),
        };
        Some(Named { key, members })
    };
    objects.iter().filter_map(named).collect()
}

/// Of several former ids, an object takes that which brings it the most members, and then the earliest.
type Claim = (Reverse<usize>, usize);

/// By the first member of an object, the former id that passes to it.
///
/// An id stays with the member that has it. If that is gone, it goes where most of the others are.
fn inherited<'f>(nodes: &mut Nodes<'_>, former: &'f FormerIds) -> HashMap<usize, (Claim, &'f str)> {
    let (mut heirs, mut places) = (HashMap::default(), Vec::new());
    for (id, members) in former.objects() {
        // The first member of the object that it is in now, and its own number.
        let mut place_of = |id: &str| {
            let node = nodes.find(id)?;
            Some((nodes.first_member(node)?, node))
        };
        let own = place_of(id);
        places.clear();
        places.extend(members.filter_map(place_of).chain(own));
        places.sort_unstable();
        places.dedup();
        let parts = places.chunk_by(|a, b| a.0 == b.0);
        let parts = parts.filter(|part| own.is_none_or(|(object, _)| object == part[0].0));
        if let Some((claim, heir)) = parts.map(|it| ((Reverse(it.len()), it[0].1), it[0].0)).min() {
            let best = heirs.entry(heir).or_insert((claim, id));
            *best = (claim, id).min(*best);
        }
    }
    heirs
}
