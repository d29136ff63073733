//! Whether a node is still the object that a view has under its id, so that a link to that will do.

use super::net::{Edge, Net, NodeNumber};
use crate::eval::digest::{self, Digest, Successors};

pub struct Unchanged {
    /// The numbers of the inputs that are views which people see.
    views: Vec<usize>,
    /// By node, once some node needs more than a look at where it came from.
    digests: Vec<Digest>,
}

impl Unchanged {
    pub fn in_views(views: Vec<usize>) -> Unchanged {
        Unchanged { views, digests: Vec::new() }
    }

    fn original(&self, node: NodeNumber, net: &mut Net<'_>) -> Option<NodeNumber> {
        let id = net.nodes[node].id?;
        self.views.iter().find_map(|input| net.original(id, *input))
    }

    pub fn holds(&mut self, node: NodeNumber, net: &mut Net<'_>) -> bool {
        let input = net.nodes[node].copied.and_then(|(_, input)| input);
        if input.is_some_and(|input| self.views.contains(&input)) {
            return true;
        }
        self.original(node, net).is_some_and(|original| self.are_same([node, original], net))
    }

    pub fn are_same(&mut self, [left, right]: [NodeNumber; 2], net: &mut Net<'_>) -> bool {
        if self.digests.is_empty() {
            self.digests = digest::of_nodes(&self.successors(net));
        }
        self.digests[left] == self.digests[right]
    }

    /// The whole net with its originals. Here the spelling of labels and the types of values count.
    fn successors(&self, net: &mut Net<'_>) -> Vec<Successors> {
        let mut graph = Vec::new();
        while graph.len() < net.nodes.len() {
            let node = graph.len();
            self.original(node, net);
            let successor = |edge: &Edge<'_>| match edge {
                Edge::Value(value, _) => {
                    (digest::combine(&[digest::of_value(*value), value.kind as Digest]), None)
                }
                Edge::Named(edge) => {
                    (digest::of_value(oem::Value::text(edge.label.as_str())), Some(edge.to))
                }
            };
            let mut edges: Vec<_> = net.edges(node).iter().map(successor).collect();
            let missing = net.nodes[node].id.filter(|_| net.nodes[node].is_missing);
            edges.extend(missing.map(|id| (digest::of_value(oem::Value::link(id)), None)));
            graph.push(edges);
        }
        let empty = graph.len();
        let numbered = graph.into_iter().map(|edges| {
            edges.into_iter().map(|(label, to)| (label, to.unwrap_or(empty))).collect()
        });
        numbered.chain([Successors::new()]).collect()
    }
}
