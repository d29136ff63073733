//! One object while its edits are applied in turn.

use bumpalo::Bump;
use foldhash::HashMap;
use oem::{Kind, Label, Object, ObjectBuf, Value};

use super::Editor;
use crate::edits::{Action, Amendment, Lack, State};
use crate::eval::fuse::spelling;
use crate::eval::resolve::Candidate;
use crate::eval::trace::Fates;
use crate::syntax::Constant;

/// An object as `resolve` has left it.
pub struct Fields<'f, 'a> {
    /// That of its first record.
    pub origin: &'a str,
    pub kept: &'f mut Vec<Candidate<'a>>,
    /// If it is traced: all that it was offered, and what became of each.
    pub claims: Option<(&'f mut Vec<Candidate<'a>>, &'f mut Fates)>,
}

/// A value that the object has or had. One that is taken away still holds its place for a later edit.
#[derive(Clone, Copy)]
struct Slot<'a> {
    candidate: Candidate<'a>,
    given_by: Option<usize>,
    taken_by: Option<usize>,
}

impl Slot<'_> {
    fn label(&self) -> Label {
        self.candidate.edge.label()
    }

    /// A value with edges beneath it goes by the value alone.
    fn holds(&self, label: Label, value: &str) -> bool {
        let Candidate { edge, spelling, .. } = self.candidate;
        self.label() == label
            && (spelling == value || edge.value().is_some_and(|it| it.text == value))
    }
}

pub struct Draft<'d, 'a> {
    editor: &'d Editor<'d>,
    fields: Fields<'d, 'a>,
    arena: &'a Bump,
    slots: Vec<Slot<'a>>,
    /// Of the object's own edits so far.
    states: Vec<(usize, State)>,
}

impl<'d, 'a> Draft<'d, 'a> {
    pub fn new(editor: &'d Editor<'d>, fields: Fields<'d, 'a>, arena: &'a Bump) -> Draft<'d, 'a> {
        let slot = |it: &Candidate<'a>| Slot { candidate: *it, given_by: None, taken_by: None };
        let slots = fields.kept.iter().map(slot).collect();
        Draft { editor, fields, arena, slots, states: Vec::new() }
    }

    pub fn apply(&mut self, edit: usize) {
        let state = match &self.editor.edits[edit].action {
            Action::Drop(label) => {
                let had = self.slots.iter().find(|slot| slot.label() == *label);
                had.iter().for_each(|slot| _ = self.editor.own_cutter(slot.candidate.edge));
                return self.clear(*label, edit);
            }
            Action::Amend(_, label, amendment) => self.amend(*label, amendment, edit),
            _ => {
                self.override_where(edit, |action| matches!(action, Action::Remove(_)));
                State::Applied
            }
        };
        self.states.push((edit, state));
    }

    fn amend(&mut self, label: Label, amendment: &Amendment, edit: usize) -> State {
        let first = self.slots.iter().position(|slot| slot.label() == label);
        let last = self.slots.iter().rposition(|slot| slot.label() == label);
        match amendment {
            Amendment::Set(values) => {
                self.clear(label, edit);
                let start = first.unwrap_or(self.slots.len());
                for (value, place) in values.iter().zip(start..) {
                    self.give(label, value, place, first.map(|_| start), edit);
                }
            }
            Amendment::Add(value) => {
                let present =
                    self.find(label, value).filter(|it| self.slots[*it].taken_by.is_none());
                let end = last.map_or(self.slots.len(), |last| last + 1);
                self.give(label, value, present.unwrap_or(end), present.or(last), edit);
            }
            Amendment::Change { old, new } => {
                let Some(place) = self.take_value(label, old, edit) else {
                    return State::Gone(Lack::Value);
                };
                self.give(label, new, place + 1, Some(place), edit);
            }
            Amendment::Remove(value) if self.take_value(label, value, edit).is_some() => {}
            Amendment::Remove(_) => return State::Gone(Lack::Value),
            Amendment::Clear if first.is_some() => self.clear(label, edit),
            Amendment::Clear => return State::Gone(Lack::Label),
        }
        State::Applied
    }

