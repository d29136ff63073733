//! Tests of the BibTeX reader.

use oem::{Collected, Label, Request, SourceError};
use proptest::prelude::*;

use crate::testing::seeded;
use crate::{Document, Settings};

fn try_read(text: &str, batch_bytes: usize, request: &Request) -> Result<Collected, SourceError> {
    let document = Document::from_bytes("a.bib", text).with_batch_bytes(batch_bytes);
    Collected::read(super::read(&document, &Settings::default(), request)?)
}

/// Reads `text`, and insists that tiny batches give the same and a narrow request the same rejects.
pub fn read_text(text: &str) -> Collected {
    let whole = try_read(text, 1 << 20, &Request::default()).unwrap();
    let cut = try_read(text, 7, &Request::default()).unwrap();
    assert_eq!((cut.to_text(), &cut.lines), (whole.to_text(), &whole.lines));
    assert_eq!((&cut.rejects, &cut.warnings), (&whole.rejects, &whole.warnings));
    let narrow = try_read(text, 1 << 20, &Request { labels: Some(vec![]) }).unwrap();
    assert_eq!((&narrow.lines, &narrow.rejects), (&whole.lines, &whole.rejects));
    whole
}

/// The values of `label`, record after record.
pub fn all<'a>(read: &'a Collected, label: &str) -> Vec<&'a str> {
    let edges = read.records.objects().flat_map(|record| record.edges());
    edges
        .filter(|edge| edge.label() == Label::new(label))
        .map(|e| e.value().unwrap().text)
        .collect()
}

pub fn lines(reports: &[(u64, String)]) -> Vec<u64> {
    reports.iter().map(|(line, _)| *line).collect()
}

#[track_caller]
fn assert_decodes(field: &str, cases: &[(&str, &str)]) {
    for (raw, expected) in cases {
        let read = read_text(&format!("@misc{{k, {field} = {{{raw}}}}}"));
        assert_eq!(all(&read, field).join(" | "), *expected, "from {raw}");
    }
}

#[test]
fn an_entry_is_a_record() {
    let read = read_text("\n@ARTICLE ( a:1 , Title = \"A {\"}B\" # { C}, year = 1999, note = {},)");
    let expected =
        r#"<entry {<entrytype "article"> <citekey "a:1"> <Title "A \"B C"> <year "1999">}>"#;
    assert_eq!((read.to_text(), read.lines), (vec![expected.to_owned()], vec![2]));
}

#[test]
fn banners_comments_and_preambles_are_no_entries() {
    let read = read_text(
        "Exported by me@example.org (or you@host (maybe))\n% @misc{no1, a = 1}\n@comment no braces\n\
         @preamble{\"\\def\\x{y}\"}\n@Comment{\n@misc{no2, a = 1}\n@misc{no3, a = 1}\n}\n\
         @misc{yes1, % a = 1,\n b = 2}, @misc{yes2}\u{feff}@Journal Article{yes3,}",
    );
    assert_eq!(all(&read, "citekey"), ["yes1", "yes2", "yes3"]);
    assert!(all(&read, "a").is_empty());
    assert_eq!((read.warnings, read.rejects), (vec![], vec![]));
}

#[test]
fn a_broken_entry_costs_only_itself() {
    let read = read_text(
        "@misc{a, title = {Open, year = 1}\n@misc{b,}\n@misc{c, title = \"Open}\n  @misc{d,}\n\
         @misc e, title = {x}}\n@misc{f, title {x}}\n@misc{g,}}\n@misc{h, title = {Cut o",
    );
    assert_eq!(all(&read, "citekey"), ["b", "d", "g"]);
    assert_eq!(lines(&read.rejects), [1, 3, 5, 6, 8]);
    assert_eq!(read.rejects[4].1, "the value of `title` is never closed");
}

#[test]
fn small_mistakes_are_warnings() {
    let read = read_text(
        "@misc{van Ito 2020,\n a = 1\n b = {2},\n A = 3}\n@misc{VAN ITO 2020, funding text 1 = {x}}\n\
         @misc{nocomma\n a = {4}}\n@misc{a = {5},, b = ,}",
    );
    assert_eq!(all(&read, "citekey"), ["van Ito 2020", "VAN ITO 2020", "nocomma"]);
    assert_eq!(all(&read, "a"), ["1", "3", "4", "5"]);
    assert_eq!(all(&read, "funding_text_1"), ["x"]);
    assert_eq!((lines(&read.warnings), read.rejects), (vec![3, 4, 5, 7], vec![]));
}

