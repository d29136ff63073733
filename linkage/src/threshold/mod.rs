//! Chooses the scores that pairs need, from trial runs that merge the best pairs first.

mod across;
mod within;

use crate::Records;
use crate::lists::Lists;
use crate::model::Edge;

/// Scores are counted in steps of a hundredth.
const STEPS: usize = 100;
/// No pair needs less or more than these, unless the caller says so.
const LOWEST: f32 = 0.2;
const HIGHEST: f32 = 0.9;

#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// For clusters that have a source in common, and so claim that it holds duplicates.
    pub within: f32,
    /// For clusters that have none.
    pub across: f32,
}

impl Thresholds {
    pub fn needed(&self, edge: &Edge, is_within: bool) -> f32 {
        if is_within {
            self.within
        } else {
            (self.across - edge.bonus).max(self.across.min(LOWEST))
        }
    }
}

fn step(score: f32) -> usize {
    (score * STEPS as f32) as usize
}

/// `edges` has the best first. Their bonuses are set on the way.
pub fn choose(records: &dyn Records, groups: &Lists<u32>, edges: &mut [Edge]) -> Thresholds {
    let within = within::choose(records, groups, edges);
    Thresholds { within, across: across::choose(records, groups, edges, within) }
}
