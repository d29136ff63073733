//! Writing an xlsx workbook of one sheet, with the columns that CSV has.

use std::io::{self, Write};

use oem::{Kind, Source, Value};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::output::columns::{Column, Layout, Lists, Row};
use crate::output::shape::{Changed, EXACT_DIGITS, ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

/// Beneath the header.
const MAX_ROWS: u64 = 1_048_575;
const MAX_COLUMNS: usize = 16_384;
const MAX_CELL_CHARACTERS: usize = 32_767;
const COLUMN_WIDTHS: (usize, usize) = (8, 60);

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::of(objects, settings)?;
    let layout = Layout::new(&shape, Lists::RepeatColumns);
    let columns = layout.columns(ROOT);
    if shape.count > MAX_ROWS {
        return Err(too_large(format!("{} objects", shape.count), format!("{MAX_ROWS} rows")));
    }
    if columns.len() > MAX_COLUMNS {
        return Err(too_large(format!("{} columns", columns.len()), MAX_COLUMNS.to_string()));
    }

    let mut sheet = Sheet::new(&shape, &columns)?;
    let (mut scratch, mut row) = (Row::default(), 0);
    pass::in_order(objects, settings, |batch| {
        for object in batch {
            row += 1;
            for (column, value) in layout.cells(ROOT, object, &mut scratch)? {
                sheet.set(row, column, value)?;
            }
        }
        Ok(())
    })?;
    Ok(out.write_all(&sheet.into_workbook()?)?)
}

struct Sheet<'a> {
    cells: Worksheet,
    columns: &'a [Column],
    /// The longest text in each column.
    lengths: Vec<usize>,
}

impl<'a> Sheet<'a> {
    fn new(shape: &Shape, columns: &'a [Column]) -> Result<Sheet<'a>, WriteError> {
        let mut sheet = Sheet { cells: Worksheet::new(), columns, lengths: vec![0; columns.len()] };
        let label = shape[ROOT].label.as_str();
        if !shape.has_several_labels && oem::text::is_word(label) {
            // A name that Excel refuses leaves the default.
            let _ = sheet.cells.set_name(label);
        }
        sheet.cells.set_row_format(0, &Format::new().set_bold())?.set_freeze_panes(1, 0)?;
        for (index, column) in columns.iter().enumerate() {
            sheet.set(0, index, Value::text(&column.name))?;
        }
        Ok(sheet)
    }

    fn set(&mut self, row: u32, column: usize, value: Value<'_>) -> Result<(), WriteError> {
        self.lengths[column] = self.lengths[column].max(value.text.len());
        let is_exact = value.text.trim_start_matches('-').len() <= EXACT_DIGITS;
        let written = if value.kind == Kind::Real || (value.kind == Kind::Integer && is_exact) {
            let number: f64 = value.text.parse().map_err(|_| Changed)?;
            self.cells.write_number(row, column as u16, number)
        } else if value.kind == Kind::Boolean {
            self.cells.write_boolean(row, column as u16, value == Value::boolean(true))
        } else {
            self.cells.write_string(row, column as u16, value.text)
        };
        if let Err(XlsxError::MaxStringLengthExceeded) = written {
            let (name, length) = (&self.columns[column].name, value.text.encode_utf16().count());
            let found = format!("{length} characters in `{name:.60}` on row {}", row + 1);
            return Err(too_large(found, format!("{MAX_CELL_CHARACTERS} in a cell")));
        }
        Ok(written.map(drop)?)
    }

    fn into_workbook(mut self) -> Result<Vec<u8>, XlsxError> {
        for (column, length) in (0..).zip(self.lengths) {
            let width = (length + 2).clamp(COLUMN_WIDTHS.0, COLUMN_WIDTHS.1);
            self.cells.set_column_width(column, width as f64)?;
        }
        // The default is the present time, which would make each run's bytes differ.
        let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
        let mut workbook = Workbook::new();
        workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
        workbook.push_worksheet(self.cells);
        workbook.save_to_buffer()
    }
}

fn too_large(found: String, limit: String) -> WriteError {
    WriteError::unfit(
        format!("there are {found}, but an Excel sheet holds at most {limit}"),
        "write CSV, Parquet or JSON Lines instead",
    )
}

impl From<XlsxError> for WriteError {
    fn from(error: XlsxError) -> WriteError {
        io::Error::other(error).into()
    }
}

#[cfg(test)]
mod tests {
    use calamine::{Data, Reader, Xlsx};
    use oem::{Collected, Label};
    use serde_json::json;

    use super::*;
    use crate::output::testing::{bytes, objects};

    fn refusal(objects: &Collected) -> String {
        bytes("xlsx", objects, &WriteSettings::default()).unwrap_err().to_string()
    }

    #[test]
    fn text_stays_text_and_numbers_stay_exact() {
        let row =
            json!([["a", "=1+1"], ["a", "007"], ["a", -4.5], ["a", 1_i64 << 60], ["a", true]]);
        let file = bytes("xlsx", &objects(json!([["paper", row]])), &Default::default()).unwrap();
        let sheet = Xlsx::new(io::Cursor::new(file)).unwrap().worksheet_range("paper").unwrap();
        let text = |text: &str| Data::String(text.to_owned());
        let long = text("1152921504606846976");
        assert_eq!(
            sheet.rows().nth(1).unwrap(),
            [text("=1+1"), text("007"), Data::Float(-4.5), long, Data::Bool(true)]
        );
    }

    #[test]
    fn what_excel_cannot_hold_is_refused() {
        let long = objects(json!([["r", [["note", "x".repeat(MAX_CELL_CHARACTERS + 1)]]]]));
        assert!(refusal(&long).contains("32768 characters in `note` on row 2"));

        let wide: Vec<_> = (0..=MAX_COLUMNS).map(|n| json!([format!("c{n}"), 1])).collect();
        assert!(refusal(&objects(json!([["r", wide]]))).contains("16385 columns"));

        let (mut tall, label) = (Collected::default(), Label::new("r"));
        (0..=MAX_ROWS).for_each(|_| tall.records.leaf(label, Value::text("x")));
        assert!(refusal(&tall).contains("1048576 objects"));
    }
}
