//! The tasks about edits and categories.

use foldhash::HashSet;
use mediator::edits::{Action, Edit};
use oem::Collected;
use serde_json::Value as Json;

use super::asking::constant;
use super::{Worker, mistake};
use crate::api::{CategoryRequest, Changed, EditLine, EditRequest, EditVerb, Values};
use crate::cli::asking::Asking;
use crate::cli::category::{Desk, Search};
use crate::cli::edit::label_of;
use crate::cli::evaluator::Evaluator;
use crate::curation::categories::Direction;
use crate::curation::edits::{self, Entry, Request, Shown, Wish};
use crate::curation::objects::Attribute;
use crate::history::History;
use crate::problem::Error;
use crate::why::{Fields, StoredEdits};

impl Worker<'_> {
    /// The file as it is, for which no source is read.
    pub(super) fn edits(&self) -> Result<(), Error> {
        let text = edits::file(&self.project.folder).read()?.text;
        let history = History::open_if_any(&self.project)?;
        let stored = history.as_ref().map(StoredEdits::of_last).transpose()?.unwrap_or_default();
        let spelled = |edit: &Edit| Shown(edit.view, &edit.action).to_string();
        let had: HashSet<String> = stored.all().iter().map(spelled).collect();
        let (lines, mut records) = (Vec::from_iter(text.content.lines()), Collected::default());
        for edit in edits::parse(&text, 0)? {
            Fields(&mut records.records).object("edit", |out| {
                let written = lines[edit.line - 1].trim();
                out.number("line", edit.line as u64);
                out.text("text", written);
                out.text("verb", written.split_whitespace().next());
                out.text("view", edit.view.as_str());
                edit.action.ids().into_iter().for_each(|id| out.text("ids", id));
                if let Action::Amend(_, label, _) | Action::Drop(label) = &edit.action {
                    out.text("label", label.as_str());
                }
                let values = edit.action.given().into_iter().flat_map(|(_, values)| values);
                values.for_each(|value| out.0.leaf(oem::Label::new("values"), value.value()));
                out.text("note", edits::note_of(&edit, &text));
                out.truth("in_last_run", had.contains(&spelled(&edit)));
            });
        }
        let lists = ["ids", "values"].map(str::to_owned).into();
        self.destination()?.with_lists(lists).write(&records, 1)?.publish()
    }

    pub(super) fn edit(&self, asked: EditRequest) -> Result<(), Error> {
        let EditRequest { edits, view, note, new_label } = asked;
        let request = |verb| {
            let (view, note) = (view.clone(), note.clone());
            Ok(Request { wish: wish(verb)?, view, note, has_new_labels: new_label })
        };
        let requests: Vec<Request> =
            edits.into_iter().map(request).collect::<Result<_, Error>>()?;
        if requests.is_empty() {
            return Err(mistake("`edits` is empty"));
        }
        let database = Asking::of_project(None, None, None).database(self.common)?;
        let options = Evaluator::new(&database, self.common, self.terminal).options();
        let (entries, doubts) = edits::make(&database, &requests, options)?;
        self.terminal.show(&doubts);
        self.changed(entries)
    }

    pub(super) fn undo(&self, line: usize, expected: Option<&str>) -> Result<(), Error> {
        self.changed(edits::undo(&self.project.folder, &[line], expected)?)
    }

    pub(super) fn desk(&self) -> Result<Desk<'_>, Error> {
        Desk::new(self.common, self.terminal)
    }

    pub(super) fn search(&self, start: &str, direction: Direction) -> Result<(), Error> {
        let search = Search { start: clean(start), wanted: Vec::new(), printing: self.printing() };
        self.desk()?.search(search, direction)
    }

    pub(super) fn categorize(&self, request: CategoryRequest) -> Result<(), Error> {
        let desk = self.desk()?;
        let other = |name: Option<String>| name.as_deref().map(clean);
        match request {
            CategoryRequest::Add { name, under, attributes: given } => {
                let parents: Vec<String> = under.iter().flatten().map(|it| clean(it)).collect();
                desk.add(&clean(&name), &parents, &attributes(given)?)
            }
            CategoryRequest::Put { name, ids, attributes: given } => {
                desk.put(&clean(&name), &ids, &attributes(given)?)
            }
            CategoryRequest::Set { ids: Some(_), under: Some(_), .. } => {
                Err(mistake("give `ids` or `under`, and not both"))
            }
            CategoryRequest::Set { name, ids, under, attributes: given, unset } => {
                let unset = unset.unwrap_or_default();
                desk.set(&clean(&name), (ids, other(under)), &attributes(given)?, &unset)
            }
            CategoryRequest::Take { name, ids, to } => {
                desk.take(&clean(&name), &ids, other(to).as_deref())
            }
            CategoryRequest::Move { from: None, to: None, .. } => {
                Err(mistake("give `from` or `to`"))
            }
            CategoryRequest::Move { name, from, to } => {
                desk.shift(&clean(&name), other(from).as_deref(), other(to).as_deref())
            }
            CategoryRequest::Rename { name, to } => desk.rename(&clean(&name), &clean(&to)),
            CategoryRequest::Remove { name, to, force } => {
                desk.remove(&clean(&name), other(to).as_deref(), force == Some(true))
            }
        }?;
        self.changed(Vec::new())
    }

    fn changed(&self, entries: Vec<Entry>) -> Result<(), Error> {
        let lines =
            entries.into_iter().map(|Entry { line, text }| EditLine { line, text }).collect();
        let notes = self.terminal.transcript().notes;
        self.reply.json(&Changed { lines, warnings: self.reply.warnings(), notes })
    }
}

