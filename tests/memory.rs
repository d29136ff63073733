//! `--memory`, with the real binary: the same bytes, no files left, and clear failures.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use tempfile::TempDir;

const SPEC: &str = r#"
<item(K) item {<name N> <stock int(S)> <tag T>}> :- <row {<key K> <name N>? <stock S> <tag T>}>@a.
<item(K) item {<name N> <stock int(S)>}> :- <row {<key K> <name N>? <stock S>}>@b.
resolve item.name by prefer(b), longest. resolve item.stock by max.
<sales(N) sales {<units sum(S)> <tags count(distinct T)>}> :- <item(K) item {<tag T>}>, <row {<key K> <name N> <stock S>}>@b.
<lone {<key K> <other S>}> :- <row {<key K> <stock 3>}>@b, <row {<key K> <stock S>}>@a?, not <row {<name K>}>@a.
"#;

/// A third of the rows have one key.
fn project(spec: &str, rows: usize) -> TempDir {
    let project = tempfile::tempdir().unwrap();
    for (source, step) in [("a", 7), ("b", 11)] {
        let mut text = "key,name,stock,tag\n".to_owned();
        for row in 0..rows {
            let key = if row % 3 == 0 { 0 } else { row * step % (rows + 13) };
            writeln!(text, "k{key},name {},{},t{}", row * step % 997, row % 5000, row % 5).unwrap();
        }
        fs::write(project.path().join(format!("{source}.csv")), text).unwrap();
    }
    let file = "spec = 'spec.msl'\nsources.a.path = 'a.csv'\nsources.b.path = 'b.csv'\n";
    fs::write(project.path().join("medley.toml"), file).unwrap();
    fs::write(project.path().join("spec.msl"), spec).unwrap();
    fs::create_dir(project.path().join("spill")).unwrap();
    project
}

fn medley(project: &Path, arguments: &[&str]) -> (Output, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    let output =
        command.args(arguments).current_dir(project).env("TMPDIR", "spill").output().unwrap();
    let errors = String::from_utf8_lossy(&output.stderr).into_owned();
    (output, errors)
}

#[test]
fn spilling_changes_no_byte_and_leaves_no_file() {
    let project = project(SPEC, 30_000);
    let sorted = "select distinct R.name, R.stock from a.row R order by R.name desc, R.stock";
    for command in [
        &["run", "--no-store", "-o", "-"][..],
        &["run", "--force", "--provenance", "-o", "-"],
        &["query", sorted],
    ] {
        let (free, _) = medley(project.path(), command);
        let (bound, errors) = medley(project.path(), &[command, &["--memory", "1MB"]].concat());
        assert!(bound.status.success() && free.stdout.len() > 100_000, "{errors}");
        assert!(bound.stdout == free.stdout, "{command:?}");
        assert_eq!(errors.contains("spilled "), command[0] == "run", "{errors}");
    }
    assert_eq!(fs::read_dir(project.path().join("spill")).unwrap().count(), 0);
}

#[test]
fn a_stored_run_keeps_only_the_deciding_claims_of_a_key_that_is_too_frequent() {
    let project = project(SPEC.split("<sales").next().unwrap(), 150_000);
    let (free, _) = medley(project.path(), &["run", "--no-store", "-o", "-"]);
    let (bound, errors) = medley(project.path(), &["run", "--memory", "2MB", "-o", "-"]);
    assert!(bound.status.success() && bound.stdout == free.stdout, "{errors}");
    assert!(errors.contains("`why` will list only those that decide"), "{errors}");
    let claims =
        String::from_utf8(medley(project.path(), &["why", "k0", "stock"]).0.stdout).unwrap();
    assert!(claims.contains(r#""value":4999,"kept":true"#) && claims.lines().count() < 10_000);
}

#[cfg(unix)]
#[test]
fn a_spill_that_fails_publishes_nothing() {
    let project = project(SPEC, 30_000);
    fs::remove_dir(project.path().join("spill")).unwrap();
    let (output, errors) = medley(project.path(), &["run", "--memory", "1MB", "-o", "out.jsonl"]);
    assert_eq!(output.status.code(), Some(1));
    assert!(
        errors.contains("cannot write a spill file in spill") && errors.contains("TMPDIR"),
        "{errors}"
    );
    assert!(!project.path().join("out.jsonl").exists());
}

#[test]
fn what_cannot_spill_says_so() {
    let spec = "<n {<a K> <b K>}> :- <row {<key K>}>@a. <n {<a A> <b K>}> :- <n {<a A>}>, <row {<key K>}>@b.";
    let project = project(spec, 6_000);
    let (output, errors) = medley(project.path(), &["run", "--memory", "1MB", "-o", "out.jsonl"]);
    assert_eq!(output.status.code(), Some(1), "{errors}");
    assert!(
        errors
            .contains("building `n` does not fit in a budget of 1.00 MB: a recursion cannot spill"),
        "{errors}"
    );
    assert!(!project.path().join("out.jsonl").exists());
    assert_eq!(fs::read_dir(project.path().join("spill")).unwrap().count(), 0);
}
