//! Checks the [`Expectation`]s of a spec.

use std::ops::ControlFlow;

use foldhash::HashSet;

use super::expr::same_label;
use super::view::objects_in;
use super::{Evaluation, View};
use crate::Diagnostic;
use crate::syntax::Expectation;

/// How many distinct values are searched for one to suggest.
const MOST_CANDIDATES: usize = 20_000;

impl Evaluation<'_> {
    /// An expectation of a view that this run did not need is passed over.
    pub(super) fn check_expectations(&mut self) {
        for expectation in &self.program.spec.expectations {
            let built = |label| self.views.iter().flatten().find(|view| view.label() == label);
            let views: Option<Vec<&View>> = expectation.views.iter().copied().map(built).collect();
            let warning = views.and_then(|views| unmet(expectation, &views));
            if let Some(warning) = warning.filter(|warning| !self.warnings.contains(warning)) {
                self.warnings.push(warning);
            }
        }
    }
}

fn unmet(expectation: &Expectation, views: &[&View]) -> Option<Diagnostic> {
    let Expectation { value, is_label, noun, .. } = expectation;
    let (mut seen, mut candidates) = (HashSet::<String>::default(), Vec::new());
    let search = each_value(expectation, views, &mut |own| {
        if seen.contains(own) {
            return ControlFlow::Continue(());
        }
        if own == value.text || *is_label && same_label(own, &value.text) {
            return ControlFlow::Break(());
        }
        if candidates.len() < MOST_CANDIDATES {
            seen.insert(own.to_owned());
            candidates.push(own.to_owned());
        }
        ControlFlow::Continue(())
    });
    search.is_continue().then(|| {
        let message = format!("no edge has the {noun} `{}`", value.text);
        let candidates = candidates.iter().map(String::as_str);
        Diagnostic::warning(value.span, message).suggest(
            &value.text,
            &format!("{noun}s"),
            candidates,
        )
    })
}

fn each_value(
    expectation: &Expectation,
    views: &[&View],
    visit: &mut dyn FnMut(&str) -> ControlFlow<()>,
) -> ControlFlow<()> {
    for view in views {
        for batch in 0..view.batch_count() {
            objects_in(&view.batch(batch).0)
                .flat_map(|object| object.edges())
                .filter(|edge| expectation.columns.contains(&edge.label()))
                .filter_map(|edge| edge.value())
                .try_for_each(|value| visit(value.text))?;
        }
    }
    ControlFlow::Continue(())
}
