//! How some objects differ from those that were expected.

use std::cmp::Reverse;
use std::collections::VecDeque;

use foldhash::HashMap;
use oem::{Object, ObjectBuf};

/// An edge that more objects have than this does not tell which of them another one was.
const MAX_SHARERS: usize = 20;

#[derive(Default)]
pub struct Difference<'o> {
    /// In the order of the objects, with those that are gone last.
    pub changes: Vec<Change<'o>>,
    /// The first object that now comes after one that it came before.
    pub moved: Option<Numbered<'o>>,
}

/// An object, and its place among its kind from 0.
pub type Numbered<'o> = (usize, Object<'o>);

pub enum Change<'o> {
    Added(Numbered<'o>),
    Removed(Numbered<'o>),
    /// It is the object as it was expected.
    Changed(Numbered<'o>, Vec<LabelChange>),
}

/// The values at one path, in OEM's text form.
pub struct LabelChange {
    pub path: String,
    pub old: Vec<String>,
    pub new: Vec<String>,
}

impl<'o> Difference<'o> {
    pub fn between(expected: &'o ObjectBuf, actual: &'o ObjectBuf) -> Difference<'o> {
        let (old, new): (Vec<_>, Vec<_>) =
            (expected.objects().collect(), actual.objects().collect());
        let mut pairs = Pairs::new(&old, &new);
        pairs.by_key(|object| Some(object.to_string()));
        pairs.by_key(|object| object.id().map(str::to_owned));
        pairs.by_likeness();
        pairs.by_place();

        let (mut difference, mut latest) = (Difference::default(), 0);
        for ((number, &object), partner) in new.iter().enumerate().zip(&pairs.partners) {
            let Some(partner) = *partner else {
                difference.changes.push(Change::Added((number, object)));
                continue;
            };
            let mut labels = Vec::new();
            compare("", old[partner], object, &mut labels);
            if !labels.is_empty() {
                difference.changes.push(Change::Changed((partner, old[partner]), labels));
            }
            if partner < latest {
                difference.moved.get_or_insert((partner, old[partner]));
            }
            latest = latest.max(partner);
        }
        difference.changes.extend(pairs.free_old().map(Change::Removed));
        difference
    }

    pub fn is_none(&self) -> bool {
        self.changes.is_empty() && self.moved.is_none()
    }
}

/// Which old object each new one was.
struct Pairs<'p, 'o> {
    old: &'p [Object<'o>],
    new: &'p [Object<'o>],
    partners: Vec<Option<usize>>,
    is_taken: Vec<bool>,
}

