//! UnQL by its definition, on a graph with labelled edges and empty ones.

use std::collections::{BTreeSet, HashMap};

use oem::{Kind, Object};

use crate::query::{Case, Condition, Step, Tree};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mark {
    Symbol(String),
    Value(String),
}

#[derive(Clone, Default)]
struct Node {
    edges: Vec<(Mark, usize)>,
    includes: Vec<usize>,
    /// The id, if this is what a link to nothing leads to.
    missing: Option<String>,
}

#[derive(Clone)]
enum Bound {
    Tree(usize),
    Label(Mark),
}

type Bindings = HashMap<String, Bound>;

#[derive(Default)]
pub struct Graph {
    nodes: Vec<Node>,
    pub inputs: HashMap<&'static str, usize>,
}

fn with(bindings: &Bindings, name: &str, bound: Bound) -> Bindings {
    bindings.clone().into_iter().chain([(name.to_owned(), bound)]).collect()
}

impl Graph {
    fn add(&mut self, edges: Vec<(Mark, usize)>, includes: Vec<usize>) -> usize {
        self.nodes.push(Node { edges, includes, missing: None });
        self.nodes.len() - 1
    }

    fn empty(&mut self) -> usize {
        self.add(Vec::new(), Vec::new())
    }

    /// A root with an edge to each of `records`.
    pub fn load<'o>(&mut self, records: impl Iterator<Item = Object<'o>>) -> usize {
        let mut ids = HashMap::new();
        let edges = records.map(|record| self.load_edge(record, &mut ids)).collect();
        self.add(edges, Vec::new())
    }

    fn load_edge<'o>(
        &mut self,
        object: Object<'o>,
        ids: &mut HashMap<&'o str, usize>,
    ) -> (Mark, usize) {
        let link = object.value().filter(|value| value.kind == Kind::Link).map(|value| value.text);
        let node = match object.id().or(link) {
            Some(id) => *ids.entry(id).or_insert_with(|| {
                self.nodes.push(Node { missing: Some(id.to_owned()), ..Node::default() });
                self.nodes.len() - 1
            }),
            None => self.empty(),
        };
        if link.is_none() {
            let value = object.value().map(|it| (Mark::Value(it.text.to_owned()), self.empty()));
            let edges = value.into_iter().chain(object.edges().map(|it| self.load_edge(it, ids)));
            self.nodes[node] = Node { edges: edges.collect(), ..Node::default() };
        }
        (Mark::Symbol(object.label().to_string()), node)
    }

    fn closure(start: Vec<usize>, next: impl Fn(usize) -> Vec<usize>) -> BTreeSet<usize> {
        let (mut found, mut waiting) = (BTreeSet::new(), start);
        while let Some(node) = waiting.pop() {
            if found.insert(node) {
                waiting.extend(next(node));
            }
        }
        found
    }

    pub fn edges(&self, node: usize) -> BTreeSet<(Mark, usize)> {
        let included = Graph::closure(vec![node], |it| self.nodes[it].includes.clone());
        included.into_iter().flat_map(|it| self.nodes[it].edges.clone()).collect()
    }

    fn along(&self, node: usize, fits: impl Fn(&Mark) -> bool) -> Vec<usize> {
        self.edges(node).into_iter().filter(|(mark, _)| fits(mark)).map(|(_, to)| to).collect()
    }

    pub fn are_bisimilar(&self, left: usize, right: usize) -> bool {
        let nodes = Graph::closure(vec![left, right], |it| self.along(it, |_| true));
        let edges: HashMap<usize, _> = nodes.iter().map(|it| (*it, self.edges(*it))).collect();
        let (mut classes, mut count): (HashMap<usize, usize>, _) =
            (nodes.iter().map(|it| (*it, 0)).collect(), 1);
        loop {
            let mut numbers = HashMap::new();
            let class = |node: &usize| {
                let seen: BTreeSet<_> =
                    edges[node].iter().map(|(mark, to)| (mark, classes[to])).collect();
                let next = numbers.len();
                (
                    *node,
                    *numbers
                        .entry((classes[node], &self.nodes[*node].missing, seen))
                        .or_insert(next),
                )
            };
            classes = nodes.iter().map(class).collect();
            if std::mem::replace(&mut count, numbers.len()) == numbers.len() {
                return classes[&left] == classes[&right];
            }
        }
    }

    pub fn answer(&mut self, query: &Tree) -> usize {
        self.build(query, &Bindings::new())
    }

    fn build(&mut self, tree: &Tree, bindings: &Bindings) -> usize {
        match tree {
            Tree::Input(name) => self.inputs[name],
            Tree::Name(name) => match &bindings[name] {
                Bound::Tree(node) => *node,
                Bound::Label(_) => {
                    self.build(&Tree::Edge(name.clone(), Tree::Union(Vec::new()).into()), bindings)
                }
            },
            Tree::Edge(label, beneath) => {
                let mark = match bindings.get(label) {
                    Some(Bound::Label(mark)) => mark.clone(),
                    _ => Mark::Symbol(label.clone()),
                };
                let to = self.build(beneath, bindings);
                self.add(vec![(mark, to)], Vec::new())
            }
            Tree::Union(parts) => {
                let parts = parts.iter().map(|part| self.build(part, bindings)).collect();
                self.add(Vec::new(), parts)
            }
            Tree::Select(result, conditions) => {
                let all = self.matches(conditions, bindings.clone());
                let parts = all.iter().map(|bindings| self.build(result, bindings)).collect();
                self.add(Vec::new(), parts)
            }
            Tree::Traverse(input, cases) => {
                let root = self.build(input, bindings);
                self.recurse(cases, ("X", root), &mut HashMap::new())
            }
            Tree::Except(left, right) => {
                let [left, right] = [left, right].map(|side| self.build(side, bindings));
                let others = self.edges(right);
                let is_alone = |(mark, to): &(Mark, usize)| {
                    !others.iter().any(|it| it.0 == *mark && self.are_bisimilar(it.1, *to))
                };
                self.add(self.edges(left).into_iter().filter(is_alone).collect(), Vec::new())
            }
        }
    }

    /// Structural recursion, which remembers its calls so that it ends.
    fn recurse(
        &mut self,
        cases: &[Case],
        call @ (result, node): (&'static str, usize),
        calls: &mut HashMap<(&'static str, usize), usize>,
    ) -> usize {
        if let Some(known) =
            calls.get(&call).copied().or(self.nodes[node].missing.as_ref().map(|_| node))
        {
            return known;
        }
        let built = self.empty();
        calls.insert(call, built);
        for (mark, to) in self.edges(node) {
            let mut bindings = Bindings::from([
                ("t".into(), Bound::Tree(to)),
                ("l".into(), Bound::Label(mark.clone())),
            ]);
            for result in ["X", "Y"] {
                bindings.insert(
                    result.to_owned(),
                    Bound::Tree(self.recurse(cases, (result, to), calls)),
                );
            }
            let chosen = cases.iter().find_map(|case| {
                let (_, tree) = case.assignments.iter().find(|(own, _)| *own == result)?;
                let fits = case.label.is_none_or(|label| mark == Mark::Symbol(label.to_owned()));
                (fits && !self.matches(&case.conditions, bindings.clone()).is_empty())
                    .then_some(tree)
            });
            let part = chosen.map(|tree| self.build(tree, &bindings));
            self.nodes[built].includes.extend(part);
        }
        built
    }

    fn matches(&mut self, conditions: &[Condition], bindings: Bindings) -> Vec<Bindings> {
        conditions.iter().fold(vec![bindings], |all, condition| {
            all.into_iter().flat_map(|bindings| self.extend(condition, bindings)).collect()
        })
    }

    fn extend(&mut self, condition: &Condition, bindings: Bindings) -> Vec<Bindings> {
        let holds = match condition {
            Condition::Generator(steps, tree, input) => {
                let start = vec![(self.build(input, &bindings), bindings)];
                let ends = steps.iter().fold(start, |all, step| {
                    all.iter()
                        .flat_map(|(node, bindings)| self.step(step, *node, bindings))
                        .collect()
                });
                return ends.iter().map(|(node, it)| with(it, tree, Bound::Tree(*node))).collect();
            }
            Condition::Value(value, tree) => {
                let node = self.build(&Tree::Name(tree.clone()), &bindings);
                let leaves = self.step(&Step::Label("v"), node, &bindings);
                let marks = leaves.iter().flat_map(|(leaf, _)| self.edges(*leaf));
                return marks.map(|(mark, _)| with(&bindings, value, Bound::Label(mark))).collect();
            }
            Condition::Equal(left, right) | Condition::Bisimilar(left, right) => {
                let [left, right] =
                    [left, right].map(|it| self.build(&Tree::Name(it.clone()), &bindings));
                self.are_bisimilar(left, right)
            }
            Condition::Not(all) => self.matches(all, bindings.clone()).is_empty(),
            Condition::Either(left, right) => {
                [left, right].iter().any(|all| !self.matches(all, bindings.clone()).is_empty())
            }
        };
        Vec::from_iter(holds.then_some(bindings))
    }

    fn step(&self, step: &Step, node: usize, bindings: &Bindings) -> Vec<(usize, Bindings)> {
        let under =
            |label: &str, node| self.along(node, |mark| *mark == Mark::Symbol(label.to_owned()));
        let reached = match step {
            Step::Label(label) => under(label, node).into_iter().collect(),
            Step::Repeated(label) => Graph::closure(under(label, node), |it| under(label, it)),
            Step::AnyPath => Graph::closure(vec![node], |it| {
                self.along(it, |mark| matches!(mark, Mark::Symbol(_)))
            }),
            Step::Bind(name) => {
                let bound = |(mark, to)| (to, with(bindings, name, Bound::Label(mark)));
                return self.edges(node).into_iter().map(bound).collect();
            }
        };
        reached.into_iter().map(|node| (node, bindings.clone())).collect()
    }
}
