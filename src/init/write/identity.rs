//! Chooses the field that gives each record of a source an id of its own.

use foldhash::HashSet;

use crate::init::form::Form;
use crate::init::sample::Field;
use crate::init::{Source, names};

/// The field that is meant as the records' id, if no two share it. Any other may be distinct only so far.
pub fn field(source: &Source) -> Option<usize> {
    let sample = &source.sample;
    let is_id = |field: &Field| {
        let is_meant = names::is_own_id(field.label(), &source.name) || field.form == Form::Doi;
        let twins = if field.filled == sample.records { sample.twins } else { 0 };
        let is_distinct = || field.texts().collect::<HashSet<_>>().len() + twins == field.filled;
        is_meant && !field.has_misfits && !field.is_nested() && !field.repeats && is_distinct()
    };
    let rank = |at: &usize| {
        let field = &sample.fields[*at];
        (sample.records - field.filled, field.label().folded() != "id", field.form == Form::Doi)
    };
    (0..sample.fields.len()).filter(|at| is_id(&sample.fields[*at])).min_by_key(rank)
}
