//! A grid for each label of the objects or, where its columns cannot fit, one object under another.

use std::io::Write;

use comfy_table::{ContentArrangement, ContentLineStyle, LineStyle, Table, TableStyle};
use foldhash::HashMap;
use oem::{Collected, Object, Source};

use super::cell::{Tidier, write_edge, write_value};
use crate::output::shape::{Changed, NodeId, ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

/// These two hold only in a terminal.
const MAX_OBJECTS: usize = 1000;
const MAX_CELL_CHARACTERS: usize = 240;
/// A column that had to wrap into less than this would be hard to read.
const MIN_WRAPPED_WIDTH: usize = 20;
const MAX_GRID_COLUMNS: usize = 100;
/// The width of ` │ `.
const GAP: usize = 3;

const LINES: ContentLineStyle = ContentLineStyle::none().junction('│');
const RULE: LineStyle = LineStyle::none().fill('─').junction('┼');
const GRID: TableStyle =
    TableStyle::new().header_lines(LINES).header_separator(RULE).content_lines(LINES);

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let limit = |limit: usize| settings.width.map_or(usize::MAX, |_| limit);
    let (mut shown, mut count) = (Collected::default(), 0);
    pass::in_order(objects, settings, |batch| {
        for object in batch {
            if count < limit(MAX_OBJECTS) {
                shown.records.copy(object);
            }
            count += 1;
        }
        Ok(())
    })?;

    let shape = Shape::by_label(&shown, settings)?;
    let mut sections: HashMap<NodeId, Vec<Object<'_>>> = HashMap::default();
    for object in shown.records.objects() {
        sections.entry(shape.child(ROOT, object.label(), ROOT)?).or_default().push(object);
    }
    let mut tidier = Tidier { max_characters: limit(MAX_CELL_CHARACTERS), shortened: 0 };
    for (index, node) in shape[ROOT].children.iter().enumerate() {
        if shape.has_several_labels {
            let gap = if index > 0 { "\n" } else { "" };
            writeln!(out, "{gap}{}:", tidier.tidy(shape[*node].label.as_str()))?;
        }
        let section = Section::new(&shape, *node, &sections[node], &mut tidier)?;
        for line in section.into_table(settings.width).lines() {
            writeln!(out, "{}", line.trim_end())?;
        }
    }

    if count == 0 {
        writeln!(out, "(no objects)")?;
    }
    if count > limit(MAX_OBJECTS) {
        writeln!(out, "(the first {MAX_OBJECTS} of {count} objects; --format jsonl gives all)")?;
    }
    if tidier.shortened > 0 {
        writeln!(out, "(… marks a shortened value; --format jsonl gives it whole)")?;
    }
    Ok(())
}

/// The objects of one label.
struct Section {
    header: Vec<String>,
    /// For each object, the cells that are not empty, with their columns.
    rows: Vec<Vec<(usize, String)>>,
}

