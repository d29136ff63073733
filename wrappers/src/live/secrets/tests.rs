//! Secrets are found, filled in and hidden.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::*;

fn secrets(variables: &[(&str, &str)]) -> Secrets {
    let text: String = variables.iter().map(|(name, _)| format!("${{{name}}}")).collect();
    Secrets::find([&*text], &Environment::of(variables)).unwrap()
}

#[test]
fn a_value_is_filled_in_once_and_a_doubled_dollar_is_plain() {
    let secrets = secrets(&[("A", "${B}"), ("B", "b")]);
    assert_eq!(secrets.expand("$5 ${A}${B} $${A} {x}").unwrap(), "$5 ${B}b ${A} {x}");
}

#[test]
fn a_broken_reference_is_a_mistake_in_the_settings() {
    for text in ["${", "${A", "${}", "${1A}", "${A B}", "${A:x}", "${:-x}"] {
        assert!(parts(text).unwrap_err().in_settings, "{text}");
    }
}

#[test]
fn a_missing_variable_fails_only_when_needed() {
    let secrets = Secrets::find(["${KEY}"], &Environment::of(&[])).unwrap();
    assert_eq!(secrets.hide("text"), "text");
    let error = secrets.expand("${KEY}").unwrap_err();
    assert!(error.in_settings && error.message.contains("KEY is not set"), "{error}");
}

#[test]
fn a_default_stands_in_for_a_missing_variable_and_is_no_secret() {
    let text = "${SET:-a} ${EMPTY:-b} ${UNSET:-c}${UNSET:-}";
    let secrets = Secrets::find([text], &Environment::of(&[("SET", "x"), ("EMPTY", "")])).unwrap();
    assert_eq!(secrets.expand(text).unwrap(), "x b c");
    assert_eq!(secrets.hide("x b c"), "${SET} b c");
}

#[test]
fn every_spelling_is_hidden() {
    let secrets = secrets(&[("KEY", "a/b c&\"é%")]);
    for spelling in [
        "a/b c&\"é%",
        "a%2Fb%20c%26%22%C3%A9%25",
        "a/b+c%26%22%c3%a9%",
        "a%252Fb%2520c%2526%2522%25C3%25A9%2525",
        r#"a\/b c\u0026\"\u00E9%"#,
        "a&#x2F;b c&amp;&quot;&#233;%",
    ] {
        assert_eq!(secrets.hide(&format!("<{spelling}>")), "<${KEY}>");
    }
}

#[test]
fn a_password_is_hidden_inside_base64() {
    let secrets = secrets(&[("PASS", "open sesame")]);
    for user in ["a", "an", "ann"] {
        let hidden = secrets.hide(&STANDARD.encode(format!("{user}:open sesame")));
        assert_eq!(hidden, "${PASS}");
    }
}

#[test]
fn an_address_is_hidden_as_it_is_sent_and_so_is_its_password() {
    let secrets = secrets(&[("BASE", "HTTP://ann:p%40ss@Example.org:80/v1")]);
    assert_eq!(secrets.hide("http://example.org/v1/works"), "http://${BASE}/works");
    assert_eq!(secrets.hide("p@ss is wrong"), "${BASE} is wrong");
}

#[test]
fn hiding_copes_with_empty_short_and_overlapping_values() {
    let secrets = secrets(&[("A1", "1"), ("B", "abcd"), ("C", "cdef"), ("D", "")]);
    let hidden = secrets.hide("1 abcdef");
    assert_eq!(hidden, "${A1} ${B}${C}");
    assert_eq!(secrets.hide(&hidden), hidden);
}

#[test]
fn the_credentials_in_a_value_are_hidden_on_their_own() {
    let basic = format!("Basic {}", STANDARD.encode("ann:open sesame"));
    for (value, echo) in [
        ("Bearer sesame", "sesame"),
        ("SSWS 00aB/cd", "00aB%2Fcd"),
        ("Token token=\"sesame\"", "sesame"),
        ("theme=yellow; session=4f9a0c77", "4f9a0c77"),
        (&basic, &basic[6..]),
        (&basic, "open sesame"),
    ] {
        assert_eq!(secrets(&[("A", value)]).hide(&format!("yellow {echo}")), "yellow ${A}");
    }
    assert_eq!(
        secrets(&[("CITY", "Buenos Aires"), ("B", "New Zealand")]).hide("Zealand"),
        "Zealand"
    );
}

#[test]
fn a_stand_in_takes_every_bit_of_a_secret_out_of_base64_and_no_other() {
    let put_in = |key: &str, text: &str| StandIns::of([&secrets(&[("K", key)])], &[]).put_in(text);
    let keys = ["s3cr>>>et???", "\u{7f}ther~~~key!"];
    for before in ["", "?", "a?", "ab?"] {
        let cursor = |key: &str, after: &str| STANDARD.encode(format!("{before}{key}{after}"));
        let [own, other] = keys.map(|key| put_in(key, &cursor(key, "1ab")));
        assert!(own == other && own.contains("hidden-k"), "{own} {other}");
        assert_ne!(own, put_in(keys[0], &cursor(keys[0], "qab")));
        for [plus, slash] in [["%2B", "%2f"], ["+", "\\/"], ["-", "_"]] {
            let spell = |text: &str| text.replace('+', plus).replace('/', slash);
            assert_eq!(put_in(keys[0], &spell(&cursor(keys[0], "1ab"))), spell(&own));
        }
    }
}
