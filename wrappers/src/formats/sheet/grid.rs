//! The cells of one sheet as OEM values.

use std::fmt::Write;
use std::ops::{ControlFlow, Range};

use calamine::{Data, ExcelDateTime};
use oem::{Kind, Number, Value};

use super::archive::CELL_BYTES;
use super::workbook::{Fault, Workbook};

/// As many as any spreadsheet program has.
const MAX_COLUMNS: u32 = 16_384;

/// The cells that are not empty, in reading order.
#[derive(Default)]
pub(super) struct Grid {
    pub cells: Vec<Cell>,
    text: String,
}

pub(super) struct Cell {
    /// Counting from 1, as a spreadsheet shows it.
    pub line: u64,
    pub column: u16,
    /// `None` for an error such as `#DIV/0!`.
    kind: Option<Kind>,
    text: Range<usize>,
}

impl Grid {
    pub fn load(workbook: &mut Workbook, sheet: &str) -> Result<Grid, Fault> {
        let mut grid = Grid::default();
        let (allowance, mut fault) = (workbook.allowance, None);
        workbook.visit(sheet, |(row, column), value| {
            if column >= MAX_COLUMNS {
                fault = Some(Fault::damaged("a cell lies beyond the last column"));
            } else if grid.text.len() as u64 + grid.cells.len() as u64 * CELL_BYTES > allowance {
                fault = Some(Fault::TooLarge);
            } else {
                grid.push(u64::from(row) + 1, column as u16, value);
                return ControlFlow::Continue(());
            }
            ControlFlow::Break(())
        })?;
        grid.cells.sort_by_key(|cell| (cell.line, cell.column));
        fault.map_or(Ok(grid), Err)
    }

    fn push(&mut self, line: u64, column: u16, value: &Data) {
        let start = self.text.len();
        let kind = spell(value, &mut self.text).expect("a String takes any text");
        if self.text.len() > start {
            self.cells.push(Cell { line, column, kind, text: start..self.text.len() });
        }
    }

    /// The value of `cell`, or the name of the error that it shows.
    pub fn value(&self, cell: &Cell) -> Result<Value<'_>, &str> {
        let text = &self.text[cell.text.clone()];
        cell.kind.map(|kind| Value { kind, text }).ok_or(text)
    }
}

/// The cells of each row that has any.
pub(super) fn rows(cells: &[Cell]) -> impl Iterator<Item = &[Cell]> {
    cells.chunk_by(|left, right| left.line == right.line)
}

/// Appends the plain spelling of `value`, and returns its type.
fn spell(value: &Data, out: &mut String) -> Result<Option<Kind>, std::fmt::Error> {
    match value {
        Data::Empty => {}
        Data::String(text) if text.contains('\r') => {
            out.push_str(&oem::text::clean(&text.replace("\r\n", "\n").replace('\r', "\n")));
        }
        Data::String(text) => out.push_str(&oem::text::clean(text)),
        Data::Int(integer) => return write!(out, "{integer}").map(|()| Some(Kind::Integer)),
        Data::Float(real) => {
            // A spreadsheet has only reals, but nobody means 1999.0 by the year 1999.
            let is_whole = real.fract() == 0.0 && real.abs() < 1e16;
            let number =
                if is_whole { Some(Number::Integer(*real as i128)) } else { Number::real(*real) };
            return match number {
                Some(number) => write!(out, "{number}").map(|()| Some(number.kind())),
                None => write!(out, "#NUM!").map(|()| None),
            };
        }
        Data::Bool(truth) => return write!(out, "{truth}").map(|()| Some(Kind::Boolean)),
        Data::Error(error) => return write!(out, "{error}").map(|()| None),
        Data::DateTime(moment) => return spell_moment(moment, out),
        Data::DateTimeIso(text) => out.push_str(text.strip_suffix("T00:00:00").unwrap_or(text)),
        Data::DurationIso(text) => match text.parse::<jiff::SignedDuration>() {
            Ok(duration) => spell_clock(duration.as_secs_f64(), out)?,
            Err(_) => out.push_str(text),
        },
    }
    Ok(Some(Kind::Text))
}

/// `2024-04-03`, `2024-04-03T14:30:00`, or `14:30:00` for a time of day or a duration.
fn spell_moment(moment: &ExcelDateTime, out: &mut String) -> Result<Option<Kind>, std::fmt::Error> {
    const DAYS_TO_YEAR_10000: f64 = 2_958_466.0;
    let days = moment.as_f64();
    if moment.is_duration() || (0.0..1.0).contains(&days) {
        spell_clock(days * 86_400.0, out)?;
    } else if (1.0..DAYS_TO_YEAR_10000).contains(&days) {
        let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
        write!(out, "{year:04}-{month:02}-{day:02}")?;
        if (hour, minute, second, milli) != (0, 0, 0, 0) {
            out.push('T');
            let seconds = (u32::from(hour) * 60 + u32::from(minute)) * 60 + u32::from(second);
            spell_clock(f64::from(seconds) + f64::from(milli) / 1000.0, out)?;
        }
    } else {
        return spell(&Data::Float(days), out);
    }
    Ok(Some(Kind::Text))
}

fn spell_clock(seconds: f64, out: &mut String) -> std::fmt::Result {
    let sign = if seconds < 0.0 { "-" } else { "" };
    let millis = (seconds.abs() * 1000.0).round() as u64;
    let (hour, minute, second) = (millis / 3_600_000, millis / 60_000 % 60, millis / 1000 % 60);
    write!(out, "{sign}{hour:02}:{minute:02}:{second:02}")?;
    match millis % 1000 {
        0 => Ok(()),
        fraction => write!(out, ".{fraction:03}"),
    }
}
