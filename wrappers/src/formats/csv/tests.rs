//! Tests of reading delimited text.

use oem::{Collected, Label, Request, SourceError};
use proptest::prelude::*;

use super::dialect::Dialect;
use super::rows::Rows;
use crate::Document;
use crate::testing::{collect, guess, lines, pairs, seeded, settings};

fn try_read(text: &str, json: &str) -> Result<Collected, SourceError> {
    collect("csv", &Document::from_bytes("a.csv", text), &settings(json))
}

fn read(text: &str) -> Collected {
    try_read(text, "{}").unwrap()
}

/// The records of a file that gives no cause for complaint.
#[track_caller]
fn clean_with(text: &str, json: &str) -> Vec<String> {
    let read = try_read(text, json).unwrap();
    assert_eq!((&read.rejects[..], &read.warnings[..]), (&[][..], &[][..]), "{text}");
    pairs(&read)
}

#[track_caller]
fn clean(text: &str) -> Vec<String> {
    clean_with(text, "{}")
}

const PLAIN: [&str; 2] = ["id=007 name=Ann", "id=2 name=Ben"];

#[test]
fn delimiters_are_found() {
    for delimiter in [",", ";", "\t", "|", ":", "^", "¦", "::", "\x1f", ", ", " | "] {
        assert_eq!(clean(&"id,name\n007,Ann\n2,Ben".replace(',', delimiter)), PLAIN);
    }
    assert_eq!(guess(&read("a\tb\nx\ty\n"), "delimiter"), Some("tab"));
    assert_eq!(clean("  x   y\n  1  20\n 10   2 \n"), ["x=1 y=20", "x=10 y=2"]);
}

#[test]
fn commas_in_values_do_not_outvote_the_delimiter() {
    assert_eq!(clean("Sales, 2024\nx;y\n1,5;2,5\n3,5;4,5\n"), ["x=1,5 y=2,5", "x=3,5 y=4,5"]);
    assert_eq!(clean("id,tags\n1,a;b;c\n2,d;e;f\n"), ["id=1 tags=a;b;c", "id=2 tags=d;e;f"]);
}

#[test]
fn one_column_stays_one_column() {
    assert_eq!(clean("price\n1,5\n2,5\n"), ["price=1,5", "price=2,5"]);
    assert_eq!(clean("name\nLee, Ann\nRoe, Ben\n"), ["name=Lee, Ann", "name=Roe, Ben"]);
    assert_eq!(
        clean("full name\nAnn Lee\n\"Ben, Roe\"\n"),
        ["full name=Ann Lee", "full name=Ben, Roe"]
    );
    assert_eq!(clean("at\n10:30\n11:45\n"), ["at=10:30", "at=11:45"]);
}

#[test]
fn what_may_or_may_not_be_one_column_is_reported() {
    assert_eq!(clean("tags\na;b\nc;d;e\nf\n"), ["tags=a;b", "tags=c;d;e", "tags=f"]);
    assert_eq!(lines(&read("tags\na;b\nc;d\n").warnings), [1]);
    assert_eq!(clean("Prices\n\nprice\n1\n2\n"), ["price=1", "price=2"]);
    assert!(read("Staff\n\nname\nAnn\nBen\n").warnings[0].1.contains("`header = 3`"));
}

#[test]
fn a_sep_line_names_the_delimiter() {
    for line in ["sep=;", "\"sep=;\"", "sep=;;"] {
        let read = read(&format!("{line}\na,b;c\nx,y;z\n"));
        assert_eq!((pairs(&read), read.lines), (vec!["a,b=x,y c=z".to_owned()], vec![3]));
    }
}

#[test]
fn titles_above_the_header_are_skipped() {
    let titles = [
        "Staff\n",
        "Staff,\n,\n",
        "Staff\nMay 2024\n\n",
        "Made,2024-05-01\n\n",
        "# a, b\n#\n# c\n",
    ];
    for title in titles {
        assert_eq!(clean(&format!("{title}id,name\n007,Ann\n2,Ben\n")), PLAIN);
    }
    let wide = read("Source,Bank,\n\nUpdated,2018-01-25,\n\nland,code,1960,1961,\nPeru,PE,1.5,,\n");
    assert_eq!(pairs(&wide), ["land=Peru code=PE 1960=1.5"]);
    assert_eq!(guess(&wide, "header"), Some("5"));
    assert_eq!(clean("Staff, May\nid,name,town\n1,Ann,Ely\n"), ["id=1 name=Ann town=Ely"]);
}

#[test]
fn skipping_what_could_be_a_table_is_reported() {
    let read = read("Holder,Ann\nAccount,12\n\nday,payee,sum\n2024-01-02,Ben,5\n");
    assert_eq!(pairs(&read), ["day=2024-01-02 payee=Ben sum=5"]);
    assert_eq!(lines(&read.warnings), [1]);
}

