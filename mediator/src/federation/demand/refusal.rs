//! Why there is no plan, and what the source could be asked instead.

use oem::Label;
use oem::live::Field;

use super::Planner;
use crate::{Diagnostic, Span};

#[derive(Clone)]
pub struct Refusal {
    pub source: usize,
    pub span: Span,
    /// The fields that had values, which were not enough.
    pub known: Vec<Field>,
    /// The view whose objects it was needed to complete, and the field that they were found by.
    pub completes: Option<(Label, Field)>,
}

impl Refusal {
    pub(super) fn describe(&self, planner: &Planner<'_>, wanted: Label) -> Diagnostic {
        let (name, live) = (&planner.program.sources[self.source], planner.live(self.source));
        let live = live.expect("only a live source refuses");
        let mut message = format!("`{name}` {}", live.what_it_needs());
        message += &match (&self.completes, &self.known[..]) {
            (Some((view, field)), _) => format!(
                ", but a `{view}` that is found by its `{field}` has only its id to ask with"
            ),
            (None, []) => ", and none is known here".to_owned(),
            (None, known) => {
                let known: Vec<String> = known.iter().map(|field| format!("`{field}`")).collect();
                format!(", and only {} is known here", known.join(" with "))
            }
        };
        let is_in_query =
            planner.program.spec.rules.last().is_some_and(|last| last.span.file == self.span.file);
        let enrich = "add to this rule a pattern on another source that gives the value";
        let advice = match planner.program.answer {
            Some(_) if is_in_query => {
                "compare that label with `=` to a constant, or to a value from another source"
                    .to_owned()
            }
            Some(_) => {
                format!("ask for objects by that value, with `=`; or {enrich}")
            }
            None => format!(
                "{enrich}; or, if only other rules need `{wanted}`, make it private: `_{wanted}`"
            ),
        };
        Diagnostic::error(self.span, message).hint(format!("{advice}\n{}", live.menu()))
    }
}
