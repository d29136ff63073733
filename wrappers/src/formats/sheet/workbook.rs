//! Opening a workbook of any kind, and visiting the cells of a sheet.

use std::fmt::Display;
use std::io::{Cursor, Read};
use std::ops::ControlFlow;

use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};
use oem::SourceError;

use super::archive::{self, Packaging};
use crate::Document;
use crate::limits::{FREELY_DECOMPRESSED_BYTES, MAX_DECOMPRESSION_RATIO};

pub(super) enum Fault {
    Damaged(String),
    NoWorkbook,
    TooLarge,
    Other(SourceError),
}

impl Fault {
    pub fn damaged(cause: impl Display) -> Fault {
        Fault::Damaged(cause.to_string())
    }

    pub fn describe(self, document: &Document) -> SourceError {
        let error = |message: &str| SourceError::new(document.name(), message);
        match self {
            Fault::Damaged(cause) => error(&format!("the workbook cannot be read: {cause}"))
                .hint("open it in a spreadsheet program, and save it again without a password"),
            Fault::NoWorkbook => error("is not an xlsx, xlsb, xls or ods workbook")
                .hint("unpack it if it is an archive, or name its real format with `format`"),
            Fault::TooLarge => error(&format!(
                "the workbook unpacks to more than {MAX_DECOMPRESSION_RATIO} times its size, \
                 which is the limit"
            ))
            .hint("if you trust the file, save the sheet as CSV"),
            Fault::Other(error) => SourceError { at: document.name().to_owned(), ..error },
        }
    }
}

pub(super) struct Workbook {
    sheets: Sheets<Cursor<Vec<u8>>>,
    /// How many bytes a sheet may take up in memory.
    pub allowance: u64,
}

impl Workbook {
    pub fn open(document: &Document) -> Result<Workbook, Fault> {
        let mut bytes = Vec::new();
        let read = document.bytes().map_err(Fault::Other)?.read_to_end(&mut bytes);
        read.map_err(|error| Fault::Other(document.failure(error)))?;
        let allowance =
            (bytes.len() as u64 * MAX_DECOMPRESSION_RATIO).max(FREELY_DECOMPRESSED_BYTES);
        let packaging = match bytes[..] {
            [b'P', b'K', ..] => Some(archive::inspect(&bytes, allowance)?),
            [0xd0, 0xcf, ..] => None,
            [] => {
                let error = SourceError::new("", "the file is empty");
                return Err(Fault::Other(error.hint("save or download it again")));
            }
            _ => return Err(Fault::NoWorkbook),
        };
        // An xlsx file with a password is wrapped in the container of the older format.
        let marker: Vec<u8> = "EncryptedPackage".bytes().flat_map(|byte| [byte, 0]).collect();
        if packaging.is_none() && memchr::memmem::find(&bytes, &marker).is_some() {
            return Err(Fault::damaged("it has a password"));
        }
        let bytes = Cursor::new(bytes);
        let sheets = match packaging {
            Some(Packaging::Xlsx) => Sheets::Xlsx(Xlsx::new(bytes).map_err(Fault::damaged)?),
            Some(Packaging::Xlsb) => Sheets::Xlsb(Xlsb::new(bytes).map_err(Fault::damaged)?),
            Some(Packaging::Ods) => Sheets::Ods(Ods::new(bytes).map_err(Fault::damaged)?),
            None => Sheets::Xls(Xls::new(bytes).map_err(Fault::damaged)?),
        };
        Ok(Workbook { sheets, allowance })
    }

    /// The name of each sheet that has cells, as a chart has not, and whether it is visible.
    pub fn sheets(&self) -> Vec<(String, bool)> {
        let all = self.sheets.sheets_metadata().iter();
        let worksheets = all.filter(|sheet| sheet.typ == SheetType::WorkSheet);
        worksheets
            .map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible))
            .collect()
    }

    /// Calls `visit` with the row, the column and the value of each cell that is not empty.
    ///
    /// Returns whether `visit` broke off.
    pub fn visit(
        &mut self,
        sheet: &str,
        mut visit: impl FnMut((u32, u32), &Data) -> ControlFlow<()>,
    ) -> Result<bool, Fault> {
        let mut stops =
            |place, value: &Data| *value != Data::Empty && visit(place, value).is_break();
        // Where it can be done, cells are streamed: as a range, one far-off cell would cost all
        // the empty ones before it.
        match &mut self.sheets {
            Sheets::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(Fault::damaged)?;
                stream(|| cells.next_cell(), stops)
            }
            Sheets::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(Fault::damaged)?;
                stream(|| cells.next_cell(), stops)
            }
            book => {
                let range = book.worksheet_range(sheet).map_err(Fault::damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                let mut cells = range.used_cells();
                Ok(cells.any(|(row, column, value)| {
                    stops((top + row as u32, left + column as u32), value)
                }))
            }
        }
    }
}

fn stream<'a, E: Display>(
    mut next: impl FnMut() -> Result<Option<calamine::Cell<DataRef<'a>>>, E>,
    mut stops: impl FnMut((u32, u32), &Data) -> bool,
) -> Result<bool, Fault> {
    while let Some(cell) = next().map_err(Fault::damaged)? {
        if stops(cell.get_position(), &cell.get_value().clone().into()) {
            return Ok(true);
        }
    }
    Ok(false)
}
