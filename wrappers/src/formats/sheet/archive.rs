//! Looking a zipped workbook over before it is loaded, since loading holds it all in memory.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::Fault;

/// What a cell takes up once loaded, besides its text.
pub(super) const CELL_BYTES: u64 = 32;

#[derive(Clone, Copy)]
pub(super) enum Packaging {
    Xlsx,
    Xlsb,
    Ods,
}

/// The kind of workbook in `bytes`, if it is intact and unpacks to no more than `allowance` bytes.
pub(super) fn inspect(bytes: &[u8], mut allowance: u64) -> Result<Packaging, Fault> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(Fault::damaged)?;
    // The sizes that an archive claims may be false, so each member is really unpacked.
    for index in 0..archive.len() {
        let member = archive.by_index(index).map_err(Fault::damaged)?;
        let size =
            io::copy(&mut member.take(allowance + 1), &mut io::sink()).map_err(Fault::damaged)?;
        allowance = allowance.checked_sub(size).ok_or(Fault::TooLarge)?;
    }
    if let Ok(content) = archive.by_name("content.xml") {
        return check_repeats(content, allowance).map(|()| Packaging::Ods);
    }
    let mut has = |name| archive.by_name(name).is_ok();
    if has("xl/workbook.bin") {
        Ok(Packaging::Xlsb)
    } else if has("[Content_Types].xml") && !has("word/document.xml") || has("xl/workbook.xml") {
        Ok(Packaging::Xlsx)
    } else {
        Err(Fault::NoWorkbook)
    }
}

/// OpenDocument has its own compression: a row or a cell may say that it repeats a million times.
fn check_repeats(content: impl Read, allowance: u64) -> Result<(), Fault> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    // Empty rows and cells cost nothing until something comes after them.
    let (mut rows, mut columns, mut height, mut width) = (0_u64, 0_u64, 0_u64, 0_u64);
    let (mut row_repeats, mut cell_repeats, mut size) = (1_u64, 1_u64, 0_u64);
    loop {
        buffer.clear();
        let mut text_bytes = 0;
        match reader.read_event_into(&mut buffer).map_err(Fault::damaged)? {
            Event::Start(tag) => match tag.local_name().as_ref() {
                "table" => {
                    size += height * width * CELL_BYTES;
                    (rows, height, width) = (0, 0, 0);
                }
                "table-row" => {
                    row_repeats = count(&tag, "table:number-rows-repeated");
                    (rows, columns) = (rows + row_repeats, 0);
                }
                "table-cell" | "covered-table-cell" => {
                    cell_repeats = count(&tag, "table:number-columns-repeated");
                    columns += cell_repeats;
                    if tag.contains("value") {
                        (height, width) = (rows, width.max(columns));
                        text_bytes =
                            if tag.contains("string-value") { tag.len() as u64 } else { 0 };
                    }
                }
                "s" => text_bytes = count(&tag, "text:c"),
                _ => {}
            },
            Event::Text(text) if !text.trim().is_empty() => text_bytes = text.len() as u64,
            Event::Eof => return Ok(()),
            _ => {}
        }
        size = size.saturating_add(text_bytes.saturating_mul(row_repeats * cell_repeats));
        if size.saturating_add(height.saturating_mul(width).saturating_mul(CELL_BYTES)) > allowance
        {
            return Err(Fault::TooLarge);
        }
    }
}

fn count(tag: &BytesStart<'_>, name: &str) -> u64 {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    attribute
        .and_then(|it| it.value.parse::<u64>().ok())
        .map_or(1, |count| count.min(u32::MAX.into()))
}
