//! Joins clusters, the best pairs first, and notes why others stay apart.

use foldhash::HashMap;

use crate::lists::Lists;
use crate::model::Edge;
use crate::partition::{Cluster, Partition};
use crate::score::{Score, Scorer};
use crate::threshold::{Gap, Thresholds};
use crate::{Clusters, Pair, Records, Verdict, copies};

/// Up to this many copies are all offered a record, even after one has taken it.
const FEW_COPIES: usize = 16;
/// How many members speak for a cluster.
const SPEAKERS: usize = 4;
/// The part of the needed score that two clusters need on average.
const CLUSTER_SLACK: f32 = 0.95;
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
    /// Each with whether it was held to the threshold within a source.
    merges: Vec<(Pair, bool)>,
    misses: Vec<(Pair, bool)>,
    has_miss: Vec<bool>,
    /// The score of each record's latest merge.
    merged_at: Vec<f32>,
    gap: Gap,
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
            merged_at: vec![0.0; records.count()],
            gap: Gap::new(NEAR),
        }
    }

    /// The merges and then the near misses. `edges` has the best first.
    pub fn run(mut self, groups: &Lists<u32>, edges: &[Edge]) -> Vec<Pair> {
        let lowest = self.thresholds.within.min(self.thresholds.across) - NEAR;
        let is_near = |edge: &&Edge| {
            let Score { value, is_distinct } = edge.score;
            value + edge.bonus >= lowest || (is_distinct && value >= 2.0 * NEAR)
        };
        for edge in edges.iter().filter(is_near) {
            if self.records.is_cancelled() {
                break;
            }
            let (ours, theirs) = (&groups[edge.left as usize], &groups[edge.right as usize]);
            if self.has_tied_copies(ours, theirs, edge) {
                for [ours, theirs] in copies::by_spelling(self.records, [ours, theirs]) {
                    self.offer_copies(&ours, &theirs, edge);
                }
            }
            self.offer_copies(ours, theirs, edge);
        }
        let Merger { mut merges, misses, clusters, gap, is_given, .. } = self;
        merges.extend(
            misses.into_iter().filter(|(m, _)| clusters.first(m.left) != clusters.first(m.right)),
        );
        let report = |(pair, is_within): (Pair, bool)| match is_within || is_given {
            true => pair,
            false => Pair { needed: gap.centre(pair.needed), ..pair },
        };
        merges.into_iter().map(report).collect()
    }

    /// Whether copies compete for a partner. They may differ in what words drop, as `-18` and `18` do.
    fn has_tied_copies(&self, ours: &[u32], theirs: &[u32], edge: &Edge) -> bool {
        let compete =
            |group: &[u32]| group.len() > 1 && self.records.unique_sources(group[0] as usize) != 0;
        edge.score.value == 1.0 && (compete(ours) || compete(theirs))
    }

    /// Offers each of `theirs` to the earliest of `ours` that will have it. They may be one group.
    fn offer_copies(&mut self, ours: &[u32], theirs: &[u32], edge: &Edge) {
        // The caller may refuse every pair, so the offers have a limit.
        let most_offers = (100_000_000 / self.records.count()).clamp(64, 5000);
        let [our_unique, their_unique] =
            [ours[0], theirs[0]].map(|record| self.records.unique_sources(record as usize));
        let mut start = 0;
        for (place, &right) in theirs.iter().enumerate() {
            let end = if edge.left == edge.right { place } else { ours.len() };
            // Those that have a partner from its unique source will refuse the next copy too.
            while start + 1 < end && self.partition.cluster(ours[start]).unique & their_unique != 0
            {
                start += 1;
            }
            for &left in ours[start..end].iter().take(most_offers) {
                match self.offer(left.min(right), left.max(right), edge) {
                    Some(Verdict::TooLow | Verdict::Distinct) => return,
                    Some(Verdict::Merged | Verdict::ClustersDiffer) if ours.len() > FEW_COPIES => {
                        break;
                    }
                    Some(_) if self.partition.cluster(right).unique & our_unique != 0 => break,
                    _ => {}
                }
            }
        }
    }

    /// Nothing if the two cannot be a pair.
    fn offer(&mut self, left: u32, right: u32, edge: &Edge) -> Option<Verdict> {
        let score = edge.score;
        let (a, b) = (self.partition.cluster(left), self.partition.cluster(right));
        let (left, right) = (left as usize, right as usize);
        if a.root == b.root {
            return Some(Verdict::Merged);
        }
        if !self.records.admits(left, right) {
            return None;
        }
        let is_within = a.sources & b.sources != 0 && a.unique & b.unique == 0;
        let needed = self.thresholds.needed(edge, is_within);
        let mut verdict = self.judge(a, b, score, needed);
        if verdict == Verdict::Merged && !self.clusters.join(left, right) {
            verdict = Verdict::Refused;
        }
        if !is_within {
            self.gap.note(verdict, score.value - needed);
        }
        let room = if score.value >= needed { 1.0 - needed } else { needed };
        let certainty = match verdict {
            Verdict::Merged if score.value == 1.0 => 1.0,
            Verdict::Merged | Verdict::TooLow => (score.value - needed).abs() / room,
            Verdict::Refused if a.unique & b.unique != 0 => {
                let winner = self.merged_at[left].max(self.merged_at[right]);
                ((winner - score.value).abs() / NEAR).min(1.0)
            }
            Verdict::Refused => 1.0,
            Verdict::Distinct | Verdict::ClustersDiffer => 1.0 - score.value,
        };
        let pair = Pair { left, right, score: score.value, needed, verdict, certainty };
        if verdict == Verdict::Merged {
            self.partition.join(a, b);
            (self.merged_at[left], self.merged_at[right]) = (score.value, score.value);
            self.merges.push((pair, is_within));
        } else if !self.has_miss[left]
            && !self.has_miss[right]
            && (score.value >= needed - NEAR || verdict == Verdict::Distinct)
        {
            (self.has_miss[left], self.has_miss[right]) = (true, true);
            self.misses.push((pair, is_within));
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
        if sum / count >= CLUSTER_SLACK * needed && distinct * 4.0 < count {
            return Verdict::Merged;
        }
        self.apart.insert(key, Verdict::ClustersDiffer);
        Verdict::ClustersDiffer
    }
}
