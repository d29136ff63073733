//! The graph that pieces describe. Copied objects are read only as far as something asks.

use std::cell::OnceCell;
use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label, LabelCache, Object, Value};

use super::Inputs;
use super::edges::InputEdge;
use super::rewrite::Rewriter;
use crate::eval::graph::{Graph, Node};
use crate::syntax::{Assembly, PieceLabels};

pub type NodeNumber = usize;

#[derive(Clone, Copy)]
pub enum Edge<'a> {
    Value(Value<'a>, &'a str),
    Named(Named<'a>),
    /// An edge above just a value, which needs no node.
    Leaf(Label, Value<'a>, &'a str),
}

#[derive(Clone, Copy)]
pub struct Named<'a> {
    pub label: Label,
    pub to: NodeNumber,
    pub is_link: bool,
    pub origin: &'a str,
}

#[derive(Clone, Copy)]
pub enum Part<'a> {
    Edge(Edge<'a>),
    /// A value, unless the node has edges: then it is their label.
    ValueOver(Value<'a>, &'a str, NodeNumber),
    Splice(NodeNumber),
}

/// An object of the input with this number.
pub type Copied<'a> = (Node<'a>, Option<usize>);

#[derive(Default)]
pub struct NetNode<'a> {
    pub id: Option<&'a str>,
    pub copied: Option<Copied<'a>>,
    /// Whether only links know of it.
    pub is_missing: bool,
    /// The node with an id that this one adds edges to.
    pub extends: Option<NodeNumber>,
    /// Where these would only repeat `edges`, there may be none.
    parts: Vec<Part<'a>>,
    edges: Option<Rc<[Edge<'a>]>>,
}

impl<'a> NetNode<'a> {
    pub fn set_parts(&mut self, parts: &[Part<'a>]) {
        let edge = |part: &Part<'a>| if let Part::Edge(edge) = part { Some(*edge) } else { None };
        self.edges = parts.iter().map(edge).collect();
        if self.edges.is_none() {
            self.parts = parts.to_vec();
        }
    }

    /// Among the edges that [`Net::edges`] has found.
    pub fn leaves(&self) -> impl Iterator<Item = (Label, Value<'a>, &'a str)> {
        self.edges.iter().flat_map(|edges| edges.iter()).filter_map(|edge| match *edge {
            Edge::Leaf(label, value, origin) => Some((label, value, origin)),
            _ => None,
        })
    }

    fn parts(&self) -> impl DoubleEndedIterator<Item = Part<'a>> {
        let edges = self.edges.as_deref().filter(|_| self.parts.is_empty()).unwrap_or_default();
        self.parts.iter().copied().chain(edges.iter().copied().map(Part::Edge))
    }
}

pub struct Net<'a> {
    pub nodes: Vec<NetNode<'a>>,
    /// With their keys.
    pub roots: Vec<(&'a str, NodeNumber)>,
    keyed: HashMap<&'a str, NodeNumber>,
    missing: HashMap<&'a str, NodeNumber>,
    by_address: HashMap<usize, NodeNumber>,
    /// By input: the objects that its links lead to, found when the first is needed.
    graphs: Vec<OnceCell<Graph<'a>>>,
    pub inputs: Inputs<'a>,
    pub rewriter: Rewriter<'a>,
    pub names: &'a PieceLabels,
    pub labels: LabelCache,
}

pub fn text<'a>(object: Object<'a>, label: Label) -> Option<&'a str> {
    Some(object.get(label)?.value()?.text)
}

pub fn number(object: Object<'_>, label: Label) -> Option<usize> {
    text(object, label)?.parse().ok()
}

fn child<'a>(parent: Node<'a>, label: Label) -> Option<Node<'a>> {
    Some(Node::beneath(parent.object.get(label)?, parent.origin))
}