    fn value<'v>(&self, constant: &'v Constant) -> Value<'v>
    where
        'd: 'v,
    {
        match constant.kind {
            Kind::Link => Value::link(self.editor.target(&constant.text)),
            _ => constant.value(),
        }
    }

    /// The slot that has this value, or else the last that had it.
    fn find(&self, label: Label, value: &Constant) -> Option<usize> {
        let text = self.value(value).text;
        let places = (0..self.slots.len()).filter(|it| self.slots[*it].holds(label, text));
        places.max_by_key(|it| self.slots[*it].taken_by.unwrap_or(usize::MAX))
    }

    /// Takes away a value, or what earlier edits have changed it to, and returns its place.
    fn take_value(&mut self, label: Label, value: &Constant, edit: usize) -> Option<usize> {
        let mut place = self.find(label, value)?;
        // An edit that gave the value is not overridden, since this one would have no target without it.
        if self.slots[place].taken_by.is_none() {
            self.slots[place].taken_by = Some(edit);
            return Some(place);
        }
        while let Some(earlier) = self.slots[place].taken_by {
            let Action::Amend(_, _, Amendment::Change { .. }) = self.editor.edits[earlier].action
            else {
                return Some(place);
            };
            match self.slots.iter().position(|slot| slot.given_by == Some(earlier)) {
                Some(successor) => place = successor,
                None => return Some(place),
            }
        }
        self.take(place, edit);
        Some(place)
    }

    fn take(&mut self, place: usize, edit: usize) {
        let slot = &mut self.slots[place];
        if slot.taken_by.is_none() {
            slot.taken_by = Some(edit);
            let giver = self.states.iter_mut().rfind(|(own, _)| Some(*own) == slot.given_by);
            giver.into_iter().for_each(|(_, state)| *state = State::Overridden(edit));
        }
    }

    fn clear(&mut self, label: Label, edit: usize) {
        for place in 0..self.slots.len() {
            if self.slots[place].label() == label {
                self.take(place, edit);
            }
        }
        self.override_where(edit, |it| matches!(it, Action::Amend(_, own, _) if *own == label));
    }

    fn override_where(&mut self, edit: usize, is_undone: impl Fn(&Action) -> bool) {
        for (earlier, state) in &mut self.states {
            if !matches!(state, State::Overridden(_))
                && is_undone(&self.editor.edits[*earlier].action)
            {
                *state = State::Overridden(edit);
            }
        }
    }

    /// Puts a value at `place`. Rules that read it take it to be from the record of its `neighbour`,
    /// so that a `resolve` after them treats it as it would have treated that one.
    fn give(
        &mut self,
        label: Label,
        value: &Constant,
        place: usize,
        neighbour: Option<usize>,
        edit: usize,
    ) {
        let (label, origin) = match neighbour.map(|it| self.slots[it]) {
            Some(slot) => (slot.label(), slot.candidate.origin),
            None => (label, self.fields.origin),
        };
        if let Some(equal) = self.find(label, value) {
            self.take(equal, edit);
        }
        self.override_where(edit, |action| {
            matches!(action, Action::Amend(_, own, Amendment::Remove(old))
                if *own == label && old.text == value.text)
        });
        let mut edge = ObjectBuf::default();
        edge.leaf(label, self.value(value));
        self.insert(place, &edge, origin, edit);
    }

    fn insert(&mut self, at: usize, edge: &ObjectBuf, origin: &'a str, edit: usize) {
        let edge = Object::from_packed(self.arena.alloc_str(edge.packed()));
        let (spelling, rule) = (spelling(edge, self.arena), (self.editor.first_rule + edit) as u32);
        let candidate =
            Candidate { edge, spelling, origin, place: 0, form: 0, rule, is_computed: false };
        self.slots.insert(at, Slot { candidate, given_by: Some(edit), taken_by: None });
    }

    /// Cuts the edges to removed objects, and at any depth those with dropped labels.
    fn cut(&mut self) {
        for place in (0..self.slots.len()).rev() {
            let Slot { candidate: Candidate { edge, origin, .. }, taken_by: None, .. } =
                self.slots[place]
            else {
                continue;
            };
            if let Some(edit) = self.editor.remover(edge) {
                self.take(place, edit);
            } else if let Some(edit) = edge.edges().find_map(|inner| self.editor.cutter(inner)) {
                let mut rest = ObjectBuf::default();
                self.copy_uncut(edge, &mut rest);
                self.take(place, edit);
                if rest.first().has_edges() || rest.first().value().is_some() {
                    self.insert(place, &rest, origin, edit);
                }
            }
        }
    }

    fn copy_uncut(&self, edge: Object<'_>, out: &mut ObjectBuf) {
        let open = out.open(edge.label());
        let uncut = edge.edges().filter(|inner| self.editor.own_cutter(*inner).is_none());
        uncut.for_each(|inner| self.copy_uncut(inner, out));
        out.close_from(open, edge.value(), edge.id(), edge.origin());
    }

    /// Writes the result back, and returns the states of the object's own edits.
    pub fn finish(mut self) -> Vec<(usize, State)> {
        self.cut();
        let Fields { kept, claims, .. } = self.fields;
        let left = || self.slots.iter().filter(|slot| slot.taken_by.is_none());
        kept.clear();
        kept.extend(left().map(|slot| slot.candidate));
        let Some((offered, fates)) = claims else { return self.states };

        let resolved = self.slots.iter().filter(|slot| slot.given_by.is_none());
        let mut taken: HashMap<(u32, &str), (Candidate<'a>, usize)> = resolved
            .clone()
            .filter_map(|it| Some((it.candidate.value(), (it.candidate, it.taken_by?))))
            .collect();
        left().for_each(|slot| _ = taken.remove(&slot.candidate.value()));
        let mut offer = |candidate: Candidate<'a>, fates: &mut Fates, is_edit: bool| {
            let place = fates.add(is_edit);
            offered.push(Candidate { place, form: place, is_computed: false, ..candidate });
        };
        // What `resolve` computed is listed only while the object has it.
        for slot in resolved.filter(|it| it.candidate.is_computed && it.taken_by.is_some()) {
            offer(Candidate { origin: "", ..slot.candidate }, fates, false);
        }
        for slot in left().filter(|slot| slot.given_by.is_some()) {
            offer(slot.candidate, fates, true);
        }
        for candidate in offered.iter() {
            if let Some((_, edit)) = taken.get(&candidate.value()) {
                fates.take_away(candidate, self.editor.first_rule + edit);
            }
        }
        self.states
    }
}
