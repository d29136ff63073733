//! Lays a graph out as trees with links.
//!
//! An edge that was a link stays one, and any other holds its object. An object that only links lead to is
//! shown at the first of them, unless a view has it just as it is.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label, Object, ObjectBuf, Value};

use super::net::{Edge, Named, Net, NodeNumber};
use super::unchanged::Unchanged;
use crate::eval::emit::copy_as;

/// As deep as any reader goes. Beyond it an object is linked to.
const MAX_DEPTH: usize = 512;
/// An object that only a link this deep leads to stands on its own.
const MAX_LINK_DEPTH: usize = 32;
/// An object that a query built is shown again only if it is this small, since repeats can double at each level.
const MAX_REPEATED: usize = 1000;
/// The size of an object that is being laid out or lies on a cycle.
const ENDLESS: usize = usize::MAX;

/// The number of a place in the output.
pub type Spot = usize;
const LEAF: Spot = Spot::MAX;

enum Shown<'a> {
    Value(Value<'a>),
    Link(NodeNumber),
    /// An object without ids or links.
    Verbatim(Object<'a>),
    /// In the place of each leaf, which has no spot, stands [`LEAF`].
    Object(NodeNumber, Option<Value<'a>>, Vec<Spot>),
}

pub struct Nesting<'a> {
    pub net: Net<'a>,
    /// Each with its label, which a value at the top lacks, and its origin.
    spots: Vec<(Option<Label>, &'a str, Shown<'a>)>,
    /// Of the nodes that have a spot.
    sizes: HashMap<NodeNumber, usize>,
    /// For a node with an id, the first one with a spot that adds edges to it.
    heirs: HashMap<NodeNumber, NodeNumber>,
    ids: HashMap<NodeNumber, String>,
    holders: HashMap<String, NodeNumber>,
    /// For each id that several nodes want, how many have had it.
    claims: HashMap<&'a str, usize>,
    /// Each with its depth.
    links: VecDeque<(Spot, NodeNumber, usize)>,
    cycles: usize,
    leaves: usize,
    /// The label of values that cannot be their object's one value.
    value_label: Label,
}

fn is_plain(object: Object<'_>) -> bool {
    object.id().is_none()
        && object.value().is_none_or(|value| value.kind != Kind::Link)
        && object.edges().all(is_plain)
}

impl<'a> Nesting<'a> {
    pub fn new(net: Net<'a>, value_label: Label) -> Nesting<'a> {
        let (sizes, heirs, ids, holders, claims, links, cycles, leaves) = Default::default();
        let spots = Vec::with_capacity(net.nodes.len());
        Nesting {
            net,
            spots,
            sizes,
            heirs,
            ids,
            holders,
            claims,
            links,
            cycles,
            leaves,
            value_label,
        }
    }

    fn add(&mut self, label: Option<Label>, origin: &'a str, shown: Shown<'a>) -> Spot {
        self.spots.push((label, origin, shown));
        self.spots.len() - 1
    }

    /// A spot for each edge of `root`. If they `are_objects` of a view, none is a link and no id repeats.
    pub fn branches(&mut self, root: NodeNumber, are_objects: bool) -> Vec<Spot> {
        let (mut spots, mut seen) = (Vec::new(), HashSet::default());
        for edge in self.net.edges(root).iter() {
            match *edge {
                Edge::Value(value, origin) => {
                    spots.push(self.add(None, origin, Shown::Value(value)))
                }
                Edge::Leaf(label, value, origin) => {
                    spots.push(self.add(Some(label), origin, Shown::Value(value)))
                }
                Edge::Named(Named { to, .. })
                    if are_objects && self.net.nodes[to].id.is_some() && !seen.insert(to) => {}
                Edge::Named(edge) => self.place(
                    Named { is_link: edge.is_link && !are_objects, ..edge },
                    0,
                    &mut spots,
                ),
            }
        }
        spots
    }

    /// One spot for `node`.
    pub fn whole(&mut self, node: NodeNumber) -> Spot {
        let shown = self.show(node, 0);
        self.add(None, "", shown)
    }

    fn place(
        &mut self,
        Named { label, to, is_link, origin }: Named<'a>,
        depth: usize,
        into: &mut Vec<Spot>,
    ) {
        let node = &self.net.nodes[to];
        if let Some((copied, _)) = node.copied.filter(|(it, _)| is_plain(it.object)) {
            return into.push(self.add(Some(label), copied.origin, Shown::Verbatim(copied.object)));
        }
        let (is_copy, is_missing) = (node.copied.is_some(), node.is_missing);
        if node.id.is_none() && node.extends.is_none() {
            let edges = self.net.edges(to);
            // An object has one value, so several repeat the edge.
            if !edges.is_empty() && edges.iter().all(|edge| matches!(edge, Edge::Value(..))) {
                for edge in edges.iter() {
                    let Edge::Value(value, origin) = *edge else { continue };
                    into.push(self.add(Some(label), origin, Shown::Value(value)));
                }
                return;
            }
        }
        let size = self.sizes.get(&to).copied().unwrap_or(0);
        if is_link || is_missing || depth > MAX_DEPTH || size > MAX_REPEATED && !is_copy {
            self.cycles += usize::from(size == ENDLESS && !is_link);
            self.links.push_back((self.spots.len(), to, depth));
            return into.push(self.add(Some(label), origin, Shown::Link(to)));
        }
        let shown = self.show(to, depth);
        let origin = self.net.nodes[to].copied.map_or(origin, |(copied, _)| copied.origin);
        into.push(self.add(Some(label), origin, shown));
    }

    fn show(&mut self, node: NodeNumber, depth: usize) -> Shown<'a> {
        let extended = self.net.nodes[node].extends.filter(|it| !self.ids.contains_key(it));
        if let Some(extended) = extended.filter(|it| !self.heirs.contains_key(it)) {
            self.heirs.insert(extended, node);
            self.net.nodes[node].id = self.net.nodes[extended].id;
        }
        if self.net.nodes[node].id.is_some() {
            self.name(node);
        }
        self.sizes.insert(node, ENDLESS);
        let (edges, first, cycles) =
            (self.net.edges(node), self.spots.len() + self.leaves, self.cycles);
        let has_one_value = edges.iter().filter(|it| matches!(it, Edge::Value(..))).count() == 1;
        let (mut own, mut spots) = (None, Vec::new());
        for edge in edges.iter() {
            match *edge {
                Edge::Value(value, _) if has_one_value => own = Some(value),
                Edge::Value(value, origin) => {
                    spots.push(self.add(Some(self.value_label), origin, Shown::Value(value)))
                }
                Edge::Leaf(..) => {
                    self.leaves += 1;
                    spots.push(LEAF);
                }
                Edge::Named(edge) => self.place(edge, depth + 1, &mut spots),
            }
        }
        if self.cycles == cycles {
            self.sizes.insert(node, self.spots.len() + self.leaves - first);
        }
        Shown::Object(node, own, spots)
    }

    /// Gives `node` its own id if that is free, and else one like it.
    fn name(&mut self, node: NodeNumber) {
        let own = self.net.nodes[node].id;
        while !self.ids.contains_key(&node) {
            let claims = self.claims.entry(own.unwrap_or_default()).or_default();
            *claims += 1;
            let id = match own {
                Some(own) if *claims == 1 => own.to_owned(),
                Some(own) => format!("{own}_{claims}"),
                None => format!("node{claims}"),
            };
            if *self.holders.entry(id.clone()).or_insert(node) == node {
                self.ids.insert(node, id);
            }
        }
    }

    /// Shows the objects that only links lead to, and returns those that stand on their own.
    /// Without `unchanged`, all of them do.
    pub fn follow_links(&mut self, mut unchanged: Option<Unchanged>) -> Vec<Spot> {
        let mut apart = Vec::new();
        while let Some((spot, mut node, depth)) = self.links.pop_front() {
            if let Some(other) = self.stand_in(node, &mut unchanged) {
                (node, self.spots[spot].2) = (other, Shown::Link(other));
            }
            let is_free = self.net.nodes[node].id.is_some_and(|id| !self.holders.contains_key(id));
            let stays = self.ids.contains_key(&node)
                || self.sizes.contains_key(&node)
                || self.net.nodes[node].is_missing
                || is_free && unchanged.as_mut().is_some_and(|it| it.holds(node, &mut self.net));
            self.name(node);
            if stays {
                continue;
            }
            if unchanged.is_some() && depth < MAX_LINK_DEPTH {
                self.spots[spot].2 = self.show(node, depth);
            } else {
                let shown = self.show(node, 0);
                apart.push(self.add(self.spots[spot].0, self.spots[spot].1, shown));
            }
        }
        apart
    }

    /// A node that is shown under the id of `node`, and that a link to `node` may as well lead to.
    fn stand_in(
        &mut self,
        node: NodeNumber,
        unchanged: &mut Option<Unchanged>,
    ) -> Option<NodeNumber> {
        let id = self.net.nodes[node].id.filter(|_| !self.ids.contains_key(&node))?;
        self.heirs.get(&node).copied().or_else(|| {
            let holder = *self.holders.get(id).filter(|it| self.sizes.contains_key(it))?;
            let is_same = !self.net.nodes[node].is_missing
                && unchanged.as_mut()?.are_same([node, holder], &mut self.net);
            is_same.then_some(holder)
        })
    }

    pub fn label(&self, spot: Spot) -> Option<Label> {
        self.spots[spot].0
    }

    /// Appends the object at `spot` under `label`. It needs no origin of its own if that is `inherited`.
    pub fn write(&self, spot: Spot, label: Label, inherited: &str, out: &mut ObjectBuf) {
        let (_, origin, shown) = &self.spots[spot];
        let own = if *origin == inherited { "" } else { origin };
        if let Shown::Verbatim(object) = shown {
            return copy_as(out, label, *object, own);
        }
        let open = out.open(label);
        let (value, id) = match shown {
            Shown::Value(value) => (Some(*value), None),
            Shown::Link(node) => (Some(Value::link(&self.ids[node])), None),
            Shown::Object(node, value, spots) => {
                let inherited = if origin.is_empty() { inherited } else { origin };
                let mut leaves = self.net.nodes[*node].leaves();
                for &spot in spots {
                    if spot != LEAF {
                        self.write(spot, self.label(spot).unwrap_or(label), inherited, out);
                    } else if let Some((label, value, origin)) = leaves.next() {
                        let open = out.open(label);
                        let own = if origin == inherited { "" } else { origin };
                        out.close_from(open, Some(value), None, own);
                    }
                }
                (*value, self.ids.get(node).map(String::as_str))
            }
            Shown::Verbatim(_) => (None, None),
        };
        out.close_from(open, value, id, own);
    }
}
