//! Chooses the fields that give each record of a source an id of its own.

use foldhash::HashSet;

use crate::init::names;
use crate::init::sample::{Field, Form, Sample};

const MOST_FIELDS: usize = 3;
const MOST_TRIED: usize = 12;

/// A few fields that all records have, and in which no two are equal. `None` if there are none.
pub fn fields(sample: &Sample) -> Option<Vec<usize>> {
    // What is distinct in a sample need not stay so, unless it is meant to.
    let is_usable = |field: &Field| {
        let is_sure =
            !sample.is_cut || names::is_id(field.label()) && field.distinct == field.filled;
        field.filled == sample.records && !field.repeats && is_sure
    };
    let mut usable: Vec<usize> =
        (0..sample.fields.len()).filter(|at| is_usable(&sample.fields[*at])).collect();
    usable.sort_by_key(|at| (rank(&sample.fields[*at]), sample.fields[*at].path.len()));
    usable.truncate(MOST_TRIED);

    let distinct = |fields: &[usize]| {
        let values = |record: usize| -> Vec<&[String]> {
            fields.iter().map(|at| &sample.fields[*at].cells[record].texts[..]).collect()
        };
        (0..sample.records).map(values).collect::<HashSet<_>>().len()
    };
    let mut chosen = Vec::new();
    while chosen.len() < MOST_FIELDS {
        let with = |at: &usize| distinct(&[&chosen[..], &[*at]].concat());
        chosen.push(usable.iter().copied().rev().max_by_key(with)?);
        if distinct(&chosen) == sample.records - sample.twins {
            chosen.sort_unstable();
            return Some(chosen);
        }
    }
    None
}

/// Less is better: what is meant as an id, and then what seldom changes.
fn rank(field: &Field) -> usize {
    match field.form {
        _ if field.label().folded() == "id" => 0,
        _ if names::is_id(field.label()) => 1,
        Form::Doi | Form::Isbn | Form::Code | Form::Url => 2,
        _ if field.is_title() => 3,
        Form::Date | Form::Words => 4,
        Form::Number => 5,
    }
}
