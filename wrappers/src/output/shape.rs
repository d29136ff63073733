//! The shape of an output: each path of labels that occurs, and what is found at its end.
//!
//! A shape is the same however the objects were cut into batches, so writers may depend on all of
//! it, the order of its nodes included.

use std::ops::Index;

use foldhash::HashMap;
use oem::{Label, Object, Source, SourceError};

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
    parent: NodeId,
    /// The visit to a parent in which the label last occurred, and how often it did.
    last_seen: (u64, usize),
}

/// An object does not fit the shape that an earlier pass found.
pub(crate) struct Changed;

impl From<Changed> for WriteError {
    fn from(_: Changed) -> WriteError {
        let error = SourceError::new("", "the source changed while it was being read");
        error.hint("try again once nothing is writing to it").into()
    }
}

impl Shape {
    /// Makes a pass over `objects`. Their own labels are no part of any path.
    pub fn of(objects: &dyn Source, settings: &WriteSettings) -> Result<Shape, WriteError> {
        let mut whole = Shape::empty();
        let add = |part: &mut Shape, object: Object<'_>| {
            part.visit(ROOT, object);
            Ok(())
        };
        pass::fold(objects, settings, Shape::empty, add, |part| {
            whole.merge(&part);
            Ok(())
        })?;
        let pinned: Vec<Label> = settings.lists.iter().map(|label| Label::new(label)).collect();
        for node in &mut whole.nodes[1..] {
            node.is_list = node.most > 1 || pinned.contains(&node.label);
        }
        Ok(whole)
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

    fn empty() -> Shape {
        let root = Node::new(ROOT, Label::new("objects"));
        Shape { nodes: vec![root], by_label: HashMap::default(), visits: 0 }
    }

    #[cold]
    fn add_child(&mut self, parent: NodeId, label: Label) -> NodeId {
        let child = self.nodes.len();
        self.nodes.push(Node::new(parent, label));
        self.by_label.insert((parent as u32, label), child);
        child
    }

    fn visit(&mut self, parent: NodeId, object: Object<'_>) {
        self.visits += 1;
        let (visit, mut previous) = (self.visits, parent);
        for edge in object.edges() {
            let known = self.child(parent, edge.label(), previous);
            let child = known.unwrap_or_else(|_| self.add_child(parent, edge.label()));
            let node = &mut self.nodes[child];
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
        let mut places = vec![ROOT];
        for node in &later.nodes[1..] {
            let parent = places[node.parent];
            let known = self.child(parent, node.label, parent);
            places.push(known.unwrap_or_else(|_| self.add_child(parent, node.label)));
        }
        for (node, place) in later.nodes.iter().zip(places) {
            let merged = &mut self.nodes[place];
            merged.most = merged.most.max(node.most);
            merged.is_scattered |= node.is_scattered;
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
        Node { label, most: 1, is_list: false, is_scattered: false, parent, last_seen: (0, 0) }
    }
}
