//! Which changes a hierarchy allows while it holds objects.
//!
//! The rules are those of Ohira, Hochin and Nomiya's schema graphs: a view's shape may not shrink under
//! objects of its own because of a change to another view.

use oem::Label;

use super::Hierarchy;
use crate::syntax::Extent;
use crate::{Diagnostic, Program, Span};

impl Program {
    pub fn hierarchy(&self) -> &Hierarchy {
        &self.hierarchy
    }

    /// What this program may not do to the hierarchy of the one `before`, whose views have so many `objects`.
    pub fn refused_changes(
        &self,
        before: &Program,
        objects: impl Fn(Label) -> u64,
    ) -> Vec<Diagnostic> {
        let mut refusals = Vec::new();
        // A view that is removed takes its objects with it, which is plain to whoever removes it.
        for view in before.hierarchy.views().into_iter().filter(|view| self.views.contains(view)) {
            let count = objects(before.hierarchy.holder(view, Extent::Own));
            let Some(rule) = self.spec.rules_of(view).find(|rule| !rule.is_implied && count > 0)
            else {
                continue;
            };
            let held = format!("{count} object{} of its own", if count == 1 { "" } else { "s" });
            let change = Change { view, before: &before.hierarchy, now: &self.hierarchy, held };
            let line = self.spec.kinships.iter().find(|line| Label::new(&line.view.text) == view);
            let span = line.map_or(rule.span, |line| line.span);
            refusals.extend(change.of_parents(span).or_else(|| change.of_members(span)));
        }
        refusals
    }
}

struct Change<'c> {
    view: Label,
    before: &'c Hierarchy,
    now: &'c Hierarchy,
    held: String,
}

impl Change<'_> {
    /// A label that `view` had, and certainly has no longer.
    fn lost_by(&self, view: Label) -> Option<Label> {
        let (before, now) = (self.before.outline(view)?, self.now.outline(view)?);
        before.labels.iter().copied().find(|label| !now.may_have(*label))
    }

    /// A specialized view keeps its parents, and they their labels.
    fn of_parents(&self, span: Span) -> Option<Diagnostic> {
        let Change { view, held, .. } = self;
        self.before.parents(*view).find_map(|parent| {
            if !self.now.parents(*view).any(|it| it == parent) {
                let message =
                    format!("`{view}` cannot stop specializing `{parent}` while it has {held}");
                let hint = format!(
                    "keep `{parent}` above `{view}`, or move the objects to a view of another name"
                );
                return Some(Diagnostic::error(span, message).hint(hint));
            }
            let label = self.lost_by(parent)?;
            let message = format!(
                "`{parent}` cannot lose `{label}` while `{view}`, which inherits it, has {held}"
            );
            let hint = format!(
                "keep `{label}` in `{parent}`, and put a view without it beside or above `{parent}`"
            );
            Some(Diagnostic::error(span, message).hint(hint))
        })
    }

    /// A general view keeps its labels.
    fn of_members(&self, span: Span) -> Option<Diagnostic> {
        let Change { view, held, .. } = self;
        self.before.members(*view).next().and(self.now.members(*view).next())?;
        let label = self.lost_by(*view)?;
        let lacks =
            |member: &Label| self.now.outline(*member).is_some_and(|it| !it.may_have(label));
        let lacking = self.now.members(*view).find(lacks);
        let cause = lacking.map(|member| format!(", which `{member}` lacks,")).unwrap_or_default();
        let message = format!("`{view}` cannot lose `{label}`{cause} while it has {held}");
        let hint = format!(
            "move those objects to a view of another name, and add that to `generalize {view} from …`"
        );
        Some(Diagnostic::error(span, message).hint(hint))
    }
}
