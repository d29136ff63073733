//! Random queries, each with its answer straight from the definitions of its operators.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;
use oem::Label;

use crate::data::{Edge, Edges, LABELS, VALUES};

/// Nodes, or folded labels.
pub type Members = BTreeSet<String>;
type Test = Rc<dyn Fn(&str) -> bool>;

pub struct Generator<'g> {
    pub rng: &'g mut Rng,
    /// The sources, and the steps so far.
    pub named: Vec<(String, Edges)>,
}

fn filtered(edges: &Edges, part: usize, test: &Test) -> Edges {
    edges.iter().filter(|edge| test(&edge[part])).cloned().collect()
}

fn inverse(edges: &Edges) -> Edges {
    edges.iter().cloned().map(|[from, label, to]| [to, label, from]).collect()
}

fn labelled(edges: &Edges, label: &str) -> Edges {
    edges.iter().cloned().map(|[from, _, to]| [from, Label::fold(label), to]).collect()
}

fn composed(first: &Edges, second: &Edges) -> Edges {
    let continued = |[from, label, via]: &Edge| {
        let next = second.iter().filter(|next| next[0] == *via);
        Vec::from_iter(
            next.map(|[_, more, to]| [from.clone(), format!("{label}.{more}"), to.clone()]),
        )
    };
    first.iter().flat_map(continued).collect()
}

fn closure(steps: &Edges) -> Edges {
    let mut paths = labelled(steps, "closure");
    loop {
        let longer = &paths | &labelled(&composed(&paths, steps), "closure");
        if longer == paths {
            return paths;
        }
        paths = longer;
    }
}

