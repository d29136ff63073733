//! Writing the JSON form. What has its default is left out.

use mediator::syntax::Name;
use serde_json::{Map, Value, json};

use super::{DIRECTIONS, VERSION};
use crate::duo::tree::{
    Definition, Direction, Filter, Link, Names, Node, Pattern, Query, Select, Set, Snippet, Way,
};

type Members = Vec<(&'static str, Value)>;

pub fn write(Query { uses, graphs, answer }: &Query) -> String {
    let graph = |(graph, own): &(Name, Definition)| {
        object([vec![("name", name(graph))], definition(own)].concat())
    };
    let start = vec![
        ("version", json!(VERSION)),
        ("use", list(uses, name)),
        ("graphs", list(graphs, graph)),
    ];
    format!("{:#}\n", object([start, definition(answer)].concat()))
}

fn object(members: Members) -> Value {
    let is_default = |value: &Value| {
        [json!(null), json!(false), json!(""), json!([]), json!({})].contains(value)
    };
    let members = members.into_iter().filter(|(_, value)| !is_default(value));
    Value::Object(members.map(|(key, value)| (key.to_owned(), value)).collect())
}

fn list<T>(items: &[T], write: impl Fn(&T) -> Value) -> Value {
    items.iter().map(write).collect()
}

fn name(name: &Name) -> Value {
    json!(name.text)
}

fn snippet(snippet: &Snippet) -> Value {
    json!(snippet.text)
}

fn definition(definition: &Definition) -> Members {
    match definition {
        Definition::Select(own) => select(own),
        Definition::Combined(operation, operands) => vec![(operation.word(), list(operands, name))],
        Definition::Complement(graph) => vec![("complement", name(graph))],
    }
}

fn select(Select { pattern: own, columns, order, limit }: &Select) -> Members {
    let columns = list(columns, |(value, label)| {
        object(vec![("value", snippet(value)), ("as", label.as_ref().map(name).into())])
    });
    let order = list(order, |(value, is_descending)| {
        object(vec![("value", snippet(value)), ("descending", json!(is_descending))])
    });
    [pattern(own), vec![("return", columns), ("order", order), ("limit", json!(limit))]].concat()
}

fn pattern(own: &Pattern) -> Members {
    let set = |set: &Set| match set {
        Set::Graph(graph) => name(graph),
        Set::Select(own) => object(select(own)),
    };
    let comparisons = list(&own.comparisons, |comparison| {
        let relation = if comparison.is_equality { "equals" } else { "includes" };
        let [left, right] = comparison.sides.each_ref().map(set);
        json!({"left": left, "relation": relation, "right": right})
    });
    vec![
        ("nodes", list(&own.nodes, node)),
        ("edges", list(&own.links, link)),
        ("compare", comparisons),
        ("not", list(&own.negated, |inner| object(pattern(inner)))),
        ("where", own.condition.as_ref().map(snippet).into()),
    ]
}

fn names(key: &'static str, Names { names, are_excluded }: &Names) -> Members {
    vec![(key, list(names, name)), ("exclude", json!(are_excluded))]
}

fn filter(Filter { has, condition }: &Filter) -> Members {
    let has: Map<String, Value> =
        has.iter().map(|(label, value)| (label.text.clone(), snippet(value))).collect();
    vec![("has", has.into()), ("where", condition.as_ref().map(snippet).into())]
}

fn node(node: &Node) -> Value {
    let (id, is) = (("id", name(&node.name)), ("is", node.is.as_ref().map(snippet).into()));
    object([vec![id], names("types", &node.kinds), vec![is], filter(&node.filter)].concat())
}

fn link(Link { from, to, way, repeat, path, best, .. }: &Link) -> Value {
    let way = match way {
        Way::Bracket(branches) => vec![("branches", list(branches, |it| object(pattern(it))))],
        Way::Edge(edge) => {
            let is_unusual = edge.direction != Direction::Forward;
            let direction = is_unusual.then(|| DIRECTIONS[edge.direction as usize].0);
            let own =
                vec![("id", edge.name.as_ref().map(name).into()), ("direction", json!(direction))];
            [own, names("labels", &edge.labels), filter(&edge.filter)].concat()
        }
    };
    let best = best.as_ref();
    let rest = vec![
        ("repeat", json!(repeat.sign())),
        ("path", path.as_ref().map(name).into()),
        ("best", json!(best.map(|best| if best.is_longest { "longest" } else { "shortest" }))),
        ("by", best.and_then(|best| best.by.as_ref()).map(snippet).into()),
    ];
    object([vec![("from", name(from)), ("to", name(to))], way, rest].concat())
}
