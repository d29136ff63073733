//! `trust`: the likeliest value, given how reliable each source has been and which sources copy each other.
//!
//! A first pass over the view notes who agreed with whom ([`tally`]). A [`model`] is fitted to that, and
//! then chooses for each object.

mod copying;
mod evidence;
mod model;
mod speakers;
mod tally;

use oem::Label;
use serde::{Deserialize, Serialize};

use self::copying::Copying;
use self::evidence::Claim;
use self::model::Model;
use self::speakers::{Poll, Speaker};
use self::tally::Numbering;
pub use self::tally::Tally;
use super::Candidate;

/// Scores that differ by less than this share are a tie, which rounding must not break.
const TIE: f64 = 1e-6;

/// What was learnt from one view.
pub struct Trust {
    numbering: Numbering,
    model: Model,
}

/// What `trust` learnt of one source.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Trusted {
    pub name: String,
    /// How many values it gave.
    pub claims: u64,
    /// The estimated share of its values that are right, where another source speaks too.
    pub reliability: f64,
    /// The source whose mistakes it mostly repeats, and the share that it repeats beyond chance.
    pub copies: Option<(String, f64)>,
}

impl Trust {
    pub fn learn(tallies: Vec<Tally>, threads: usize) -> Trust {
        let (numbering, evidence) = Numbering::of(tallies);
        Trust { numbering, model: Model::fit(&evidence, threads) }
    }

    /// Keeps the candidates with the likeliest values. They must be those that were tallied.
    pub(super) fn narrow(
        &self,
        object: Label,
        stamp: Option<usize>,
        candidates: &mut Vec<Candidate<'_>>,
    ) {
        if candidates.iter().all(|other| other.spelling == candidates[0].spelling) {
            return;
        }
        let (mut poll, numbering) = (Poll::default(), &self.numbering);
        poll.take(candidates, stamp, |it| {
            numbering.speakers.find(it).expect("every source was tallied")
        });
        let label = numbering.labels[&(object, candidates[0].edge.label())];
        let claims: Vec<Claim> = poll.ballots.iter().map(|it| numbering.claim(label, it)).collect();
        let scores = self.model.scores(label, &claims);
        let enough = scores.iter().copied().fold(0.0, f64::max) * (1.0 - TIE);
        let mut values = poll.values.iter();
        candidates.retain(|_| values.next().is_some_and(|value| scores[*value as usize] >= enough));
    }

    /// `sources` are the names of the project's sources.
    pub fn report(&self, sources: &[String]) -> Vec<Trusted> {
        let name = |source: u32| match self.numbering.speakers.get(source) {
            Speaker::Project(source) => sources[source].clone(),
            Speaker::Named(_, name) => name.to_owned(),
            Speaker::Spec => "(facts)".to_owned(),
        };
        let trusted = |(source, claims): (usize, &u64)| {
            let closest = self.model.originals[source].first();
            Trusted {
                name: name(source as u32),
                claims: *claims,
                reliability: self.model.overall[source],
                copies: closest
                    .filter(|it| it.rate > Copying::CLOSE)
                    .map(|it| (name(it.original), it.rate)),
            }
        };
        let mut all: Vec<Trusted> = self.numbering.claims.iter().enumerate().map(trusted).collect();
        all.sort_by_key(|source| std::cmp::Reverse(source.claims));
        all
    }
}
