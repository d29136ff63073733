//! What is learnt from the records, and the merges that follow from it.

use crate::corpus::Corpus;
use crate::lists::{Lists, chunks};
use crate::merge::Merger;
use crate::score::{Score, Scorer};
use crate::threshold::{self, Thresholds};
use crate::weights::Weights;
use crate::{Clusters, Linkage, Records, candidates, copies};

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
        let sample = sample(&groups, &candidates);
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

    /// Joins the records that describe one thing, the best pairs first and the earliest on a tie.
    ///
    /// With a `threshold`, the pairs are those that score at least that.
    pub fn link(
        &self,
        threshold: Option<f32>,
        clusters: &mut dyn Clusters,
        threads: usize,
    ) -> Linkage {
        let edges = self.edges(threads);
        let thresholds = match threshold {
            Some(given) => Thresholds { within: given, across: given },
            None => threshold::choose(self.records, &self.groups, &edges),
        };
        let merger =
            Merger::new(self.records, clusters, self.scorer(), thresholds, threshold.is_some());
        let threshold = thresholds.within.min(thresholds.across);
        Linkage { threshold, pairs: merger.run(&self.groups, &edges) }
    }

    fn scorer(&self) -> Scorer<'_> {
        Scorer::new(&self.corpus, &self.weights)
    }

    /// The candidates and the groups of several copies, the best first.
    fn edges(&self, threads: usize) -> Vec<Edge> {
        let score = |scorer: &mut Scorer, (left, right)| {
            let first = |group: u32| self.groups[group as usize][0] as usize;
            Edge { left, right, score: scorer.score(first(left), first(right)) }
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
        edges
    }
}

/// For some of the groups, a record and then one of each of its candidates.
fn sample(groups: &Lists<u32>, candidates: &[(u32, u32)]) -> Lists<u32> {
    let step = Weights::sample_step(groups.len()) as u32;
    let first = |group: u32| groups[group as usize][0];
    Lists::gather(groups.len().div_ceil(step as usize), |add| {
        (0..groups.len() as u32).step_by(step as usize).for_each(|g| add(g / step, first(g)));
        for (from, to) in candidates.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            if from % step == 0 {
                add(from / step, first(to));
            }
        }
    })
}
