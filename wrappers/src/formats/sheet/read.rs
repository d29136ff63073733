//! The rows of one sheet as records.

use std::ops::ControlFlow;
use std::sync::Arc;

use oem::{Batches, Label, ObjectBuf, Request, Sink, SourceError};

use super::archive::CELL_BYTES;
use super::contain::contain_panic;
use super::grid::{Cell, Grid, rows};
use super::workbook::{Fault, Workbook};
use crate::formats::layout::{Layout, SAMPLE_ROWS, SampleRow, WantedColumns};
use crate::transports::Notes;
use crate::{Document, Header, Settings, Sheet};

/// Reads an xlsx, xlsb, xls or ods workbook. Each row is a record labelled `row`.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut notes = Notes::default();
    let loaded = contain_panic(|| load(document, settings, &mut notes))
        .unwrap_or_else(|| Err(Fault::damaged("its structure is broken")));
    let grid = Arc::new(loaded.map_err(|fault| fault.describe(document))?);
    let Some(first_cell) = grid.cells.first() else {
        notes.warn(0, "the sheet has no rows");
        return Ok(Box::new(std::iter::once(Ok(notes.into_batch(document)))));
    };
    let top = match settings.header {
        Some(Header::Line(line)) => line,
        _ => first_cell.line,
    };
    let Some(top) = grid.cells.iter().position(|cell| cell.line == top) else {
        let error = SourceError::setting(format!("`header` is {top}, but that row is empty"))
            .hint("give the number of the row that names the columns");
        return Err(Fault::Other(error).describe(document));
    };
    // A table need not start in the first column.
    let margin = grid.cells[top..].iter().map(|cell| cell.column).min().unwrap_or(0);
    let sample = sample(&grid, &grid.cells[top..], margin);
    let layout = Layout::find(&sample, settings, &mut notes);
    let first_line = sample[layout.start].line + u64::from(layout.has_header);
    let mut start = grid.cells.partition_point(|cell| cell.line < first_line);

    let opening = std::iter::once(Ok(notes.into_batch(document)));
    let (columns, document) = (WantedColumns::new(&layout, request), document.clone());
    let batches = std::iter::from_fn(move || {
        let rest = &grid.cells[start..];
        let last = rest.get(document.batch_bytes() / CELL_BYTES as usize).or(rest.last())?;
        let range = start..start + rest.partition_point(|cell| cell.line <= last.line);
        start = range.end;
        let (grid, columns) = (grid.clone(), columns.clone());
        Some(Ok(oem::batch(document.name(), move |sink| {
            read_rows(&grid, &grid.cells[range], margin, columns, sink);
            Ok(())
        })))
    });
    Ok(Box::new(opening.chain(batches)))
}

fn load(document: &Document, settings: &Settings, notes: &mut Notes) -> Result<Grid, Fault> {
    let mut workbook = Workbook::open(document)?;
    let sheet = match &settings.sheet {
        Some(sheet) => Some(named_sheet(&workbook, sheet).map_err(Fault::Other)?),
        None => first_filled_sheet(&mut workbook, notes)?,
    };
    sheet.map_or_else(|| Ok(Grid::default()), |sheet| Grid::load(&mut workbook, &sheet))
}

fn named_sheet(workbook: &Workbook, sheet: &Sheet) -> Result<String, SourceError> {
    let names: Vec<String> = workbook.sheets().into_iter().map(|(name, _)| name).collect();
    let numbered = |number: usize| names.get(number.checked_sub(1)?);
    let (found, asked) = match sheet {
        Sheet::Number(number) => (numbered(*number), number.to_string()),
        Sheet::Name(name) => {
            let is_same =
                |other: &&String| other.trim().to_lowercase() == name.trim().to_lowercase();
            let found = names.iter().find(is_same).or_else(|| numbered(name.parse().ok()?));
            (found, name.clone())
        }
    };
    found.cloned().ok_or_else(|| {
        let hint = match oem::nearest(&asked, names.iter().map(String::as_str)) {
            Some(nearest) => format!("did you mean `{nearest}`?"),
            None => format!("the sheets, counting from 1, are: {}", names.join(", ")),
        };
        SourceError::setting(format!("there is no sheet `{asked}`")).hint(hint)
    })
}

fn first_filled_sheet(workbook: &mut Workbook, notes: &mut Notes) -> Result<Option<String>, Fault> {
    let mut filled = Vec::new();
    for (name, is_visible) in workbook.sheets() {
        if is_visible && workbook.visit(&name, |_, _| ControlFlow::Break(()))? {
            filled.push(name);
        }
    }
    let Some((first, others)) = filled.split_first() else { return Ok(None) };
    notes.guess("sheet", first);
    if !others.is_empty() {
        let others = others.join(", ");
        notes
            .warn(0, format!("only the sheet {first} was read, not {others}; choose with `sheet`"));
    }
    Ok(Some(first.clone()))
}

fn sample(grid: &Grid, cells: &[Cell], margin: u16) -> Vec<SampleRow> {
    let mut sample: Vec<SampleRow> = Vec::new();
    for row in rows(cells).take(SAMPLE_ROWS) {
        let line = row[0].line;
        let mut cells = Vec::new();
        for cell in row {
            cells.resize(usize::from(cell.column - margin), String::new());
            cells.push(grid.value(cell).map_or("", |value| value.text).to_owned());
        }
        let follows_blank = sample.last().is_some_and(|above| above.line + 1 < line);
        sample.push(SampleRow { line, cells, follows_blank });
    }
    // A sheet has no short rows, only empty cells.
    let width = sample.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    sample.iter_mut().for_each(|row| row.cells.resize(width, String::new()));
    sample
}

fn read_rows(
    grid: &Grid,
    cells: &[Cell],
    margin: u16,
    mut columns: WantedColumns,
    sink: &mut dyn Sink,
) {
    let row_label = Label::new("row");
    let mut record = ObjectBuf::default();
    for row in rows(cells) {
        let labels = columns.first(usize::from(row[row.len() - 1].column - margin) + 1);
        record.clear();
        let open = record.open(row_label);
        for cell in row {
            match (grid.value(cell), labels[usize::from(cell.column - margin)]) {
                (Ok(value), Some(label)) => record.leaf(label, value),
                (Ok(_), None) => {}
                (Err(error), _) => {
                    sink.warn(cell.line, &format!("a cell shows {error}, and is left out"))
                }
            }
        }
        record.close(open, None, None);
        sink.record(record.first(), row[0].line);
    }
}
