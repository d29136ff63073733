//! What `same` and `different` edits say of pairs of ids, and where they contradict each other.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use super::{Action, Edit};
use crate::Diagnostic;

pub struct Pair {
    /// The number of its edit.
    pub edit: usize,
    pub ids: [String; 2],
    pub is_same: bool,
}

impl Pair {
    pub(super) fn all(edit: usize, action: &Action) -> Vec<Pair> {
        let (ids, is_same) = (action.ids(), matches!(action, Action::Same(..)));
        let pair = |other: &&str| Pair { edit, ids: [ids[0], other].map(str::to_owned), is_same };
        ids[1..].iter().map(pair).collect()
    }

    fn unordered(&self) -> [&str; 2] {
        let [left, right] = &self.ids;
        [left.min(right), left.max(right)]
    }
}

/// Keeps the last word on each two ids. Returns the edits that are left with none, each with its successor.
pub fn keep_latest(pairs: &mut Vec<Pair>) -> Vec<(usize, usize)> {
    let latest: HashMap<[&str; 2], usize> =
        pairs.iter().map(|pair| (pair.unordered(), pair.edit)).collect();
    let deciders: Vec<(usize, usize)> =
        pairs.iter().map(|pair| (pair.edit, latest[&pair.unordered()])).collect();
    let mut are_latest = deciders.iter().map(|(own, latest)| own == latest);
    pairs.retain(|_| are_latest.next() == Some(true));
    let by_edit = deciders.chunk_by(|a, b| a.0 == b.0);
    by_edit.filter(|all| all.iter().all(|(own, latest)| own != latest)).map(|all| all[0]).collect()
}

/// A mistake for each two ids that are called different, and that a chain of others makes the same.
pub fn contradictions(pairs: &[Pair], edits: &[Edit]) -> Vec<Diagnostic> {
    let chains = Chains::of(pairs);
    let contradiction = |pair: &Pair| {
        let [left, right] = &pair.ids;
        let chain = chains.between(left, right)?;
        let last = chain.iter().copied().fold(pair.edit, usize::max);
        let lines: Vec<String> = chain.iter().map(|edit| edits[*edit].line.to_string()).collect();
        let message = format!(
            "{left} and {right} are different by line {}, but the same by lines {}",
            edits[pair.edit].line,
            lines.join(", ")
        );
        let mistake = Diagnostic::error(edits[last].span, message);
        Some(mistake.hint("undo one of these lines: `medley edit undo LINE`"))
    };
    pairs.iter().filter(|pair| !pair.is_same).filter_map(contradiction).collect()
}

/// The ids that `same` edits join, as trees. Each id has its root, and but for that a step toward it.
struct Chains<'p>(HashMap<&'p str, (&'p str, Option<Step<'p>>)>);

/// An id, and the edit that leads there.
type Step<'p> = (&'p str, usize);

impl<'p> Chains<'p> {
    fn of(pairs: &'p [Pair]) -> Chains<'p> {
        let same = || pairs.iter().filter(|pair| pair.is_same);
        let mut neighbours: HashMap<&str, Vec<(&str, usize)>> = HashMap::default();
        for Pair { edit, ids: [left, right], .. } in same() {
            neighbours.entry(left).or_default().push((right, *edit));
            neighbours.entry(right).or_default().push((left, *edit));
        }
        let mut places = HashMap::default();
        for root in same().map(|pair| pair.ids[0].as_str()) {
            let mut waiting = VecDeque::from([(root, None)]);
            while let Some((id, parent)) = waiting.pop_front() {
                if !places.contains_key(id) {
                    places.insert(id, (root, parent));
                    let next = neighbours[id].iter();
                    waiting.extend(next.map(|(other, edit)| (*other, Some((id, *edit)))));
                }
            }
        }
        Chains(places)
    }

    /// The edits that lead from one to the other, in the order of the file.
    fn between(&self, left: &str, right: &str) -> Option<Vec<usize>> {
        (self.0.get(left)?.0 == self.0.get(right)?.0).then_some(())?;
        let way_up = |id: &str| -> HashSet<usize> {
            let steps = std::iter::successors(self.0[id].1, |(parent, _)| self.0[parent].1);
            steps.map(|(_, edit)| edit).collect()
        };
        let mut chain: Vec<usize> =
            way_up(left).symmetric_difference(&way_up(right)).copied().collect();
        chain.sort_unstable();
        Some(chain)
    }
}
