//! The parts of a source, read in order, give what the whole gives.

use std::io::Write;
use std::path::Path;

use oem::{Request, Source, SourceError};
use proptest::prelude::*;

use crate::formats::spans::testing::damaged;
use crate::testing::{seeded, settings};
use crate::{FilePart, FileSource};

/// All that was read but the guesses, with the names of the documents.
#[derive(Debug, Default, PartialEq)]
struct Account {
    records: Vec<String>,
    warnings: Vec<String>,
}

struct Scribe<'a>(String, &'a mut Account);

impl oem::Sink for Scribe<'_> {
    fn record(&mut self, record: oem::Object<'_>, line: u64) {
        self.1.records.push(format!("{}:{line} {record}", self.0));
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.1.records.push(format!("{}:{line} {reason}: {text}", self.0));
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.1.warnings.push(format!("{}:{line} {message}", self.0));
    }
}

fn account(sources: impl IntoIterator<Item = FileSource>) -> Result<Account, SourceError> {
    let mut account = Account::default();
    for source in sources {
        for batch in source.open(&Request::default())? {
            let batch = batch?;
            let mut scribe = Scribe(batch.document().to_owned(), &mut account);
            batch.read(&mut scribe)?;
        }
    }
    // Decoding runs ahead of parsing, so the order of their warnings depends on the batches.
    account.warnings.sort();
    Ok(account)
}

/// Checks that the parts equal the whole, and returns how many there are.
fn compare_in(folder: &Path, json: &str, bytes: u64) -> usize {
    let source = || FileSource::new(folder, settings(json)).unwrap();
    let cut = |part: &FilePart| source().cut(part, bytes).unwrap();
    let parts: Vec<_> = source().parts().unwrap().iter().flat_map(cut).collect();
    let sent: Vec<FilePart> = serde_json::from_value(serde_json::json!(parts)).unwrap();
    let in_parts = account(sent.into_iter().map(|part| source().only(vec![part])));
    assert_eq!(in_parts, account([source()]), "{json} in ranges of {bytes}");
    parts.len()
}

fn compare(name: &str, content: impl AsRef<[u8]>, more_settings: &str, bytes: u64) -> usize {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    compare_in(folder.path(), &format!(r#"{{"path": "{name}"{more_settings}}}"#), bytes)
}

const CSV: &str = "\u{feff}Title\n\nid,name,note\r\n1,Änn,\"a\r\nb\"\r\n2,\"Bo \"\"b\"\"\",x\n3,C\nid,name,note\n4,\"D,y\n5,E,z\n6,\"F\",w\n7,G,v";
const JSONL: &str =
    "{\"a\":1}\r\n{\"a\":\"é\"}\n\n{\"a\":\n[{\"a\":2},{\"a\":3}]\n{\"b\":{\"a\":4}}\n";
const JSON: &str = r#"{"n": 3, "items": [{"a": 1}, {"a": "é]"},
 {"a": [2, 3]}, 45, {"a": 6}], "more": [{"b": 1}, {"b": 2}]}"#;
const XML: &str = "<?xml version='1.0'?>\r\n<!DOCTYPE r [<!ENTITY e 'é'>]>\n<r><a k='1'>&e;</a> stray <g><a><a>x</a></a>\n<!-- <a> --><a/></g><b><![CDATA[</b>]]></b><a>&e;&u;</a>\n</r>\n";
const RIS: &str = "TY  - JOUR\nTI  - a\nER  - \n\nTI  - b\r\nER  - \nTY  - BOOK\nTY  - JOUR\nTI  - c\nER  - \nTY  - JOUR\n";
const BIB: &str = "@string{j = \"J\"}\n@book{a, journal = j, crossref = {p}}\n@book{a, title = {x}\n@string{j = k}\n@misc{c, journal = j}\n@proceedings{p, year = 1995}\n";

