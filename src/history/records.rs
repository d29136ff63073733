//! Changes as `change` records: one for a merge, a split, an added or a removed object, and one for each label that changed.

use std::iter::once;
use std::sync::LazyLock;

use oem::{Batches, Kind, Label, Object, ObjectBuf, Open, Request, Source, SourceError, Value};
use store::{Change, Changes, Difference, Run, Store, ViewSummary};

use super::{History, iso};
use crate::matches::{Regrouping, regroupings};

/// The changes that each of some runs made to the public views. They are worked out as they are read.
pub struct ChangeLog {
    store: Store,
    base: Option<Run>,
    runs: Vec<Run>,
}

impl ChangeLog {
    /// The runs after `base` (or all), up to and including `last`.
    pub fn new(history: &History, base: Option<&Run>, last: &Run) -> ChangeLog {
        let numbers = base.map_or(0, |base| base.number + 1)..=last.number;
        let runs = history.runs.iter().filter(|run| numbers.contains(&run.number));
        ChangeLog {
            store: history.store.clone(),
            base: base.cloned(),
            runs: runs.cloned().collect(),
        }
    }
}

impl Source for ChangeLog {
    fn open(&self, request: &Request) -> Result<Batches<'_>, SourceError> {
        let shown = if request.wants(LABELS.object) { Shown::Always } else { Shown::WithoutId };
        let steps = once(self.base.as_ref()).chain(self.runs.iter().map(Some)).zip(&self.runs);
        let views = steps.flat_map(|(from, to)| {
            let public = views_of(from, Some(to)).into_iter().filter(|view| view.is_public);
            public.map(move |view| (view.label, from, to))
        });
        Ok(Box::new(views.flat_map(move |(view, from, to)| {
            match ViewChanges::between(&self.store, view, from, Some(to)) {
                Ok(changes) => {
                    Form { run: Some(to), view, shown, names_nested: false }.batches(&changes)
                }
                Err(error) => Box::new(once(Err(error.into()))),
            }
        })))
    }
}

pub struct ViewChanges {
    pub objects: Changes,
    pub regroupings: Vec<Regrouping>,
}

impl ViewChanges {
    pub fn between(
        store: &Store,
        view: Label,
        from: Option<&Run>,
        to: Option<&Run>,
    ) -> store::Result<ViewChanges> {
        Ok(ViewChanges {
            objects: store.changes(view, from, to)?,
            regroupings: regroupings(store, view, from, to)?,
        })
    }
}

/// Changes that are already worked out.
pub struct ChangeList<'r>(pub Vec<(Form<'r>, ViewChanges)>);

impl Source for ChangeList<'_> {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.0.iter().flat_map(|(form, changes)| form.batches(changes))))
    }
}

/// The views of `to`, and then those that only `from` has.
pub fn views_of<'r>(from: Option<&'r Run>, to: Option<&'r Run>) -> Vec<&'r ViewSummary> {
    let mut views: Vec<&ViewSummary> = Vec::new();
    for view in to.into_iter().chain(from).flat_map(|run| &run.views) {
        if views.iter().all(|other| other.label != view.label) {
            views.push(view);
        }
    }
    views
}

/// When a record holds the whole object.
#[derive(Clone, Copy)]
pub enum Shown {
    Always,
    WhenAdded,
    WithoutId,
}

/// What the records of one view's changes say.
#[derive(Clone, Copy)]
pub struct Form<'r> {
    /// The run that made them, if they are one run's.
    pub run: Option<&'r Run>,
    pub view: Label,
    pub shown: Shown,
    /// Whether the nested objects in `old` and `new` keep their ids, as they can in text for reading.
    pub names_nested: bool,
}

pub(super) struct Labels {
    pub change: Label,
    pub run: Label,
    pub at: Label,
    pub view: Label,
    pub id: Label,
    pub label: Label,
    pub old: Label,
    pub new: Label,
    pub object: Label,
}

pub(super) static LABELS: LazyLock<Labels> = LazyLock::new(|| {
    let [change, run, at, view, id, label, old, new, object] =
        ["change", "run", "at", "view", "id", "label", "old", "new", "object"].map(Label::new);
    Labels { change, run, at, view, id, label, old, new, object }
});

impl<'r> Form<'r> {
    fn batches(self, changes: &ViewChanges) -> Batches<'r> {
        let stamp = self.run.map(|run| (run.number.to_string(), iso(run.at)));
        let mut regrouped = ObjectBuf::default();
        for regrouping in &changes.regroupings {
            let ((change, id), Regrouping { old, new }) = (regrouping.summary(), regrouping);
            let record = self.open(stamp.as_ref(), change, Some(id), &mut regrouped);
            for (side, ids) in [(LABELS.old, old), (LABELS.new, new)] {
                ids.iter().for_each(|id| regrouped.leaf(side, Value::text(id)));
            }
            regrouped.close(record, None, None);
        }
        let regrouped = oem::batch("changes", move |sink| {
            regrouped.objects().for_each(|record| sink.record(record, 0));
            Ok(())
        });
        let objects = changes.objects.batches(move |change, out| match change {
            Change::Changed { .. } => {
                for difference in change.differences() {
                    self.write(stamp.as_ref(), change, Some(&difference), out);
                }
            }
            _ => self.write(stamp.as_ref(), change, None, out),
        });
        Box::new(once(Ok(regrouped)).chain(objects))
    }

    /// Starts a record with what all of them say.
    fn open(
        self,
        stamp: Option<&(String, String)>,
        change: &str,
        id: Option<&str>,
        out: &mut ObjectBuf,
    ) -> Open {
        let labels = &*LABELS;
        let record = out.open(labels.change);
        if let Some((number, at)) = stamp {
            out.leaf(labels.run, Value { kind: Kind::Integer, text: number });
            out.leaf(labels.at, Value::text(at));
        }
        out.leaf(labels.change, Value::text(change));
        out.leaf(labels.view, Value::text(self.view.as_str()));
        id.into_iter().for_each(|id| out.leaf(labels.id, Value::text(id)));
        record
    }

    fn write(
        self,
        stamp: Option<&(String, String)>,
        change: Change<Object<'_>>,
        difference: Option<&Difference<'_>>,
        out: &mut ObjectBuf,
    ) {
        let (labels, object) = (&*LABELS, change.object());
        let record = self.open(stamp, change.name(), object.id(), out);
        if let Some(Difference { label, old, new }) = difference {
            out.leaf(labels.label, Value::text(label.map_or("@value", Label::as_str)));
            for (side, values) in [(labels.old, old), (labels.new, new)] {
                for value in values {
                    match (label, value.value()) {
                        (None, Some(own)) => out.leaf(side, own),
                        _ if self.names_nested && value.has_edges() => {
                            let copy = out.open(side);
                            out.copy_all(value.edges());
                            out.close(copy, value.value(), value.id());
                        }
                        _ => copy_without_ids(*value, side, out),
                    }
                }
            }
        }
        let is_shown = match self.shown {
            Shown::Always => true,
            Shown::WhenAdded => matches!(change, Change::Added(_)),
            Shown::WithoutId => object.id().is_none(),
        };
        if is_shown {
            copy_without_ids(object, labels.object, out);
        }
        out.close(record, None, None);
    }
}

/// Several states of one object can stand side by side, so none may claim its id.
fn copy_without_ids(object: Object<'_>, label: Label, out: &mut ObjectBuf) {
    let copy = out.open(label);
    object.edges().for_each(|edge| copy_without_ids(edge, edge.label(), out));
    let bare_id = object.id().filter(|_| !object.has_edges());
    out.close(copy, object.value().or(bare_id.map(Value::link)), None);
}
