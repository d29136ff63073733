//! Records by selector, and their fields.

use oem::{Collected, Label, Request};
use serde_json::{Value as Json, json};

use super::{brief, only_warning, read, read_document, try_read};
use crate::Document;

fn items(html: &str, record: &str, fields: Json) -> Vec<String> {
    brief(&read(html, json!({"record": record, "fields": fields})))
}

#[test]
fn each_match_is_an_edge_and_a_missing_field_is_none() {
    let html = "<p id=1><b title=T>a</b><i>x</i><i>y</i><p id=2><b>b</b><p>";
    assert_eq!(
        items(html, "p", json!({"id": "@id", "t": "b@TITLE", "i": "i", "all": "."})),
        ["id=1 t=T i=x i=y all=axy", "id=2 all=b", ""]
    );
}

#[test]
fn selectors_may_hold_commas_and_at_signs() {
    let html = "<div><i>1</i><a href='mailto:a@b,c'>2</a><p><i>3</i></p></div>";
    let fields = json!({"mail": "a[href$='@b,c'] @href", "own": "> a, > i"});
    assert_eq!(items(html, "div", fields), ["mail=mailto:a@b,c own=1 own=2"]);
}

#[test]
fn a_group_keeps_its_fields_together() {
    let html = "<div><p><b>Ann</b><i>Oslo</i><p><b>Bo</b><p></div>";
    let expected = ["by={name=Ann town=Oslo} by={name=Bo}"];
    assert_eq!(
        items(html, "div", json!({"by": {"record": "p", "name": "b", "town": "i"}})),
        expected
    );
    let like_a_source = json!({"by": {"record": "p", "fields": {"name": "b", "town": "i"}}});
    assert_eq!(items(html, "div", like_a_source), expected);
    assert_eq!(items(html, "div", json!({"all": {"name": "b"}})), ["all={name=Ann name=Bo}"]);
}

#[test]
fn a_missing_sibling_never_borrows_the_next_records() {
    let html = "<dl><dt>a<dd>1<dd>2<dt>b<dt>c<dd>3</dl>";
    assert_eq!(
        items(html, "dt", json!({"t": ".", "first": "+ dd", "all": "~ dd", "second": "+ * + dd"})),
        ["t=a first=1 all=1 all=2 second=2", "t=b", "t=c first=3 all=3"]
    );
    let html = "<table><tr class=r><td>a<tr class=r><td>b<i>0</i><tr><td><i>9</i></table>";
    assert_eq!(items(html, ".r", json!({"n": ":scope + tr i"})), ["", "n=9"]);
    let html = "<h2>a</h2><div><h2>b</h2><p>1</p></div>";
    assert_eq!(items(html, "h2", json!({"p": "~ * p, ~ p"})), ["", "p=1"]);
}

#[test]
fn siblings_in_a_group_stop_at_the_next_group_or_record() {
    let html = "<h2>A</h2><h3>a</h3><h3>b</h3><p>1</p><h2>B</h2><p>2</p>";
    let fields = json!({"part": {"record": "~ h3", "name": ".", "p": "~ p"}});
    assert_eq!(items(html, "h2", fields), ["part={name=a} part={name=b p=1}", ""]);
}

#[test]
fn fields_without_a_record_read_the_whole_page() {
    let collected =
        read("<title>T</title><h1>H</h1>", json!({"fields": {"t": "title", "h": "h1"}}));
    assert_eq!(brief(&collected), ["t=T h=H"]);
}

#[test]
fn links_become_absolute() {
    let canonical = "<link rel=canonical href=https://c.example/p/q>";
    for (name, head, href, link) in [
        ("https://d.example/a/b", "<base href=https://b.example/s/>", "x", "https://b.example/s/x"),
        ("https://d.example/a/b", "<base href=/s/>", "x", "https://d.example/s/x"),
        ("https://d.example/a/b", canonical, "../x", "https://d.example/x"),
        ("a.html", canonical, "x", "https://c.example/p/x"),
        ("a.html", canonical, "https://E.example/é", "https://E.example/é"),
        ("C:/a.html", "", "../x", "../x"),
    ] {
        let document = Document::from_bytes(name, format!("{head}<a href='{href}' title=x>"));
        let settings = json!({"record": "a", "fields": {"l": "@href", "t": "@title"}});
        assert_eq!(brief(&read_document(&document, settings).unwrap()), [format!("l={link} t=x")]);
    }
}

