//! The calls in heads that failed, kept for a warning each.

use std::collections::BTreeMap;

use oem::Object;

use super::term::Term;
use crate::Span;

#[derive(Default)]
pub struct Failures(pub BTreeMap<Span, Failure>);

/// How often a call failed, and the earliest time it did.
pub struct Failure {
    pub count: u64,
    pub order: String,
    pub input: String,
    pub origin: String,
}

impl Failures {
    pub fn note(&mut self, span: Span, order: &str, input: Term<'_>) {
        let known = self.0.get(&span);
        let count = known.map_or(0, |failure| failure.count) + 1;
        if known.is_none_or(|failure| order < failure.order.as_str()) {
            let text = input.value.map_or_else(
                || Object::from_packed(input.object).to_string(),
                |value| value.text.to_owned(),
            );
            self.0.insert(
                span,
                Failure {
                    count,
                    order: order.to_owned(),
                    input: text,
                    origin: input.origin.to_owned(),
                },
            );
        }
        self.0.entry(span).and_modify(|failure| failure.count = count);
    }

    pub fn merge(&mut self, other: Failures) {
        for (span, mut failure) in other.0 {
            if let Some(known) = self.0.remove(&span) {
                let count = known.count + failure.count;
                failure =
                    Failure { count, ..if known.order <= failure.order { known } else { failure } };
            }
            self.0.insert(span, failure);
        }
    }
}
