//! The shapes that a project keeps of its sources, in `.medley/shapes.json`.
//!
//! A kept shape has every path and type that a stored run has seen, with the counts of the latest.
//! So what is gone stays, with a count of 0, until the shape is shrunk.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::PathBuf;

use oem::Label;
use oem::shape::{Form, Node, Shape, Types};
use serde::{Deserialize, Serialize};
use wrappers::live::Veil;
use wrappers::output::{Staged, WriteError};

use super::drift::FEW;
use super::look::{Look, hide_labels};
use super::samples::{Samples, drop_secrets};
use crate::problem::Problem;
use crate::project::Project;

const VERSION: u32 = 1;
/// Past these, labels are most likely data, such as the keys of a map. No more of them are kept.
const MOST_CHILDREN: usize = 1000;
const MOST_PATHS: usize = 20_000;

#[derive(Default, Deserialize, Serialize)]
pub struct Kept {
    /// That of the last look. Empty if there was none.
    pub recipe: String,
    /// Whether the counts are of every record.
    pub is_whole: bool,
    #[serde(with = "stored")]
    pub shape: Shape,
    pub samples: Samples,
}

impl Kept {
    /// Whether another label can be kept beneath this node.
    pub fn has_room(&self, parent: usize) -> bool {
        self.shape.node(parent).children.len() < MOST_CHILDREN && self.shape.paths() < MOST_PATHS
    }

    /// Takes out what has become a secret since it was kept.
    pub fn hide(&mut self, veil: &Veil) {
        drop_secrets(&mut self.samples.records, veil);
        hide_labels(&mut self.shape, veil);
    }

    /// Takes in the paths and types of `look`, and its counts unless it saw too little to replace those here.
    pub fn grow(&mut self, look: &Look) {
        let counts = look.is_whole
            || look.recipe != self.recipe
            || look.shape.records() >= self.shape.records().min(FEW);
        if counts {
            for number in 1..=self.shape.paths() {
                let node = self.shape.node_mut(number);
                (node.objects, node.present, node.repeated, node.most) = (0, 0, 0, 0);
                node.types = node.types.iter().map(|(form, _)| (form, 0)).collect();
            }
            self.shape.node_mut(Shape::ROOT).objects = look.shape.records();
            (self.recipe, self.is_whole) = (look.recipe.clone(), look.is_whole);
        }
        let mut numbers = vec![Some(Shape::ROOT)];
        for seen in (1..=look.shape.paths()).map(|number| look.shape.node(number)) {
            let fits =
                |at: &usize| self.shape.child(*at, seen.label).is_some() || self.has_room(*at);
            let number =
                numbers[seen.parent].filter(fits).map(|at| self.shape.child_or_new(at, seen.label));
            numbers.push(number);
            let Some(node) = number.map(|number| self.shape.node_mut(number)) else { continue };
            seen.types
                .iter()
                .for_each(|(form, count)| node.types.add(form, if counts { count } else { 0 }));
            if counts {
                copy_counts(seen, node);
            }
        }
    }

    /// Drops the paths and types that the source no longer has, and returns how many of each.
    pub fn shrink(&mut self) -> (usize, usize) {
        let (old, mut types) = (std::mem::take(&mut self.shape), 0);
        self.shape.node_mut(Shape::ROOT).objects = old.records();
        let mut numbers = vec![Some(Shape::ROOT)];
        for node in (1..=old.paths()).map(|number| old.node(number)) {
            let parent = numbers[node.parent].filter(|_| node.count() > 0);
            let number = parent.map(|parent| self.shape.child_or_new(parent, node.label));
            numbers.push(number);
            let Some(new) = number.map(|number| self.shape.node_mut(number)) else { continue };
            copy_counts(node, new);
            new.types = node.types.iter().filter(|(_, count)| *count > 0).collect();
            types += node.types.iter().count() - new.types.iter().count();
        }
        self.samples.narrow_to(&self.shape);
        (old.paths() - self.shape.paths(), types)
    }
}

fn copy_counts(from: &Node, to: &mut Node) {
    (to.objects, to.present, to.repeated, to.most) =
        (from.objects, from.present, from.repeated, from.most);
}

