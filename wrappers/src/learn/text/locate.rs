//! Finds the record that the examples come from.

use std::ops::Range;

use super::{Example, group_name};

/// How many places of the rarest value are tried.
const MOST_PLACES: usize = 200;
/// How far from that value the others may lie, in bytes.
const REACH: usize = 4000;

/// The example record.
pub struct Record {
    /// Its whole lines, without the last line end.
    pub lines: Range<usize>,
    /// The name of each value's group and its place, in the order of the text.
    pub fields: Vec<(String, Range<usize>)>,
}

/// The fewest lines that hold the first value of each label. `Err` has the values that lie too far off.
pub fn record(text: &str, examples: &[Example]) -> Result<Record, Vec<Example>> {
    let mut firsts: Vec<&Example> = Vec::new();
    for example in examples {
        if firsts.iter().all(|known| group_name(&known.0) != group_name(&example.0)) {
            firsts.push(example);
        }
    }
    let rarest = (0..firsts.len()).min_by_key(|at| text.matches(&firsts[*at].1).count());
    let (label, value) = firsts.remove(rarest.unwrap_or(0));
    // A short value may also be part of a long one, so the long ones choose first.
    firsts.sort_by_key(|(_, value)| std::cmp::Reverse(value.len()));

    let around = |(start, _)| {
        let anchor = start..start + value.len();
        let mut cost = cut_words(text, &anchor);
        let (mut fields, mut far) = (vec![(group_name(label), anchor)], Vec::new());
        for example in &firsts {
            match nearest(text, &example.1, &fields) {
                Some((own_cost, place)) => {
                    cost += own_cost;
                    fields.push((group_name(&example.0), place));
                }
                None => far.push((*example).clone()),
            }
        }
        (far, cost, fields)
    };
    let tries = text.match_indices(value).take(MOST_PLACES).map(around);
    let (far, _, mut fields) =
        tries.min_by_key(|(far, cost, _)| (far.len(), *cost)).expect("the value is in the text");
    if !far.is_empty() {
        return Err(far);
    }
    fields.sort_by_key(|(_, place)| place.start);
    let lines = whole_lines(text, fields[0].1.start..fields[fields.len() - 1].1.end);
    Ok(Record { lines, fields })
}

/// The best free place for `value` near the first of `taken`, and what it costs.
fn nearest(
    text: &str,
    value: &str,
    taken: &[(String, Range<usize>)],
) -> Option<(usize, Range<usize>)> {
    let anchor = &taken[0].1;
    let from = text.floor_char_boundary(anchor.start.saturating_sub(REACH));
    let to = text.floor_char_boundary(anchor.end + REACH + value.len());
    let places =
        text[from..to].match_indices(value).map(|(at, _)| from + at..from + at + value.len());
    let is_free = |place: &Range<usize>| {
        taken.iter().all(|(_, other)| place.end <= other.start || other.end <= place.start)
    };
    let with_cost = |place: Range<usize>| {
        let between = &text[place.end.min(anchor.end)..place.start.max(anchor.start)];
        let distance = 4 * between.matches('\n').count() + 100 * between.matches("\n\n").count();
        (distance + cut_words(text, &place), place)
    };
    places.filter(is_free).map(with_cost).min_by_key(|(cost, _)| *cost)
}

/// A cost for each end of `place` that lies within a word, and a small one within a date or the like.
fn cut_words(text: &str, place: &Range<usize>) -> usize {
    let cost = |beside: Option<char>| match beside {
        Some(c) if c.is_alphanumeric() => 3,
        Some('-' | '/' | ':' | '.') => 1,
        _ => 0,
    };
    cost(text[..place.start].chars().next_back()) + cost(text[place.end..].chars().next())
}

pub fn whole_lines(text: &str, place: Range<usize>) -> Range<usize> {
    let start = text[..place.start].rfind('\n').map_or(0, |end| end + 1);
    start..text[place.end..].find('\n').map_or(text.len(), |end| place.end + end)
}
