//! Gathers the values that records have beneath each path.

use std::borrow::Cow;
use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label, Object};

const MOST_PATHS: usize = 200;
const MOST_DEPTH: usize = 4;

/// The labels of the two parts of a person's name, in folded form.
const NAME_PARTS: [&[&str]; 2] = [
    &["given", "givenname", "first", "firstname", "forename"],
    &["family", "familyname", "last", "lastname", "surname"],
];

pub struct Gathered<'a> {
    pub record: usize,
    pub text: Cow<'a, str>,
}

pub struct Path<'a> {
    pub steps: Vec<Label>,
    pub values: Vec<Gathered<'a>>,
    /// If the path leads to people, the labels of their given and family names. The values join the two.
    pub name_parts: Option<[Label; 2]>,
    /// Whether the records are those people themselves, so that no record has the path.
    pub is_joined: bool,
}

#[derive(Default)]
pub struct Paths<'a> {
    all: Vec<Path<'a>>,
    places: HashMap<Vec<Label>, usize>,
    /// The paths of nested objects that repeat.
    lists: HashSet<Vec<Label>>,
}

impl<'a> Paths<'a> {
    pub fn add(&mut self, object: Object<'a>, steps: &mut Vec<Label>, record: usize) {
        let mut entered = HashSet::default();
        // A rule cannot name an empty label, and a link is no value to compare.
        for edge in object.edges().filter(|edge| !edge.label().as_str().trim().is_empty()) {
            steps.push(edge.label());
            match edge.value() {
                Some(value) if value.kind == Kind::Link => {}
                Some(value) => self.note(steps, Gathered { record, text: value.text.into() }, None),
                None => {
                    if let Some((parts, name)) = person(edge) {
                        self.note(steps, Gathered { record, text: name.into() }, Some(parts));
                    }
                    if !entered.insert(edge.label()) {
                        self.lists.insert(steps.clone());
                    } else if steps.len() < MOST_DEPTH {
                        self.add(edge, steps, record);
                    }
                }
            }
            steps.pop();
        }
    }

    fn note(&mut self, steps: &[Label], value: Gathered<'a>, name_parts: Option<[Label; 2]>) {
        if !self.places.contains_key(steps) && self.all.len() < MOST_PATHS {
            self.places.insert(steps.to_vec(), self.all.len());
            self.all.push(Path {
                steps: steps.to_vec(),
                values: Vec::new(),
                name_parts,
                is_joined: false,
            });
        }
        if let Some(place) = self.places.get(steps) {
            self.all[*place].values.push(value);
        }
    }

    /// Adds a `name` if the records have one only in two parts.
    pub fn join_names(&mut self) {
        let own = |labels: &[&str]| {
            let mut all = self.all.iter();
            all.find(|path| matches!(path.steps[..], [only] if labels.contains(&only.folded())))
        };
        let (Some(given), Some(family), None) =
            (own(NAME_PARTS[0]), own(NAME_PARTS[1]), own(&["name", "fullname"]))
        else {
            return;
        };
        let mut parts = BTreeMap::<usize, Vec<&str>>::new();
        for value in given.values.iter().chain(&family.values) {
            parts.entry(value.record).or_default().push(&value.text);
        }
        let join =
            |(record, parts): (usize, Vec<&str>)| Gathered { record, text: parts.join(" ").into() };
        self.all.push(Path {
            steps: vec![Label::new("name")],
            values: parts.into_iter().map(join).collect(),
            name_parts: Some([given.steps[0], family.steps[0]]),
            is_joined: true,
        });
    }

    /// The paths whose steps before the last never repeat, in order of first appearance.
    pub fn outside_lists(&self) -> impl Iterator<Item = &Path<'a>> {
        let is_in_list =
            |steps: &[Label]| (1..steps.len()).any(|n| self.lists.contains(&steps[..n]));
        self.all.iter().filter(move |path| !is_in_list(&path.steps))
    }
}

pub fn is_name_part(label: Label) -> bool {
    NAME_PARTS.iter().any(|labels| labels.contains(&label.folded()))
}

fn person(object: Object<'_>) -> Option<([Label; 2], String)> {
    let part = |labels: &[&str]| object.edges().find(|it| labels.contains(&it.label().folded()));
    let (given, family) = (part(NAME_PARTS[0])?, part(NAME_PARTS[1])?);
    let name = format!("{} {}", given.value()?, family.value()?);
    // Links to a first and a last page have such labels too.
    (!name.contains(|c: char| c == '/' || c.is_numeric()))
        .then(|| ([given.label(), family.label()], name))
}
