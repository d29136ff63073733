//! The values that were offered for one label of one object, and why each was kept or lost.

use std::collections::HashMap;
use std::sync::Arc;

use oem::provenance::{Fate, Legend, Resolution};
use oem::{Label, Number};

use super::fused::{Candidate, Fused, spelling};
use super::trail::Step;

/// What stands for the strategy when every one has left a tie.
const TIE: &str = "tie";

pub struct Contest<'a> {
    pub label: Label,
    pub resolution: Option<&'a Resolution>,
    /// Those that were kept come first, in the object's order.
    pub entrants: Vec<Entrant<'a>>,
}

/// One value, with all the candidates that offer it.
pub struct Entrant<'a> {
    /// Each with its place in the object. There is at least one.
    pub candidates: Vec<(usize, &'a Candidate)>,
    /// A value that had no rival has none.
    pub verdict: Option<Verdict<'a>>,
}

#[derive(Clone)]
pub struct Verdict<'a> {
    pub strategy: &'a str,
    pub reason: String,
}

impl<'a> Entrant<'a> {
    pub fn first(&self) -> &'a Candidate {
        self.candidates[0].1
    }

    /// Its place among the object's edges, with the losers last.
    fn rank(&self) -> usize {
        self.first().kept_as.unwrap_or(usize::MAX)
    }

    /// The place of the strategy that the value did not get past.
    fn lost_at(&self) -> Option<usize> {
        let steps = self.candidates.iter().map(|(_, candidate)| reach(candidate));
        steps.max().filter(|_| !self.first().is_kept())
    }

    /// How many records still offered it when the strategy at `step` had its turn.
    fn votes(&self, step: usize) -> usize {
        // A record votes once however many rules read it, but several records can share a line.
        let (mut by_rule, mut by_line) = (HashMap::new(), HashMap::new());
        for (place, candidate) in self.candidates.iter().filter(|(_, it)| reach(it) >= step) {
            let line = candidate.record.ok_or(place);
            let records = by_rule.entry((line, candidate.rule)).or_insert(0);
            *records += 1;
            let most = by_line.entry(line).or_insert(0);
            *most = (*records).max(*most);
        }
        by_line.values().sum()
    }
}

fn reach(candidate: &Candidate) -> usize {
    match candidate.fate {
        Fate::DroppedBy(step) => step,
        Fate::Passed | Fate::Computed => usize::MAX,
    }
}

impl<'a> Contest<'a> {
    /// One for each label, in the order in which they were first offered.
    pub fn all(object: &'a Fused, legend: &'a Legend) -> Vec<Contest<'a>> {
        let (mut contests, mut labels, mut values) = (Vec::new(), HashMap::new(), HashMap::new());
        for (place, candidate) in object.candidates.iter().enumerate() {
            let label = candidate.label();
            let number = *labels.entry(label).or_insert_with(|| {
                let resolution = legend.resolution(object.label, label);
                contests.push(Contest { label, resolution, entrants: Vec::new() });
                contests.len() - 1
            });
            let entrants = &mut contests[number].entrants;
            let entrant = *values.entry((label, spelling(candidate.edge()))).or_insert_with(|| {
                entrants.push(Entrant { candidates: Vec::new(), verdict: None });
                entrants.len() - 1
            });
            entrants[entrant].candidates.push((place, candidate));
        }
        contests.iter_mut().for_each(Contest::judge);
        contests
    }

    fn judge(&mut self) {
        for entrant in &mut self.entrants {
            entrant.candidates.sort_by_key(|(_, candidate)| std::cmp::Reverse(reach(candidate)));
        }
        self.entrants.sort_by_key(Entrant::rank);
        let Some(resolution) = self.resolution.filter(|_| self.entrants.len() > 1) else { return };
        let strategy = |step: usize| resolution.strategies.get(step).map_or(TIE, String::as_str);
        let most_votes = |step| self.entrants.iter().map(|entrant| entrant.votes(step)).max();
        let most_votes: Vec<usize> =
            (0..resolution.strategies.len()).flat_map(most_votes).collect();

        let loss = |entrant: &Entrant<'_>, step| {
            let is_number = || Number::read(&spelling(entrant.first().edge())).is_some();
            let reason = match strategy(step) {
                TIE => "tie: the earlier wins".to_owned(),
                "vote" => format!("outvoted {} to {}", most_votes[step], entrant.votes(step)),
                "avg" | "median" if !is_number() => "not a number".to_owned(),
                "avg" => "went into the average".to_owned(),
                "median" => "went into the median".to_owned(),
                other => format!("lost to {other}"),
            };
            Verdict { strategy: strategy(step), reason }
        };
        let win = |step| {
            let losers = self.entrants.iter().filter(|entrant| entrant.lost_at() == Some(step));
            let reason = match strategy(step) {
                TIE => "tie: the earlier wins".to_owned(),
                "vote" => {
                    let runner_up = losers.map(|entrant| entrant.votes(step)).max();
                    format!("won the vote {} to {}", most_votes[step], runner_up.unwrap_or(0))
                }
                "avg" => "the average".to_owned(),
                "median" => "the median".to_owned(),
                other => format!("kept by {other}"),
            };
            Verdict { strategy: strategy(step), reason }
        };
        // The strategy that removed the last rival is the one that decided.
        let win = self.entrants.iter().filter_map(Entrant::lost_at).max().map(win);
        let verdict = |entrant| match Entrant::lost_at(entrant) {
            Some(step) => Some(loss(entrant, step)),
            None => win.clone(),
        };
        let verdicts: Vec<_> = self.entrants.iter().map(verdict).collect();
        for (entrant, verdict) in self.entrants.iter_mut().zip(verdicts) {
            entrant.verdict = verdict;
        }
    }

    pub fn losers(&self) -> &[Entrant<'a>] {
        &self.entrants[self.entrants.partition_point(|entrant| entrant.first().is_kept())..]
    }
}

/// The contests of the objects that values came through. Many trails can lead through one object.
pub struct Earlier<'a>(HashMap<*const Fused, Vec<Contest<'a>>>);

impl<'a> Earlier<'a> {
    pub fn new(trails: &'a [Vec<Step>], legend: &'a Legend) -> Earlier<'a> {
        let mut contests = HashMap::new();
        for Step { object, .. } in trails.iter().flatten() {
            contests.entry(Arc::as_ptr(object)).or_insert_with(|| Contest::all(object, legend));
        }
        Earlier(contests)
    }

    /// The contest at this step and the value that came out of it, if its label there is known.
    pub fn at(&self, step: &Step) -> Option<(&Contest<'a>, &Entrant<'a>)> {
        let contests = self.0.get(&Arc::as_ptr(&step.object)).filter(|_| step.is_followed)?;
        let contest = contests.iter().find(|contest| contest.label == step.candidate().label())?;
        let kept_as = step.candidate().kept_as?;
        let place = contest.entrants.binary_search_by_key(&kept_as, Entrant::rank).ok()?;
        Some((contest, &contest.entrants[place]))
    }
}
