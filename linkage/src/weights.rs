//! What each label counts for: how much its values tell, and how well likely pairs agree on it.

use crate::compare::{Comparer, Likeness};
use crate::corpus::{Corpus, LONG_TEXT};
use crate::lists::Lists;
use crate::score::combine;

/// How well true pairs are thought to agree on a label before any is seen.
const PRIOR_AGREEMENT: f32 = 0.8;
/// How many pairs that belief is worth.
const PRIOR_PAIRS: f32 = 3.0;
/// Between these scores, a likeliest partner goes from teaching nothing to teaching in full.
const DOUBTFUL: f32 = 0.45;
const LIKELY: f32 = 0.75;

pub struct Weights {
    pub labels: Vec<Label>,
}

pub struct Label {
    /// The weight of the words in a typical value.
    information: f32,
    /// From 0 to 1: how far it can show alone that two records are one.
    pub sufficiency: f32,
    /// A year or a quantity, beside labels that say more.
    pub is_short_number: bool,
    /// From 0 to 1: how far a clash of numbers in this label speaks for the whole record.
    pub prominence: f32,
    /// More information than this identifies a record no better.
    ceiling: f32,
    /// The part of the records that have it.
    presence: f32,
    /// Less than 1 for long texts.
    brevity: f32,
    is_number: bool,
    /// Whether most values are a model number or the like, and nothing else.
    is_code: bool,
    /// Whether most values start with a number, as addresses do.
    starts_with_number: bool,
    /// How alike its values are in likely pairs.
    agreement: f32,
    /// The least that `agreement` can be learnt to be.
    least_agreement: f32,
}

impl Label {
    fn survey(corpus: &Corpus, count: usize, label: usize) -> Label {
        let records = (0..count).step_by((count / 20_000) | 1);
        let (mut present, mut information, mut words, mut numbers) = (0.0_f32, 0.0, 0.0, 0.0);
        let (mut leading, mut codes, mut chars) = (0.0, 0.0, 0.0);
        let ceiling = 3.0 * (count as f32 + 20.0).ln();
        for field in records.clone().map(|r| corpus.field(r, label)).filter(|f| !f.is_empty()) {
            let all = || field.iter().map(|id| corpus.word(*id));
            present += 1.0;
            leading += f32::from(corpus.spelling(field[0]).starts_with(char::is_numeric));
            codes += f32::from(field.len() <= 3 && all().any(|word| word.digits > 1));
            information += all().map(|word| word.weight).sum::<f32>().min(ceiling);
            chars += all().map(|word| f32::from(word.chars)).sum::<f32>();
            words += field.len() as f32;
            numbers += all()
                .filter(|word| word.digits == word.chars || corpus.holds_amounts(label))
                .count() as f32;
        }
        Label {
            information: information / present.max(1.0),
            sufficiency: 0.0,
            is_short_number: numbers > 0.6 * words
                && (chars <= 6.0 * present || corpus.holds_amounts(label)),
            prominence: 0.0,
            ceiling,
            presence: present / records.count().max(1) as f32,
            brevity: (LONG_TEXT as f32 * present / words.max(1.0)).min(1.0),
            is_number: numbers > 0.6 * words,
            is_code: codes > 0.7 * present,
            starts_with_number: leading > 0.7 * present,
            agreement: PRIOR_AGREEMENT,
            least_agreement: 0.0,
        }
    }

    /// What it counts for when two values with this much information agree.
    pub fn weight_for(&self, information: f32) -> f32 {
        let mixed = self.information.midpoint(information.min(self.ceiling));
        self.reliability() * (mixed / self.ceiling).powf(0.8)
    }

    /// What it counts for when they disagree. Even a year says much, if partners never differ in it.
    pub fn weight_against(&self) -> f32 {
        let strictness = ((self.agreement - 0.9) * 10.0).clamp(0.0, 1.0);
        let power = 0.7 * (1.0 - 0.8 * strictness);
        self.reliability() * (self.information / self.ceiling).powf(power)
    }

    /// The rarer a disagreement between partners, the more the label says.
    fn reliability(&self) -> f32 {
        self.brevity * (-(1.0 - 0.9 * self.agreement).ln()).max(0.01)
    }
}

impl Weights {
    /// `neighbours` lists a record and then its candidates, for a sample of the records.
    pub fn learn(
        corpus: &Corpus,
        count: usize,
        neighbours: &Lists<u32>,
        threads: usize,
    ) -> Weights {
        let mut labels: Vec<_> =
            (0..corpus.labels).map(|l| Label::survey(corpus, count, l)).collect();
        let typical: f32 = labels.iter().map(|label| label.information * label.presence).sum();
        let enough = (0.4 * typical).min(Corpus::weight(count, 2)).max(f32::MIN_POSITIVE);
        let has_text = labels.iter().any(|label| !label.is_short_number && label.presence > 0.0);
        for label in &mut labels {
            label.is_short_number &= has_text;
            let most = if label.is_short_number { 0.3 } else { 1.0 };
            label.sufficiency = (label.information / enough).min(most);
        }
        let mut weights = Weights { labels };
        // Where few records have a partner, likely pairs are mostly other papers by the same authors
        // and the like. They must not teach that the title does not matter.
        let heaviest = weights.heaviest();
        for label in &mut weights.labels {
            label.least_agreement = PRIOR_AGREEMENT * (label.weight_against() / heaviest).powi(2);
        }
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

    /// Measures each label on the likeliest partner of each sampled record.
    fn refine(&mut self, compared: &[Vec<Option<Likeness>>]) {
        let mut sums = vec![(PRIOR_PAIRS * PRIOR_AGREEMENT, PRIOR_PAIRS); self.labels.len()];
        let mut shares = vec![0.0; self.labels.len()];
        for pairs in compared {
            let scored =
                pairs.chunks(shares.len()).map(|p| (combine(p, false, self, &mut shares).value, p));
            let Some((score, best)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) else { continue };
            let belief = ((score - DOUBTFUL) / (LIKELY - DOUBTFUL)).clamp(0.0, 1.0);
            for (likeness, (sum, count)) in best.iter().zip(&mut sums) {
                if let Some(likeness) = likeness {
                    *sum += belief * likeness.alike;
                    *count += belief;
                }
            }
        }
        for (label, (sum, count)) in self.labels.iter_mut().zip(sums) {
            label.agreement = (sum / count).max(label.least_agreement);
        }
    }

    fn heaviest(&self) -> f32 {
        self.labels.iter().map(Label::weight_against).fold(f32::MIN_POSITIVE, f32::max)
    }

    /// Sets each label's prominence.
    fn rank(&mut self) {
        let heaviest = self.heaviest();
        let is_prone_to_slips = |label: &Label| label.is_number || label.starts_with_number;
        let has_others = self.labels.iter().any(|l| !is_prone_to_slips(l) && l.presence > 0.0);
        let are_few = self.labels.len() <= 3;
        for label in &mut self.labels {
            // A wrong digit in a date or an address is one disagreement among several labels.
            label.prominence = if is_prone_to_slips(label) && has_others {
                0.0
            } else if label.is_code && are_few {
                1.0
            } else {
                (label.weight_against() / heaviest / 0.7).min(1.0).powi(2)
            };
        }
    }
}
