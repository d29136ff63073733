//! An object as a list of edges between nodes, for [`each_edge`](crate::syntax::Pattern::each_edge).

use bumpalo::Bump;
use bumpalo::collections::Vec as ArenaVec;
use oem::{Object, Value};
use xxhash_rust::xxh3::xxh3_64;

use super::graph::{Graph, Node};
use super::term::{Term, spell_edges};

/// The start, label and end of each edge at or beneath `top`, in the order in which they are written.
pub fn edges_within<'a>(top: Node<'a>, graph: &Graph<'a>, arena: &'a Bump) -> &'a [[Term<'a>; 3]] {
    let mut found = ArenaVec::new_in(arena);
    add_edges(top, name(top, graph, arena), graph, &mut found);
    found.into_bump_slice()
}

fn add_edges<'a>(
    node: Node<'a>,
    from: Value<'a>,
    graph: &Graph<'a>,
    found: &mut ArenaVec<'a, [Term<'a>; 3]>,
) {
    for edge in node.object.edges() {
        let child = Node::beneath(edge, node.origin);
        let (label, to) = (Value::text(edge.label().as_str()), name(child, graph, found.bump()));
        found.push([from, label, to].map(|value| Term::of(value, child.origin)));
        add_edges(child, to, graph, found);
    }
}

fn name<'a>(node: Node<'a>, graph: &Graph<'a>, arena: &'a Bump) -> Value<'a> {
    name_of(graph.value(node), arena)
}

fn name_of<'a>(term: Term<'a>, arena: &'a Bump) -> Value<'a> {
    let by_content = || id_from_content(Object::from_packed(term.object));
    term.value.unwrap_or_else(|| Value::link(arena.alloc_str(&by_content())))
}

/// The node that `term` is.
pub fn of<'a>(term: Term<'a>, arena: &'a Bump) -> Term<'a> {
    Term::of(name_of(term, arena), term.origin)
}

/// Such as `address("9f3a0c11d2e4b7a6")`. Users keep these, so an equal object must get it in every release.
fn id_from_content(object: Object<'_>) -> String {
    let label = object.label().folded();
    let (mut content, mut id) = (label.to_owned(), String::new());
    spell_edges(&mut content, object.edges());
    let digest = format!("{:016x}", xxh3_64(content.as_bytes()));
    oem::id::write(&mut id, if oem::text::is_word(label) { label } else { "object" }, [&*digest]);
    id
}
