//! Nested objects that have ids. They are fused on their own, and then put inside each parent.

use foldhash::HashMap;
use oem::{Object, ObjectBuf};

use super::fragment::NESTED_MARK;
use super::run::Run;

/// How deep nested objects can go in one object of a view.
pub const MAX_DEPTH: usize = 200;
/// How often nested objects that themselves nest can be repeated in one object of a view.
pub const MAX_REPEATS: usize = 1_000_000;

/// The objects nest in each other so often that printing them inside their parents would not end.
pub struct TooLarge;

/// A view's fused nested objects, by id.
pub struct Nested<'n>(HashMap<&'n str, Object<'n>>);

impl<'n> Nested<'n> {
    pub fn of(runs: &'n [Run]) -> Nested<'n> {
        Nested(
            runs.iter()
                .flat_map(Run::objects)
                .filter_map(|object| Some((object.id()?, object)))
                .collect(),
        )
    }

    pub fn expansion(&'n self) -> Expansion<'n> {
        Expansion {
            nested: self,
            ancestors: Vec::new(),
            expansions_left: self.0.len() + MAX_REPEATS,
        }
    }
}

/// Copies the edges of one object, with its nested objects in their places.
pub struct Expansion<'n> {
    nested: &'n Nested<'n>,
    ancestors: Vec<&'n str>,
    expansions_left: usize,
}

impl Expansion<'_> {
    /// Appends `edge`, with `origin` unless it has its own.
    pub fn copy(
        &mut self,
        edge: Object<'_>,
        origin: &str,
        out: &mut ObjectBuf,
    ) -> Result<(), TooLarge> {
        let origin = if edge.origin().is_empty() { origin } else { edge.origin() };
        let link = edge.value().filter(|_| edge.id() == Some(NESTED_MARK));
        let target = link.and_then(|link| self.nested.0.get_key_value(link.text));
        let open = out.open(edge.label());
        match target.filter(|(id, _)| !self.ancestors.contains(id)) {
            Some((id, object)) => {
                self.expansions_left = self
                    .expansions_left
                    .checked_sub(1)
                    .filter(|_| self.ancestors.len() < MAX_DEPTH)
                    .ok_or(TooLarge)?;
                self.ancestors.push(id);
                object.edges().try_for_each(|inner| self.copy(inner, object.origin(), out))?;
                self.ancestors.pop();
                out.close_from(open, None, Some(id), origin);
            }
            // An object that is nested in itself stays a link.
            None if link.is_some() => out.close_from(open, link, None, origin),
            None => {
                edge.edges().try_for_each(|inner| self.copy(inner, "", out))?;
                out.close_from(open, edge.value(), edge.id(), origin);
            }
        }
        Ok(())
    }
}
