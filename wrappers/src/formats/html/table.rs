//! A table as records: which rows name the columns, and a `row` for each of the others.

use std::ops::Range;

use oem::{Collected, Label, ObjectBuf, Request, Sink, SourceError};
use scraper::ElementRef;

use super::Witness;
use super::grid::{Cell, Grid, Row};
use super::page::{Allowance, Overgrown, Page, ancestors, attribute};
use crate::formats::header::column_labels;
use crate::{Header, Settings};

/// Reads the tables of one page.
pub(super) struct Tables<'a> {
    page: &'a Page,
    settings: &'a Settings,
    request: &'a Request,
    allowance: Allowance,
}

impl<'a> Tables<'a> {
    pub fn new(page: &'a Page, settings: &'a Settings, request: &'a Request) -> Tables<'a> {
        Tables { page, settings, request, allowance: page.allowance() }
    }

    pub fn read(
        &mut self,
        table: ElementRef<'_>,
        sink: &mut dyn Sink,
        witness: Witness<'_>,
    ) -> Result<(), SourceError> {
        let page = self.page;
        let grid = Grid::lay_out(table, &mut self.allowance)
            .map_err(|Overgrown| page.overgrown(table, "repeating this table's spanning cells"))?;
        if let Some(row) = grid.hidden_rows.first() {
            let message = "the table's hidden rows were left out; \
                           to read them, select its `tr` as `record` and name `fields`";
            sink.warn(page.line(*row), message);
        }
        let header = self.header(&grid, table, sink)?;
        let (head, body) = (&grid.rows[header.clone()], &grid.rows[header.end..]);
        let labels = self.labels(&grid, head);
        let wanted: Vec<bool> = labels.iter().map(|label| self.request.wants(*label)).collect();

        let (row_label, mut out) = (Label::new("row"), ObjectBuf::default());
        for row in body.iter().filter(|row| !repeats_header(&grid, head, row)) {
            witness(None, row.element);
            out.clear();
            let record = out.open(row_label);
            for cell in grid.cells(row) {
                for column in cell.columns.filter(|column| wanted[*column]) {
                    out.text(labels[column], cell.text);
                    if !cell.text.is_empty() {
                        witness(Some(labels[column].as_str()), cell.element);
                    }
                }
            }
            out.close(record, None, None);
            sink.record(out.first(), page.line(row.element));
        }
        Ok(())
    }

    /// The rows that name the columns. Any above them are titles.
    fn header(
        &self,
        grid: &Grid<'_>,
        table: ElementRef<'_>,
        sink: &mut dyn Sink,
    ) -> Result<Range<usize>, SourceError> {
        let rows = grid.rows.len();
        let first = grid.rows.iter().position(|row| !is_banner(grid, row)).unwrap_or(0);
        Ok(match (self.settings.header, marked_header(grid, first)) {
            _ if rows == 0 => 0..0,
            (Some(Header::None), _) => 0..0,
            (Some(Header::Line(number)), _) => match usize::try_from(number) {
                Ok(number) if (1..=rows).contains(&number) => number - 1..number,
                _ => {
                    let message = format!("`header` is {number}, but the table has {rows} rows");
                    return Err(SourceError::at_line(
                        self.page.name(),
                        self.page.line(table),
                        message,
                    )
                    .hint("in HTML, `header` counts the table's rows from 1"));
                }
            },
            (_, Some(marked)) => marked,
            (Some(Header::Present), None) => first..first + 1,
            (None, None) => {
                let header = if looks_like_header(grid, first) {
                    first..first + 1
                } else if first > 0 && is_marked(grid, &grid.rows[0]) {
                    0..1
                } else {
                    0..0
                };
                sink.guess("header", if header.is_empty() { "false" } else { "true" });
                header
            }
        })
    }

    /// The header cells above each column, joined: `Area` over `km²` gives `Area km²`.
    fn labels(&self, grid: &Grid<'_>, head: &[Row<'_>]) -> Vec<Label> {
        let mut parts = vec![Vec::new(); grid.width];
        for cell in head.iter().flat_map(|row| grid.cells(row)) {
            for above in &mut parts[cell.columns] {
                if above.last() != Some(&cell.text) && !cell.text.is_empty() {
                    above.push(cell.text);
                }
            }
        }
        let name = |(column, parts): (usize, &Vec<&str>)| {
            self.settings.columns.get(column).cloned().unwrap_or_else(|| parts.join(" "))
        };
        column_labels(parts.iter().enumerate().map(name))
    }
}

/// A table as it is read without settings.
pub(crate) struct Sheet {
    pub labels: Vec<Label>,
    /// The text in each column of each row.
    pub rows: Vec<Vec<String>>,
    pub has_header: bool,
}