impl<'p, 'o> Pairs<'p, 'o> {
    fn new(old: &'p [Object<'o>], new: &'p [Object<'o>]) -> Self {
        Pairs { old, new, partners: vec![None; new.len()], is_taken: vec![false; old.len()] }
    }

    fn free_old(&self) -> impl Iterator<Item = Numbered<'o>> {
        self.old.iter().copied().enumerate().filter(|(number, _)| !self.is_taken[*number])
    }

    fn free_new(&self) -> Vec<Numbered<'o>> {
        self.new
            .iter()
            .copied()
            .enumerate()
            .filter(|(it, _)| self.partners[*it].is_none())
            .collect()
    }

    fn join(&mut self, old: usize, new: usize) {
        (self.partners[new], self.is_taken[old]) = (Some(old), true);
    }

    fn by_key(&mut self, key: impl Fn(Object<'_>) -> Option<String>) {
        let mut waiting = HashMap::<String, VecDeque<usize>>::default();
        for (number, key) in self.free_old().filter_map(|(number, it)| Some((number, key(it)?))) {
            waiting.entry(key).or_default().push_back(number);
        }
        for (number, object) in self.free_new() {
            if let Some(old) = key(object).and_then(|key| waiting.get_mut(&key)?.pop_front()) {
                self.join(old, number);
            }
        }
    }

    /// Pairs objects without ids that have their first edge or half of all in common, the most alike first.
    fn by_likeness(&mut self) {
        let mut sharers = HashMap::<String, Vec<usize>>::default();
        for (number, object) in self.free_old().filter(|(_, object)| object.id().is_none()) {
            for edge in object.edges() {
                sharers.entry(edge.to_string()).or_default().push(number);
            }
        }
        sharers.values_mut().for_each(Vec::dedup);
        let mut candidates = Vec::new();
        for (new, object) in self.free_new().into_iter().filter(|(_, it)| it.id().is_none()) {
            let lists: Vec<_> =
                object.edges().flat_map(|it| sharers.get(&it.to_string())).collect();
            let telling = lists.iter().filter(|list| list.len() <= MAX_SHARERS);
            let mut olds: Vec<usize> = telling.flat_map(|list| list.iter().copied()).collect();
            olds.sort_unstable();
            olds.dedup();
            for old in olds {
                let shared = lists.iter().filter(|list| list.binary_search(&old).is_ok()).count();
                let both = [object, self.old[old]];
                let [own, other] = both.map(|it| it.edges().next().map(|edge| edge.to_string()));
                if own == other || both.iter().any(|it| 2 * shared >= it.edges().count()) {
                    candidates.push((Reverse(shared), old.abs_diff(new), old, new));
                }
            }
        }
        candidates.sort_unstable();
        for (_, _, old, new) in candidates {
            if !self.is_taken[old] && self.partners[new].is_none() {
                self.join(old, new);
            }
        }
    }

    /// What is left at the same place of as long a list is one object, all of whose values changed.
    fn by_place(&mut self) {
        for (number, object) in self.free_new() {
            let is_as_long = self.old.len() == self.new.len();
            if is_as_long
                && !self.is_taken[number]
                && object.id().or(self.old[number].id()).is_none()
            {
                self.join(number, number);
            }
        }
    }
}

/// The order of one label's values counts, and that of different labels does not.
fn compare(prefix: &str, old: Object<'_>, new: Object<'_>, changes: &mut Vec<LabelChange>) {
    let mut note = |name: &str, old: Vec<String>, new: Vec<String>| {
        changes.extend((old != new).then(|| LabelChange {
            path: format!("{prefix}{name}"),
            old,
            new,
        }))
    };
    note("@label", vec![old.label().to_string()], vec![new.label().to_string()]);
    note(
        "@id",
        Vec::from_iter(old.id().map(str::to_owned)),
        Vec::from_iter(new.id().map(str::to_owned)),
    );
    note("@value", Vec::from_iter(value_of(old)), Vec::from_iter(value_of(new)));

    let (mut labels, mut values) = (Vec::new(), HashMap::<&str, [Vec<Object<'_>>; 2]>::default());
    for (side, object) in [old, new].into_iter().enumerate() {
        for edge in object.edges() {
            let label = edge.label().as_str();
            labels.extend((!values.contains_key(label)).then_some(label));
            values.entry(label).or_default()[side].push(edge);
        }
    }
    for label in labels {
        match values[label].each_ref().map(Vec::as_slice) {
            [[old], [new]] if old.has_edges() && new.has_edges() => {
                compare(&format!("{prefix}{label}."), *old, *new, changes);
            }
            sides => {
                let [old, new] = sides.map(|all| all.iter().map(|it| content(*it)).collect());
                let path = format!("{prefix}{label}");
                changes.extend((old != new).then_some(LabelChange { path, old, new }));
            }
        }
    }
}

fn value_of(object: Object<'_>) -> Option<String> {
    let (value, mut text) = (object.value()?, String::new());
    match value.kind {
        oem::Kind::Text => oem::text::write_quoted(&mut text, value.text),
        oem::Kind::Link => oem::text::write_reference(&mut text, value.text),
        _ => text += value.text,
    }
    Some(text)
}

/// All of `object` but its label.
pub fn content(object: Object<'_>) -> String {
    let edges = (object.has_edges() || object.value().is_none()).then(|| {
        format!("{{{}}}", object.edges().map(|it| it.to_string()).collect::<Vec<_>>().join(" "))
    });
    let id = object.id().map(|id| format!("&{id}"));
    [id, value_of(object), edges].into_iter().flatten().collect::<Vec<_>>().join(" ")
}
