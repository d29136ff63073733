//! Moving between objects: along edges, through links, and backward.

use std::sync::OnceLock;

use foldhash::HashMap;
use oem::{Edges, Kind, Object, Value};

use super::digest::{Digest, Digests};
use super::term::Term;
use crate::plan::path::{Automaton, Steps, members};

/// An object that a pattern has reached.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub object: Object<'a>,
    /// The origin of the nearest object, at or above this one, that has one.
    pub origin: &'a str,
    /// Whether this stands for the source itself, whose only edge is the record `object`.
    pub is_root: bool,
}

impl<'a> Node<'a> {
    #[inline(always)]
    pub fn beneath(object: Object<'a>, parent_origin: &'a str) -> Node<'a> {
        let own = object.origin();
        Node { object, origin: if own.is_empty() { parent_origin } else { own }, is_root: false }
    }

    #[inline]
    pub fn link(&self) -> Option<&'a str> {
        self.object.value().filter(|value| value.kind == Kind::Link).map(|value| value.text)
    }

    /// The id that this node has or links to.
    pub fn id(&self) -> Option<&'a str> {
        self.object.id().or(self.link())
    }

    fn identity(&self) -> Identity<'a> {
        match self.id() {
            _ if self.is_root => Identity::Root,
            Some(id) => Identity::Id(id),
            None => Identity::Address(self.object.packed().as_ptr() as usize),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity<'a> {
    Root,
    Id(&'a str),
    Address(usize),
}

/// The objects that links can lead to. It is empty unless a pattern follows links.
#[derive(Default)]
pub struct Graph<'a> {
    by_id: HashMap<&'a str, Node<'a>>,
    /// For each object, the edges that lead to it and the objects that have them.
    incoming: HashMap<Identity<'a>, Vec<(oem::Label, Node<'a>)>>,
    digests: OnceLock<Digests>,
}

impl<'a> Graph<'a> {
    /// Adds `node` and all that is beneath it. Of two objects with one id, links lead to the first.
    pub fn add(&mut self, node: Node<'a>, with_incoming: bool) {
        if let Some(id) = node.object.id() {
            self.by_id.entry(id).or_insert(node);
        }
        for edge in node.object.edges() {
            let child = Node::beneath(edge, node.origin);
            if with_incoming {
                self.incoming.entry(child.identity()).or_default().push((edge.label(), node));
            }
            self.add(child, with_incoming);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_id.is_empty() && self.incoming.is_empty()
    }

    pub fn get(&self, id: &str) -> Option<Node<'a>> {
        self.by_id.get(id).copied()
    }

    /// Every object that a link can lead to, in no order.
    pub fn targets(&self) -> impl Iterator<Item = Node<'a>> {
        self.by_id.values().copied()
    }

    pub fn digest(&self, node: Node<'a>) -> Digest {
        self.digests.get_or_init(|| Digests::of(self)).get(node, self)
    }

    /// What `node` links to, or else `node` itself.
    #[inline(always)]
    pub fn target(&self, node: Node<'a>) -> Node<'a> {
        if self.by_id.is_empty() {
            return node;
        }
        node.link().and_then(|id| self.by_id.get(id)).copied().unwrap_or(node)
    }

    /// The edges of `node`, and the origin that they inherit.
    #[inline(always)]
    pub fn edges(&self, node: Node<'a>) -> (Edges<'a>, &'a str) {
        if node.is_root {
            return (Edges::from_packed(node.object.packed()), node.origin);
        }
        let target = self.target(node);
        (target.object.edges(), target.origin)
    }

    /// What a variable in the place of `node`'s value holds: its value, or failing that the object.
    #[inline(always)]
    pub fn value(&self, node: Node<'a>) -> Term<'a> {
        match node.object.value() {
            Some(link) if link.kind == Kind::Link => Term::of(self.value_behind(link), node.origin),
            Some(value) => Term::of(value, node.origin),
            None => Term::whole(node.object, node.origin),
        }
    }

    fn value_behind(&self, link: Value<'a>) -> Value<'a> {
        self.by_id.get(link.text).and_then(|target| target.object.value()).unwrap_or(link)
    }

    /// Each object at the end of `path`, once, depth first. No object is left twice by the same step.
    pub fn walk(&self, start: Node<'a>, path: &Automaton) -> Vec<Node<'a>> {
        const REACHED: usize = 1;
        let mut seen: HashMap<Identity<'a>, [Steps; 2]> = HashMap::default();
        let mut reached = Vec::new();
        let mut stack = vec![(start, path.ends.first, path.ends.accepts_empty && !start.is_root)];
        while let Some((node, next, is_end)) = stack.pop() {
            let state = seen.entry(node.identity()).or_default();
            if is_end && std::mem::replace(&mut state[REACHED], 1) == 0 {
                reached.push(node);
            }
            let untried = next & !state[0];
            state[0] |= untried;
            let (first_pushed, (edges, origin)) = (stack.len(), self.edges(node));
            let forward = edges.map(|edge| (edge.label(), Node::beneath(edge, origin), false));
            let incoming = self.incoming.get(&node.identity()).into_iter().flatten();
            for (label, neighbour, backward) in
                forward.chain(incoming.map(|(label, parent)| (*label, *parent, true)))
            {
                let fits = |step: &usize| {
                    path.steps[*step].1 == backward && path.steps[*step].0.accepts(label)
                };
                let taken = members(untried).filter(fits).fold(0, |taken, step| taken | 1 << step);
                if taken != 0 {
                    stack.push((neighbour, path.after(taken), taken & path.ends.last != 0));
                }
            }
            stack[first_pushed..].reverse();
        }
        reached
    }
}
