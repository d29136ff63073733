//! Clusters as they grow, and the sources in each.

use crate::Records;

pub struct Partition {
    parents: Vec<u32>,
    /// The members of each cluster form a ring.
    next: Vec<u32>,
    /// Up to date for roots only.
    clusters: Vec<Cluster>,
}

#[derive(Clone, Copy)]
pub struct Cluster {
    pub root: u32,
    pub size: u32,
    /// A bit for each source. Beyond 64, sources share bits.
    pub sources: u64,
    pub unique: u64,
}

pub fn source_bit(records: &dyn Records, record: usize) -> usize {
    records.source(record) % 64
}

impl Partition {
    pub fn new(records: &dyn Records) -> Partition {
        let all = 0..records.count() as u32;
        let alone = |root| Cluster {
            root,
            size: 1,
            sources: 1 << source_bit(records, root as usize),
            unique: records.unique_sources(root as usize),
        };
        let clusters = all.clone().map(alone).collect();
        Partition { parents: all.clone().collect(), next: all.collect(), clusters }
    }

    pub fn cluster(&mut self, mut record: u32) -> Cluster {
        while self.parents[record as usize] != record {
            let above = self.parents[self.parents[record as usize] as usize];
            self.parents[record as usize] = above;
            record = above;
        }
        self.clusters[record as usize]
    }

    /// The two must be different clusters as they are now.
    pub fn join(&mut self, a: Cluster, b: Cluster) {
        let (large, small) = if a.size >= b.size { (a.root, b.root) } else { (b.root, a.root) };
        self.parents[small as usize] = large;
        self.next.swap(large as usize, small as usize);
        self.clusters[large as usize] = Cluster {
            root: large,
            size: a.size + b.size,
            sources: a.sources | b.sources,
            unique: a.unique | b.unique,
        };
    }

    /// Up to `most` members, spread over the cluster if it is not huge.
    pub fn sample(&self, cluster: Cluster, most: usize) -> impl Iterator<Item = u32> {
        let ring = std::iter::successors(Some(cluster.root), |r| Some(self.next[*r as usize]));
        let size = cluster.size as usize;
        ring.take(size).step_by((size / most).clamp(1, 16)).take(most)
    }
}
