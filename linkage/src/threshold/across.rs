//! The threshold across sources.
//!
//! A pair that comes too late, when one of its records has a better partner in the same source, is
//! a known false pair. These show how many false pairs come in time at each score, by the chance
//! that both records are still free. The threshold is where half of the merges would be false.

use super::{HIGHEST, LOWEST, STEPS, step};
use crate::Records;
use crate::lists::Lists;
use crate::model::Edge;
use crate::partition::{Partition, source_bit};

/// Among so few records it is no feat to stand out.
const FEW_RECORDS: f32 = 25.0;
/// Standing out counts in full if this part of the records have a partner.
const COMMON_PARTNERS: f32 = 0.15;
/// With no known false pair to go by, and no partner found yet, half are false at this score.
const EVEN_ODDS: f32 = 0.7;
/// Early on, one known false pair would otherwise stand for hundreds.
const MOST_ODDS: f32 = 3.0;
/// A record has many known false pairs but can be merged only once, so they count a little less.
const DISCOUNT: f32 = 0.8;
/// A large input has fewer pairs than this for each record, and so shows only some of the false ones.
const AMPLE_PAIRS: f32 = 8.0;
const LARGE_INPUT: usize = 20_000;

pub fn choose(records: &dyn Records, groups: &Lists<u32>, edges: &mut [Edge], within: f32) -> f32 {
    let tallies = trial(records, groups, edges, within);
    let merges: f32 = tallies[step(cut(&tallies))..].iter().map(|tally| tally.merges).sum();
    let possible = Overlap::new(records, groups).possible();
    let commonness = (merges / (possible + FEW_RECORDS) / COMMON_PARTNERS).min(1.0);
    award_bonuses(records, groups, edges, commonness * possible / (possible + FEW_RECORDS));
    cut(&trial(records, groups, edges, within))
}

/// Counts the pairs by their score and bonus together.
fn trial(
    records: &dyn Records,
    groups: &Lists<u32>,
    edges: &[Edge],
    within: f32,
) -> [Tally; STEPS + 1] {
    let mut partition = Partition::new(records);
    let mut overlap = Overlap::new(records, groups);
    let mut tallies = [Tally::default(); STEPS + 1];
    let shortage = AMPLE_PAIRS * groups.len() as f32 / edges.len().max(1) as f32;
    let unseen = if groups.len() > LARGE_INPUT { shortage.max(1.0) } else { 1.0 };
    let mut seen = Vec::new();
    for edges in edges.chunk_by(|a, b| step(a.score.value) == step(b.score.value)) {
        if edges[0].score.value < LOWEST {
            break;
        }
        for edge in edges.iter().filter(|edge| !edge.score.is_distinct) {
            let [a, b] = edge.firsts(groups).map(|record| partition.cluster(record));
            let sources = edge.firsts(groups).map(|record| source_bit(records, record as usize));
            if a.root == b.root {
                continue;
            }
            let is_free = a.sources & b.sources == 0;
            if a.unique & b.unique == 0 && (is_free || edge.score.value >= within) {
                overlap.join(a.sources, b.sources);
                partition.join(a, b);
                seen.extend(is_free.then_some((edge, sources, true)));
            } else if sources[0] != sources[1] {
                seen.push((edge, sources, false));
            }
        }
        for (edge, sources, is_in_time) in seen.drain(..) {
            let both_free = overlap.both_free(sources);
            let strength = edge.score.value + edge.bonus;
            let tally = &mut tallies[step(strength).min(STEPS)];
            if is_in_time {
                let even = LOWEST + (EVEN_ODDS - LOWEST) * both_free;
                tally.merges += 1.0;
                tally.doubted += 1.0 / (1.0 + ((strength - even) / 0.05).exp());
            } else {
                tally.expected += unseen * (both_free / (1.0 - both_free)).min(MOST_ODDS);
            }
        }
    }
    tallies
}

/// The step down to which true merges outnumber false ones by the most.
fn cut(tallies: &[Tally]) -> f32 {
    let (mut gain, mut best) = (0.0, (0.0, HIGHEST));
    for (at, tally) in tallies.iter().enumerate().take(step(HIGHEST)).rev() {
        gain += tally.merges - 2.0 * (DISCOUNT * tally.expected).max(tally.doubted);
        if gain > best.0 {
            best = (gain, at as f32 / STEPS as f32);
        }
    }
    best.1
}

/// The pairs at one step.
#[derive(Clone, Copy, Default)]
struct Tally {
    merges: f32,
    /// How many of them are false, going by the known false pairs.
    expected: f32,
    /// How many are false, going by the score alone. It stands in where known false pairs are few.
    doubted: f32,
}

/// How many clusters each source has, and how many each two sources share.
struct Overlap {
    sizes: [f32; 64],
    shared: Vec<[f32; 64]>,
}

impl Overlap {
    fn new(records: &dyn Records, groups: &Lists<u32>) -> Overlap {
        let mut sizes = [0.0; 64];
        groups.iter().for_each(|copies| sizes[source_bit(records, copies[0] as usize)] += 1.0);
        Overlap { sizes, shared: vec![[0.0; 64]; 64] }
    }

    /// How many merges across sources there can be.
    fn possible(&self) -> f32 {
        self.sizes.iter().sum::<f32>() - self.sizes.iter().fold(0.0, |most, size| size.max(most))
    }

    fn join(&mut self, ours: u64, theirs: u64) {
        bits(ours & theirs).for_each(|source| self.sizes[source] -= 1.0);
        for a in bits(ours & !theirs) {
            bits(theirs & !ours).for_each(|b| self.shared[a.min(b)][a.max(b)] += 1.0);
        }
    }

    /// The chance that neither of two records has a partner in the other's source yet.
    fn both_free(&self, [a, b]: [usize; 2]) -> f32 {
        let shared = self.shared[a.min(b)][a.max(b)];
        // A few matches in a small input are no reason to expect more.
        let free = |source: usize| (1.0 - shared / (self.sizes[source] + 10.0)).max(0.0);
        free(a) * free(b)
    }
}

/// Sets the bonus of each pair across sources, from its lead over the next pair of either record.
fn award_bonuses(records: &dyn Records, groups: &Lists<u32>, edges: &mut [Edge], rate: f32) {
    let mut next = vec![None::<f32>; groups.len()];
    for edge in edges.iter_mut().rev() {
        let [a, b] = edge.firsts(groups).map(|record| records.source(record as usize));
        if a != b {
            let score = edge.score.value;
            let [x, y] = [edge.left, edge.right].map(|group| next[group as usize].replace(score));
            let runner_up = match (x, y) {
                (Some(x), Some(y)) => x.midpoint(y),
                (x, y) => x.or(y).unwrap_or(score),
            };
            edge.bonus = rate * (score - runner_up);
        }
    }
}

fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        bit
    })
}