impl Sheet {
    pub fn of(page: &Page, table: ElementRef<'_>) -> Option<Sheet> {
        let (settings, request) = (Settings::default(), Request::default());
        let mut tables = Tables::new(page, &settings, &request);
        let grid = Grid::lay_out(table, &mut tables.allowance).ok()?;
        let header = tables.header(&grid, table, &mut Collected::default()).ok()?;
        let (head, body) = (&grid.rows[header.clone()], &grid.rows[header.end..]);
        let texts = |row| {
            let mut texts = vec![String::new(); grid.width];
            grid.cells(row).for_each(|cell| texts[cell.columns].fill(cell.text.to_owned()));
            texts
        };
        let rows = body.iter().filter(|row| !repeats_header(&grid, head, row)).map(texts).collect();
        Some(Sheet { labels: tables.labels(&grid, head), rows, has_header: !head.is_empty() })
    }
}

/// The header that `<thead>` or `<th>` marks, starting at row `first`.
fn marked_header(grid: &Grid<'_>, first: usize) -> Option<Range<usize>> {
    let (top, below) = grid.rows[first..].split_first()?;
    let more = if is_in_head(top) {
        below.iter().take_while(|row| is_in_head(row) && !is_banner(grid, row)).count()
    } else if is_marked(grid, top) || is_mostly_marked(grid, top, below.first()) {
        let continues = |row: &Row<'_>| is_marked(grid, row) && !is_banner(grid, row);
        // A table with nothing but `<th>` uses it for its look.
        below.iter().position(|row| !continues(row)).unwrap_or(0)
    } else {
        return None;
    };
    Some(first..first + 1 + more)
}

fn is_in_head(row: &Row<'_>) -> bool {
    ancestors(row.element).next().is_some_and(|group| group.value().name() == "thead")
}

fn heads_column(cell: &Cell<'_>) -> bool {
    cell.element.value().name() == "th" && attribute(cell.element, "scope") != Some("row")
}

/// Whether all of the row's text is in column headers. One that ends in an empty `<td>` may be
/// a row header with no data.
fn is_marked(grid: &Grid<'_>, row: &Row<'_>) -> bool {
    grid.cells(row).all(|cell| heads_column(&cell) || cell.text.is_empty())
        && grid.cells(row).last().is_some_and(|cell| heads_column(&cell))
}

/// A header with a stray `<td>` still has more `<th>` than the row below.
fn is_mostly_marked(grid: &Grid<'_>, row: &Row<'_>, below: Option<&Row<'_>>) -> bool {
    let count = |row| grid.cells(row).filter(heads_column).count();
    2 * count(row) > grid.cells(row).count() && below.is_some_and(|below| count(row) > count(below))
}

/// One cell across a table of several columns: a title, or the heading of a section.
fn is_banner(grid: &Grid<'_>, row: &Row<'_>) -> bool {
    grid.width > 1 && grid.cells(row).next().is_some_and(|cell| cell.columns.len() == grid.width)
}

/// Whether a row of plain `<td>` is bold over plain text, or has words over a column of numbers.
fn looks_like_header(grid: &Grid<'_>, index: usize) -> bool {
    const SAMPLE_ROWS: usize = 20;
    let Some((top, below @ [next, ..])) = grid.rows[index..].split_first() else { return false };
    let filled = |row| grid.cells(row).filter(|cell| !cell.text.is_empty());
    if filled(top).any(|cell| heads_row(&cell)) {
        return false;
    }
    if filled(top).all(|cell| is_bold(&cell)) && !filled(next).all(|cell| is_bold(&cell)) {
        return true;
    }
    let mut all_numbers = vec![None; grid.width];
    for cell in below.iter().take(SAMPLE_ROWS).flat_map(filled) {
        *all_numbers[cell.columns.start].get_or_insert(true) &= is_numeric(cell.text);
    }
    let is_word = |cell: &Cell<'_>| cell.text.contains(char::is_alphabetic);
    !filled(top).any(|cell| is_numeric(cell.text))
        && filled(top).any(|cell| is_word(&cell) && all_numbers[cell.columns.start] == Some(true))
}

/// A `<th>` at the left of plain cells names its row.
fn heads_row(cell: &Cell<'_>) -> bool {
    cell.element.value().name() == "th" && cell.columns.start == 0
}

fn is_bold(cell: &Cell<'_>) -> bool {
    let mut elements = cell.element.descendent_elements();
    elements.any(|element| matches!(element.value().name(), "b" | "strong"))
}

/// Numbers, prices and dates in digits.
fn is_numeric(text: &str) -> bool {
    text.contains(|c: char| c.is_ascii_digit()) && !text.contains(char::is_alphabetic)
}

/// Long tables show their header again, further down or at the foot.
fn repeats_header(grid: &Grid<'_>, head: &[Row<'_>], row: &Row<'_>) -> bool {
    const MAX_COMPARED: usize = 8;
    let texts = |row| grid.cells(row).map(|cell| cell.text);
    let is_distinctive = grid.width > 1 || is_marked(grid, row);
    is_distinctive && head.iter().take(MAX_COMPARED).any(|header| texts(header).eq(texts(row)))
}
