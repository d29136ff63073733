//! The objects that a rule builds.

use oem::Label;

use super::{Expr, Operator, Slot};

/// An object that a rule builds: `<id label {items}>`.
#[derive(Clone)]
pub struct Head {
    /// An [`Operator::Id`].
    pub id: Option<Expr>,
    pub label: HeadLabel,
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub enum HeadLabel {
    Constant(Label),
    Variable(Expr),
}

#[derive(Clone)]
pub enum Item {
    Edge(HeadLabel, Expr),
    Nested(Head),
    /// A rest variable or an object variable, which bring their own labels.
    Splice(Expr),
}

impl HeadLabel {
    pub fn constant(&self) -> Option<Label> {
        match self {
            HeadLabel::Constant(label) => Some(*label),
            HeadLabel::Variable(_) => None,
        }
    }

    pub fn expression(&self) -> Option<&Expr> {
        match self {
            HeadLabel::Constant(_) => None,
            HeadLabel::Variable(expr) => Some(expr),
        }
    }
}

impl Head {
    /// The name of ids that fuse and tell apart as others do, but leave the object without an id.
    pub const UNSHOWN_ID: &str = "{\0";

    /// The name of the id, if there is one.
    pub fn id_name(&self) -> Option<&str> {
        match &self.id {
            Some(Expr::Apply { operator: Operator::Id(name), .. }) => Some(name),
            _ => None,
        }
    }

    /// The arguments of the id. Without one there are none.
    pub fn id_arguments(&self) -> &[Expr] {
        self.id.as_ref().map_or(&[], Expr::arguments)
    }

    /// Whether an object within this one has an id, and so may be shared with others.
    pub fn nests_ids(&self) -> bool {
        self.objects().iter().skip(1).any(|nested| nested.id.is_some())
    }

    /// This object and all those nested in it.
    pub fn objects(&self) -> Vec<&Head> {
        let nested = self.items.iter().flat_map(|item| match item {
            Item::Nested(head) => head.objects(),
            _ => Vec::new(),
        });
        std::iter::once(self).chain(nested).collect()
    }

    /// Every outermost expression, in ids, labels and values, at any depth.
    pub fn expressions(&self) -> Vec<&Expr> {
        let own = self.id.iter().chain(self.label.expression());
        own.chain(self.items.iter().flat_map(Item::expressions)).collect()
    }

    pub fn has_aggregate(&self) -> bool {
        self.expressions().iter().any(|expr| !expr.aggregates().is_empty())
    }
}

impl Item {
    pub fn expressions(&self) -> Vec<&Expr> {
        match self {
            Item::Edge(label, value) => label.expression().into_iter().chain([value]).collect(),
            Item::Nested(head) => head.expressions(),
            Item::Splice(variable) => vec![variable],
        }
    }

    pub fn slots(&self) -> Vec<Slot> {
        self.expressions().into_iter().flat_map(Expr::slots).collect()
    }

    /// The label of the edges that this item adds, if it is always the same.
    pub fn label(&self) -> Option<Label> {
        match self {
            Item::Edge(label, _) | Item::Nested(Head { label, .. }) => label.constant(),
            Item::Splice(_) => None,
        }
    }
}
