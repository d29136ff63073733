//! Random queries, and their text.
//!
//! Values lie only under `v`, and no query brings two values into one object, which OEM could not hold.

use std::fmt;

use fastrand::Rng;

pub const LABELS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone)]
pub enum Tree {
    Input(&'static str),
    /// A tree variable, a result, or a label variable as a value.
    Name(String),
    /// Under a label variable, or else a symbol.
    Edge(String, Box<Tree>),
    Union(Vec<Tree>),
    Select(Box<Tree>, Vec<Condition>),
    Traverse(Box<Tree>, Vec<Case>),
    Except(Box<Tree>, Box<Tree>),
}

#[derive(Clone)]
pub struct Case {
    /// Without one, it binds `l`.
    pub label: Option<&'static str>,
    pub conditions: Vec<Condition>,
    pub assignments: Vec<(&'static str, Tree)>,
}

#[derive(Clone)]
pub enum Step {
    Label(&'static str),
    AnyPath,
    Repeated(&'static str),
    Bind(String),
}

#[derive(Clone)]
pub enum Condition {
    /// `step => … => \tree <- input`.
    Generator(Vec<Step>, String, Tree),
    /// `v => \value => {} <- tree`.
    Value(String, String),
    Equal(String, String),
    Bisimilar(String, String),
    Not(Vec<Condition>),
    Either(Vec<Condition>, Vec<Condition>),
}

fn list<T: ToString>(items: &[T], separator: &str) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(separator)
}

impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Tree::Input(name) => f.write_str(name),
            Tree::Name(name) => f.write_str(name),
            Tree::Edge(label, beneath) => write!(f, "{{{label} => {beneath}}}"),
            Tree::Union(parts) => write!(f, "{{{}}}", list(parts, ", ")),
            Tree::Select(result, all) => write!(f, "(select {result} where {})", list(all, ", ")),
            Tree::Traverse(input, cases) => {
                write!(f, "(traverse {input} giving X, Y {})", list(cases, " "))
            }
            Tree::Except(left, right) => write!(f, "({left} except {right})"),
        }
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "case {} => \\t", self.label.unwrap_or("\\l"))?;
        if !self.conditions.is_empty() {
            write!(f, " where {}", list(&self.conditions, ", "))?;
        }
        let given = self.assignments.iter().map(|(result, tree)| format!("{result} := {tree}"));
        write!(f, " then {}", list(&Vec::from_iter(given), ", "))
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Step::Label(label) => f.write_str(label),
            Step::AnyPath => f.write_str("_*"),
            Step::Repeated(label) => write!(f, "{label}+"),
            Step::Bind(name) => write!(f, "\\{name}"),
        }
    }
}

impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Condition::Generator(steps, tree, input) => {
                write!(f, "{} => \\{tree} <- {input}", list(steps, " => "))
            }
            Condition::Value(value, tree) => write!(f, "v => \\{value} => {{}} <- {tree}"),
            Condition::Equal(left, right) => write!(f, "{left} = {right}"),
            Condition::Bisimilar(left, right) => write!(f, "bisimilar({left}, {right})"),
            Condition::Not(all) => write!(f, "not ({})", list(all, ", ")),
            Condition::Either(left, right) => {
                write!(f, "({}) or ({})", list(left, ", "), list(right, ", "))
            }
        }
    }
}

/// The variables that are bound.
#[derive(Clone, Default)]
struct Known {
    trees: Vec<String>,
    /// Each label variable with the tree beneath it.
    edges: Vec<(String, String)>,
    values: Vec<String>,
}

pub struct Generator<'r> {
    pub rng: &'r mut Rng,
    pub names: usize,
}

fn edge(label: &str, beneath: Tree) -> Tree {
    Tree::Edge(label.to_owned(), Box::new(beneath))
}

