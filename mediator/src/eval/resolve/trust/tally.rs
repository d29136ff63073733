//! The first pass over a view: who said what, with the values themselves forgotten.
//!
//! Questions on which the same sources agree in the same way are kept once, with a count. So a few
//! sources leave little to learn from however many objects they describe.

use std::cmp::Reverse;

use foldhash::HashMap;
use oem::Label;

use super::super::{Candidate, Chain, Setting};
use super::evidence::{Claim, Evidence, Question};
use super::speakers::{Ballot, Poll, Speakers};

/// The label of an object, and that of its edge.
pub type Subject = (Label, Label);

#[derive(Default)]
pub struct Tally {
    speakers: Speakers,
    counts: HashMap<Subject, HashMap<Box<[Ballot]>, u64>>,
    poll: Poll,
}

/// The tallies of all partitions, numbered in a way that depends on the data alone.
#[derive(Default)]
pub struct Numbering {
    pub speakers: Speakers,
    /// By source.
    pub claims: Vec<u64>,
    /// Only those that are ever disputed. One on which nobody can differ, such as the key, would flatter all sources.
    pub labels: HashMap<Subject, u32>,
    /// By source and label.
    pub topics: HashMap<(u32, u32), u32>,
}

impl Tally {
    /// Counts the candidates that reach the `trust` of `chain`, if it has one.
    pub fn add<'a>(
        &mut self,
        chain: &Chain,
        offered: &[Candidate<'a>],
        left: &mut Vec<Candidate<'a>>,
        setting: Setting<'_, 'a>,
    ) {
        let Some((before, stamp)) = chain.trust() else { return };
        left.clear();
        left.extend_from_slice(offered);
        before.iter().for_each(|choice| choice.narrow(left, setting));
        self.poll.take(left, stamp, |speaker| self.speakers.add(speaker));
        let counts = self.counts.entry((setting.object, offered[0].edge.label())).or_default();
        match counts.get_mut(&self.poll.ballots[..]) {
            Some(count) => *count += 1,
            None => drop(counts.insert(self.poll.ballots[..].into(), 1)),
        }
    }

    /// By speaker, on the subjects that count.
    fn claims(&self, counts: impl Fn(&Subject) -> bool) -> Vec<u64> {
        let mut claims = vec![0; self.speakers.count()];
        for (ballots, count) in self.counts.iter().filter(|it| counts(it.0)).flat_map(|it| it.1) {
            ballots.iter().for_each(|ballot| claims[ballot.source as usize] += count);
        }
        claims
    }

    fn disputed(&self) -> impl Iterator<Item = Subject> {
        let is_dispute = |ballots: &[Ballot]| ballots.iter().any(|ballot| ballot.value > 0);
        self.counts.iter().filter(move |it| it.1.keys().any(|it| is_dispute(it))).map(|it| *it.0)
    }
}

impl Numbering {
    pub fn of(tallies: Vec<Tally>) -> (Numbering, Evidence) {
        let mut numbering = Numbering::of_speakers_and_labels(&tallies);
        let mut patterns = Vec::new();
        for tally in tallies {
            let renumbered: Vec<u32> =
                tally.speakers.iter().map(|it| numbering.speakers.add(it)).collect();
            for (subject, counts) in tally.counts {
                let Some(&label) = numbering.labels.get(&subject) else { continue };
                for (mut ballots, count) in counts {
                    ballots.iter_mut().for_each(|it| it.source = renumbered[it.source as usize]);
                    ballots.sort_unstable();
                    patterns.push((label, ballots, count));
                }
            }
        }
        // Sums of reals depend on their order, so that must not come from a hash.
        patterns.sort_unstable();
        let (sources, labels) = (numbering.claims.len(), numbering.labels.len());
        let mut evidence = Evidence { sources, labels, ..Evidence::default() };
        for equal in patterns.chunk_by(|a, b| (a.0, &a.1) == (b.0, &b.1)) {
            let (label, ballots, _) = &equal[0];
            numbering.add_question(
                *label,
                ballots,
                equal.iter().map(|it| it.2).sum(),
                &mut evidence,
            );
        }
        (numbering, evidence)
    }

    /// Sources with more claims come first, and so count as the originals of those that are like them.
    fn of_speakers_and_labels(tallies: &[Tally]) -> Numbering {
        let mut subjects: Vec<Subject> = tallies.iter().flat_map(Tally::disputed).collect();
        subjects.sort_unstable_by_key(|(object, edge)| (object.folded(), edge.folded()));
        subjects.dedup();
        let labels = subjects.into_iter().zip(0..).collect();
        let mut numbering = Numbering { labels, ..Numbering::default() };

        let mut claims: HashMap<_, (u64, u64)> = HashMap::default();
        for tally in tallies {
            let telling = tally.claims(|subject| numbering.labels.contains_key(subject));
            for ((speaker, telling), all) in
                tally.speakers.iter().zip(telling).zip(tally.claims(|_| true))
            {
                let sums = claims.entry(speaker).or_default();
                *sums = (sums.0 + telling, sums.1 + all);
            }
        }
        let mut claims = Vec::from_iter(claims);
        claims.sort_unstable_by_key(|(speaker, (telling, _))| (Reverse(*telling), *speaker));
        for (speaker, (_, all)) in claims {
            numbering.speakers.add(speaker);
            numbering.claims.push(all);
        }
        numbering
    }

    fn add_question(
        &mut self,
        label: u32,
        ballots: &[Ballot],
        count: u64,
        evidence: &mut Evidence,
    ) {
        let start = evidence.claims.len();
        for ballot in ballots {
            self.topics.entry((ballot.source, label)).or_insert_with(|| {
                evidence.topics.push((ballot.source, label));
                evidence.topics.len() as u32 - 1
            });
        }
        // A source that speaks alone shows nothing of itself.
        if ballots.iter().any(|ballot| ballot.source != ballots[0].source) {
            evidence.claims.extend(ballots.iter().map(|ballot| self.claim(label, ballot)));
            let claims = start..evidence.claims.len();
            evidence.questions.push(Question { label, count: count as f64, claims });
        }
    }

    pub fn claim(&self, label: u32, ballot: &Ballot) -> Claim {
        let Ballot { value, source, records, of_records } = *ballot;
        Claim {
            value,
            source,
            topic: self.topics[&(source, label)],
            share: records as f32 / of_records as f32,
        }
    }
}
