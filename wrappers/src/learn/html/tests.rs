//! Pages and examples in, wrappers out. What a wrapper gives comes from the reader.

use proptest::prelude::*;
use serde_json::json;

use crate::learn::{Field, Wrapper};
use crate::testing::{collect, pairs, seeded};
use crate::{Document, Settings};

const NAMES: [&str; 6] = ["Alder", "Birch", "Cedar", "Elm", "Fir", "Hazel"];

/// A page with a record for each name. In `record`, `NAME` is the name and `#` its number from 1.
/// What is between `[[` and `]]` is only in the even ones.
fn page(around: &str, record: &str) -> Document {
    let one = |(number, name): (usize, &str)| {
        let parts = record.split("[[").flat_map(|part| part.split("]]")).enumerate();
        let kept = parts.filter(|(place, _)| place % 2 == 0 || number % 2 == 0);
        let text: String = kept.map(|(_, part)| part).collect();
        text.replace("NAME", name).replace('#', &number.to_string())
    };
    let menu = "<nav><ul><li><a href=/>Home</a><li><a href=/help>Help</a></ul></nav>";
    let list = around.replace('…', &(1..).zip(NAMES).map(one).collect::<String>());
    Document::from_bytes("a.html", format!("<!doctype html><body>{menu}{list}</body>"))
}

fn examples(written: &str) -> Vec<(String, String)> {
    let pairs = written.split(';').filter_map(|pair| pair.split_once('='));
    pairs.map(|(label, value)| (label.to_owned(), value.to_owned())).collect()
}

fn learn(page: &Document, written: &str) -> Wrapper {
    super::from_examples(page, &Settings::default(), &examples(written), &[]).unwrap()
}

/// `record | label: selector | …`
fn brief(wrapper: &Wrapper) -> String {
    let fields = wrapper.fields.iter().map(|it| format!(" | {}: {}", it.label, it.selector));
    wrapper.record.clone() + &fields.collect::<String>()
}

fn read(page: &Document, wrapper: &Wrapper) -> Vec<String> {
    let fields = wrapper.fields.iter().map(|it| (it.label.clone(), json!(it.selector))).collect();
    let (record, columns) = (Some(wrapper.record.clone()), wrapper.columns.clone());
    let settings = Settings { record, fields, columns, ..Settings::default() };
    pairs(&collect("html", page, &settings).unwrap())
}

#[test]
fn any_record_teaches_the_same_sturdy_selectors() {
    for (around, record, expected) in [
        (
            "<ol class=row>…</ol>",
            "<li class='col-4 p-2'><div class='tree mt-2'><h3>NAME</h3><b class='css-1x2y3z price'>£#</b></div>",
            ".tree | name: h3 | price: .price",
        ),
        (
            "<div>…</div>",
            "<div class=Card_root__x7Qp2><p itemprop=name>NAME</p><p data-testid=cost>£#</p></div>",
            r#"[class*="Card_root__"] | name: [itemprop="name"] | price: [data-testid="cost"]"#,
        ),
        (
            "<table>…</table>",
            "<tr class=story><td><a class=name>NAME</a><tr><td><i class=price>£#</i><tr class=gap>",
            ".story | name: .name | price: + tr .price",
        ),
        ("<dl>…</dl>", "<dt>NAME<dd>£#", "dt | name: . | price: + dd"),
        (
            "<table><thead><tr><th>A<th>B<tbody>…<tfoot><tr><td>All<td>£21</table>",
            "<tr class='r1[[0 up]]'><td>NAME<td>£#",
            "tbody tr | name: td:nth-child(1) | price: td:nth-child(2)",
        ),
        ("<div>…</div>", "<p>NAME<p>£#", "p:nth-child(2n+1) | name: . | price: + p"),
        (
            "<ul>…</ul>",
            "<li class=post><b class=name>NAME</b><i class=price>£#</i>[[<ul>]]",
            ".post | name: > .name | price: > .price",
        ),
        (
            "…",
            "<article><h2>NAME</h2><dl>[[<dt>Age<dd>#0]]<dt>Cost<dd>£#<dt>Size<dd>#m</dl></article>",
            r#"article | name: h2 | price: dt:contains("Cost") + dd"#,
        ),
        (
            "<div id=list>…</div>",
            "<p><b>NAME</b><br>Row #<br>£#</p>",
            "#list p | name: b | price: @line(3)",
        ),
        (
            "…",
            "<div class=card><h2>NAME [[<i class=badge>New</i>]]</h2>[[<i class='price old'>£9#</i>]]\
             <i class=price>£#</i></div>[[<div class='card ad'><h2>Win</h2><i class=price>£0</i></div>]]",
            ".card:not(.ad) | name: h2 @ownText | price: .price:not(.old)",
        ),
    ] {
        let page = page(around, record);
        let all: Vec<_> =
            (1..).zip(NAMES).map(|(n, name)| format!("name={name} price=£{n}")).collect();
        for example in &all {
            let wrapper = learn(&page, &example.replace(' ', ";"));
            assert_eq!(brief(&wrapper), expected, "{example}");
            assert_eq!(read(&page, &wrapper), all, "{example}");
        }
    }
}

