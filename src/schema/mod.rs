//! Schemas: checking records against one that is declared, and finding types in records that have none.
//!
//! A schema is a rooted graph whose edges carry tests of labels. Data fits it if the schema simulates the data.

mod check;
mod grouping;
mod parse;
mod places;
pub mod show;
mod simulation;
#[cfg(test)]
mod tests;
mod tokens;
pub mod types;
mod violations;

use oem::shape::{Form, Type};
use oem::{Label, Object};

pub use self::check::Report;
pub use self::violations::Violation;

/// Nodes are known by their numbers.
pub struct Schema {
    /// What messages call its file.
    name: String,
    nodes: Vec<Node>,
}

/// Its edges are the records.
const ROOT: usize = 0;

struct Node {
    form: Form,
    /// `None` allows any, with anything beneath them.
    edges: Option<Vec<Edge>>,
    line: usize,
}

struct Edge {
    labels: Predicate,
    /// What it leads to must fit one of these.
    targets: Vec<usize>,
}

/// A label passes if one of `any_of` matches it, and none of `except`.
struct Predicate {
    any_of: Vec<Name>,
    except: Vec<Name>,
}

enum Name {
    Exactly(Label),
    /// Folded. If it was written with a separator at its end, it must be a whole word of the label.
    Prefix {
        start: String,
        is_word: bool,
    },
}

impl Node {
    /// Whether its type covers `object`, which is no link or one that leads nowhere.
    fn admits(&self, object: Object<'_>) -> bool {
        let covers = |wanted: Type, found: Type| wanted.common(found) == wanted;
        match self.form {
            Form { held: Type::Value, .. } => true,
            Form { held, spelled } => {
                let found = Form::of(object);
                covers(held, found.held) && (spelled == held || covers(spelled, found.spelled))
            }
        }
    }

    /// The nodes that an edge with this label may lead to. One may come twice.
    fn targets(&self, label: Label) -> impl Iterator<Item = usize> {
        let edges = self.edges.iter().flatten().filter(move |edge| edge.labels.passes(label));
        edges.flat_map(|edge| edge.targets.iter().copied())
    }
}

impl Predicate {
    fn passes(&self, label: Label) -> bool {
        let matches = |name: &Name| name.matches(label);
        self.any_of.iter().any(matches) && !self.except.iter().any(matches)
    }
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == '-' || c == '_'
}

impl Name {
    fn prefix(written: &str) -> Name {
        let stem = written.trim_end_matches(is_separator);
        match stem.is_empty() {
            true => Name::Prefix { start: Label::fold(written), is_word: false },
            false => Name::Prefix { start: Label::fold(stem), is_word: stem.len() < written.len() },
        }
    }

    fn matches(&self, label: Label) -> bool {
        match self {
            Name::Exactly(own) => *own == label,
            Name::Prefix { start, is_word } => {
                let mut ends = label.as_str().match_indices(is_separator);
                label.folded().starts_with(start)
                    && (!is_word
                        || ends.any(|(end, _)| Label::fold(&label.as_str()[..end]) == *start))
            }
        }
    }
}
