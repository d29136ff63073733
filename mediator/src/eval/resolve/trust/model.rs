//! The model behind `trust`, and its fitting by expectation and maximisation.
//!
//! A source either repeats an earlier source, or speaks for itself. Then it is right with some probability,
//! and otherwise picks one of the label's wrong values at random.

use super::copying::{self, Copying, Suspicion};
use super::evidence::{Claim, Evidence, camps};

/// What is assumed of a source, and of the number of wrong values, before any evidence.
const PRIOR_RELIABILITY: f64 = 0.8;
const PRIOR_WRONG_VALUES: f64 = 10.0;
/// How many claims an assumption is worth. With far fewer, all sources weigh about the same.
const PRIOR_CLAIMS: f64 = 10.0;
/// Even the worst source's word counts for a value and not against it.
const LEAST_WEIGHT: f64 = 0.01;

/// Each round looks for copying once, and then takes some steps.
const MOST_ROUNDS: usize = 10;
const STEPS: usize = 3;
/// The last steps let a source's reliability differ by label. Any sooner, and a label's majority confirms itself.
const STEPS_BY_LABEL: usize = 6;
/// A round that moves no reliability by this much is the last.
const SETTLED: f64 = 0.001;

pub struct Model {
    /// By source: how often it is right.
    pub overall: Vec<f64>,
    /// The same by topic.
    reliability: Vec<f64>,
    /// By label: one in so many pairs of independent mistakes is the same mistake.
    wrong_values: Vec<f64>,
    /// By source: the earlier sources that it repeats, the closest first.
    pub originals: Vec<Vec<Copying>>,
}

/// So many cases out of so many.
#[derive(Clone, Copy, Default)]
struct Rate {
    hits: f64,
    cases: f64,
}

impl Rate {
    fn add(&mut self, hits: f64, cases: f64) {
        self.hits += hits;
        self.cases += cases;
    }

    fn shrunk_to(self, prior: f64) -> f64 {
        (self.hits + prior * PRIOR_CLAIMS) / (self.cases + PRIOR_CLAIMS)
    }
}

impl Model {
    pub fn fit(evidence: &Evidence, threads: usize) -> Model {
        let mut model = Model {
            overall: vec![PRIOR_RELIABILITY; evidence.sources],
            reliability: vec![PRIOR_RELIABILITY; evidence.topics.len()],
            wrong_values: vec![PRIOR_WRONG_VALUES; evidence.labels],
            originals: vec![Vec::new(); evidence.sources],
        };
        let detector = copying::Detector::new(evidence);
        // Copiers that outnumber the rest win every vote, and would never be seen to share a mistake.
        // So at first any disputed value is suspect.
        let mut suspicion = Suspicion::of_every_dispute(evidence);
        let mut copied = Vec::new();
        for round in 0..MOST_ROUNDS {
            model.originals = detector.detect(&suspicion, &model, threads);
            copied = model.copied_claims(evidence);
            let before = model.overall.clone();
            for _ in 0..STEPS {
                model.step(evidence, &copied, &mut suspicion);
            }
            let mut moves = before.iter().zip(&model.overall).map(|(a, b)| (a - b).abs());
            if round > 1 && moves.all(|distance| distance < SETTLED) {
                break;
            }
        }
        for _ in 0..STEPS_BY_LABEL {
            let right = model.step(evidence, &copied, &mut suspicion);
            for (reliability, rate) in model.reliability.iter_mut().zip(right) {
                *reliability = rate.shrunk_to(*reliability);
            }
        }
        model
    }

    /// The evidence for each value of a question.
    pub fn scores(&self, label: u32, claims: &[Claim]) -> Vec<f64> {
        let score = |camp: &[Claim]| {
            (0..camp.len()).map(|at| self.weight(label, camp[at], self.copied(camp, at))).sum()
        };
        camps(claims).map(score).collect()
    }

    /// How often the source of `claim`, speaking for itself, would hit on one given wrong value.
    pub fn chance(&self, label: u32, claim: Claim) -> f64 {
        (1.0 - self.reliability[claim.topic as usize]) / self.wrong_values[label as usize]
    }

    /// The logarithm of how much likelier the claim is if its value is true than if it is false.
    fn weight(&self, label: u32, claim: Claim, copied: f64) -> f64 {
        let if_true = copied + (1.0 - copied) * self.reliability[claim.topic as usize];
        let if_false = copied + (1.0 - copied) * self.chance(label, claim);
        f64::from(claim.share) * (if_true / if_false).ln().max(LEAST_WEIGHT * (1.0 - copied))
    }

