//! Tests of reading JSON and JSON Lines.

use oem::{Batches, Collected, Label, Request, SourceError};
use proptest::prelude::*;

use super::path::Walk;
use crate::formats::spans;
use crate::formats::spans::testing::{damaged, read_every_way, with_record};
use crate::testing::seeded;
use crate::transports::Pieces;
use crate::{Document, Settings};

fn read(text: &str) -> Collected {
    read_every_way(super::read, text, &Settings::default()).unwrap()
}

fn read_at(path: &str, text: &str) -> Collected {
    read_every_way(super::read, text, &with_record(path)).unwrap()
}

fn read_lines(text: &str) -> Collected {
    read_every_way(super::read_lines, text, &Settings::default()).unwrap()
}

fn failure(text: &str) -> String {
    read_every_way(super::read, text, &Settings::default()).unwrap_err().to_string()
}

/// Reads without the survey, which would take a small document in one piece.
fn walk(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let walk = Walk::new(settings.record.as_deref().unwrap_or(""), request);
    Ok(spans::batches(document.name(), Pieces::new(document, settings)?, walk))
}

#[test]
fn values_keep_their_type() {
    let found = read(r#"{"t": " 007 ", "i": -3, "r": 4.50, "e": 1E3, "b": true, "far": 1e999}"#);
    let expected = r#"<item {<t "007"> <i -3> <r 4.5> <e 1000> <b true> <far "1e999">}>"#;
    assert_eq!(found.to_text(), [expected]);
    let huge = "9".repeat(60);
    assert_eq!(read(&format!("[{huge}]")).to_text(), [format!("<item {huge}>")]);
}

#[test]
fn arrays_repeat_their_label_and_emptiness_is_no_edge() {
    let found =
        read(r#"[{"a": [[1, 2], [{"b": 3}]], "c": null, "d": "", "e": [], "f": {"g": NaN}}]"#);
    assert_eq!(found.to_text(), ["<item {<a 1> <a 2> <a {<b 3>}>}>"]);
}

#[test]
fn escapes_are_undone() {
    let found = read(r#"{"\u0061": "\"\\\/\n\ud83d\ude00 u\u0308 \ud83d!"}"#);
    assert_eq!(found.to_text(), [r#"<item {<a "\"\\/\n😀 ü \\ud83d!">}>"#]);
}

#[test]
fn rows_stay_whole_and_pages_of_objects_are_opened() {
    let found = read("[[1, \"x\"],\n[{\"a\": 1},\n{}], [], null]");
    assert_eq!(found.to_text(), [r#"<item {<item 1> <item "x">}>"#, "<item {<a 1>}>", "<item {}>"]);
    assert_eq!(found.lines, [1, 2, 3]);
}

#[test]
fn values_may_follow_each_other() {
    let found = read("{\"data\": [{\"a\": 1}]}\n{\n\"a\": 2\n}");
    assert_eq!(found.to_text(), ["<item {<data {<a 1>}>}>", "<item {<a 2>}>"]);
}

#[test]
fn a_path_goes_through_objects_and_arrays() {
    let text = r#"{"x": {"b": [0]}, "A_a": [{"b": [1, 2]}, {"b": {"c": 3}}], "v1.0": {"b": 4}}"#;
    assert_eq!(read_at("aa.b", text).to_text(), ["<item 1>", "<item 2>", "<item {<c 3>}>"]);
    assert_eq!(read_at("$.v1.0.b", text).to_text(), ["<item 4>"]);
    assert_eq!(read_at("", text).lines, [1]);
}

#[test]
fn a_path_that_leads_nowhere_gets_advice() {
    let text = r#"{"message": {"items": [{"a": 1}], "none": []}}"#;
    assert!(read_at("items", text).warnings[0].1.ends_with("did you mean `message.items`?"));
    assert!(read_at("works", text).warnings[0].1.ends_with("objects at `message.items`"));
    assert_eq!(read_at("message.none", text).warnings, []);
}

#[test]
fn the_one_array_in_a_wrapper_is_guessed() {
    let found = read(r#"{"status": "ok", "page": {"tags": ["x"], "books": [{"a": 1}, {"a": 2}]}}"#);
    assert_eq!(found.to_text(), ["<item {<a 1>}>", "<item {<a 2>}>"]);
    assert_eq!(found.guesses, [("record".into(), "page.books".into())]);
    assert!(read(r#"{"total": 0, "results": []}"#).records.is_empty());
}

#[test]
fn a_record_with_an_array_is_not_taken_for_a_wrapper() {
    for text in [
        r#"{"title": "On wrappers", "year": 1995, "authors": [{"name": "Ann"}]}"#,
        r#"{"@label": "paper", "authors": [{"name": "Ann"}]}"#,
        r#"{"a": [{"n": 1}], "b": [{"n": 2}]}"#,
    ] {
        let found = read(text);
        assert_eq!((found.lines.len(), found.guesses.len(), found.warnings.len()), (1, 0, 0));
    }
    let found = read(r#"{"links": [{"n": 1}], "data": [{"n": 1}, {"n": 2}, {"n": 3}, {"n": 4}]}"#);
    assert!(found.warnings[0].1.contains("`record = \"data\"`"));
}

#[test]
fn an_array_beyond_the_survey_is_not_dropped_silently() {
    let text = format!("{{\"a\": [{{\"t\": \"{}\"}}],\n\"b\": [{{}}]}}", "x".repeat(1 << 20));
    assert!(matches!(&read(&text).warnings[..], [(2, message)] if message.starts_with("only `a`")));
}

#[test]
fn medleys_own_form_reads_back() {
    let found = read_lines(
        r#"{"@id": "p(\"x\")", "n": 1, "@label": "paper", "by": {"@value": "Ann ", "k": 2}, "to": [{"@ref": "q"}], "@@id": 3, "e": {}}
           {"@label": "count", "@value": 4.5}"#,
    );
    let paper = r#"<&p("x") paper {<n 1> <by "Ann " {<k 2>}> <to &q> <"@id" 3> <e {}>}>"#;
    assert_eq!(found.to_text(), [paper, "<count 4.5>"]);
}

#[test]
fn faults_have_a_line_and_a_column() {
    assert_eq!(
        failure("[{\"é\": 1},\n {\"a\": 1,}]"),
        "a:2:10: expected a key in double quotes, found `}`"
    );
    assert_eq!(failure("[1 2]"), "a:1:4: expected `,` or `]`, found `2`");
    assert_eq!(failure("[1,]"), "a:1:4: expected a value, found `]`");
    assert_eq!(failure("[007]"), "a:1:2: `007` is not a JSON value");
    assert_eq!(failure(r#"["C:\data"]"#), "a:1:5: `\\` starts no escape");
    assert_eq!(failure("[{\"a\": \"x},\n{}]"), "a:1:8: this string is not closed on its line");
    assert_eq!(failure("[{\"a\": 1}"), "a:1:10: the text ends inside an array");
    assert_eq!(failure(" "), "a:1:2: the file has no JSON value");
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| format!("{}1{}", "{\"a\":".repeat(depth), "}".repeat(depth));
    assert_eq!(read(&nested(512)).lines, [1]);
    assert!(failure(&nested(513)).contains("limit of 512"));
    assert!(failure(&"[".repeat(5000)).contains("limit of 512"));
}

#[test]
fn a_broken_line_costs_only_itself() {
    let found =
        read_lines("{\"a\": 1\n\n{\"a\": 2}\n[{\"a\": 3}, {\"a\": 4}]\n[{}, {\"b\": x}]\n{} {}");
    assert_eq!(found.to_text(), ["<item {<a 2>}>", "<item {<a 3>}>", "<item {<a 4>}>"]);
    assert_eq!(found.rejects.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 5, 6]);
    assert_eq!(found.rejects[1].1, "`x` is not a JSON value (column 12)");
}

#[test]
fn a_line_may_end_with_a_comma() {
    assert_eq!(read_lines("{\"a\": 1}, \n{\"a\": 2},").lines, [1, 2]);
}

#[test]
fn common_slips_are_named() {
    let hint = |text| read_every_way(super::read, text, &Settings::default()).unwrap_err().hint;
    assert_eq!(hint("[{\"a\": 1, }]").unwrap(), "remove the comma before it");
    assert_eq!(hint("// note\n[]").unwrap(), "JSON has no comments");
    assert_eq!(hint("{'a': 1}").unwrap(), "JSON's strings are in double quotes");
}

#[test]
fn a_path_is_followed_in_each_line() {
    let text = "{\"data\": [1, 2]}\n{\"error\": 500}\n{\"data\": 3}";
    let found = read_every_way(super::read_lines, text, &with_record("data")).unwrap();
    assert_eq!(found.lines, [1, 1, 3]);
    assert_eq!(found.rejects, [(2, "the line has no `data`".into())]);
}

#[test]
fn lines_under_the_name_of_json_are_read_as_lines() {
    let text = "{\"a\": 1}\n{\"a\": 2}\n{\"a\": \n{}";
    assert_eq!(read(text).lines, [1, 2, 4]);
    let strictly = Settings { format: Some("json".into()), ..Settings::default() };
    assert!(read_every_way(super::read, text, &strictly).is_err());
}

#[test]
fn indented_json_under_the_name_of_lines_is_read_as_json() {
    assert_eq!(read_lines("{\n  \"a\": [\n    1\n  ]\n}\n").to_text(), ["<item {<a 1>}>"]);
}

#[test]
fn only_requested_labels_are_built() {
    let document = Document::from_bytes("a", r#"[{"b": {"a": 1}, "a": {"b": 2}}, {"b": 3}]"#);
    let request = Request { labels: Some(vec![Label::new("a")]) };
    let found = Collected::read(super::read(&document, &Settings::default(), &request).unwrap());
    assert_eq!(found.unwrap().to_text(), ["<item {<a {<b 2>}>}>", "<item {}>"]);
}

const SAMPLE: &str = r#"{"n": -1.5e3, "s": "]\"é", "a": [{"a": [true, {"b": "\u00e9}"}], "c": null},
    [1, 2], [{"b": "a longer string"}], 17], "z": [[], {"a": 0}]}"#;
const PARTS: &[&str] =
    &["", "{", "}", "[", "]", ",", ":", "\"", "\\", "\\u", "é", "\n", " ", "0", "e"];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn exactly_what_is_json_is_read_in_any_batches(text in damaged(SAMPLE, PARTS), path in "a?") {
        let mut values = serde_json::Deserializer::from_str(&text).into_iter::<serde::de::IgnoredAny>();
        let found = read_every_way(walk, &text, &with_record(&path));
        prop_assert_eq!(found.is_ok(), values.all(|value| value.is_ok()));
        let surveyed = read_every_way(super::read, &text, &Settings::default());
        prop_assert_eq!(surveyed.is_ok(), found.is_ok());
    }

    #[test]
    fn damage_to_a_line_spares_the_others(text in damaged(SAMPLE, PARTS)) {
        let found = read_lines(&format!("{{}}\n{}\n", text.replace('\n', " ")).repeat(4));
        prop_assert!([1, 3, 5, 7].iter().all(|line| found.lines.contains(line)));
    }

    #[test]
    fn a_cut_off_document_always_fails(length in 0..SAMPLE.len()) {
        let text = &SAMPLE[..SAMPLE.floor_char_boundary(length)];
        prop_assert!(read_every_way(walk, text, &with_record("a")).is_err());
    }
}
