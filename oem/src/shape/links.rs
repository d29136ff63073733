//! The shape of records that have links.
//!
//! An object within the records is described where it stands. One outside them is described once it
//! is reached, at the first link that reached an object with its label.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::{Graph, Shape, Target};
use crate::{Kind, Label, Object};

#[derive(Default)]
struct Met<'a> {
    /// The node that describes each object with an id.
    places: HashMap<&'a str, usize>,
    /// The links still to follow, each with its node.
    links: VecDeque<(Object<'a>, usize)>,
}

impl<'a> Met<'a> {
    fn note(&mut self, edge: Object<'a>, node: usize) {
        if let Some(id) = edge.id() {
            self.places.entry(id).or_insert(node);
        }
        if edge.value().is_some_and(|value| value.kind == Kind::Link) {
            self.links.push_back((edge, node));
        }
    }
}

impl Shape {
    /// It takes time in proportion to the objects and links that are reached.
    pub fn of_graph(graph: &Graph<'_>) -> Shape {
        let (mut shape, mut met) = (Shape::default(), Met::default());
        for record in graph.records() {
            shape.add_record(record, &mut |edge, node| met.note(edge, node));
        }
        let mut homes: HashMap<Label, usize> = HashMap::default();
        let mut numbers: HashMap<(usize, Label, usize), usize> = HashMap::default();
        while let Some((link, from)) = met.links.pop_front() {
            let Some((object, id)) = graph.target(link).and_then(|it| Some((it, it.id()?))) else {
                shape.nodes[from].dangling += 1;
                continue;
            };
            let label = object.label();
            let node = met.places.get(id).copied().unwrap_or_else(|| {
                let home = *homes.entry(label).or_insert(from);
                met.places.insert(id, home);
                shape.add_object(home, object.edges(), &mut |edge, node| met.note(edge, node));
                home
            });
            let targets = &mut shape.nodes[from].targets;
            let number = *numbers.entry((from, label, node)).or_insert_with(|| {
                targets.push(Target { label, node, links: 0 });
                targets.len() - 1
            });
            targets[number].links += 1;
        }
        shape
    }
}
