//! Applies `same` and `different` edits, which come before all rules and lines and so outrank them.

use foldhash::HashMap;

use super::nodes::Nodes;
use super::same;
use crate::edits::{Edits, Lack, Pair, State};
use crate::matching::{FormerIds, Matching, Step};

/// Two members that are different, and the number of the edit that says so.
pub type Difference = ([usize; 2], usize);

/// Makes the merges, and returns the members to keep apart and the state of each edit.
pub fn apply<'n>(
    edits: &'n Edits,
    former: &FormerIds,
    nodes: &mut Nodes<'n>,
    matching: &mut Matching,
) -> (Vec<Difference>, HashMap<usize, State>) {
    let pairs = edits.pairs(matching.view);
    let found = find(pairs, former, nodes);
    let overridden = edits.of(matching.view).into_iter().flat_map(|own| &own.overridden);
    let mut states: HashMap<usize, State> =
        overridden.map(|(edit, later)| (*edit, State::Overridden(*later))).collect();
    let lack = |Pair { edit, ids, .. }: &Pair, members: &[Option<usize>; 2]| {
        let absent = &ids[members.iter().position(Option::is_none)?];
        edits.all()[*edit].action.ids().iter().position(|id| id == absent).map(Lack::Object)
    };

    for (pair, members) in pairs.iter().zip(&found).filter(|(pair, _)| pair.is_same) {
        let (span, edit) = (edits.all()[pair.edit].span, Some(pair.edit));
        matching.steps.push(Step { span, by: "edit".to_owned(), merges: 0, edit });
        let ends = [0, 1].map(|it| members[it].unwrap_or_else(|| nodes.find_or_add(&pair.ids[it])));
        same::join(ends, nodes, matching);
        states.insert(pair.edit, lack(pair, members).map_or(State::Applied, State::Gone));
    }
    let mut differences = Vec::new();
    for (pair, members) in pairs.iter().zip(&found).filter(|(pair, _)| !pair.is_same) {
        match *members {
            [Some(left), Some(right)] if nodes.forest.first(left) != nodes.forest.first(right) => {
                differences.push(([left, right], pair.edit));
                states.insert(pair.edit, State::Applied);
            }
            // An edit with several pairs is in force while one of them is.
            _ => {
                let lack = lack(pair, members).unwrap_or(Lack::Difference);
                states.entry(pair.edit).or_insert(State::Gone(lack));
            }
        }
    }
    (differences, states)
}

/// The members that each pair names. An id that an object has kept from an earlier run names one of its members.
fn find(pairs: &[Pair], former: &FormerIds, nodes: &Nodes<'_>) -> Vec<[Option<usize>; 2]> {
    let ids = pairs.iter().flat_map(|pair| &pair.ids);
    let mut heirs: HashMap<&str, Vec<usize>> =
        ids.filter(|id| nodes.find(id).is_none()).map(|id| (id.as_str(), Vec::new())).collect();
    for (id, members) in former.objects().take(if heirs.is_empty() { 0 } else { usize::MAX }) {
        if let Some(own) = heirs.get_mut(id) {
            own.extend(members.filter_map(|member| nodes.find(member)));
        }
    }
    let members = |Pair { ids, is_same, .. }: &Pair| {
        let own = [0, 1].map(|side| nodes.find(&ids[side]));
        [0, 1].map(|side| {
            let fits = |heir: &usize| *is_same || Some(*heir) != own[1 - side];
            own[side].or_else(|| heirs[ids[side].as_str()].iter().copied().find(fits))
        })
    };
    pairs.iter().map(members).collect()
}
