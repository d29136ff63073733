//! What each label counts for: how much its values tell, and how well likely pairs agree on it.

use crate::compare::{Comparer, Likeness};
use crate::corpus::Corpus;
use crate::lists::Lists;
use crate::score::combine;

/// How many records are asked for their likeliest partner.
const SAMPLE: usize = 2000;
/// How well true pairs are thought to agree on a label before any is seen.
const PRIOR_AGREEMENT: f32 = 0.8;

pub struct Weights {
    pub labels: Vec<Label>,
    /// What the labels that two records both have must tell for a full score.
    pub enough_information: f32,
}

#[derive(Debug)]
pub struct Label {
    /// The weight of the words in a typical value.
    pub information: f32,
    /// From 0 to 1: how far a clash of numbers in this label speaks for the whole record.
    pub prominence: f32,
    /// More information than this identifies a record no better.
    ceiling: f32,
    /// The part of the records that have it.
    presence: f32,
    /// Less than 1 for long texts.
    brevity: f32,
    is_number: bool,
    reliability: f32,
}

impl Label {
    fn survey(corpus: &Corpus, count: usize, label: usize) -> Label {
        let records = (0..count).step_by((count / 20_000) | 1);
        let (mut present, mut information, mut words, mut numbers) = (0.0_f32, 0.0, 0.0, 0.0);
        let ceiling = 3.0 * (count as f32 + 20.0).ln();
        for field in records.clone().map(|r| corpus.field(r, label)).filter(|f| !f.is_empty()) {
            let all = || field.iter().map(|id| corpus.word(*id));
            present += 1.0;
            information += all().map(|word| word.weight).sum::<f32>().min(ceiling);
            words += field.len() as f32;
            numbers += all().filter(|word| word.digits == word.len).count() as f32;
        }
        Label {
            information: information / present.max(1.0),
            prominence: 0.0,
            ceiling,
            presence: present / records.count().max(1) as f32,
            brevity: (15.0 * present / words.max(1.0)).min(1.0),
            is_number: numbers > 0.6 * words,
            reliability: reliability(PRIOR_AGREEMENT),
        }
    }

    pub fn agreement(&self, information: f32) -> f32 {
        let information = information.min(self.ceiling);
        let mixed = self.information + 0.5 * (information - self.information);
        self.reliability * self.brevity * self.ceiling * (mixed / self.ceiling).powf(0.8)
    }

    pub fn disagreement(&self) -> f32 {
        self.reliability * self.brevity * self.ceiling * (self.information / self.ceiling).powf(0.6)
    }
}

fn reliability(agreement: f32) -> f32 {
    (-(1.0 - 0.95 * agreement).ln()).powf(1.0).max(0.01)
}

impl Weights {
    /// `neighbours` lists a record and then its candidates, for a sample of the records.
    pub fn learn(
        corpus: &Corpus,
        count: usize,
        neighbours: &Lists<u32>,
        threads: usize,
    ) -> Weights {
        let labels: Vec<_> = (0..corpus.labels).map(|l| Label::survey(corpus, count, l)).collect();
        let typical: f32 = labels.iter().map(|label| label.information * label.presence).sum();
        let enough_information = (0.4 * typical).min((count as f32 + 20.0).ln());
        let mut weights = Weights { labels, enough_information };
        let lists: Vec<_> = neighbours.iter().collect();
        let compared = oem::parallel::map(lists.into_iter(), threads, |list| {
            let mut comparer = Comparer::new(corpus);
            let pairs = list[1..].iter().flat_map(|r| (0..corpus.labels).map(move |l| (*r, l)));
            pairs
                .map(|(r, l)| comparer.compare(list[0] as usize, r as usize, l))
                .collect::<Vec<_>>()
        });
        for _ in 0..3 {
            weights.rank();
            weights.refine(&compared);
        }
        weights.rank();
        weights
    }

    pub fn sample_step(groups: usize) -> usize {
        (groups / SAMPLE) | 1
    }

    /// Measures each label on the likeliest partner of each sampled record.
    fn refine(&mut self, compared: &[Vec<Option<Likeness>>]) {
        let prior = 3.0;
        let mut sums = vec![(prior * PRIOR_AGREEMENT, prior); self.labels.len()];
        let mut shares = vec![0.0; self.labels.len()];
        for pairs in compared {
            let scored =
                pairs.chunks(shares.len()).map(|p| (combine(p, self, &mut shares).value, p));
            let Some((score, best)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let belief = ((score - 0.4) / 0.3).clamp(0.0, 1.0);
            for (likeness, (sum, count)) in best.iter().zip(&mut sums) {
                if let Some(likeness) = likeness {
                    *sum += belief * likeness.alike;
                    *count += belief;
                }
            }
        }
        for (label, (sum, count)) in self.labels.iter_mut().zip(sums) {
            label.reliability = reliability(sum / count);
        }
    }

    fn rank(&mut self) {
        let heaviest =
            self.labels.iter().map(Label::disagreement).fold(f32::MIN_POSITIVE, f32::max);
        let is_all_numbers = self.labels.iter().all(|l| l.is_number || l.presence == 0.0);
        for label in &mut self.labels {
            let relative = (label.disagreement() / heaviest / 0.7).min(1.0);
            label.prominence =
                if label.is_number && !is_all_numbers { 0.0 } else { relative * relative };
        }
    }
}
