//! What a run made of each edit, in words.

use mediator::edits::{Action, Amendment, Edit, Lack, State};
use oem::ObjectBuf;
use oem::id::name_of;

use super::form::{Shown, ShownValue};
use super::{FILE_NAME, note_of};
use crate::curation::objects::hint_for_key;
use crate::problem::{Problem, Text};
use crate::project::Spec;
use crate::why::Fields;

pub struct Status<'s> {
    pub edit: &'s Edit,
    pub state: State,
    spec: &'s Spec,
}

/// `states` are those of a run that built whole views.
pub fn statuses<'s>(spec: &'s Spec, states: &[State]) -> Vec<Status<'s>> {
    let edits = spec.program.edits().iter();
    edits.zip(states).map(|(edit, state)| Status { edit, state: *state, spec }).collect()
}

impl Status<'_> {
    pub fn is_gone(&self) -> bool {
        matches!(self.state, State::Gone(_))
    }

    pub fn word(&self) -> &'static str {
        match self.state {
            State::Applied => "applied",
            State::Overridden(_) => "overridden",
            State::Gone(_) => "gone",
            State::Unused => "unused",
        }
    }

    pub fn at(&self) -> String {
        format!("{FILE_NAME}:{}", self.edit.line)
    }

    pub fn written(&self) -> String {
        Shown(self.edit.view, &self.edit.action).to_string()
    }

    /// Why it does not apply.
    pub fn reason(&self) -> Option<String> {
        let Edit { view, action, .. } = self.edit;
        let id = |place: usize| action.ids()[place];
        Some(match (self.state, action) {
            (State::Applied, _) => return None,
            (State::Overridden(other), _) => {
                format!("by line {}", self.spec.program.edits()[other].line)
            }
            (State::Unused, _) => format!("`{view}` was not built"),
            (State::Gone(Lack::View), _) => format!("no rule builds the view `{view}`"),
            (State::Gone(Lack::Difference), _) => "both ids now name one object".to_owned(),
            (State::Gone(_), Action::Create(id)) => {
                format!("no rule of `{view}` builds an id like {id}")
            }
            (State::Gone(Lack::Object(place)), _) => format!("`{view}` has no {}", id(place)),
            (
                _,
                Action::Amend(id, label, Amendment::Change { old, .. } | Amendment::Remove(old)),
            ) => {
                format!("{id} has no `{label}` that is {}", ShownValue(old))
            }
            (_, Action::Amend(id, label, _)) => format!("{id} has no `{label}`"),
            (_, Action::Drop(label)) => format!("no object of `{view}` has the label `{label}`"),
            (State::Gone(_), _) => format!("`{view}` has no {}", id(0)),
        })
    }

    /// For an edit whose target has gone.
    pub fn warning(&self) -> Problem {
        let Edit { view, action, span, line } = self.edit;
        let message =
            format!("this edit has lost its target: {}", self.reason().unwrap_or_default());
        let name = action.ids().first().map(|id| name_of(id));
        let forms = self.spec.program.id_forms();
        let home = forms.iter().find(|(home, own, _)| home != view && Some(*own) == name);
        let hint = match home.filter(|_| self.state == State::Gone(Lack::View)) {
            Some((home, ..)) => format!("if it is for `{home}`, write `in {home}` after the id"),
            None => action.ids().into_iter().find_map(hint_for_key).unwrap_or_else(|| {
                format!("it applies again if that returns; `medley edit undo {line}` takes it out")
            }),
        };
        Problem::warning(message).at(self.text(), span.start..span.end).hint(hint)
    }

    pub fn write(&self, out: &mut ObjectBuf) {
        Fields(out).object("edit", |out| {
            out.number("line", self.edit.line as u64);
            out.text("state", self.word());
            out.text("edit", &*self.written());
            out.text("note", note_of(self.edit, self.text()));
            out.text("reason", self.reason().as_deref());
        });
    }

    fn text(&self) -> &Text {
        &self.spec.texts[self.edit.span.file]
    }
}
