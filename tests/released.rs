//! A store that the first release wrote. Never write it anew: every release must read it.
//!
//! Run 2 had the project in `released/`. In run 1, the library alone had Catriona, as `l2`.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::{Value as Json, json};
use tempfile::TempDir;

fn project() -> TempDir {
    let project = tempfile::tempdir().unwrap();
    let released = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released");
    for name in ["medley.toml", "spec.msl", "shop.csv", "library.csv"] {
        fs::copy(released.join(name), project.path().join(name)).unwrap();
    }
    fs::create_dir(project.path().join(".medley")).unwrap();
    fs::copy(released.join("version-1.sqlite"), project.path().join(store::FILE)).unwrap();
    project
}

fn call(project: &TempDir, arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    let output = command.args(arguments).current_dir(project.path()).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// The values of `keys` in each of the JSON `lines`.
fn columns(lines: &str, keys: &[&str]) -> Json {
    let records = lines.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    records.map(|record| keys.iter().map(|key| record[key].clone()).collect::<Json>()).collect()
}

#[test]
fn every_command_reads_it() {
    let project = project();
    assert_eq!(
        columns(&call(&project, &["runs"]), &["run", "objects", "added", "changed"]),
        json!([[1, 2, 2, 0], [2, 2, 0, 1]])
    );
    assert_eq!(
        columns(&call(&project, &["why", "l2", "title"]), &["value", "at", "reason"]),
        json!([
            ["Catriona: A Sequel", "library.csv:3", "kept by longest"],
            ["Catriona", "shop.csv:3", "lost to longest"]
        ])
    );
    assert_eq!(
        columns(&call(&project, &["diff"]), &["id", "old", "new"]),
        json!([["book(\"l2\")", ["Catriona"], ["Catriona: A Sequel"]]])
    );
    let query = "select B.title, S.title as sequel from book B, B.sequel S";
    assert_eq!(
        columns(&call(&project, &["query", "--run", "1", query]), &["title", "sequel"]),
        json!([["Kidnapped: A Novel", "Catriona"]])
    );
}

#[test]
fn a_new_run_keeps_the_id_of_a_merged_object_and_gives_only_what_is_new() {
    let project = project();
    let shop = project.path().join("shop.csv");
    fs::write(&shop, fs::read_to_string(&shop).unwrap() + "s3,33,Kim,\n").unwrap();
    call(&project, &["run"]);
    let changes = fs::read_to_string(project.path().join("changes.jsonl")).unwrap();
    assert_eq!(columns(&changes, &["@id", "_change"]), json!([["book(\"s3\")", "added"]]));

    let catriona = |arguments| columns(&call(&project, arguments), &["@id"])[1][0].clone();
    assert_eq!(catriona(&["query", "--run", "3", "select B from book B"]), "book(\"l2\")");
    assert_eq!(catriona(&["run", "--no-store", "-o", "-"]), "book(\"s2\")");
}
