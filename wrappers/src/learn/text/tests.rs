use oem::{Collected, Request};

use super::*;
use crate::testing::pairs;
use crate::{Document, Settings};

fn examples(written: &[&str]) -> Vec<Example> {
    let split = written.iter().map(|it| it.split_once('=').unwrap());
    split.map(|(label, value)| (label.to_owned(), value.to_owned())).collect()
}

/// Learns a pattern, and checks what the reader makes of `text` with it.
#[track_caller]
fn learn(text: &str, written: &[&str], expected: &[&str], rejects: usize) -> String {
    let record = pattern(text, &examples(written)).unwrap();
    let settings = Settings { record: Some(record.clone()), ..Settings::default() };
    let document = Document::from_bytes("a.log", text);
    let batches = crate::formats::text::read(&document, &settings, &Request::default());
    let read = Collected::read(batches.unwrap()).unwrap();
    assert_eq!(pairs(&read), expected, "{record}");
    assert_eq!(read.rejects.len(), rejects, "{record}");
    record
}

const LOG: &str = "\
2024-05-01 10:00:01 INFO  [main] Started in 3 s
2024-05-01 10:00:07 ERROR [pool 2] Disk full
IoError raised while [writing] the index
2024-05-02 09:12:44 WARN  [main] Slow
";

#[test]
fn a_log_without_the_lines_between_its_entries() {
    let expected = [
        "level=INFO message=Started in 3 s",
        "level=ERROR message=Disk full",
        "level=WARN message=Slow",
    ];
    let record = learn(LOG, &["level=INFO", "message=Started in 3 s"], &expected, 1);
    assert_eq!(record, r"^\d+-\d+-\S+ \S+ (?<level>[A-Z]+) +\[[^\]]*\] (?<message>.+)");
}

#[test]
fn an_access_log() {
    let text = "\
10.0.0.1 - - [01/May/2024:10:00:01 +0000] \"GET /a.html HTTP/1.1\" 200 512
host.test - bo [02/Jun/2024:11:00:01 +0100] \"POST /b?c=1 HTTP/2\" 404 -
";
    let expected =
        ["host=10.0.0.1 path=/a.html status=200", "host=host.test path=/b?c=1 status=404"];
    learn(text, &["status=200", "host=10.0.0.1", "path=/a.html"], &expected, 0);
}

#[test]
fn references_whose_names_have_initials() {
    let text = "\
References
[1] A. Quill, B. Marsh. Tides of the north. Sea Notes, 1999.
[2] C. Reed. Salt, sand and wind. Shore, 2004.
[10] D. E. Fenn. Dunes. Journal of Dry Places, 1987.
";
    let expected = [
        "by=A. Quill, B. Marsh title=Tides of the north year=1999",
        "by=C. Reed title=Salt, sand and wind year=2004",
        "by=D. E. Fenn title=Dunes year=1987",
    ];
    learn(text, &["by=A. Quill, B. Marsh", "title=Tides of the north", "year=1999"], &expected, 1);
}

#[test]
fn columns_of_fixed_width() {
    let padded =
        "Oslo        Norway      709\nNew Town    Far Isles    12\nLongest NameNorway     1500\n";
    let expected = [
        "town=Oslo land=Norway size=709",
        "town=New Town land=Far Isles size=12",
        "town=Longest Name land=Norway size=1500",
    ];
    learn(padded, &["town=Oslo", "land=Norway", "size=709"], &expected, 0);
    let expected = ["id=0001 code=AB day=20240501", "id=0002 code=C7 day=20240612"];
    learn(
        "0001AB20240501\n0002C720240612\n",
        &["id=0001", "code=AB", "day=20240501"],
        &expected,
        0,
    );
}

#[test]
fn records_of_several_lines_that_may_lack_one() {
    let text = "\
Id: 1\nPackage: ant\nSize: 3\nHome page: a.test\nNote: x\n
Id: 2\nPackage: bee hive\nNote: y\n
Id: 3\nPackage: cod\nSize: 9\nArch: all\nHome page: c.test\n";
    let expected = ["name=ant home_page=a.test", "name=bee hive", "name=cod home_page=c.test"];
    learn(text, &["name=ant", "home page=a.test"], &expected, 0);
}

#[test]
fn a_padded_table_without_its_heading() {
    let text = "\
NAME        AGE  TOWN
Ann          31  Oslo
Ben van Elm   7  New Town
Cho Fir     102  Graz
";
    let expected = [
        "name=Ann age=31 town=Oslo",
        "name=Ben van Elm age=7 town=New Town",
        "name=Cho Fir age=102 town=Graz",
    ];
    learn(text, &["name=Ann", "age=31", "town=Oslo"], &expected, 1);
}

