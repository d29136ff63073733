//! `resolve`: choosing among the values that one label of one object has been given.

mod lists;
mod names;
#[cfg(test)]
mod tests;
pub mod trust;

use std::cmp::{Ordering, Reverse};

use bumpalo::Bump;
use foldhash::{HashMap, HashSet};
use oem::{Label, Number, Object, ObjectBuf, Value};

pub use self::lists::without_cut_mark;
pub use self::names::is_form_of;
use self::trust::Trust;
use super::aggregate::Sum;
use super::doubts::{Doubt, Doubts, is_unconverted_number};
use super::origin::{Stamp, StampKind, compare_stamps, source_of, stamp_of};
use super::term::Term;
use crate::Span;
use crate::check::find_source;
use crate::functions::arena;
use crate::syntax::{Name, Resolution, Strategy};

/// One edge that a fragment offers.
#[derive(Clone, Copy)]
pub struct Candidate<'a> {
    pub edge: Object<'a>,
    /// Equal for equal edges.
    pub spelling: &'a str,
    /// The source record that gave it.
    pub origin: &'a str,
    /// Its place among all edges of the object.
    pub place: u32,
    /// The place of the candidate that speaks for it: its own, or after `names` that of its fuller form.
    pub form: u32,
    /// The number of the rule that offered it.
    pub rule: u32,
    /// Whether `resolve` made it of others.
    pub is_computed: bool,
}

impl<'a> Candidate<'a> {
    #[inline(always)]
    pub fn is_spelled_as(&self, other: &Candidate<'_>) -> bool {
        oem::bytes::same(self.spelling.as_bytes(), other.spelling.as_bytes())
    }

    /// Its label and its spelling.
    #[inline]
    pub fn value(&self) -> (u32, &'a str) {
        (self.edge.label().key(), self.spelling)
    }
}

enum Choice {
    /// The rank of each source.
    Prefer(Vec<usize>),
    /// The number of a stamp.
    Newest(usize),
    /// The number of the stamp that names the source, if one does.
    Trust(Option<usize>),
    Plain(Strategy),
}

/// The strategies of one `resolve` line.
pub struct Chain {
    choices: Vec<Choice>,
    leaves_one: bool,
    /// Whether it is a `view.*` line, whose author may not have had lists in mind.
    is_general: bool,
    span: Span,
    /// Whether it makes a new value, and so has work to do even when all candidates agree.
    pub computes: bool,
    /// Whether the values that it leaves are in an order of its own.
    pub reorders: bool,
}

/// The `resolve` lines for one kind of object.
#[derive(Default)]
pub struct Policy {
    by_label: Vec<(Label, Chain)>,
    otherwise: Option<Chain>,
}

impl Policy {
    fn learns(&self) -> bool {
        let mut chains = self.by_label.iter().map(|(_, chain)| chain).chain(&self.otherwise);
        chains.any(|chain| chain.trust().is_some())
    }

    #[inline]
    pub fn chain(&self, label: Label) -> Option<&Chain> {
        self.by_label
            .iter()
            .find(|(known, _)| *known == label)
            .map(|(_, chain)| chain)
            .or(self.otherwise.as_ref())
    }
}

/// All `resolve` lines of a spec.
#[derive(Default)]
pub struct Policies {
    pub by_object: HashMap<Label, Policy>,
    /// The labels that `newest` and `trust` name, which every origin then carries.
    pub stamps: Vec<Stamp>,
}

impl Policies {
    pub fn of(resolutions: &[Resolution], sources: &[String]) -> Policies {
        let mut policies = Policies::default();
        for resolution in resolutions {
            let strategies = &resolution.strategies;
            let chain = Chain {
                choices: strategies
                    .iter()
                    .map(|strategy| policies.choice(strategy, sources))
                    .collect(),
                leaves_one: !strategies.iter().all(Strategy::leaves_several),
                is_general: resolution.label.is_none(),
                span: resolution.span,
                computes: strategies.iter().any(Strategy::computes),
                reorders: strategies.iter().any(|it| matches!(it, Strategy::VoteEach)),
            };
            let policy = policies.by_object.entry(Label::new(&resolution.view.text)).or_default();
            match &resolution.label {
                Some(label) => policy.by_label.push((Label::new(&label.text), chain)),
                None => policy.otherwise = Some(chain),
            }
        }
        policies
    }

    /// Whether a line for objects with this label has `trust`.
    pub fn learns(&self, object: Label) -> bool {
        self.by_object.get(&object).is_some_and(Policy::learns)
    }

