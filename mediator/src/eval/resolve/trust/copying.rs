//! Finding the sources that copy each other, by the false values that they share.
//!
//! No table of all pairs is made. Each source's mistakes name a few suspects, and only those are compared with it.

use std::cmp::Reverse;

use foldhash::HashMap;

use super::evidence::{Claim, Evidence, Question, camps};
use super::model::Model;

/// How many of a source's claims are examined, evenly spread.
const MOST_EXAMINED: usize = 4096;
/// With how many of the others that made a mistake a source is linked by it.
const MOST_NEIGHBOURS: usize = 32;
/// With how many sources one is compared.
const MOST_SUSPECTS: usize = 12;
/// The odds against copying in a pair, for each source that might have been the original.
const ODDS_AGAINST: f64 = 20.0;
/// Below this many claims, starting threads costs more than it saves.
const PARALLEL_CLAIMS: usize = 20_000;

/// That a source repeats another. Which of the two came first is not known: sources are taken in order.
#[derive(Clone, Copy)]
pub struct Copying {
    pub original: u32,
    /// The share of the original's values that it repeats whether they are true or not.
    pub rate: f64,
}

impl Copying {
    /// Above this rate a source repeats more than it says for itself.
    pub const CLOSE: f64 = 0.5;
}

/// For each claim, how far it counts as a mistake.
pub struct Suspicion {
    of_claim: Vec<f32>,
    is_judged: bool,
}

impl Suspicion {
    /// As if the values of each question were equally likely.
    pub fn of_every_dispute(evidence: &Evidence) -> Suspicion {
        let of_question = |question: &Question| {
            let values = camps(evidence.claims_of(question)).count();
            std::iter::repeat_n(1.0 - 1.0 / values as f32, question.claims.len())
        };
        Suspicion {
            of_claim: evidence.questions.iter().flat_map(of_question).collect(),
            is_judged: false,
        }
    }

    /// Only a value that loses is a mistake: doubt about a winner would make copiers of sources that are both right.
    pub fn judge(&mut self, question: &Question, claims: &[Claim], beliefs: &[f64]) {
        let best = beliefs.iter().copied().fold(0.0, f64::max);
        self.is_judged = true;
        for (suspicion, claim) in self.of_claim[question.claims.clone()].iter_mut().zip(claims) {
            *suspicion = (1.0 - beliefs[claim.value as usize] / best) as f32;
        }
    }
}

/// A claim, by the number of its question and its place there.
#[derive(Clone, Copy)]
struct Place {
    question: u32,
    claim: u32,
}

pub struct Detector<'e> {
    evidence: &'e Evidence,
    /// By source: its claims on the questions with several values, in order.
    disputed: Vec<Vec<Place>>,
}

