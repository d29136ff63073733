//! Follows values back through the views that rules read them from.
//!
//! A claim names its source record but not the object that it was copied from. That object is found
//! again as the one that has a value from the same record. Each step back is one pass over a view.

use std::cmp::Reverse;
use std::sync::Arc;

use foldhash::{HashMap, HashSet};
use oem::provenance::{Claim, Fate, Legend, Position};
use oem::{Label, Object};
use store::View;

use super::fused::{Candidate, Fused, spelling};

/// A recursive view can make a trail as long as the view is large.
const MOST_STEPS: usize = 32;

/// More than one match is kept, since the best may be on the trail already.
const MATCHES_KEPT: usize = 4;

/// An object that a value came through.
#[derive(Clone)]
pub struct Step {
    pub object: Arc<Fused>,
    /// The place of its candidate from the same record.
    pub place: usize,
    /// Whether that candidate has the value or the label. If not, only the object is known.
    pub is_followed: bool,
    /// Whether something else fitted just as well.
    pub is_ambiguous: bool,
}

impl Step {
    pub fn candidate(&self) -> &Candidate {
        &self.object.candidates[self.place]
    }
}

/// For each candidate of `object`, the steps back from it, if it `is_wanted`.
pub fn trails(
    object: &Arc<Fused>,
    is_wanted: impl Fn(&Candidate) -> bool,
    (views, legend): (&[View], &Legend),
    threads: usize,
) -> store::Result<Vec<Vec<Step>>> {
    let start =
        |place| Step { object: object.clone(), place, is_followed: true, is_ambiguous: false };
    let mut trails: Vec<_> = (0..object.candidates.len()).map(|place| vec![start(place)]).collect();
    for length in 1..=MOST_STEPS {
        let is_open = |trail: &&mut Vec<Step>| {
            trail.len() == length
                && trail[length - 1].is_followed
                && is_wanted(trail[0].candidate())
        };
        let mut open: Vec<&mut Vec<Step>> = trails.iter_mut().filter(is_open).collect();
        let mut found = Vec::new();
        for view in views {
            let ends = open.iter().map(|trail| &trail[length - 1]);
            let search = Search::new(ends.filter(|end| reads(legend, end.candidate().rule, view)));
            if !search.records.is_empty() {
                found.push((view, search.run(view, legend, threads)?));
            }
        }
        for trail in &mut open {
            let end = trail[length - 1].candidate();
            let read = found.iter().filter(|(view, _)| reads(legend, end.rule, view));
            let step = best_step(trail, &read.map(|(_, matches)| matches).collect::<Vec<_>>());
            trail.extend(step);
        }
    }
    Ok(trails.into_iter().map(|mut trail| trail.split_off(1)).collect())
}

fn reads(legend: &Legend, rule: usize, view: &View) -> bool {
    legend.rules.get(rule).is_some_and(|rule| rule.reads.contains(&view.label()))
}

/// A record, and perhaps a value and a label that come from it.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Key(Position, Option<String>, Option<Label>);

impl Key {
    /// From the closest match to the loosest.
    fn all(record: Position, edge: Object<'_>) -> [Key; 4] {
        let (value, label) = (Some(spelling(edge).into_owned()), Some(edge.label()));
        [(value.clone(), label), (value, None), (None, label), (None, None)]
            .map(|(value, label)| Key(record, value, label))
    }

    fn is_record_alone(&self) -> bool {
        self.1.is_none() && self.2.is_none()
    }
}

/// Tells apart the objects that one key matches. They are many when a whole document is one line.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Likeness {
    /// In a recursive view, the object that did not take the value from the view itself.
    is_base: bool,
    shared_id_arguments: usize,
    shared_values: usize,
}

#[derive(Default)]
struct Matches(HashMap<Key, Vec<(Likeness, Step)>>);

impl Matches {
    fn offer(&mut self, key: Key, likeness: Likeness, step: impl FnOnce() -> Step) {
        let best = self.0.entry(key).or_default();
        let place = best.partition_point(|(other, _)| *other >= likeness);
        if place < MATCHES_KEPT {
            best.insert(place, (likeness, step()));
            best.truncate(MATCHES_KEPT);
        }
    }
}