#[test]
fn comments_are_told_from_data() {
    assert_eq!(clean("#,colour\n#f00,red\n"), ["#=#f00 colour=red"]);
    assert_eq!(clean("# made today\n# x,y\n1,2\n"), ["x=1 y=2"]);
    let amid = read("id,name\n007,Ann\n# gone\n2,Ben\n");
    assert_eq!((pairs(&amid), lines(&amid.warnings)), (PLAIN.map(String::from).into(), vec![3]));
    assert_eq!(clean_with("id,name\n007,Ann\n%a,\"b\n2,Ben\n", r#"{"comment": "%"}"#), PLAIN);
    assert_eq!(clean_with("tag\n# a\n", r#"{"comment": "none"}"#), ["tag=# a"]);
}

#[test]
fn a_first_row_of_data_is_not_taken_for_a_header() {
    let read = read("Ann,12,2024-01-02\nBen,7,2024-01-03\n");
    assert_eq!(pairs(&read)[0], "column_1=Ann column_2=12 column_3=2024-01-02");
    assert_eq!((guess(&read, "header"), lines(&read.warnings)), (Some("false"), vec![1]));
    assert_eq!(clean("land,1990,1991\nPeru,5,6\n"), ["land=Peru 1990=5 1991=6"]);
    assert_eq!(clean(",0,1\n0,5,6\n"), ["column_1=0 0=5 1=6"]);
}

#[test]
fn settings_override_each_guess() {
    assert_eq!(clean_with("a,b\nc,d\n", r#"{"header": false}"#)[0], "column_1=a column_2=b");
    assert_eq!(clean_with("1,2\n3,4\n", r#"{"header": true}"#), ["1=3 2=4"]);
    assert_eq!(clean_with("x,y\n\"\na,b\nc,d\n", r#"{"header": 3}"#), ["a=c b=d"]);
    assert_eq!(clean_with("a,b--c\nx,y--z\n", r#"{"delimiter": "--"}"#), ["a,b=x,y c=z"]);
    assert_eq!(clean_with("a\tb\n\"x\ty\n", r#"{"quote": "none"}"#), ["a=\"x b=y"]);
    let columns = r#"{"columns": ["id", "name"]}"#;
    assert_eq!(clean_with("007,Ann\n2,Ben\n", columns), PLAIN);
    assert_eq!(clean_with("Nr,Who\n007,Ann\n2,Ben\n", columns), PLAIN);
    assert_eq!(clean_with("x,Ann\n", columns), ["id=x name=Ann"]);
}

#[test]
fn impossible_settings_are_refused() {
    for json in [r#"{"header": 9}"#, r#"{"delimiter": ""}"#, r#"{"quote": "ab"}"#] {
        assert!(try_read("a,b\n1,2\n", json).unwrap_err().in_settings, "{json}");
    }
}

#[test]
fn repeated_and_empty_names_lose_no_cell() {
    assert_eq!(clean(",a,A\nx,y,z\n"), ["column_1=x a=y A_2=z"]);
}

#[test]
fn ragged_rows_are_kept_and_reported_and_empty_rows_are_neither() {
    let read = read("a,b\n1\n\n,\n\"\", \n2,3,4\n5,6,,\n\x1a");
    assert_eq!(pairs(&read), ["a=1", "a=2 b=3 column_3=4", "a=5 b=6"]);
    assert_eq!((lines(&read.warnings), read.lines), (vec![2, 6], vec![2, 6, 7]));
}

#[test]
fn a_repeated_header_is_no_record() {
    let read = read("id,name\n007,Ann\n\u{feff}id,name\n2,Ben\n");
    assert_eq!((pairs(&read), lines(&read.rejects)), (PLAIN.map(String::from).into(), vec![3]));
}

#[test]
fn quoted_cells_hold_anything() {
    let read = read("a,b\n\"x,\"\"y\"\"\",\"one\r\n\r\ntwo\"\n3, \"4,5\" \n=\"007\",5\" disk\n");
    assert_eq!(pairs(&read), ["a=x,\"y\" b=one\n\ntwo", "a=3 b=4,5", "a=007 b=5\" disk"]);
    assert_eq!((read.lines, read.warnings), (vec![2, 5, 6], vec![]));
    assert_eq!(clean("a,b\n\"say \\\"x\\\", y\",\"C:\\\"\n"), ["a=say \"x\", y b=C:\\"]);
    assert_eq!(clean("'a','b'\n'x,y','it''s'\n"), ["a=x,y b=it's"]);
}

#[test]
fn a_stray_quote_is_text() {
    let cases = [
        (r#""The "Red Inn"""#, r#"The "Red Inn""#),
        (r#""He said "no", twice""#, r#"He said "no", twice"#),
        (r#""5" disk, blue""#, r#"5" disk, blue"#),
        (r#""Hamlet" in German"#, r#""Hamlet" in German"#),
        (r#""A" and "B""#, r#""A" and "B""#),
    ];
    for (written, meant) in cases {
        let read = read(&format!("a,b\n{written},\"end\"\n"));
        assert_eq!(
            (pairs(&read), lines(&read.warnings)),
            (vec![format!("a={meant} b=end")], vec![2])
        );
    }
}

#[test]
fn an_unclosed_quote_costs_its_line() {
    for last in ["Ben", "\"Ben\""] {
        let read = read(&format!("id,name\n1,\"open\n007,Ann\n2,{last}\n3,\"cut"));
        assert_eq!(pairs(&read), PLAIN);
        assert_eq!((lines(&read.rejects), read.lines), (vec![2, 5], vec![3, 4]));
    }
    assert_eq!(try_read("id,\"name\n1,Ann\n", "{}").unwrap_err().at, "a.csv:1");
}

#[test]
fn a_quote_closed_by_accident_is_reported() {
    assert_eq!(lines(&read("id,name\n1,\"open\n2,Ben\n3,12\"\n").warnings), [2]);
}

#[test]
fn a_row_with_too_many_cells_is_rejected() {
    let text = format!("a,b\n{}{}x\n3,4\n", "1,2\n".repeat(200), ",".repeat(100_000));
    let read = read(&text);
    assert_eq!((lines(&read.rejects), read.lines.len()), (vec![202], 201));
}

#[test]
fn a_file_without_rows_has_no_records() {
    assert_eq!(clean("a,b"), [""; 0]);
    assert_eq!(read("\n").warnings, [(0, "the file has no rows".to_owned())]);
}

#[test]
fn unwanted_cells_are_left_out_but_not_their_rows() {
    let request = Request { labels: Some(vec![Label::new("first_name")]) };
    let document = Document::from_bytes("a.csv", "id,First Name\n1,Ann\n2,\n");
    let batches = super::read(&document, &settings("{}"), &request).unwrap();
    assert_eq!(pairs(&Collected::read(batches).unwrap()), ["First Name=Ann", ""]);
}

const NOISE: &str = r#"([aé1,,;\n\\ #"]|""|",|,"|"\n|abcdefghijklmnop){0,120}"#;

#[test]
fn a_file_named_tsv_has_tabs_unless_it_plainly_has_not() {
    for (text, delimiter) in [
        ("a,b\tc\n1,2\n3,4\t5\n6,7\n", "tab"),
        ("tags\nred,blue\nold,new\n", "none"),
        ("a,b\n1,2\n", ","),
    ] {
        for (name, json) in [("a.tsv", "{}"), ("a.TAB.gz", "{}"), ("-", r#"{"format": "tsv"}"#)] {
            let read = collect("csv", &Document::from_bytes(name, text), &settings(json)).unwrap();
            assert_eq!(guess(&read, "delimiter"), Some(delimiter), "{name}: {text}");
        }
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn the_two_tokenizers_agree(text in NOISE, is_final: bool) {
        let dialect = Dialect { delimiter: ",".into(), quote: b'"', comment: None };
        let all = |mut rows: Rows<'_>| {
            let describe = || rows.next().map(|row| {
                (row.line, row.form, row.cells().map(String::from).collect::<Vec<_>>())
            });
            std::iter::from_fn(describe).collect::<Vec<_>>()
        };
        let rows = || Rows::new(&text, 1, &dialect, is_final);
        prop_assert_eq!(all(rows()), all(rows().carefully()));
    }

    #[test]
    fn well_formed_cells_read_back(rows in prop::collection::vec([r#"x[a,;\n"\\ é]{0,40}x"#; 3], 1..9)) {
        let quoted = |row: &[String; 3]| row.each_ref().map(|cell| format!("\"{}\"", cell.replace('"', "\"\"")));
        let text: String = rows.iter().map(|row| quoted(row).join(",") + "\n").collect();
        let expected: Vec<_> = rows.iter().map(|[a, b, c]| format!("a={a} b={b} c={c}")).collect();
        prop_assert_eq!(pairs(&read(&format!("a,b,c\n{text}"))), expected);
    }

    #[test]
    fn cuts_never_change_what_is_read(
        text in NOISE,
        batch_bytes in 1..40_usize,
        json in prop::sample::select(&["{}", r#"{"delimiter": " "}"#, r##"{"comment": "#"}"##][..]),
    ) {
        let document = Document::from_bytes("a.csv", format!("a,b\n{text}"));
        let outcome = |document| format!("{:?}", collect("csv", &document, &settings(json)));
        prop_assert_eq!(outcome(document.clone().with_batch_bytes(batch_bytes)), outcome(document));
    }

    #[test]
    fn every_prefix_is_cut_where_the_whole_has_a_boundary(text in NOISE, delimiter in "[, ]") {
        let dialect = Dialect { delimiter, quote: b'"', comment: None };
        let starts = |text: &str| {
            let mut rows = Rows::new(text, 1, &dialect, true);
            std::iter::from_fn(|| rows.next().map(|row| (row.start, row.width(), row.form))).collect::<Vec<_>>()
        };
        let whole = starts(&text);
        for (end, _) in text.match_indices('\n') {
            let cut = Rows::new(&text[..=end], 1, &dialect, false).last_boundary();
            let before = starts(&text[..cut]);
            prop_assert_eq!(&before, &whole[..before.len()]);
            prop_assert_eq!(whole.get(before.len()).map_or(text.len(), |row| row.0), cut);
        }
    }

    #[test]
    fn any_text_is_read_or_refused_with_its_place(text in NOISE) {
        if let Err(error) = try_read(&text, "{}") {
            prop_assert!(error.at.starts_with("a.csv:"));
        }
    }
}
