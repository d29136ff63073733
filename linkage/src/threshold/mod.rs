//! Chooses the scores that pairs need, from trial runs that merge the best pairs first.

mod across;
mod within;

use crate::lists::Lists;
use crate::model::Edge;
use crate::{Records, Verdict};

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

/// How far the closest merge across sources was above what it needed, and the closest miss below.
///
/// The chosen threshold lies just under a merge. Any other in this gap parts the same pairs, and the
/// middle is the one to report.
pub struct Gap {
    above: f32,
    below: f32,
}

impl Gap {
    pub fn new(widest: f32) -> Gap {
        Gap { above: widest, below: widest }
    }

    pub fn note(&mut self, verdict: Verdict, margin: f32) {
        match verdict {
            Verdict::Merged => self.above = self.above.min(margin),
            Verdict::TooLow => self.below = self.below.min(-margin),
            _ => {}
        }
    }

    pub fn centre(&self, needed: f32) -> f32 {
        (needed - (self.below - self.above).max(0.0) / 2.0).max(needed.min(LOWEST))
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
