use std::collections::BTreeMap;
use std::fs;

use scraper::{Html, Selector};
use serde_json::{Value as Json, json};

use super::address::of_id;
use crate::output::testing::{objects, text};
use crate::output::{StagedFolder, WriteSettings};

type Pages = BTreeMap<String, String>;

fn site_with(pairs: &Json, threads: usize) -> Pages {
    let root = tempfile::tempdir().unwrap();
    let (folder, objects) = (root.path().join("site"), objects(pairs.clone()));
    let settings = WriteSettings { threads, ..Default::default() };
    let staged = StagedFolder::write(&folder, |to| super::write_folder(&objects, &settings, to));
    staged.unwrap().publish().unwrap();
    let read = |name: &str| (name.to_owned(), fs::read_to_string(folder.join(name)).unwrap());
    read(".medley-files").1.lines().map(read).collect()
}

/// The pages, once it is known that every link leads to one, and that a link leads to every one.
fn site(pairs: Json) -> Pages {
    let pages = site_with(&pairs, 1);
    let mut reached = std::collections::BTreeSet::from(["index.html".to_owned()]);
    let href = regex::Regex::new("href=\"([^\":]*)\"").unwrap();
    for (name, page) in &pages {
        let base = url::Url::parse(&format!("file:///prefix/{name}")).unwrap();
        for found in href.captures_iter(page) {
            let target = base.join(&found[1]).unwrap();
            reached.insert(target.path().strip_prefix("/prefix/").unwrap().to_owned());
        }
    }
    assert!(reached.iter().eq(pages.keys()), "{reached:?}");
    pages
}

fn texts(page: &str, selector: &str) -> Vec<String> {
    let (page, selector) = (Html::parse_document(page), Selector::parse(selector).unwrap());
    page.select(&selector).map(|element| element.text().collect()).collect()
}

fn page_of<'p>(pages: &'p Pages, id: &str) -> &'p str {
    &pages[&format!("{}.html", of_id(id))]
}

fn graph() -> Json {
    json!([
        ["paper", [["&", "p"], ["title", "Mediators"], ["by", "&a"], ["cites", "&gone"]]],
        ["person", [["&", "a"], ["name", "Ann"], ["at", [["&", "u"], ["name", "Uni"]]]]],
        ["paper", [["year", 1992], ["by", "&a"], ["from", "&u"]]],
    ])
}

#[test]
fn links_lead_both_ways_and_a_dangling_one_is_text() {
    let pages = site(graph());
    assert_eq!(texts(&pages["index.html"], ".views a"), ["paper 2 objects", "person 1 object"]);
    assert_eq!(texts(page_of(&pages, "p"), "dd a"), ["Ann"]);
    assert_eq!(texts(page_of(&pages, "p"), "dd code"), ["gone"]);
    assert_eq!(texts(page_of(&pages, "a"), "h2 + dl a"), ["Mediators", "1992"]);
    assert_eq!(texts(page_of(&pages, "u"), "h2 + dl dt"), ["paper · from", "person · at"]);
}

#[test]
fn one_page_has_an_anchor_for_each_link() {
    let page = text("html", graph());
    let found = |pattern: &str| -> Vec<String> {
        let pattern = regex::Regex::new(pattern).unwrap();
        pattern.captures_iter(&page).map(|found| found[1].to_owned()).collect()
    };
    let (mut anchors, mut targets) = (found(" id=\"(.*?)\""), found("href=\"#?(.*?)\""));
    anchors.sort();
    targets.sort();
    targets.dedup();
    assert_eq!(anchors, targets);
    assert_eq!(texts(&page, "h3"), ["Mediators", "1992", "Ann", "Uni"]);
}

#[test]
fn text_is_never_markup_and_only_web_addresses_are_hyperlinks() {
    let odd = "</title><b>\"x\" &amp;";
    let urls = ["javascript:void(0)", "//example.org", "https://example.org/\"><b>"];
    let edges = json!([["&", odd], ["name", odd], [odd, urls[0]], [odd, urls[1]], [odd, urls[2]]]);
    let pairs = json!([[odd, edges]]);
    let (page, pages) = (text("html", pairs.clone()), site(pairs));
    assert!(pages.values().chain([&page]).all(|page| texts(page, "b").is_empty()));
    assert_eq!(texts(page_of(&pages, odd), "h1"), [odd]);
    assert_eq!(texts(page_of(&pages, odd), "dd a"), [urls[2]]);
}

#[test]
fn objects_that_share_an_id_or_all_their_content_are_all_shown() {
    let pages = site(json!([
        ["a", [["in", [["&", "x"], ["v", "nested"]]]]],
        ["a", [["&", "x"], ["v", "first"]]],
        ["a", [["&", "x"], ["v", "second"]]],
        ["a", "twin"],
        ["a", "twin"],
    ]));
    assert_eq!(pages.len(), 3 + 5);
    assert_eq!(texts(page_of(&pages, "x"), "dd p"), ["first"]);
    assert!(pages.values().any(|page| texts(page, "dd dd p") == ["nested"]));
}

#[test]
fn a_chain_of_nested_objects_is_not_repeated_on_each_page() {
    let chain =
        (0..50).fold(json!("end"), |inner, n| json!([["&", format!("n{n}")], ["next", inner]]));
    let pages = site(json!([["chain", chain]]));
    assert_eq!(texts(page_of(&pages, "n49"), "dd a"), ["n48", "n47"]);
    assert_eq!(texts(page_of(&pages, "n0"), "dd p"), ["end"]);
}

#[test]
fn long_lists_and_many_links_are_paged_alike_on_any_number_of_threads() {
    let item = |n| json!(["item", [["name", format!("N{:03}", 600 - n)], ["in", "&hub"]]]);
    let pairs: Json = (0..601).map(item).chain([json!(["hub", [["&", "hub"]]])]).collect();
    let pages = site(pairs.clone());
    assert_eq!(texts(&pages["item/index.html"], "tbody tr").len(), 100);
    assert_eq!(texts(&pages["item/page-7.html"], "tbody th"), ["N000"]);
    assert_eq!(texts(&pages["item/titles.html"], ".titles a"), ["N000 – N499", "N500 – N600"]);
    assert_eq!(texts(&pages[&format!("{}.links-4.html", of_id("hub"))], "dd a"), ["N000"]);
    assert!(pages == site_with(&pairs, 3));
}

#[test]
fn a_list_shows_the_title_once_and_no_prose() {
    let row = |n| json!(["r", [["note", "long ".repeat(40)], ["Full Name", "Ann"], ["n", n]]]);
    assert_eq!(texts(&text("html", json!([row(1), row(2)])), "thead th"), ["Full Name", "n"]);
}

#[test]
fn provenance_is_a_table_with_the_kept_value_first() {
    let claim = |value: &str, kept: bool, source: &str| {
        json!([
            "_provenance",
            [["label", "year"], ["value", value], ["kept", kept], ["source", source]]
        ])
    };
    let (own, year) = (json!(["_provenance", "mine"]), json!(["year", 2]));
    let edges =
        json!([year, own, claim("1", false, "a"), claim("2", true, "b"), claim("2", true, "c")]);
    let page = text("html", json!([["r", edges]]));
    assert_eq!(texts(&page, ".claims td"), ["2", "kept", "b c ", "", "1", "not kept", "a ", ""]);
    assert_eq!(texts(&page, "dd"), ["2", "mine"]);
}

#[test]
fn no_objects_still_give_an_index() {
    assert_eq!(texts(&site(json!([]))["index.html"], "p"), ["There are no objects."]);
}
