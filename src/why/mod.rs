//! Why an object has its values: every candidate, where it came from, and what became of it.

mod contest;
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
pub use self::fused::{Candidate, Fused, spelling};
pub use self::page::{BOLD, DIM, ITALIC, PLAIN, Page, resolve_line};
pub use self::records::Fields;
use self::trail::Step;
use crate::matches::StoredMerge;
use crate::problem::{Error, Problem};

pub struct Explanation<'l> {
    object: Arc<Fused>,
    /// The only one that was asked about.
    label: Option<Label>,
    /// For each candidate, the objects that it came through, the nearest first.
    trails: Vec<Vec<Step>>,
    /// How it came to be one object, if it was matched and no label is asked about.
    merge: Option<StoredMerge>,
    legend: &'l Legend,
}

impl<'l> Explanation<'l> {
    /// `views` and `legend` are those of the object's run.
    pub fn new(
        object: Fused,
        merge: Option<StoredMerge>,
        label: Option<&str>,
        (views, legend): (&[View], &'l Legend),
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
        Ok(Explanation { object, label, trails, merge: merge.filter(|_| label.is_none()), legend })
    }

    fn contests(&self) -> Vec<Contest<'_>> {
        let mut contests = Contest::all(&self.object, self.legend);
        contests.retain(|contest| self.label.is_none_or(|label| contest.label == label));
        contests
    }
}
