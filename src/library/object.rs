//! Objects as trees that own their parts.

use std::fmt;

use oem::{Label, LabelCache, ObjectBuf};

use super::Value;

/// A record or an answer: a label, perhaps a value and an id, and edges in order.
///
/// An edge is the object that it leads to. A label may repeat. Objects print in OEM's text form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    label: String,
    value: Option<Value>,
    id: Option<String>,
    edges: Vec<Object>,
}

impl Object {
    /// An object with nothing but its label.
    pub fn new(label: &str) -> Object {
        Object { label: label.to_owned(), value: None, id: None, edges: Vec::new() }
    }

    /// Adds an edge to a value.
    #[must_use]
    pub fn with(self, label: &str, value: impl Into<Value>) -> Object {
        self.with_edge(Object { value: Some(value.into()), ..Object::new(label) })
    }

    /// Adds an edge to a nested object.
    #[must_use]
    pub fn with_edge(mut self, edge: Object) -> Object {
        self.edges.push(edge);
        self
    }

    /// The label, as the query, the spec or the source spells it.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The object's own value.
    pub fn value(&self) -> Option<&Value> {
        self.value.as_ref()
    }

    /// The id that links lead to, such as `paper("10.1/x")`.
    pub fn id(&self) -> Option<&str> {
        self.id.as_deref()
    }

    /// The edges, in order.
    pub fn edges(&self) -> impl Iterator<Item = &Object> {
        self.edges.iter()
    }

    /// The first of [`values`](Self::values).
    pub fn get(&self, label: &str) -> Option<&Value> {
        self.values(label).next()
    }

    /// The values of the edges with this label. As in rules, `first_name` finds `First Name`.
    pub fn values<'o>(&'o self, label: &str) -> impl Iterator<Item = &'o Value> + use<'o> {
        let folded = Label::fold(label);
        self.edges()
            .filter(move |edge| Label::fold(&edge.label) == folded)
            .filter_map(Object::value)
    }

    pub(super) fn unpack(object: oem::Object<'_>) -> Object {
        Object {
            label: object.label().to_string(),
            value: object.value().map(Value::of),
            id: object.id().map(str::to_owned),
            edges: object.edges().map(Object::unpack).collect(),
        }
    }

    /// Appends this object as a reader would: with clean text, and without empty edges.
    pub(super) fn pack(&self, labels: &mut LabelCache, out: &mut ObjectBuf, is_edge: bool) {
        let open = out.open(labels.get(&oem::text::clean(&self.label)));
        self.edges().for_each(|edge| edge.pack(labels, out, true));
        let cleaned = self.value().map(|value| (value.0.kind, value.cleaned()));
        let value = cleaned.as_ref().map(|(kind, text)| oem::Value { kind: *kind, text });
        match is_edge {
            true => out.close_unless_empty(open, value, self.id()),
            false => out.close(open, value, self.id()),
        }
    }

    pub(super) fn is_deeper_than(&self, depth: usize) -> bool {
        depth == 0 || self.edges().any(|edge| edge.is_deeper_than(depth - 1))
    }
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut packed = ObjectBuf::default();
        self.pack(&mut LabelCache::default(), &mut packed, false);
        packed.first().fmt(f)
    }
}
