//! What is learnt from the records, and the merges that follow from it.

use crate::corpus::Corpus;
use crate::lists::{Lists, chunks};
use crate::merge::Merger;
use crate::score::{Score, Scorer};
use crate::threshold::{self, Thresholds};
use crate::weights::Weights;
use crate::{Clusters, Linkage, Records, Verdict, candidates, copies};

pub struct Model<'r> {
    records: &'r dyn Records,
    corpus: Corpus,
    /// The records in each group of copies.
    groups: Lists<u32>,
    /// The pairs of groups that are worth scoring.
    candidates: Vec<(u32, u32)>,
    weights: Weights,
}

/// Two groups of copies, or one group twice, and their score.
#[derive(Clone, Copy)]
pub(crate) struct Edge {
    pub left: u32,
    pub right: u32,
    pub score: Score,
    /// How much less it needs than the threshold across sources, for standing out.
    pub bonus: f32,
}

impl Edge {
    pub fn firsts(&self, groups: &Lists<u32>) -> [u32; 2] {
        [self.left, self.right].map(|group| groups[group as usize][0])
    }
}

impl<'r> Model<'r> {
    pub fn learn(records: &'r dyn Records, threads: usize) -> Model<'r> {
        let corpus = Corpus::read(records, threads);
        let groups = copies::group(records, &corpus);
        let candidates = candidates::find(records, &corpus, &groups, threads);
        let sample = candidates::sample(records, &groups, &candidates);
        let weights = Weights::learn(&corpus, records.count(), &sample, threads);
        Model { records, corpus, groups, candidates, weights }
    }

    /// From 0 to 1, which equal records have. The order of the two does not matter.
    pub fn score(&self, left: usize, right: usize) -> f32 {
        self.scorer().score(left, right).value
    }

    /// What each label adds to the score.
    pub fn shares(&self, left: usize, right: usize) -> Vec<f32> {
        let mut scorer = self.scorer();
        scorer.score(left, right);
        scorer.shares
    }

    /// Joins the records that describe one thing, the best pairs first. On a tie, those that are
    /// spelt the same go first, and then the earliest.
    ///
    /// With a `threshold`, the pairs are those that score at least that.
    pub fn link(
        &self,
        threshold: Option<f32>,
        clusters: &mut dyn Clusters,
        threads: usize,
    ) -> Linkage {
        let mut edges = self.edges(threads);
        let thresholds = match threshold {
            Some(given) => Thresholds { within: given, across: given },
            None => threshold::choose(self.records, &self.groups, &mut edges),
        };
        let merger =
            Merger::new(self.records, clusters, self.scorer(), thresholds, threshold.is_some());
        let pairs = merger.run(&self.groups, &edges);
        let source = |record| self.records.source(record);
        let is_one_source = (1..self.records.count()).all(|record| source(record) == source(0));
        let usual = if is_one_source { thresholds.within } else { thresholds.across };
        let merges = pairs.iter().filter(|pair| pair.verdict == Verdict::Merged);
        Linkage { threshold: merges.fold(usual, |least, pair| least.min(pair.score)), pairs }
    }

    fn scorer(&self) -> Scorer<'_> {
        Scorer::new(&self.corpus, &self.weights)
    }

    /// The candidates and the groups of several copies, the best first.
    fn edges(&self, threads: usize) -> Vec<Edge> {
        let score = |scorer: &mut Scorer, (left, right)| {
            let first = |group: u32| self.groups[group as usize][0] as usize;
            Edge { left, right, score: scorer.score(first(left), first(right)), bonus: 0.0 }
        };
        let work = |chunk: std::ops::Range<usize>| -> Vec<Edge> {
            let mut scorer = self.scorer();
            let pairs = if self.records.is_cancelled() { &[] } else { &self.candidates[chunk] };
            pairs.iter().map(|pair| score(&mut scorer, *pair)).collect()
        };
        let mut edges = oem::parallel::map(chunks(self.candidates.len()), threads, work).concat();
        let mut scorer = self.scorer();
        for (copies, group) in self.groups.iter().zip(0..) {
            if copies.len() > 1
                && self.records.unique_sources(copies[0] as usize) == 0
                && self.records.blocks(copies[0] as usize) != Some(&[])
            {
                edges.push(score(&mut scorer, (group, group)));
            }
        }
        edges.sort_unstable_by_key(|e| {
            (std::cmp::Reverse(e.score.value.to_bits()), e.left, e.right)
        });
        // Words in another order or in other pieces score 1 too, but must not take the one partner
        // that `unique` allows from equal ones.
        let perfect = edges.partition_point(|edge| edge.score.value == 1.0);
        edges[..perfect].sort_by_cached_key(|edge| {
            let [left, right] = edge.firsts(&self.groups);
            let [left, right] = [left as usize, right as usize];
            let competes =
                self.records.unique_sources(left) | self.records.unique_sources(right) != 0;
            competes && !self.corpus.are_equal(left, right)
        });
        edges
    }
}
