//! Finding where a table starts, beneath any titles, and whether it has a header.
//!
//! CSV files and spreadsheets share this.

use std::collections::HashMap;
use std::sync::LazyLock;

use oem::{Label, Request};
use regex::RegexSet;

use super::header::{column_labels, positional_label};
use crate::transports::Notes;
use crate::{Header, Settings};

/// How many rows are looked at.
pub(super) const SAMPLE_ROWS: usize = 200;

/// The most rows that are taken for titles.
const MAX_TITLE_ROWS: usize = 60;

/// One of a table's first rows that are not blank.
pub(super) struct SampleRow {
    pub line: u64,
    pub cells: Vec<String>,
    pub follows_blank: bool,
}

/// Where a table's records start, and what their cells are called.
pub(super) struct Layout {
    /// The index of the sample row that the table starts with, be it the header or a record.
    pub start: usize,
    pub has_header: bool,
    pub labels: Vec<Label>,
    /// How many cells a whole row has, not counting nameless ones at its end.
    pub width: usize,
}

impl Layout {
    /// `rows` is not empty, and starts at the header if the settings give its line.
    pub fn find(rows: &[SampleRow], settings: &Settings, notes: &mut Notes) -> Layout {
        let shapes: Vec<Shape> = rows.iter().map(Shape::of).collect();
        let (start, has_header) = match settings.header {
            Some(Header::None) => (0, false),
            Some(Header::Line(_)) => (0, true),
            Some(Header::Present) => (below_titles(&shapes), true),
            None => guess(rows, &shapes, &settings.columns, notes),
        };
        if start > 0 && (!has_header || may_be_data(&shapes, start)) {
            let line = rows[start].line;
            let message = format!("what is above line {line} was skipped as a title; see `header`");
            notes.warn(rows[0].line, message);
        }
        let written = if has_header { &rows[start].cells[..shapes[start].extent] } else { &[] };
        let mut names: Vec<&str> = settings.columns.iter().map(String::as_str).collect();
        names.extend(written.iter().skip(names.len()).map(String::as_str));
        let width = if names.is_empty() { shapes[start].extent } else { names.len() };
        names.resize(width.max(rows[start].cells.len()), "");
        Layout { start, has_header, labels: labels_with_repeats(&names), width }
    }
}

/// Columns with the very same name share a label, since that is how a table holds a list.
fn labels_with_repeats(names: &[&str]) -> Vec<Label> {
    let mut first = HashMap::new();
    let shared = |(name, label): (&&str, Label)| match name.trim() {
        "" => label,
        name => *first.entry(name.to_owned()).or_insert(label),
    };
    names.iter().zip(column_labels(names)).map(shared).collect()
}

/// Whether the first of `rows` is a header beyond doubt: it has words where the rest have numbers.
pub(super) fn starts_with_header(rows: &[SampleRow]) -> bool {
    let shapes: Vec<Shape> = rows.iter().map(Shape::of).collect();
    !shapes.is_empty() && stands_out(&shapes)
}

fn guess(
    rows: &[SampleRow],
    shapes: &[Shape],
    columns: &[String],
    notes: &mut Notes,
) -> (usize, bool) {
    let start = below_titles(shapes);
    let (first, table) = (&rows[start], &shapes[start..]);
    let has_header = if columns.is_empty() {
        stands_out(table) || !blends_in(table) || is_numbering(&first.cells)
    } else {
        // Someone who names the columns most likely has a file that does not.
        let is_same = |(cell, name): (&String, &String)| Label::fold(cell) == Label::fold(name);
        stands_out(table) || first.cells.iter().zip(columns).any(is_same)
    };
    notes.guess("header", if has_header { Header::Line(first.line) } else { Header::None });
    if !has_header && columns.is_empty() {
        let message = "the first row looks like data, so the labels are column_1, column_2 and so \
                       on; name them with `columns`, or set `header = true`";
        notes.warn(first.line, message);
    } else if has_header && let Some(gap) = lone_early_gap(table) {
        let line = rows[start + gap].line;
        notes.warn(
            first.line,
            format!("if this is a title and not the header, set `header = {line}`"),
        );
    }
    (start, has_header)
}

