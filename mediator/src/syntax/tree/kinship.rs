//! `generalize` and `specialize` lines, and the private views that hold parts of a view in a hierarchy.

use oem::Label;

use super::Name;
use crate::Span;

/// `generalize view from others.` or `specialize view from others.`
#[derive(Clone, Debug)]
pub struct Kinship {
    pub generalizes: bool,
    pub view: Name,
    pub from: Vec<Name>,
    pub span: Span,
}

impl Kinship {
    pub fn keyword(&self) -> &'static str {
        if self.generalizes { "generalize" } else { "specialize" }
    }
}

/// How much of a view in a hierarchy is meant. Each holds the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Extent {
    /// What its rules build.
    Written,
    /// Those objects, with the values that they inherit.
    Own,
    /// Also the views that it generalizes, but none that specializes it or them.
    Base,
    Whole,
}

impl Extent {
    const PARTS: [(Extent, &str); 3] =
        [(Extent::Written, " (written)"), (Extent::Own, " (own)"), (Extent::Base, " (base)")];

    /// The name of this much of `view`.
    pub fn of(self, view: Label) -> Label {
        let suffix = Extent::PARTS.into_iter().find(|(extent, _)| *extent == self);
        suffix.map_or(view, |(_, suffix)| Label::new(&format!("_{view}{suffix}")))
    }

    /// The reverse of [`of`](Self::of).
    pub fn named(name: Label) -> (Extent, Label) {
        let part = Extent::PARTS.into_iter().find_map(|(extent, suffix)| {
            Some((extent, Label::new(name.as_str().strip_prefix('_')?.strip_suffix(suffix)?)))
        });
        part.unwrap_or((Extent::Whole, name))
    }
}
