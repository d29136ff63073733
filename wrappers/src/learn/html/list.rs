//! The records that a selector finds, and what belongs to each.

use std::ops::Range;

use foldhash::HashSet;

use super::outline::{Id, Outline};
use crate::formats::html::selector::Path;

/// A selector for a field is tried on about this many records.
const SAMPLE: usize = 60;

pub struct List<'o> {
    pub outline: &'o Outline<'o>,
    /// The elements of each record. The first is the one that the selector matches.
    pub extents: Vec<Range<Id>>,
    /// The first elements of the records, and all that hold one.
    fences: HashSet<Id>,
}

impl<'o> List<'o> {
    /// With `takes_siblings`, a record goes on until the next one starts, as it does for the reader.
    pub fn new(outline: &'o Outline<'o>, starts: &[Id], takes_siblings: bool) -> List<'o> {
        let fences: HashSet<Id> = starts.iter().flat_map(|id| outline.lineage(*id)).collect();
        let extent = |start: &Id| {
            let own = outline.after(*start).take_while(|id| takes_siblings && !fences.contains(id));
            *start..outline.subtree(own.last().unwrap_or(*start)).end
        };
        List { outline, extents: starts.iter().map(extent).collect(), fences }
    }

    pub fn start(&self, record: usize) -> Id {
        self.extents[record].start
    }

    /// The innermost record that `element` belongs to.
    pub fn owner(&self, element: Id) -> Option<usize> {
        const MAX_NESTED: usize = 64;
        let started = self.extents.partition_point(|extent| extent.start <= element);
        (0..started).rev().take(MAX_NESTED).find(|record| self.extents[*record].contains(&element))
    }

    /// Records from all along the list, with the first and the last.
    pub fn sample(&self) -> Vec<usize> {
        match self.extents.len() {
            count @ ..=SAMPLE => (0..count).collect(),
            count => (0..SAMPLE).map(|step| step * (count - 1) / (SAMPLE - 1)).collect(),
        }
    }

    /// What `path` matches in a record.
    pub fn find(&self, path: &Path, record: usize) -> Vec<Id> {
        let (outline, mut found) = (self.outline, Vec::new());
        let starts_next = |sibling| self.fences.contains(&outline.id(sibling));
        path.find(outline.element(self.start(record)), &starts_next, &mut found);
        found.into_iter().map(|element| outline.id(element)).collect()
    }

    /// `element` and those that hold it, up to the record's first element or a sibling of that.
    pub fn chain(&self, record: usize, element: Id) -> impl Iterator<Item = Id> {
        let start = self.start(record);
        self.outline.lineage(element).take_while(move |id| *id >= start)
    }
}
