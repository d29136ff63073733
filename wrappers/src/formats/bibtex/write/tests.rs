//! Tests of the BibTeX writer.

use std::process::Command;

use oem::{Collected, Label, ObjectBuf};
use proptest::prelude::*;
use serde_json::json;

use crate::formats::bibtex::tests::read_text;
use crate::output::WriteSettings;
use crate::output::testing::{bytes, objects, text};
use crate::testing::seeded;

const ODD_TEXTS: &[&str] = &[
    "a, \"b\" & <c> 100% {d} \\e $f_g# ~^",
    "}}} @misc{x,",
    "{{{",
    "ends with \\",
    "two\n@article{lines,\tand  spaces\u{1}",
    "1--2 --- ``q'' http://a.example/~b--c",
    "$\\input{secret}$ $x^^5cy$ $a}{b$ $$z$$ \\(\\input a\\) \\(K_1\\)",
    "Dvořák 日本語",
    "Research and Development",
    "others",
    "Lund, Bo, Ito, Ada,",
    "family=Ito, given=Ada",
    "Ada van Ito Jr.",
    "-",
];

fn written(objects: &Collected) -> String {
    String::from_utf8(bytes("bib", objects, &WriteSettings::default()).unwrap()).unwrap()
}

/// An object for each text, with the text in every kind of place.
fn everywhere<'a>(texts: impl IntoIterator<Item = &'a str>) -> Collected {
    let mut records = ObjectBuf::default();
    for text in texts {
        let entry = records.open(Label::new("entry"));
        for label in ["citekey", "author", "author", "title", "title", "url", "crossref"] {
            records.text(Label::new(label), text);
        }
        records.text(Label::new(&format!("9{text}")), "value");
        records.text(Label::new("entrytype"), &format!("{text}?"));
        records.close(entry, None, None);
    }
    Collected { records, ..Collected::default() }
}

fn values(objects: &Collected) -> Vec<Vec<(String, &str)>> {
    let records = objects.records.objects().map(|record| {
        let edges = record.edges();
        let mut values: Vec<_> = edges
            .map(|edge| (Label::fold(edge.label().as_str()), edge.value().unwrap().text))
            .collect();
        values.sort_by(|a, b| a.0.cmp(&b.0));
        values
    });
    records.collect()
}

fn keys(bibtex: &str) -> Vec<&str> {
    let heads = bibtex.lines().filter(|line| line.starts_with('@'));
    heads.map(|head| head.split_once('{').unwrap().1.trim_end_matches(',')).collect()
}

#[test]
fn an_entry_looks_as_a_person_would_write_it() {
    let paper = json!([[
        "paper",
        [
            ["author", "Ada van Itô"],
            ["title", "The Fast $O(n \\log n)$ Join & 5% More"],
            ["author", "Bo Lund Jr."],
            ["author", "Data and Sons"],
            ["moreauthor", true],
            ["journal", "Joins"],
            ["year", 1996],
            ["doi", "10.1/a_b%3C"]
        ]
    ]]);
    let expected = r"@article{ito1996fast,
  author = {Ada van Itô and Lund, Jr., Bo and {Data and Sons} and others},
  title = {The Fast {$O(n \log n)$} Join \& 5\% More},
  journal = {Joins},
  year = {1996},
  doi = {10.1/a_b%3C},
}
";
    assert_eq!(text("bib", paper), expected);
}

#[test]
fn capitals_within_the_words_of_a_title_are_protected() {
    let title = "The TSIMMIS Project: XML-based 3D Views on an iPhone, at http://a.example/XY_z";
    let output = text("bib", json!([["p", [["title", title], ["note", "XML"]]]]));
    assert!(output.contains("{The {TSIMMIS} Project: {XML}-based {3D} Views on an {iPhone}, at"));
    assert!(output.contains("note = {XML}"));
    assert!(read_text(&output).to_text()[0].contains(title));
}

