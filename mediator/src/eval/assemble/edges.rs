//! Sorts the edges of a graph into kinds, and lists an object for each: [`Layout::Edges`](crate::syntax::Layout::Edges).

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label, Object, ObjectBuf, Value};

use crate::eval::doubts::only_looks_numeric;
use crate::eval::expr::equal;
use crate::eval::graph::Node;
use crate::eval::view::ViewWriter;
use crate::syntax::{Constant, PieceLabels, Singled};

/// The graph itself follows the list in its view, under labels that no pattern matches. A `ROOT` has the key of a
/// root, and each `BRANCH` after it has one edge of that root.
pub const ROOT: &str = "_root#";
pub const BRANCH: &str = "_branch#";
/// Labels the objects of a private view that are there only for links to lead to.
pub const APART: &str = "_linked#";

/// The edge that leads to `node`, or else the value that `node` has.
#[derive(Clone, Copy)]
pub struct InputEdge<'a> {
    pub node: Node<'a>,
    pub is_value: bool,
}

impl<'a> InputEdge<'a> {
    pub fn all_of(node: Node<'a>) -> impl Iterator<Item = InputEdge<'a>> {
        let value = node.object.value().map(|_| InputEdge { node, is_value: true });
        let beneath = move |it| InputEdge { node: Node::beneath(it, node.origin), is_value: false };
        value.into_iter().chain(node.object.edges().map(beneath))
    }

    pub fn value(&self) -> Option<Value<'a>> {
        self.node.object.value().filter(|_| self.is_value)
    }
}

/// What the edges of a kind have in common. Addresses are quick to compare, and each spelling of a label has one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Likeness {
    Spelling(usize),
    Type(Kind),
    Place(usize, bool),
}

#[derive(Default)]
pub struct Kinds<'a> {
    singled: &'a [Singled],
    tops: Vec<Object<'a>>,
    /// By key, those that have an edge of that root.
    roots: HashMap<&'a str, Vec<Object<'a>>>,
    /// Of two objects with one id, the first.
    by_id: HashMap<&'a str, Node<'a>>,
    numbers: HashMap<Likeness, usize>,
    /// By kind, once those are [numbered](Self::numbered).
    pub first_edges: Vec<InputEdge<'a>>,
    /// How many objects have edges.
    pub inner_objects: usize,
}

/// Whether comparing the two can succeed, or earn a warning.
fn may_equal(left: Value<'_>, right: Value<'_>) -> bool {
    left.text == right.text
        || equal(left, right) == Some(true)
        || right.number().is_some_and(|it| left.number().is_some_and(|own| own.compare(it).is_eq()))
        || left.is_number() && only_looks_numeric(right)
        || right.is_number() && only_looks_numeric(left)
}

/// Visits the edges in and beneath `node`, apart from those of objects whose ids were `seen`.
fn each_edge<'a>(
    node: Node<'a>,
    seen: &mut HashSet<&'a str>,
    visit: &mut impl FnMut(InputEdge<'a>),
) {
    if node.link().is_some() || node.object.id().is_some_and(|id| !seen.insert(id)) {
        return;
    }
    for edge in InputEdge::all_of(node) {
        visit(edge);
        if !edge.is_value {
            each_edge(edge.node, seen, visit);
        }
    }
}

