//! Tests of a project against a recording: the replies that its sources once gave, and what came of them.

mod compare;
mod feed;
mod objects;
mod recording;
mod report;
mod rows;
mod trial;

use std::fmt;

pub use self::compare::Difference;
pub use self::feed::Feed;
pub use self::recording::Recording;
pub use self::report::Verdict;
pub use self::trial::{Findings, Scope, Trial};
use crate::problem::count;

/// Something that has an expected output.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Source(String),
    /// The records that a source's reader rejects. It is a part only if there are any.
    Rejects(String),
    View(String),
}

impl Part {
    /// As in `3 records`.
    pub fn count(&self, number: usize) -> String {
        count(number as u64, self.noun())
    }

    fn noun(&self) -> &'static str {
        match self {
            Part::Source(_) | Part::Rejects(_) => "record",
            Part::View(_) => "object",
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Part::Source(name) => write!(f, "source {name}"),
            Part::Rejects(name) => write!(f, "rejects of {name}"),
            Part::View(name) => write!(f, "view {name}"),
        }
    }
}
