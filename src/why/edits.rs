//! The edits that a stored run had, read again from its copy of their file.

use mediator::edits::{Action, Edit};
use oem::provenance::{Fate, Legend};
use oem::{Collected, Label, ObjectBuf};
use store::{Run, Store, View};

use super::fused::Candidate;
use super::page::{BOLD, DIM, ITALIC, PLAIN, Page};
use super::records::Fields;
use crate::curation::edits::{self, FILE_NAME, Shown};
use crate::history::History;
use crate::matches::{StoredMerge, merged_into};
use crate::problem::{Error, Text};

#[derive(Default)]
pub struct StoredEdits {
    text: Text,
    all: Vec<Edit>,
    /// The place of the first in the legend's rules.
    first_rule: usize,
}

/// An edit that is about a whole object.
pub struct Ruling<'e> {
    pub edit: &'e Edit,
    note: Option<&'e str>,
}

impl StoredEdits {
    pub fn of(store: &Store, run: &Run, legend: &Legend) -> Result<StoredEdits, Error> {
        let texts: Vec<Text> = store.spec(run)?.into_iter().map(Text::from).collect();
        let Some(text) = edits::split(&texts).1.cloned() else { return Ok(StoredEdits::default()) };
        let all = edits::parse(&text, 0)?;
        Ok(StoredEdits { first_rule: legend.rules.len().saturating_sub(all.len()), text, all })
    }

    pub fn of_last(history: &History) -> Result<StoredEdits, Error> {
        let (store, run) = (&history.store, history.last());
        StoredEdits::of(store, run, &store.legend(run)?)
    }

    /// Whether the run had just these edits.
    pub fn are(&self, text: &Text) -> bool {
        edits::parse(text, 0).is_ok_and(|now| self.agree(now.iter(), |_| true))
    }

    pub fn all(&self) -> &[Edit] {
        &self.all
    }

    /// Whether it had, of those that `matter`, just these.
    pub fn agree<'e>(
        &self,
        now: impl Iterator<Item = &'e Edit>,
        matter: impl Fn(&Edit) -> bool,
    ) -> bool {
        let meaning = |edit: &Edit| matter(edit).then(|| (edit.view, edit.action.clone()));
        now.filter_map(meaning).eq(self.all.iter().filter_map(meaning))
    }

    /// That of the edit which gave `candidate`, or took it away.
    pub(super) fn note(&self, candidate: &Candidate) -> Option<&str> {
        let rule = match candidate.fate {
            Fate::Edited => candidate.rule,
            Fate::RemovedBy(rule) => rule,
            _ => return None,
        };
        edits::note_of(self.all.get(rule.checked_sub(self.first_rule)?)?, &self.text)
    }

    /// The edits in force that created the object of `view` with this `id`, merged it, or keep it from another.
    pub fn rulings(&self, view: Label, id: &str, merge: Option<&StoredMerge>) -> Vec<Ruling<'_>> {
        let is_own =
            |other: &String| other == id || merge.is_some_and(|it| it.members.contains(other));
        let bears = |edit: &&Edit| match &edit.action {
            _ if edit.view != view => false,
            Action::Create(created) => is_own(created),
            Action::Same(left, right) => is_own(left) && is_own(right),
            Action::Different(one, others) => {
                others.iter().any(|other| is_own(other) != is_own(one))
            }
            _ => false,
        };
        self.all.iter().filter(bears).map(|edit| self.ruling(edit)).collect()
    }

    /// The edits that have removed the object with this `id` from one of `views`, or one that it was merged with.
    pub fn removals(
        &self,
        id: &str,
        views: &[View],
        legend: &Legend,
    ) -> store::Result<Vec<Ruling<'_>>> {
        let mut removals = Vec::new();
        for view in views {
            let own = self.all.iter().filter(|edit| edit.view == view.label());
            let mut own = own.filter(|edit| matches!(edit.action, Action::Remove(_))).peekable();
            if own.peek().is_none() {
                continue;
            }
            let merged = merged_into(view, id)?.unwrap_or_else(|| id.to_owned());
            let members = StoredMerge::find(view, &merged, legend)?.map(|it| it.members);
            let ids = [members.unwrap_or_default(), vec![merged.clone()]].concat();
            let last = own.rfind(|edit| ids.iter().any(|id| id == edit.action.ids()[0]));
            if view.find(&merged)?.is_none() {
                removals.extend(last.map(|edit| self.ruling(edit)));
            }
        }
        Ok(removals)
    }

    fn ruling<'e>(&'e self, edit: &'e Edit) -> Ruling<'e> {
        Ruling { edit, note: edits::note_of(edit, &self.text) }
    }
}

impl Ruling<'_> {
    pub fn at(&self) -> String {
        format!("{FILE_NAME}:{}", self.edit.line)
    }

    fn written(&self) -> String {
        Shown(self.edit.view, &self.edit.action).to_string()
    }

    pub(super) fn write_all(rulings: &[Ruling<'_>], heading: &str, page: &mut Page) {
        if !rulings.is_empty() {
            page.blank();
            page.line(0, &[(heading, BOLD)]);
        }
        for ruling in rulings {
            let note = ruling.note.unwrap_or_default();
            page.line(2, &[(&ruling.written(), PLAIN), (&ruling.at(), DIM), (note, ITALIC)]);
        }
    }

    pub(super) fn write_record(&self, out: &mut ObjectBuf) {
        Fields(out).object("edit", |out| {
            out.text("edit", &*self.written());
            out.text("at", &*self.at());
            out.text("note", self.note);
        });
    }

    /// Explains the object with this `id`, which this edit has removed.
    pub fn write_removal(&self, id: &str, run: &str, page: &mut Page) {
        page.line(0, &[(id, BOLD), (run, DIM)]);
        Ruling::write_all(std::slice::from_ref(self), "removed by an edit", page);
    }

    pub fn records(&self) -> Collected {
        let mut all = Collected::default();
        self.write_record(&mut all.records);
        all
    }
}
