//! The elements that might start an example's record.

use super::outline::Id;
use super::search::{MAX_ANCHORS, Search, Sought};
use super::spots::Spot;

/// How far from a record's first element its other elements may lie.
const MAX_SIBLINGS: usize = 12;
const MAX_HEIGHT: usize = 14;

/// An element that may start a record, and whether its siblings are part of that.
type Start = (Id, bool);

impl<'s> Search<'s> {
    /// The elements to try, lowest first, each with the group that suggests it.
    pub(super) fn starts(&self) -> Vec<(&'s [Sought], Start)> {
        let (outline, mut starts) = (self.outline, Vec::new());
        for group in self.groups.iter().take(if self.is_strict() { 1 } else { 4 }) {
            let rarity = |sought: &&Sought| {
                let whole = sought.spots.iter().filter(|spot| spot.is_whole).count();
                (whole == 0, if whole == 0 { sought.spots.len() } else { whole })
            };
            let Some(rarest) = group.iter().min_by_key(rarity) else { continue };
            // A common value needs a record in which the others stand too.
            let mut anchors: Vec<&Spot> = rarest.spots.iter().take(200).collect();
            anchors.sort_by_cached_key(|anchor| self.reach(group, anchor.element).ilog2());
            let anchors = anchors.into_iter().take(MAX_ANCHORS).chain(rarest.spots.first());
            for id in anchors.flat_map(|anchor| outline.lineage(anchor.element).take(MAX_HEIGHT)) {
                starts.push((&group[..], (id, false)));
                let outside = |sought: &&Sought| !has_spot(sought, outline.subtree(id), true);
                let near = |siblings: &mut dyn Iterator<Item = Id>| {
                    let siblings: Vec<Id> = siblings.take(MAX_SIBLINGS).collect();
                    let place = |sought| {
                        siblings.iter().position(|it| has_spot(sought, outline.subtree(*it), false))
                    };
                    group.iter().filter(outside).filter_map(place).max()
                };
                let (back, ahead) = (near(&mut outline.before(id)), near(&mut outline.after(id)));
                if back.is_some() || ahead.is_some() {
                    // The record may start before its first example.
                    let firsts = std::iter::once(id)
                        .chain(outline.before(id).take(back.map_or(2, |it| it + 3)));
                    starts.extend(firsts.map(|first| (&group[..], (first, true))));
                }
            }
        }
        let mut seen = foldhash::HashSet::default();
        // The tags of the head are alike, but no list.
        let is_in_head =
            |id| outline.parent(id).is_some_and(|parent| outline.tag(parent) == "head");
        starts.retain(|(_, start)| !is_in_head(start.0) && seen.insert(*start));
        starts
    }

    /// The size of the smallest element around `anchor` that holds all of `group`.
    fn reach(&self, group: &[Sought], anchor: Id) -> usize {
        let subtrees = self.outline.lineage(anchor).map(|id| self.outline.subtree(id));
        let mut whole =
            subtrees.filter(|all| group.iter().all(|it| has_spot(it, all.clone(), false)));
        whole.next().map_or(usize::MAX, |subtree| subtree.len().max(32))
    }
}

fn has_spot(sought: &Sought, range: std::ops::Range<Id>, must_be_best: bool) -> bool {
    let is_good = |spot: &Spot| !must_be_best || spot.cost <= sought.spots[0].cost;
    sought.spots.iter().any(|spot| range.contains(&spot.element) && is_good(spot))
}
