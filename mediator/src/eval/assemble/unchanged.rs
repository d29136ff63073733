//! Whether a node is still the object that a view has under its id, so that a link to that will do.

use oem::{Label, Value};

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
        let mut read = 0;
        while read < net.nodes.len() {
            self.original(read, net);
            net.edges(read);
            read += 1;
        }
        // After the nodes of the net come an empty one, and one for each leaf.
        let (empty, mut graph) = (read, vec![Successors::new(); read + 1]);
        let of_label = |label: Label| digest::of_value(Value::text(label.as_str()));
        let of_value = |it: Value<'_>| digest::combine(&[digest::of_value(it), it.kind as Digest]);
        for node in 0..read {
            for edge in net.edges(node).iter() {
                let successor = match *edge {
                    Edge::Value(value, _) => (of_value(value), empty),
                    Edge::Named(edge) => (of_label(edge.label), edge.to),
                    Edge::Leaf(label, value, _) => {
                        graph.push(vec![(of_value(value), empty)]);
                        (of_label(label), graph.len() - 1)
                    }
                };
                graph[node].push(successor);
            }
            let missing = net.nodes[node].id.filter(|_| net.nodes[node].is_missing);
            graph[node].extend(missing.map(|id| (digest::of_value(Value::link(id)), empty)));
        }
        graph
    }
}
