//! Digests: hashes that two objects share just if they are bisimilar, even in different graphs.
//!
//! An object on no cycle has the hash of its set of edges. A cycle is first made as small as it can be, which
//! leaves one form for each class of bisimilar graphs, and is then hashed as a whole.

mod refine;

use foldhash::HashMap;
use oem::{Kind, Label, Value};
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use self::refine::{components, refine};
use super::graph::{Graph, Node};

pub type Digest = u128;

/// The edges of one node: the digest of each label, and the number of the node that it leads to.
pub type Successors = Vec<(Digest, usize)>;

pub fn combine(parts: &[Digest]) -> Digest {
    xxh3_128(parts.iter().map(|part| part.to_le_bytes()).collect::<Vec<_>>().as_flattened())
}

fn of_edges(mut edges: Vec<(Digest, Digest)>) -> Digest {
    edges.sort_unstable();
    edges.dedup();
    combine(&edges.into_iter().flat_map(<[Digest; 2]>::from).collect::<Vec<Digest>>())
}

pub fn of_label(label: Label) -> Digest {
    xxh3_128_with_seed(label.folded().as_bytes(), 1)
}

/// A value counts as the label of an edge to an empty object. Like a duplicate, it goes by its spelling.
pub fn of_value(value: Value<'_>) -> Digest {
    xxh3_128_with_seed(value.text.as_bytes(), 2 + u64::from(value.kind == Kind::Link))
}

/// That of an object which is just this value.
pub fn of_leaf(value: Value<'_>) -> Digest {
    of_edges(vec![(of_value(value), of_edges(Vec::new()))])
}

/// The digest of each node of `graph`.
pub fn of_nodes(graph: &[Successors]) -> Vec<Digest> {
    let (mut numbers, mut examples) = (HashMap::default(), Vec::new());
    let number = |(node, name): (usize, Digest)| {
        *numbers.entry(name).or_insert_with(|| {
            examples.push(node);
            examples.len() - 1
        })
    };
    let classes: Vec<usize> =
        refine(&vec![0; graph.len()], graph).into_iter().enumerate().map(number).collect();
    let smallest: Vec<Successors> = examples
        .iter()
        .map(|node| graph[*node].iter().map(|(label, to)| (*label, classes[*to])).collect())
        .collect();

    let mut digests = vec![None; smallest.len()];
    for component in components(&smallest) {
        let own = of_component(&component, &smallest, &digests);
        component.iter().zip(own).for_each(|(node, digest)| digests[*node] = Some(digest));
    }
    classes.into_iter().filter_map(|class| digests[class]).collect()
}

/// Of the nodes that `component` leads to, all but its own have their digests `known`.
fn of_component(
    component: &[usize],
    graph: &[Successors],
    known: &[Option<Digest>],
) -> Vec<Digest> {
    let outward = |node: &usize| {
        of_edges(
            graph[*node].iter().filter_map(|(label, to)| Some((*label, known[*to]?))).collect(),
        )
    };
    let outward: Vec<Digest> = component.iter().map(outward).collect();
    if graph[component[0]].iter().all(|(_, to)| known[*to].is_some()) {
        return outward;
    }
    let places: HashMap<usize, usize> = component.iter().copied().zip(0..).collect();
    let inward = |node: &usize| -> Successors {
        graph[*node].iter().filter_map(|(label, to)| Some((*label, *places.get(to)?))).collect()
    };
    let inward: Vec<Successors> = component.iter().map(inward).collect();
    let names = refine(&outward, &inward);
    let described = (0..component.len()).map(|node| {
        let edges = inward[node].iter().map(|(label, to)| (*label, names[*to])).collect();
        (names[node], combine(&[outward[node], of_edges(edges)]))
    });
    let whole = of_edges(described.collect());
    names.iter().map(|name| combine(&[whole, *name, 0])).collect()
}

/// The digests of the objects that links can lead to.
#[derive(Default)]
pub struct Digests {
    by_address: HashMap<usize, Digest>,
    /// For the nodes on cycles, by the hash of their edges. An object with the same edges is bisimilar to them.
    on_cycles: HashMap<Digest, Digest>,
}

fn address(node: Node<'_>) -> usize {
    node.object.packed().as_ptr().addr()
}

