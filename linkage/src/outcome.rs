//! What the caller gets back.

/// What [`Model::link`](crate::Model::link) decided.
#[derive(Debug, Default)]
pub struct Linkage {
    /// The score that a pair needed, given or chosen from the data. If it was chosen, some pairs
    /// needed more (see [`Pair::needed`]), and no merge scores less.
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
    /// The score that this pair needed. It is the threshold if that was given. A chosen one lies
    /// between the weakest merge and the strongest pair that was not alike enough.
    pub needed: f32,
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
    /// [`Clusters::join`](crate::Clusters::join) refused.
    Refused,
}
