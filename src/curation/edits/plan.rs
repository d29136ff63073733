//! The edits that a request comes to, before they are written.

use mediator::edits::{Action, Amendment, Edit};
use oem::Label;

use super::form::Shown;
use crate::problem::{Problem, steers};

pub struct Plan {
    pub view: Label,
    pub actions: Vec<Action>,
    /// What is allowed, but may be a slip.
    pub doubts: Vec<Problem>,
}

impl Plan {
    pub fn lines(&self, note: Option<&str>) -> Vec<String> {
        let note = note.unwrap_or_default().replace(steers, " ");
        let line = |action| match note.trim() {
            "" => Shown(self.view, action).to_string(),
            note => format!("{}  # {note}", Shown(self.view, action)),
        };
        self.actions.iter().map(line).collect()
    }

    /// Whether it might have been refused, or come out otherwise, with or without `edit`.
    pub fn depends_on(&self, edit: &Edit) -> bool {
        let depends = |own: &Action| {
            let shares_an_id = own.ids().iter().any(|id| edit.action.ids().contains(id));
            match own {
                // These need only that the object is there.
                Action::Amend(_, _, Amendment::Set(_) | Amendment::Add(_))
                | Action::Remove(_)
                | Action::Same(..) => shares_an_id && matches!(edit.action, Action::Create(_)),
                _ => shares_an_id || matches!(edit.action, Action::Drop(_)),
            }
        };
        edit.view == self.view && self.actions.iter().any(depends)
    }
}
