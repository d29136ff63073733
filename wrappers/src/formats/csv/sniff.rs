//! Guessing a dialect: the delimiter that best makes a table of the first lines.

use std::collections::BTreeMap;

use super::careful::Form;
use super::dialect::{Dialect, NO_DELIMITER, Stated};
use super::rows::Rows;
use crate::formats::layout::SAMPLE_ROWS;

/// In order of preference, since a tab is less likely to be part of a value than a comma is.
const COMMON: [&str; 4] = ["\t", ";", "|", ","];

/// Taken only if no common delimiter fits and they split every line alike.
const RARE: [&str; 9] = ["\x1f", "\x01", "¦", "§", "^", "~", "::", ":", " "];

/// The dialect of `text`, which `is_final` if the file ends with it.
pub(super) fn sniff(text: &str, is_final: bool, stated: &Stated) -> Dialect {
    let quote = stated.quote.unwrap_or_else(|| sniff_quote(text));
    let dialect = |delimiter: &str| Dialect {
        delimiter: delimiter.to_owned(),
        quote,
        comment: stated.comment.clone(),
    };
    if let Some(delimiter) = &stated.delimiter {
        return dialect(delimiter);
    }
    let trials = |delimiters: &'static [&str]| {
        let present = delimiters.iter().filter(|delimiter| text.contains(**delimiter));
        present.map(|delimiter| Trial::new(text, is_final, dialect(delimiter)))
    };
    if stated.is_named_tsv
        && let Some(tabs) = trials(&["\t"]).find(Trial::is_table)
    {
        return tabs.dialect;
    }
    let best = trials(&COMMON)
        // A TSV file without tabs has one column, unless it is plainly misnamed.
        .filter(if stated.is_named_tsv { Trial::is_beyond_doubt } else { Trial::is_table })
        .map(|trial| (trial.score(), trial))
        .reduce(|best, next| if next.0 > best.0 { next } else { best });
    let best = best.map(|(_, trial)| trial).or_else(|| trials(&RARE).find(Trial::is_beyond_doubt));
    best.map_or_else(|| dialect(NO_DELIMITER), |trial| trial.dialect)
}

/// Apostrophes are common in text, so they are quotes only if they wrap the cells of the first line.
fn sniff_quote(text: &str) -> u8 {
    let line = text.lines().next().unwrap_or_default();
    let is_wrapped = line.starts_with('\'')
        && line.ends_with('\'')
        && !line.contains('"')
        && COMMON.iter().any(|delimiter| line.contains(&format!("'{delimiter}'")));
    if is_wrapped { b'\'' } else { b'"' }
}

/// The first rows that are not empty, as one dialect would read them.
struct Trial {
    dialect: Dialect,
    rows: Vec<TrialRow>,
}

struct TrialRow {
    width: usize,
    has_bad_quotes: bool,
    /// Whether an unquoted cell holds what looks like another delimiter.
    has_rival: bool,
    /// Whether the row reads as one value: `Smith, Ann` or `1.234,50`.
    is_one_value: bool,
    /// Which of the first cells are numbers, as bits.
    numbers: u64,
    starts_with_digit: bool,
}

impl Trial {
    fn new(text: &str, is_final: bool, dialect: Dialect) -> Trial {
        let mut trial_rows = Vec::new();
        let mut rows = Rows::new(text, 1, &dialect, is_final);
        while trial_rows.len() < SAMPLE_ROWS
            && let Some(row) = rows.next()
        {
            if row.form == Form::Comment || row.raw().trim().is_empty() {
                continue;
            }
            let is_quoted =
                |cell: &str| cell.trim_start().as_bytes().first() == Some(&dialect.quote);
            let is_prose =
                row.cells().skip(1).all(|cell| cell.starts_with(' ') && !is_quoted(cell));
            let numbers = row.cells().take(64).map(|cell| u64::from(is_number(cell)));
            trial_rows.push(TrialRow {
                width: row.width(),
                has_bad_quotes: row.form != Form::Sound,
                has_rival: row.cells().any(|cell| !is_quoted(cell) && has_delimiter(cell)),
                is_one_value: is_prose || is_number(row.raw()),
                numbers: numbers.enumerate().map(|(index, bit)| bit << index).sum(),
                starts_with_digit: row.raw().starts_with(|c: char| c.is_ascii_digit()),
            });
        }
        Trial { dialect, rows: trial_rows }
    }

    /// Whether there are columns: from the first row on, or beneath some titles.
    fn is_table(&self) -> bool {
        let Some(first) = self.rows.iter().position(|row| row.width > 1) else { return false };
        let body = &self.rows[first..];
        let split = body.iter().filter(|row| row.width > 1).count();
        let is_one_column =
            self.dialect.delimiter != "\t" && body.iter().all(|row| row.is_one_value);
        let as_wide = |width| body.iter().filter(|row| row.width == width).count();
        // Lists of all lengths beneath a lone name are one column's values.
        let is_lists = first == 1
            && 2 * as_wide(body[body.len() - 1].width).max(as_wide(body[0].width)) <= body.len();
        first == 0 || 2 * split > body.len() && split >= 2 && !is_one_column && !is_lists
    }

    fn score(&self) -> f64 {
        let share = |count: usize| count as f64 / self.rows.len() as f64;
        let share_of =
            |test: fn(&TrialRow) -> bool| share(self.rows.iter().filter(|row| test(row)).count());
        let mut widths = BTreeMap::new();
        for row in self.rows.iter().filter(|row| row.width > 1) {
            *widths.entry(row.width).or_insert(0) += 1;
        }
        let agreeing = share(widths.into_values().max().unwrap_or(0));
        let splits_first = if self.rows[0].width > 1 { 0.25 } else { 0.0 };
        share_of(|row| row.width > 1) + agreeing + splits_first
            - share_of(|row| row.has_bad_quotes)
            - share_of(|row| row.has_rival) / 2.0
    }

    fn is_beyond_doubt(&self) -> bool {
        let [first, body @ ..] = &self.rows[..] else { return false };
        let is_regular = first.width > 1
            && !body.is_empty()
            && body.iter().all(|row| row.width == first.width && !row.has_bad_quotes);
        let numeric_columns = body.iter().fold(u64::MAX, |all, row| all & row.numbers).count_ones();
        // Names, times and addresses have spaces and colons of their own.
        is_regular
            && match self.dialect.delimiter.as_str() {
                " " => {
                    numeric_columns >= 2
                        || numeric_columns == 1 && first.width > 2 && first.numbers == 0
                }
                ":" => !first.starts_with_digit && (first.width > 2 || numeric_columns > 0),
                _ => true,
            }
    }
}

fn is_number(text: &str) -> bool {
    let digits = text.trim_matches(|c| " -+%$€£".contains(c));
    let is_grouped =
        |group: &str| group.len() >= 3 && group.as_bytes()[..3].iter().all(u8::is_ascii_digit);
    digits.starts_with(|c: char| c.is_ascii_digit())
        && digits.chars().all(|c| c.is_ascii_digit() || ".,' \u{a0}\u{202f}".contains(c))
        && (digits.matches(',').count() <= 1 || digits.split(',').skip(1).all(is_grouped))
}

/// Whether `cell` has a common delimiter that is neither punctuation nor part of a number.
fn has_delimiter(cell: &str) -> bool {
    cell.as_bytes().windows(3).any(|around| match *around {
        [_, b'\t' | b'|', _] => true,
        [b'0'..=b'9', b',', b'0'..=b'9'] => false,
        [_, b',' | b';', after] => after != b' ',
        _ => false,
    })
}
