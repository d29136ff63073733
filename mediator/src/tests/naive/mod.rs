//! MSL as the manual defines it, with no thought for speed: trees, nested loops, and repetition
//! until nothing changes. It shares only the parser and the functions with the engine.

mod body;
mod head;

use std::cell::Cell;
use std::collections::BTreeSet;
use std::fmt;

use oem::{Kind, Label, Object, ObjectBuf, Value};

use crate::syntax::Spec;

/// A source, and the number of a record in it.
type Origin = Option<(usize, usize)>;

#[derive(Clone, PartialEq)]
pub struct Tree {
    pub label: Label,
    pub value: Option<(Kind, String)>,
    pub id: Option<String>,
    pub edges: Vec<Tree>,
    pub origin: Origin,
}

impl Tree {
    pub fn empty(label: Label) -> Tree {
        Tree { label, value: None, id: None, edges: Vec::new(), origin: None }
    }

    pub fn read(object: Object<'_>) -> Tree {
        let (value, id) = (
            object.value().map(|value| (value.kind, value.text.to_owned())),
            object.id().map(str::to_owned),
        );
        Tree {
            value,
            id,
            edges: object.edges().map(Tree::read).collect(),
            ..Tree::empty(object.label())
        }
    }

    pub fn write(&self, out: &mut ObjectBuf) {
        let open = out.open(self.label);
        self.edges.iter().for_each(|edge| edge.write(out));
        out.close(open, self.value(), self.id.as_deref());
    }

    fn value(&self) -> Option<Value<'_>> {
        self.value.as_ref().map(|(kind, text)| Value { kind: *kind, text })
    }

    /// What equal edges and joining values have in common.
    fn spelling(&self) -> String {
        let mut edges = self.edges.clone();
        edges.sort_by_key(|edge| edge.label.folded());
        let quote = |edge: &Tree| {
            if edge.id.is_some() || edge.value.is_some() {
                format!("{:?}", edge.spelling())
            } else {
                edge.spelling()
            }
        };
        let spelled = first_of_each(
            edges.iter().map(|edge| format!("<{:?}{}>", edge.label.folded(), quote(edge))),
            String::clone,
        );
        self.id
            .clone()
            .or(self.value.clone().map(|(_, text)| text))
            .unwrap_or(format!("{{{}}}", spelled.concat()))
    }

    /// The object without its order and its types.
    pub fn unordered(&self) -> String {
        let mut edges: Vec<String> = self.edges.iter().map(Tree::unordered).collect();
        edges.sort();
        edges.dedup();
        format!(
            "<{:?} {} {:?} {}>",
            self.id,
            self.label.folded(),
            self.value().map(|value| value.text),
            edges.concat()
        )
    }

    fn with_origin(mut self, origin: Origin) -> Tree {
        self.origin = self.origin.or(origin);
        self.edges = self.edges.into_iter().map(|edge| edge.with_origin(self.origin)).collect();
        self
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut buffer = ObjectBuf::default();
        self.write(&mut buffer);
        buffer.first().fmt(f)
    }
}

fn first_of_each<T, K: PartialEq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<T> {
    let (mut kept, mut keys) = (Vec::new(), Vec::new());
    for (key, item) in items.into_iter().map(|item| (key(&item), item)) {
        if !keys.contains(&key) {
            keys.push(key);
            kept.push(item);
        }
    }
    kept
}

/// All the data that rules can see.
struct World<'w> {
    names: &'w [Label],
    sources: Vec<Vec<Tree>>,
    views: Vec<Vec<Tree>>,
    /// Set when a rule has more matches than nested loops can afford.
    gave_up: Cell<bool>,
}

/// Builds the views level by level, each again and again until it stops changing. `None` if the case is too large.
pub fn evaluate(spec: &Spec, names: &[Label], sources: &[Vec<Tree>]) -> Option<Vec<Vec<Tree>>> {
    let numbered = |(source, records): (usize, &Vec<Tree>)| {
        records
            .iter()
            .enumerate()
            .map(|(index, record)| record.clone().with_origin(Some((source, index))))
            .collect()
    };
    let labels = first_of_each(spec.rules.iter().map(|rule| rule.view), |view| *view);
    let (sources, views) =
        (sources.iter().enumerate().map(numbered).collect(), vec![Vec::new(); labels.len()]);
    let mut world = World { names, sources, views, gave_up: Cell::new(false) };
    let state = |world: &World<'_>| {
        world.views.iter().flatten().map(Tree::unordered).collect::<BTreeSet<String>>()
    };
    // A generated view ends in its level, and reads only views of that level or below.
    for level in ['0', '1', '2'] {
        let mut before = None;
        while before.replace(state(&world)) != before {
            for view in (0..labels.len()).filter(|view| labels[*view].as_str().ends_with(level)) {
                world.views[view] = head::build_view(spec, labels[view], &world);
                if world.gave_up.get() {
                    return None;
                }
            }
        }
    }
    Some(world.views)
}
