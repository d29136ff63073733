//! Shapes: how they are shown, and how they are kept between runs. Nothing here knows of the command line.

mod dot;
pub mod drift;
pub mod kept;
pub mod look;
mod mermaid;
mod picture;
pub mod records;
pub mod samples;
mod tree;

use crate::problem::steers;
use oem::shape::{Form, Shape, Target, Type};

pub use self::dot::dot;
pub use self::mermaid::mermaid;
pub use self::records::{LISTS, records};
pub use self::tree::tree;

/// The part of a shape that is shown.
#[derive(Clone, Copy)]
pub struct Shown<'s> {
    pub shape: &'s Shape,
    /// How many labels beneath a record.
    pub depth: usize,
}

impl Shown<'_> {
    /// As [`Shape::walk`].
    fn walk(self) -> impl Iterator<Item = (usize, usize)> {
        self.shape.walk().filter(move |(_, length)| length - 1 <= self.depth)
    }

    /// The type of a node, and where its links lead: `link → person`.
    fn type_of(self, number: usize) -> String {
        let node = self.shape.node(number);
        if self.is_set_edge(number) {
            let own = node.types.common();
            return if own.held == Type::Object { "edge".into() } else { format!("edge, {own}") };
        }
        let is_all_links = node.types.common().held == Type::Link;
        let name = |target: &Target| match target.node == number && is_all_links {
            true => oem::shape::step(target.label),
            false => self.shape.path(target.node),
        };
        let mut names: Vec<String> = node.targets.iter().map(name).collect();
        names.dedup();
        match names.is_empty() {
            true => node.types.common().to_string(),
            false => format!("{} → {}", node.types.common(), names.join(", ")),
        }
    }

    /// If a node's objects have links called `from` and `to`, it is an edge between those two sets.
    ///
    /// Some may be faulty, but half at least must have each end, and one at least both.
    fn ends(self, number: usize) -> Option<[usize; 2]> {
        let objects = self.shape.node(number).objects;
        let end = |name: &str| {
            self.shape.child(number, oem::Label::new(name)).filter(|end| {
                let end = self.shape.node(*end);
                let links = end.types.of(Form::plain(Type::Link));
                links >= end.count().div_ceil(2) && end.present >= objects.div_ceil(2)
            })
        };
        let ends = [end("from")?, end("to")?];
        let [from, to] = ends.map(|end| self.shape.node(end).present);
        (from.saturating_add(to) > objects).then_some(ends)
    }

    fn is_set_edge(self, number: usize) -> bool {
        self.ends(number).is_some()
    }
}

/// A share that is never rounded to all or to none.
fn percent(part: u64, whole: u64) -> String {
    match (part as f64 * 100.0 / whole.max(1) as f64).round() {
        _ if part == 0 => "0%".to_owned(),
        _ if part >= whole => "100%".to_owned(),
        ..1.0 => "<1%".to_owned(),
        99.5.. => ">99%".to_owned(),
        rounded => format!("{rounded}%"),
    }
}

/// Other people's text on one line, without the characters that steer a terminal.
fn harmless(text: &str) -> String {
    text.chars()
        .map(|c| if steers(c) { c.escape_default().to_string() } else { c.into() })
        .collect()
}
