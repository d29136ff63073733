//! Checks the [`Expectation`]s of a spec.

use foldhash::HashSet;
use oem::{Label, Object, Source};

use super::expr::same_label;
use super::view::objects_in;
use super::{Evaluation, View};
use crate::Diagnostic;
use crate::survey::read_while;
use crate::syntax::{Expectation, Name, Sign};

/// How many distinct values, and how many records of each input, are searched for a name to suggest.
const MOST_CANDIDATES: usize = 20_000;
const SAMPLE_RECORDS: usize = 2_000;

impl Evaluation<'_> {
    /// An expectation of a view that this run did not need is passed over.
    pub(super) fn check_expectations(&mut self, sources: &[&dyn Source]) {
        for expectation in &self.program.spec.expectations {
            let warning = self.unmet(expectation, sources);
            let is_new = |new: &Diagnostic| self.warnings.iter().all(|old| old.span != new.span);
            if let Some(warning) = warning.filter(is_new) {
                self.warnings.push(warning);
            }
        }
    }

    fn unmet(&self, expectation: &Expectation, sources: &[&dyn Source]) -> Option<Diagnostic> {
        let Expectation { views, name, sign } = expectation;
        let built = |label| self.views.iter().flatten().find(|view| view.label() == label);
        let views: Vec<&View> = views.iter().copied().map(built).collect::<Option<_>>()?;
        let is_empty = views.iter().all(|view| view.counts.objects == 0);
        match sign {
            Sign::EdgeLabel => missing_value(name, &views, "label", &["label"], same_label),
            Sign::Node => missing_value(name, &views, "node", &["from", "to"], |a, b| a == b),
            Sign::Start => missing_value(name, &views, "start", &["from"], |a, b| a == b),
            Sign::End => missing_value(name, &views, "end", &["to"], |a, b| a == b),
            Sign::Field { hint } => {
                let label = Label::new(&name.text);
                let is_missing = !is_empty && !any(&views, |object| object.get(label).is_some());
                let inputs = views.iter().map(|view| *view as &dyn Source);
                is_missing.then(|| missing_label(name, hint, inputs, false))
            }
            Sign::Objects { hint } => {
                is_empty.then(|| missing_label(name, hint, self.inputs(sources), true))
            }
        }
    }

    /// The public views that were built, and the sources that were read.
    fn inputs<'s>(&'s self, sources: &[&'s dyn Source]) -> impl Iterator<Item = &'s dyn Source> {
        let views =
            self.views.iter().flatten().filter(|view| !view.label().as_str().starts_with('_'));
        let views = views.filter(|view| Some(view.label()) != self.program.answer);
        let read = sources.iter().zip(&self.ledgers).filter(|(_, ledger)| ledger.was_read);
        views.map(|view| view as &dyn Source).chain(read.map(|(source, _)| *source))
    }
}

fn any(views: &[&View], mut test: impl FnMut(Object<'_>) -> bool) -> bool {
    let mut batches =
        views.iter().flat_map(|view| (0..view.batch_count()).map(|it| view.batch(it)));
    batches.any(|(objects, _)| objects_in(&objects).any(&mut test))
}

fn missing_value(
    name: &Name,
    views: &[&View],
    noun: &str,
    columns: &[&str],
    is_same: fn(&str, &str) -> bool,
) -> Option<Diagnostic> {
    let columns: Vec<Label> = columns.iter().map(|column| Label::new(column)).collect();
    let (mut seen, mut candidates) = (HashSet::<String>::default(), Vec::new());
    let mut is_sought = |own: &str| {
        let is_new = !seen.contains(own);
        if is_new && candidates.len() < MOST_CANDIDATES {
            seen.insert(own.to_owned());
            candidates.push(own.to_owned());
        }
        is_new && is_same(own, &name.text)
    };
    let is_there = any(views, |object| {
        let edges = object.edges().filter(|edge| columns.contains(&edge.label()));
        edges.filter_map(|edge| edge.value()).any(|value| is_sought(value.text))
    });
    (!is_there).then(|| {
        let message = format!("no edge has the {noun} `{}`", name.text);
        let candidates = candidates.iter().map(String::as_str);
        Diagnostic::warning(name.span, message).suggest(&name.text, &format!("{noun}s"), candidates)
    })
}

fn missing_label<'s>(
    Name { text, span }: &Name,
    hint: &str,
    inputs: impl Iterator<Item = &'s dyn Source>,
    may_be_lists: bool,
) -> Diagnostic {
    let mut labels = Vec::new();
    for input in inputs {
        let mut records = 0;
        // It has just been read without error. If it fails now, there is merely no suggestion.
        _ = read_while(input, &mut |record| {
            add_labels(record, may_be_lists, &mut labels);
            records += 1;
            records < SAMPLE_RECORDS
        });
    }
    let others = labels.iter().map(String::as_str).filter(|other| !same_label(other, text));
    let hint =
        oem::nearest(text, others).map_or(hint.to_owned(), |it| format!("did you mean `{it}`?"));
    Diagnostic::warning(*span, format!("nothing here has the label `{text}`")).hint(hint)
}

/// Adds the labels beneath `object`, and perhaps those that it has as a record of an edge list.
fn add_labels(object: Object<'_>, of_list: bool, labels: &mut Vec<String>) {
    for edge in object.edges() {
        let listed = edge.value().filter(|_| of_list && edge.label().folded() == "label");
        for label in [edge.label().as_str()].into_iter().chain(listed.map(|value| value.text)) {
            if !labels.iter().any(|known| known == label) {
                labels.push(label.to_owned());
            }
        }
        add_labels(edge, false, labels);
    }
}
