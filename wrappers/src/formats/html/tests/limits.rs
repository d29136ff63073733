//! Pages built to exhaust the reader, and random ones.

use proptest::prelude::*;
use proptest::sample::select;
use serde_json::json;

use super::{read, read_document, try_read};
use crate::Document;
use crate::formats::html::parse::MAX_ATTRIBUTES;
use crate::limits::MAX_DEPTH;
use crate::testing::seeded;

fn refusal(html: &str) -> String {
    try_read(html, json!({})).unwrap_err().to_string()
}

#[test]
fn nesting_is_read_up_to_the_limit_and_refused_past_it() {
    // `<html>` and `<body>` are two levels.
    let deepest = "<div itemscope itemprop=a>\n".repeat(MAX_DEPTH - 3) + "<b itemprop=b>x";
    assert_eq!(read(&deepest, json!({"record": "body:has(b)"})).to_text(), [r#"<item "x">"#]);
    assert_eq!(read(&deepest, json!({"format": "metadata"})).lines, [1]);
    assert_eq!(
        refusal(&"<div>\n".repeat(100_000)),
        "a.html:511: elements are nested more than 512 deep"
    );
}

#[test]
fn a_flood_of_attributes_is_refused_but_a_long_value_is_not() {
    let names: String = (0..MAX_ATTRIBUTES * 3).map(|n| format!(" a{n}\n")).collect();
    assert!(refusal(&format!("<p{names}>")).contains("attributes"));
    let html = format!("<p title = '{names}'>x<!--{names}--><script>a<b{names}</script>");
    assert_eq!(read(&html, json!({"record": "p"})).lines, [1]);
}

#[test]
fn formatting_tags_cannot_multiply_without_end() {
    let open: String = (0..200).map(|n| format!("<b id={n}>")).collect();
    assert!(refusal(&format!("<p>{open}{}", "<p>x".repeat(1000))).contains("unclosed formatting"));
}

#[test]
fn spans_cannot_multiply_without_end() {
    let wide = format!("<td rowspan=0>{}", "x".repeat(1000)).repeat(20);
    let html = format!("<table><tr><th>a<tr>{wide}{}</table>", "<tr><td>y".repeat(1000));
    assert!(refusal(&html).contains("100 times its size"));
}

#[test]
fn shared_microdata_cannot_multiply_without_end() {
    let doubling = "<div itemscope itemprop='a b'>".repeat(40);
    let html = format!("{doubling}<meta itemprop=c content={}>", "x".repeat(10_000));
    let error = try_read(&html, json!({"format": "metadata"})).unwrap_err();
    assert!(error.message.contains("100 times its size"));
}

#[rustfmt::skip]
const PIECES: &[&str] = &[
    "<table>", "</table>", "<tr>", "<td>", "<th>", "<td rowspan=3>", "<th colspan=2>", "<thead>",
    "<tfoot>", "<td rowspan=0 colspan=3>", "<tr hidden>", "<p>", "</p>", "<b>", "</b>", "<a href=x>",
    "<div itemscope itemref=r>", "<i id=r itemprop=p itemscope>", "</div>", "<template>", "<svg>",
    "<script type=application/ld+json>", "</script>", "{\"a\":[1]}", "<frameset>", "<sup>", "<!--",
    "-->", "<", "&", "\n", "\r\n", "\0", "é", "1", "word",
];

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_page_reads_the_same_in_tiny_pieces(
        pieces in prop::collection::vec(select(PIECES), 0..80),
        noise in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 0..4),
    ) {
        let mut bytes = format!("<meta charset=latin1><table>{}", pieces.concat()).into_bytes();
        for (at, byte) in noise {
            *at.get_mut(&mut bytes) = byte;
        }
        let fields = json!({"a": "a @href", "b": {"record": "~ *", "c": "+ * b, ."}});
        for settings in [
            json!({}),
            json!({"record": "table, p"}),
            json!({"record": "p, td", "fields": fields}),
            json!({"format": "metadata"}),
        ] {
            let outcome = |size| {
                let document = Document::from_bytes("a.html", bytes.clone()).with_batch_bytes(size);
                read_document(&document, settings.clone()).map(|c| (c.to_text(), c.lines, c.rejects))
            };
            prop_assert_eq!(outcome(3), outcome(1 << 20));
        }
    }

    #[test]
    fn feeding_by_tag_builds_the_same_tree(pieces in prop::collection::vec(select(PIECES), 0..80)) {
        let text = pieces.concat().replace("<template>", "");
        let parsed = crate::formats::html::parse::parse(&text).ok().map(|parsed| parsed.html.html());
        prop_assert_eq!(parsed, Some(scraper::Html::parse_document(&text).html()));
    }
}