#[test]
fn text_that_braces_put_in_the_wrong_place_is_reported() {
    let closed_early = read_text("@misc{a, title = {T}},\n year = 1999}");
    assert_eq!(closed_early.warnings, [(1, super::STRAY_FIELDS.to_owned())]);
    let nested = read_text("@misc{a, note = {Cite as\n@misc{b, year = 1}\n}}");
    assert_eq!(all(&nested, "citekey"), ["a"]);
    assert_eq!(nested.warnings, [(1, super::INNER_ENTRY.to_owned())]);
    let unclosed = read_text("@comment{open\n@misc{a,}");
    assert_eq!((unclosed.lines, lines(&unclosed.warnings)), (vec![2], vec![1]));
    assert_eq!(read_text("<html>\n</html>").warnings, [(0, super::NO_ENTRIES.to_owned())]);
}

#[test]
fn escaped_braces_and_quotes_need_not_balance() {
    let read =
        read_text("@misc{a, t = {x \\{ y}}\n@misc{b, t = \"M\\\"uller\"}\n@misc{c, t = {C:\\}}");
    assert_eq!(all(&read, "t"), ["x { y", "Müller", "C:\\"]);
}

#[test]
fn macros_hold_from_their_definition_on() {
    let read = read_text(
        "@misc{a, t = Conf}\n@string{conf = {One}}\n@misc{b, t = CONF # \"~\" # jan}\n\
         @string{conf = conf # { Two}, jan = {Jan.}}\n@misc{c, t = conf # jan, month = Sept}",
    );
    assert_eq!(all(&read, "t"), ["Conf", "One January", "One TwoJan."]);
    assert_eq!(all(&read, "month"), ["September"]);
    assert!(matches!(&read.warnings[..], [(1, message)] if message.contains("`Conf`")));
}

#[test]
fn macros_cannot_grow_without_end() {
    let doubling =
        |times| "@string{a = {12345678}}\n".to_owned() + &"@string{a = a # a}\n".repeat(times);
    let error = try_read(&doubling(60), 1 << 20, &Request::default()).unwrap_err();
    assert_eq!(error.to_string(), "a.bib:19: macros expand to more than 1 MB");
    let read = read_text(&(doubling(17) + "@misc{k, t = a # a}\n@misc{l,}"));
    assert_eq!((lines(&read.rejects), read.lines), (vec![19], vec![20]));
}

#[test]
fn fields_are_inherited_from_anywhere_in_the_file() {
    let read = read_text(
        "@inproceedings{p, title = {Paper}, note = {}, crossref = {VOL}}\n@string{s = {Days}}\n\
         @proceedings{vol, title = s, note = {N}, doi = {10.1/v}, editor = {A B and C D}, xdata = {x}}\n\
         @xdata{x, publisher = {P}, editor = {E F}}",
    );
    let expected = concat!(
        r#"<entry {<entrytype "inproceedings"> <citekey "p"> <title "Paper"> <crossref "VOL"> "#,
        r#"<booktitle "Days"> <editor "A B"> <editor "C D"> <publisher "P">}>"#
    );
    assert_eq!((read.to_text()[0].as_str(), read.warnings), (expected, vec![]));
}

#[test]
fn cycles_of_parents_end_and_a_missing_parent_is_a_warning() {
    let read = read_text(
        "@misc{a, x = 1, crossref = {b}}\n@misc{b, y = 2, crossref = {a}}\n@misc{c, crossref = {gone}}",
    );
    assert_eq!((all(&read, "x"), all(&read, "y")), (vec!["1", "1"], vec!["2", "2"]));
    assert!(matches!(&read.warnings[..], [(3, message)] if message.contains("`gone`")));
}

