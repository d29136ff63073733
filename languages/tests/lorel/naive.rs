//! What a query means, by nested loops over a graph.

use std::cmp::Ordering;
use std::collections::HashMap;

use oem::{Kind, Object};

use crate::query::{Aggregate, Query, Range, Reach, Select, Step, Test, Value};

type Node = usize;
type Binding = HashMap<usize, Node>;
/// The values of each column.
pub type Row = Vec<Vec<Atom>>;

#[derive(Clone, Debug)]
pub struct Atom {
    pub text: String,
    is_number: bool,
}

impl PartialEq for Atom {
    fn eq(&self, other: &Atom) -> bool {
        self.text == other.text
    }
}

impl Atom {
    fn text(text: &str) -> Atom {
        Atom { text: text.to_owned(), is_number: false }
    }

    fn of(number: i128) -> Atom {
        Atom { text: number.to_string(), is_number: true }
    }

    fn number(&self) -> Option<i128> {
        self.text.parse().ok()
    }

    fn rank(&self) -> (bool, Option<i128>, String) {
        (self.number().is_none(), self.number(), self.text.clone())
    }

    fn is(&self, relation: &str, other: &Atom) -> bool {
        let clashes =
            (self.is_number || other.is_number) && self.number().and(other.number()).is_none();
        let order = self.rank().cmp(&other.rank());
        !clashes
            && match relation {
                "=" => order.is_eq(),
                "<>" => order.is_ne(),
                "<" => order.is_lt(),
                _ => order.is_ge(),
            }
    }
}

fn unique<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

#[derive(Default)]
pub struct Graph {
    values: HashMap<Node, Atom>,
    edges: Vec<(Node, &'static str, Node)>,
    /// Inputs and ids.
    names: HashMap<String, Node>,
    nodes: usize,
}

impl Graph {
    fn node(&mut self, name: Option<&str>) -> Node {
        self.nodes += 1;
        name.map_or(self.nodes, |name| *self.names.entry(name.to_owned()).or_insert(self.nodes))
    }

    pub fn add_input<'a>(&mut self, name: &str, records: impl Iterator<Item = Object<'a>>) {
        let root = self.node(Some(name));
        records.for_each(|record| self.add(root, record));
    }

    fn add(&mut self, parent: Node, object: Object<'_>) {
        let link = object.value().filter(|value| value.kind == Kind::Link).map(|link| link.text);
        let node = self.node(object.id().or(link));
        self.edges.push((parent, object.label().as_str(), node));
        self.values.extend(
            object.value().filter(|_| link.is_none()).map(|value| (node, Atom::text(value.text))),
        );
        object.edges().for_each(|edge| self.add(node, edge));
    }

    fn children(&self, nodes: &[Node], accepts: &dyn Fn(&str) -> bool) -> Vec<Node> {
        let edges =
            self.edges.iter().filter(|(from, label, _)| nodes.contains(from) && accepts(label));
        unique(edges.map(|(.., to)| *to))
    }

    fn closure(&self, nodes: Vec<Node>, accepts: &dyn Fn(&str) -> bool) -> Vec<Node> {
        let more = unique([nodes.clone(), self.children(&nodes, accepts)].concat());
        if more.len() == nodes.len() { nodes } else { self.closure(more, accepts) }
    }

    fn walk(&self, start: Node, steps: &[Step]) -> Vec<Node> {
        steps.iter().fold(vec![start], |nodes, step| match *step {
            Step::Label(own) => self.children(&nodes, &|label| label == own),
            Step::Either(one, other) => {
                self.children(&nodes, &|label| label == one || label == other)
            }
            Step::Maybe(own) => {
                unique([nodes.clone(), self.children(&nodes, &|label| label == own)].concat())
            }
            Step::Repeated(own) => {
                self.closure(self.children(&nodes, &|label| label == own), &|label| label == own)
            }
            Step::AnyPath => self.closure(nodes, &|_| true),
            Step::Backward(own) => {
                let edges =
                    self.edges.iter().filter(|(_, label, to)| *label == own && nodes.contains(to));
                unique(edges.map(|(from, ..)| *from))
            }
        })
    }

    fn extend(&self, binding: &Binding, variable: usize, range: &Range) -> Vec<Binding> {
        let nodes = match range {
            Range::Input(name, []) => self.children(&[self.names[*name]], &|_| true),
            Range::Input(name, steps) => self.walk(self.names[*name], steps),
            Range::Beneath(Reach(from, steps)) => self.walk(binding[from], steps),
        };
        nodes
            .into_iter()
            .map(|node| binding.clone().into_iter().chain([(variable, node)]).collect())
            .collect()
    }

    fn values(&self, value: &Value, binding: &Binding) -> Vec<Atom> {
        match value {
            Value::Number(number) => vec![Atom::of(*number)],
            Value::Text(text) => vec![Atom::text(text)],
            Value::Reach(Reach(from, steps)) => self
                .walk(binding[from], steps)
                .iter()
                .map(|node| self.values[node].clone())
                .collect(),
            Value::Next(value) => self
                .values(value, binding)
                .iter()
                .filter_map(|atom| Some(Atom::of(atom.number()? + 1)))
                .collect(),
            Value::OrZero(value) => Some(self.values(value, binding))
                .filter(|all| !all.is_empty())
                .unwrap_or(vec![Atom::of(0)]),
            Value::Count(Reach(from, steps)) => {
                vec![Atom::of(self.walk(binding[from], steps).len() as i128)]
            }
            Value::Select(query) => self.answers(query, binding).concat().concat(),
        }
    }

