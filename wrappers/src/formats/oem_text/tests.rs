//! Tests of reading OEM text.

use oem::{Collected, SourceError};
use proptest::prelude::*;

use crate::Settings;
use crate::formats::spans::testing::{damaged, read_every_way};
use crate::testing::seeded;

fn read(text: &str) -> Result<Collected, SourceError> {
    read_every_way(super::read, text, &Settings::default())
}

const PRINTED: &str = r#"<&p("a>b", "1") Paper {<"Unit price" 4.5> <by " Änn\n" {<ok true>}> <to &"any id">}>
<&r1 empty {}>
<n -7>
<self &r1 {<t "">}>"#;

#[test]
fn what_is_printed_reads_back() {
    let found = read(PRINTED).unwrap();
    assert_eq!(found.to_text().join("\n"), PRINTED);
    assert_eq!(found.lines, [1, 2, 3, 4]);
}

#[test]
fn what_people_write_is_read_too() {
    let text = "// it's a <list>\n<p(2001, 'x') first-name { // \"open\n <a 4.50>, <&1 b>, }>.\n\
        <c 'u\u{308} // text'>, // the end";
    let found = read(text).unwrap();
    let first = r#"<&p("2001", "x") "first-name" {<a 4.5> <&"1" b {}>}>"#;
    assert_eq!(found.to_text(), [first, r#"<c "ü // text">"#]);
    assert_eq!(found.lines, [2, 4]);
}

#[test]
fn faults_have_a_line_and_a_column() {
    let failure = |text: &str| read(text).unwrap_err().to_string();
    assert_eq!(failure("<a 1>\n<b {<c Ann>}>"), "a:2:8: `Ann` is not a value");
    assert_eq!(failure("<a {<b 1}>\n<c 2>"), "a:1:9: expected `>`, found `}`");
    assert_eq!(failure("<a \"open>"), "a:1:4: this quote is never closed");
    assert_eq!(failure("<a 1> b"), "a:1:7: expected `<`, the start of an object, found `b`");
    assert!(failure("<a {<b 1>").starts_with("a:1:10: the text ends inside"));
    assert!(failure(&"<a {".repeat(600)).contains("limit of 512"));
}

const PARTS: &[&str] = &["", "<", ">", "{", "}", "&", "\"", "'", "\\", "(", "//", "/", "\n", "é"];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn whatever_is_read_prints_as_text_that_reads_the_same(text in damaged(PRINTED, PARTS)) {
        if let Ok(found) = read(&text) {
            prop_assert_eq!(read(&found.to_text().concat()).unwrap().to_text(), found.to_text());
        }
    }
}