#[test]
fn a_text_that_is_cut_short_in_other_records_is_taken_from_an_attribute() {
    let page = page("…", "<p class=book><a title='NAME'>NAME[[...]]</a> <b>£#</b></p>");
    assert_eq!(brief(&learn(&page, "name=Alder;price=£1")), ".book | name: a @title | price: b");
}

#[test]
fn a_list_repeats_and_a_row_of_like_elements_does_not() {
    let record = "<li class=tree><span>NAME</span><span>Row #</span><a>t#</a>[[<a>u#</a>]]</li>";
    let page = page("<ul>…</ul>", record);
    let records = read(&page, &learn(&page, "name=Alder;kind=t1"));
    assert_eq!(records[..2], ["name=Alder kind=t1", "name=Birch kind=t2 kind=u2"]);
}

#[test]
fn an_example_with_one_item_still_teaches_the_list() {
    let page =
        page("…", "<div class=tree><h2>NAME</h2><p class=kinds><a>t#</a>[[, <a>u#</a>]]</p></div>");
    assert_eq!(read(&page, &learn(&page, "name=Alder;kind=t1"))[1], "name=Birch kind=t2 kind=u2");
}

#[test]
fn an_optional_field_takes_no_other_value_in_its_place() {
    let record =
        "<li><b>NAME</b>[[<span class=kXyZab>£#</span>]]<span class=pLmNoq>Row #</span></li>";
    let page = page("<ul>…</ul>", record);
    for written in ["name=Birch;price=£2", "name=Alder;name=Birch;price=£2"] {
        assert_eq!(read(&page, &learn(&page, written))[..2], ["name=Alder", "name=Birch price=£2"]);
    }
}

#[test]
fn a_second_record_adds_its_list_and_an_unwanted_one_removes_its_like() {
    let around = "<ul class=new>…</ul><div><ul class=old><li><b>Oak</b><li><b>Yew</b></ul></div>";
    let lists = page(around, "<li><b>NAME</b>");
    assert_eq!(read(&lists, &learn(&lists, "name=Alder")).len(), 6);
    assert_eq!(read(&lists, &learn(&lists, "name=Alder;name=Oak")).len(), 8);

    let page = page("…", "<p class='tree [[sold]]'><b>NAME</b><i>£#</i></p>");
    let (wanted, unwanted) = (examples("name=Alder;price=£1"), ["Birch".to_owned()]);
    let wrapper = super::from_examples(&page, &Settings::default(), &wanted, &unwanted).unwrap();
    assert_eq!(wrapper.record, ".tree:not(.sold)");
}

#[test]
fn a_table_with_spanning_cells_is_left_to_the_table_reader() {
    let around = "<table id=t><tr><th>Row<th>Tree<th>Cost<tr><td rowspan=7>1<td>Oak<td>£0…</table>";
    let page = page(around, "<tr><td>NAME<td>£#");
    let wrapper = learn(&page, "name=Birch;price=£2");
    assert_eq!(
        read(&page, &wrapper)[..2],
        ["Row=1 name=Oak price=£0", "Row=1 name=Alder price=£1"]
    );
}