    /// How often the source at this place of a camp repeats one that is before it there.
    fn copied(&self, camp: &[Claim], at: usize) -> f64 {
        let is_there = |copying: &&Copying| {
            camp[..at].binary_search_by_key(&copying.original, |claim| claim.source).is_ok()
        };
        let mut there = self.originals[camp[at].source as usize].iter().filter(is_there);
        let Some(closest) = there.next() else { return 0.0 };
        // Loose ties are mostly echoes of the closest one, so only close ones add to it.
        let others = there.take_while(|it| it.rate > Copying::CLOSE);
        1.0 - others.fold(1.0 - closest.rate, |own, it| own * (1.0 - it.rate))
    }

    fn copied_claims(&self, evidence: &Evidence) -> Vec<f32> {
        let camps = evidence.questions.iter().flat_map(|it| camps(evidence.claims_of(it)));
        camps.flat_map(|camp| (0..camp.len()).map(|at| self.copied(camp, at) as f32)).collect()
    }

    /// Judges every question by the model, and then fits the model to those judgements, with one reliability
    /// for each source. Returns how often each topic was right.
    fn step(
        &mut self,
        evidence: &Evidence,
        copied: &[f32],
        suspicion: &mut Suspicion,
    ) -> Vec<Rate> {
        let mut right = vec![Rate::default(); evidence.topics.len()];
        let mut coincidences = vec![Rate::default(); evidence.labels];
        let (mut beliefs, mut voices) = (Vec::new(), Vec::new());
        for question in &evidence.questions {
            let (claims, label) = (evidence.claims_of(question), question.label);
            let mut copied = copied[question.claims.clone()].iter().map(|it| f64::from(*it));
            beliefs.clear();
            voices.clear();
            for camp in camps(claims) {
                let (mut score, mut own) = (0.0, Voices::default());
                for (claim, copied) in camp.iter().zip(&mut copied) {
                    score += self.weight(label, *claim, copied);
                    own.add(f64::from(claim.share) * (1.0 - copied));
                }
                beliefs.push(score);
                voices.push(own);
            }
            to_probabilities(&mut beliefs, self.wrong_values[label as usize]);
            for claim in claims {
                let cases = question.count * f64::from(claim.share);
                right[claim.topic as usize].add(cases * beliefs[claim.value as usize], cases);
            }
            let Rate { hits, cases } = coinciding_mistakes(&voices, &beliefs);
            coincidences[label as usize].add(hits * question.count, cases * question.count);
            suspicion.judge(question, claims, &beliefs);
        }
        let wrong_values = |rate: &Rate| 1.0 / rate.shrunk_to(1.0 / PRIOR_WRONG_VALUES);
        self.wrong_values = coincidences.iter().map(wrong_values).collect();
        self.fit_reliability(evidence, &right);
        right
    }

    /// A source is taken to be like the others until its claims say otherwise.
    fn fit_reliability(&mut self, evidence: &Evidence, right: &[Rate]) {
        let (mut all, mut sources) = (Rate::default(), vec![Rate::default(); evidence.sources]);
        for ((source, _), rate) in evidence.topics.iter().zip(right) {
            all.add(rate.hits, rate.cases);
            sources[*source as usize].add(rate.hits, rate.cases);
        }
        let usual = all.shrunk_to(PRIOR_RELIABILITY);
        self.overall = sources.iter().map(|rate| rate.shrunk_to(usual)).collect();
        self.reliability =
            evidence.topics.iter().map(|(source, _)| self.overall[*source as usize]).collect();
    }
}

/// The independent claims for one value.
#[derive(Clone, Copy, Default)]
struct Voices {
    count: f64,
    pairs: f64,
}

impl Voices {
    fn add(&mut self, voice: f64) {
        self.pairs += self.count * voice;
        self.count += voice;
    }
}

/// How many pairs of independent wrong claims a question is expected to have, and how many of them agree.
fn coinciding_mistakes(camps: &[Voices], beliefs: &[f64]) -> Rate {
    let count: f64 = camps.iter().map(|camp| camp.count).sum();
    let mut rate = Rate::default();
    let mut between = 0.0;
    for (camp, belief) in camps.iter().zip(beliefs) {
        rate.hits += camp.pairs * (1.0 - belief);
        // Each pair across camps is met from both ends, and is two mistakes unless one end is right.
        between += camp.count * (count - camp.count) * (0.5 - belief);
    }
    Rate { cases: rate.hits + between.max(0.0), ..rate }
}

/// Turns scores into the probability of each value. The truth may also be a value that nobody gave.
fn to_probabilities(scores: &mut [f64], wrong_values: f64) {
    let best = scores.iter().copied().fold(0.0, f64::max);
    let unspoken = (wrong_values + 1.0 - scores.len() as f64).max(0.0) * (-best).exp();
    scores.iter_mut().for_each(|score| *score = (*score - best).exp());
    let total = scores.iter().sum::<f64>() + unspoken;
    scores.iter_mut().for_each(|score| *score /= total);
}
