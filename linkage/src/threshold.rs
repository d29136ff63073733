//! Chooses the scores that pairs need, from a trial run that merges the best pairs first.

use crate::Records;
use crate::lists::Lists;
use crate::model::Edge;
use crate::partition::{Partition, source_bit};

/// Scores are counted in steps of a hundredth.
const STEPS: usize = 100;

#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// For clusters that have a source in common, and so claim that it holds duplicates.
    pub within: f32,
    /// For clusters that have none.
    pub across: f32,
}

fn step(score: f32) -> usize {
    (score * STEPS as f32) as usize
}

/// `edges` has the best first.
pub fn choose(records: &dyn Records, groups: &Lists<u32>, edges: &[Edge]) -> Thresholds {
    let within = within(records, groups, edges);
    Thresholds { within, across: across(records, groups, edges, within) }
}

/// Duplicates make a hill of high scores, and mere neighbours one of low scores. The threshold is
/// the bottom of the valley between them. With no hill of duplicates it stays high.
fn within(records: &dyn Records, groups: &Lists<u32>, edges: &[Edge]) -> f32 {
    let mut partition = Partition::new(records);
    let mut merges = [0.0_f32; STEPS + 1];
    for edge in edges.iter().filter(|edge| !edge.score.is_distinct) {
        let [a, b] = edge.firsts(groups).map(|record| partition.cluster(record));
        if a.root != b.root && a.unique & b.unique == 0 {
            merges[step(edge.score.value)] += f32::from(a.sources & b.sources != 0);
            partition.join(a, b);
        }
    }
    let density = |at: usize| -> f32 {
        let near = merges.iter().enumerate();
        near.map(|(step, count)| count * (1.0 - step.abs_diff(at) as f32 / 8.0).max(0.0)).sum()
    };
    // Where the data leaves a choice, a score that is clearly alike is best.
    let cost = |at: usize| {
        let off = (at as f32 / STEPS as f32 - 0.72) / 0.25;
        (density(at) + 2.0).ln() + off * off
    };
    let best = (45..=90).min_by(|a, b| cost(*a).total_cmp(&cost(*b)));
    best.unwrap_or(STEPS) as f32 / STEPS as f32
}

/// A pair that comes too late, when one of its records has a better partner in the same source, is
/// a known false pair. These show how many false pairs come in time at each score, by the chance
/// that both records are still free. The threshold is where half of the merges would be false.
fn across(records: &dyn Records, groups: &Lists<u32>, edges: &[Edge], within: f32) -> f32 {
    let mut partition = Partition::new(records);
    let mut sizes = [0.0_f32; 64];
    groups.iter().for_each(|copies| sizes[source_bit(records, copies[0] as usize)] += 1.0);
    let mut linked = vec![[0.0_f32; 64]; 64];
    let (mut gain, mut best) = (0.0, (0.0, 0.9));
    let mut events = Vec::new();
    let mut edges = edges.iter().filter(|edge| !edge.score.is_distinct).peekable();
    for at in (20..=STEPS).rev() {
        let score = at as f32 / STEPS as f32;
        while let Some(edge) = edges.next_if(|edge| step(edge.score.value) >= at) {
            let [a, b] = edge.firsts(groups).map(|record| partition.cluster(record));
            let sources = edge.firsts(groups).map(|record| source_bit(records, record as usize));
            if a.root == b.root {
                continue;
            }
            let is_free = a.sources & b.sources == 0;
            if a.unique & b.unique == 0 && (is_free || edge.score.value >= within) {
                bits(a.sources & b.sources).for_each(|source| sizes[source] -= 1.0);
                for (x, y) in bits(a.sources & !b.sources)
                    .flat_map(|x| bits(b.sources & !a.sources).map(move |y| (x, y)))
                {
                    linked[x.min(y)][x.max(y)] += 1.0;
                }
                partition.join(a, b);
                events.extend(is_free.then_some((sources, true)));
            } else if sources[0] != sources[1] {
                events.push((sources, false));
            }
        }
        let (mut merges, mut expected, mut doubted) = (0.0_f32, 0.0, 0.0);
        for ([x, y], is_merge) in events.drain(..) {
            let linked = linked[x.min(y)][x.max(y)];
            let free = |source: usize| (1.0 - linked / (sizes[source] + 10.0)).max(0.0);
            let both_free = free(x) * free(y);
            if is_merge {
                merges += 1.0;
                let even = 0.2 + 0.5 * both_free;
                doubted += 1.0 / (1.0 + ((score - even) / 0.05).exp());
            } else {
                expected += (both_free / (1.0 - both_free)).min(3.0);
            }
        }
        gain += merges - 2.0 * (1.0 * expected).max(doubted);
        if at >= 90 || gain > best.0 {
            best = (gain, score.min(0.9));
        }
    }
    best.1
}

fn bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        bit
    })
}