    /// Lines that name sources by one label share a stamp, and so what is learnt of those sources.
    fn source_stamp(&mut self, label: &Name) -> usize {
        let is_same = |stamp: &Stamp| {
            stamp.kind == StampKind::Source && stamp.label() == Label::new(&label.text)
        };
        self.stamps.iter().position(is_same).unwrap_or_else(|| self.stamp(label, StampKind::Source))
    }

    fn stamp(&mut self, label: &Name, kind: StampKind) -> usize {
        self.stamps.push(Stamp { text: label.text.clone(), span: label.span, kind });
        self.stamps.len() - 1
    }

    fn choice(&mut self, strategy: &Strategy, sources: &[String]) -> Choice {
        match strategy {
            Strategy::Prefer(names) => {
                let rank = |source: usize| {
                    names.iter().position(|name| find_source(sources, &name.text) == Some(source))
                };
                Choice::Prefer(
                    (0..sources.len()).map(|source| rank(source).unwrap_or(usize::MAX)).collect(),
                )
            }
            Strategy::Newest(label) => Choice::Newest(self.stamp(label, StampKind::Time)),
            Strategy::Trust(label) => {
                Choice::Trust(label.as_ref().map(|label| self.source_stamp(label)))
            }
            plain => Choice::Plain(plain.clone()),
        }
    }
}

/// What strategies need besides the candidates.
#[derive(Clone, Copy)]
pub struct Setting<'s, 'a> {
    /// The label of the object.
    pub object: Label,
    pub trust: Option<&'s Trust>,
    pub arena: &'a Bump,
}

impl Choice {
    fn narrow<'a>(&self, candidates: &mut Vec<Candidate<'a>>, setting: Setting<'_, 'a>) {
        match (self, setting.trust) {
            (Choice::Prefer(ranks), _) => keep_least(
                candidates,
                |c| source_of(c.origin).map_or(usize::MAX, |s| ranks[s]),
                Ord::cmp,
            ),
            (Choice::Newest(stamp), _) => keep_least(
                candidates,
                |c| stamp_of(c.origin, *stamp),
                |a, b| present_first(a, b, |a, b| compare_stamps(b, a)),
            ),
            (Choice::Trust(stamp), Some(trust)) => trust.narrow(setting.object, *stamp, candidates),
            // Nothing is learnt until the view is whole.
            (Choice::Trust(_), None) => narrow(&Strategy::Vote, candidates, setting.arena),
            (Choice::Plain(strategy), _) => narrow(strategy, candidates, setting.arena),
        }
    }
}

impl Chain {
    /// The choices before its `trust`, and the stamp of that, if it has one.
    fn trust(&self) -> Option<(&[Choice], Option<usize>)> {
        self.choices.iter().enumerate().find_map(|(number, choice)| match choice {
            Choice::Trust(stamp) => Some((&self.choices[..number], *stamp)),
            _ => None,
        })
    }

    /// Whether each strategy ranks a candidate by itself alone, so that what loses among some loses among all.
    pub fn judges_singly(&self) -> bool {
        use Strategy::{All, First, Longest, Max, Min, Shortest};
        self.choices.iter().all(|choice| {
            matches!(
                choice,
                Choice::Prefer(_)
                    | Choice::Newest(_)
                    | Choice::Plain(All | First | Longest | Shortest | Min | Max)
            )
        })
    }

