//! Rows to records.

use std::sync::Arc;

use oem::text::is_surely_composed;
use oem::{Batches, Label, ObjectBuf, Request, Sink, SourceError};

use super::careful::Form;
use super::dialect::{Dialect, NO_DELIMITER};
use super::preamble::{self, Table, looks_like_comment};
use super::rows::{Row, Rows};
use crate::formats::layout::WantedColumns;
use crate::transports::{Notes, Piece, Pieces};
use crate::{Document, Settings};

/// Reads delimited text. Each row is a record labelled `row`, with an edge for each cell.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let mut pieces = Pieces::new(document, settings)?;
    let mut notes = Notes::default();
    let table = preamble::read(&mut pieces, document, settings, &mut notes)?;
    if document.range().is_some_and(|range| !range.is_first()) {
        notes.warnings.clear();
    }
    let opening = std::iter::once(Ok(notes.into_batch(document)));
    let Some(table) = table.map(Arc::new) else { return Ok(Box::new(opening)) };
    let columns = WantedColumns::new(&table.layout, request);
    let document = document.clone();
    let batches = std::iter::from_fn(move || {
        let cut = |text: &str| Some(Rows::new(text, 1, &table.dialect, false).last_boundary());
        let piece = pieces.next(cut).transpose()?;
        let (table, columns) = (table.clone(), columns.clone());
        Some(piece.map(|piece| {
            oem::batch(document.name(), move |sink| {
                read_piece(&piece, &table, columns, sink);
                Ok(())
            })
        }))
    });
    Ok(Box::new(opening.chain(batches)))
}

fn read_piece(piece: &Piece, table: &Table, mut columns: WantedColumns, sink: &mut dyn Sink) {
    let row_label = Label::new("row");
    let (mut record, mut scratch) = (ObjectBuf::default(), String::new());
    let mut rows = Rows::new(&piece.text, piece.line, &table.dialect, true);
    let (mut cells, distinct) = (Vec::new(), columns.distinct());
    // One look at all the text spares each row or cell a check for normalization.
    let all_is_composed = is_surely_composed(&piece.text);
    while let Some(row) = rows.next() {
        if !is_record(&row, table, &mut scratch, sink) {
            continue;
        }
        let labels = columns.first(row.width());
        let is_simple =
            labels.len() <= distinct && (all_is_composed || is_surely_composed(row.raw()));
        if is_simple && cells_as_written((&piece.text, &row), labels, &table.dialect, &mut cells) {
            sink.row(row_label, &cells, row.line, &mut record);
            continue;
        }
        record.clear();
        let open = record.open(row_label);
        for (index, label) in labels.iter().enumerate() {
            label.iter().for_each(|label| {
                record.text(*label, table.dialect.unquote(row.cell(index), &mut scratch))
            });
        }
        record.close(open, None, None);
        sink.record(record.first(), row.line);
    }
}

/// Fills `cells` with those of `row` that are wanted and not empty, unless one needs more than trimming.
#[inline(always)]
fn cells_as_written<'r>(
    (whole, row): (&'r str, &Row<'_>),
    labels: &[Option<Label>],
    dialect: &Dialect,
    cells: &mut Vec<(Label, &'r str)>,
) -> bool {
    cells.clear();
    for (index, label) in labels.iter().enumerate() {
        let Some(label) = *label else { continue };
        let written = &whole[row.place(index)];
        if let [first, .., b'!'..=b'~'] = written.as_bytes()
            && first.is_ascii_alphanumeric()
        {
            cells.push((label, written));
            continue;
        }
        let Some(text) = dialect.unquote_in_place(written) else { return false };
        let text = match text.as_bytes() {
            [b'!'..=b'~'] | [b'!'..=b'~', .., b'!'..=b'~'] => text,
            _ => text.trim(),
        };
        if !text.is_empty() {
            cells.push((label, text));
        }
    }
    true
}

/// Whether `row` is a record. Whatever is wrong with it is reported.
#[inline(always)]
fn is_record(row: &Row<'_>, table: &Table, scratch: &mut String, sink: &mut dyn Sink) -> bool {
    if row.form == Form::Comment {
        return false;
    }
    if let Some(fault) = row.fault() {
        sink.reject(row.line, fault, row.raw());
        return false;
    }
    if !row.starts_with_word() && row.is_blank_from(0, &table.dialect, scratch) {
        return false;
    }
    let is_header = |header| row.raw().strip_prefix('\u{feff}').unwrap_or(row.raw()) == header;
    if table.layout.width > 1 && table.header_text.as_deref().is_some_and(is_header) {
        sink.reject(row.line, "the row repeats the header", row.raw());
        return false;
    }
    let is_ordinary =
        row.form == Form::Sound && row.line_count == 1 && row.width() == table.layout.labels.len();
    is_ordinary || is_record_though_odd(row, table, scratch, sink)
}

fn is_record_though_odd(
    row: &Row<'_>,
    table: &Table,
    scratch: &mut String,
    sink: &mut dyn Sink,
) -> bool {
    let (dialect, layout) = (&table.dialect, &table.layout);
    let mut warn = |message| sink.warn(row.line, message);
    if table.guesses_comments && row.line_count == 1 && looks_like_comment(row.raw()) {
        warn("a line that starts with # was skipped as a comment; `comment` settles this");
        return false;
    }
    // DOS programs end a file with this character.
    if row.raw() == "\x1a" {
        return false;
    }
    if row.form == Form::StrayQuote {
        warn("a stray quote was kept as text");
    }
    if row.width() < layout.width {
        warn("the row has fewer cells than the table has columns");
    } else if !row.is_blank_from(layout.labels.len(), dialect, scratch) {
        warn("the row has more cells than the table has columns; they are kept as column_N");
    }
    let looks_like_row = |line: &str| line.split(&dialect.delimiter).count() == layout.labels.len();
    if row.line_count > 1
        && dialect.delimiter != NO_DELIMITER
        && row.raw().lines().all(looks_like_row)
    {
        warn("a quoted cell spans lines that look like rows; is a quote missing?");
    }
    true
}
