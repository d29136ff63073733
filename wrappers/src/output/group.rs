//! Bringing together the edges that share a label, as arrays and columns need them.

use std::ops::Range;

use oem::{Edges, Label, Object};

use super::shape::Node;

/// Scratch space for regrouping, so that no object costs an allocation.
#[derive(Default)]
pub(crate) struct Grouper {
    /// A sort key for each edge, and where the edge lies.
    order: Vec<(usize, Range<usize>)>,
    spare: Vec<String>,
}

impl Grouper {
    /// Calls `then` with the edges of `object`, each label's together where its first one stood.
    #[inline]
    pub fn with_edges<R>(
        &mut self,
        node: &Node,
        object: Object<'_>,
        then: impl FnOnce(Edges<'_>, &mut Grouper) -> R,
    ) -> R {
        let is_scattered = node.is_scattered && may_be_scattered(object.edges());
        let grouped = is_scattered.then(|| self.regroup(object.edges()));
        let result = then(grouped.as_deref().map_or(object.edges(), Edges::from_packed), self);
        self.spare.extend(grouped);
        result
    }

    fn regroup(&mut self, edges: Edges<'_>) -> String {
        self.order.clear();
        let mut start = 0;
        for edge in edges {
            let end = start + edge.packed().len();
            self.order.push((edge.label().key() as usize, start..end));
            start = end;
        }
        self.order.sort_unstable_by_key(|(label, span)| (*label, span.start));
        for run in self.order.chunk_by_mut(|left, right| left.0 == right.0) {
            let first = run[0].1.start;
            run.iter_mut().for_each(|edge| edge.0 = first);
        }
        self.order.sort_unstable_by_key(|(first, span)| (*first, span.start));

        let mut grouped = self.spare.pop().unwrap_or_default();
        grouped.clear();
        grouped.extend(self.order.iter().map(|(_, span)| &edges.packed()[span.clone()]));
        grouped
    }
}

/// Cuts grouped edges wherever the label changes.
pub(crate) fn runs(mut edges: Edges<'_>) -> impl Iterator<Item = (Label, Edges<'_>)> {
    std::iter::from_fn(move || {
        let from = edges.packed();
        let label = edges.next()?.label();
        let mut ahead = edges;
        while ahead.next().is_some_and(|edge| edge.label() == label) {
            edges = ahead;
        }
        Some((label, Edges::from_packed(&from[..from.len() - edges.packed().len()])))
    })
}

/// Never wrong when it says no.
#[inline]
fn may_be_scattered(mut edges: Edges<'_>) -> bool {
    let (mut seen, mut previous) = (0u128, None);
    edges.any(|edge| {
        let bit = 1 << (edge.label().key() % u128::BITS);
        let is_back = seen & bit != 0 && previous != Some(edge.label());
        (seen, previous) = (seen | bit, Some(edge.label()));
        is_back
    })
}