/// Whether what was taken for titles, above the row at `start`, could be part of a table.
fn may_be_data(rows: &[Shape], start: usize) -> bool {
    let is_block = |pair: &[Shape]| pair.iter().all(|row| row.filled > 1) && !pair[1].follows_blank;
    // `tags` above `a;b` and `c;d` may be a header, and the semicolons mere text.
    let may_be_header = rows[start - 1].kinds.len() == 1
        && !rows[start].follows_blank
        && !stands_out(&rows[start..]);
    start > 4 || may_be_header || rows[..start].windows(2).any(is_block)
}

/// In one column of words, only a gap can hint at a title. This finds the row after such a gap.
fn lone_early_gap(rows: &[Shape]) -> Option<usize> {
    let mut gaps = (1..rows.len()).filter(|index| rows[*index].follows_blank);
    let gap = gaps.next().filter(|gap| *gap <= 3 && gap + 2 < rows.len() && gaps.next().is_none());
    gap.filter(|_| rows.iter().all(|row| row.extent == 1) && !stands_out(rows))
}

/// The index of the first row that is not a title, a note or a `key, value` preamble.
fn below_titles(rows: &[Shape]) -> usize {
    let mut start = 0;
    for index in 1..rows.len().min(MAX_TITLE_ROWS + 1) {
        let (above, row, below) = (&rows[..index], &rows[index], &rows[index + 1..]);
        let most = |measure: fn(&Shape) -> usize| above.iter().map(measure).max().unwrap_or(0);
        let (filled, extent) = (most(|row| row.filled), most(|row| row.extent));
        let cells = most(|row| row.kinds.len());
        let as_wide = below.iter().filter(|next| {
            next.extent > extent || next.kinds.len() == row.kinds.len() && row.kinds.len() > cells
        });
        let is_borne_out = match below {
            [] => row.follows_blank && row.filled > filled,
            _ => 2 * as_wide.count() >= below.len(),
        };
        let widens = row.extent > extent && is_borne_out;
        let is_sparse_above = 2 * filled <= row.filled;
        let starts_table = if row.filled < filled {
            false
        } else if stands_out(&rows[index..]) {
            let is_set_apart = row.follows_blank && (filled == 1 || !rows[0].is_words());
            widens && is_sparse_above
                || row.is_words() && (widens || is_sparse_above || is_set_apart)
        } else if row.is_words() {
            widens && (is_sparse_above || row.follows_blank)
        } else {
            widens && filled == 1 && row.follows_blank
        };
        if starts_table {
            start = index;
        }
    }
    start
}

/// Whether some cell of the first row is unlike nearly all those beneath it.
fn stands_out(rows: &[Shape]) -> bool {
    columns(rows).any(|(top, below)| {
        let unlike = below.iter().filter(|kind| match top {
            Kind::Words => !matches!(kind, Kind::Words | Kind::Code),
            Kind::Year | Kind::Date => **kind == Kind::Number,
            _ => false,
        });
        !below.is_empty() && unlike.count() * 10 >= below.len() * 9
    }) && !(rows[0].kinds.contains(&Kind::Number) && rows[0].kinds.contains(&Kind::Year))
}

/// Whether the first row has a number, a date or an address, above more of the same.
fn blends_in(rows: &[Shape]) -> bool {
    columns(rows).any(|(top, below)| {
        let is_number = |kind| matches!(kind, Kind::Year | Kind::Number);
        let alike =
            below.iter().filter(|kind| top == **kind || is_number(top) && is_number(**kind));
        let is_data = matches!(top, Kind::Year | Kind::Number | Kind::Date | Kind::Address);
        is_data && 2 * alike.count() >= below.len() && (rows.len() == 1 || !below.is_empty())
    })
}

