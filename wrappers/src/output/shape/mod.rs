//! The shape of an output: each path of labels that occurs, and what is found at its end.
//!
//! A shape is the same however the objects were cut into batches, so writers may depend on all of
//! it, the order of its nodes included.

mod shared;

use std::ops::Index;

use foldhash::HashMap;
use oem::{Kind, Label, Object, Source, SourceError};

pub use self::shared::SharedShape;
use super::{WriteError, WriteSettings, pass};

/// A node's place in [`Shape::nodes`]. A parent comes before its children.
pub(crate) type NodeId = usize;

/// The node of the objects themselves.
pub(crate) const ROOT: NodeId = 0;

pub(crate) struct Shape {
    nodes: Vec<Node>,
    by_label: HashMap<(u32, Label), NodeId>,
    /// How many objects have been visited, at any depth.
    visits: u64,
    /// How many objects the output has.
    pub count: u64,
    /// Whether some object's label is not that of the first, which [`ROOT`] has.
    pub has_several_labels: bool,
}

/// All the objects at the end of one path.
pub(crate) struct Node {
    /// As it was first spelled.
    pub label: Label,
    /// The most times that the label occurs within one object.
    pub most: usize,
    /// Whether the label repeats anywhere, or is pinned as a list.
    pub is_list: bool,
    /// Whether some object here has a repeated label with another label in between.
    pub is_scattered: bool,
    pub found: Found,
    /// In order of first appearance.
    pub children: Vec<NodeId>,
    /// The label that came next where this one first appeared.
    followed_by: Option<Label>,
    parent: NodeId,
    /// The visit to a parent in which the label last occurred, and how often it did.
    last_seen: (u64, usize),
}

/// What some of a node's objects have, besides edges.
#[derive(Clone, Copy, Default)]
pub(crate) struct Found(u8);

impl Found {
    pub const ID: u8 = 1;
    pub const LINK: u8 = 1 << 1;
    /// Also an integer beyond 64 bits, which only text can hold.
    pub const TEXT: u8 = 1 << 2;
    pub const BOOLEAN: u8 = 1 << 3;
    pub const REAL: u8 = 1 << 4;
    pub const INTEGER: u8 = 1 << 5;
    /// An integer that a real might round.
    pub const LONG_INTEGER: u8 = 1 << 6;
    pub const VALUE: u8 = !(Found::ID | Found::LINK);

    #[inline]
    pub fn of(object: Object<'_>) -> Found {
        let value = object.value().map_or(0, |value| match value.kind {
            Kind::Text => Found::TEXT,
            Kind::Link => Found::LINK,
            Kind::Boolean => Found::BOOLEAN,
            Kind::Real => Found::REAL,
            Kind::Integer if value.text.len() <= EXACT_DIGITS => Found::INTEGER,
            Kind::Integer if value.text.parse::<i64>().is_ok() => Found::LONG_INTEGER,
            Kind::Integer => Found::TEXT,
        });
        Found(value | object.id().map_or(0, |_| Found::ID))
    }

    pub fn any(self, of: u8) -> bool {
        self.0 & of != 0
    }
}

/// A 64-bit real, and so a spreadsheet, holds every integer of this many digits.
pub(crate) const EXACT_DIGITS: usize = 15;

/// An object does not fit the shape that an earlier pass found.
pub(crate) struct Changed;

impl From<Changed> for WriteError {
    fn from(_: Changed) -> WriteError {
        let error = SourceError::new("", "the source changed while it was being read");
        error.hint("try again once nothing is writing to it").into()
    }
}

impl Shape {
    /// Makes a pass over `objects`, unless `settings` has a shared shape. Their own labels are no part of any path.
    pub fn of(objects: &dyn Source, settings: &WriteSettings) -> Result<Shape, WriteError> {
        let shape = match &settings.shared {
            Some(shared) => shared.to_shape(),
            None => Shape::survey(objects, settings, |_, _| ROOT)?,
        };
        Ok(shape.with_lists(&settings.lists))
    }

    /// Always makes a pass, in which the objects of each label get their own node beneath [`ROOT`].
    pub fn by_label(objects: &dyn Source, settings: &WriteSettings) -> Result<Shape, WriteError> {
        let node_of = |shape: &mut Shape, label| shape.child_or_new(ROOT, label, ROOT);
        Ok(Shape::survey(objects, settings, node_of)?.with_lists(&settings.lists))
    }

