//! Warns of each [`Sought`] label that was not found, with the nearest label that the data has.

use oem::{Label, Object, Source};

use super::Evaluation;
use crate::Diagnostic;
use crate::survey::read_while;
use crate::syntax::{Name, Sought};

/// How many records of each input are searched for a label to suggest.
const SAMPLE_RECORDS: usize = 2_000;

impl Evaluation<'_> {
    pub(super) fn check_sought(&mut self, sources: &[&dyn Source]) {
        for Sought { view, beneath, label: Name { text, span }, hint } in &self.program.spec.sought
        {
            let mut views = self.views.iter().flatten();
            let Some(view) = views.find(|built| built.label() == *view) else { continue };
            let (label, mut is_met) = (Label::new(text), *beneath == (view.counts.objects == 0));
            if *beneath {
                _ = read_while(view, &mut |object| {
                    is_met |= object.get(label).is_some();
                    !is_met
                });
            }
            if is_met || self.warnings.iter().any(|known| known.span == *span) {
                continue;
            }
            let inputs = if *beneath { vec![view as &dyn Source] } else { self.inputs(sources) };
            let mut labels = Vec::new();
            for input in inputs {
                let mut records = 0;
                // It has just been read without error. If it fails now, there is merely no suggestion.
                _ = read_while(input, &mut |record| {
                    add_labels(record, !beneath, &mut labels);
                    records += 1;
                    records < SAMPLE_RECORDS
                });
            }
            let others = labels
                .iter()
                .map(String::as_str)
                .filter(|other| Label::fold(other) != label.folded());
            let hint = oem::nearest(text, others)
                .map_or(hint.clone(), |it| format!("did you mean `{it}`?"));
            self.warnings.push(
                Diagnostic::warning(*span, format!("nothing here has the label `{text}`"))
                    .hint(hint),
            );
        }
    }

    /// The public views that were built, and the sources that were read.
    fn inputs<'s>(&'s self, sources: &[&'s dyn Source]) -> Vec<&'s dyn Source> {
        let views =
            self.views.iter().flatten().filter(|view| !view.label().as_str().starts_with('_'));
        let views = views.filter(|view| Some(view.label()) != self.program.answer);
        let read = sources.iter().zip(&self.ledgers).filter(|(_, ledger)| ledger.was_read);
        views.map(|view| view as &dyn Source).chain(read.map(|(source, _)| *source)).collect()
    }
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
