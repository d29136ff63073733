//! Partition refinement: tells apart the nodes of a graph that are not bisimilar.

use foldhash::HashMap;

use super::{Digest, Successors, combine, of_edges};

struct Block {
    name: Digest,
    members: Vec<usize>,
}

#[derive(Default)]
struct Partition {
    blocks: Vec<Block>,
    /// By node: its block, and its place among the members.
    places: Vec<(usize, usize)>,
}

impl Partition {
    fn add_block(&mut self, name: Digest) -> usize {
        self.blocks.push(Block { name, members: Vec::new() });
        self.blocks.len() - 1
    }

    fn enter(&mut self, node: usize, block: usize) -> (usize, usize) {
        self.blocks[block].members.push(node);
        (block, self.blocks[block].members.len() - 1)
    }

    fn split_off(&mut self, nodes: &[usize], name: Digest) {
        let block = self.add_block(name);
        for &node in nodes {
            let (old, place) = self.places[node];
            self.blocks[old].members.swap_remove(place);
            if let Some(&moved) = self.blocks[old].members.get(place) {
                self.places[moved].1 = place;
            }
            self.places[node] = self.enter(node, block);
        }
    }

    fn block_of(&self, node: usize) -> &Block {
        &self.blocks[self.places[node].0]
    }
}

/// A name for each node, which it shares with the bisimilar nodes that start with its `initial` name.
///
/// The names do not depend on how the nodes are numbered. When a block splits, its largest part keeps the name, and
/// only the predecessors of the other parts are looked at again. So a node is renamed at most log n times.
pub fn refine(initial: &[Digest], graph: &[Successors]) -> Vec<Digest> {
    let (mut partition, mut numbers) = (Partition::default(), HashMap::default());
    let mut predecessors = vec![Vec::new(); graph.len()];
    for (node, name) in initial.iter().enumerate() {
        let block = *numbers.entry(*name).or_insert_with(|| partition.add_block(*name));
        let place = partition.enter(node, block);
        partition.places.push(place);
        graph[node].iter().for_each(|(_, to)| predecessors[*to].push(node));
    }

    let (mut due, mut round): (Vec<usize>, Digest) = ((0..graph.len()).collect(), 0);
    while !due.is_empty() {
        round += 1;
        due.sort_unstable();
        due.dedup();
        let sign = |node: usize| {
            let edges =
                graph[node].iter().map(|(label, to)| (*label, partition.block_of(*to).name));
            (partition.places[node].0, of_edges(edges.collect()), node)
        };
        let can_split = |node: &usize| partition.block_of(*node).members.len() > 1;
        let mut signed: Vec<_> = due.drain(..).filter(can_split).map(sign).collect();
        signed.sort_unstable();
        for in_block in signed.chunk_by(|a, b| a.0 == b.0) {
            let Block { name, members } = &partition.blocks[in_block[0].0];
            let mut parts: Vec<(Digest, Vec<usize>)> = in_block
                .chunk_by(|a, b| a.1 == b.1)
                .map(|part| (part[0].1, part.iter().map(|it| it.2).collect()))
                .collect();
            parts.sort_by_key(|(_, nodes)| nodes.len());
            // The members that were not due are one more part, which is listed only if it must move.
            if parts[parts.len() - 1].1.len() > members.len() - in_block.len() {
                parts.pop();
                let were_due: foldhash::HashSet<usize> = in_block.iter().map(|it| it.2).collect();
                parts.push((
                    0,
                    members.iter().copied().filter(|it| !were_due.contains(it)).collect(),
                ));
            }
            let name = *name;
            for (signature, nodes) in parts.into_iter().filter(|(_, nodes)| !nodes.is_empty()) {
                partition.split_off(&nodes, combine(&[name, signature, round]));
                due.extend(nodes.iter().flat_map(|node| &predecessors[*node]));
            }
        }
    }
    (0..graph.len()).map(|node| partition.block_of(node).name).collect()
}

/// The strongly connected components, each after all those that it leads to (Tarjan's algorithm).
pub fn components(graph: &[Successors]) -> Vec<Vec<usize>> {
    const DONE: usize = usize::MAX;
    // By node: one more than the lowest place in `open` that it is known to reach.
    let mut lowest = vec![0; graph.len()];
    let (mut open, mut found) = (Vec::new(), Vec::new());
    for start in 0..graph.len() {
        let mut calls = Vec::from_iter((lowest[start] == 0).then_some((start, 0, open.len())));
        while let Some((node, next, place)) = calls.pop() {
            if lowest[node] == 0 {
                open.push(node);
                lowest[node] = open.len();
            }
            match graph[node].get(next) {
                Some(&(_, to)) if lowest[to] == 0 => {
                    calls.extend([(node, next, place), (to, 0, open.len())]);
                }
                Some(&(_, to)) => {
                    lowest[node] = lowest[node].min(lowest[to]);
                    calls.push((node, next + 1, place));
                }
                None if lowest[node] == place + 1 => {
                    let component = open.split_off(place);
                    component.iter().for_each(|member| lowest[*member] = DONE);
                    found.push(component);
                }
                None => {}
            }
        }
    }
    found
}
