//! A DataGuide: every label path of some records once, with what stands at its end.
//!
//! The paths form a tree. Each object is described at one path only, and a link names the path where
//! its target is described. So a shape is never larger than its data, whatever cycles that has.

mod graph;
mod links;
#[cfg(test)]
mod tests;
mod types;

use foldhash::HashMap;

pub use self::graph::Graph;
pub use self::types::{Form, Type, Types};
use crate::text::{is_word, write_quoted};
use crate::{Label, Object, Request, Sink, Source, SourceError, parallel};

const SAMPLES: usize = 3;
const SAMPLE_BYTES: usize = 200;

/// Nodes are known by their numbers. A parent's is lower than its children's.
#[derive(Clone, Debug)]
pub struct Shape {
    nodes: Vec<Node>,
    numbers: HashMap<(usize, Label), usize>,
    /// How many objects have been visited, which tells one parent from the next.
    visits: u64,
}

/// The end of one label path.
#[derive(Clone, Debug)]
pub struct Node {
    pub label: Label,
    pub parent: usize,
    /// In order of first appearance.
    pub children: Vec<usize>,
    /// How many objects are described here. A link is none, but what it leads to in another view is.
    pub objects: u64,
    /// How many of the parent's objects have the label.
    pub present: u64,
    /// How many have it more than once.
    pub repeated: u64,
    /// The most times that one has it.
    pub most: u64,
    /// Of each edge with the label.
    pub types: Types,
    /// The first few distinct values, cut if they are long.
    pub samples: Vec<String>,
    pub targets: Vec<Target>,
    /// How many links were found to lead to no object.
    pub dangling: u64,
    /// The last parent that had the label, and how often.
    run: (u64, u64),
}

/// Where some of a node's links lead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Target {
    /// The label that the objects have where they stand.
    pub label: Label,
    /// The node that describes them.
    pub node: usize,
    pub links: u64,
}

impl Node {
    fn new(label: Label, parent: usize) -> Node {
        let (children, types, samples, targets, run) = Default::default();
        let [objects, present, repeated, most, dangling] = [0; 5];
        Node {
            label,
            parent,
            children,
            objects,
            present,
            repeated,
            most,
            types,
            samples,
            targets,
            dangling,
            run,
        }
    }

    /// How many edges have this path.
    pub fn count(&self) -> u64 {
        self.types.total()
    }

    fn sample(&mut self, text: &str) {
        if self.samples.len() < SAMPLES {
            let text = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
            if !self.samples.iter().any(|known| known == text) {
                self.samples.push(text.to_owned());
            }
        }
    }
}

impl Default for Shape {
    fn default() -> Shape {
        let root = Node::new(Label::new(""), Shape::ROOT);
        Shape { nodes: vec![root], numbers: HashMap::default(), visits: 0 }
    }
}

impl Shape {
    /// The empty path. It has an object for each record, whose one edge is that record.
    pub const ROOT: usize = 0;

    /// Streams through `source`, and follows no link: for that there is [`Shape::of_graph`].
    pub fn of(source: &dyn Source, threads: usize) -> Result<Shape, SourceError> {
        let mut whole = Shape::default();
        parallel::map_in_order(
            source.open(&Request::default())?,
            threads,
            |_, batch| {
                let mut part = Shape::default();
                batch?.read(&mut part).map(|()| part)
            },
            |part| {
                whole.append(&part, |label| label);
                Ok(())
            },
        )?;
        Ok(whole)
    }

    pub fn node(&self, number: usize) -> &Node {
        &self.nodes[number]
    }

    /// The counts and types may be changed, but not the label, the parent or the children.
    pub fn node_mut(&mut self, number: usize) -> &mut Node {
        &mut self.nodes[number]
    }

    pub fn child(&self, parent: usize, label: Label) -> Option<usize> {
        self.numbers.get(&(parent, label)).copied()
    }

    pub fn records(&self) -> u64 {
        self.nodes[Shape::ROOT].objects
    }

    /// How many there are. Their nodes are numbered from 1.
    pub fn paths(&self) -> usize {
        self.nodes.len() - 1
    }

    pub fn has_links(&self) -> bool {
        self.nodes.iter().any(|node| node.types.of(Form::plain(Type::Link)) > 0)
    }