fn clean(typed: &str) -> String {
    oem::text::clean(typed).into_owned()
}

fn wish(verb: EditVerb) -> Result<Wish, Error> {
    let some = |values: Values| match attributes(Some(values))? {
        none if none.is_empty() => Err(mistake("`values` is empty; `remove` takes a label away")),
        some => Ok(some),
    };
    Ok(match verb {
        EditVerb::Set { id, values } => Wish::Set(id, some(values)?),
        EditVerb::Add { id, values } => Wish::Add(id, some(values)?),
        EditVerb::Create { id, values } => Wish::Create(id, attributes(values)?),
        EditVerb::Change { id, label, old, new } => {
            Wish::Change(id, attribute(&label, &old)?, attribute(&label, &new)?.value.text)
        }
        EditVerb::Remove { id, label: None, value: None } => Wish::Remove(id, None),
        EditVerb::Remove { label: None, .. } => return Err(mistake("a `value` needs its `label`")),
        EditVerb::Remove { id, label: Some(label), value } => {
            let value = value.map(|value| attribute(&label, &value)).transpose()?;
            Wish::Remove(id, Some((label_of(&label), value.map(|it| it.value.text))))
        }
        EditVerb::Drop { label } => Wish::Drop(label_of(&label)),
        EditVerb::Same { id, other } => Wish::Same(id, other),
        EditVerb::Different { id, other } => Wish::Different(id, other),
        EditVerb::Split { id } => Wish::Split(id),
    })
}

fn attributes(values: Option<Values>) -> Result<Vec<Attribute>, Error> {
    let Values(values) = values.unwrap_or_default();
    let pairs = values.iter().flat_map(|(label, given)| {
        let all = given.as_array().map_or(std::slice::from_ref(given), Vec::as_slice);
        all.iter().map(move |value| attribute(label, value))
    });
    pairs.collect()
}

/// As on the command line, the label's other values decide the type.
fn attribute(label: &str, value: &Json) -> Result<Attribute, Error> {
    let refusal = |why: &str| mistake(format!("`{label}`: {why}"));
    let text = constant(value).map_err(|why| refusal(&why))?.text;
    Attribute::new(label, &text).map_err(|_| refusal("neither a label nor a value can be empty"))
}
