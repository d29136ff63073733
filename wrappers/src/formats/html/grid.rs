//! A table's cells, put in rows and columns as a browser puts them.

use std::ops::Range;

use scraper::ElementRef;

use super::page::{Allowance, Overgrown, attribute};
use super::text::{is_hidden, takes_no_room, visible_text};

/// The largest spans that HTML allows. Larger ones are read as these.
const MAX_COLSPAN: usize = 1000;
const MAX_ROWSPAN: usize = 65_534;

#[derive(Default)]
pub(super) struct Grid<'a> {
    /// The rows that show something.
    pub rows: Vec<Row<'a>>,
    pub width: usize,
    pub hidden_rows: Vec<ElementRef<'a>>,
    cells: Vec<(ElementRef<'a>, Range<usize>)>,
    /// The text of all cells, end to end.
    text: String,
}

pub(super) struct Row<'a> {
    pub element: ElementRef<'a>,
    /// From left to right, with the cells that reach down from above.
    slots: Vec<Slot>,
}

#[derive(Clone)]
struct Slot {
    cell: usize,
    columns: Range<usize>,
    rows_below: usize,
}

/// A cell as it appears in one row.
pub(super) struct Cell<'g> {
    pub element: ElementRef<'g>,
    pub text: &'g str,
    pub columns: Range<usize>,
}

impl<'a> Grid<'a> {
    pub fn lay_out(table: ElementRef<'a>, allowance: &mut Allowance) -> Result<Self, Overgrown> {
        let (mut grid, mut scratch) = (Grid::default(), String::new());
        for group in row_groups(table) {
            // No cell reaches beyond its group.
            let mut above = Vec::new();
            for element in rows_of(group) {
                if is_hidden(group) || is_hidden(element) {
                    grid.hidden_rows.push(element);
                    continue;
                }
                let text_before = grid.text.len();
                let slots = grid.place(element, &above, &mut scratch);
                allowance.spend(slots.len(), 0)?;
                above.clear();
                above.extend(slots.iter().filter_map(|slot| {
                    Some(Slot { rows_below: slot.rows_below.checked_sub(1)?, ..slot.clone() })
                }));
                if grid.text.len() > text_before {
                    grid.rows.push(Row { element, slots });
                }
            }
        }
        grid.close_up_columns();
        for cell in grid.rows.iter().flat_map(|row| grid.cells(row)) {
            allowance.spend(cell.columns.len(), cell.text.len())?;
        }
        Ok(grid)
    }

    pub fn cells<'g>(&'g self, row: &'g Row<'a>) -> impl Iterator<Item = Cell<'g>> {
        row.slots.iter().map(|slot| {
            let (element, text) = &self.cells[slot.cell];
            Cell {
                element: *element,
                text: &self.text[text.clone()],
                columns: slot.columns.clone(),
            }
        })
    }

    /// Puts the cells of `row` in the columns that `above` leaves free.
    fn place(&mut self, row: ElementRef<'a>, above: &[Slot], scratch: &mut String) -> Vec<Slot> {
        let (mut slots, mut column) = (Vec::new(), 0);
        let mut above = above.iter().peekable();
        for element in cells_of(row).filter(|cell| !takes_no_room(*cell)) {
            while let Some(taken) = above.next_if(|slot| slot.columns.start <= column) {
                column = column.max(taken.columns.end);
                slots.push(taken.clone());
            }
            let start = self.text.len();
            if !is_hidden(element) {
                visible_text(element, scratch);
                self.text.push_str(scratch);
            }
            let end = column + span(element, "colspan").clamp(1, MAX_COLSPAN);
            let rows_below = match span(element, "rowspan") {
                0 => usize::MAX,
                rows => rows.min(MAX_ROWSPAN) - 1,
            };
            // Where two cells overlap, the one from above keeps its place.
            let free_end = above.peek().map_or(end, |taken| end.min(taken.columns.start));
            slots.push(Slot { cell: self.cells.len(), columns: column..free_end, rows_below });
            self.cells.push((element, start..self.text.len()));
            column = end;
        }
        slots.extend(above.cloned());
        slots
    }

    /// A column in which no cell starts has no width: `colspan="100"` means "to the edge".
    fn close_up_columns(&mut self) {
        let slots = self.rows.iter().flat_map(|row| &row.slots);
        let mut starts: Vec<usize> = slots.map(|slot| slot.columns.start).collect();
        starts.sort_unstable();
        starts.dedup();
        let renumber = |column| starts.partition_point(|start| *start < column);
        for slot in self.rows.iter_mut().flat_map(|row| &mut row.slots) {
            slot.columns = renumber(slot.columns.start)..renumber(slot.columns.end);
        }
        self.width = starts.len();
    }
}

/// The head, bodies and foot of a table, in the order in which they are shown.
pub(super) fn row_groups(table: ElementRef<'_>) -> Vec<ElementRef<'_>> {
    let named = |name| table.child_elements().find(|child| child.value().name() == name);
    let (head, foot) = (named("thead"), named("tfoot"));
    let is = |one: Option<ElementRef<'_>>, group: &ElementRef<'_>| {
        one.is_some_and(|one| one.id() == group.id())
    };
    let mut groups: Vec<_> = children_named(table, &["thead", "tbody", "tfoot"]).collect();
    groups.sort_by_key(|group| (!is(head, group), is(foot, group)));
    groups
}

pub(super) fn rows_of(group: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    children_named(group, &["tr"])
}

pub(super) fn cells_of(row: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    children_named(row, &["td", "th"])
}

fn children_named<'a>(
    parent: ElementRef<'a>,
    names: &'static [&str],
) -> impl Iterator<Item = ElementRef<'a>> {
    parent.child_elements().filter(|child| names.contains(&child.value().name()))
}

/// Browsers read the leading digits and ignore the rest, so `2;` is 2.
fn span(cell: ElementRef<'_>, name: &str) -> usize {
    let Some(written) = attribute(cell, name) else { return 1 };
    let written = written.trim_start().trim_start_matches('+');
    match written.split(|c: char| !c.is_ascii_digit()).next() {
        None | Some("") => 1,
        Some(digits) => digits.parse().unwrap_or(usize::MAX),
    }
}
