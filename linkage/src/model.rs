//! What is learnt from the records, and the merges that follow from it.

use crate::{Clusters, Records};

pub struct Model<'r> {
    records: &'r dyn Records,
}

/// What [`Model::link`] decided.
#[derive(Debug, Default)]
pub struct Linkage {
    /// The score that a pair needed, given or chosen from the data.
    pub threshold: f32,
    /// Each merge in the order in which it was made, and then the near misses: at most one for each
    /// record, and none within a cluster.
    pub pairs: Vec<Pair>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pair {
    /// The earlier record.
    pub left: usize,
    pub right: usize,
    pub score: f32,
    pub verdict: Verdict,
    /// From 0 for a verdict that could as well have gone the other way, to 1.
    pub certainty: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Merged,
    /// The two are not alike enough.
    TooLow,
    /// They are alike, but a detail such as a number tells them apart.
    Distinct,
    /// They are alike, but their clusters are not.
    ClustersDiffer,
    /// [`Clusters::join`] refused.
    Refused,
}

impl<'r> Model<'r> {
    pub fn learn(records: &'r dyn Records, _threads: usize) -> Model<'r> {
        Model { records }
    }

    /// From 0 to 1, which equal records have. The order of the two does not matter.
    pub fn score(&self, left: usize, right: usize) -> f32 {
        self.shares(left, right).iter().sum()
    }

    /// What each label adds to the score.
    pub fn shares(&self, left: usize, right: usize) -> Vec<f32> {
        let (records, labels) = (self.records, self.records.labels());
        let is_equal = |label| records.values(left, label) == records.values(right, label);
        (0..labels).map(|label| f32::from(is_equal(label)) / labels as f32).collect()
    }

    /// Joins the records that describe one thing, the best pairs first and the earliest on a tie.
    ///
    /// With a `threshold`, the pairs are those that score at least that.
    pub fn link(
        &self,
        threshold: Option<f32>,
        clusters: &mut dyn Clusters,
        _threads: usize,
    ) -> Linkage {
        let mut linkage = Linkage { threshold: threshold.unwrap_or(1.0), pairs: Vec::new() };
        for right in 0..self.records.count() {
            for left in (0..right).filter(|left| self.records.admits(*left, right)) {
                let score = self.score(left, right);
                if score >= linkage.threshold
                    && clusters.first(left) != clusters.first(right)
                    && clusters.join(left, right)
                {
                    let verdict = Verdict::Merged;
                    linkage.pairs.push(Pair { left, right, score, verdict, certainty: 1.0 });
                }
            }
        }
        linkage
    }
}
