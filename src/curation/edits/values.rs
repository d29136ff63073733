//! Labels and values as someone types them, against those that the objects have.

use mediator::edits::{Action, Amendment};
use mediator::syntax::Constant;
use oem::text::clean;
use oem::{Kind, Label, Value};

use super::form::is_truth;
use super::plan::Plan;
use super::request::{Checker, refuse};
use super::scene::{Holder, kind_of};
use crate::curation::line::read_id;
use crate::curation::objects::{Attribute, constant};
use crate::history::identify_among;
use crate::problem::{Error, Problem};

impl Checker<'_> {
    /// An edit for each label.
    pub(super) fn set(
        &self,
        id: &str,
        holder: &Holder,
        attributes: &[Attribute],
    ) -> Result<Vec<Action>, Error> {
        let mut lists: Vec<(Label, Vec<Constant>)> = Vec::new();
        for attribute in attributes {
            let (label, value) = self.attribute(holder, attribute)?;
            match lists.iter_mut().find(|(own, _)| *own == label) {
                Some((_, values)) => values.push(value),
                None => lists.push((label, vec![value])),
            }
        }
        let set = |(label, values)| Action::Amend(id.to_owned(), label, Amendment::Set(values));
        Ok(lists.into_iter().map(set).collect())
    }

    /// The label as the view spells it, and the value in the type that the label has there.
    pub(super) fn attribute(
        &self,
        holder: &Holder,
        attribute: &Attribute,
    ) -> Result<(Label, Constant), Error> {
        let Attribute { label, value } = attribute;
        let known = self.labels(holder).find(|(own, _)| own == label);
        let nearest = oem::nearest(label.as_str(), self.labels(holder).map(|(it, _)| it.as_str()));
        if let Some(nearest) = nearest.filter(|_| known.is_none() && !self.request.has_new_labels) {
            let mistake = format!("no object of `{}` has the label `{label}`", holder.view);
            let hint = format!("did you mean `{nearest}`? If it is a new label, add `--new-label`");
            return refuse(Problem::error(mistake).hint(hint));
        }
        let (label, kind) = known.unwrap_or((*label, None));
        Ok((label, self.value(&value.text, kind)?))
    }

    /// Each with a type: the object's own first, then the view's, then those that edits have given since.
    fn labels(&self, holder: &Holder) -> impl Iterator<Item = (Label, Option<Kind>)> {
        let own = holder.edges().map(|edge| (edge.label(), kind_of(edge)));
        let edits = self.program.edits().iter().filter(|edit| edit.view == holder.view);
        let given = edits.filter_map(|edit| edit.action.given());
        let given = given.map(|(label, values)| (label, values.first().map(|value| value.kind)));
        own.chain(holder.labels.iter().copied()).chain(given)
    }

    /// It doubts text among numbers, which may be meant, as in `year=forthcoming`.
    pub(super) fn plan(&self, holder: &Holder, actions: Vec<Action>) -> Plan {
        let mut doubts = Vec::new();
        for (label, values) in actions.iter().filter_map(Action::given) {
            let usual = self.labels(holder).find(|(own, _)| *own == label).and_then(|it| it.1);
            let has_numbers = matches!(usual, Some(Kind::Integer | Kind::Real));
            for value in values.iter().filter(|value| has_numbers && value.kind == Kind::Text) {
                let doubt = format!("`{label}` holds numbers, but `{}` is text", value.text);
                let hint = "if that is a slip, `medley edit undo LINE` takes it back";
                doubts.push(Problem::warning(doubt).hint(hint));
            }
        }
        Plan { view: holder.view, actions, doubts }
    }

    /// What `typed` stands for among values of the `usual` type.
    pub(super) fn value(&self, typed: &str, usual: Option<Kind>) -> Result<Constant, Error> {
        let (text, mut scratch) = (clean(typed).into_owned(), String::new());
        let is_link = text.strip_prefix('&').and_then(read_id).is_some_and(|id| id.contains('('))
            || usual.is_none() && text.starts_with('&') && self.identify(&text).is_ok();
        Ok(match usual {
            _ if text.is_empty() => {
                let mistake = Problem::error("a value cannot be empty");
                return refuse(mistake.hint("to take one away, use `medley edit remove`"));
            }
            _ if is_link || usual == Some(Kind::Link) => {
                Constant { kind: Kind::Link, text: self.identify(&text)? }
            }
            Some(Kind::Text) => Constant { kind: Kind::Text, text },
            _ if is_truth(&text) => Constant { kind: Kind::Boolean, text },
            Some(Kind::Integer | Kind::Real) => match Value::from_numeral(&text, &mut scratch) {
                Some(number) => constant(number.text),
                None => constant(&text),
            },
            _ => constant(&text),
        })
    }
}

/// `label` as it is spelled among `labels`. `lack` starts the message if it is not there.
pub(super) fn known_label(
    label: Label,
    labels: impl Iterator<Item = Label>,
    lack: &str,
) -> Result<Label, Error> {
    let mut labels: Vec<Label> = labels.collect();
    labels.dedup();
    labels.iter().copied().find(|own| *own == label).ok_or_else(|| {
        let (mistake, names) =
            (format!("{lack} label `{label}`"), labels.iter().map(|it| it.as_str()));
        Error::mistake(Problem::error(mistake).suggest(label.as_str(), "labels", names))
    })
}

pub(super) fn own_label(id: &str, holder: &Holder, label: Label) -> Result<Label, Error> {
    known_label(label, holder.edges().map(|edge| edge.label()), &format!("{id} has no"))
}

/// The value of the object's `label` that `typed` stands for.
pub(super) fn own_value(
    id: &str,
    holder: &Holder,
    label: Label,
    typed: &str,
) -> Result<Constant, Error> {
    let edges = holder.edges().filter(|edge| edge.label() == label);
    let values: Vec<Value<'_>> =
        edges.filter_map(|it| it.id().map(Value::link).or(it.value())).collect();
    let (typed, texts) = (clean(typed), || values.iter().map(|value| value.text));
    let linked =
        identify_among(typed.trim_start_matches('&'), texts(), |id| texts().any(|own| own == id));
    let is_meant = |value: &&Value<'_>| match value.kind {
        Kind::Link => linked.as_deref().is_ok_and(|id| id == value.text),
        _ => value.is_number() && value.order(Value::text(&typed)).is_eq(),
    };
    let found = values.iter().find(|it| it.text == typed).or_else(|| values.iter().find(is_meant));
    found.map(|value| Constant { kind: value.kind, text: value.text.to_owned() }).ok_or_else(|| {
        let mistake = Problem::error(format!("{id} has no `{label}` that is `{typed}`"));
        let mistake = mistake.hint("one that is only edges goes with its whole label");
        Error::mistake(mistake.suggest(&typed, "values", texts()))
    })
}
