//! A shape in a form that can travel between processes.

use oem::{Label, Source};
use serde::{Deserialize, Serialize};

use super::{Found, Node, NodeId, ROOT, Shape};
use crate::output::{WriteError, WriteSettings};

/// What the writers of an output's parts must agree on. It holds text only, no [`Label`] numbers,
/// so it can be sent to another process.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SharedShape {
    nodes: Vec<SharedNode>,
    count: u64,
    has_several_labels: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SharedNode {
    label: String,
    parent: NodeId,
    most: usize,
    is_scattered: bool,
    found: u8,
    followed_by: Option<String>,
}

impl SharedShape {
    /// Makes a pass over `part`.
    pub fn of(part: &dyn Source, threads: usize) -> Result<SharedShape, WriteError> {
        let settings = WriteSettings { threads, ..WriteSettings::default() };
        Ok(SharedShape::from_shape(&Shape::of(part, &settings)?))
    }

    /// Adds that of the objects which follow.
    pub fn append(&mut self, later: SharedShape) {
        let mut whole = self.to_shape();
        whole.merge(&later.to_shape());
        *self = SharedShape::from_shape(&whole);
    }

    fn from_shape(shape: &Shape) -> SharedShape {
        let nodes = shape.nodes.iter().map(|node| SharedNode {
            label: node.label.as_str().to_owned(),
            parent: node.parent,
            most: node.most,
            is_scattered: node.is_scattered,
            found: node.found.0,
            followed_by: node.followed_by.map(|label| label.as_str().to_owned()),
        });
        let Shape { count, has_several_labels, .. } = *shape;
        SharedShape { nodes: nodes.collect(), count, has_several_labels }
    }

    pub(super) fn to_shape(&self) -> Shape {
        let SharedShape { count, has_several_labels, .. } = *self;
        let mut shape = Shape { count, has_several_labels, ..Shape::empty() };
        for (id, node) in self.nodes.iter().enumerate() {
            let label = Label::new(&node.label);
            if id != ROOT {
                shape.add_child(node.parent, label);
            }
            shape.nodes[id] = Node {
                most: node.most,
                is_scattered: node.is_scattered,
                found: Found(node.found),
                followed_by: node.followed_by.as_deref().map(Label::new),
                ..Node::new(node.parent, label)
            };
        }
        shape
    }
}
