//! `[guards]`: what a run must satisfy to be published.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use mediator::{Outcome, Program};
use oem::Label;
use serde::Deserialize;
use store::SourceSummary;
use toml::Spanned;

use super::Project;
use crate::problem::{Error, Problem, count};
use crate::shapes::drift;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct GuardsBlock {
    max_shrink: Option<Spanned<BySource>>,
    max_rejects: Option<Spanned<BySource>>,
    min_objects: BTreeMap<String, Spanned<u64>>,
    /// Queries that must have no answer, by what such an answer would be.
    never: BTreeMap<String, Spanned<String>>,
    fail_on_drift: Option<Spanned<DriftBySource>>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected true, a list of \"new\", \"empty\" and \"type\", or a table of those by source"
)]
enum DriftBySource {
    All(DriftKinds),
    Each(BTreeMap<String, DriftKinds>),
}

#[derive(Deserialize)]
#[serde(untagged)]
enum DriftKinds {
    Any(bool),
    One(drift::Kind),
    Some(Vec<drift::Kind>),
}

impl DriftBySource {
    fn forbids(&self, source: &str, kind: drift::Kind) -> bool {
        let kinds = match self {
            DriftBySource::All(kinds) => Some(kinds),
            DriftBySource::Each(kinds) => kinds.get(source),
        };
        kinds.is_some_and(|kinds| match kinds {
            DriftKinds::Any(forbids) => *forbids,
            DriftKinds::One(one) => *one == kind,
            DriftKinds::Some(some) => some.contains(&kind),
        })
    }
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a number of records, a share such as \"20%\", or a table of them by source"
)]
enum BySource {
    All(Amount),
    Each(BTreeMap<String, Amount>),
}

#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "serde_json::Value")]
enum Amount {
    Records(u64),
    Percent(f64),
}

impl TryFrom<serde_json::Value> for Amount {
    type Error = &'static str;

    fn try_from(value: serde_json::Value) -> Result<Amount, Self::Error> {
        let written = value.as_str().and_then(|text| text.strip_suffix('%')?.trim().parse().ok());
        let percent = written.or(value.as_f64().map(|share| share * 100.0));
        let share = percent.filter(|percent| (0.0..=100.0).contains(percent)).map(Amount::Percent);
        value.as_u64().map(Amount::Records).or(share).ok_or("neither a count nor a share")
    }
}

impl Amount {
    fn allows(self, part: u64, whole: u64) -> bool {
        match self {
            Amount::Records(most) => part <= most,
            // A share that was written as 0.29 is not quite 29%.
            Amount::Percent(most) => part as f64 * 100.0 <= (most + 1e-9) * whole as f64,
        }
    }
}

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Amount::Records(most) => most.fmt(f),
            Amount::Percent(most) => write!(f, "{}%", (most * 1e6).round() / 1e6),
        }
    }
}

impl BySource {
    fn of(&self, source: &str) -> Option<Amount> {
        match self {
            BySource::All(amount) => Some(*amount),
            BySource::Each(amounts) => amounts.get(source).copied(),
        }
    }
}

/// A query that must have no answer.
pub struct Constraint<'p> {
    pub name: &'p str,
    pub query: &'p str,
    span: Range<usize>,
}

/// A project's guards, whose sources and views exist.
pub struct Guards<'p> {
    project: &'p Project,
    block: &'p GuardsBlock,
}

impl Project {
    pub fn guards(&self, program: &Program) -> Result<Guards<'_>, Error> {
        let (block, mut mistakes) = (&self.file.guards, Vec::new());
        let mut named: Vec<(&String, Range<usize>)> = Vec::new();
        for limit in block.max_shrink.iter().chain(&block.max_rejects) {
            let BySource::Each(amounts) = limit.get_ref() else { continue };
            named.extend(amounts.keys().map(|name| (name, limit.span())));
        }
        if let Some(guard) = &block.fail_on_drift
            && let DriftBySource::Each(kinds) = guard.get_ref()
        {
            named.extend(kinds.keys().map(|name| (name, guard.span())));
        }
        for (name, span) in named.into_iter().filter(|(name, _)| !program.sources().contains(name))
        {
            let mistake = Problem::error(format!("there is no source `{name}`"));
            let names = program.sources().iter().map(String::as_str);
            mistakes.push(mistake.at(&self.text, span).suggest(name, "sources", names));
        }
        for (name, least) in &block.min_objects {
            let mistake = Project::view(program, name).err();
            mistakes.extend(mistake.map(|mistake| mistake.at(&self.text, least.span())));
        }
        if mistakes.is_empty() {
            Ok(Guards { project: self, block })
        } else {
            Err(Error::mistakes(mistakes))
        }
    }
}