impl<'e> Detector<'e> {
    pub fn new(evidence: &'e Evidence) -> Detector<'e> {
        let mut disputed = vec![Vec::new(); evidence.sources];
        for (question, claims) in
            (0..).zip(evidence.questions.iter().map(|it| evidence.claims_of(it)))
        {
            if camps(claims).nth(1).is_some() {
                // A source that gives several values agrees with others too easily.
                for (claim, it) in (0..).zip(claims).filter(|(_, it)| it.share > 0.5) {
                    disputed[it.source as usize].push(Place { question, claim });
                }
            }
        }
        Detector { evidence, disputed }
    }

    /// For each source, the earlier ones that it repeats, the closest first.
    pub fn detect(
        &self,
        suspicion: &Suspicion,
        model: &Model,
        threads: usize,
    ) -> Vec<Vec<Copying>> {
        let threads = if self.evidence.claims.len() < PARALLEL_CLAIMS { 1 } else { threads };
        let compared = oem::parallel::map(self.disputed.iter(), threads, |places| {
            let stride = places.len().div_ceil(MOST_EXAMINED).max(1);
            let examined: Vec<Place> = places.iter().copied().step_by(stride).collect();
            let suspects = self.suspects(&examined, suspicion).into_iter();
            suspects
                .map(|other| self.compare(&examined, other, suspicion, model))
                .collect::<Vec<_>>()
        });
        let usual = if suspicion.is_judged { usual_rate(&compared) } else { 0.0 };
        let least_ratio = (ODDS_AGAINST * self.evidence.sources as f64).ln();
        let rate =
            |pair: &Overlap| if suspicion.is_judged { pair.rate(usual) } else { pair.least_rate() };
        let copying = |pairs: &Vec<Overlap>| {
            let beyond = pairs.iter().filter(|pair| pair.log_ratio(usual) > least_ratio);
            let mut found: Vec<Copying> =
                beyond.map(|pair| Copying { original: pair.original, rate: rate(pair) }).collect();
            found.sort_by(|a, b| b.rate.total_cmp(&a.rate).then(a.original.cmp(&b.original)));
            found
        };
        compared.iter().map(copying).collect()
    }

    fn locate(&self, place: Place) -> (&'e Question, usize) {
        let question = &self.evidence.questions[place.question as usize];
        (question, question.claims.start + place.claim as usize)
    }

    /// The earlier sources that share most of these claims' mistakes.
    fn suspects(&self, examined: &[Place], suspicion: &Suspicion) -> Vec<u32> {
        let mut shared: HashMap<u32, f64> = HashMap::default();
        for (question, at) in examined.iter().map(|place| self.locate(*place)) {
            if suspicion.of_claim[at] > 0.0 {
                let before = self.evidence.claims[question.claims.start..at].iter().rev();
                let camp = before.take_while(|it| it.value == self.evidence.claims[at].value);
                for other in camp.take(MOST_NEIGHBOURS) {
                    *shared.entry(other.source).or_default() +=
                        question.count * f64::from(suspicion.of_claim[at]);
                }
            }
        }
        // One shared mistake proves nothing, however unlikely it is.
        let mut suspects: Vec<(u32, f64)> = shared.into_iter().filter(|it| it.1 > 1.0).collect();
        suspects.sort_unstable_by_key(|(source, shared)| (Reverse(shared.to_bits()), *source));
        suspects.into_iter().take(MOST_SUSPECTS).map(|(source, _)| source).collect()
    }

    /// How many of the mistakes of `original` these claims repeat.
    fn compare(
        &self,
        examined: &[Place],
        original: u32,
        suspicion: &Suspicion,
        model: &Model,
    ) -> Overlap {
        let (mut mistakes, mut repeated, mut expected) = (0.0, 0.0, 0.0);
        let mut theirs = &self.disputed[original as usize][..];
        for own in examined {
            theirs = skip_to(theirs, own.question);
            let Some(their) = theirs.first().filter(|it| it.question == own.question) else {
                continue;
            };
            let ((question, their), (_, own)) = (self.locate(*their), self.locate(*own));
            let (weight, own) =
                (question.count * f64::from(suspicion.of_claim[their]), self.evidence.claims[own]);
            mistakes += weight;
            expected += weight * model.chance(question.label, own);
            if own.value == self.evidence.claims[their].value {
                repeated += weight;
            }
        }
        Overlap { original, mistakes, repeated, expected }
    }
}

/// What one source made of another's mistakes.
struct Overlap {
    original: u32,
    mistakes: f64,
    repeated: f64,
    /// How many it would have repeated by chance.
    expected: f64,
}

impl Overlap {
    /// One more mistake, not repeated, keeps a few cases from showing certainty.
    fn seen(&self) -> f64 {
        self.repeated / (self.mistakes + 1.0)
    }

    /// The share that an independent source would repeat, where any two share a `usual` part beyond chance.
    fn innocent(&self, usual: f64) -> f64 {
        usual + (1.0 - usual) * self.expected / self.mistakes
    }

    fn rate(&self, usual: f64) -> f64 {
        (self.seen() - self.innocent(usual)) / (1.0 - self.innocent(usual))
    }

    /// Two standard errors lower. Until values are judged, good sources look like loose copiers, and in few cases like close ones.
    fn least_rate(&self) -> f64 {
        let share = self.repeated / self.mistakes;
        (self.rate(0.0) - 2.0 * (share * (1.0 - share) / self.mistakes).sqrt()).max(0.0)
    }

    /// The logarithm of how much better copying explains it than independence.
    fn log_ratio(&self, usual: f64) -> f64 {
        let (seen, innocent) = (self.seen().max(self.innocent(usual)), self.innocent(usual));
        self.repeated * (seen / innocent).ln()
            + (self.mistakes - self.repeated) * ((1.0 - seen) / (1.0 - innocent)).ln()
    }
}

/// Hard questions lead all sources to the same mistakes. What three pairs in four share is put down to that.
fn usual_rate(compared: &[Vec<Overlap>]) -> f64 {
    let mut rates: Vec<f64> = compared.iter().flatten().map(|pair| pair.rate(0.0)).collect();
    rates.sort_unstable_by(f64::total_cmp);
    rates.get(rates.len() / 4).map_or(0.0, |rate| rate.clamp(0.0, Copying::CLOSE))
}

/// `places` from this question on. It is usually near, so the search widens from the start.
fn skip_to(places: &[Place], question: u32) -> &[Place] {
    let mut end = 1;
    while end < places.len() && places[end - 1].question < question {
        end *= 2;
    }
    &places[places[..end.min(places.len())].partition_point(|it| it.question < question)..]
}
