//! Projects that read each other through real servers on loopback.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;
#[path = "serve/server.rs"]
mod server;

use std::fs;
use std::path::Path;

use mock::{Response, Server};
use serde_json::{Value as Json, json};
use server::{Served, medley, project};
use tempfile::TempDir;

const TOKEN: &str = "a-token-that-is-long-enough";
const PAPERS: &str = "<paper(D) paper {<doi D> <year Y> <title T> <note N>}> :- \
    <item {<doi D> <year Y> <title T>}>@works, <item {<doi D> <note N>}>@notes?.\n";
const COPY: &str = "<paper(D) paper {<doi D> <year Y> <title T> <note N>}> :- \
                    <paper {<doi D> <year Y> <title T> <note N>?}>@lower.\n";
const MINE: &str = "<mine(D) mine {<title T> <year Y>}> :- \
                    <row {<doi D>}>@list, <paper {<doi D> <title T> <year Y>}>@lower.\n";

fn works() -> impl Iterator<Item = Json> {
    (0..40)
        .map(|n| json!({"doi": format!("w'{n}"), "year": 2000 + n % 4, "title": format!("T{n}")}))
}

/// It can be asked by `doi` or `year`, and never listed.
fn service() -> Server {
    Server::start(|request| {
        let fits = |work: &Json| {
            ["doi", "year"].iter().any(|label| {
                let own = work[label].to_string().replace('"', "");
                request.param(label).is_some_and(|keys| keys.split('|').any(|key| key == own))
            })
        };
        match request.path() {
            "/works" => Response::json(Json::from_iter(works().filter(fits))),
            _ => Response::new(500, "out of order"),
        }
    })
}

/// Its `notes` always fail, so a complete answer shows that they were not asked.
fn over_service(service: &Server) -> TempDir {
    let toml = "spec = 'spec.msl'\n\
        sources.notes = { url = 'URL/notes?doi={doi}', retries = 0, on_error = 'skip' }\n\
        [sources.works]\nkey = 'doi'\nrequests = [{ url = 'URL/works?year={year}' }, \
        { url = 'URL/works?doi={doi}', batch = { size = 10, separator = '|' } }]";
    project(&[("medley.toml", &toml.replace("URL", &service.url(""))), ("spec.msl", PAPERS)])
}

fn over_file(name: &str, data: &str, spec: &str) -> TempDir {
    let toml = format!("spec = 'spec.msl'\nsources.data.path = '{name}'");
    project(&[("medley.toml", &toml), ("spec.msl", spec), (name, data)])
}

fn settings(lower: &str, more: &str) -> String {
    format!(
        "spec = 'spec.msl'\nsources.list.path = 'list.csv'\n\
         [sources.lower]\nurl = '{lower}'\nformat = 'medley'\n{more}"
    )
}

/// Its `list` has 25 keys, of which the last five find nothing.
fn over(lower: &Served, more: &str, spec: &str) -> TempDir {
    let list: String = (20..45).map(|n| format!("w'{n}\n")).collect();
    let (toml, list) = (settings(&lower.url(), more), format!("doi\n{list}"));
    project(&[("medley.toml", &toml), ("spec.msl", spec), ("list.csv", &list)])
}

struct Ran {
    code: i32,
    stdout: String,
    stderr: String,
}

fn call(folder: impl AsRef<Path>, arguments: &[&str]) -> Ran {
    let output = medley(folder.as_ref(), arguments).env("TOKEN", TOKEN).output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Ran { code: output.status.code().unwrap(), stdout, stderr }
}

#[track_caller]
fn printed(folder: &TempDir, arguments: &[&str]) -> String {
    let ran = call(folder, arguments);
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stdout
}

#[track_caller]
fn answers(folder: &TempDir, query: &str) -> String {
    printed(folder, &["query", query, "--format", "oem"])
}

#[track_caller]
fn assert_ends(ran: &Ran, code: i32, parts: &[&str]) {
    let has_parts = parts.iter().all(|part| ran.stderr.contains(part));
    assert!(ran.code == code && has_parts, "{}: {}", ran.code, ran.stderr);
}

/// The number of keys in each request from the `first` on, fewest first.
fn batch_sizes(service: &Server, first: usize) -> Vec<usize> {
    let size = |request: &mock::Request| request.param("doi").unwrap().split('|').count();
    let mut sizes: Vec<usize> = service.log()[first..].iter().map(size).collect();
    sizes.sort_unstable();
    sizes
}