impl Section {
    fn new(
        shape: &Shape,
        node: NodeId,
        objects: &[Object<'_>],
        tidier: &mut Tidier,
    ) -> Result<Section, Changed> {
        let has_ids = objects.iter().any(|object| object.id().is_some());
        let has_values = objects.iter().any(|object| object.value().is_some());
        let mut header = Vec::from_iter(has_ids.then(|| "@id".to_owned()));
        if has_values || (!has_ids && shape[node].children.is_empty()) {
            header.push(tidier.tidy(shape[node].label.as_str()));
        }
        let mut columns = HashMap::default();
        for child in shape.ordered_children(node) {
            columns.insert(shape[child].label, header.len());
            header.push(tidier.tidy(shape[child].label.as_str()));
        }

        let mut rows = Vec::new();
        for &object in objects {
            let mut cells = std::collections::BTreeMap::<usize, String>::new();
            cells.extend(object.id().map(|id| (0, id.to_owned())));
            if object.value().is_some() {
                write_value(cells.entry(has_ids.into()).or_default(), object);
            }
            for edge in object.edges() {
                let cell = cells.entry(*columns.get(&edge.label()).ok_or(Changed)?).or_default();
                cell.push_str(if cell.is_empty() { "" } else { "; " });
                write_edge(cell, edge);
            }
            rows.push(cells.into_iter().map(|(column, raw)| (column, tidier.tidy(&raw))).collect());
        }
        Ok(Section { header, rows })
    }

    fn into_table(self, width: Option<usize>) -> Table {
        let mut table = self.grid(width.unwrap_or(usize::MAX)).unwrap_or_else(|| self.list());
        if let Some(width) = width {
            table.set_content_arrangement(ContentArrangement::Dynamic);
            table.set_width(width.try_into().unwrap_or(u16::MAX));
        }
        table
    }

    fn grid(&self, width: usize) -> Option<Table> {
        if self.header.len() > MAX_GRID_COLUMNS {
            return None;
        }
        let mut table = Table::new();
        table.set_header(&self.header);
        for row in &self.rows {
            let mut cells = vec![""; self.header.len()];
            row.iter().for_each(|(column, cell)| cells[*column] = cell);
            table.add_row(cells);
        }
        let widths = table.column_max_content_widths();
        let fits = |widest: usize| {
            let each = widths.iter().map(|&needed| usize::from(needed).min(widest) + GAP);
            each.sum::<usize>() - 1 <= width
        };
        // Once cells wrap, only a rule shows where a row ends.
        table.load_style(if fits(usize::MAX) { GRID } else { GRID.row_separator(RULE) });
        fits(MIN_WRAPPED_WIDTH).then_some(table)
    }

    fn list(&self) -> Table {
        let mut table = Table::new();
        table.load_style(TableStyle::new());
        for row in &self.rows {
            if !table.is_empty() {
                table.add_row(["", ""]);
            }
            table.add_rows(row.iter().map(|(column, cell)| [&self.header[*column], cell]));
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;
    use crate::output::testing::{text, text_with};

    fn table(pairs: Json, width: usize) -> String {
        let settings = WriteSettings { width: Some(width), ..Default::default() };
        text_with("table", pairs, &settings)
    }

    #[test]
    fn each_label_has_a_grid() {
        let paper =
            json!([["&", "p"], ["by", [["=", "Ann"], ["n", 1]]], ["to", "&q"], ["by", "Bo"]]);
        assert_eq!(
            table(json!([["paper", paper], ["count", 4]]), 80),
            "\
paper:
 @id │ by             │ to
─────┼────────────────┼────
 p   │ Ann {n: 1}; Bo │ &q

count:
 count
───────
 4
"
        );
    }

    #[test]
    fn no_line_is_wider_than_the_terminal_and_no_word_is_lost() {
        let row: Vec<_> =
            (0..5).map(|n| json!([format!("c{n}"), "some word ".repeat(9)])).collect();
        for width in [30, 80, 130] {
            let table = table(json!([["r", row], ["r", row]]), width);
            assert!(table.lines().all(|line| line.chars().count() <= width), "{table}");
            assert_eq!(table.matches("word").count(), 90, "{table}");
        }
    }

    #[test]
    fn control_characters_are_spelled_out() {
        let table = table(json!([["r", [["a\u{7}", "\u{1b}[2J\n\u{202e}"]]]]), 80);
        assert!(table.contains(r"a\u{7}") && table.contains(r"\u{1b}[2J\n\u{202e}"), "{table}");
    }

    #[test]
    fn only_a_terminal_shortens_and_it_says_so() {
        let mut objects = vec![json!(["r", "x"]); MAX_OBJECTS];
        objects.insert(0, json!(["r", "y".repeat(MAX_CELL_CHARACTERS + 1)]));
        let short = table(json!(objects), 80);
        assert!(short.contains("first 1000 of 1001 objects") && short.contains("shortened"));
        let whole = text("table", json!(objects));
        assert_eq!((whole.matches('x').count(), whole.matches('y').count()), (1000, 241));
    }
}
