//! The score of a pair: a weighted mean of how alike its labels are.

use crate::compare::{Comparer, Likeness};
use crate::corpus::Corpus;
use crate::weights::Weights;

/// The part of the score that a clash of numbers takes, so that it is never clearly alike.
const CLASH_COST: f32 = 0.3;
const DECISIVE_CLASH: f32 = 0.85;

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub value: f32,
    /// Whether a number or a code says that these are two things, however alike.
    pub is_distinct: bool,
}

pub struct Scorer<'m> {
    corpus: &'m Corpus,
    comparer: Comparer<'m>,
    weights: &'m Weights,
    labels: Vec<Option<Likeness>>,
    /// What each label added to the last score.
    pub shares: Vec<f32>,
}

impl<'m> Scorer<'m> {
    pub fn new(corpus: &'m Corpus, weights: &'m Weights) -> Self {
        let (labels, shares) = (vec![None; corpus.labels], vec![0.0; corpus.labels]);
        Scorer { corpus, comparer: Comparer::new(corpus), weights, labels, shares }
    }

    pub fn score(&mut self, left: usize, right: usize) -> Score {
        for (label, likeness) in self.labels.iter_mut().enumerate() {
            *likeness = self.comparer.compare(left.min(right), left.max(right), label);
        }
        let mut labels = self.labels.iter().zip(&self.weights.labels);
        let has_text = labels.any(|(likeness, label)| likeness.is_some() && !label.is_short_number);
        let are_copies = has_text && self.corpus.are_equal(left, right);
        combine(&self.labels, are_copies, self.weights, &mut self.shares)
    }
}

/// `are_copies` says that the records are equal, so that what they lack is not held against them.
pub fn combine(
    labels: &[Option<Likeness>],
    are_copies: bool,
    weights: &Weights,
    shares: &mut [f32],
) -> Score {
    let (mut total, mut sufficiency, mut kept, mut is_distinct) =
        (0.0, f32::from(are_copies), 1.0_f32, false);
    shares.fill(0.0);
    for ((likeness, label), share) in labels.iter().zip(&weights.labels).zip(&mut *shares) {
        let Some(likeness) = likeness else { continue };
        *share = label.weight_for(likeness.information) * likeness.alike;
        total += *share + label.weight_against() * (1.0 - likeness.alike);
        sufficiency += label.sufficiency;
        let clash = likeness.clash * label.prominence;
        kept = kept.min(1.0 - CLASH_COST * clash);
        is_distinct |= clash >= DECISIVE_CLASH;
    }
    if total == 0.0 {
        return Score::default();
    }
    // A missing label is no disagreement, but those that are left must say enough.
    let scale = kept * sufficiency.min(1.0);
    let value = shares.iter().sum::<f32>() / total * scale;
    shares.iter_mut().for_each(|share| *share *= scale / total);
    Score { value: value.min(1.0), is_distinct }
}