impl<'a> Kinds<'a> {
    pub fn of(objects: impl Iterator<Item = Object<'a>>, singled: &'a [Singled]) -> Kinds<'a> {
        let [root, branch, apart] = [ROOT, BRANCH, APART].map(Label::new);
        let (mut kinds, mut key) = (Kinds { singled, ..Kinds::default() }, "");
        for object in objects {
            if object.label() == root {
                key = object.value().map_or("", |it| it.text);
            } else if object.label() == branch || object.label() == apart {
                if object.label() == branch {
                    kinds.roots.entry(key).or_default().push(object);
                }
                kinds.add(Node::beneath(object, ""));
                kinds.tops.push(object);
            }
        }
        kinds
    }

    /// Gives each kind the number that it has in the [list](Self::list).
    pub fn numbered(mut self) -> Kinds<'a> {
        let mut first_edges = Vec::new();
        self.each_kind(|edge| first_edges.push(edge));
        self.numbers = first_edges.iter().map(|edge| self.likeness(*edge)).zip(0..).collect();
        Kinds { first_edges, ..self }
    }

    fn add(&mut self, node: Node<'a>) {
        if let Some(id) = node.object.id() {
            self.by_id.entry(id).or_insert(node);
        }
        self.inner_objects += usize::from(node.object.has_edges());
        node.object.edges().for_each(|edge| self.add(Node::beneath(edge, node.origin)));
    }

    /// Visits the first edge of each kind, in order.
    fn each_kind(&self, mut visit: impl FnMut(InputEdge<'a>)) {
        let (mut ids, mut shared) = (HashSet::default(), HashSet::default());
        let mut if_first = |edge| match self.likeness(edge) {
            Likeness::Place(..) => visit(edge),
            likeness if shared.insert(likeness) => visit(edge),
            _ => {}
        };
        self.tops
            .iter()
            .for_each(|top| each_edge(Node::beneath(*top, ""), &mut ids, &mut if_first));
    }

    fn likeness(&self, edge: InputEdge<'a>) -> Likeness {
        let object = edge.node.object;
        match edge.value() {
            _ if self.is_singled(edge) => {
                Likeness::Place(object.packed().as_ptr().addr(), edge.is_value)
            }
            Some(value) => Likeness::Type(value.kind),
            None => Likeness::Spelling(object.label().as_str().as_ptr().addr()),
        }
    }

    pub fn is_singled(&self, InputEdge { node, is_value }: InputEdge<'a>) -> bool {
        // An object without a value compares as its id, and a link as the value behind it.
        let has = |constant: &Constant| {
            let own = node.object.value().or(node.object.id().map(Value::link));
            let behind = node.link().and_then(|id| self.by_id.get(id)?.object.value());
            own.into_iter().chain(behind).any(|it| may_equal(it, constant.value()))
        };
        self.singled.iter().any(|singled| match singled {
            Singled::Symbols(path, value) => {
                !is_value && path.accepts(node.object.label()) && value.as_ref().is_none_or(has)
            }
            Singled::Values(value) => is_value && value.as_ref().is_none_or(has),
        })
    }

    pub fn number(&self, edge: InputEdge<'a>) -> Option<usize> {
        self.numbers.get(&self.likeness(edge)).copied()
    }

    pub fn branches(&self, root: &str) -> impl Iterator<Item = Node<'a>> {
        self.roots.get(root).into_iter().flatten().map(|it| Node::beneath(*it, ""))
    }

    /// The object whose edges lie beneath `node`, unless that is a link to nothing.
    pub fn target(&self, node: Node<'a>) -> Option<Node<'a>> {
        if node.link().is_some_and(|id| !self.by_id.contains_key(id)) {
            return None;
        }
        node.id().map_or(Some(node), |id| self.by_id.get(id).copied())
    }

    pub fn list(&self, view: Label, is_deep: bool, names: &PieceLabels, writer: &mut ViewWriter) {
        let (mut out, mut number) = (ObjectBuf::default(), 0_usize);
        self.each_kind(|edge| {
            out.clear();
            let listed = out.open(view);
            out.leaf(names.kind, Value::text(&number.to_string()));
            let tree = out.open(names.tree);
            if !edge.is_value && is_deep && self.is_singled(edge) {
                out.copy(edge.node.object);
            } else if !edge.is_value {
                let bare = out.open(edge.node.object.label());
                out.close(bare, None, None);
            }
            out.close(tree, edge.value(), None);
            out.close_from(listed, None, None, edge.node.origin);
            writer.push(out.first(), "");
            number += 1;
        });
    }
}
