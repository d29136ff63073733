//! Tests of reading workbooks.

use std::io::{Cursor, Write};

use oem::{Collected, SourceError};
use proptest::prelude::*;
use rust_xlsxwriter::{Format, Workbook, Worksheet};
use zip::write::{SimpleFileOptions, ZipWriter};

use super::archive::inspect;
use super::workbook::Fault;
use crate::Document;
use crate::testing::{collect, guess, lines, pairs, seeded, settings};

const XLS: &[u8] = include_bytes!("fixtures/staff.xls.gz");

fn try_read(bytes: &[u8], json: &str) -> Result<Collected, SourceError> {
    collect("sheet", &Document::from_bytes("book", bytes).with_batch_bytes(64), &settings(json))
}

fn sheet(name: &str, rows: &[&[&str]]) -> Worksheet {
    let mut sheet = Worksheet::new();
    sheet.set_name(name).unwrap();
    for (row, cells) in (0..).zip(rows) {
        sheet.write_row(row, 0, cells.iter().copied()).unwrap();
    }
    sheet
}

fn xlsx(sheets: impl IntoIterator<Item = Worksheet>) -> Vec<u8> {
    let mut workbook = Workbook::new();
    sheets.into_iter().for_each(|sheet| workbook.push_worksheet(sheet));
    workbook.save_to_buffer().unwrap()
}

fn zipped(members: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn ods(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><table:table table:name="S">{rows}</table:table></office:document-content>"#
    );
    zipped(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ])
}

fn ods_text(text: &str) -> String {
    format!(
        r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
    )
}

#[test]
fn cells_keep_their_types_and_dates_become_iso() {
    let mut sheet = sheet("S", &[&["code", "n", "x", "ok", "day", "at", "time", "took"], &["007"]]);
    sheet.write(1, 1, 1999).unwrap().write(1, 2, 2.5).unwrap().write(1, 3, true).unwrap();
    let moments =
        [(45385.0, "dd/mm/yy"), (45385.60416666666, "d-mmm h:mm"), (0.25, "h:mm"), (1.5, "[h]:mm")];
    for (column, (days, format)) in (4..).zip(moments) {
        sheet.write_with_format(1, column, days, &Format::new().set_num_format(format)).unwrap();
    }
    let expected = concat!(
        r#"<row {<code "007"> <n 1999> <x 2.5> <ok true> <day "2024-04-03"> "#,
        r#"<at "2024-04-03T14:30:00"> <time "06:00:00"> <took "36:00:00">}>"#
    );
    assert_eq!(try_read(&xlsx([sheet]), "{}").unwrap().to_text(), [expected]);
}

#[test]
fn the_table_is_found_beneath_titles_and_beside_a_margin() {
    let rows: [&[&str]; 6] = [
        &["", "Staff"],
        &[],
        &["", "name", "name"],
        &["", "Ann", "Lee"],
        &[" "],
        &["", "Ben", "Roe"],
    ];
    let book = xlsx([sheet("S", &rows)]);
    let read = try_read(&book, "{}").unwrap();
    assert_eq!(pairs(&read), ["name=Ann name=Lee", "name=Ben name=Roe"]);
    assert_eq!(read.lines, [4, 6]);
    assert_eq!(pairs(&try_read(&book, r#"{"header": 4}"#).unwrap()), ["Ann=Ben Lee=Roe"]);
    assert!(try_read(&book, r#"{"header": 2}"#).unwrap_err().in_settings);
}

#[test]
fn a_sheet_is_chosen_by_name_or_number_and_others_are_mentioned() {
    let book = xlsx([
        sheet("Blank", &[]),
        sheet("Staff", &[&["a"], &["x"]]),
        sheet("Towns", &[&["b"], &["y"]]),
    ]);
    let first = try_read(&book, "{}").unwrap();
    assert_eq!((pairs(&first), guess(&first, "sheet")), (vec!["a=x".to_owned()], Some("Staff")));
    assert!(first.warnings[0].1.contains("not Towns"));
    for json in [r#"{"sheet": "towns"}"#, r#"{"sheet": 3}"#, r#"{"sheet": "3"}"#] {
        assert_eq!(pairs(&try_read(&book, json).unwrap()), ["b=y"]);
    }
    let error = try_read(&book, r#"{"sheet": "Tonws"}"#).unwrap_err();
    assert_eq!(error.hint.unwrap(), "did you mean `Towns`?");
}

#[test]
fn an_error_cell_is_left_out_with_a_warning() {
    let mut sheet = sheet("S", &[&["a", "b"], &["x"]]);
    sheet.write_formula(1, 1, "=1/0").unwrap().set_formula_result(1, 1, "#DIV/0!");
    let read = try_read(&xlsx([sheet]), "{}").unwrap();
    assert_eq!((pairs(&read), lines(&read.warnings)), (vec!["a=x".to_owned()], vec![2]));
}

#[test]
fn a_far_off_cell_costs_only_itself() {
    let mut sheet = sheet("S", &[&["a"], &["x"], &["y"]]);
    sheet.write(1_048_575, 16_383, "z").unwrap();
    assert_eq!(pairs(&try_read(&xlsx([sheet]), "{}").unwrap()), ["a=x", "a=y", "column_16384=z"]);
}

#[test]
fn xls_and_ods_are_read() {
    assert_eq!(pairs(&try_read(XLS, "{}").unwrap()), ["name=Zoë born=1990-04-03 score=7.5"]);
    let book = ods(&format!(
        r#"<table:table-row>{}{}</table:table-row><table:table-row>
           <table:table-cell office:value-type="date" office:date-value="2024-04-03"/>
           <table:table-cell office:value-type="time" office:time-value="PT14H30M00S"/></table:table-row>
           <table:table-row table:number-rows-repeated="1048000">
           <table:table-cell table:number-columns-repeated="16000"/></table:table-row>"#,
        ods_text("day"),
        ods_text("time")
    ));
    assert_eq!(pairs(&try_read(&book, "{}").unwrap()), ["day=2024-04-03 time=14:30:00"]);
}

#[test]
fn workbooks_that_swell_are_refused() {
    let swollen = zipped(&[("xl/workbook.xml", &" ".repeat(100_000))]);
    assert!(matches!(inspect(&swollen, 99_999), Err(Fault::TooLarge)));
    let row = ods_text(&"x".repeat(1000));
    let repeated = ods(&format!(
        r#"<table:table-row table:number-rows-repeated="999999">{row}</table:table-row>"#
    ));
    assert!(try_read(&repeated, "{}").unwrap_err().message.contains("500 times"));
}

#[test]
fn what_is_no_whole_workbook_fails_the_source() {
    let book = xlsx([sheet("S", &[&["a"], &["x"]])]);
    assert!(
        try_read(&book[..book.len() / 2], "{}").unwrap_err().message.contains("cannot be read")
    );
    for other in [&zipped(&[("a.csv", "a,b")])[..], b"a,b\n"] {
        assert!(try_read(other, "{}").unwrap_err().message.contains("is not an xlsx"));
    }
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn damage_gives_records_or_an_error_that_names_the_file(changes: [(prop::sample::Index, u8); 3]) {
        let mut bytes = Document::from_bytes("", XLS).head(1 << 20).unwrap();
        for (place, byte) in changes {
            // Past this, the file is mostly padding.
            bytes[place.index(2048)] = byte;
        }
        if let Err(error) = try_read(&bytes, "{}") {
            prop_assert_eq!(error.at, "book");
        }
    }
}