    fn survey(
        objects: &dyn Source,
        settings: &WriteSettings,
        node_of: impl Fn(&mut Shape, Label) -> NodeId + Sync,
    ) -> Result<Shape, WriteError> {
        let mut whole = Shape::empty();
        let add = |part: &mut Shape, object: Object<'_>| {
            let node = node_of(part, object.label());
            part.count_objects(1, object.label());
            part.nodes[node].found.0 |= Found::of(object).0;
            part.visit(node, object);
            Ok(())
        };
        pass::fold(objects, settings, Shape::empty, add, |part| {
            whole.merge(&part);
            Ok(())
        })?;
        Ok(whole)
    }

    fn with_lists(mut self, pinned: &[String]) -> Shape {
        let pinned: Vec<Label> = pinned.iter().map(|label| Label::new(label)).collect();
        for node in &mut self.nodes[1..] {
            node.is_list = node.most > 1 || pinned.contains(&node.label);
        }
        self
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The node that `label` leads to from `parent`.
    ///
    /// Objects mostly repeat the order of the first one, so the node after `previous` is tried first.
    #[inline]
    pub fn child(&self, parent: NodeId, label: Label, previous: NodeId) -> Result<NodeId, Changed> {
        match self.nodes.get(previous + 1) {
            Some(next) if next.label == label && next.parent == parent => Ok(previous + 1),
            _ => self.by_label.get(&(parent as u32, label)).copied().ok_or(Changed),
        }
    }

    /// The children of `parent` in the order of columns. A label that the first objects lack goes
    /// before the one that followed it, so a table with empty cells keeps its order.
    pub fn ordered_children(&self, parent: NodeId) -> Vec<NodeId> {
        let (mut ordered, mut new) = (Vec::new(), Vec::new());
        for &child in &self[parent].children {
            new.push(child);
            let next =
                self[child].followed_by.and_then(|next| self.child(parent, next, child).ok());
            if next.is_none_or(|next| next < child) {
                let place = next.and_then(|next| ordered.iter().position(|&known| known == next));
                let place = place.unwrap_or(ordered.len());
                ordered.splice(place..place, new.drain(..));
            }
        }
        ordered.append(&mut new);
        ordered
    }

    fn empty() -> Shape {
        let root = Node::new(ROOT, Label::new("objects"));
        let by_label = HashMap::default();
        Shape { nodes: vec![root], by_label, visits: 0, count: 0, has_several_labels: false }
    }

    #[inline]
    fn count_objects(&mut self, count: u64, label: Label) {
        if self.count == 0 {
            self.nodes[ROOT].label = label;
        }
        self.has_several_labels |= count > 0 && label != self.nodes[ROOT].label;
        self.count += count;
    }

    #[inline]
    fn child_or_new(&mut self, parent: NodeId, label: Label, previous: NodeId) -> NodeId {
        self.child(parent, label, previous).unwrap_or_else(|_| self.add_child(parent, label))
    }

    #[cold]
    fn add_child(&mut self, parent: NodeId, label: Label) -> NodeId {
        let child = self.nodes.len();
        self.nodes.push(Node::new(parent, label));
        self.nodes[parent].children.push(child);
        self.by_label.insert((parent as u32, label), child);
        child
    }

    fn visit(&mut self, parent: NodeId, object: Object<'_>) {
        self.visits += 1;
        let (visit, first_new, mut previous) = (self.visits, self.nodes.len(), parent);
        for edge in object.edges() {
            let child = self.child_or_new(parent, edge.label(), previous);
            if previous >= first_new && child != previous {
                self.nodes[previous].followed_by.get_or_insert(edge.label());
            }
            let node = &mut self.nodes[child];
            node.found.0 |= Found::of(edge).0;
            let count = if node.last_seen.0 == visit { node.last_seen.1 + 1 } else { 1 };
            node.last_seen = (visit, count);
            if count > 1 {
                node.most = node.most.max(count);
                self.nodes[parent].is_scattered |= child != previous;
            }
            if edge.has_edges() {
                self.visit(child, edge);
            }
            previous = child;
        }
    }

    /// Adds the shape of objects that come after all those seen so far.
    fn merge(&mut self, later: &Shape) {
        self.count_objects(later.count, later[ROOT].label);
        self.has_several_labels |= later.has_several_labels;
        let (first_new, mut places) = (self.nodes.len(), vec![ROOT]);
        for node in &later.nodes[1..] {
            let parent = places[node.parent];
            places.push(self.child_or_new(parent, node.label, parent));
        }
        for (node, place) in later.nodes.iter().zip(places) {
            let merged = &mut self.nodes[place];
            merged.most = merged.most.max(node.most);
            merged.is_scattered |= node.is_scattered;
            merged.found.0 |= node.found.0;
            if place >= first_new {
                merged.followed_by = node.followed_by;
            }
        }
    }
}

impl Index<NodeId> for Shape {
    type Output = Node;

    #[inline]
    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node]
    }
}

impl Node {
    fn new(parent: NodeId, label: Label) -> Node {
        Node {
            label,
            most: 1,
            is_list: false,
            is_scattered: false,
            found: Found::default(),
            children: Vec::new(),
            followed_by: None,
            parent,
            last_seen: (0, 0),
        }
    }
}
