//! Shows the units of a line to [`linkage`], which judges `similar`.

use linkage::{Model, Records};

use super::constraints::Constraints;
use super::lists::Lists;
use super::units::Column;
use crate::eval::emit::Round;

#[derive(Clone, Copy)]
pub struct Compared<'c> {
    pub columns: &'c [Column<'c>],
    /// By unit: the source of its first record.
    pub sources: &'c [usize],
    /// By unit: the groups in which it shares the line's bare labels, if there are any.
    pub blocks: Option<&'c Lists<u32>>,
    pub constraints: &'c Constraints<'c>,
    /// The line's other `similar` conditions, each with the score that it requires.
    pub filters: &'c [(Model<'c>, f32)],
    pub round: Round<'c>,
}

impl Records for Compared<'_> {
    fn count(&self) -> usize {
        self.sources.len()
    }

    fn labels(&self) -> usize {
        self.columns.len()
    }

    fn values(&self, record: usize, label: usize) -> &[&str] {
        self.columns[label].values.get(record)
    }

    fn source(&self, record: usize) -> usize {
        self.sources[record]
    }

    fn unique_sources(&self, record: usize) -> u64 {
        self.constraints.shape(record).sources
    }

    fn blocks(&self, record: usize) -> Option<&[u32]> {
        self.blocks.map(|blocks| blocks.get(record))
    }

    fn admits(&self, left: usize, right: usize) -> bool {
        self.constraints.admit(left, right)
            && self.filters.iter().all(|(model, least)| model.score(left, right) >= *least)
    }

    fn is_cancelled(&self) -> bool {
        self.round.is_cancelled()
    }
}