    /// Narrows `candidates`, which are in order and may repeat a value, to those that are kept.
    ///
    /// `observe` sees those that have passed no strategy, one, and so on, and at last those that passed all.
    pub fn narrow<'a>(
        &self,
        candidates: &mut Vec<Candidate<'a>>,
        setting: Setting<'_, 'a>,
        mut observe: impl FnMut(&[Candidate<'a>], Option<usize>),
    ) {
        observe(candidates, Some(0));
        for (number, choice) in self.choices.iter().enumerate() {
            choice.narrow(candidates, setting);
            observe(candidates, Some(number + 1));
        }
        if self.leaves_one {
            candidates.truncate(1);
        }
        observe(candidates, None);
    }

    /// Notes what the user may not have meant to happen to the values `offered`, of which `kept` remain.
    pub fn note_doubts(
        &self,
        offered: &[Candidate<'_>],
        kept: &[Candidate<'_>],
        doubts: &mut Doubts,
    ) {
        let mut note = |doubt: Doubt, is_doubtful: &dyn Fn(&Candidate<'_>) -> bool| {
            if let Some(candidate) = offered.iter().find(|candidate| is_doubtful(candidate)) {
                doubts.note(
                    self.span,
                    doubt,
                    Term::of(Value::text(candidate.spelling), candidate.origin),
                );
            }
        };
        if self.computes {
            note(Doubt::NotANumber, &|candidate| Number::read(candidate.spelling).is_none());
        } else if self
            .choices
            .iter()
            .any(|choice| matches!(choice, Choice::Plain(Strategy::Min | Strategy::Max)))
        {
            note(Doubt::NotANumber, &|candidate| {
                is_unconverted_number(Value::text(candidate.spelling))
            });
        }
        if self.is_general && self.leaves_one && !self.computes {
            let (kept, label) = (kept[0], kept[0].edge.label().as_str());
            note(Doubt::CutList(label), &|other| {
                other.origin == kept.origin && other.spelling != kept.spelling
            });
        }
    }
}

fn narrow<'a>(strategy: &Strategy, candidates: &mut Vec<Candidate<'a>>, arena: &'a Bump) {
    let length = |candidate: &Candidate<'_>| candidate.spelling.chars().count();
    let value = |candidate: &Candidate<'a>| Value::text(candidate.spelling);
    match strategy {
        Strategy::All | Strategy::Prefer(_) | Strategy::Newest(_) | Strategy::Trust(_) => {}
        Strategy::Names => names::fold(candidates, arena),
        Strategy::VoteEach => lists::vote_each(candidates),
        Strategy::First => candidates.truncate(1),
        Strategy::OneRecord => {
            let first = candidates[0].origin;
            candidates.retain(|candidate| candidate.origin == first);
        }
        Strategy::Longest => {
            keep_least(candidates, |candidate| Reverse(length(candidate)), Ord::cmp)
        }
        Strategy::Shortest => keep_least(candidates, length, Ord::cmp),
        Strategy::Min => keep_least(candidates, value, |a, b| a.order(*b)),
        Strategy::Max => keep_least(candidates, value, |a, b| b.order(*a)),
        Strategy::Vote
            if candidates.iter().all(|other| other.spelling == candidates[0].spelling) => {}
        Strategy::Vote => {
            let mut votes: HashMap<&str, usize> = HashMap::default();
            once_per_record(candidates)
                .for_each(|candidate| *votes.entry(candidate.spelling).or_default() += 1);
            keep_least(candidates, |candidate| Reverse(votes[candidate.spelling]), Ord::cmp);
        }
        Strategy::Avg | Strategy::Median => {
            let mut numbers: Vec<Number> =
                once_per_record(candidates).filter_map(|c| Number::read(c.spelling)).collect();
            if matches!(strategy, Strategy::Median) && !numbers.is_empty() {
                numbers.sort_by(|a, b| a.compare(*b));
                numbers = numbers[(numbers.len() - 1) / 2..=numbers.len() / 2].to_vec();
            }
            // Without a number there is nothing to average, and the earliest value stands.
            let Some(mean) = numbers.into_iter().collect::<Sum>().mean() else { return };
            let (first, mean) = (candidates[0], arena::number(mean, arena));
            let mut edge = ObjectBuf::default();
            edge.leaf_from(first.edge.label(), mean, first.origin);
            let edge = Object::from_packed(arena.alloc_str(edge.packed()));
            *candidates = vec![Candidate { edge, spelling: mean.text, is_computed: true, ..first }];
        }
    }
}

/// A record that reaches an object through several matches still gives each of its values once.
fn once_per_record<'c, 'a>(
    candidates: &'c [Candidate<'a>],
) -> impl Iterator<Item = &'c Candidate<'a>> {
    let mut seen = HashSet::default();
    candidates.iter().filter(move |candidate| {
        candidate.origin.is_empty() || seen.insert((candidate.origin, candidate.spelling))
    })
}

fn present_first<T>(
    left: &Option<T>,
    right: &Option<T>,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Ordering {
    match (left, right) {
        (Some(left), Some(right)) => compare(left, right),
        _ => left.is_none().cmp(&right.is_none()),
    }
}

#[inline]
fn keep_least<'a, K>(
    candidates: &mut Vec<Candidate<'a>>,
    key: impl Fn(&Candidate<'a>) -> K,
    compare: impl Fn(&K, &K) -> Ordering,
) {
    let Some(mut least) = candidates.first().map(&key) else { return };
    let mut kept = 1;
    for index in 1..candidates.len() {
        let own = key(&candidates[index]);
        match compare(&own, &least) {
            Ordering::Greater => continue,
            Ordering::Less => (least, kept) = (own, 0),
            Ordering::Equal => {}
        }
        candidates[kept] = candidates[index];
        kept += 1;
    }
    candidates.truncate(kept);
}
