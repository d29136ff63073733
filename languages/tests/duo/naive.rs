//! Random queries, each made together with what it means: sets of nodes, of pairs and of bindings.

use std::collections::BTreeSet;

use fastrand::Rng;

use crate::data::{Graph, LABELS, NODES, THINGS};

type Pairs = BTreeSet<(usize, usize)>;
type Nodes = BTreeSet<usize>;

/// The values of the variables `v0`, `v1` and `v2`.
type Binding = [usize; 3];
type Check = Box<dyn Fn(Binding) -> bool>;

pub struct Generator<'g> {
    pub rng: &'g mut Rng,
    pub graph: &'g Graph,
    statements: String,
    names: usize,
}

fn then(first: &Pairs, second: &Pairs) -> Pairs {
    let onward = |&(a, b): &(usize, usize)| {
        second.iter().filter(move |it| it.0 == b).map(move |it| (a, it.1))
    };
    first.iter().flat_map(onward).collect()
}

fn repeated(step: &Pairs, min: usize, max: usize) -> Pairs {
    let stay: Pairs = (0..NODES).map(|node| (node, node)).collect();
    let powers = std::iter::successors(Some(stay), |power| Some(then(power, step)));
    powers.take(max + 1).skip(min).flatten().collect()
}

fn ends(pairs: &Pairs, start: usize) -> Nodes {
    pairs.iter().filter(|pair| pair.0 == start).map(|pair| pair.1).collect()
}

