//! The text that a pattern's [`identity`](crate::syntax::Pattern::identity) holds.

use bumpalo::Bump;
use bumpalo::collections::String as ArenaString;
use oem::Object;

use super::graph::{Graph, Node};
use super::origin::RecordId;

/// Names `node`, which was reached from this `record`.
///
/// Views and sources whose links are followed stay in memory for the whole run, so there an address will do.
#[inline]
pub fn of<'a>(
    node: Node<'a>,
    record: Option<(RecordId, Object<'a>)>,
    is_in_view: bool,
    graph: &Graph<'a>,
    arena: &'a Bump,
) -> &'a str {
    // A view's ids are unique, while two documents of a source may use the same one.
    let (node, id) = match is_in_view {
        false => (graph.target(node), graph.target(node).link()),
        true => (node, node.id()),
    };
    let address = |object: Object<'_>| object.packed().as_ptr().addr();
    match (id, record) {
        (Some(id), _) => id,
        (None, Some((id, record))) if graph.is_empty() => {
            spell(&[id.source, id.batch, id.index, address(node.object) - address(record)], arena)
        }
        (None, _) => spell(&[address(node.object)], arena),
    }
}

/// Five bits to a character, none of which needs escaping in an id.
#[inline]
fn spell<'a>(numbers: &[usize], arena: &'a Bump) -> &'a str {
    let mut text = ArenaString::with_capacity_in(16, arena);
    text.push('#');
    for mut number in numbers.iter().copied() {
        while number >= 32 {
            text.push(char::from(b']' + (number % 32) as u8));
            number /= 32;
        }
        text.push(char::from(b'0' + number as u8));
    }
    text.into_bump_str()
}