#[test]
fn a_system_log() {
    let text = "\
May  1 10:00:01 gate sshd[41]: Accepted key for ann
Jun 12 23:59:07 relay-2 mail/smtp[7]: warning: queue is full
";
    let expected = [
        "time=May  1 10:00:01 program=sshd text=Accepted key for ann",
        "time=Jun 12 23:59:07 program=mail/smtp text=warning: queue is full",
    ];
    learn(
        text,
        &["time=May  1 10:00:01", "program=sshd", "text=Accepted key for ann"],
        &expected,
        0,
    );
}

#[test]
fn records_of_several_lines_with_no_blank_between() {
    let text = "Name: Ann\nAge: 31\nTown: Oslo\nName: Ben\nAge: 7\nTown: New Town\n";
    learn(
        text,
        &["name=Ben", "town=New Town"],
        &["name=Ann town=Oslo", "name=Ben town=New Town"],
        0,
    );
    learn(text, &["name=Ann"], &["name=Ann", "name=Ben"], 4);
}

#[test]
fn a_dash_parts_values_that_may_have_several_words() {
    let text = "1. Tides - Ann Quill (1815)\n2. Salt and Sand - Bo Reed (1869)\n10. 1984 - Cy Fenn (1949)\n";
    let expected =
        ["title=Tides by=Ann Quill", "title=Salt and Sand by=Bo Reed", "title=1984 by=Cy Fenn"];
    learn(text, &["title=Tides", "by=Ann Quill"], &expected, 0);
}

#[test]
fn a_month_is_never_fixed_and_a_process_may_lack_its_number() {
    let text =
        "Mar  1 10:00:01 gate sshd[41]: Accepted\nMar 12 10:00:05 gate kernel: link up: eth0\n";
    let expected = ["program=sshd text=Accepted", "program=kernel text=link up: eth0"];
    let record = learn(text, &["program=sshd", "text=Accepted"], &expected, 0);
    assert!(!record.contains("Mar"), "{record}");
}

#[test]
fn an_example_is_found_however_its_accents_are_encoded() {
    learn("by=zoe\u{308} n=1\nby=bo n=2\n", &["by=zoë"], &["by=zoë", "by=bo"], 0);
    learn("by=zoë n=1\nby=bo n=2\n", &["by=zoe\u{308}"], &["by=zoë", "by=bo"], 0);
}

#[test]
fn keys_within_a_line() {
    let text = "at=1 user=ann took=5ms\nat=2 zone=b user=bo took=17ms\n";
    learn(text, &["user=ann", "took=5ms"], &["user=ann took=5ms", "user=bo took=17ms"], 0);
}

#[test]
fn a_further_example_settles_where_a_value_ends() {
    let text = "Ant - small - 1\nBee - Wasp - loud - 2\n";
    learn(text, &["name=Ant", "n=1", "name=Bee"], &["name=Ant n=1", "name=Bee n=2"], 0);
    learn(
        text,
        &["name=Ant", "n=1", "name=Bee - Wasp"],
        &["name=Ant n=1", "name=Bee - Wasp n=2"],
        0,
    );
}

#[test]
fn every_example_that_fails_is_named() {
    let error = pattern(LOG, &examples(&["a=INFO", "b=no such", "c="])).unwrap_err();
    assert_eq!(error.to_string(), "the text does not have `b=no such`, `c=`");
    let error = pattern(LOG, &examples(&["level=INFO", "level=IoError"])).unwrap_err();
    assert_eq!(error, PatternError::Unlike(examples(&["level=IoError"])));
    assert_eq!(pattern(" \n", &[]), Err(PatternError::Empty));
}

#[test]
fn without_examples_the_commonest_line_is_taken() {
    let expected = [
        "time=2024-05-01 10:00:01 level=INFO tag=main message=Started in 3 s",
        "time=2024-05-01 10:00:07 level=ERROR tag=pool 2 message=Disk full",
        "time=2024-05-02 09:12:44 level=WARN tag=main message=Slow",
    ];
    learn(LOG, &[], &expected, 1);
    learn("a=1 b=x\na=2 b=y\n", &[], &["a=1 b=x", "a=2 b=y"], 0);
    learn("just words\nand more of them\n", &[], &["text=just words", "text=and more of them"], 0);
}

proptest::proptest! {
    #![proptest_config(proptest::prelude::ProptestConfig::with_cases(40))]
    #[test]
    fn any_text_gives_a_usable_pattern_or_an_error(
        text in r#"[aé1 \n\t:=.\[\]"\\(|-]{0,30}"#,
        values in proptest::collection::vec(r"[aé1 .\n]{1,2}", 0..3),
    ) {
        let labelled = ["x", "1 y"].iter().map(|label| label.to_string()).zip(values);
        if let Ok(record) = pattern(&text, &labelled.collect::<Vec<_>>()) {
            proptest::prop_assert!(regex::Regex::new(&record).is_ok(), "{}", record);
        }
    }
}
