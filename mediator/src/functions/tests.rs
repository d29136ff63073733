//! The built-in functions, called as rules call them.

use oem::Kind;

use super::*;

const FAILS: &str = "(fails)";

fn call<'a>(function: &Function, arguments: &[Value<'a>], arena: &'a Bump) -> Vec<Value<'a>> {
    let mut results = Vec::new();
    match &function.body {
        Body::Single(body) => results.extend(body(arguments, arena)),
        Body::Pieces(body) => body(arguments, arena, &mut |piece| results.push(piece)),
        Body::Coalesce => {}
    }
    results
}

/// Checks `name(input, rest…)` for each input. Several results are joined by `|`.
#[track_caller]
fn check(name: &str, rest: &[&str], cases: &[(&str, &str)]) {
    let (functions, arena) = (Functions::default(), Bump::new());
    let wrong = cases.iter().filter_map(|(input, expected)| {
        let arguments: Vec<_> = [input].into_iter().chain(rest).map(|a| Value::text(a)).collect();
        let results = call(functions.get(name).unwrap(), &arguments, &arena);
        let texts: Vec<_> = results.iter().map(|result| result.text).collect();
        let got = if texts.is_empty() { FAILS.to_owned() } else { texts.join("|") };
        (got != *expected).then(|| format!("{name}({input:?}) is {got:?}, not {expected:?}"))
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

/// Checks that all of `inputs` give one result.
#[track_caller]
fn all_give(name: &str, expected: &str, inputs: &[&str]) {
    check(name, &[], &inputs.iter().map(|input| (*input, expected)).collect::<Vec<_>>());
}

#[test]
fn numbers_are_read_as_people_write_them() {
    let spellings = ["1234.50", "1,234.5", "1.234,50", "1 234,5", "1'234.50", "1,2345E+03"];
    all_give("number", "1234.5", &spellings);
    all_give("number", "1234.5", &["$1,234.50", "1.234,50 €", "CHF 1’234.50", "Rs.1,234.50"]);
    all_give("number", "-7.25", &["−7,25", "(7.25)", "-$7.25", "$-7.25", "($7.25)", "7,25-"]);
    all_give("number", "12", &["012", "+12", "12,-", "12.", "US$12", "$12 USD", "12 kr."]);
    all_give(
        "number",
        "1234567",
        &["1,234,567", "1.234.567", "12,34,567", "1\u{202f}234\u{202f}567"],
    );
    check("number", &[], &[("1.1%", "0.011"), ("12,5 %", "0.125"), (".5", "0.5"), ("-0", "0")]);
}

#[test]
fn what_is_not_one_number_fails() {
    all_give("number", FAILS, &["", "n/a", "1-2", "1,2,3", "1.2.3", "12 34", "--5", "(5", "inf"]);
    all_give("number", FAILS, &["5 kg", "5 M€", "$5k", "VOL 12", "<5", "1e999", "$5%", "6 ft"]);
    all_give("number", FAILS, &["(1994)", "1994-"]);
}

#[test]
fn a_lone_separator_needs_a_reason_to_be_read() {
    check("number", &[], &[("1,234", FAILS), ("1.234", "1.234"), ("$1,234", "1234")]);
    check("number", &[","], &[("1,234", "1.234"), ("1.234", "1234"), ("7.25", FAILS)]);
    check("number", &["."], &[("1,234", "1234"), ("7,25", FAILS)]);
    check("int", &[], &[("1,234", "1234"), ("1.234", FAILS), ("1.000", FAILS)]);
    check("int", &[","], &[("1.000", "1000"), ("1,234", FAILS)]);
}

#[test]
fn integers_are_exact_and_never_rounded() {
    let huge = "123456789012345678901234567890123456789012345";
    check("int", &[], &[("007", "7"), ("4.0", "4"), ("1e3", "1000"), (&format!("+{huge}"), huge)]);
    all_give("int", FAILS, &["4.5", "n.d.", "1e-1", "1e30", "100%", "1996a"]);
}

#[test]
fn typed_numbers_ignore_the_decimal_mark() {
    let (functions, arena) = (Functions::default(), Bump::new());
    let arguments = [Value { kind: Kind::Real, text: "1.234" }, Value::text(",")];
    assert_eq!(call(functions.get("number").unwrap(), &arguments, &arena), arguments[..1]);
    assert_eq!(call(functions.get("int").unwrap(), &arguments, &arena), []);
}

#[test]
fn dates_become_iso() {
    all_give("date", "2024-12-25", &["2024-12-25", "2024/12/25", "20241225", "25122024"]);
    all_give("date", "2024-12-25", &["25.12.2024", "12/25/2024", "12/25/24", "25.12.24"]);
    all_give("date", "2024-12-25", &["Dec. 25th, 2024", "25-DEC-24", "2024 Dec 25", "25Dec2024"]);
    all_give("date", "2024-12-25", &["Mi, 25. Dezember 2024", "25 de diciembre de 2024"]);
    all_give("date", "2024-12-25", &["25 grudnia 2024 r.", "25 декабря 2024 г.", "2024年12月25日"]);
    all_give("date", "2024-08-06", &["mar. 6 août 2024", "Tuesday the 6th of August 2024"]);
    all_give("date", "1999-03", &["March 1999", "1999-03", "3/1999", "1999 Mär"]);
    check("date", &[], &[("1999", "1999"), ("5/5/69", "1969-05-05"), ("99/12/31", "1999-12-31")]);
}

#[test]
fn times_keep_their_offset() {
    all_give("date", "2011-12-01T14:07:00", &["2011-12-01 2:07 PM", "2:07 p.m. Thu 01-Dec-2011"]);
    all_give("date", "2011-12-01T14:07:00", &["1er déc. 2011 à 14h07", "20111201140700"]);
    all_give("date", "2011-12-01T14:07:00Z", &["20111201T140700Z", "Thu Dec 1 14:07:00 UTC 2011"]);
    all_give(
        "date",
        "2011-12-01T00:07:00-05:00",
        &["Dec 1, 2011 12:07AM EST", "1 Dec 2011 00:07:00 -0500", "2011/12/1 0:07 (-05:00)"],
    );
    check("date", &[], &[("2024-01-02T03:04:05.250+05:30", "2024-01-02T03:04:05.25+05:30")]);
    check("date", &[], &[("3 pm", "15:00:00"), ("1:44P", "13:44:00")]);
}

#[test]
fn doubtful_and_impossible_dates_fail() {
    all_give("date", FAILS, &["03/04/2024", "24-12-25", "Dec 01", "3 jui 2024", "45000", "n.d."]);
    all_give("date", FAILS, &["2023-02-29", "0000-00-00", "2024-01-01 25:00", "1999/2000", ""]);
    all_give("date", FAILS, &["May-Jun 2024", "3-5 May 2024", "before 1990", "10:00-11:00"]);
    all_give("date", FAILS, &["March 3 - April 2024", "1990-", "May 13-15", "May 13-15, 2024"]);
}

#[test]
fn an_order_or_a_format_settles_a_date() {
    check("date", &["dmy"], &[("03/04/2024", "2024-04-03"), ("12/25/2024", FAILS)]);
    check("date", &["mdy"], &[("03/04/24", "2024-03-04"), ("2024-04-03", "2024-04-03")]);
    check("date", &["ymd"], &[("24/12/25", "2024-12-25")]);
    check("date", &["%y%m%d %H%M"], &[("240403 0915", "2024-04-03T09:15:00"), ("x", FAILS)]);
    check("date", &["%b-%y"], &[("Dec-01", "2001-12")]);
    check("date", &["%s"], &[("86400", "1970-01-02T00:00:00Z")]);
}

#[test]
fn a_year_is_found_in_dirty_text() {
    all_give("year", "1994", &["1994", "(1994).", "1994a", "c1994", "1994/1995", "03/04/1994"]);
    all_give("year", "1994", &["03/04/94", "19940403", "pp. 1021-1030, 1994"]);
    all_give("year", FAILS, &["n.d.", "94", "123456", "9999"]);
}

#[test]
fn text_functions_count_characters_and_keep_nfc() {
    check("lower", &[], &[("ÉCOLE", "école"), ("ΟΔΟΣ", "οδος"), ("AB", "ab")]);
    check("upper", &[], &[("straße", "STRASSE"), ("ab", "AB")]);
    check("concat", &["\u{301}", " ", "x"], &[("e", "é x")]);
    check("replace", &["--", "–"], &[("1--2--3", "1–2–3"), ("1", "1")]);
    check("substring", &["2", "2"], &[("añob", "ño"), ("a", "")]);
    check("substring", &["-2"], &[("año", "ño"), ("a", "a")]);
    check("length", &[], &[("año", "3")]);
    check("split", &[";"], &[("a; b;;c ;", "a|b|c")]);
    check("extract", &[r"\d+"], &[("vol. 12(3)", "12"), ("none", FAILS)]);
    check("extract", &[r"no\. (\d+)|#(\d+)"], &[("no. 4", "4"), ("#5", "5")]);
    check("bool", &[], &[("Yes", "true"), ("FALSCH", "false"), ("0", "false"), ("2", FAILS)]);
}

#[test]
fn norm_leaves_only_the_words() {
    all_give(
        "norm",
        "object oriented dbs",
        &["Object-Oriented  DB's.", " {O}bject ORIENTED ＤＢｓ"],
    );
    check("norm", &[], &[("Łukasz Dvořák, Straße", "lukasz dvorak strasse"), ("ﬁn", "fin")]);
    check("norm", &[], &[("データ", "データ"), ("हिन्दी", "हिन्दी"), ("한글", "한글"), ("?!", "")]);
}

#[test]
fn similarity_forgives_typos_and_word_order() {
    check("similarity", &["Ann Smith"], &[("SMITH, Ann", "1"), ("Anne Smith", "0.9"), ("?", "0")]);
    check("similarity", &["a"], &[(&"b".repeat(10_001), FAILS)]);
}

#[test]
fn a_doi_is_found_in_any_wrapping() {
    let key = "10.1000/ab_1";
    all_give("doi", key, &["10.1000/AB_1", "doi:10.1000/ab_1.", r"DOI 10.1000/ab{\_}1", key]);
    all_give("doi", key, &["http://dx.doi.org/10.1000%2FAB%5F1", "(see 10.1000/ab_1), p. 3"]);
    all_give(
        "doi",
        key,
        &["https://example.org/doi/10.1000/ab_1/full?x=1#top", "10.1000/ab_1 [doi]"],
    );
    all_give("doi", key, &["https://example.org/get?id=10.1000/ab_1&type=pdf"]);
    all_give(
        "doi",
        FAILS,
        &["n/a", "10.1000/", "http://10.0.0.1/a", "rated 10.5/20", "110.1000/a"],
    );
}

#[test]
fn punctuation_within_a_doi_survives() {
    let key = "10.1002/(sici)1096(199803)19:4<377::aid>3.0.co;2-#";
    let escaped = "https://doi.org/10.1002/(SICI)1096(199803)19:4%3C377::AID%3E3.0.CO;2-%23";
    all_give("doi", key, &[key, escaped, &format!("https://doi.org/{key}")]);
    check("doi", &[], &[("(10.1000/a(1)).", "10.1000/a(1)"), ("10.1/x", "10.1/x")]);
}

#[test]
fn both_lengths_of_isbn_give_one_key() {
    let key = "9780804429573";
    all_give("isbn", key, &["0-8044-2957-X", "ISBN-13 978 0 8044 2957 3", "080442957x (pbk.)"]);
    all_give("isbn", key, &[key, "978-0-8044-2957-3 978-0-306-40615-7"]);
    all_give("isbn", FAILS, &["9780804429574", "0804429571", "2156-1133", "0000000000"]);
}

#[test]
fn versions_and_links_of_one_preprint_give_one_key() {
    let (new, old) = ("1706.03762", "math/0309136");
    all_give("arxiv", new, &["arXiv:1706.03762v7 [cs.CL]", "https://arxiv.org/pdf/1706.03762.pdf"]);
    all_give("arxiv", new, &[new, "10.48550/ARXIV.1706.03762"]);
    all_give("arxiv", old, &[old, "http://arxiv.org/abs/math/0309136v1", "math.GT/0309136"]);
    all_give("arxiv", FAILS, &["1713.03762", "1706.037621", "10.1109/ICDE.2004.13200", "12345678"]);
}

#[test]
fn addresses_of_one_page_give_one_key() {
    let key = "https://example.org/~a/B?x=1";
    all_give("url", key, &["HTTP://WWW.Example.org:80/%7ea/c/../B/?utm_source=z&x=1#top", key]);
    all_give("url", key, &["example.org/~a/B?x=1", "<//example.org/~a/B?x=1>"]);
    check("url", &[], &[("http://example.org:81/#/a", "https://example.org:81#/a")]);
    all_give("url", FAILS, &["n.d.", "none", "ann@example.org", "/a/b.html", "3.14"]);
}

#[test]
fn names_are_read_in_either_order() {
    for (given, family, names) in [
        (
            "Anna",
            "van der Berg",
            &["Anna van der Berg", "van der Berg, Anna", "Berg, Anna van der"][..],
        ),
        ("Ann B.", "Lund", &["Ann B. Lund, Jr.", "Lund, Jr., Ann B.", "Lund Jr., Ann B."]),
        ("Ann B.", "Lund", &["Dr. Ann B. Lund III", "Ann B. Lund 0002", "Lund, Ann B., 1938-"]),
        ("A.B.", "Lund", &["A.B.Lund", "Lund A.B.", "Lund, A.B. (Ann Beth)"]),
        ("JR", "Lund", &["Lund JR", "JR Lund", "Lund, JR"]),
        ("Wei", "LI", &["Wei LI"]),
        ("Marie", "DUPONT", &["DUPONT Marie", "Marie DUPONT"]),
        ("Jean", "REY", &["Jean REY"]),
        ("Ben Bin", "Yao", &["Ben Bin Yao"]),
        ("Bin", "Yu", &["Bin Yu", "Yu, Bin"]),
        ("Dirk", "De Jong", &["Dirk De Jong", "De Jong, Dirk"]),
        ("José", "Ortega y Gasset", &["José Ortega y Gasset"]),
        ("m.", "kearns", &["m. kearns", "kearns, m."]),
        ("", "van Dam", &["van Dam"]),
        ("", "Data and Sons, Ltd.", &["Data and Sons, Ltd."]),
        (FAILS, FAILS, &["", "123"]),
    ] {
        all_give("given", given, names);
        all_give("family", family, names);
    }
}

#[test]
fn mistaken_constants_are_caught_early() {
    let functions = Functions::default();
    let check =
        |name, index, text| functions.get(name).unwrap().check_constant(index, Value::text(text));
    for (name, good, bad) in [
        ("extract", "(a)", "(a"),
        ("date", "DMY", "DD/MM/YYYY"),
        ("date", "%d.%m.%Y %H:%M", "%d.%m."),
        ("date", "%s", "%Y-%"),
        ("number", ",", ";"),
        ("substring", "-1", "0"),
        ("split", " ", ""),
    ] {
        assert_eq!((check(name, 1, good), check(name, 0, bad)), (Ok(()), Ok(())));
        assert!(check(name, 1, bad).is_err(), "{name} {bad}");
    }
}

#[test]
fn any_text_gives_a_sound_value_or_fails() {
    let pieces: Vec<_> =
        "0|1|12|2024|999|10.1000/|.|,|-|/|:| |(|)|%|%c3|e|T|pm|Mar|$|é|\u{301}|İ|日|\
        van|Jr|X|https://|a.org|#|\\|+|<|dmy|\u{a0}"
            .split('|')
            .collect();
    let (functions, mut random) = (Functions::default(), fastrand::Rng::with_seed(1));
    for _ in 0..1500 {
        let arena = Bump::new();
        let mut draw = |most| {
            let text: String =
                (0..random.usize(..most)).map(|_| pieces[random.usize(..pieces.len())]).collect();
            Value::text(arena::composed(arena.alloc_str(&text), &arena))
        };
        let arguments = [draw(9), draw(2), draw(2)];
        for function in &functions.0 {
            let counts = (1..=3).filter(|count| function.arity.contains(count));
            for result in counts.flat_map(|count| call(function, &arguments[..count], &arena)) {
                assert!(unicode_normalization::is_nfc(result.text), "{function:?} {arguments:?}");
                if result.is_number() {
                    assert_eq!(result.number().unwrap().to_string(), result.text, "{arguments:?}");
                }
            }
        }
    }
}

#[test]
fn round_goes_by_the_decimal_spelling() {
    check(
        "round",
        &[],
        &[("2.5", "3"), ("-2.5", "-3"), ("9007199254740993", "9007199254740993"), ("x", FAILS)],
    );
    check("round", &["2"], &[("1.005", "1.01"), ("24.382067", "24.38")]);
    check("round", &["-2"], &[("1250", "1300")]);
}
