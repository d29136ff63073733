//! Pages in, records out.

mod fields;
mod limits;
mod metadata;
mod tables;

use oem::{Collected, Request, SourceError};
use serde_json::{Value as Json, json};

use crate::{Document, Settings};

fn try_read(html: &str, settings: Json) -> Result<Collected, SourceError> {
    read_document(&Document::from_bytes("a.html", html), settings)
}

fn read_document(document: &Document, settings: Json) -> Result<Collected, SourceError> {
    let settings: Settings = serde_json::from_value(settings).unwrap();
    let read = if settings.format.is_some() { super::metadata::read } else { super::read };
    Collected::read(read(document, &settings, &Request::default())?)
}

fn read(html: &str, settings: Json) -> Collected {
    try_read(html, settings).unwrap()
}

/// Each record as `label=value label={label=value}`.
fn brief(collected: &Collected) -> Vec<String> {
    fn edges(object: oem::Object<'_>) -> String {
        let edge = |edge: oem::Object<'_>| {
            let value = edge.value().map_or("", |value| value.text);
            let beneath = if edge.has_edges() { format!("{{{}}}", edges(edge)) } else { "".into() };
            format!("{}={value}{beneath}", edge.label())
        };
        object.edges().map(edge).collect::<Vec<_>>().join(" ")
    }
    collected.records.objects().map(edges).collect()
}

fn only_warning(collected: &Collected) -> &str {
    assert_eq!(collected.warnings.len(), 1, "{:?}", collected.warnings);
    &collected.warnings[0].1
}

#[test]
fn text_is_what_a_reader_sees() {
    for (html, seen) in [
        (" a \n <b>b</b>c&nbsp;d<br>e<p>f</p>g", "a bc d e f g"),
        ("a<script>b</script><style>c</style><!-- d --><template>e</template>", "a"),
        ("a<i hidden>b</i><i style='color:red; DISPLAY: none !important'>c</i>", "a"),
        ("<span class=sortkey>!9</span><span class=hidden>0</span>a", "a"),
        ("<span class='hidden md:block'>a</span>", "a"),
        ("a<sup class=reference>1</sup><sup>[b]</sup><sup><a href=#c>c</a></sup>", "a"),
        ("a<a href=#n><sup>1</sup></a> <a href=#top>b</a>", "a b"),
        ("km<sup>2</sup> 1<sup>st</sup> 10<sup>-6</sup>", "km2 1st 10⁻⁶"),
        ("co&shy;op e\u{301}", "coop é"),
    ] {
        let collected = read(&format!("<div>{html}</div>"), json!({"record": "div"}));
        assert_eq!(collected.to_text(), [format!("<item \"{seen}\">")], "{html}");
    }
}

#[test]
fn a_record_has_the_line_on_which_its_tag_starts() {
    let html =
        "<!-- a\nb -->\n<p class=\n'x'\n>1</p><p>2&#10;\n\n<script>\n</script><p\n>3\r\n<p>4";
    assert_eq!(read(html, json!({"record": "p"})).lines, [3, 5, 8, 10]);
    let table = "<table>\n<tr><th>a\n\n<tr>\n<td>1\n<tr><td>2</table>";
    assert_eq!(read(table, json!({})).lines, [4, 6]);
}

#[test]
fn a_page_that_stops_inside_an_element_warns() {
    for html in ["<table><tr><th>a\n<tr><td>1", "<p>a\n<a href='b"] {
        let collected = read(html, json!({"record": "table, p"}));
        assert!(only_warning(&collected).contains("cut off"));
        assert_eq!(collected.warnings[0].0, 2);
    }
    assert_eq!(read("<body><div><p>a</body>", json!({"record": "p"})).warnings, []);
}

#[test]
fn an_empty_page_fails() {
    let error = try_read(" \n", json!({"record": "p"})).unwrap_err();
    assert_eq!(error.to_string(), "a.html: the page is empty");
}
