//! The fields of one entry.

use foldhash::{HashMap, HashSet};
use oem::{Label, Object};

use super::{Labels, text_of};
use crate::formats::bibtex::fields::{self, Content, ENTRY_TYPE};
use crate::formats::bibtex::latex::{encode, encode_title, encode_verbatim};
use crate::formats::bibtex::names::unambiguous;

/// The field that holds the id of an object that links lead to.
const OBJECT_ID: &str = "objectid";

/// How the edges with one label are written.
struct Form {
    name: String,
    content: Content,
    /// Whether styles change the case of its text.
    is_title: bool,
    /// For people, the label that stands for `and others`.
    more: Option<Label>,
}

impl Form {
    fn of(label: &str) -> Form {
        let content = Content::of(label);
        let more = (content == Content::People).then(|| Label::new(&fields::more_label(label)));
        let is_title = Label::fold(label).ends_with("title");
        Form { name: fields::name_of(label), content, is_title, more }
    }
}

/// Renders the objects of one batch.
pub struct Body<'a> {
    labels: &'a Labels,
    link_targets: &'a HashSet<String>,
    forms: HashMap<&'static str, Form>,
    /// The number of edges so far with each label, directly beneath the object.
    counts: HashMap<Label, usize>,
    /// The labels that `and others` has stood for.
    implied: Vec<Label>,
}

impl<'a> Body<'a> {
    pub fn new(labels: &'a Labels, link_targets: &'a HashSet<String>) -> Body<'a> {
        let (forms, counts, implied) = Default::default();
        Body { labels, link_targets, forms, counts, implied }
    }

    /// A line for each field of `object`, but for what the head of an entry of this `kind` says.
    pub fn render(&mut self, object: Object<'_>, kind: &str) -> String {
        let mut out = String::with_capacity(2 * object.packed().len());
        self.counts.clear();
        self.implied.clear();
        let given_kind = text_of(object, self.labels.entry_type);
        if let Some(given) = given_kind.filter(|given| !given.eq_ignore_ascii_case(kind)) {
            push_displaced(&mut out, ENTRY_TYPE, given);
        }
        self.push_id(&mut out, "", object);
        if let Some(value) = object.value() {
            let form = Form::of(object.label().as_str());
            push_field(&mut out, &form.name, |out| push_text(out, form.content, value.text));
        }
        for edge in object.edges() {
            self.push_edge(&mut out, object, edge);
        }
        out
    }

    fn push_edge(&mut self, out: &mut String, object: Object<'_>, edge: Object<'_>) {
        let label = edge.label();
        let ordinal = next_ordinal(&mut self.counts, label);
        let form = self.forms.entry(label.as_str()).or_insert_with(|| Form::of(label.as_str()));
        let name = numbered(&form.name, ordinal);
        let is_in_head = label == self.labels.entry_type || label == self.labels.cite_key;
        if form.content == Content::People {
            if ordinal == 1 {
                let edges = object.edges().filter(|other| other.label() == label);
                let people: Vec<_> = edges.filter_map(|edge| Some(edge.value()?.text)).collect();
                // An edge that came before the list has been written as a field already.
                let more = form.more.filter(|more| {
                    text_of(object, *more) == Some("true") && !self.counts.contains_key(more)
                });
                if !people.is_empty() {
                    self.implied.extend(more);
                    push_field(out, &name, |out| push_people(out, &people, more.is_some()));
                }
            }
        } else if let Some(value) = edge.value()
            && !(ordinal == 1 && (is_in_head || self.implied.contains(&label)))
        {
            push_field(out, &name, |out| match form.is_title {
                true => encode_title(out, value.text),
                false => push_text(out, form.content, value.text),
            });
        }
        self.push_beneath(out, &name, edge);
    }

    /// Writes what lies beneath the field `name`, with dotted names.
    fn push_beneath(&self, out: &mut String, name: &str, object: Object<'_>) {
        if !object.has_edges() && object.id().is_none() {
            return;
        }
        let prefix = format!("{name}.");
        self.push_id(out, &prefix, object);
        let mut counts = HashMap::default();
        for edge in object.edges() {
            let step = prefix.clone() + &fields::name_of(edge.label().as_str());
            let name = numbered(&step, next_ordinal(&mut counts, edge.label()));
            if let Some(value) = edge.value() {
                let content = Content::of(&fields::label_of(&name));
                push_field(out, &name, |out| push_text(out, content, value.text));
            }
            self.push_beneath(out, &name, edge);
        }
    }

    fn push_id(&self, out: &mut String, prefix: &str, object: Object<'_>) {
        if let Some(id) = object.id().filter(|id| self.link_targets.contains(*id)) {
            push_field(out, &format!("{prefix}{OBJECT_ID}"), |out| encode(out, id));
        }
    }
}

/// Writes a type or a key that could not stand in the head of its entry.
pub fn push_displaced(out: &mut String, label: &str, text: &str) {
    push_field(out, &format!("{label}:1"), |out| push_text(out, Content::of(label), text));
}

fn next_ordinal(counts: &mut HashMap<Label, usize>, label: Label) -> usize {
    let count = counts.entry(label).or_default();
    *count += 1;
    *count
}

fn numbered(name: &str, ordinal: usize) -> String {
    if ordinal == 1 { name.to_owned() } else { format!("{name}:{ordinal}") }
}

fn push_field(out: &mut String, name: &str, push_value: impl FnOnce(&mut String)) {
    out.extend(["  ", name, " = {"]);
    push_value(out);
    out.push_str("},\n");
}

fn push_text(out: &mut String, content: Content, text: &str) {
    match content {
        Content::Latex => encode(out, text),
        Content::Verbatim => encode_verbatim(out, text),
        Content::People => push_person(out, text),
    }
}

fn push_people(out: &mut String, people: &[&str], has_more: bool) {
    for (index, person) in people.iter().enumerate() {
        if index > 0 {
            out.push_str(" and ");
        }
        push_person(out, person);
    }
    if has_more {
        out.push_str(" and others");
    }
}

/// Writes a name so that BibTeX finds its parts, or in braces if it is not like a person's.
fn push_person(out: &mut String, name: &str) {
    let is_name_word = |word: &str| {
        word.starts_with(char::is_alphabetic)
            && word.chars().all(|c| c.is_alphabetic() || matches!(c, '.' | '-' | '\'' | '’'))
            && !["and", "others"].iter().any(|keyword| keyword.eq_ignore_ascii_case(word))
    };
    if !name.split(' ').all(is_name_word) {
        out.push('{');
        encode(out, name);
        out.push('}');
    } else {
        encode(out, &unambiguous(name));
    }
}