impl<'g> Generator<'g> {
    pub fn new(rng: &'g mut Rng, graph: &'g Graph) -> Generator<'g> {
        Generator { rng, graph, statements: String::new(), names: 0 }
    }

    fn name(&mut self) -> String {
        self.names += 1;
        format!("x{}", self.names)
    }

    fn define(&mut self, definition: String) -> String {
        let name = self.name();
        self.statements += &format!("graph {name} = {definition};\n");
        name
    }

    fn repeat(&mut self, step: &Pairs) -> (&'static str, Pairs) {
        let signs = [
            ("", 1, 1),
            ("", 1, 1),
            ("+", 1, NODES),
            ("*", 0, NODES),
            ("?", 0, 1),
            ("{2,3}", 2, 3),
            ("{0,2}", 0, 2),
        ];
        let (sign, min, max) = signs[self.rng.usize(..signs.len())];
        (sign, repeated(step, min, max))
    }

    fn link(&mut self, depth: usize) -> (String, Pairs) {
        if depth > 0 && self.rng.usize(..4) == 0 {
            let (branches, steps): (Vec<String>, Vec<Pairs>) =
                (0..self.rng.usize(1..3)).map(|_| self.branch(depth - 1)).unzip();
            let (sign, pairs) = self.repeat(&steps.into_iter().flatten().collect());
            return (format!(" ({}){sign} ", branches.join(" | ")), pairs);
        }
        let (mut filter, edges) = (String::new(), self.graph.edges.iter());
        let (labels, forward): (String, Pairs) = match self.rng.usize(..6) {
            0 if depth > 0 => self.edge_graph(depth - 1),
            1 => (
                ["a|b", "!c"][self.rng.usize(..2)].to_owned(),
                edges.map(|it| (it.from, it.to)).collect(),
            ),
            2 => {
                let (name, least) = (self.name(), self.rng.i64(0..4));
                filter = format!(" where {name}.w > {least}");
                (
                    format!("{name}:a|b"),
                    edges.filter(|it| it.weight > Some(least)).map(|it| (it.from, it.to)).collect(),
                )
            }
            _ => {
                let label = LABELS[self.rng.usize(..2)];
                (
                    label.to_owned(),
                    edges.filter(|it| it.label == label).map(|it| (it.from, it.to)).collect(),
                )
            }
        };
        let backward: Pairs = forward.iter().map(|(a, b)| (*b, *a)).collect();
        let (open, close, step) = match self.rng.usize(..5) {
            0 => ("-", "-", &forward | &backward),
            1 | 2 => ("<-", "-", backward),
            _ => ("-", "->", forward),
        };
        let (sign, pairs) = self.repeat(&step);
        (format!("{open}[{labels}{sign}{filter}]{close}"), pairs)
    }

    fn branch(&mut self, depth: usize) -> (String, Pairs) {
        let ((first, pairs), colour) = (self.link(depth), self.rng.u8(..3));
        // A bracket at the start of a branch needs a node before it.
        let first = if first.starts_with(' ') { format!("(){first}") } else { first };
        match self.rng.usize(..3) {
            0 => (first, pairs),
            1 => {
                let fits =
                    pairs.into_iter().filter(|pair| self.graph.colours[pair.1].contains(&colour));
                (format!("{first}({{c: {colour}}})"), fits.collect())
            }
            _ => {
                let (second, more) = self.link(depth);
                (format!("{first}(){second}"), then(&pairs, &more))
            }
        }
    }

    /// A derived graph of edges between things.
    fn edge_graph(&mut self, depth: usize) -> (String, Pairs) {
        let (link, mut pairs) = self.link(depth);
        pairs.retain(|(a, b)| THINGS.contains(a) && THINGS.contains(b));
        let name = self.define(format!("(s:things){link}(t:things) return (s)->(t)"));
        let all = THINGS.flat_map(|a| THINGS.map(move |b| (a, b)));
        match self.rng.usize(..5) {
            0 => {
                (self.define(format!("not {name}")), all.filter(|it| !pairs.contains(it)).collect())
            }
            1 => {
                self.statements += &format!(
                    "graph {name} = (s:things)-[{name}]->()-[{name}]->(t:things) return (s)->(t);\n"
                );
                (name, repeated(&pairs, 1, NODES))
            }
            2 => {
                let ((other, more), choice) = (self.edge_graph(0), self.rng.usize(..3));
                let (sign, pairs) =
                    [("|", &pairs | &more), ("intersect", &pairs & &more), ("-", &pairs - &more)]
                        [choice]
                        .clone();
                (self.define(format!("{name} {sign} {other}")), pairs)
            }
            _ => (name, pairs),
        }
    }

    fn condition(&mut self, depth: usize) -> (String, Check) {
        let (a, b, number) = (self.rng.usize(..3), self.rng.usize(..3), self.rng.u8(..3));
        let colours = self.graph.colours.clone();
        match self.rng.usize(..if depth > 0 { 8 } else { 5 }) {
            0 => {
                (format!("v{a}.c = {number}"), Box::new(move |it| colours[it[a]].contains(&number)))
            }
            1 => (format!("v{a} != v{b}"), Box::new(move |it| it[a] != it[b])),
            2 => (format!("v{a} = &n{number}"), Box::new(move |it| it[a] == usize::from(number))),
            3 => (format!("v{a}.c is null"), Box::new(move |it| colours[it[a]].is_empty())),
            4 => {
                let is_less = move |it: Binding| {
                    colours[it[a]].iter().any(|x| colours[it[b]].iter().any(|y| x < y))
                };
                (format!("v{a}.c < v{b}.c"), Box::new(is_less))
            }
            5 => {
                let (text, check) = self.condition(depth - 1);
                (format!("not {text}"), Box::new(move |it| !check(it)))
            }
            choice => match (self.condition(depth - 1), self.condition(depth - 1)) {
                ((left, one), (right, other)) if choice == 6 => {
                    (format!("({left} or {right})"), Box::new(move |it| one(it) || other(it)))
                }
                ((left, one), (right, other)) => {
                    (format!("({left} and {right})"), Box::new(move |it| one(it) && other(it)))
                }
            },
        }
    }

    fn part(&mut self, depth: usize) -> (String, Check) {
        let (a, b, (link, pairs)) = (self.rng.usize(..3), self.rng.usize(..3), self.link(depth));
        match self.rng.usize(..9) {
            0 => {
                (format!("not (v{a}){link}()"), Box::new(move |it| ends(&pairs, it[a]).is_empty()))
            }
            1 => {
                let ((part, one), (condition, other)) = (self.part(0), self.condition(1));
                let holds =
                    move |it: Binding| !(pairs.contains(&(it[a], it[b])) && one(it) && other(it));
                (format!("not {{(v{a}){link}(v{b}), {part} where {condition}}}"), Box::new(holds))
            }
            2 => {
                let ((second, more), is_equality) = (self.link(0), self.rng.bool());
                let word = if is_equality { "equals" } else { "includes" };
                let holds = move |it: Binding| {
                    let (left, right) = (ends(&pairs, it[a]), ends(&more, it[b]));
                    left.is_superset(&right) && (!is_equality || left == right)
                };
                (
                    format!("{{(v{a}){link}(m) return m}} {word} {{(v{b}){second}(m) return m}}"),
                    Box::new(holds),
                )
            }
            _ => {
                (format!("(v{a}){link}(v{b})"), Box::new(move |it| pairs.contains(&(it[a], it[b]))))
            }
        }
    }

    /// A query, and its answers in order of their text.
    pub fn query(mut self) -> (String, Vec<Vec<String>>) {
        let (parts, mut checks): (Vec<String>, Vec<Check>) =
            (0..self.rng.usize(1..3)).map(|_| self.part(2)).unzip();
        let (conditions, more): (Vec<String>, Vec<Check>) =
            (0..self.rng.usize(..2)).map(|_| self.condition(2)).unzip();
        checks.extend(more);
        let all = THINGS.flat_map(|a| THINGS.flat_map(move |b| THINGS.map(move |c| [a, b, c])));
        let found: Vec<Binding> = all.filter(|it| checks.iter().all(|check| check(*it))).collect();
        // Named edges would multiply the matches, so only distinct nodes are counted.
        let partners = |node: usize| {
            found.iter().filter(|it| it[0] == node).map(|it| it[1]).collect::<Nodes>().len()
        };
        let (total, columns, rows): (_, _, BTreeSet<Vec<String>>) = match self.rng.usize(..4) {
            0 => (
                None,
                "v0, count(distinct v1)",
                found
                    .iter()
                    .map(|it| vec![format!("n{}", it[0]), partners(it[0]).to_string()])
                    .collect(),
            ),
            1 => {
                let kept = found.iter().filter(|it| partners(it[0]) > 1);
                (
                    Some("count(distinct v1 per v0) > 1".to_owned()),
                    "v0, v2",
                    kept.map(|it| vec![format!("n{}", it[0]), format!("n{}", it[2])]).collect(),
                )
            }
            _ => (
                None,
                "v0, v1, v2",
                found.iter().map(|it| it.map(|node| format!("n{node}")).into()).collect(),
            ),
        };
        let conditions = conditions.into_iter().chain(total).collect::<Vec<String>>().join(" and ");
        let clause =
            if conditions.is_empty() { conditions } else { format!(" where {conditions}") };
        let pattern = format!("{}, (v0:things), (v1:things), (v2:things)", parts.join(", "));
        (
            format!("{}{pattern}{clause} return {columns}", self.statements),
            rows.into_iter().collect(),
        )
    }
}
