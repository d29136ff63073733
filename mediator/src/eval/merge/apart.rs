//! What `different` edits keep apart, which holds for all that either side is merged with.

use foldhash::HashMap;

use super::forest::Forest;

/// By the first number of a set in some forest: the numbers that it must not be joined with, each with its edit.
#[derive(Clone, Default)]
pub struct Apart(HashMap<usize, Vec<(usize, usize)>>);

impl Apart {
    /// Each of `pairs` has the first numbers of two sets, and the number of its edit.
    pub fn of(pairs: impl Iterator<Item = ([usize; 2], usize)>) -> Apart {
        let mut apart = Apart::default();
        for ([left, right], edit) in pairs {
            apart.0.entry(left).or_default().push((right, edit));
            apart.0.entry(right).or_default().push((left, edit));
        }
        apart
    }

    /// The earliest edit that forbids joining the sets of these two.
    #[inline]
    pub fn obstacle(&self, forest: &mut Forest, left: usize, right: usize) -> Option<usize> {
        if self.0.is_empty() {
            return None;
        }
        let (left, right) = (forest.first(left), forest.first(right));
        let (ours, theirs) = (self.0.get(&left)?, self.0.get(&right)?);
        let (fewer, other) =
            if ours.len() <= theirs.len() { (ours, right) } else { (theirs, left) };
        fewer.iter().filter(|(it, _)| forest.first(*it) == other).map(|(_, edit)| *edit).min()
    }

    /// Joins two sets, and says whether they were apart.
    #[inline]
    pub fn join(&mut self, forest: &mut Forest, left: usize, right: usize) -> bool {
        let (left, right) = (forest.first(left), forest.first(right));
        if left != right
            && !self.0.is_empty()
            && let Some(later) = self.0.remove(&left.max(right))
        {
            self.0.entry(left.min(right)).or_default().extend(later);
        }
        forest.join(left, right)
    }
}
