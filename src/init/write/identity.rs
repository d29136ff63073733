//! Chooses the fields that give each record of a source an id of its own.

use foldhash::HashSet;

use crate::init::form::Form;
use crate::init::names;
use crate::init::sample::{Field, Sample};

const MOST_FIELDS: usize = 3;
const TELLING_RECORDS: usize = 50;
const MOST_TRIED: usize = 20;
/// The mean length of a field's values.
const MOST_BYTES: usize = 180;

/// A few fields in which no two records are equal, if there are any. Those that all records have come first.
pub fn fields(sample: &Sample) -> Option<Vec<usize>> {
    // What is distinct in a sample need not stay so, unless it is meant to.
    if sample.is_cut {
        let is_id = |it: &Field| names::is_id(it.label()) && it.distinct == sample.records;
        return among(sample, &is_id);
    }
    among(sample, &|field| field.filled == sample.records).or_else(|| among(sample, &|_| true))
}

fn among(sample: &Sample, is_fit: &dyn Fn(&Field) -> bool) -> Option<Vec<usize>> {
    let is_usable = |field: &Field| {
        let is_short = field.texts().map(str::len).sum::<usize>() <= MOST_BYTES * field.filled;
        is_fit(field) && is_short && !field.repeats && field.name_parts.is_none()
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
            // A few records differ in nearly any field, and the next to come may not.
            let is_telling = |at: &usize| {
                let rank = rank(&sample.fields[*at]);
                rank <= 3 || rank == 4 && chosen.len() == 1 && sample.records >= TELLING_RECORDS
            };
            let is_sound = chosen.iter().any(is_telling);
            chosen.sort_unstable();
            return is_sound.then_some(chosen);
        }
    }
    None
}

/// Less is better: what is meant as an id, and then what seldom changes.
fn rank(field: &Field) -> usize {
    match field.form {
        _ if field.label().folded() == "id" => 0,
        _ if names::is_id(field.label()) => 1,
        Form::Doi | Form::Isbn | Form::Url => 2,
        _ if field.is_title() => 3,
        Form::Code | Form::Words => 4,
        Form::Date | Form::Number => 5,
    }
}
