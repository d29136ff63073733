//! JSON-LD, microdata and meta tags.

use oem::Collected;
use serde_json::json;

use super::{brief, only_warning, read};

fn metadata(html: &str) -> Collected {
    read(html, json!({"format": "metadata"}))
}

fn script(json: &str) -> String {
    format!("<script type='application/ld+json'>{json}</script>\n")
}

#[test]
fn json_ld_keeps_its_nesting_and_types() {
    let json = r#"{"@context": "x", "@type": "Book", "pages": 12, "isbn": "007", "new": true,
        "by": [{"@id": "a"}, null], "name": {"@value": "N", "@language": "en"}}"#;
    assert_eq!(
        metadata(&script(json)).to_text(),
        [
            r#"<item {<type "Book"> <pages 12> <isbn "007"> <new true> <by {<id "a">}> <name "N" {<language "en">}>}>"#
        ]
    );
}

#[test]
fn each_node_of_an_array_or_graph_is_a_record() {
    let json = r#"[{"a": 1}, {"@context": "x", "@graph": [{"a": 2}, {"a": {"@list": [3, 4]}}]}]"#;
    assert_eq!(brief(&metadata(&script(json))), ["a=1", "a=2", "a=3 a=4"]);
}

#[test]
fn common_slips_are_forgiven_and_a_broken_script_costs_itself() {
    let html = script("{\"a\": }") + &script("//<![CDATA[\n{\"a\": \"b\nc\"};\n//]]>");
    let collected = metadata(&html);
    assert_eq!(brief(&collected), ["a=b c"]);
    assert_eq!(collected.lines, [2]);
    let [(1, reason)] = &collected.rejects[..] else { panic!("{:?}", collected.rejects) };
    assert!(reason.starts_with("the JSON-LD is not valid: expected a value"), "{reason}");
}

#[test]
fn json_ld_loses_no_digit_and_no_repeated_key() {
    let json = r#"{"n": 123456789012345678901234567890, "n": 1.50}"#;
    assert_eq!(brief(&metadata(&script(json))), ["n=123456789012345678901234567890 n=1.5"]);
}

#[test]
fn microdata_nests_and_takes_each_value_from_its_place() {
    let html = "<base href=https://a.example/><div itemscope itemtype=https://schema.org/Book itemref=p>\
        <h1 itemprop='name title'>N</h1><a itemprop=url href=b>link</a>\
        <p itemprop=author itemscope><meta itemprop=name content=Ann></p>\
        <time itemprop=date datetime=2001-02-03>then</time></div><b id=p itemprop=price>4</b>";
    assert_eq!(
        brief(&metadata(html)),
        [
            "type=Book name=N title=N url=https://a.example/b author={name=Ann} date=2001-02-03 price=4"
        ]
    );
}

#[test]
fn a_circle_of_references_ends() {
    let html = "<p itemscope itemref=a></p><p id=a itemprop=a itemscope itemref=b></p>\
                <p id=b itemprop=b itemscope itemref=a><i itemprop=c>1</i></p>";
    assert_eq!(brief(&metadata(html)), ["a={b={c=1}}"]);
}

#[test]
fn a_property_of_no_item_is_a_record() {
    assert_eq!(brief(&metadata("<p itemprop=main itemscope><i itemprop=a>1</i>")), ["a=1"]);
}

#[test]
fn meta_tags_make_one_record() {
    let html = "<meta charset=utf-8><title>T</title><meta name=by content=A><meta name=by content=B>\
                <meta property=og:type name=og:type content=x>";
    assert_eq!(brief(&metadata(html)), ["by=A by=B og:type=x title=T"]);
}

#[test]
fn a_page_without_metadata_warns() {
    assert!(only_warning(&metadata("<p>a")).contains("no JSON-LD"));
}
