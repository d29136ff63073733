//! The shape of each view in a hierarchy, as far as the spec tells it.

use oem::Label;

use super::{Hierarchy, distinct};
use crate::syntax::{Item, Spec};

/// The labels of a view's objects.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outline {
    pub labels: Vec<Label>,
    /// Whether the data can bring others, through a rest variable or a variable label.
    pub is_open: bool,
}

impl Outline {
    /// What the rules of `view` give it, if it has any.
    fn written(spec: &Spec, view: Label) -> Option<Outline> {
        if spec.is_reshaped(view) {
            return Some(Outline { labels: Vec::new(), is_open: true });
        }
        let rules = || spec.rules_of(view).filter(|rule| !rule.is_implied);
        let labels = || rules().flat_map(|rule| &rule.head.items).map(Item::label);
        rules().next().map(|_| Outline {
            labels: distinct(labels().flatten()),
            is_open: labels().any(|label| label.is_none()),
        })
    }

    pub(super) fn has(&self, label: Label) -> bool {
        self.labels.contains(&label)
    }

    pub(super) fn may_have(&self, label: Label) -> bool {
        self.is_open || self.has(label)
    }

    fn common(mut self, other: Outline) -> Outline {
        // What only the data can tell of one side is left to the data.
        let is_open = self.is_open
            && (other.is_open || other.labels.iter().any(|it| !self.has(*it)))
            || other.is_open && self.labels.iter().any(|it| !other.has(*it));
        self.labels.retain(|label| other.has(*label));
        Outline { is_open, ..self }
    }

    fn joined(self, other: Outline) -> Outline {
        let labels = distinct(self.labels.into_iter().chain(other.labels));
        Outline { labels, is_open: self.is_open || other.is_open }
    }
}

/// `student.room`: the label as one view has it.
pub(super) fn qualified(view: Label, label: Label) -> Label {
    Label::new(&format!("{view}.{label}"))
}

/// The labels that the rules of `view` name, and that it may also inherit from a `parent`.
pub(super) fn declared_again(spec: &Spec, view: Label, parent: &Outline) -> Vec<Label> {
    let declared = Outline::written(spec, view).unwrap_or_default().labels;
    declared.into_iter().filter(|label| parent.may_have(*label)).collect()
}

/// Each round carries labels one tie further, up or down.
pub(super) fn of_all(hierarchy: &Hierarchy, spec: &Spec) -> Vec<(Label, Outline)> {
    let views = hierarchy.views();
    let mut outlines = vec![Outline::default(); views.len()];
    for _ in 0..=views.len() {
        let known = |view: Label| {
            views
                .iter()
                .position(|it| *it == view)
                .map(|at| outlines[at].clone())
                .unwrap_or_default()
        };
        let next = |view: &Label| {
            let common = hierarchy.members(*view).map(known).reduce(Outline::common);
            let base = common.or_else(|| Outline::written(spec, *view)).unwrap_or_default();
            let inherited = hierarchy.parents(*view).map(known);
            let mut outline = inherited.chain([base]).fold(Outline::default(), Outline::joined);
            for parent in hierarchy.parents(*view) {
                let again = declared_again(spec, *view, &known(parent));
                let both =
                    again.into_iter().flat_map(|it| [qualified(parent, it), qualified(*view, it)]);
                outline.labels = distinct(outline.labels.into_iter().chain(both));
            }
            outline
        };
        outlines = views.iter().map(next).collect();
    }
    views.into_iter().zip(outlines).collect()
}
