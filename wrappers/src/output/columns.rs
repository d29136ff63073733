//! Objects as the rows of a flat table, for CSV, spreadsheets and SQLite.
//!
//! A nested label is a dotted column, `address.city`. A repeated label takes its columns once for
//! each occurrence. What columns could not hold without doubt is one cell of JSON.

use std::ops::Range;

use foldhash::HashSet;
use oem::{Kind, Object, Value};

use super::group::{Grouper, runs};
use super::part::{ColumnType, Part};
use super::shape::{Changed, NodeId, Shape};
use crate::formats::json::write::JsonForm;

/// A label that would take more columns than this is written as JSON.
pub(crate) const MAX_COLUMNS_OF_A_LABEL: usize = 1000;
/// A short table can afford more, such as a column for each of a paper's thousands of authors.
pub(crate) const MAX_COLUMNS_IN_A_SHORT_TABLE: usize = 10_000;
const MAX_CELLS_OF_A_LABEL: u64 = 50_000_000;

/// What becomes of a label that is a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Lists {
    RepeatColumns,
    Json,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub name: String,
    pub column_type: ColumnType,
}

/// Where the objects of each node of a shape go in a row.
pub(crate) struct Layout<'a> {
    shape: &'a Shape,
    json: JsonForm<'a>,
    places: Vec<Place>,
}

#[derive(Clone, Default)]
struct Place {
    /// The first columns of an occurrence. Those of its edges follow.
    parts: Vec<Part>,
    /// From the first column of the parent.
    offset: usize,
    /// The columns of one occurrence.
    width: usize,
    holds_repeats: bool,
    is_json: bool,
}

impl<'a> Layout<'a> {
    pub fn new(shape: &'a Shape, lists: Lists) -> Layout<'a> {
        let max_columns = max_columns_of_a_label(shape.count, lists);
        let mut places = vec![Place::default(); shape.nodes().len()];
        for parent in (0..places.len()).rev() {
            let parts = Part::all_at(shape, parent);
            let (mut width, mut holds_repeats) = (parts.len(), false);
            let dotted = names_before_dots(shape, parent);
            for child in shape.ordered_children(parent) {
                let (node, place) = (&shape[child], &mut places[child]);
                let is_nested = !node.children.is_empty() || place.parts != [Part::Value];
                place.is_json = (node.is_list && lists == Lists::Json)
                    || (node.most > 1 && place.holds_repeats)
                    || node.most * place.width > max_columns
                    || (is_nested && dotted.contains(node.label.as_str()));
                place.offset = width;
                width += if place.is_json { 1 } else { node.most * place.width };
                holds_repeats |= node.most > 1 || place.holds_repeats;
            }
            places[parent] = Place { parts, width, holds_repeats, ..Place::default() };
        }
        Layout { shape, json: JsonForm::new(shape), places }
    }

    /// The columns of the table whose rows are the objects of `table`.
    pub fn columns(&self, table: NodeId) -> Vec<Column> {
        let mut columns = Vec::new();
        self.add_columns(&mut columns, table, None);
        columns
    }

    /// Like [`columns`](Self::columns), for a database, whose rows need at least one.
    pub fn table_columns(&self, table: NodeId) -> Vec<Column> {
        let mut columns = self.columns(table);
        if columns.is_empty() {
            columns.push(Column { name: "_value".to_owned(), column_type: ColumnType::Text });
        }
        columns
    }

    fn add_columns(&self, columns: &mut Vec<Column>, node: NodeId, path: Option<&str>) {
        let beneath = |name: &str| path.map_or(name.to_owned(), |path| format!("{path}.{name}"));
        for &part in &self.places[node].parts {
            let name = match (part, path) {
                (Part::Value, Some(path)) => path.to_owned(),
                _ => beneath(&part.name(self.shape, node)),
            };
            columns.push(Column { name, column_type: part.column_type(self.shape[node].found) });
        }
        for child in self.shape.ordered_children(node) {
            let name = beneath(self.shape[child].label.as_str());
            if self.places[child].is_json {
                columns.push(Column { name, column_type: ColumnType::Json });
                continue;
            }
            let start = columns.len();
            self.add_columns(columns, child, Some(&name));
            for _ in 1..self.shape[child].most {
                columns.extend_from_within(start..start + self.places[child].width);
            }
        }
    }

    /// The cells of `object` that are not empty, each with its column, from left to right.
    pub fn cells<'r>(
        &self,
        table: NodeId,
        object: Object<'_>,
        row: &'r mut Row,
    ) -> Result<impl Iterator<Item = (usize, Value<'r>)> + use<'r>, Changed> {
        let Row { cells, grouper } = row;
        cells.text.clear();
        cells.spans.clear();
        self.fill(cells, 0, table, object, grouper)?;
        cells.spans.sort_unstable_by_key(|(column, ..)| *column);
        let Cells { text, spans } = &*cells;
        Ok(spans
            .iter()
            .map(|(at, kind, span)| (*at, Value { kind: *kind, text: &text[span.clone()] })))
    }

    fn fill(
        &self,
        cells: &mut Cells,
        first_column: usize,
        node: NodeId,
        object: Object<'_>,
        grouper: &mut Grouper,
    ) -> Result<(), Changed> {
        for (column, part) in (first_column..).zip(&self.places[node].parts) {
            if let Some(value) = part.of(object) {
                let start = cells.text.len();
                cells.text.push_str(value.text);
                cells.spans.push((column, value.kind, start..cells.text.len()));
            }
        }
        grouper.with_edges(&self.shape[node], object, |edges, grouper| {
            let mut child = node;
            for (label, run) in runs(edges) {
                child = self.shape.child(node, label, child)?;
                let place = &self.places[child];
                let column = first_column + place.offset;
                if place.is_json {
                    let start = cells.text.len();
                    self.json.run(&mut cells.text, child, run, grouper)?;
                    cells.spans.push((column, Kind::Text, start..cells.text.len()));
                    continue;
                }
                for (index, edge) in run.enumerate() {
                    if index == self.shape[child].most {
                        return Err(Changed);
                    }
                    self.fill(cells, column + index * place.width, child, edge, grouper)?;
                }
            }
            Ok(())
        })
    }
}

fn max_columns_of_a_label(rows: u64, lists: Lists) -> usize {
    match lists {
        Lists::Json => MAX_COLUMNS_OF_A_LABEL,
        Lists::RepeatColumns => ((MAX_CELLS_OF_A_LABEL / rows.max(1)) as usize)
            .clamp(MAX_COLUMNS_OF_A_LABEL, MAX_COLUMNS_IN_A_SHORT_TABLE),
    }
}

/// If a label is `a.b`, the columns beneath a label `a` could be mistaken for it.
fn names_before_dots(shape: &Shape, parent: NodeId) -> HashSet<&'static str> {
    let labels = shape[parent].children.iter().map(|&child| shape[child].label.as_str());
    labels.flat_map(|label| label.match_indices('.').map(|(dot, _)| &label[..dot])).collect()
}

/// Scratch space that one row after another is laid out in.
#[derive(Default)]
pub(crate) struct Row {
    cells: Cells,
    grouper: Grouper,
}

#[derive(Default)]
struct Cells {
    text: String,
    /// The column, the type and the place in `text` of each cell.
    spans: Vec<(usize, Kind, Range<usize>)>,
}
