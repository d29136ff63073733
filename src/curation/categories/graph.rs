//! The categories as a graph without cycles. Every walk visits a category once, however many paths lead there.

use foldhash::HashMap;

use super::statement::{Child, Statement};

/// Categories go by their numbers, in the order of the file, and statements by their places.
#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    numbers: HashMap<String, usize>,
}

#[derive(Default)]
pub struct Node {
    pub name: String,
    /// The statements that declare it. A merge of two people's files can leave several.
    pub declarations: Vec<usize>,
    pub parents: Vec<Tie>,
    pub children: Vec<Tie>,
    pub memberships: Vec<usize>,
    /// Greater than that of any category above it.
    pub rank: usize,
}

/// The category at the other end of a `subcategory` statement.
#[derive(Clone, Copy)]
pub struct Tie {
    pub category: usize,
    pub statement: usize,
}

pub enum Flaw {
    /// The statement names a category that none declares.
    Unknown { statement: usize, is_child: bool },
    /// The names from a category down to itself, and the last of the statements between them.
    Cycle { statement: usize, names: Vec<String> },
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Down,
    Up,
}

/// The categories that a walk came to.
#[derive(Default)]
pub struct Reached {
    /// The nearest first.
    pub order: Vec<usize>,
    /// For each, the one that the walk came from. It has none where it started.
    came_from: HashMap<usize, Option<usize>>,
}

impl Reached {
    pub fn has(&self, category: usize) -> bool {
        self.came_from.contains_key(&category)
    }

    /// A shortest way from `category`, which it has, back to where the walk started.
    pub fn way_back(&self, category: usize) -> Vec<usize> {
        std::iter::successors(Some(category), |at| self.came_from[at]).collect()
    }
}

impl Node {
    pub fn ties(&self, direction: Direction) -> &[Tie] {
        if direction == Direction::Down { &self.children } else { &self.parents }
    }
}

impl Graph {
    pub fn of(statements: &[Statement]) -> Result<Graph, Vec<Flaw>> {
        let (mut graph, mut flaws) = (Graph::default(), Vec::new());
        for Statement { category, .. } in statements.iter().filter(|it| it.child.is_none()) {
            if graph.number(category).is_none() {
                graph.numbers.insert(category.clone(), graph.nodes.len());
                graph.nodes.push(Node { name: category.clone(), ..Node::default() });
            }
        }
        for (statement, Statement { category, child, .. }) in statements.iter().enumerate() {
            let Some(upper) = graph.number(category) else {
                flaws.push(Flaw::Unknown { statement, is_child: false });
                continue;
            };
            match child {
                None => graph.nodes[upper].declarations.push(statement),
                Some(Child::Object(_)) => graph.nodes[upper].memberships.push(statement),
                Some(Child::Category(name)) => match graph.number(name) {
                    Some(lower) => {
                        graph.nodes[upper].children.push(Tie { category: lower, statement });
                        graph.nodes[lower].parents.push(Tie { category: upper, statement });
                    }
                    None => flaws.push(Flaw::Unknown { statement, is_child: true }),
                },
            }
        }
        flaws.extend(graph.rank());
        if flaws.is_empty() { Ok(graph) } else { Err(flaws) }
    }

    pub fn number(&self, name: &str) -> Option<usize> {
        self.numbers.get(name).copied()
    }

    /// Those that lie under no other.
    pub fn tops(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.nodes.len()).filter(|category| self.nodes[*category].parents.is_empty())
    }

    /// `starts`, and all that lie above or below them.
    pub fn walk(&self, starts: impl IntoIterator<Item = usize>, direction: Direction) -> Reached {
        let (mut reached, mut next) = (Reached::default(), 0);
        let come_to = |reached: &mut Reached, category: usize, from: Option<usize>| {
            if !reached.has(category) {
                reached.came_from.insert(category, from);
                reached.order.push(category);
            }
        };
        starts.into_iter().for_each(|start| come_to(&mut reached, start, None));
        while let Some(&at) = reached.order.get(next) {
            next += 1;
            for tie in self.nodes[at].ties(direction) {
                come_to(&mut reached, tie.category, Some(at));
            }
        }
        reached
    }

    /// Ranks each category once its parents are. What is left over lies in or under a cycle.
    fn rank(&mut self) -> Option<Flaw> {
        let mut waiting: Vec<usize> = self.nodes.iter().map(|node| node.parents.len()).collect();
        let (mut ranked, mut next): (Vec<usize>, _) = (self.tops().collect(), 0);
        while let Some(&at) = ranked.get(next) {
            self.nodes[at].rank = next;
            next += 1;
            for tie in &self.nodes[at].children {
                waiting[tie.category] -= 1;
                ranked.extend((waiting[tie.category] == 0).then_some(tie.category));
            }
        }
        let mut at = waiting.iter().position(|parents| *parents > 0)?;
        let (mut climb, mut places) = (Vec::<Tie>::new(), HashMap::default());
        while !places.contains_key(&at) {
            places.insert(at, climb.len());
            let tie = self.nodes[at].parents.iter().find(|tie| waiting[tie.category] > 0)?;
            at = climb.push_mut(*tie).category;
        }
        let mut cycle = climb.split_off(places[&at]);
        cycle.reverse();
        let last = (0..cycle.len()).max_by_key(|place| cycle[*place].statement)?;
        cycle.rotate_left(last);
        let names =
            cycle.iter().chain(&cycle[..1]).map(|tie| self.nodes[tie.category].name.clone());
        Some(Flaw::Cycle { statement: cycle[0].statement, names: names.collect() })
    }
}