    /// Every node but the root, each followed by those beneath it, with the length of its path.
    pub fn walk(&self) -> impl Iterator<Item = (usize, usize)> {
        let mut waiting = vec![(Shape::ROOT, 0)];
        let all = std::iter::from_fn(move || {
            let (number, depth) = waiting.pop()?;
            waiting.extend(self.nodes[number].children.iter().rev().map(|it| (*it, depth + 1)));
            Some((number, depth))
        });
        all.skip(1)
    }

    /// The labels that lead to a node, the record's first.
    pub fn labels(&self, number: usize) -> Vec<Label> {
        let upward = std::iter::successors(Some(number), |at| Some(self.nodes[*at].parent));
        let upward = upward.take_while(|at| *at != Shape::ROOT);
        let mut labels: Vec<Label> = upward.map(|at| self.nodes[at].label).collect();
        labels.reverse();
        labels
    }

    /// The path of a node as a query would have it: `row."Unit price"`.
    pub fn path(&self, number: usize) -> String {
        self.labels(number).into_iter().map(step).collect::<Vec<String>>().join(".")
    }

    pub fn add(&mut self, record: Object<'_>) {
        self.add_record(record, &mut |_, _| {});
    }

    /// `met` hears of each edge, and of the node that describes it.
    fn add_record<'a>(&mut self, record: Object<'a>, met: &mut impl FnMut(Object<'a>, usize)) {
        self.add_object(Shape::ROOT, std::iter::once(record), met);
    }

    /// Describes an object with these `edges` at the node `at`.
    fn add_object<'a>(
        &mut self,
        at: usize,
        edges: impl Iterator<Item = Object<'a>>,
        met: &mut impl FnMut(Object<'a>, usize),
    ) {
        self.visits += 1;
        self.nodes[at].objects += 1;
        let visit = self.visits;
        for edge in edges {
            let (number, form) = (self.child_or_new(at, edge.label()), Form::of(edge));
            let node = &mut self.nodes[number];
            let times = if node.run.0 == visit { node.run.1 + 1 } else { 1 };
            node.run = (visit, times);
            node.present += u64::from(times == 1);
            node.repeated += u64::from(times == 2);
            node.most = node.most.max(times);
            node.types.add(form, 1);
            edge.value().iter().for_each(|value| node.sample(value.text));
            met(edge, number);
            if edge.has_edges() {
                self.add_object(number, edge.edges(), met);
            } else if form.held != Type::Link {
                node.objects += 1;
            }
        }
    }

    pub fn child_or_new(&mut self, parent: usize, label: Label) -> usize {
        *self.numbers.entry((parent, label)).or_insert_with(|| {
            let number = self.nodes.len();
            self.nodes.push(Node::new(label, parent));
            self.nodes[parent].children.push(number);
            number
        })
    }

    /// This shape with other labels, and without its links' targets. Paths that become one are added up.
    pub fn relabelled(&self, relabel: impl Fn(Label) -> Label) -> Shape {
        let mut shape = Shape::default();
        shape.append(self, relabel);
        for number in 1..shape.nodes.len() {
            let parents = shape.nodes[shape.nodes[number].parent].objects;
            shape.nodes[number].present = shape.nodes[number].present.min(parents);
        }
        shape
    }

    /// Adds the shape of later records, whose links were not followed.
    fn append(&mut self, later: &Shape, relabel: impl Fn(Label) -> Label) {
        let mut numbers = vec![Shape::ROOT];
        self.nodes[Shape::ROOT].objects += later.records();
        for other in &later.nodes[1..] {
            let number = self.child_or_new(numbers[other.parent], relabel(other.label));
            numbers.push(number);
            let node = &mut self.nodes[number];
            node.objects += other.objects;
            node.present += other.present;
            node.repeated += other.repeated;
            node.most = node.most.max(other.most);
            other.types.iter().for_each(|(form, count)| node.types.add(form, count));
            other.samples.iter().for_each(|sample| node.sample(sample));
        }
    }
}

impl Sink for Shape {
    fn record(&mut self, record: Object<'_>, _line: u64) {
        self.add(record);
    }
}

/// One step of a path: the label, in quotes unless it is a word.
pub fn step(label: Label) -> String {
    let mut text = String::new();
    match label.as_str() {
        word if is_word(word) => text.push_str(word),
        other => write_quoted(&mut text, other),
    }
    text
}