#[test]
fn keys_conditions_and_labels_pass_through_two_levels() {
    let service = service();
    let bottom = over_service(&service);
    let lower = Served::start(bottom.path(), &[]);
    let between = over(&lower, "record = 'paper'\nkey = 'doi'", COPY);
    let middle = Served::start(between.path(), &[]);
    let upper = over(&middle, "record = 'paper'", MINE);

    let whole = over(&middle, "", MINE);
    let toml = "spec = 'spec.msl'\nsources.list.path = 'list.csv'\n\
                sources.lower = { path = 'all.json', label = 'paper' }";
    fs::write(whole.path().join("medley.toml"), toml).unwrap();
    fs::write(whole.path().join("all.json"), Json::from_iter(works()).to_string()).unwrap();
    let agreed = |query: &str| {
        let found = answers(&upper, query);
        assert_eq!(found, answers(&whole, query));
        found.lines().count()
    };

    assert_eq!(agreed("select M from mine M order by M.title"), 20);
    assert_eq!(batch_sizes(&service, 0), [5, 10, 10]);
    assert_eq!(agreed("select P.title from lower P where P.year = 2001 and P.title like 'T1%'"), 3);
    assert_eq!(service.targets()[3..], ["/works?year=2001"]);
    let both = "select P.title from lower P where P.year = 2001 union all \
                select P.title from lower P where P.doi = 'w''1'";
    assert_eq!(agreed(both), 11);

    let listing = call(&upper, &["query", "select P.title from lower P"]);
    assert_ends(&listing, 1, &["`works` needs a value for `year`, or for `doi`"]);
}

#[test]
fn many_batches_stay_keys_and_the_other_commands_work() {
    let service = service();
    let bottom = over_service(&service);
    let lower = Served::start(bottom.path(), &[]);
    let upper = over(&lower, "record = 'paper'\nbatch = { size = 2 }", MINE);
    let plan = printed(&upper, &["explain"]);
    let sent = r#"select X.("doi"|"title"|"year") from "paper" X where X."doi" in (…) at http"#;
    assert!(plan.contains(sent) && service.log().is_empty(), "{plan}");

    let run = printed(&upper, &["run", "-o", "-"]);
    assert_eq!((run.lines().count(), batch_sizes(&service, 0).len()), (20, 13));
    assert_ends(&call(&upper, &["check"]), 0, &["were not checked", "needs a value"]);
    printed(&upper, &["test", "--record"]);

    drop(lower);
    assert_eq!(printed(&upper, &["run", "--offline", "-o", "-"]), run);
    let replayed = call(&upper, &["test"]);
    assert!(replayed.code == 0 && (replayed.stdout + &replayed.stderr).contains("20 records"));
}

const GRAPH: &str = r#"
<item {<k "a"> <n 7> <by "Ann" {<orcid "1">}> <by "Ann" {<orcid "2">}> <to "b"> <"it's \"odd\" %" "x\ny">}>
<item {<k "b"> <n "07"> <by "Ben"> <to "c"> <at {<x 1.5> <x 1.5> <ok true>}>}>
<item {<k "c"> <n 2.5> <by "Ben">}>
<item {<k "d"> <n 123456789012345678901234567890>}>
"#;
const NODES: &str = r#"
<node(K) node {<k K> By <n N> <next &node(To)> At Odd <by "last">}> :-
    <item {<k K> <n N> By:<by _>? <to To>? At:<at _>? Odd:<"it's \"odd\" %" _>?}>@data.
<plain {<k K> <by B>}> :- <item {<k K> <by B>}>@data.
"#;

#[test]
fn answers_equal_those_of_the_lower_itself() {
    let bottom = over_file("data.oem", GRAPH, NODES);
    let lower = Served::start(bottom.path(), &[]);
    let upper = over(&lower, "links = false", "<x {<y 1>}>.");
    let many = "1, 2, 3, 4, 5, 6, 8, 9, 'x'";
    let queries = [
        "select P from @node P",
        "select P.by, P.by.orcid, P.at, P.next from @node P",
        "select P.(n|by), P.`it's \"odd\" %` from @node P",
        "select P.by from @plain P",
        "select count(*) from @plain P",
        "select P.k from @node P where P.n = 7",
        "select P.k from @node P where P.n = '07'",
        "select P.k from @node P where P.n > 2.25 and P.by != 'last'",
        "select P.k from @node P where P.at.ok = true",
        "select P.k from @node P where P.n = 123456789012345678901234567890",
        "select P.k from @node P where P.`it's \"odd\" %` in ('x\\ny', MANY)",
        "select P.k from @node P where P.n in ('7', 7, 2.5, MANY)",
        "select P.k from @node P where P.n in ('07', 123456789012345678901234567890, MANY)",
        "select P.k, Q.k as later from @node P, @node Q where P.k = 'a' and P.n = Q.n",
        "select P.k from @node P limit 2",
    ];
    for query in queries.map(|query| query.replace("MANY", many)) {
        let expected = answers(&bottom, &query.replace('@', ""));
        assert_ne!(expected, "", "{query}");
        assert_eq!(answers(&upper, &query.replace('@', "lower.")), expected, "{query}");
    }
    let by_id = "<id {<is K> <n N>}> :- <node(K) node {<n N>}>";
    assert_eq!(answers(&upper, &format!("{by_id}@lower")), answers(&bottom, by_id));

    let one = printed(&upper, &["extract", "lower", "--param", "k=c", "--format", "oem"]);
    assert!(one.starts_with("<&node(\"c\") node {") && one.lines().count() == 2, "{one}");
    assert!(printed(&upper, &["shape", "lower"]).contains("orcid"));
}