#[test]
fn latex_becomes_the_text_that_it_prints() {
    assert_decodes(
        "title",
        &[
            (
                r#"Dvo{\v{r}}{\'a}k Ale\v s \c{C}a\u g{\i} \'{\i} Vi\d{\^e}t {\a'e}"#,
                "Dvořák Aleš Çağı í Việt é",
            ),
            (r"Stra\ss e {\L}\'od\'z \AA{}s \~{} \^{}", "Straße Łódź Ås ~ ^"),
            ("{{The}\n   {\\em XML}} \\textbf{way}~out", "The XML way out"),
            (r"1--2 a---b -{}- ``q'' it's \enquote{r}", "1–2 a—b -- “q” it's “r”"),
            (r"\$5 \& 5\% 6% a\_b 9\texttimes{} \textalpha", "$5 & 5% 6% a_b 9× α"),
            (r"{\noopsort{b}}1973 a$\backslash$b", r"1973 a\b"),
            (r#"\cite{k} \frac{\"a}{b} \foo bar"#, r"\cite{k} \frac{ä}{b} \foo bar"),
        ],
    );
}

#[test]
fn formulas_and_addresses_in_text_stay() {
    assert_decodes(
        "title",
        &[
            (
                r"{$O(n^{2} \log n)$} \(a_{1}--b\) $$x^{2}$$",
                r"$O(n^{2} \log n)$ \(a_{1}--b\) $$x^{2}$$",
            ),
            (r"$5 or 5\% of $100", "$5 or 5% of $100"),
            (
                r"http://a.example/~b--c a--b \url{a.example/~c\_d}",
                "http://a.example/~b--c a–b a.example/~c_d",
            ),
            (r"\href{http://a.example}{The \emph{site}}", "http://a.example The site"),
        ],
    );
}

#[test]
fn urls_dois_and_paths_lose_only_their_escapes() {
    assert_decodes(
        "doi",
        &[(r"10.1/a\_b--c{\_}d{\textless}e\textunderscore f", "10.1/a_b--c_d<e_f")],
    );
    assert_decodes(
        "url",
        &[
            (r"\url{http://a.example/~b?c=\%20\&d={e}}", "http://a.example/~b?c=%20&d={e}"),
            (r"{http://a.example/\~{}b/\\%7Ec/{~}d}", "http://a.example/~b/%7Ec/~d"),
        ],
    );
    assert_decodes(
        "file",
        &[
            (r"C:\Users\o\_drafts\text\l.pdf", r"C:\Users\o\_drafts\text\l.pdf"),
            (r#":C$\backslash$:/M{\"{u}}ller{\_}1.pdf:pdf"#, r":C\:/Müller_1.pdf:pdf"),
        ],
    );
}

#[test]
fn each_person_is_an_edge_with_the_given_name_first() {
    assert_decodes(
        "author",
        &[
            (
                "van der Berg, Anna AND\n Bo Lund and and Sand, Andy and",
                "Anna van der Berg | Bo Lund | Andy Sand",
            ),
            (
                "Ito, Jr., Ada and Lund, Bo, III and Cy Roe, Jr.",
                "Ada Ito Jr. | Bo Lund III | Cy Roe Jr.",
            ),
            ("Ito,\u{a0}Ada\u{a0}and\u{a0}Lund,\u{a0}Bo", "Ada Ito | Bo Lund"),
            ("{Data and Sons, Ltd} and {others}", "Data and Sons, Ltd | others"),
            (
                r"Wei\ss, J.\,R. and family=Rue, given=Eva, prefix=de la",
                "J. R. Weiß | Eva de la Rue",
            ),
        ],
    );
    let read = read_text("@misc{k, editor = {A Ito, B Lund, C Roe and others}}");
    assert_eq!(
        (all(&read, "editor"), all(&read, "moreeditor")),
        (vec!["A Ito, B Lund, C Roe"], vec!["true"])
    );
    assert_eq!(lines(&read.warnings), [1]);
}

#[test]
fn only_wanted_labels_are_built() {
    let request = Request { labels: Some(vec![Label::new("year")]) };
    let read = try_read("@misc{a, title = {T}, crossref = {b}}\n@misc{b, year = 1}", 9, &request);
    assert_eq!(read.unwrap().to_text(), [r#"<entry {<year "1">}>"#; 2]);
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn no_text_panics_or_depends_on_batches(
        text in r#"(\n@a\{k,|\n@string\{m=|\n@comment\{|@b\(| t=\{| url="|,crossref=k|\}\n|[{}"@%#,=\\()\n é]|m){0,80}"#,
    ) {
        read_text(&text);
    }

    #[test]
    fn no_value_panics(
        value in r#"(\\(url|href|char|a|c|text|textless|ensuremath|enquote|noop)?|\{\\?é?\}| and |\PC|[$'"~(),_-]){0,30}"#,
    ) {
        let entry = format!("@a{{k, title = {{{value}}}, url = {{{value}}}, author = {{{value}}}}}");
        let read = read_text(&entry);
        prop_assert!(read.lines.len() + read.rejects.len() >= 1);
    }
}