#[test]
fn the_next_page_is_found_by_what_its_link_says() {
    for (pager, expected) in [
        ("<a rel='nofollow next' href=2>2</a>", Some("a[rel~=next] @href")),
        ("<li class=next><a href=2>»</a>", Some(".next a @href")),
        ("<a href=2 aria-label='Next page'></a>", Some("a[aria-label=\"Next page\"] @href")),
        (
            "<p class=pager><a href=0>Newer</a><a href=2>Older</a>",
            Some(".pager a:contains(\"Older\") @href"),
        ),
        ("<a href=2>The next big thing</a><a class=next href='#'>›</a>", None),
    ] {
        let page = page(&format!("<div>…</div>{pager}"), "<p class=tree>NAME</p>");
        assert_eq!(learn(&page, "name=Elm").next.as_deref(), expected);
    }
}

#[test]
fn a_proposal_names_what_varies() {
    let record = "<div class=card><a href=/t/#><img src=#.png></a><h2>NAME</h2><span>£#</span>\
                  <p class=card__seller>Shop #</p><p>In stock</p><button>Buy #</button></div>";
    let wrapper = super::propose(&page("…", record), &Settings::default()).unwrap().unwrap();
    let labels: Vec<_> = wrapper.fields.iter().map(|field| &*field.label).collect();
    assert_eq!(
        (&*wrapper.record, labels),
        (".card", vec!["title", "price", "seller", "link", "image"])
    );
    let bare = Document::from_bytes("a.html", "<h1>Hello</h1><p>One paragraph.");
    assert_eq!(super::propose(&bare, &Settings::default()).unwrap(), None);
}

#[test]
fn a_repair_outlasts_records_that_went_or_changed_and_keeps_what_works() {
    let field = |label: &str, selector: &str| Field {
        label: label.into(),
        selector: selector.into(),
        convert: None,
    };
    let fields = vec![field("name", "h3"), field("price", ".price"), field("row", "div > u")];
    let former = Wrapper { record: ".book".into(), fields, ..Wrapper::default() };
    let page = page("…", "<div class=tile><h2>NAME</h2><b class=amount>£#</b><u>Row #</u></div>");
    let repair = |known: &[&str]| {
        let known: Vec<_> = known.iter().map(|record| examples(record)).collect();
        super::repair(&page, &Settings::default(), &former, &known)
    };
    let expected = ".tile | name: h2 | price: .amount | row: div > u";
    let known = [
        "name=Oak;price=£3;row=Row 9",
        "name=Birch;price=£5;row=Row 2",
        "name=Elm;price=£4;row=Row 4",
    ];
    assert_eq!(brief(&repair(&known).unwrap()), expected);

    let repriced =
        repair(&["name=Birch;price=£20;row=Row 2", "name=Elm;price=£40;row=Row 4"]).unwrap();
    assert_eq!(brief(&repriced), expected);
    assert!(repriced.notes[0].contains("guess"));
    assert!(repair(&["name=Oak;price=£30"]).is_err());
}

#[test]
fn a_repair_does_not_follow_old_values_that_are_struck_out() {
    let field = |label: &str, selector: &str| Field {
        label: label.into(),
        selector: selector.into(),
        convert: None,
    };
    let fields = vec![field("name", "h3"), field("price", ".price")];
    let former = Wrapper { record: ".tree".into(), fields, ..Wrapper::default() };
    let known = [examples("name=Birch;price=£2"), examples("name=Elm;price=£4")];
    for (class, notes) in [("price", 0), ("now", 1)] {
        let record =
            format!("<div class=tree><h3>NAME</h3><del>£#</del><b class={class}>£#0</b></div>");
        let repaired =
            super::repair(&page("…", &record), &Settings::default(), &former, &known).unwrap();
        assert_eq!(brief(&repaired), format!(".tree | name: h3 | price: .{class}"));
        assert_eq!(repaired.notes.len(), notes);
    }
}

#[test]
fn labels_with_equal_examples_take_different_elements() {
    let page = page(
        "…",
        "<div class=tree><h3>NAME</h3><p><b>1[[0]]</b> nests</p><p><b>#</b> owls</p></div>",
    );
    let named = learn(&page, "name=Alder;owls=1;nests=1");
    assert_eq!(read(&page, &named)[1], "name=Birch owls=2 nests=10");
    assert!(named.notes.is_empty());
    let unnamed = learn(&page, "name=Alder;x=1;y=1");
    assert_eq!(read(&page, &unnamed)[1], "name=Birch x=10 y=2");
    assert!(unnamed.notes[0].contains("guess"));
}

