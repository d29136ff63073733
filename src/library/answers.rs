//! The result of a query.

use std::fmt;

use mediator::Outcome;

use super::{Error, Object};
use crate::database::Prepared;
use crate::standing;

/// The objects that answer a [`Query`](super::Query), and what went wrong on the way.
pub struct Answers {
    pub(super) prepared: Prepared,
    pub(super) outcome: Outcome,
}

impl Answers {
    /// The answers in order. Each is a `Result`, since answers are not promised to be in memory.
    pub fn objects(&self) -> impl Iterator<Item = Result<Object, Error>> {
        self.prepared.answers(&self.outcome).objects().map(|object| Ok(Object::unpack(object)))
    }

    /// The place and the reason for each record that could not be read, and so is in no answer.
    pub fn rejects(&self) -> impl Iterator<Item = String> {
        let rejects = self.outcome.sources.iter().flat_map(|source| &source.notices.rejects);
        rejects.map(|reject| format!("{}: {}", reject.at, reject.reason))
    }

    /// The live sources that failed, and were skipped or answered from their last good copy.
    ///
    /// Every other source is complete. The reasons are among the [warnings](Self::warnings).
    pub fn incomplete_sources(&self) -> impl Iterator<Item = &str> {
        let short = self.outcome.sources.iter().filter(|source| standing::falls_short(source));
        short.map(|source| source.name.as_str())
    }

    /// Messages about labels that no record has, calls that failed, and doubtful data.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let of_rules = self.outcome.warnings.iter().map(|found| self.prepared.spec.problem(found));
        let of_data = self.outcome.sources.iter().flat_map(|source| &source.notices.warnings);
        let all = self
            .prepared
            .warnings()
            .into_iter()
            .chain(standing::warnings(&self.outcome.sources))
            .chain(of_rules)
            .chain(of_data.map(Into::into));
        all.map(|problem| problem.render(false).trim_end().to_owned())
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.objects()).finish()
    }
}
