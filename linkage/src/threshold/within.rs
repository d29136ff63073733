//! The threshold within a source.
//!
//! Duplicates make a hill of high scores, and mere neighbours one of low scores. The threshold is
//! the bottom of the valley between them. With no hill of duplicates it stays high.

use super::{HIGHEST, STEPS, step};
use crate::Records;
use crate::lists::Lists;
use crate::model::Edge;
use crate::partition::Partition;

const LOWEST: f32 = 0.45;
/// The threshold where the data leaves a choice, and how far from it costs as much as a valley
/// that is e times as full.
const USUAL: f32 = 0.72;
const LEEWAY: f32 = 0.35;
/// Over how many steps a merge is spread.
const BLUR: f32 = 8.0;
/// So few merges make no hill.
const NOISE: f32 = 4.0;

pub fn choose(records: &dyn Records, groups: &Lists<u32>, edges: &[Edge]) -> f32 {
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
        near.map(|(step, count)| count * (1.0 - step.abs_diff(at) as f32 / BLUR).max(0.0)).sum()
    };
    let cost = |at: usize| {
        let off = (at as f32 / STEPS as f32 - USUAL) / LEEWAY;
        (density(at) + NOISE).ln() + off * off
    };
    let best = (step(LOWEST)..=step(HIGHEST)).min_by(|a, b| cost(*a).total_cmp(&cost(*b)));
    best.unwrap_or(STEPS) as f32 / STEPS as f32
}
