//! Tests of the RIS reader.

use oem::{Collected, Request};
use proptest::prelude::*;

use crate::formats::bibtex::tests::{all, lines};
use crate::testing::seeded;
use crate::{Document, Settings};

/// Reads `text`, and insists that tiny batches give the same.
fn read_text(text: &str) -> Collected {
    let [whole, cut] = [1 << 20, 5].map(|batch_bytes| {
        let document = Document::from_bytes("a.ris", text).with_batch_bytes(batch_bytes);
        Collected::read(super::read(&document, &Settings::default(), &Request::default()).unwrap())
            .unwrap()
    });
    assert_eq!((cut.to_text(), &cut.lines), (whole.to_text(), &whole.lines));
    assert_eq!((&cut.rejects, &cut.warnings), (&whole.rejects, &whole.warnings));
    whole
}

#[test]
fn a_reference_has_the_labels_of_bibtex() {
    let read = read_text(
        "TY  - JOUR\r\nID  - k\r\nAU  - van Ito, Ada\r\nA1  - Lund, Bo, Jr.\r\nTI  - On {x} \\& y\r\n\
         T2  - Joins\r\nPY  - 1996///\r\nEP  - 9\r\nSP  - 1\r\nSN  - 1234-567X (Print)\r\nN1  - \r\n\
         DO  - 10.1/a\r\nDB  - Index\r\nER  - \r\n",
    );
    let expected = concat!(
        r#"<entry {<entrytype "article"> <citekey "k"> <author "Ada van Ito"> "#,
        r#"<author "Bo Lund Jr."> <title "On {x} \\& y"> <journal "Joins"> <year "1996"> "#,
        r#"<pages "1–9"> <issn "1234-567X (Print)"> <doi "10.1/a"> <DB "Index">}>"#
    );
    assert_eq!((read.to_text(), read.warnings), (vec![expected.to_owned()], vec![]));
}

#[test]
fn the_type_settles_what_a_tag_means() {
    let read = read_text(
        "TY  - CHAP\nT2  - Whole\nSN  - 978-0-00-000000-2\nER  -\nTY  - BOOK\nT2  - Notes\nER  -\n\
         TY  - THES\nPB  - College\nER  -\nTY  - MAP\nER  -",
    );
    assert_eq!(all(&read, "entrytype"), ["incollection", "book", "phdthesis", "map"]);
    let found = ["booktitle", "isbn", "series", "school"].map(|label| all(&read, label).concat());
    assert_eq!(found, ["Whole", "978-0-00-000000-2", "Notes", "College"]);
}

#[test]
fn of_rival_tags_one_takes_the_label_and_none_is_lost() {
    let read = read_text(
        "TY  - JOUR\nJO  - J. Joins\nJF  - Journal of Joins\nT1  - T\nTI  - T\nDA  - 2019/12/30\n\
         PY  - 2020\nER  -\n",
    );
    let expected = concat!(
        r#"<entry {<entrytype "article"> <JO "J. Joins"> <journal "Journal of Joins"> <title "T"> "#,
        r#"<month "December"> <DA "2019/12/30"> <year "2020">}>"#
    );
    assert_eq!(read.to_text(), [expected]);
}

#[test]
fn lines_without_a_tag_continue_a_text_or_a_list() {
    let read = read_text(
        "TY  - JOUR\nAB  - Trials,\nUK - based,\n\n   ended.\nKW  - one\nER\ntwo\n  words\n\
         UR  - http://a.example/lo\nng\nhttp://b.example\nAU  - Data,, Ltd,\nIto, A.\nER  -\n",
    );
    assert_eq!(all(&read, "abstract"), ["Trials, UK - based, ended."]);
    assert_eq!(all(&read, "keywords"), ["one", "ER", "two words"]);
    assert_eq!(all(&read, "url"), ["http://a.example/long", "http://b.example"]);
    assert_eq!(all(&read, "author"), ["Data, Ltd", "A. Ito"]);
}

#[test]
fn banners_loose_spacing_and_joined_files_are_read() {
    let read = read_text(
        "Provider: A Library\n\n1.\nTY - JOUR\nTI - One\nZZ - z\nER -\nLink to the text\n\
         ID  - 2\nTY  - JOUR\nTI - Two\nER  - \u{feff}TY  - JOUR\nTI  – Three\nER  -",
    );
    assert_eq!((all(&read, "title"), all(&read, "ZZ")), (vec!["One", "Two", "Three"], vec!["z"]));
    assert_eq!((read.lines, read.warnings, read.rejects), (vec![4, 9, 12], vec![], vec![]));
}

#[test]
fn tags_that_databases_use_for_other_things_are_judged_by_their_text() {
    let read = read_text("TY  - JOUR\nM3  - Review\nL3  - 10.1/a\nA2  - Ito, A., Lund, B.\nER  -");
    let expected = r#"<M3 "Review"> <doi "10.1/a"> <A2 "Ito, A., Lund, B.">}>"#;
    assert!(read.to_text()[0].ends_with(expected));
}

#[test]
fn medline_is_not_taken_for_ris() {
    let document = Document::from_bytes("a.ris", "\nPMID- 1\nIS  - 1234-5678\nTI  - A\n");
    let error = super::read(&document, &Settings::default(), &Request::default()).err().unwrap();
    assert!(error.message.contains("MEDLINE"));
}

#[test]
fn missing_ends_and_types_are_reported() {
    let read =
        read_text("TY  - JOUR\nTI  - A\nTY  - JOUR\nER  -\nTI  - B\nER  -\nTY  - JOUR\nTI  - Cu");
    assert_eq!((lines(&read.warnings), lines(&read.rejects)), (vec![1, 5], vec![7]));
    assert_eq!(read.lines, [1, 3, 5]);
    assert_eq!(read_text("title,year\n").warnings, [(0, super::NO_RECORDS.to_owned())]);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_text_panics_or_depends_on_batches(
        text in r"(\n(TY|ER|ER|AU|PY|SP|EP|UR|T2|JO|SN) {1,2}- ?|\n|JOUR|2020/|http://|[, {]|\PC){0,60}",
    ) {
        read_text(&text);
    }
}
