//! Rewrites the graph of an input, by putting the templates for its kind in the place of each edge.

use std::rc::Rc;

use foldhash::HashMap;
use oem::{Label, Object};

use super::edges::{InputEdge, Kinds};
use super::net::{Edge, Named, Net, NodeNumber, Part, number, text};
use crate::eval::graph::Node;

/// The node of the key that has the templates, and the number of the input that they rewrite.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Rewriting {
    key: NodeNumber,
    input: usize,
}

#[derive(Clone, Copy)]
enum Subject<'a> {
    Root(&'a str),
    Object(Node<'a>),
}

/// What becomes of the edges of one kind. The usual templates are read only once.
#[derive(Clone)]
enum Template<'a> {
    KeepValue,
    /// An edge with this label, above the same tree as this key rewrites it.
    Label(Label, NodeNumber),
    Pieces(Rc<[Object<'a>]>),
}

#[derive(Default)]
pub struct Rewriter<'a> {
    /// By input.
    kinds: HashMap<usize, Rc<Kinds<'a>>>,
    /// By key and kind.
    templates: HashMap<(NodeNumber, usize), Template<'a>>,
    roots: HashMap<(Rewriting, &'a str), NodeNumber>,
    by_address: HashMap<(Rewriting, usize), NodeNumber>,
    /// The nodes that have no parts yet.
    waiting: Vec<(NodeNumber, Rewriting, Subject<'a>)>,
}

/// The one part of the tree in `owner`, if it has this label.
fn only_part(owner: Object<'_>, tree: Label, label: Label) -> Option<Object<'_>> {
    let mut parts = owner.get(tree)?.edges();
    parts.next().filter(|part| part.label() == label && parts.next().is_none())
}

impl<'a> Net<'a> {
    pub(super) fn add_template(&mut self, at: (NodeNumber, usize), pieces: Rc<[Object<'a>]>) {
        let template = self.usual(&pieces).unwrap_or(Template::Pieces(pieces));
        self.rewriter.templates.insert(at, template);
    }

    fn usual(&mut self, pieces: &[Object<'a>]) -> Option<Template<'a>> {
        let (names, &[piece]) = (self.names, pieces) else { return None };
        let edge = only_part(piece, names.tree, names.edge)?;
        let beneath = only_part(edge, names.tree, names.rewritten);
        let Some(label) = text(edge, names.label) else {
            let is_bare = beneath.is_some() || edge.get(names.tree).is_none();
            return edge.get(names.own).filter(|_| is_bare).map(|_| Template::KeepValue);
        };
        let beneath = beneath.filter(|it| it.get(names.kind).is_some())?;
        Some(Template::Label(self.labels.get(label), self.at(text(beneath, names.at)?)))
    }

    fn kinds(&mut self, input: usize) -> Rc<Kinds<'a>> {
        let read = || {
            let kinds = self.inputs.kinds(input);
            // Growing by steps would take twice the memory.
            self.nodes.reserve(kinds.inner_objects + kinds.first_edges.len());
            Rc::new(kinds)
        };
        self.rewriter.kinds.entry(input).or_insert_with(read).clone()
    }

    /// The node for a `rewritten` part, and whether a link leads to it. Nothing lies beneath a value.
    pub(super) fn rewritten(
        &mut self,
        part: Object<'a>,
        instance: Option<InputEdge<'a>>,
    ) -> Option<(NodeNumber, bool)> {
        let (names, input) = (self.names, number(part, self.names.input)?);
        let rewriting = Rewriting { key: self.at(text(part, names.at)?), input };
        if let Some(root) = text(part, names.root) {
            let node = *self.rewriter.roots.entry((rewriting, root)).or_insert(self.nodes.len());
            return Some((self.await_parts(node, rewriting, Subject::Root(root)), false));
        }
        let kinds = self.kinds(input);
        let edge = instance.or_else(|| Some(kinds.first_edges[number(part, names.kind)?]))?;
        (!edge.is_value)
            .then(|| (self.beneath(edge.node, rewriting, &kinds), edge.node.link().is_some()))
    }

    fn beneath(&mut self, edge: Node<'a>, rewriting: Rewriting, kinds: &Kinds<'a>) -> NodeNumber {
        let Some(target) = kinds.target(edge) else {
            return self.missing(edge.id().unwrap_or_default());
        };
        let at = (rewriting, target.object.packed().as_ptr().addr());
        let node = *self.rewriter.by_address.entry(at).or_insert(self.nodes.len());
        self.await_parts(node, rewriting, Subject::Object(target));
        self.nodes[node].id = edge.id();
        node
    }

    /// Adds `node` if it is new.
    fn await_parts(&mut self, node: NodeNumber, by: Rewriting, of: Subject<'a>) -> NodeNumber {
        if node == self.nodes.len() {
            self.nodes.push(Default::default());
            self.rewriter.waiting.push((node, by, of));
        }
        node
    }

    /// Gives its parts to each node that is a rewriting, and to all that those lead to.
    pub(super) fn rewrite(&mut self) {
        let mut parts = Vec::new();
        while let Some((node, rewriting, subject)) = self.rewriter.waiting.pop() {
            let kinds = self.kinds(rewriting.input);
            let mut replace = |owner: Node<'a>| {
                let edges = InputEdge::all_of(owner).filter(|_| owner.link().is_none());
                edges.for_each(|edge| self.replace(edge, rewriting, &kinds, &mut parts));
            };
            match subject {
                Subject::Root(key) => kinds.branches(key).for_each(replace),
                Subject::Object(object) => replace(object),
            }
            self.nodes[node].set_parts(&parts);
            parts.clear();
        }
        self.rewriter = Rewriter::default();
    }

    fn template(
        &self,
        key: NodeNumber,
        edge: InputEdge<'a>,
        kinds: &Kinds<'a>,
    ) -> Option<&Template<'a>> {
        self.rewriter.templates.get(&(key, kinds.number(edge)?))
    }

    fn replace(
        &mut self,
        edge: InputEdge<'a>,
        rewriting: Rewriting,
        kinds: &Kinds<'a>,
        parts: &mut Vec<Part<'a>>,
    ) {
        let origin = edge.node.origin;
        match self.template(rewriting.key, edge, kinds).cloned() {
            None => {}
            Some(Template::KeepValue) => {
                parts.extend(edge.value().map(|value| Part::Edge(Edge::Value(value, origin))))
            }
            Some(Template::Label(label, key)) => parts.push(Part::Edge(self.labelled(
                edge,
                label,
                Rewriting { key, ..rewriting },
                kinds,
            ))),
            Some(Template::Pieces(pieces)) => {
                let instance = Some(edge).filter(|edge| !kinds.is_singled(*edge));
                for &piece in pieces.iter() {
                    parts.extend(self.parts(Node::beneath(piece, ""), instance).0);
                }
            }
        }
    }

    /// An edge with this `label`, above the rewriting of what lies beneath `edge`.
    fn labelled(
        &mut self,
        InputEdge { node, is_value }: InputEdge<'a>,
        label: Label,
        rewriting: Rewriting,
        kinds: &Kinds<'a>,
    ) -> Edge<'a> {
        let (own, origin) = (InputEdge { node, is_value: true }, node.origin);
        if let Some(value) = own.value().filter(|_| !is_value && node.id().is_none())
            && !node.object.has_edges()
            && let Some(Template::KeepValue) = self.template(rewriting.key, own, kinds)
        {
            return Edge::Leaf(label, value, origin);
        }
        let to = if is_value {
            self.add(Default::default())
        } else {
            self.beneath(node, rewriting, kinds)
        };
        Edge::Named(Named { label, to, is_link: node.link().is_some(), origin })
    }
}
