//! The labels of a view, as far as its rules tell without any data.

use oem::Label;

use crate::Program;
use crate::plan::head::{Build, PartKind, Total};

impl Program {
    /// The labels that heads write beneath the objects of `view`, at any depth, once for each time.
    ///
    /// Those that a variable or `Rest` brings are not among them, and a view that a query reshapes has none.
    pub fn labels(&self, view: Label) -> Vec<Label> {
        if self.spec.is_reshaped(view) {
            return Vec::new();
        }
        let rules = self.rules.iter().filter(|rule| self.views[rule.view] == view);
        rules.flat_map(|rule| labels_beneath(&rule.head)).collect()
    }
}

fn labels_beneath(object: &Build) -> Vec<Label> {
    let mut labels = Vec::new();
    for part in &object.parts {
        match &part.kind {
            PartKind::Edge(label, _) | PartKind::Total(Total { label, .. }) => {
                labels.extend(label.constant());
            }
            PartKind::Nested(nested) => {
                labels.extend(nested.label.constant().into_iter().chain(labels_beneath(nested)));
            }
            PartKind::Rest(_) | PartKind::Object(_) => {}
        }
    }
    labels
}
