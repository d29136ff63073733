//! The values that were offered for one label of one object, and why each was kept or lost.

use std::collections::HashMap;
use std::sync::Arc;

use mediator::{is_form_of, without_cut_mark};
use oem::provenance::{Fate, Legend, Resolution};
use oem::{Label, Number};

use super::EDIT;
use super::fused::{Candidate, Fused, spelling};
use super::trail::Step;
use crate::history::value as shown;

/// What stands for the strategy when every one has left a tie.
const TIE: &str = "tie";

/// Among more values than this, the form that a name was folded into is not looked for.
const MOST_COMPARED: usize = 500;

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
        steps.max().filter(|step| !self.first().is_kept() && *step != usize::MAX)
    }

    /// The place among the rules of the edit that gave the value, or took it away.
    fn edit(&self) -> Option<usize> {
        self.candidates.iter().find_map(|(_, candidate)| match candidate.fate {
            Fate::Edited => Some(candidate.rule),
            Fate::RemovedBy(edit) => Some(edit),
            _ => None,
        })
    }

    fn was_dropped_by(&self, step: usize) -> bool {
        self.candidates.iter().any(|(_, candidate)| reach(candidate) == step)
    }

    /// How many records still offered it when the strategy at `step` had its turn.
    fn votes(&self, step: usize) -> usize {
        // A record votes once however many rules read it, but several records can share a line.
        let (mut by_rule, mut by_line) = (HashMap::new(), HashMap::new());
        for (place, candidate) in
            self.candidates.iter().filter(|(_, it)| reach(it) >= step && !it.is_edit())
        {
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
        Fate::Passed | Fate::Computed | Fate::Edited | Fate::RemovedBy(_) => usize::MAX,
    }
}

/// Why `vote_each` dropped a value.
fn unlisted(entrant: &Entrant<'_>) -> String {
    let text = spelling(entrant.first().edge());
    match without_cut_mark(&text) {
        "" => "only says that a list was cut".to_owned(),
        member if member != text => format!("counted as a vote for {member:?}"),
        _ => "outvoted at its place in the list".to_owned(),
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
        for contest in &mut contests {
            contest.judge();
            contest.overrule(legend);
        }
        contests
    }

    fn judge(&mut self) {
        for entrant in &mut self.entrants {
            entrant.candidates.sort_by_key(|(_, it)| std::cmp::Reverse((reach(it), it.is_edit())));
        }
        self.entrants.sort_by_key(Entrant::rank);
        let Some(resolution) = self.resolution.filter(|_| self.entrants.len() > 1) else { return };
        let strategy = |step: usize| resolution.strategies.get(step).map_or(TIE, String::as_str);
        let most_votes = |step| self.entrants.iter().map(|entrant| entrant.votes(step)).max();
        let most_votes: Vec<usize> =
            (0..resolution.strategies.len()).flat_map(most_votes).collect();

        // After `names` a value also has the votes of its shorter forms, and the claims do not say which those are.
        let folding = resolution.strategies.iter().position(|strategy| strategy == "names");
        let folding =
            folding.filter(|step| self.entrants.iter().any(|it| it.was_dropped_by(*step)));
        let is_countable = |step: usize| folding.is_none_or(|folding| step < folding);
        let is_trust = |strategy: &str| strategy == "trust" || strategy.starts_with("trust(");

        let loss = |entrant: &Entrant<'_>, step| {
            let is_number = || Number::read(&spelling(entrant.first().edge())).is_some();
            let reason = match strategy(step) {
                TIE => "tie: the earlier wins".to_owned(),
                "names" => self.folded(entrant, step),
                "vote" if !is_countable(step) => {
                    "outvoted, counting all forms of each name".to_owned()
                }
                "vote_each" => unlisted(entrant),
                trust if is_trust(trust) => {
                    "less likely, by the reliability of its sources".to_owned()
                }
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
                "names" => "the fullest form of its name".to_owned(),
                "vote" if !is_countable(step) => {
                    "won the vote, counting all forms of each name".to_owned()
                }
                "vote_each" => "not outvoted at its place in the list".to_owned(),
                trust if is_trust(trust) => {
                    "the likeliest, by the reliability of its sources".to_owned()
                }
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

    /// Where an edit has decided, what `resolve` made of a value no longer counts.
    fn overrule(&mut self, legend: &Legend) {
        let kept = self.entrants.iter().filter(|entrant| entrant.first().is_kept());
        let givers: Vec<usize> = kept.filter_map(Entrant::edit).collect();
        for entrant in &mut self.entrants {
            let Some(edit) = entrant.edit() else { continue };
            let verb = match entrant.first().is_kept() {
                true => "given",
                false if givers.contains(&edit) => "replaced",
                false => "removed",
            };
            let at = legend.rules.get(edit).map_or("", |rule| &rule.at);
            let reason = format!("{verb} by the edit at {at}");
            entrant.verdict = Some(Verdict { strategy: EDIT, reason });
        }
    }

    /// Why `names`, at `step`, dropped a form.
    fn folded(&self, entrant: &Entrant<'_>, step: usize) -> String {
        let short = spelling(entrant.first().edge());
        let others = if self.entrants.len() <= MOST_COMPARED { &self.entrants[..] } else { &[] };
        let passed = others.iter().filter(|other| reach(other.first()) > step);
        let mut fuller = passed
            .map(|other| other.first().edge())
            .filter(|it| is_form_of(&short, &spelling(*it)));
        match (fuller.next(), fuller.next()) {
            (Some(only), None) => format!("folded into {}", shown(only)),
            _ => "folded into a fuller form of the name".to_owned(),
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
