//! A view whose objects say where each value came from, for outputs with `provenance = true`.

use oem::provenance::{Claim, Fate, Legend, Traced};
use oem::{Batches, Label, Object, ObjectBuf, Request, Source, SourceError, Value};

use super::outputs::copy_beside;
use crate::why::EDIT;

/// The label of the edges that are added.
pub const LABEL: &str = "_provenance";
const BATCH_OBJECTS: usize = 2048;

pub struct WithProvenance<'w, T> {
    pub view: T,
    pub legend: &'w Legend,
}

impl<T: Traced + Send> Source for WithProvenance<'_, T> {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        let count = self.view.count();
        Ok(Box::new((0..count).step_by(BATCH_OBJECTS).map(move |start| {
            Ok(oem::batch(LABEL, move |sink| {
                let (mut out, labels) = (ObjectBuf::default(), Labels::new());
                self.view.visit(start..count.min(start + BATCH_OBJECTS), &mut |object, claims| {
                    out.clear();
                    let open = out.open(object.label());
                    copy_beside(labels.0[0], object, &mut out);
                    claims
                        .iter()
                        .for_each(|claim| labels.write(object, claim, self.legend, &mut out));
                    out.close(open, None, object.id());
                    sink.record(out.first(), 0);
                });
                Ok(())
            }))
        })))
    }
}

struct Labels([Label; 8]);

impl Labels {
    fn new() -> Labels {
        Labels([LABEL, "label", "value", "kept", "source", "at", "rule", "lost_to"].map(Label::new))
    }

    fn write(&self, object: Object<'_>, claim: &Claim<'_>, legend: &Legend, out: &mut ObjectBuf) {
        let [provenance, label, value, kept, source, at, rule, lost_to] = self.0;
        let open = out.open(provenance);
        out.text(label, claim.edge.label().as_str());
        // One label holds the values of all others, so each is given as text.
        match claim.edge.id().or(claim.edge.value().map(|value| value.text)) {
            Some(text) => out.text(value, text),
            None => out.text(value, &claim.edge.to_string()),
        }
        out.leaf(kept, Value::boolean(claim.kept_as.is_some()));
        if claim.fate == Fate::Edited {
            out.text(source, EDIT);
            out.text(at, &legend.rules[claim.rule].at);
        } else if let Some(position) = claim.record {
            let document = &legend.documents[position.document];
            out.text(source, &document.source);
            match position.line {
                0 => out.text(at, &document.name),
                line => out.text(at, &format!("{}:{line}", document.name)),
            }
        }
        out.text(rule, &legend.rules[claim.rule].at);
        if let (Fate::DroppedBy(step), None) = (claim.fate, claim.kept_as) {
            let line = legend.resolution(object.label(), claim.edge.label());
            out.text(
                lost_to,
                line.and_then(|line| line.strategies.get(step)).map_or("first", |it| it),
            );
        }
        if let Fate::RemovedBy(_) = claim.fate {
            out.text(lost_to, EDIT);
        }
        out.close(open, None, None);
    }
}
