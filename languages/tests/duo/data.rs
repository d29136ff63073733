//! Random graphs, as records and as the edges that those stand for.

use fastrand::Rng;
use oem::{Collected, Label, ObjectBuf, Value};

/// The nodes are `n0`, `n1` and so on. Edges lead to the last one too, but no record has its id.
pub const NODES: usize = 6;
pub const THINGS: std::ops::Range<usize> = 0..NODES - 1;
pub const LABELS: [&str; 2] = ["a", "b"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub from: usize,
    pub label: &'static str,
    pub to: usize,
    /// A record of the list has one, and a link has none.
    pub weight: Option<i64>,
}

#[derive(Debug)]
pub struct Graph {
    pub edges: Vec<Edge>,
    /// The values of each node under `c`.
    pub colours: [Vec<u8>; NODES],
}

impl Graph {
    pub fn random(rng: &mut Rng) -> Graph {
        let (mut edges, is_acyclic, least) = (Vec::new(), rng.usize(..3) == 0, rng.i64(-2..2));
        for _ in 0..rng.usize(3..16) {
            let (from, label, to) = (rng.usize(THINGS), LABELS[rng.usize(..2)], rng.usize(..NODES));
            let edge =
                Edge { from, label, to, weight: (rng.usize(..3) > 0).then(|| rng.i64(least..6)) };
            if !edges.contains(&edge) && (from < to || !is_acyclic) {
                edges.push(edge);
            }
        }
        let colours = std::array::from_fn(|node| {
            (0..3).filter(|_| THINGS.contains(&node) && rng.usize(..3) == 0).collect()
        });
        Graph { edges, colours }
    }

    /// The sources `list` and `things`.
    pub fn sources(&self) -> [Collected; 2] {
        let (mut list, mut things) = (ObjectBuf::default(), ObjectBuf::default());
        let link = |records: &mut ObjectBuf, label: &str, node: usize| {
            records.leaf(Label::new(label), Value::link(&format!("n{node}")))
        };
        for (edge, weight) in self.weighted() {
            let open = list.open(Label::new("row"));
            link(&mut list, "from", edge.from);
            link(&mut list, "to", edge.to);
            list.text(Label::new("label"), edge.label);
            list.text(Label::new("w"), &weight.to_string());
            list.close(open, None, None);
        }
        for node in THINGS {
            let open = things.open(Label::new("thing"));
            self.colours[node].iter().for_each(|it| things.text(Label::new("c"), &it.to_string()));
            let links = self.edges.iter().filter(|edge| edge.from == node && edge.weight.is_none());
            links.for_each(|edge| link(&mut things, edge.label, edge.to));
            things.close(open, None, Some(&format!("n{node}")));
        }
        [list, things].map(|records| Collected { records, ..Collected::default() })
    }

    pub fn weighted(&self) -> impl Iterator<Item = (Edge, i64)> {
        self.edges.iter().filter_map(|edge| Some((*edge, edge.weight?)))
    }
}