/// All the kept shapes of a project. Only the holder of the project's lock may save it.
pub struct Shelf {
    path: PathBuf,
    /// The file as it was found.
    text: Vec<u8>,
    file: File,
}

#[derive(Deserialize, Serialize)]
struct File {
    version: u32,
    sources: BTreeMap<String, Kept>,
}

#[derive(Deserialize)]
struct Versioned {
    version: u32,
}

impl Shelf {
    pub fn open(project: &Project) -> Result<Shelf, Problem> {
        let path = project.folder.join(".medley").join("shapes.json");
        let unreadable = |reason: String| {
            Problem::error(format!("cannot read the kept shapes in {}: {reason}", path.display()))
                .hint("no drift is found meanwhile; remove the file, and the next stored run starts anew")
        };
        let text = match std::fs::read(&path) {
            Ok(text) => text,
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let file = File { version: VERSION, sources: BTreeMap::new() };
                return Ok(Shelf { path, text: Vec::new(), file });
            }
            Err(error) => return Err(unreadable(error.to_string())),
        };
        if serde_json::from_slice(&text).is_ok_and(|it: Versioned| it.version > VERSION) {
            return Err(unreadable("a later release of medley wrote them".to_owned()));
        }
        let file = serde_json::from_slice(&text).map_err(|error| unreadable(error.to_string()))?;
        Ok(Shelf { path, text, file })
    }

    pub fn get(&mut self, source: &str) -> Option<&mut Kept> {
        self.file.sources.get_mut(source)
    }

    pub fn entry(&mut self, source: &str) -> &mut Kept {
        self.file.sources.entry(source.to_owned()).or_default()
    }

    /// The file changes all at once or not at all.
    pub fn save(&self) -> Result<(), Problem> {
        let text = serde_json::to_vec(&self.file).expect("its keys are text");
        if text == self.text {
            return Ok(());
        }
        let staged = Staged::write(&self.path, |out| Ok(out.write_all(&text)?));
        staged.and_then(|staged| staged.publish().map_err(WriteError::from)).map_err(|error| {
            Problem::error(format!("cannot keep the shapes in {}: {error}", self.path.display()))
        })
    }
}

/// A shape as a list of its nodes, the root first. It holds no values.
mod stored {
    use serde::de::Error;
    use serde::{Deserializer, Serializer};

    use super::*;

    #[derive(Deserialize, Serialize)]
    struct Stored {
        parent: usize,
        label: String,
        objects: u64,
        present: u64,
        repeated: u64,
        most: u64,
        /// The type, the type that it spells, and the count.
        types: Vec<(String, String, u64)>,
    }

    pub fn serialize<S: Serializer>(shape: &Shape, serializer: S) -> Result<S::Ok, S::Error> {
        let named = |(form, count): (Form, u64)| {
            (form.held.name().into(), form.spelled.name().into(), count)
        };
        serializer.collect_seq((0..=shape.paths()).map(|number| {
            let node = shape.node(number);
            let Node { parent, objects, present, repeated, most, .. } = *node;
            let (label, types) = (node.label.to_string(), node.types.iter().map(named).collect());
            Stored { parent, label, objects, present, repeated, most, types }
        }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Shape, D::Error> {
        let mut shape = Shape::default();
        for (number, stored) in Vec::<Stored>::deserialize(deserializer)?.into_iter().enumerate() {
            let is_in_place = number == Shape::ROOT
                || stored.parent < number
                    && shape.child_or_new(stored.parent, Label::new(&stored.label)) == number;
            let form = |(held, spelled, count): &(String, String, u64)| {
                let is_named =
                    |form: &Form| form.held.name() == held && form.spelled.name() == spelled;
                Some((Form::ALL.into_iter().find(is_named)?, *count))
            };
            let types: Option<Types> = stored.types.iter().map(form).collect();
            let types = types
                .filter(|_| is_in_place)
                .ok_or_else(|| D::Error::custom("a path is damaged"))?;
            let node = shape.node_mut(number);
            (node.objects, node.present) = (stored.objects, stored.present);
            (node.repeated, node.most, node.types) = (stored.repeated, stored.most, types);
        }
        Ok(shape)
    }
}