/// The kind of each cell in the first row, with the kinds of the values beneath it.
fn columns(rows: &[Shape]) -> impl Iterator<Item = (Kind, Vec<Kind>)> {
    rows[0].kinds.iter().enumerate().map(|(column, top)| {
        let below = rows[1..].iter().filter_map(|row| row.kinds.get(column).copied());
        (*top, below.filter(|kind| !matches!(kind, Kind::Empty | Kind::Missing)).collect())
    })
}

/// Whether `cells` are the names that a data frame gives itself: an empty corner, then 0, 1, 2.
fn is_numbering(cells: &[String]) -> bool {
    let counts = |(number, cell): (usize, &String)| cell.parse() == Ok(number);
    matches!(cells, [corner, rest @ ..] if corner.is_empty() && rest.iter().enumerate().all(counts))
}

/// What a cell looks like. It is only evidence of the layout, and never changes a value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Empty,
    Missing,
    Year,
    Date,
    Number,
    Address,
    /// Text with digits, which may as well be a name (`q1`) as a value (`B12`).
    Code,
    Words,
}

impl Kind {
    fn of(cell: &str) -> Kind {
        const LOOKS: [(Kind, &str); 7] = [
            (Kind::Empty, r"^$"),
            (Kind::Missing, r"^(?:NA|N/A|n/a|NaN|nan|NULL|null|None|\\N|[-.?]+)$"),
            (Kind::Year, r"^(?:19|20)[0-9]{2}$"),
            (
                Kind::Date,
                r"^[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}(?:$|[ T])|^[0-9]{4}-[01][0-9]$|[0-9]:[0-9]{2}",
            ),
            (Kind::Number, r"^[-+($€£¥ ]*[.,]?[0-9][0-9.,' ]*(?:[eE][-+]?[0-9]+)?[%)$€£ ]*$"),
            (Kind::Address, r"^https?://|^10\.[0-9]{4,}/|^[^ @]+@[^ @]+\.[a-z]+$"),
            (Kind::Code, r"[0-9]"),
        ];
        static PATTERNS: LazyLock<RegexSet> = LazyLock::new(|| {
            RegexSet::new(LOOKS.map(|(_, pattern)| pattern)).expect("the patterns are valid")
        });
        PATTERNS.matches(cell.trim()).iter().next().map_or(Kind::Words, |index| LOOKS[index].0)
    }
}

struct Shape {
    kinds: Vec<Kind>,
    /// How many cells are not empty, and how many there are up to the last such.
    filled: usize,
    extent: usize,
    follows_blank: bool,
}

impl Shape {
    fn of(row: &SampleRow) -> Shape {
        let kinds: Vec<Kind> = row.cells.iter().map(|cell| Kind::of(cell)).collect();
        Shape {
            filled: kinds.iter().filter(|kind| **kind != Kind::Empty).count(),
            extent: kinds.iter().rposition(|kind| *kind != Kind::Empty).map_or(0, |last| last + 1),
            follows_blank: row.follows_blank,
            kinds,
        }
    }

    /// Whether every cell could be the name of a column.
    fn is_words(&self) -> bool {
        self.kinds
            .iter()
            .all(|kind| matches!(kind, Kind::Empty | Kind::Words | Kind::Code | Kind::Year))
    }
}

/// The label of each column that a request wants.
#[derive(Clone)]
pub(super) struct WantedColumns {
    labels: Vec<Option<Label>>,
    request: Request,
}

impl WantedColumns {
    pub fn new(layout: &Layout, request: &Request) -> WantedColumns {
        let labels = layout.labels.iter().map(|label| request.wants(*label).then_some(*label));
        WantedColumns { labels: labels.collect(), request: request.clone() }
    }

    /// How many columns there are before the first whose label an earlier one has.
    pub fn distinct(&self) -> usize {
        let mut seen = foldhash::HashSet::default();
        self.labels.iter().take_while(|label| label.is_none_or(|label| seen.insert(label))).count()
    }

    /// The first `count` columns, even if the header has fewer.
    #[inline]
    pub fn first(&mut self, count: usize) -> &[Option<Label>] {
        for index in self.labels.len()..count {
            let label = positional_label(index);
            self.labels.push(self.request.wants(label).then_some(label));
        }
        &self.labels[..count]
    }
}
