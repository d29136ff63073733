//! Lists each edge of a graph once, as an object of its own: [`Layout::Edges`](crate::syntax::Layout::Edges).

use foldhash::HashSet;
use oem::{Label, Object, ObjectBuf, Value};

use crate::eval::graph::Node;
use crate::eval::view::ViewWriter;
use crate::syntax::PieceLabels;

pub struct EdgeList<'e> {
    view: Label,
    is_deep: bool,
    names: &'e PieceLabels,
    /// All that the graph has, and those whose edges are still to be listed.
    ids: HashSet<&'e str>,
    unlisted: HashSet<&'e str>,
    count: usize,
    out: ObjectBuf,
}

fn add_ids<'e>(object: Object<'e>, ids: &mut HashSet<&'e str>) {
    ids.extend(object.id());
    object.edges().for_each(|edge| add_ids(edge, ids));
}

impl<'e> EdgeList<'e> {
    pub fn new(
        view: Label,
        is_deep: bool,
        names: &'e PieceLabels,
        objects: impl Iterator<Item = Object<'e>>,
    ) -> EdgeList<'e> {
        let mut ids = HashSet::default();
        objects.for_each(|object| add_ids(object, &mut ids));
        let (unlisted, out) = (ids.clone(), ObjectBuf::default());
        EdgeList { view, is_deep, names, ids, unlisted, count: 0, out }
    }

    /// Lists the edges in and beneath `node`, which is called `from` unless it has an id.
    pub fn add(&mut self, from: &str, node: Node<'e>, writer: &mut ViewWriter) {
        if node.link().is_some() || node.object.id().is_some_and(|id| !self.unlisted.remove(id)) {
            return;
        }
        let own = node.object.id().map(|id| format!("&{id}"));
        let from = own.as_deref().unwrap_or(from);
        if node.object.value().is_some() {
            self.write(from, None, node, writer);
        }
        for edge in node.object.edges().map(|edge| Node::beneath(edge, node.origin)) {
            let to = edge.id().map_or_else(|| self.count.to_string(), |id| format!("&{id}"));
            self.write(from, Some(&to), edge, writer);
            self.add(&to, edge, writer);
        }
    }

    /// Lists the edge `node`, or if that leads `to` nothing, its value.
    fn write(&mut self, from: &str, to: Option<&str>, node: Node<'_>, writer: &mut ViewWriter) {
        let (names, out) = (self.names, &mut self.out);
        out.clear();
        let listed = out.open(self.view);
        out.leaf(names.place, Value::text(&self.count.to_string()));
        out.leaf(names.from, Value::text(from));
        if let Some(to) = to {
            if node.link().is_none_or(|id| self.ids.contains(id)) {
                out.leaf(names.to, Value::text(to));
            }
            node.id().into_iter().for_each(|id| out.leaf(names.id, Value::text(id)));
            node.link().into_iter().for_each(|_| out.leaf(names.link, Value::boolean(true)));
        }
        let tree = out.open(names.tree);
        if to.is_some() && self.is_deep {
            out.copy(node.object);
        } else if to.is_some() {
            let bare = out.open(node.object.label());
            out.close(bare, None, None);
        }
        out.close(tree, node.object.value().filter(|_| to.is_none()), None);
        out.close_from(listed, None, None, node.origin);
        writer.push(out.first(), "");
        self.count += 1;
    }
}
