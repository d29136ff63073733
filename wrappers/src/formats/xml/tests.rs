//! Tests of reading XML.

use oem::{Collected, Label, Request, SourceError};
use proptest::prelude::*;
use serde_json::json;

use crate::formats::spans::testing::{damaged, read_every_way, with_record};
use crate::testing::seeded;
use crate::{Document, Settings};

fn read_with(text: &str, settings: &Settings) -> Result<Collected, SourceError> {
    read_every_way(super::read, text, settings)
}

fn read(text: &str) -> Collected {
    read_with(text, &Settings::default()).unwrap()
}

/// The one record of a document that holds `element`.
fn record(element: &str) -> String {
    read(&format!("<all>{element}</all>")).to_text().join("\n")
}

fn failure(text: &str) -> String {
    read_with(text, &Settings::default()).unwrap_err().to_string()
}

fn messages(found: &Collected) -> Vec<&str> {
    found.warnings.iter().map(|(_, message)| message.as_str()).collect()
}

#[test]
fn the_roots_children_are_the_records() {
    let found =
        read("<?xml version='1.0'?>\n<all>\n<a k='1'><b>x</b><b>y</b></a>\n<c/><a>z</a></all>");
    assert_eq!(found.to_text(), [r#"<a {<k "1"> <b "x"> <b "y">}>"#, "<c {}>", r#"<a "z">"#]);
    assert_eq!(found.lines, [3, 4, 4]);
    assert_eq!(found.guesses, [("record".into(), "a|c".into())]);
    assert_eq!(found.warnings, []);
}

#[test]
fn names_are_local_and_declarations_are_not_edges() {
    let element = "<p:a xmlns='u' xmlns:p='v' p:k = 'a>b'><p:b>007</p:b ></p:a>";
    assert_eq!(record(element), r#"<a {<k "a>b"> <b "007">}>"#);
}

#[test]
fn what_is_empty_is_no_edge() {
    assert_eq!(record("<a k=' '><b/><c> </c><d><e></e></d><f xsi:nil='true'/></a>"), "<a {}>");
}

#[test]
fn mixed_content_is_flattened_and_stays_reachable() {
    assert_eq!(
        record("<a><t n='1'> On\n  <i>k<sub>2</sub></i>-paths<!-- no --> </t></a>"),
        r#"<a {<t "On k2-paths" {<n "1"> <i "k2" {<sub "2">}>}>}>"#
    );
}

#[test]
fn cdata_and_remarks_hide_markup() {
    let element = "<a><![CDATA[</a> &amp;]]><!-- <a> --><?pi </a> ?></a>";
    assert_eq!(record(element), r#"<a "</a> &amp;">"#);
}

#[test]
fn references_by_number_and_by_html_name() {
    assert_eq!(
        record("<a k='&lt;&#xE9;\n&alpha;'>&#38;amp; u&#x308; &uuml;&Afr;&fjlig;</a>"),
        r#"<a "&amp; ü ü𝔄fj" {<k "<é α">}>"#
    );
}

#[test]
fn references_that_mean_nothing_stay_with_a_warning() {
    let found =
        read("<!DOCTYPE r [<!ENTITY e SYSTEM 'e.txt'>]><r><a>R&D\n&no; &#xD800; &e;</a></r>");
    assert_eq!(found.to_text(), [r#"<a "R&D &no; &#xD800; &e;">"#]);
    assert_eq!(found.warnings.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [1, 2, 2, 2]);
    assert!(messages(&found)[3].contains("never fetched"));
}

#[test]
fn the_dtd_gives_entities_and_defaults() {
    let found = read(
        r#"<!DOCTYPE all SYSTEM "a[1].dtd" [ <!-- it's ]> -->
          <!ENTITY % more "<!ENTITY town 'K&#246;ln'>"> %more;
          <!ENTITY press "<b>Acme</b> &town;"> <!ENTITY town "too late"> <!ENTITY copy "(c)">
          <!ELEMENT a (#PCDATA|(b,c))*>
          <!ATTLIST a lang (de | en) "en" in CDATA #FIXED "&town;" k CDATA #IMPLIED>
        ]><all><a lang="de">&copy; &press;</a></all>"#,
    );
    assert_eq!(found.to_text(), [r#"<a "(c) Acme Köln" {<lang "de"> <in "Köln"> <b "Acme">}>"#]);
}

#[test]
fn entities_cannot_explode_or_loop() {
    let document = |entities: &str, body: &str| format!("<!DOCTYPE r [{entities}]><r>{body}</r>");
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let laughs: String = (0..12).map(level).collect();
    let laughs = format!("<!ENTITY e0 ''>{laughs}");
    assert!(failure(&document(&laughs, "<a>&e12;</a>")).contains("expansion passes the limit"));
    assert!(failure(&document(&laughs, "<a k='&e12;'/>")).contains("expansion passes the limit"));
    let default = format!("{laughs}<!ATTLIST a k CDATA '&e12;'>");
    assert!(failure(&document(&default, "<a/>")).contains("expansion passes the limit"));
    let wide = format!("<!ENTITY e '{}'>", "x".repeat(100_000));
    let many = format!("<a>{}</a>", "&e;".repeat(1000));
    assert!(failure(&document(&wide, &many)).contains("expansion passes the limit"));
    let cycle = "<!ENTITY a '&b;&b;'><!ENTITY b '&a;&a;'>";
    assert!(failure(&document(cycle, "<a>&a;</a>")).contains("refers to itself"));
}

#[test]
fn records_are_found_at_any_depth() {
    let text = "<r><x><m:a>1</m:a><y><b>2</b></y></x><b>3</b><ab>4</ab></r>";
    let records = |record| read_with(text, &with_record(record)).unwrap().to_text().join("");
    assert_eq!(records("a | B"), r#"<a "1"><b "2"><b "3">"#);
    assert_eq!(records("y/b|m:a"), r#"<a "1"><b "2">"#);
    assert!(records("r").starts_with("<r {<x "));
    assert!(read_with(text, &with_record("a[1]")).unwrap_err().in_settings);
}

#[test]
fn a_record_inside_a_record_is_part_of_it() {
    let found = read_with("<r><a><a n='1'/><a><b>x</b></a></a></r>", &with_record("a")).unwrap();
    assert_eq!(found.to_text(), [r#"<a {<a {<n "1">}> <a {<b "x">}>}>"#]);
    assert_eq!(messages(&found), ["<a> inside a record is read as part of that record"]);
}

#[test]
fn a_record_name_that_matches_nothing_gets_advice() {
    let text = "<r><book/><book/><map/></r>";
    let advice = |record| messages(&read_with(text, &with_record(record)).unwrap()).concat();
    assert!(advice("map|boko").ends_with("did you mean `book`?"));
    assert!(advice("entry").ends_with("the commonest are book (2), r (1), map (1)"));
    assert_eq!(advice("map|thesis"), "");
}

#[test]
fn a_default_record_that_is_a_wrapper_gets_advice() {
    let items = "<item><title>A long enough title</title></item>".repeat(3);
    let feed = read(&format!("<rss><channel><title>News</title>{items}</channel></rss>"));
    assert!(messages(&feed).concat().ends_with("set `record = \"item\"`"));
    assert_eq!(read(&format!("<all><list>{items}</list><list>{items}</list></all>")).warnings, []);
}

#[test]
fn data_outside_the_default_records_is_reported() {
    assert!(messages(&read("<note>Hello</note>"))[0].contains("`record = \"note\"`"));
    assert!(messages(&read("<point x='1'/>"))[0].contains("`record = \"point\"`"));
    let included = read("<!DOCTYPE r [<!ENTITY part SYSTEM 'part.xml'>]><r>&part;</r>");
    assert!(messages(&included)[0].starts_with("`&part;` is outside any record"));
}

#[test]
fn a_series_of_roots_needs_its_records_named() {
    let text = "<a>1</a>\n<?xml version='1.0'?><a>2</a>";
    assert_eq!(failure(text), "a:2:22: <a> is a second root element");
    assert_eq!(read_with(text, &with_record("a")).unwrap().lines, [1, 2]);
}

#[test]
fn faults_have_a_line_and_a_column() {
    assert_eq!(failure("<r>\n<a><b>é</c></a></r>"), "a:2:8: expected </b>, found </c>");
    assert_eq!(failure("<r><a><b>Tw"), "a:1:12: the text ends inside <b>");
    assert_eq!(failure("<r><a/>\n"), "a:2:1: the text ends inside <r>");
    assert_eq!(failure("<r><a>1 < 2</a></r>"), "a:1:9: `<` starts no tag");
    assert!(failure("<r><a k=1/></r>").starts_with("a:1:7: expected name=\"value\""));
    assert!(failure("<r><a k='1><b/></a></r>").starts_with("a:1:9: this quote is not closed"));
    assert_eq!(failure("<r/>x"), "a:1:5: there is text outside the root element");
    assert_eq!(failure(""), "a:1:1: the file has no XML element");
}

#[test]
fn nesting_is_limited() {
    let nested = |depth| format!("<r>{}x{}</r>", "<a>".repeat(depth), "</a>".repeat(depth));
    assert_eq!(read(&nested(512)).lines, [1]);
    assert!(failure(&nested(513)).contains("limit of 512"));
    assert!(read_with(&nested(600), &with_record("b")).unwrap_err().message.contains("512"));
}

#[test]
fn ids_become_links_only_when_asked() {
    let body = "<r><p n='x' to='y z'><q to='w'/></p></r>";
    let declared = format!("<!DOCTYPE r [<!ATTLIST p n ID #REQUIRED to IDREFS #IMPLIED>]>{body}");
    let linked = |text, links| {
        let settings = Settings { links: Some(links), ..Settings::default() };
        read_with(text, &settings).map(|found| found.to_text().concat())
    };
    let expected = r#"<&x p {<n "x"> <to &y> <to &z> <q {<to "w">}>}>"#;
    assert_eq!(linked(&declared, json!(true)).unwrap(), expected);
    assert_eq!(linked(body, json!({"id": "key|n", "ref": ["p@to"]})).unwrap(), expected);
    assert_eq!(read(&declared).to_text(), [r#"<p {<n "x"> <to "y z"> <q {<to "w">}>}>"#]);
    assert!(linked(body, json!(true)).unwrap_err().message.contains("declares no ID"));
    assert!(linked(body, json!({"refs": "to"})).unwrap_err().in_settings);
}

#[test]
fn medleys_own_attributes_count_only_under_its_namespace() {
    let body = r#"<a oem:id="p(&quot;x&quot;)"><n oem:type="integer">7</n><to oem:ref="q"/><e/>
        <_ oem:label="1 st" oem:value=" a&#10;\u005cu0041\u0001"><b>c</b></_></a>"#;
    assert_eq!(
        read(&format!("<objects xmlns:oem='urn:medley:oem'>{body}</objects>")).to_text(),
        [r#"<&p("x") a {<n 7> <to &q> <e {}> <"1 st" " a\n\\u0041\u0001" {<b "c">}>}>"#]
    );
    assert_eq!(record("<a oem:id='x'/>"), r#"<a {<id "x">}>"#);
}

#[test]
fn only_requested_labels_are_built() {
    let text = "<r><p k='1' a='2'>x <b>y</b><c><a>z</a></c><a n='3'><b>4</b></a></p></r>";
    let request = Request { labels: Some(vec![Label::new("a")]) };
    let batches = super::read(&Document::from_bytes("a", text), &Settings::default(), &request);
    assert_eq!(
        Collected::read(batches.unwrap()).unwrap().to_text(),
        [r#"<p "x yz4" {<a "2"> <a {<n "3"> <b "4">}>}>"#]
    );
}

const SAMPLE: &str = "<!DOCTYPE r [<!ENTITY e '<b>é</b>'><!ATTLIST b k CDATA 'v'>]>\n<r n='1'>\n\
    <a k='x &amp; y'>one &e; <a/></a>\n<!-- c --><g><a><![CDATA[<a>]]></a>\n<ab>ü</ab></g></r>\n";
const PARTS: &[&str] = &[
    "",
    "<",
    ">",
    "/",
    "&",
    "'",
    "\"",
    "é",
    "\n",
    "<a>",
    "</a>",
    "<!--",
    "<![CDATA[",
    "&e;",
    "%",
    "]",
];

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn damage_is_met_alike_in_any_batches(text in damaged(SAMPLE, PARTS), record in "a?") {
        if let Err(error) = read_with(&text, &with_record(&record)) {
            prop_assert!(error.at.starts_with("a:"));
        }
    }

    #[test]
    fn a_cut_off_document_always_fails(length in 0..SAMPLE.len() - 1) {
        let text = &SAMPLE[..SAMPLE.floor_char_boundary(length)];
        prop_assert!(read_with(text, &with_record("a")).is_err());
    }
}