impl Digests {
    pub fn of<'a>(graph: &Graph<'a>) -> Digests {
        const EMPTY: usize = 0;
        let mut nodes: Vec<Node<'a>> = graph.targets().collect();
        let numbers: HashMap<usize, usize> = nodes.iter().copied().map(address).zip(1..).collect();
        let mut successors = vec![Successors::new()];
        while let Some(&node) = nodes.get(successors.len() - 1) {
            let mut own = Vec::from_iter(node.object.value().map(|it| (of_value(it), EMPTY)));
            for edge in node.object.edges() {
                let target = graph.target(Node::beneath(edge, ""));
                let to = numbers.get(&address(target)).copied().unwrap_or_else(|| {
                    nodes.push(target);
                    nodes.len()
                });
                own.push((of_label(edge.label()), to));
            }
            successors.push(own);
        }
        let digests = of_nodes(&successors);
        let unrolled = successors.iter().map(|edges| {
            of_edges(edges.iter().map(|(label, to)| (*label, digests[*to])).collect())
        });
        Digests {
            on_cycles: unrolled.zip(digests.iter().copied()).filter(|(a, b)| a != b).collect(),
            by_address: numbers.into_iter().map(|(at, node)| (at, digests[node])).collect(),
        }
    }

    pub fn get<'a>(&self, node: Node<'a>, graph: &Graph<'a>) -> Digest {
        let node = graph.target(node);
        if let Some(known) = self.by_address.get(&address(node)) {
            return *known;
        }
        let value = node.object.value().map(|value| (of_value(value), of_edges(Vec::new())));
        let edges = node.object.edges();
        let edges = edges.map(|it| (of_label(it.label()), self.get(Node::beneath(it, ""), graph)));
        let digest = of_edges(value.into_iter().chain(edges).collect());
        self.on_cycles.get(&digest).copied().unwrap_or(digest)
    }
}

/// A digest as a value that rules can compare and join on.
pub fn spell(digest: Digest, arena: &bumpalo::Bump) -> Value<'_> {
    Value::text(bumpalo::format!(in arena, "#{:032x}", digest).into_bump_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The greatest relation in which each edge of either node is matched by one of the other.
    fn naive(graph: &[Successors]) -> Vec<Vec<bool>> {
        let mut related = vec![vec![true; graph.len()]; graph.len()];
        loop {
            let follows = |a: usize, b: usize| {
                graph[a].iter().all(|x| graph[b].iter().any(|y| x.0 == y.0 && related[x.1][y.1]))
            };
            let row = |a| (0..graph.len()).map(|b| follows(a, b) && follows(b, a)).collect();
            let next: Vec<Vec<bool>> = (0..graph.len()).map(row).collect();
            if next == related {
                return related;
            }
            related = next;
        }
    }

    #[test]
    fn digests_from_separate_graphs_agree_just_where_nodes_are_bisimilar() {
        for seed in 0..3000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let labels = rng.u128(1..3);
            let mut random = || -> Vec<Successors> {
                let size = rng.usize(1..8);
                let edges = |_| {
                    (0..rng.usize(0..3) + usize::from(seed % 2 == 0))
                        .map(|_| (rng.u128(0..labels), rng.usize(0..size)))
                        .collect()
                };
                (0..size).map(edges).collect()
            };
            let (left, right) = (random(), random());
            let digests = [of_nodes(&left), of_nodes(&right)].concat();
            let shift =
                |edges: &Successors| edges.iter().map(|it| (it.0, it.1 + left.len())).collect();
            let both: Vec<Successors> =
                left.iter().cloned().chain(right.iter().map(shift)).collect();
            for (a, row) in naive(&both).into_iter().enumerate() {
                let equal: Vec<bool> = digests.iter().map(|other| *other == digests[a]).collect();
                assert_eq!(equal, row, "seed {seed}, node {a} of {both:?}");
            }
        }
    }

    #[test]
    fn a_long_ring_with_one_odd_edge_has_the_same_digests_wherever_it_starts() {
        const SIZE: usize = 20_000;
        let ring = |odd: usize| -> Vec<Successors> {
            (0..SIZE).map(|node| vec![(u128::from(node == odd), (node + 1) % SIZE)]).collect()
        };
        let (first, mut turned) = (of_nodes(&ring(0)), of_nodes(&ring(77)));
        turned.rotate_left(77);
        assert!(first == turned);
        assert_eq!(foldhash::HashSet::from_iter(first).len(), SIZE);
    }
}
