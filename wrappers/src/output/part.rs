//! What an object has besides its edges, as formats with typed columns see it.

use oem::{Kind, Label, Object, Value};

use super::shape::{Found, NodeId, ROOT, Shape};

/// The narrowest type that holds every value of a column exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColumnType {
    Text,
    Integer,
    Real,
    Boolean,
    /// Text in OEM's JSON form, for what columns cannot express.
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Id,
    Label,
    Value,
    Link,
}

impl Part {
    /// The parts that need a column at `node`. A label does only where it tells objects apart.
    pub fn all_at(shape: &Shape, node: NodeId) -> Vec<Part> {
        let found = shape[node].found;
        let parts = [
            (Part::Id, found.any(Found::ID)),
            (Part::Label, node == ROOT && shape.has_several_labels),
            (Part::Value, found.any(Found::VALUE)),
            (Part::Link, found.any(Found::LINK)),
        ];
        parts.into_iter().filter_map(|(part, is_needed)| is_needed.then_some(part)).collect()
    }

    #[inline]
    pub fn of(self, object: Object<'_>) -> Option<Value<'_>> {
        match self {
            Part::Id => object.id().map(Value::text),
            Part::Label => Some(Value::text(object.label().as_str())),
            Part::Value => object.value().filter(|value| value.kind != Kind::Link),
            Part::Link => object.value().filter(|value| value.kind == Kind::Link),
        }
    }

    /// `_id` and the like, with as many underscores as keep it apart from the labels beside it.
    ///
    /// JSON's `@id` would be a formula to a spreadsheet, and need quotes in SQL.
    pub fn name(self, shape: &Shape, node: NodeId) -> String {
        let mut name = String::from(match self {
            Part::Id => "_id",
            Part::Label => "_label",
            Part::Value => "_value",
            Part::Link => "_ref",
        });
        while shape.child(node, Label::new(&name), node).is_ok() {
            name.insert(0, '_');
        }
        name
    }

    pub fn column_type(self, found: Found) -> ColumnType {
        let is_only = |kinds: u8| self == Part::Value && !found.any(Found::VALUE & !kinds);
        if is_only(Found::INTEGER | Found::LONG_INTEGER) {
            ColumnType::Integer
        } else if is_only(Found::INTEGER | Found::REAL) {
            ColumnType::Real
        } else if is_only(Found::BOOLEAN) {
            ColumnType::Boolean
        } else {
            ColumnType::Text
        }
    }
}
