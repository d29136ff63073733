//! Tries a pattern on a part of the text.

use std::ops::Range;

use regex::{Regex, RegexBuilder};

use super::locate::{Record, whole_lines};
use super::{Example, group_name};

/// How much of the text is tried, on either side of the example record and of each further value.
const REACH: usize = 12_000;
const FURTHER_REACH: usize = 1000;

pub struct Trial<'t> {
    pub stretches: Vec<&'t str>,
    examples: &'t [Example],
    spans_lines: bool,
}

/// Greater is better: first the examples that come out, then the records and their likeness to those.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score {
    examples: usize,
    likeness: usize,
}

impl<'t> Trial<'t> {
    pub fn new(text: &'t str, record: &Record, examples: &'t [Example]) -> Trial<'t> {
        // A first line that has no digits, above records that have, is a heading and need not match.
        let first = text.split_inclusive('\n').next().unwrap_or_default();
        let has_digits = |line: &str| line.contains(char::is_numeric);
        let is_heading = !has_digits(first)
            && record.lines.start > 0
            && has_digits(&text[record.lines.clone()])
            && !text[record.lines.clone()].contains('\n')
            && examples.iter().all(|(_, value)| !first.contains(value));
        let top = if is_heading { first.len() } else { 0 };
        let around = |place: Range<usize>, reach: usize| {
            let start = text.floor_char_boundary(place.start.saturating_sub(reach).max(top));
            &text[whole_lines(text, start..text.floor_char_boundary(place.end + reach))]
        };
        let mut stretches = vec![around(record.lines.clone(), REACH)];
        for (_, value) in examples {
            if let Some(at) = text.find(value).filter(|_| !stretches[0].contains(value)) {
                stretches.push(around(at..at + value.len(), FURTHER_REACH));
            }
        }
        Trial { stretches, examples, spans_lines: text[record.lines.clone()].contains('\n') }
    }

    pub fn score(&self, pattern: &str) -> Score {
        let records = self.read(pattern);
        let likeness = |values: &Vec<&str>| {
            let alike = |(value, (_, example)): (&&str, &Example)| resemblance(value, example);
            values.iter().zip(self.examples).map(alike).sum::<usize>()
        };
        let examples = self.examples.len() - self.missing_from(&records).count();
        Score { examples, likeness: records.iter().map(likeness).sum() }
    }

    /// The examples that `pattern` does not give.
    pub fn missed(&self, pattern: &str) -> Vec<Example> {
        self.missing_from(&self.read(pattern)).cloned().collect()
    }

    fn missing_from(&self, records: &[Vec<&str>]) -> impl Iterator<Item = &Example> {
        let is_missing = move |(at, (_, value)): &(usize, &Example)| {
            records.iter().all(|values| values[*at] != value)
        };
        self.examples.iter().enumerate().filter(is_missing).map(|(_, example)| example)
    }

    /// For each match, what it has under the label of each example.
    fn read(&self, pattern: &str) -> Vec<Vec<&'t str>> {
        let Ok(regex) = RegexBuilder::new(pattern).multi_line(true).build() else {
            return Vec::new();
        };
        let names: Vec<String> = self.examples.iter().map(|(label, _)| group_name(label)).collect();
        let mut records = Vec::new();
        for stretch in &self.stretches {
            match self.spans_lines {
                true => records.extend(matches(&regex, &names, stretch)),
                false => records.extend(stretch.lines().flat_map(|it| matches(&regex, &names, it))),
            }
        }
        records
    }
}

fn matches<'t>(regex: &Regex, names: &[String], text: &'t str) -> Vec<Vec<&'t str>> {
    let values = |found: regex::Captures<'t>| {
        names.iter().map(|name| found.name(name).map_or("", |it| it.as_str().trim())).collect()
    };
    regex.captures_iter(text).map(values).collect()
}

/// How much `value` looks like `example`, from 0 for no value to 4.
fn resemblance(value: &str, example: &str) -> usize {
    let traits = |text: &str| {
        [
            text.starts_with(char::is_numeric),
            text.contains(char::is_alphabetic),
            text.contains("  "),
        ]
    };
    let shared = traits(value).into_iter().zip(traits(example)).filter(|(a, b)| a == b).count();
    if value.is_empty() { 0 } else { 1 + shared }
}
