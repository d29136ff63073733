//! Where the sources of a run disagree, by label and by pair of sources.

mod tally;
mod text;

use std::cmp::Reverse;

use foldhash::HashSet;
use oem::provenance::{Legend, Resolution};
use oem::{Collected, Label};
use store::{Run, View};

use self::tally::{Count, Pair, Question, Tally};
use crate::problem::{Error, Problem};
use crate::why::Fields;

pub struct Conflicts<'a> {
    /// The worst first.
    pairs: Vec<(Pair, Count)>,
    run: &'a Run,
    legend: &'a Legend,
}

impl<'a> Conflicts<'a> {
    /// The labels of the records that are lists even when they have one item.
    pub const LISTS: [&'static str; 2] = ["examples", "values"];

    /// `subject` is `VIEW` or `VIEW.LABEL`.
    pub fn find(
        subject: Option<&str>,
        examples: usize,
        (run, views, legend): (&'a Run, &[View], &'a Legend),
        threads: usize,
    ) -> Result<Conflicts<'a>, Error> {
        let (view, label) = match subject.and_then(|subject| subject.split_once('.')) {
            Some((view, label)) => (Some(Label::new(view)), Some(Label::new(label))),
            None => (subject.map(Label::new), None),
        };
        let number = |name: &str| run.sources.iter().position(|source| source.name == name);
        let sources = legend.documents.iter().map_while(|document| number(&document.source));
        let question = Question { view, label, examples, sources: sources.collect() };

        // Nested objects can be in any view.
        let own_view = view.filter(|view| run.view(*view).is_some());
        let mut tally = Tally::default();
        let views = views.iter().filter(|view| !mediator::is_scaffolding(view.label()));
        for view in views.filter(|view| own_view.is_none_or(|own| own == view.label())) {
            tally.views.insert(view.label());
            view.scan(
                threads,
                |part: &mut Tally, object, claims| part.see(object, claims, &question),
                |part| tally.absorb(part, &question),
            )?;
        }
        require(view, &tally.views, &format!("run {} has no view", run.number), "views")?;
        require(label, &tally.labels, "no object of that view has the label", "labels")?;

        // A spec that keeps all the values of a label expects them to differ.
        let is_expected = |pair: &Pair| {
            let line = legend.resolution(pair.view, pair.label);
            label.is_none() && line.is_some_and(|line| line.strategies == ["all"])
        };
        let mut pairs: Vec<_> = tally.counts.into_iter().collect();
        pairs.retain(|(pair, count)| count.differing() > 0 && !is_expected(pair));
        pairs.sort_by_key(|(Pair { view, label, sources }, count)| {
            // This is also how a rule gathers a list, so it is the least likely to be a fault.
            let is_gathering =
                sources[0] == sources[1] && legend.resolution(*view, *label).is_none();
            (
                is_gathering,
                Reverse(count.differing()),
                count.objects,
                view.folded(),
                label.folded(),
                *sources,
            )
        });
        Ok(Conflicts { pairs, run, legend })
    }

    fn names(&self, pair: &Pair) -> [&'a str; 2] {
        pair.sources.map(|source| &*self.run.sources[source].name)
    }

    fn resolution(&self, pair: &Pair) -> Option<&'a Resolution> {
        self.legend.resolution(pair.view, pair.label)
    }

    pub fn records(&self) -> Collected {
        let mut all = Collected::default();
        for (pair, count) in &self.pairs {
            Fields(&mut all.records).object("conflict", |out| self.write_record(pair, count, out));
        }
        all
    }

    fn write_record(&self, pair: &Pair, count: &Count, out: &mut Fields<'_>) {
        let [first, second] = self.names(pair);
        out.text("view", pair.view.as_str());
        out.text("label", pair.label.as_str());
        out.text("first", first);
        out.text("second", second);
        out.number("objects", count.objects);
        out.number("differ", count.differing());
        let kept = ["kept_first", "kept_second", "kept_both", "kept_neither"];
        kept.into_iter().zip(count.kept).for_each(|(label, times)| out.number(label, times));
        out.text("resolve", self.resolution(pair).map(|resolution| &*resolution.at));
        for example in &count.examples {
            out.object("examples", |out| {
                out.text("id", example.id.as_deref());
                for candidate in example.sides.iter().flatten() {
                    out.object("values", |out| out.candidate(candidate, self.legend));
                }
            });
        }
    }
}

fn require(
    name: Option<Label>,
    known: &HashSet<Label>,
    fault: &str,
    plural: &str,
) -> Result<(), Error> {
    let Some(name) = name.filter(|name| !known.contains(name)) else { return Ok(()) };
    let mut known: Vec<&str> = known.iter().map(|label| label.as_str()).collect();
    known.sort_unstable();
    Err(Error::mistake(Problem::error(format!("{fault} `{name}`")).suggest(
        name.as_str(),
        plural,
        known,
    )))
}
