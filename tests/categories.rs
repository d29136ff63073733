//! Scopes over a live source, and over many members.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;

use mock::{Response, Server};
use serde_json::{Value, json};

/// What a command that succeeds prints on standard output and on standard error.
fn medley(folder: &Path, arguments: &[&str]) -> [String; 2] {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    let output = command.args(arguments).current_dir(folder).env("NO_PROXY", "*").output().unwrap();
    let printed = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{arguments:?}: {}", printed[1]);
    printed
}

fn project(files: [(&str, &str); 3]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.into_iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

#[test]
fn a_source_that_needs_keys_is_asked_for_the_members_alone() {
    let server = Server::start(|request| {
        let keys = request.param("doi").unwrap();
        let work = |doi: &str| json!({"doi": doi, "title": doi.to_uppercase(), "cites": "w1"});
        Response::json(Value::from_iter(keys.split('|').filter(|doi| *doi != "lost").map(work)))
    });
    let settings = format!(
        "spec = 'spec.msl'\n[sources.works]\nformat = 'json'\n\
         requests = [{{ url = '{}', batch = {{ size = 9, separator = '|' }} }}]",
        server.url("/works?doi={doi}")
    );
    let spec = "<work(D) work {<title T> <cites &work(C)>}> :- <item {<doi D> <title T> <cites C>}>@works.";
    let categories = "format 1\ncategory mine\ncategory read status=read\ncategory other\n\
         subcategory mine read\nmember read work(w1)\nmember other work(w9)\nmember mine work(lost)";
    let folder = project([
        ("medley.toml", &settings),
        ("spec.msl", spec),
        ("medley.categories", categories),
    ]);
    let [_, doubts] = medley(folder.path(), &["category", "put", "mine", "work(\"w2\")"]);
    assert!(doubts.contains("is not checked") && server.log().is_empty(), "{doubts}");

    for (query, titles) in [
        ("select W.title from work W", &["W1", "W2"][..]),
        ("select W.title from work W where W.status = 'read'", &["W1"]),
        ("select W.title from work W where W.cites.status = 'read' limit 5", &["W1", "W2"]),
        ("select C.member.title from category C", &["W1"]),
    ] {
        let before = server.log().len();
        let [answers, doubts] = medley(folder.path(), &["query", "--scope", "mine", query]);
        let expected = titles.iter().map(|it| format!(r#"{{"@label":"answer","title":"{it}"}}"#));
        assert!(answers.lines().eq(expected), "{query}: {answers}");
        let asked: Vec<String> =
            server.log()[before..].iter().map(|it| mock::decode(&it.target)).collect();
        assert_eq!(asked, ["/works?doi=w1|lost|w2"], "{query}");
        assert!(doubts.contains("medley.categories:8"), "{query}: {doubts}");
    }
}

#[test]
fn many_members_give_the_same_bytes_with_any_threads_and_memory() {
    const OBJECTS: usize = 20_000;
    let (mut rows, mut categories) = ("id\n".to_owned(), "format 1\ncategory all\n".to_owned());
    for shelf in 0..50 {
        writeln!(categories, "category s{shelf} shelf={shelf}\nsubcategory all s{shelf}").unwrap();
    }
    for id in 0..OBJECTS {
        writeln!(rows, "{id}").unwrap();
        for shelf in [id % 50, id % 7].into_iter().filter(|_| id % 2 == 0) {
            writeln!(categories, "member s{shelf} item({id})").unwrap();
        }
    }
    let settings = "spec = 'spec.msl'\nsources.rows.path = 'rows.csv'";
    let spec = "<item(I) item {<n I>}> :- <row {<id I>}>@rows.";
    let folder = project([("medley.toml", settings), ("spec.msl", spec), ("rows.csv", &rows)]);
    fs::write(folder.path().join("medley.categories"), categories).unwrap();

    let answer = |options: &[&str]| {
        medley(
            folder.path(),
            &[&["query", "--scope", "all", "select I from item I"], options].concat(),
        )
    };
    let [answers, doubts] = answer(&["--threads", "1"]);
    assert_eq!((answers.lines().count(), &*doubts), (OBJECTS / 2, ""));
    assert!(answers.contains(r#""n":"58","shelf":[8,2]}"#));
    assert!(answer(&["--threads", "4", "--memory", "100MB"])[0] == answers);
}