#[test]
fn an_example_leaves_out_an_unlike_value_beside_it_and_a_header() {
    for (values, written) in [
        (
            "<i class='day sown cut'>£#</i>[[<i class=cut>£9</i>]]",
            "name=Alder;cost=£1;name=Birch;cost=£2",
        ),
        (
            "<p class=sum><i class=n>£#</i></p>[[<p class=sum data-strike><i class=n>£9</i></p>]]",
            "name=Birch;cost=£2",
        ),
    ] {
        let record = format!("<div class='hit real'><h2><a>NAME</a></h2>{values}</div>");
        let page = page("<main><div class=hit>Results</div>…</main>", &record);
        let records = read(&page, &learn(&page, written));
        assert_eq!(records.len(), 6, "{records:?}");
        assert_eq!(records[3], "name=Elm cost=£4");
    }
}

#[test]
fn a_line_is_known_by_its_caption() {
    let page = page(
        "…",
        "<div class=tree><h3>NAME</h3><p>Tree<br>[[Tall<br><b>Soil type:</b> wet #<br>]]<b>Row:</b> far #</p></div>",
    );
    let wrapper = learn(&page, "name=Birch;soil=wet 2;row=far 2");
    assert_eq!(wrapper.fields[1].selector, r#"p @after("Soil type:")"#);
    assert_eq!(
        read(&page, &wrapper)[2..4],
        ["name=Cedar row=far 3", "name=Elm soil=wet 4 row=far 4"]
    );
}

#[test]
fn footnotes_and_unmarked_headers_are_no_records() {
    for around in [
        "<table><thead><tr><th>Tree<th>Age<tbody>…<tfoot><tr><td colspan=2>Estimates</table>",
        "<table><tr><td><b>Tree</b><td><b>Age</b>…<tr><td colspan=2>Estimates</table>",
    ] {
        let page = page(around, "<tr><td>NAME<td>#0");
        for unwanted in [vec![], vec!["Estimates".to_owned()]] {
            let examples = examples("name=Birch;age=20");
            let wrapper = super::from_examples(&page, &Settings::default(), &examples, &unwanted);
            let records = read(&page, &wrapper.unwrap());
            assert_eq!((records.len(), &*records[0]), (6, "name=Alder age=10"), "{around}");
        }
    }
}

#[test]
fn headings_are_no_records_and_a_linked_term_is_a_value() {
    let years = page(
        "<h2>2001</h2><ul>…</ul>",
        "<li><a href=/#>NAME</a>, <i>Row #</i>, 200#.</li>[[</ul><h2>Later</h2><ul>]]",
    );
    assert_eq!(read(&years, &learn(&years, "name=Alder;row=Row 1;year=2001")).len(), 6);

    let record = "<li class='tree toc'><dl><dt><a class=title href=/#>NAME</a><dd class=age>#0<dd class=row>Row #</dl>[[<li class=part>Part #]]";
    let page = page("<ul><li class=part>Part 0…</ul>", record);
    let records = read(&page, &super::propose(&page, &Settings::default()).unwrap().unwrap());
    assert_eq!(records.len(), 6);
    assert!(records[1].starts_with("title=Birch"), "{records:?}");
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn whatever_is_learnt_gives_the_example(
        tags in prop::collection::vec(prop::sample::select(vec![
            "<div>", "<div class='a b'>", "</div>", "<p class=é>", "<li>", "<table><tr><td>", "<td>", "<tr>",
            "<dt>", "<dd>", "<br>", "<a href='//é'>", "</a>", "<x:y>", "<b hidden>", "<template>", " Elm ",
            " Elm ", " Fir: ", " 1, 2 ", "<i title=Elm class='\"'>", "<svg><linearGradient id=g>",
        ]), 1..40),
    ) {
        let (page, settings) = (Document::from_bytes("a.html", tags.concat()), Settings::default());
        if let Some(wrapper) = super::propose(&page, &settings).unwrap() {
            prop_assert!(!read(&page, &wrapper).is_empty());
        }
        if let Ok(wrapper) = super::from_examples(&page, &settings, &examples("name=Elm"), &[]) {
            prop_assert!(read(&page, &wrapper).iter().any(|record| record.contains("Elm")), "{wrapper:?}");
        }
    }
}