impl<'p> Guards<'p> {
    pub fn needs_last_run(&self) -> bool {
        self.block.max_shrink.is_some()
    }

    pub fn watches_drift(&self) -> bool {
        self.drift_unknown().is_some()
    }

    /// The breach, if there is a guard on drift, by a run that cannot tell.
    pub fn drift_unknown(&self) -> Option<Problem> {
        let guard = self.block.fail_on_drift.as_ref()?;
        let is_off = matches!(guard.get_ref(), DriftBySource::All(DriftKinds::Any(false)));
        (!is_off).then(|| {
            self.breach("the sources cannot be checked for drift".to_owned(), guard.span())
        })
    }

    /// The breach, if any, by these `changes` in a source.
    pub fn drifted(&self, source: &str, changes: &[drift::Change]) -> Option<Problem> {
        let guard = self.block.fail_on_drift.as_ref()?;
        let is_forbidden =
            changes.iter().any(|change| guard.get_ref().forbids(source, change.kind()));
        is_forbidden.then(|| self.breach(format!("`{source}` has drifted"), guard.span()))
    }

    /// The views whose objects are counted.
    pub fn views(&self) -> impl Iterator<Item = Label> {
        self.block.min_objects.keys().map(|name| Label::new(name))
    }

    pub fn constraints(&self) -> impl Iterator<Item = Constraint<'p>> {
        let constraint = |(name, query): (&'p String, &'p Spanned<String>)| Constraint {
            name,
            query: query.get_ref(),
            span: query.span(),
        };
        self.block.never.iter().map(constraint)
    }

    /// The breach of `constraint` by so many answers, of which these are the first.
    pub fn broken(
        &self,
        constraint: &Constraint<'_>,
        answers: u64,
        examples: &[String],
    ) -> Problem {
        let message = format!("`{}` has {}", constraint.name, count(answers, "answer"));
        self.breach(message, constraint.span.clone())
            .hint(format!("such as\n{}", examples.join("\n")))
    }

    /// The counts of `outcome` that are out of bounds. `before` has the sources of the last run.
    pub fn breaches(&self, outcome: &Outcome, before: &[SourceSummary]) -> Vec<Problem> {
        let mut breaches = Vec::new();
        for source in outcome.sources.iter().filter(|source| source.was_read) {
            let (name, now) = (&source.name, source.used + source.unmatched);
            let exceeded = |limit: &Option<Spanned<BySource>>, part: u64, whole: u64| {
                let limit = limit.as_ref()?;
                let most = limit.get_ref().of(name).filter(|most| !most.allows(part, whole))?;
                Some((most, limit.span()))
            };
            let shrank = |then: u64, now: u64, noun: &str| {
                let (most, span) =
                    exceeded(&self.block.max_shrink, then.saturating_sub(now), then)?;
                let then = count(then, noun);
                let message =
                    format!("`{name}` shrank from {then} to {now}, which is by more than {most}");
                Some(self.breach(message, span))
            };
            breaches.extend(before.iter().find(|then| then.name == *name).and_then(|then| {
                shrank(then.used + then.unmatched, now, "record").or_else(|| {
                    let breach = shrank(then.used, source.used, "used record")?;
                    Some(breach.hint("the others match no rule: has a label been renamed?"))
                })
            }));
            let rejected = source.notices.rejects.len() as u64;
            if let Some((most, span)) = exceeded(&self.block.max_rejects, rejected, now + rejected)
            {
                let message = format!(
                    "`{name}` has {rejected} of {} rejected, which is more than {most}",
                    count(now + rejected, "record")
                );
                breaches.push(self.breach(message, span));
            }
        }
        for (name, least) in &self.block.min_objects {
            let objects = outcome.view(Label::new(name)).map_or(0, |view| view.counts().objects);
            if objects < *least.get_ref() {
                let message = format!(
                    "`{name}` has {}, which is fewer than {}",
                    count(objects, "object"),
                    least.get_ref()
                );
                breaches.push(self.breach(message, least.span()));
            }
        }
        breaches
    }

    fn breach(&self, message: String, span: Range<usize>) -> Problem {
        Problem::error(message).at(&self.project.text, span)
    }
}