impl Generator<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn combined<T: Ord + Clone>(
        &mut self,
        (left, first): (String, BTreeSet<T>),
        (right, second): (String, BTreeSet<T>),
    ) -> (String, BTreeSet<T>) {
        let (signs, result) = match self.rng.usize(..3) {
            0 => (["∪", "|", "union"], &first | &second),
            1 => (["−", "-", "except"], &first - &second),
            _ => (["∩", "&", "intersect"], &first & &second),
        };
        (format!("({left} {} {right})", self.pick(&signs)), result)
    }

    /// A whole query. The members of a set are in the first place.
    pub fn query(&mut self) -> (String, Vec<Vec<String>>) {
        let mut steps = String::new();
        for number in 0..self.rng.usize(..3) {
            let (text, edges) = self.edges(2);
            steps += &format!("s{number} = {text}; ");
            self.named.push((format!("s{number}"), edges));
        }
        let alone =
            |(text, set): (String, Members)| (text, set.into_iter().map(|it| vec![it]).collect());
        let (text, rows) = match self.rng.usize(..5) {
            0 => alone(self.nodes(3)),
            1 => alone(self.labels(3)),
            _ => {
                let (text, edges) = self.edges(3);
                (text, edges.into_iter().map(Vec::from).collect())
            }
        };
        (format!("{steps}({text})"), rows)
    }

    fn edges(&mut self, depth: usize) -> (String, Edges) {
        let Some(less) = depth.checked_sub(1) else {
            return self.named[self.rng.usize(..self.named.len())].clone();
        };
        let (text, edges) = self.edges(less);
        match self.rng.usize(..12) {
            0 | 1 => {
                let other = self.edges(less);
                self.combined((text, edges), other)
            }
            2 | 3 => {
                let (nodes, test) = self.node_test(less);
                let forms = [format!("{text}[{nodes}]"), format!("{text}{{start: {nodes}}}")];
                (forms[self.rng.usize(..2)].clone(), filtered(&edges, 0, &test))
            }
            4 => {
                let (nodes, test) = self.node_test(less);
                (format!("({text} = ({nodes}))"), filtered(&edges, 2, &test))
            }
            5 => (format!("inverse[{text}]"), inverse(&edges)),
            6 => (format!("closure[{text}]"), closure(&edges)),
            7 => (format!("({text} as B)"), labelled(&edges, "b")),
            8 => {
                let (next, second) = self.edges(less.min(1));
                (format!("({text} . {next})"), composed(&edges, &second))
            }
            9 => {
                let (route, paths) = self.route(&edges, less);
                let [(start, starts), (end, ends)] = [(); 2].map(|()| self.node_test(less));
                let text = format!("{text}{{end: {end} , path: {route} , start: {start}}}");
                (text, filtered(&filtered(&paths, 0, &starts), 2, &ends))
            }
            _ => {
                let (route, paths) = self.route(&edges, less);
                (format!("{text}{{{route}}}"), paths)
            }
        }
    }

    fn route(&mut self, all: &Edges, depth: usize) -> (String, Edges) {
        let having = |test: Test| filtered(all, 1, &test);
        let Some(less) = depth.checked_sub(1) else {
            let label = self.pick(&LABELS);
            return (format!("'{label}'"), having(Rc::new(|own| own == Label::fold(label))));
        };
        let ((text, paths), (next, others)) = (self.route(all, less), self.route(all, 0));
        match self.rng.usize(..11) {
            0 => (format!("({text} or {next})"), &paths | &others),
            1 => (format!("({text} and not {next})"), &paths & &(all - &others)),
            2 => (format!("(.{text}.{next})"), composed(&paths, &others)),
            3 => (format!("(^{text})"), inverse(&paths)),
            4 => (format!("({next}+)"), labelled(&closure(&others), &format!("{next}+"))),
            5 => {
                let nodes = all.iter().flat_map(|edge| [&edge[0], &edge[2]]);
                let loops = nodes.map(|node| [node.clone(), String::new(), node.clone()]).collect();
                (format!("({next}*)"), labelled(&(&closure(&others) | &loops), &format!("{next}*")))
            }
            6 => {
                let (nodes, test) = self.node_test(less);
                (format!("({text} to ({nodes}))"), filtered(&paths, 2, &test))
            }
            7 => {
                let (labels, set) = self.labels(0);
                (labels, having(Rc::new(move |own| set.contains(own))))
            }
            8 => {
                let (nodes, set) = self.nodes(0);
                (nodes, having(Rc::new(move |own| set.iter().any(|it| Label::fold(it) == own))))
            }
            9 => (format!("({text} - {{{next}}})"), &paths - &others),
            _ => ("/^B$/".to_owned(), having(Rc::new(|own| own == "b"))),
        }
    }

    fn node_test(&mut self, depth: usize) -> (String, Test) {
        let less = depth.saturating_sub(1);
        match self.rng.usize(..if depth == 0 { 6 } else { 11 }) {
            0 | 1 => {
                let (first, second) = (self.pick(&VALUES), format!("o{}", self.rng.usize(..6)));
                (
                    format!("('{first}' , &{second})"),
                    Rc::new(move |own| own == first || own == second),
                )
            }
            2 => ("/^[no]\\d/".to_owned(), Rc::new(|own| own.starts_with(['n', 'o']))),
            3 => ("(all >= 4)".to_owned(), Rc::new(|own| own.parse().is_ok_and(|it: u8| it >= 4))),
            4..=6 => {
                let (text, set) = self.nodes(less);
                (text, Rc::new(move |own| set.contains(own)))
            }
            7 => {
                let (text, set) = self.labels(less);
                (text, Rc::new(move |own| set.contains(&Label::fold(own))))
            }
            8 => {
                let (text, test) = self.node_test(less);
                (format!("(not {text})"), Rc::new(move |own| !test(own)))
            }
            choice => {
                let [(left, first), (right, second)] = [(); 2].map(|()| self.node_test(less));
                match choice {
                    9 => {
                        (format!("({left} or {right})"), Rc::new(move |it| first(it) || second(it)))
                    }
                    _ => (
                        format!("({left} and {right})"),
                        Rc::new(move |it| first(it) && second(it)),
                    ),
                }
            }
        }
    }

    fn nodes(&mut self, depth: usize) -> (String, Members) {
        let (function, part) = self.pick(&[("dom", 0), ("ran", 2)]);
        self.set(function, part, depth, Self::nodes)
    }

    fn labels(&mut self, depth: usize) -> (String, Members) {
        self.set("lab", 1, depth, Self::labels)
    }

    fn set(
        &mut self,
        function: &str,
        part: usize,
        depth: usize,
        another: fn(&mut Self, usize) -> (String, Members),
    ) -> (String, Members) {
        let (text, edges) = self.edges(depth.saturating_sub(1));
        let own =
            (format!("{function}[{text}]"), edges.iter().map(|it| it[part].clone()).collect());
        if depth == 0 || self.rng.bool() {
            return own;
        }
        let other = another(self, depth - 1);
        self.combined(own, other)
    }
}
