//! The score of a pair: a weighted mean of how alike its labels are.

use crate::compare::{Comparer, Likeness};
use crate::corpus::Corpus;
use crate::weights::Weights;

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub value: f32,
    /// Whether a number or a code says that these are two things, however alike.
    pub is_distinct: bool,
}

pub struct Scorer<'m> {
    comparer: Comparer<'m>,
    weights: &'m Weights,
    labels: Vec<Option<Likeness>>,
    /// What each label added to the last score.
    pub shares: Vec<f32>,
}

impl<'m> Scorer<'m> {
    pub fn new(corpus: &'m Corpus, weights: &'m Weights) -> Self {
        let (labels, shares) = (vec![None; corpus.labels], vec![0.0; corpus.labels]);
        Scorer { comparer: Comparer::new(corpus), weights, labels, shares }
    }

    pub fn score(&mut self, left: usize, right: usize) -> Score {
        for (label, likeness) in self.labels.iter_mut().enumerate() {
            *likeness = self.comparer.compare(left.min(right), left.max(right), label);
        }
        combine(&self.labels, self.weights, &mut self.shares)
    }
}

pub fn combine(labels: &[Option<Likeness>], weights: &Weights, shares: &mut [f32]) -> Score {
    let (mut total, mut information, mut kept, mut is_distinct) = (0.0, 0.0, 1.0_f32, false);
    shares.fill(0.0);
    for ((likeness, label), share) in labels.iter().zip(&weights.labels).zip(&mut *shares) {
        let Some(likeness) = likeness else { continue };
        *share = label.agreement(likeness.information) * likeness.alike;
        total += *share + label.disagreement() * (1.0 - likeness.alike);
        information += label.information;
        let clash = likeness.clash * label.prominence;
        kept = kept.min(1.0 - 0.4 * clash);
        is_distinct |= clash >= 0.85;
    }
    if total == 0.0 {
        return Score::default();
    }
    // A missing label is no disagreement, but those that are left must say enough.
    let scale = kept * (information / weights.enough_information).min(1.0);
    let value = shares.iter().sum::<f32>() / total * scale;
    shares.iter_mut().for_each(|share| *share *= scale / total);
    Score { value: value.min(1.0), is_distinct }
}