#[test]
fn repeated_and_nested_edges_and_links_get_fields_of_their_own() {
    let output = text(
        "bib",
        json!([
            [
                "book",
                [
                    ["keyword", "a"],
                    ["keyword", "b"],
                    ["Unit price (€)", 4.5],
                    ["by", "&ann"],
                    ["author", "Ann"],
                    ["author", [["=", "Bo"], ["orcid", "1"], ["orcid", "2"]]]
                ]
            ],
            ["person", [["&", "ann"], ["name", "Ann"]]],
            ["count", 7]
        ]),
    );
    assert!(output.contains("  keyword:2 = {b},\n") && output.contains("author:2.orcid:2 = {2}"));
    let back = read_text(&output);
    assert_eq!(back.warnings, []);
    let back = back.to_text();
    assert!(back[0].starts_with(r#"<entry {<entrytype "book">"#));
    assert!(back[0].ends_with(concat!(
        r#"<keyword "a"> <keyword "b"> <"Unit-price-(€)" "4.5"> <by "ann"> <author "Ann"> "#,
        r#"<author "Bo"> <"author.orcid" "1"> <"author.orcid" "2">}>"#
    )));
    assert!(back[1].ends_with(r#"<objectid "ann"> <name "Ann">}>"#));
    assert!(back[2].ends_with(r#"<count "7">}>"#));
}

#[test]
fn keys_differ_and_own_keys_come_first() {
    let generated = json!(["p", [["title", "Joins"]]]);
    let own = |key: &str| json!(["p", [["citekey", key]]]);
    let output = text("bib", json!([generated, generated, own("joins"), own("JOINS"), own("a b")]));
    let keys = keys(&output);
    assert!(keys[0].starts_with("joins-") && keys[3].starts_with("JOINS-"));
    assert_eq!([keys[1], keys[2], keys[4]], [&format!("{}.2", keys[0]), "joins", "ab"]);
    assert!(read_text(&output).to_text()[4].ends_with(r#"<entrytype "misc"> <citekey "a b">}>"#));
}

#[test]
fn generated_keys_do_not_depend_on_order() {
    let paper = |id: &str| json!(["p", [["&", id], ["author", "Ada Ito"], ["year", 2001]]]);
    let forward = text("bib", json!([paper("a"), paper("b")]));
    let backward = text("bib", json!([paper("b"), paper("a")]));
    assert!(keys(&forward).iter().eq(keys(&backward).iter().rev()));
}

#[test]
fn odd_texts_read_back_and_run_nothing() {
    let objects = everywhere(ODD_TEXTS.iter().copied());
    let output = written(&objects);
    let back = read_text(&output);
    assert_eq!(values(&back), values(&objects));
    assert_eq!((back.warnings, back.rejects), (vec![], vec![]));
    assert!(output.contains("$$z$$") && output.contains("\\(K_1\\)"));
    assert!(!output.contains("\\input") && !output.contains("^^"));
}

/// Prints each key, and takes every name apart, which is where BibTeX finds fault with one.
const STYLE: &str = r#"
ENTRY { author title url } {} {}
INTEGERS { left }
FUNCTION { misc } {
  author num.names$ 'left :=
  { left #0 > } { author left "{ff }{vv }{ll}{ jj}" format.name$ pop$ left #1 - 'left := } while$
  cite$ write$ newline$
}
READ
ITERATE { misc }
"#;

#[test]
fn the_bibtex_program_accepts_the_output() {
    let mut all = everywhere(ODD_TEXTS.iter().chain(ODD_TEXTS).copied());
    let nested = json!([["p", [["author", [["=", "Bo"], ["a b", "&x"]]], ["", 1], ["é", 2]]]]);
    all.records.copy_all(objects(nested).records.objects());
    let folder = tempfile::tempdir().unwrap();
    let commands = "\\citation{*}\n\\bibstyle{keys}\n\\bibdata{out}\n";
    for (name, text) in [("out.bib", &*written(&all)), ("keys.bst", STYLE), ("doc.aux", commands)] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let mut bibtex = Command::new("bibtex");
    bibtex.arg("doc").current_dir(&folder).env("BIBINPUTS", ".").env("BSTINPUTS", ".");
    let run = match bibtex.output() {
        Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
            return eprintln!("skipped: `bibtex` is not on the PATH");
        }
        run => run.unwrap(),
    };
    assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stdout));
    let listed = std::fs::read_to_string(folder.path().join("doc.bbl")).unwrap();
    assert_eq!(listed.lines().count(), 2 * ODD_TEXTS.len() + 1);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn any_text_reads_back(
        texts in prop::collection::vec(r#"x([ -~é\n\t]|[{}\\$ '`~^,:!-]| and |://|\\url|\\[()]){0,16}"#, 1..12),
    ) {
        let objects = everywhere(texts.iter().map(String::as_str));
        let back = read_text(&written(&objects));
        prop_assert_eq!(values(&back), values(&objects));
    }
}

#[test]
fn a_name_that_bibtex_would_divide_wrongly_gets_a_comma() {
    let names = ["Eva Di Rocco", "Shu-wen Yang", "Émile Roy", "Van Roy", "Jan Van Roy Jr."];
    let authors: Vec<_> = names.iter().map(|name| json!(["author", name])).collect();
    let written = text("bib", json!([["paper", authors]]));
    let expected =
        "{Di Rocco, Eva and Yang, Shu-wen and Roy, Émile and Van Roy and Van Roy, Jr., Jan}";
    assert!(written.contains(expected), "{written}");
}
