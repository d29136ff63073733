//! Tests of reading records by regular expression.

use oem::{Collected, SourceError};
use proptest::prelude::*;

use crate::testing::{collect, lines, pairs, seeded};
use crate::{Document, Settings};

fn try_read(text: &str, pattern: &str, batch_bytes: usize) -> Result<Collected, SourceError> {
    let settings = Settings { record: Some(pattern.into()), ..Settings::default() };
    collect("text", &Document::from_bytes("a.log", text).with_batch_bytes(batch_bytes), &settings)
}

fn read(text: &str, pattern: &str) -> Collected {
    try_read(text, pattern, 1 << 20).unwrap()
}

#[test]
fn named_groups_are_edges_and_other_lines_are_rejected() {
    let read = read("INFO up\n\n?\nWARN\n", r"^(?<level>[A-Z]+)(?: (?<message>.*))?$");
    assert_eq!(pairs(&read), ["level=INFO message=up", "level=WARN"]);
    assert_eq!((lines(&read.rejects), read.lines), (vec![3], vec![1, 4]));
}

#[test]
fn a_broken_line_does_not_swallow_the_next() {
    let read = read("[open\n[b] two\n", r"^\[(?<tag>[^\]]+)\]\s(?<rest>.*)");
    assert_eq!((pairs(&read), lines(&read.rejects)), (vec!["tag=b rest=two".to_owned()], vec![1]));
}

#[test]
fn a_pattern_that_mentions_line_ends_spans_lines() {
    let read = read("junk\nE one\n  at x\r\nE two\n\ntail", r"^E (?<what>.*)(?<trace>(?:\n  .*)*)");
    assert_eq!(pairs(&read), ["what=one trace=at x", "what=two"]);
    assert_eq!((lines(&read.rejects), read.lines), (vec![1, 6], vec![2, 4]));
}

#[test]
fn without_a_pattern_each_line_is_a_record() {
    let read = collect("text", &Document::from_bytes("a.log", "a\n \nb"), &Settings::default());
    assert_eq!(pairs(&read.unwrap()), ["text=a", "text=b"]);
}

#[test]
fn a_useless_pattern_is_a_mistake_in_the_settings() {
    for pattern in ["(?<a>", r"(\w+)"] {
        assert!(try_read("a", pattern, 1).unwrap_err().in_settings);
    }
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn cuts_never_change_what_is_read(
        text in "[abé \n]{0,60}",
        pattern in prop::sample::select(&["(?<x>a*)", r"^(?<x>a\s*b)$", r"(?<x>a*\n?)", "(?s)a(?<x>.*?)b"][..]),
        batch_bytes in 1..12_usize,
    ) {
        let outcome = |bytes| format!("{:?}", try_read(&text, pattern, bytes));
        prop_assert_eq!(outcome(batch_bytes), outcome(1 << 20));
    }
}
