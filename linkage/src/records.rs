//! What the caller supplies.

/// The records to compare, numbered from 0 in order of appearance.
pub trait Records: Sync {
    fn count(&self) -> usize;

    /// How many labels are compared.
    fn labels(&self) -> usize;

    /// The distinct values of one label, in order. A record may have none.
    fn values(&self, record: usize, label: usize) -> &[&str];

    /// The number of the source that the record came from, or of its first.
    fn source(&self, record: usize) -> usize;

    /// A bit for each of its sources that is said to hold no duplicates. Records that share a bit rarely
    /// pass [`admits`](Self::admits), and need not be compared.
    fn unique_sources(&self, record: usize) -> u64;

    /// If there are blocks, those of this record. Only records that share one can be a pair.
    fn blocks(&self, record: usize) -> Option<&[u32]>;

    /// Whether the caller's other conditions let these two be a pair.
    fn admits(&self, left: usize, right: usize) -> bool;

    /// Whether nobody waits for the result any more, so that any will do.
    fn is_cancelled(&self) -> bool;
}

/// The merges so far. At first each record is a cluster.
pub trait Clusters {
    /// The earliest record in the cluster of this one.
    fn first(&mut self, record: usize) -> usize;

    /// Joins the clusters of two records, unless a constraint on the whole forbids it. Says whether it did.
    fn join(&mut self, left: usize, right: usize) -> bool;
}