#[test]
fn links_are_followed_on_request_and_otherwise_warned_of() {
    let bottom = over_file("data.oem", GRAPH, NODES);
    let lower = Served::start(bottom.path(), &[]);
    let query = "select P.next+.k from lower P where P.k = 'a'";
    let upper = |more| over(&lower, more, "<x {<y 1>}>.");
    let followed = answers(&upper("record = 'node'\nlinks = true"), query);
    assert_eq!(followed, "<answer {<k \"b\"> <k \"c\">}>\n");
    assert_ends(&call(upper("record = 'node'"), &["query", query]), 0, &["links = true"]);
}

#[test]
fn a_stored_run_stands_in_for_the_lowers_sources() {
    let spec = "<paper(T) paper {<title T>}> :- <row {<title T>}>@data.";
    let bottom = over_file("data.csv", "title,n\nOld,1\n", spec);
    printed(&bottom, &["run", "-o", "-"]);
    fs::write(bottom.path().join("data.csv"), "title,n\nNew,1\n").unwrap();
    let lower = Served::start(bottom.path(), &[]);
    for (more, title) in [("", "New"), ("run = 'last'", "Old"), ("run = 1", "Old")] {
        let found = answers(&over(&lower, more, MINE), "select P.title from lower P");
        assert_eq!(found, format!("<answer {{<title \"{title}\">}}>\n"));
    }
}

#[test]
fn an_incomplete_answer_is_a_failure_at_every_level() {
    let service = service();
    let bottom = over_service(&service);
    let lower = Served::start(bottom.path(), &[]);
    let query = ["query", "select P.title, P.note from lower P where P.doi = 'w''1'"];
    let strict = over(&lower, "record = 'paper'", COPY);
    assert_ends(&call(&strict, &query), 1, &["incomplete: notes failed there"]);
    assert_ends(&call(&strict, &[&query[..], &["--offline"]].concat()), 1, &["no earlier run"]);

    let lenient = over(&lower, "record = 'paper'\non_error = 'skip'", COPY);
    let skipped = call(&lenient, &query);
    assert_ends(&skipped, 3, &["skipped"]);
    assert_eq!(skipped.stdout, "");
    let middle = Served::start(lenient.path(), &[]);
    let upper = over(&middle, "record = 'paper'", MINE);
    assert_ends(&call(&upper, &query), 1, &["incomplete: lower failed there"]);
}

#[test]
fn a_token_opens_the_lower_and_its_mistakes_are_told() {
    let bottom = over_file("data.oem", GRAPH, NODES);
    let lower =
        Served::of(medley(bottom.path(), &["serve", "--port", "0"]).env("MEDLEY_TOKEN", TOKEN));
    let ask = |more: &str| call(over(&lower, more, MINE), &["query", "select P.k from lower P"]);
    let token = "headers = { Authorization = 'Bearer ${TOKEN}' }";
    assert_ends(&ask("record = 'node'"), 1, &["401", "Authorization"]);
    assert_eq!(ask(&format!("record = 'node'\n{token}")).stdout.lines().count(), 4);
    assert_ends(
        &ask(&format!("record = 'nodes'\n{token}")),
        1,
        &["`nodes`", "did you mean `node`"],
    );
}

#[test]
fn a_loop_is_refused_and_not_tried_again() {
    // The address of the second is known only once both run.
    let first = over_file("list.csv", "doi\n", "<x {<y 1>}>.");
    let one = Served::start(first.path(), &[]);
    let second = over(&one, "record = 'paper'", COPY);
    let two = Served::start(second.path(), &[]);
    fs::write(first.path().join("spec.msl"), COPY).unwrap();
    fs::write(first.path().join("medley.toml"), settings(&two.url(), "record = 'paper'")).unwrap();

    let looped = call(&second, &["query", "select P.title from paper P"]);
    assert_ends(&looped, 1, &["508", "loop"]);
    assert!(!looped.stderr.contains("tried"), "{}", looped.stderr);
}
