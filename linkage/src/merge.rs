//! Joins clusters, the best pairs first, and notes why others stay apart.

use foldhash::HashMap;

use crate::lists::Lists;
use crate::model::Edge;
use crate::partition::{Cluster, Partition};
use crate::score::{Score, Scorer};
use crate::threshold::Thresholds;
use crate::{Clusters, Pair, Records, Verdict};

/// How many copies of another record a record is offered to.
const MOST_OFFERS: usize = 256;
/// How many members speak for a cluster.
const SPEAKERS: usize = 4;
/// How far below the threshold a miss is still near.
const NEAR: f32 = 0.2;

pub struct Merger<'m> {
    records: &'m dyn Records,
    clusters: &'m mut dyn Clusters,
    scorer: Scorer<'m>,
    thresholds: Thresholds,
    /// With a given threshold, only the score counts.
    is_given: bool,
    partition: Partition,
    /// The root and size of both clusters, for each comparison that kept them apart.
    apart: HashMap<[u32; 4], Verdict>,
    merges: Vec<Pair>,
    misses: Vec<Pair>,
    has_miss: Vec<bool>,
}

impl<'m> Merger<'m> {
    pub fn new(
        records: &'m dyn Records,
        clusters: &'m mut dyn Clusters,
        scorer: Scorer<'m>,
        thresholds: Thresholds,
        is_given: bool,
    ) -> Self {
        let mut partition = Partition::new(records);
        for record in 0..records.count() {
            let [a, b] = [clusters.first(record), record].map(|r| partition.cluster(r as u32));
            if a.root != b.root {
                partition.join(a, b);
            }
        }
        let (merges, misses, has_miss) = (Vec::new(), Vec::new(), vec![false; records.count()]);
        let apart = HashMap::default();
        Merger {
            records,
            clusters,
            scorer,
            thresholds,
            is_given,
            partition,
            apart,
            merges,
            misses,
            has_miss,
        }
    }

    /// The merges and then the near misses. `edges` has the best first.
    pub fn run(mut self, groups: &Lists<u32>, edges: &[Edge]) -> Vec<Pair> {
        let lowest = self.thresholds.within.min(self.thresholds.across) - NEAR;
        for edge in edges.iter().take_while(|edge| edge.score.value >= lowest) {
            if self.records.is_cancelled() {
                break;
            }
            let (ours, theirs) = (&groups[edge.left as usize], &groups[edge.right as usize]);
            self.offer_copies(ours, theirs, edge.score);
        }
        let Merger { mut merges, misses, clusters, .. } = self;
        merges.extend(
            misses.into_iter().filter(|m| clusters.first(m.left) != clusters.first(m.right)),
        );
        merges
    }

    /// Offers each of `theirs` to the earliest of `ours` that will have it. They may be one group.
    fn offer_copies(&mut self, ours: &[u32], theirs: &[u32], score: Score) {
        let is_one_group = ours[0] == theirs[0];
        // Those that have refused a copy for their source's sake will refuse the next too.
        let mut start = 0;
        for (place, &right) in theirs.iter().enumerate() {
            let unique = self.records.unique_sources(right as usize);
            let end = if is_one_group { place } else { ours.len() };
            while start + 1 < end && self.partition.cluster(ours[start]).unique & unique != 0 {
                start += 1;
            }
            let mut has_partner = false;
            for &left in ours[start..end].iter().take(MOST_OFFERS) {
                match self.offer(left.min(right), left.max(right), score) {
                    Some(Verdict::Merged) => has_partner = true,
                    Some(Verdict::TooLow | Verdict::Distinct) => return,
                    _ => {}
                }
                // Copies from a unique source are not one cluster, so more may join.
                if has_partner
                    && (unique != 0
                        || self.records.unique_sources(left as usize) != 0
                        || ours.len() > 16)
                {
                    break;
                }
            }
        }
    }

    /// Nothing if the two cannot be a pair.
    fn offer(&mut self, left: u32, right: u32, score: Score) -> Option<Verdict> {
        let (a, b) = (self.partition.cluster(left), self.partition.cluster(right));
        let (left, right) = (left as usize, right as usize);
        if a.root == b.root {
            return Some(Verdict::Merged);
        }
        if !self.records.admits(left, right) {
            return None;
        }
        let is_within = a.sources & b.sources != 0 && a.unique & b.unique == 0;
        let needed = if is_within { self.thresholds.within } else { self.thresholds.across };
        let mut verdict = self.judge(a, b, score, needed);
        if verdict == Verdict::Merged && !self.clusters.join(left, right) {
            verdict = Verdict::Refused;
        }
        let room = if score.value >= needed { 1.0 - needed } else { needed };
        let certainty = match verdict {
            Verdict::Merged if score.value == 1.0 => 1.0,
            Verdict::Merged | Verdict::TooLow => (score.value - needed).abs() / room,
            _ => 1.0 - score.value,
        };
        let pair = Pair { left, right, score: score.value, verdict, certainty };
        if verdict == Verdict::Merged {
            self.partition.join(a, b);
            self.merges.push(pair);
        } else if !self.has_miss[left]
            && !self.has_miss[right]
            && (score.value >= needed - NEAR || verdict == Verdict::Distinct)
        {
            (self.has_miss[left], self.has_miss[right]) = (true, true);
            self.misses.push(pair);
        }
        Some(verdict)
    }

    fn judge(&mut self, a: Cluster, b: Cluster, score: Score, needed: f32) -> Verdict {
        if score.is_distinct && !self.is_given {
            return Verdict::Distinct;
        }
        if score.value < needed {
            return Verdict::TooLow;
        }
        if self.is_given || score.value == 1.0 || a.size + b.size == 2 || a.unique & b.unique != 0 {
            return Verdict::Merged;
        }
        let key = [a.root, a.size, b.root, b.size];
        if let Some(verdict) = self.apart.get(&key) {
            return *verdict;
        }
        // One record that resembles two things must not chain them together.
        let (mut sum, mut distinct, mut count) = (0.0, 0.0, 0.0);
        for left in self.partition.sample(a, SPEAKERS) {
            for right in self.partition.sample(b, SPEAKERS) {
                let score = self.scorer.score(left as usize, right as usize);
                sum += score.value;
                distinct += f32::from(score.is_distinct);
                count += 1.0;
            }
        }
        if sum / count >= 0.9 * needed && distinct * 4.0 < count {
            return Verdict::Merged;
        }
        self.apart.insert(key, Verdict::ClustersDiffer);
        Verdict::ClustersDiffer
    }
}