#[test]
fn hidden_matches_are_read_only_when_asked_for() {
    let html = "<div><p hidden><b>a</b></p><b>b</b><template><b>c</b></template></div><div hidden><b>d</b></div>";
    assert_eq!(
        items(html, "div", json!({"seen": "b", "all": "b @textContent"})),
        ["seen=b all=a all=b", "seen=d all=d"]
    );
}

#[test]
fn a_mistake_in_the_settings_names_its_place() {
    for (settings, place) in [
        (json!({"record": "div["}), "`record`"),
        (json!({"record": ""}), "`record`"),
        (json!({"fields": {"a": "b @"}}), "field `a`"),
        (json!({"fields": {"a": "b,"}}), "field `a`"),
        (json!({"fields": {"a": {"b": "+"}}}), "field `a.b`"),
        (json!({"fields": {"a": {"record": "p"}}}), "field `a`"),
        (json!({"fields": {"a": 1}}), "field `a`"),
    ] {
        let error = try_read("", settings).unwrap_err();
        assert!(error.in_settings && error.message.starts_with(place), "{error}");
    }
    assert!(try_read("", json!({"record": "//p"})).unwrap_err().hint.unwrap().contains("XPath"));
}

#[test]
fn what_matches_nothing_warns_with_a_way_forward() {
    let html = "<div class=book><img alt=a><i hidden>b</i></div>";
    let warning = |settings| only_warning(&read(html, settings)).to_owned();
    assert!(warning(json!({"record": ".boook"})).contains("`div.book`"));
    for (selector, way) in [
        ("h1", "matches nothing"),
        ("img", "`img @alt`"),
        ("img @src", "without that attribute"),
        ("i", "@textContent"),
    ] {
        assert!(warning(json!({"record": "div", "fields": {"x": selector}})).contains(way));
    }
}

#[test]
fn only_wanted_labels_are_read_but_every_record_is() {
    let document =
        Document::from_bytes("a.html", "<table><tr><th>a<th>b<tr><td>1<td>2<tr><td>3</table>");
    let request = Request { labels: Some(vec![Label::new("b")]) };
    let by_selector = json!({"record": "tr:has(td)", "fields": {"a": "td", "b": "td + td"}});
    for settings in [json!({}), by_selector] {
        let settings = serde_json::from_value(settings).unwrap();
        let batches = crate::formats::html::read(&document, &settings, &request).unwrap();
        assert_eq!(brief(&Collected::read(batches).unwrap()), ["b=2", ""]);
    }
}

#[test]
fn a_field_may_select_by_text() {
    let html =
        "<dl><dt>Age<dd>3<dt>Net price<dd><b>5</b> £</dl><dl><dt>Price, a@b<dd>7<p>Age: 4</dl>";
    let fields = json!({
        "price": "dt:contains(price) + dd b, :contains(\"Price, a@b\") + dd @ownText",
        "age": "dd > p:contains('Age:')",
    });
    assert_eq!(items(html, "dl", fields), ["price=5", "price=7 age=Age: 4"]);
    for broken in ["p:contains(", "p:contains(\"a)", "p:contains(a).b"] {
        assert!(try_read(html, json!({"fields": {"a": broken}})).is_err(), "{broken}");
    }
}

#[test]
fn a_field_may_take_an_elements_own_text_or_one_line() {
    let html = "<div>Ann <b>Lee</b><br> <br>Oslo<p>Norway</p></div>";
    let fields = json!({"own": "@ownText", "a": "@line(1)", "c": ". @line(3)", "d": "@line(4)"});
    assert_eq!(items(html, "div", fields), ["own=Ann Oslo a=Ann Lee c=Norway"]);
}