#[derive(Default)]
struct Search {
    records: HashSet<Position>,
    keys: HashSet<Key>,
    /// The values and the ids' arguments of the objects that the search starts from.
    known: HashSet<String>,
}

impl Search {
    fn new<'s>(ends: impl Iterator<Item = &'s Step>) -> Search {
        let (mut search, mut objects) = (Search::default(), HashSet::default());
        for end in ends {
            let Some(record) = end.candidate().record else { continue };
            search.records.insert(record);
            search.keys.extend(Key::all(record, end.candidate().edge()));
            if objects.insert(Arc::as_ptr(&end.object)) {
                let values =
                    end.object.candidates.iter().map(|it| spelling(it.edge()).into_owned());
                for text in values.chain(end.object.id.clone()) {
                    search.known.extend(arguments(&text));
                    search.known.insert(text);
                }
            }
        }
        search
    }

    fn run(&self, view: &View, legend: &Legend, threads: usize) -> store::Result<Matches> {
        let mut all = Matches::default();
        let visit = |part: &mut Matches, object: Object<'_>, claims: &[Claim<'_>]| {
            self.visit(object, claims, |rule| !reads(legend, rule, view), part);
        };
        view.scan(threads, visit, |part| {
            for (key, matches) in part.0 {
                for (likeness, step) in matches {
                    all.offer(key.clone(), likeness, || step);
                }
            }
        })?;
        Ok(all)
    }

    fn visit(
        &self,
        object: Object<'_>,
        claims: &[Claim<'_>],
        is_base: impl Fn(usize) -> bool,
        matches: &mut Matches,
    ) {
        let (mut copy, mut shared, mut offered) = (None, None, HashSet::default());
        for (place, claim) in claims.iter().enumerate().filter(|(_, it)| it.kept_as.is_some()) {
            let Some(record) = self.sought_record(claim, claims) else { continue };
            let (shared_id_arguments, shared_values) = *shared.get_or_insert_with(|| {
                let arguments = arguments(object.id().unwrap_or_default());
                let values = object.edges().filter(|edge| self.known.contains(&*spelling(*edge)));
                (arguments.filter(|text| self.known.contains(text)).count(), values.count())
            });
            let likeness =
                Likeness { is_base: is_base(claim.rule), shared_id_arguments, shared_values };
            for key in
                Key::all(record, claim.edge).into_iter().filter(|key| self.keys.contains(key))
            {
                let is_followed = !key.is_record_alone();
                if offered.insert((key.clone(), claim.kept_as.filter(|_| is_followed))) {
                    matches.offer(key, likeness, || {
                        let object =
                            copy.get_or_insert_with(|| Arc::new(Fused::new(object, claims)));
                        Step { object: object.clone(), place, is_followed, is_ambiguous: false }
                    });
                }
            }
        }
    }

    /// A rule that reads an average takes it to come from one of the records that went into it.
    fn sought_record(&self, claim: &Claim<'_>, claims: &[Claim<'_>]) -> Option<Position> {
        let sought =
            |claim: &Claim<'_>| claim.record.filter(|record| self.records.contains(record));
        if claim.fate != Fate::Computed {
            return sought(claim);
        }
        claims.iter().filter(|part| part.edge.label() == claim.edge.label()).find_map(sought)
    }
}

fn arguments(id: &str) -> impl Iterator<Item = String> {
    oem::id::parse(id).into_iter().flat_map(|(_, arguments)| arguments).map(String::from)
}

/// The closest match for the end of `trail` that would not close a cycle.
fn best_step(trail: &[Step], found: &[&Matches]) -> Option<Step> {
    let end = trail.last()?.candidate();
    let is_new = |next: &Step| {
        let name = |step: &Step| (step.object.label, step.object.id.clone());
        trail.iter().all(|step| name(step) != name(next))
    };
    Key::all(end.record?, end.edge()).iter().find_map(|key| {
        let matches = found.iter().filter_map(|matches| matches.0.get(key)).flatten();
        let mut matches: Vec<_> = matches.filter(|(_, step)| is_new(step)).collect();
        matches.sort_by_key(|(likeness, _)| Reverse(*likeness));
        let (likeness, step) = matches.first()?;
        let is_ambiguous = matches.get(1).is_some_and(|(other, _)| other == likeness);
        Some(Step { is_ambiguous, ..step.clone() })
    })
}