const SAMPLES: [(&str, &str, &str); 11] = [
    ("a.csv", CSV, ""),
    ("a.csv", CSV, r##", "header": 3, "comment": "#""##),
    ("a.jsonl", JSONL, ""),
    ("a.json", r#"[{"a": 1}, {"a": "é]"}, [{"a": 2}], [3, 4], 56, {"a": {"b": 7}}]"#, ""),
    ("a.json", JSON, r#", "record": "items""#),
    ("a.json", JSON, r#", "record": "itemz""#),
    ("a.xml", XML, ""),
    ("a.xml", XML, r#", "record": "g/a|bb""#),
    ("a.ris", RIS, ""),
    ("a.bib", BIB, ""),
    ("a.log", RIS, r#", "record": "TI  - (?<title>.+)""#),
];
const DAMAGE: &[&str] = &[
    "", "\"", "\\\"", "\n", "\r", ",", "<", ">", "</a>", "<a ", "&", "{", "}", "[", "]", "@", "#",
];

#[test]
fn every_format_is_cut_and_reads_the_same_at_any_size() {
    for (name, text, more) in SAMPLES {
        assert!(compare(name, text, more, 1) > 2, "{name}{more}");
        for bytes in (0..text.len() as u64).step_by(7) {
            compare(name, text, more, bytes);
        }
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn damaged_files_read_the_same_in_ranges(
        ((name, _, more), text) in prop::sample::select(&SAMPLES[..])
            .prop_flat_map(|sample| (Just(sample), damaged(sample.1, DAMAGE))),
        bytes in 1..90u64,
    ) {
        compare(name, text, more, bytes);
    }
}

#[test]
fn ranges_far_into_a_file_decode_as_the_whole_does() {
    let rows = |name: &[u8], count| [b"1,", name, &[b'x'; 90], b"\r\r\n"].concat().repeat(count);
    let file = |early: &[u8], late: &[u8]| {
        [b"n,name\n".to_vec(), rows(early, 2000), rows(late, 150), rows(early, 2000)].concat()
    };
    let utf8 = "Köln".as_bytes();
    for content in [file(utf8, utf8), file(b"Bonn", b"K\xf6ln"), file(utf8, b"K\xf6ln")] {
        assert!(compare("a.csv", content, "", 50_000) > 5);
    }
}

#[test]
fn what_cannot_be_cut_stays_whole() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(CSV.as_bytes()).unwrap();
    assert_eq!(compare("a.csv", gzip.finish().unwrap(), "", 1), 1);
    let utf16: Vec<_> = CSV.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(compare("a.csv", utf16, "", 1), 1);
    assert_eq!(compare("a.html", "<table><tr><th>a<tr><td>1<tr><td>2</table>", "", 1), 1);
    assert_eq!(compare("a.xml", XML, r#", "links": {"id": "k"}"#, 1), 1);
}

#[test]
fn a_range_does_not_read_what_lies_before_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.csv");
    let text = format!("n,name\n{}", format!("1,{}\n", "x".repeat(997)).repeat(3000));
    std::fs::write(&path, &text).unwrap();
    let source = FileSource::new(folder.path(), settings(r#"{"path": "a.csv"}"#)).unwrap();
    let ranges = source.cut(&source.parts().unwrap()[0], 100_000).unwrap();
    assert_eq!(ranges.iter().map(FilePart::bytes).sum::<u64>(), text.len() as u64);
    let read_last = || account([source.only(ranges[ranges.len() - 2..].to_vec())]);
    let before = read_last().unwrap();

    // Were this decoded, it would shift all lines and offsets after it.
    let modified = path.metadata().unwrap().modified().unwrap();
    let mut altered = text;
    altered.replace_range(2_000_000..2_000_100, &"\r\n".repeat(50));
    std::fs::write(&path, altered).unwrap();
    let file = std::fs::File::options().write(true).open(&path).unwrap();
    file.set_modified(modified).unwrap();
    assert_eq!(read_last(), Ok(before));

    file.set_modified(modified + std::time::Duration::from_secs(2)).unwrap();
    let error = read_last().unwrap_err();
    assert_eq!(error.to_string(), "a.csv: the file has changed since its reading began");
}

#[test]
fn parts_keep_their_names_under_another_base_folder() {
    let json = r#"{"path": "src/transports/part*.rs", "format": "text"}"#;
    let elsewhere = FileSource::new(Path::new(env!("CARGO_MANIFEST_DIR")), settings(json)).unwrap();
    for base in ["", ".", "../wrappers", "./../wrappers"] {
        let here = FileSource::new(Path::new(base), settings(json)).unwrap();
        assert_eq!(account([elsewhere.only(here.parts().unwrap())]), Ok(account([here]).unwrap()));
    }
}

#[test]
fn standard_input_has_no_parts() {
    let source = FileSource::new(Path::new(""), settings(r#"{"path": "-"}"#)).unwrap();
    assert_eq!(source.parts().unwrap_err().at, "stdin");
}

#[test]
#[ignore = "needs real files, in the folder that $MEDLEY_REAL_FILES names"]
fn real_files_read_the_same_in_ranges() {
    let folder = std::path::PathBuf::from(std::env::var_os("MEDLEY_REAL_FILES").unwrap());
    for path in crate::testing::files_in(&folder) {
        let json = serde_json::json!({ "path": path }).to_string();
        let count = compare_in(&folder, &json, path.metadata().unwrap().len() / 5);
        println!("{count} {}", path.display());
    }
}