impl Generator<'_> {
    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn label(&mut self) -> &'static str {
        LABELS[self.rng.usize(..LABELS.len())]
    }

    fn pick<T: Clone>(&mut self, among: &[T]) -> Option<T> {
        self.rng.choice(among).cloned()
    }

    pub fn query(&mut self, depth: usize) -> Tree {
        match self.rng.usize(..if depth == 0 { 2 } else { 9 }) {
            0 => Tree::Input("left"),
            1 => Tree::Input("right"),
            2..=4 => self.select(Known::default(), depth - 1),
            5..=7 => {
                let input = self.query(depth - 1);
                self.traverse(input)
            }
            _ => Tree::Except(self.query(depth - 1).into(), self.query(depth - 1).into()),
        }
    }

    fn select(&mut self, mut known: Known, depth: usize) -> Tree {
        let conditions = self.conditions(&mut known, depth);
        let parts = (0..self.rng.usize(1..3)).map(|_| self.part(&known, depth)).collect();
        Tree::Select(Box::new(Tree::Union(parts)), conditions)
    }

    fn part(&mut self, known: &Known, depth: usize) -> Tree {
        let tree = Tree::Name(self.pick(&known.trees).expect("a generator comes first"));
        match (self.rng.usize(..6), self.pick(&known.edges), self.pick(&known.values)) {
            (0, Some((label, tree)), _) => edge("k", edge(&label, Tree::Name(tree))),
            (1, _, Some(value)) => edge(self.label(), edge("v", Tree::Name(value))),
            (2, ..) if depth > 0 => edge(self.label(), self.select(known.clone(), depth - 1)),
            (3, ..) if depth > 0 => edge("k", self.traverse(edge("k", tree))),
            _ => edge("k", tree),
        }
    }

    fn conditions(&mut self, known: &mut Known, depth: usize) -> Vec<Condition> {
        let mut conditions = vec![self.generator(known, depth)];
        for _ in 0..self.rng.usize(..3) {
            let trees = [(); 2].map(|()| self.pick(&known.trees).expect("a generator comes first"));
            let [tree, other] = trees;
            let inner = |this: &mut Self| this.conditions(&mut known.clone(), 0);
            match self.rng.usize(..9) {
                0 if depth > 0 => conditions.push(Condition::Not(inner(self))),
                1 if depth > 0 => conditions.push(Condition::Either(inner(self), inner(self))),
                2 => conditions.push(Condition::Bisimilar(tree, other)),
                3..=5 => {
                    let value = self.name("s");
                    conditions.push(Condition::Value(value.clone(), tree));
                    let earlier = self.pick(&known.values);
                    conditions.extend(earlier.map(|it| Condition::Equal(it, value.clone())));
                    known.values.push(value);
                }
                _ => conditions.push(self.generator(known, 0)),
            }
        }
        conditions
    }

    fn generator(&mut self, known: &mut Known, depth: usize) -> Condition {
        let input = match self.pick(&known.trees).filter(|_| self.rng.usize(..4) > 0) {
            Some(tree) => Tree::Name(tree),
            None => self.query(depth),
        };
        let (mut steps, tree) = (Vec::new(), self.name("t"));
        match self.rng.usize(..6) {
            0 | 1 => steps.push(Step::AnyPath),
            2 => steps.push(Step::Repeated(self.label())),
            _ => {}
        }
        if self.rng.bool() {
            known.edges.push((self.name("l"), tree.clone()));
            steps.extend(known.edges.last().map(|(label, _)| Step::Bind(label.clone())));
        } else if steps.is_empty() || self.rng.usize(..4) > 0 {
            steps.push(Step::Label(self.label()));
        }
        // The root itself has no identity that a link could keep.
        if matches!(steps[..], [Step::AnyPath]) {
            steps.push(Step::Label("k"));
        }
        known.trees.push(tree.clone());
        Condition::Generator(steps, tree, input)
    }

    fn traverse(&mut self, input: Tree) -> Tree {
        let mut cases: Vec<Case> = (0..self.rng.usize(..4)).map(|_| self.case()).collect();
        let kept = ["X", "Y"].map(|result| (result, edge("l", Tree::Name(result.to_owned()))));
        cases.push(Case { label: None, conditions: Vec::new(), assignments: kept.to_vec() });
        Tree::Traverse(Box::new(input), cases)
    }

    fn case(&mut self) -> Case {
        let mut conditions = Vec::new();
        if self.rng.usize(..3) == 0 {
            let (steps, tree) = (vec![Step::Label(self.label())], self.name("u"));
            let has = vec![Condition::Generator(steps, tree, Tree::Name("t".to_owned()))];
            conditions = if self.rng.bool() { has } else { vec![Condition::Not(has)] };
        }
        let results = &["X", "Y"][[0..1, 1..2, 0..2][self.rng.usize(..3)].clone()];
        let assignments = results.iter().map(|result| {
            let parts = (0..self.rng.usize(..3)).map(|_| {
                let beneath = Tree::Name(["X", "Y", "X", "Y", "t"][self.rng.usize(..5)].to_owned());
                match self.rng.usize(..4) {
                    0 => beneath,
                    1 => edge(self.label(), edge(self.label(), beneath)),
                    _ => edge(self.label(), beneath),
                }
            });
            (*result, Tree::Union(parts.collect()))
        });
        Case { assignments: assignments.collect(), label: Some(self.label()), conditions }
    }
}