impl<'a> Net<'a> {
    pub fn of(
        pieces: impl Iterator<Item = Object<'a>>,
        inputs: Inputs<'a>,
        names: &'a PieceLabels,
    ) -> Net<'a> {
        let (nodes, roots, keyed, missing, by_address, rewriter, labels) = Default::default();
        let graphs = inputs.all.iter().map(|_| OnceCell::new()).collect();
        let mut net = Net {
            nodes,
            roots,
            keyed,
            missing,
            by_address,
            graphs,
            inputs,
            rewriter,
            names,
            labels,
        };
        let mut placed = Vec::new();
        for piece in pieces {
            let Some(key) = text(piece, names.at) else { continue };
            placed.push((net.at(key), number(piece, names.kind), piece.packed()));
        }
        placed.sort_by_key(|(node, kind, _)| (*node, *kind));
        for rivals in placed.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let rank = |piece| text(Object::from_packed(piece), names.rank);
            let ((node, kind, _), first) = (rivals[0], rank(rivals[0].2));
            let pieces =
                rivals.iter().filter(|it| rank(it.2) == first).map(|it| Object::from_packed(it.2));
            if let Some(kind) = kind {
                net.add_template((node, kind), pieces.collect());
                continue;
            }
            for piece in pieces {
                let (parts, _) = net.parts(Node::beneath(piece, ""), None);
                net.nodes[node].parts.extend(parts);
            }
        }
        net.rewrite();
        net
    }

    pub fn add(&mut self, node: NetNode<'a>) -> NodeNumber {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    pub fn at(&mut self, key: &'a str) -> NodeNumber {
        let node = *self.keyed.entry(key).or_insert(self.nodes.len());
        if node == self.nodes.len() {
            self.add(NetNode::default());
            self.roots.extend(key.starts_with(Assembly::ROOT).then_some((key, node)));
        }
        node
    }

    pub fn missing(&mut self, id: &'a str) -> NodeNumber {
        let node = *self.missing.entry(id).or_insert(self.nodes.len());
        if node == self.nodes.len() {
            self.add(NetNode { id: Some(id), is_missing: true, ..NetNode::default() });
        }
        node
    }

    /// The parts of the tree in `owner`, and whether a link led to any of them.
    /// In a template that serves many edges, `instance` is the one to replace.
    pub fn parts(
        &mut self,
        owner: Node<'a>,
        instance: Option<InputEdge<'a>>,
    ) -> (Vec<Part<'a>>, bool) {
        let (names, mut parts, mut has_link) = (self.names, Vec::new(), false);
        let Some(tree) = child(owner, names.tree) else { return (parts, false) };
        for part in tree.object.edges().map(|part| Node::beneath(part, tree.origin)) {
            if part.object.label() == names.edge {
                parts.extend(self.edge(part, instance));
            } else if part.object.label() == names.copy {
                let Some(object) = child(part, names.of) else { continue };
                has_link |= object.link().is_some();
                parts.push(Part::Splice(self.copy((object, number(part.object, names.input)))));
            } else if part.object.label() == names.rewritten {
                let Some((node, is_link)) = self.rewritten(part.object, instance) else { continue };
                has_link |= is_link;
                parts.push(Part::Splice(node));
            } else if let Some(key) = text(part.object, names.at) {
                let node = self.at(key);
                self.nodes[node].id = text(part.object, names.id);
                parts.push(Part::Splice(node));
            }
        }
        (parts, has_link)
    }

    fn edge(&mut self, edge: Node<'a>, instance: Option<InputEdge<'a>>) -> Option<Part<'a>> {
        let (parts, has_link) = self.parts(edge, instance);
        let origin = |own: Node<'a>| instance.map_or(own, |it| it.node).origin;
        if let Some(label) = text(edge.object, self.names.label) {
            let is_link = has_link && parts.len() == 1;
            let (label, to) = (self.labels.get(label), self.union(parts, has_link));
            return Some(Part::Edge(Edge::Named(Named {
                label,
                to,
                is_link,
                origin: origin(edge),
            })));
        }
        let given = child(edge, self.names.value)?;
        let own = instance
            .and_then(|it| it.value())
            .filter(|_| edge.object.get(self.names.own).is_some());
        Some(match own.or(given.object.value()).filter(|value| value.kind != Kind::Link) {
            Some(value) if parts.is_empty() => Part::Edge(Edge::Value(value, origin(given))),
            Some(value) => Part::ValueOver(value, origin(given), self.union(parts, has_link)),
            None => Part::Splice(self.copy((given, None))),
        })
    }

    /// A node with these parts. Adding edges to one object leaves it that object.
    fn union(&mut self, parts: Vec<Part<'a>>, has_link: bool) -> NodeNumber {
        if let [Part::Splice(only)] = parts[..] {
            return only;
        }
        let mut with_ids = parts.iter().filter_map(|part| match part {
            Part::Splice(node) => self.nodes[*node].id.map(|_| *node),
            _ => None,
        });
        let extends = with_ids.next().filter(|_| with_ids.next().is_none() && !has_link);
        self.add(NetNode { extends, parts, ..NetNode::default() })
    }

    fn find(&self, id: &str, input: usize) -> Option<Node<'a>> {
        self.graphs[input].get_or_init(|| self.inputs.graph(input)).get(id)
    }

    /// The object of an input that has this id.
    pub fn original(&mut self, id: &str, input: usize) -> Option<NodeNumber> {
        let found = self.find(id, input)?;
        let address = found.object.packed().as_ptr().addr();
        let node = *self.by_address.entry(address).or_insert(self.nodes.len());
        if node == self.nodes.len() {
            let copied = Some((found, Some(input)));
            self.add(NetNode { id: found.object.id(), copied, ..NetNode::default() });
        }
        Some(node)
    }

    /// All copies of an object that has an id, and all links to it, are one node.
    fn copy(&mut self, (node, input): Copied<'a>) -> NodeNumber {
        let (object, id) = (node.object, node.object.id());
        if let Some(link) = node.link().filter(|_| id.is_none()) {
            return input
                .and_then(|it| self.original(link, it))
                .unwrap_or_else(|| self.missing(link));
        }
        // Two documents of one source may use the same id.
        let is_it = |found: Node<'_>| {
            found.object.value() == object.value()
                && found.object.edges().packed() == object.edges().packed()
        };
        let known = id.zip(input).filter(|(id, input)| self.find(id, *input).is_some_and(is_it));
        known.and_then(|(id, input)| self.original(id, input)).unwrap_or_else(|| {
            self.add(NetNode { id, copied: Some((node, input)), ..NetNode::default() })
        })
    }

    fn read(&mut self, node: NodeNumber) {
        let Some((Node { object, origin, .. }, input)) = self.nodes[node].copied else { return };
        if !self.nodes[node].parts.is_empty() {
            return;
        }
        let mut parts =
            Vec::from_iter(object.value().map(|it| Part::Edge(Edge::Value(it, origin))));
        for edge in object.edges().map(|edge| Node::beneath(edge, origin)) {
            let (label, is_link) = (edge.object.label(), edge.link().is_some());
            let named = Named { label, to: self.copy((edge, input)), is_link, origin: edge.origin };
            parts.push(Part::Edge(Edge::Named(named)));
        }
        self.nodes[node].parts = parts;
    }

    /// The parts of `node` and of all that is spliced into it, in order. A node is spliced in once.
    fn spliced(&mut self, node: NodeNumber) -> Vec<Part<'a>> {
        self.read(node);
        let (mut found, mut seen) = (Vec::new(), HashSet::default());
        let mut waiting: Vec<Part<'a>> = self.nodes[node].parts().rev().collect();
        while let Some(part) = waiting.pop() {
            match part {
                Part::Splice(other) if other != node && seen.insert(other) => {
                    self.read(other);
                    waiting.extend(self.nodes[other].parts().rev());
                }
                Part::Splice(_) => {}
                _ => found.push(part),
            }
        }
        found
    }

    pub fn edges(&mut self, node: NodeNumber) -> Rc<[Edge<'a>]> {
        if let Some(known) = &self.nodes[node].edges {
            return known.clone();
        }
        let parts = self.spliced(node);
        let edge = |part: Part<'a>| match part {
            Part::Edge(edge) => edge,
            Part::ValueOver(value, origin, to) if self.spliced(to).is_empty() => {
                Edge::Value(value, origin)
            }
            Part::ValueOver(value, origin, to) => Edge::Named(Named {
                label: self.labels.get(value.text),
                to,
                is_link: false,
                origin,
            }),
            Part::Splice(_) => unreachable!("splices have been replaced"),
        };
        let edges: Rc<[Edge<'a>]> = parts.into_iter().map(edge).collect();
        self.nodes[node].edges.insert(edges).clone()
    }
}