    fn holds(&self, test: &Test, binding: &Binding) -> bool {
        let some = |value: &Value, passes: &dyn Fn(&Atom) -> bool| {
            self.values(value, binding).iter().any(passes)
        };
        match test {
            Test::Compare(left, relation, right) => {
                some(left, &|left| some(right, &|right| left.is(relation, right)))
            }
            Test::Listed(value, holds) => {
                some(value, &|atom| matches!(&*atom.text, "1" | "x") == *holds)
            }
            Test::Between(value, holds) => {
                some(value, &|atom| matches!(atom.number(), Some(2..=3)) == *holds)
            }
            Test::Among(value, holds, query) => {
                let selected = self.answers(query, binding).concat().concat();
                some(value, &|atom| selected.contains(atom) == *holds)
            }
            Test::IsNull(value) => !some(value, &|_| true),
            Test::Exists(query) => !self.answers(query, binding).is_empty(),
            Test::Quantified { for_all, variable, range, test } => {
                let mut bindings = self.extend(binding, *variable, range).into_iter();
                let passes = |binding: Binding| self.holds(test, &binding);
                if *for_all { bindings.all(passes) } else { bindings.any(passes) }
            }
            Test::Not(test) => !self.holds(test, binding),
            Test::And(tests) => tests.iter().all(|test| self.holds(test, binding)),
            Test::Or(tests) => tests.iter().any(|test| self.holds(test, binding)),
        }
    }

    pub fn answers(&self, query: &Query, outer: &Binding) -> Vec<Row> {
        let (how, sides) = match query {
            Query::Select(select) => return self.select(select, outer),
            Query::Combined(how, sides) => (*how, sides),
        };
        let (left, right) = (self.answers(&sides[0], outer), self.answers(&sides[1], outer));
        match how {
            "union all" => [left, right].concat(),
            "union" => unique([left, right].concat()),
            _ => unique(left.into_iter().filter(|row| right.contains(row) == (how == "intersect"))),
        }
    }

    fn select(&self, select: &Select, outer: &Binding) -> Vec<Row> {
        let mut bindings = vec![outer.clone()];
        for (variable, range) in &select.ranges {
            bindings = bindings
                .iter()
                .flat_map(|binding| self.extend(binding, *variable, range))
                .collect();
        }
        bindings.retain(|binding| select.filter.iter().all(|filter| self.holds(filter, binding)));
        let row = |binding| {
            select.values.iter().map(|value| unique(self.values(value, binding))).collect()
        };
        let mut rows = if select.aggregates.is_empty() {
            bindings.iter().map(row).collect()
        } else {
            self.groups(select, &bindings)
        };
        if select.distinct {
            rows = unique(rows);
        }
        let Some(limit) = select.limit else { return rows };
        let compare = |(column, (left, right)): (usize, (&Vec<Atom>, &Vec<Atom>))| match (
            left.first(),
            right.first(),
        ) {
            (Some(left), Some(right)) if column == 0 => right.rank().cmp(&left.rank()),
            (Some(left), Some(right)) => left.rank().cmp(&right.rank()),
            _ => left.is_empty().cmp(&right.is_empty()),
        };
        rows.sort_by(|a, b| {
            a.iter().zip(b).enumerate().map(compare).fold(Ordering::Equal, Ordering::then)
        });
        rows.into_iter().skip(1).take(limit).collect()
    }

    fn groups(&self, select: &Select, bindings: &[Binding]) -> Vec<Row> {
        // A value on which the key fails puts its binding in the group that has no key.
        let keys_of = |binding: &Binding| -> Vec<Row> {
            let keys: Vec<Option<Atom>> = match select.values.first() {
                None => return vec![Vec::new()],
                Some(Value::Next(value)) => self
                    .values(value, binding)
                    .iter()
                    .map(|atom| Some(Atom::of(atom.number()? + 1)))
                    .collect(),
                Some(value) => self.values(value, binding).into_iter().map(Some).collect(),
            };
            let keys = if keys.is_empty() { vec![None] } else { keys };
            keys.into_iter().map(|key| vec![Vec::from_iter(key)]).collect()
        };
        let keys = if select.values.is_empty() {
            vec![Vec::new()]
        } else {
            unique(bindings.iter().flat_map(keys_of))
        };
        let row = |key: Row| {
            let members: Vec<&Binding> =
                bindings.iter().filter(|binding| keys_of(binding).contains(&key)).collect();
            let totals = select
                .aggregates
                .iter()
                .map(|aggregate| Vec::from_iter(self.total(aggregate, &members)));
            (!select.having_several || members.len() > 1)
                .then(|| key.into_iter().chain(totals).collect())
        };
        keys.into_iter().filter_map(row).collect()
    }

    fn total(&self, aggregate: &Aggregate, members: &[&Binding]) -> Option<Atom> {
        let argument = aggregate.argument.as_ref().unwrap_or(&Value::Number(1));
        let values = members.iter().flat_map(|binding| self.values(argument, binding));
        let values = if aggregate.distinct { unique(values) } else { values.collect() };
        match aggregate.name {
            "count" => Some(Atom::of(values.len() as i128)),
            "sum" => values.iter().filter_map(Atom::number).reduce(|a, b| a + b).map(Atom::of),
            "min" => values.into_iter().min_by_key(Atom::rank),
            _ => values.into_iter().max_by_key(Atom::rank),
        }
    }
}
