//! What `trust` learns from: which sources agreed with which, in numbers alone.

use std::ops::Range;

/// One source's word for one value of one label of one object.
#[derive(Clone, Copy)]
pub struct Claim {
    /// Numbered from 0 within the question.
    pub value: u32,
    pub source: u32,
    /// The number of its source and label together.
    pub topic: u32,
    /// Below 1 if the source's records disagree among themselves.
    pub share: f32,
}

/// One label of one object, on which several sources spoke.
pub struct Question {
    pub label: u32,
    /// How many objects had the same sources agree in the same way.
    pub count: f64,
    /// In order of value, and then of source.
    pub claims: Range<usize>,
}

#[derive(Default)]
pub struct Evidence {
    pub questions: Vec<Question>,
    pub claims: Vec<Claim>,
    /// The source and the label of each topic.
    pub topics: Vec<(u32, u32)>,
    pub sources: usize,
    pub labels: usize,
}

impl Evidence {
    pub fn claims_of(&self, question: &Question) -> &[Claim] {
        &self.claims[question.claims.clone()]
    }
}

/// The claims for each value in turn.
pub fn camps(claims: &[Claim]) -> impl Iterator<Item = &[Claim]> {
    claims.chunk_by(|a, b| a.value == b.value)
}
