//! Why an object has its values: every candidate, where it came from, and what became of it.

mod contest;
mod edits;
mod fused;
mod page;
mod records;
mod text;
mod trail;

use std::sync::Arc;

use oem::Label;
use oem::provenance::Legend;
use store::View;

use self::contest::Contest;
use self::edits::Ruling;
pub use self::edits::StoredEdits;
pub use self::fused::{Candidate, Fused, spelling};
pub use self::page::{BOLD, DIM, ITALIC, PLAIN, Page, resolve_line};
pub use self::records::Fields;
use self::trail::Step;
use crate::matches::StoredMerge;
use crate::problem::{Error, Problem};

/// What stands in the place of a source or a strategy where an edit has decided.
pub const EDIT: &str = "edit";

pub struct Explanation<'l> {
    object: Arc<Fused>,
    /// The only one that was asked about.
    label: Option<Label>,
    /// For each candidate, the objects that it came through, the nearest first.
    trails: Vec<Vec<Step>>,
    /// How it came to be one object, if it was matched and no label is asked about.
    merge: Option<StoredMerge>,
    /// Likewise, the edits that are about the whole of it.
    rulings: Vec<Ruling<'l>>,
    edits: &'l StoredEdits,
    legend: &'l Legend,
}

impl<'l> Explanation<'l> {
    /// `views`, `legend` and `edits` are those of the object's run, and `view` is the one that has it.
    pub fn new(
        (view, object): (Label, Fused),
        merge: Option<StoredMerge>,
        label: Option<&str>,
        (views, legend, edits): (&[View], &'l Legend, &'l StoredEdits),
        threads: usize,
    ) -> Result<Explanation<'l>, Error> {
        let (object, label) = (Arc::new(object), label.map(Label::new));
        if let Some(label) = label
            && object.candidates.iter().all(|candidate| candidate.label() != label)
        {
            let contests = Contest::all(&object, legend);
            let labels = contests.iter().map(|contest| contest.label.as_str());
            let unknown = format!("nothing gave {} a value for `{label}`", object.name());
            return Err(Error::mistake(Problem::error(unknown).suggest(
                label.as_str(),
                "labels",
                labels,
            )));
        }
        let is_wanted =
            |candidate: &Candidate| label.is_none_or(|label| candidate.label() == label);
        let trails = trail::trails(&object, is_wanted, (views, legend), threads)?;
        let mut rulings = edits.rulings(view, &object.name(), merge.as_ref());
        rulings.retain(|_| label.is_none());
        let merge = merge.filter(|_| label.is_none());
        Ok(Explanation { object, label, trails, merge, rulings, edits, legend })
    }

    /// What says where the candidate at `place` is from: itself, or an edit that its trail surely leads to.
    fn giver(&self, place: usize) -> &Candidate {
        let trail = &self.trails[place];
        let is_sure = trail.iter().all(|step| step.is_followed && !step.is_ambiguous);
        let edit = trail.last().map(Step::candidate).filter(|it| is_sure && it.is_edit());
        edit.unwrap_or(&self.object.candidates[place])
    }

    fn contests(&self) -> Vec<Contest<'_>> {
        let mut contests = Contest::all(&self.object, self.legend);
        contests.retain(|contest| self.label.is_none_or(|label| contest.label == label));
        contests
    }
}
