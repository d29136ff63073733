//! Each stated limit is a clear refusal from the real binary, within a cap on memory that the
//! input would otherwise far exceed.

#![cfg(unix)]

use std::process::{Command, Output};

const MEGABYTE: usize = 1 << 20;
/// Caps, in megabytes: for what is refused early, and for what must first fill a record's buffer.
const SMALL_CAP: usize = 256;
const RECORD_CAP: usize = 1280;

/// Runs `extract` on a file called `name`.
///
/// The cap is on writable memory. One on address space would also count what is merely reserved.
fn extract(name: &str, content: &[u8], cap: usize) -> Output {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), content).unwrap();
    let script = format!("ulimit -c 0; ulimit -d {}; exec \"$@\"", cap << 10);
    Command::new("sh")
        .args(["-ec", &script, "sh", env!("CARGO_BIN_EXE_medley")])
        .args(["extract", name, "--strict", "--threads", "2"])
        // The allocator would spend the cap on reserving more than it uses.
        .env("MIMALLOC_ARENA_RESERVE", "0")
        .current_dir(&folder)
        .output()
        .unwrap()
}

#[track_caller]
fn assert_refused(name: &str, content: &[u8], cap: usize, reason: &str) {
    let output = extract(name, content, cap);
    let said = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(1), "{name}: {said:.500}");
    assert!(said.contains(name) && said.contains(reason), "{name}: {said:.500}");
}

/// An archive of `opening` and then `count` times `part`.
fn archive(opening: &str, part: &[u8], count: usize) -> Vec<u8> {
    let frame = |bytes| zstd::encode_all(bytes, 1).unwrap();
    [frame(opening.as_bytes()), frame(part).repeat(count)].concat()
}

/// A megabyte of digits, varied enough to stay below the limit on decompression.
fn digits() -> Vec<u8> {
    let mut digits: String = (1..2000_u64).map(|number| number.pow(5).to_string()).collect();
    digits += &"0".repeat(MEGABYTE - digits.len());
    digits.into_bytes()
}

/// Other systems do not count mapped memory against the cap.
#[cfg(target_os = "linux")]
#[test]
fn the_cap_binds() {
    assert!(extract("a.jsonl", b"{\"a\": 1}", SMALL_CAP).status.success());
    let output = extract("a.jsonl.zst", &archive("", &digits(), 250), SMALL_CAP);
    assert!(String::from_utf8_lossy(&output.stderr).contains("memory allocation of"));
}

/// A format for each of the places that measure a record. The other readers share them.
#[test]
fn a_record_of_four_gigabytes_is_refused() {
    for (name, opening, reason) in [
        ("a.jsonl.zst", "{\"a\": \"", "longer than 256 MB"),
        ("a.xml.zst", "<all><a>", "longer than 256 MB"),
        ("a.html.zst", "<p>", "larger than 256 MB"),
        ("a.csv.zst", "", "does not end within 16 MB"),
    ] {
        assert_refused(name, &archive(opening, &digits(), 4096), RECORD_CAP, reason);
    }
}

#[test]
fn nesting_a_million_deep_is_refused() {
    for (name, level) in [
        ("a.xml", "<a>"),
        ("a.json", "["),
        ("b.json", "{\"a\":"),
        ("a.jsonl", "{\"a\":"),
        ("a.html", "<div>"),
        ("a.oem", "<a {"),
    ] {
        assert_refused(name, level.repeat(1_000_000).as_bytes(), SMALL_CAP, "512");
    }
}

#[test]
fn entities_and_macros_that_multiply_are_refused() {
    let entities = |count: usize, uses: usize| {
        let entity =
            |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(uses));
        let entities: String = (0..count).map(entity).collect();
        format!(
            "<!DOCTYPE a [<!ENTITY e0 '{}'>{entities}]><a><b>&e{count};</b></a>",
            "x".repeat(999)
        )
    };
    assert_refused("wide.xml", entities(12, 10).as_bytes(), SMALL_CAP, "limit");
    assert_refused("deep.xml", entities(40, 1).as_bytes(), SMALL_CAP, "32");

    let doubled = "@string{a = a # a}\n".repeat(50);
    let macros = format!("@string{{a = {{text}}}}\n{doubled}@misc{{key, title = a}}");
    assert_refused("a.bib", macros.as_bytes(), SMALL_CAP, "1 MB");
}

#[test]
fn an_archive_that_grows_too_much_is_refused() {
    let line = " ".repeat(MEGABYTE) + "\n";
    let bomb = archive("", line.as_bytes(), 4096);
    for name in ["a.jsonl.zst", "a.html.zst", "a.xlsx.zst"] {
        assert_refused(name, &bomb, 2 * SMALL_CAP, "more than 500 times its size");
    }
}
