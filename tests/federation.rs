//! Which requests the binary makes of live sources, and what becomes of a run when one fails.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::fs;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex, mpsc};
use std::time::Duration;

use mock::{Request, Response, Server};
use serde_json::{Value, json};

const WORK: &str =
    "<work(D) work {<doi D> <year Y> <title T>}> :- <item {<doi D> <year Y> <title T>}>@works.\n";
const BY_DOI: &str = "{ url = 'URL/works?doi={doi}', batch = { size = 3, separator = '|' } }";
const BY_YEAR: &str = "{ url = 'URL/works?year={year}' }";
const ALL: &str = "{ url = 'URL/works', page = { param = 'from', start = 0, by = 'records' } }";

/// Twelve works, `w0` to `w11`, of which each cites the one with half its number. A list has two a page.
fn catalogue(request: &Request, edition: usize) -> Response {
    let work = |n: usize| json!({"doi": format!("w{n}"), "year": 2000 + n % 4, "title": format!("T{n}.{edition}"), "cites": format!("w{}", n / 2)});
    let fits = |work: &Value| {
        let has = |label: &str, value: &str| work[label].to_string().trim_matches('"') == value;
        ["doi", "year"].iter().all(|label| {
            request.param(label).is_none_or(|keys| keys.split('|').any(|key| has(label, key)))
        })
    };
    let works = (0..12).map(work).filter(fits);
    match (request.path(), request.param("from")) {
        ("/notes", _) if request.param("doi").unwrap() == "w1" => {
            Response::json(json!([{"year": 2020}]))
        }
        ("/notes", _) => Response::new(404, ""),
        (_, Some(from)) => {
            Response::json(Value::from_iter(works.skip(from.parse().unwrap()).take(2)))
        }
        _ => Response::json(Value::from_iter(works)),
    }
}

struct Project {
    folder: tempfile::TempDir,
    server: Server,
    seen: AtomicUsize,
}

struct Ran {
    code: i32,
    records: Vec<Value>,
    stdout: String,
    stderr: String,
    /// The requests that it made, decoded and sorted.
    asked: Vec<String>,
}

impl Ran {
    fn values(&self, label: &str) -> Vec<String> {
        self.records.iter().map(|record| record[label].to_string().replace('"', "")).collect()
    }
}

impl Project {
    fn new(spec: &str, requests: &[&str], settings: &str) -> Project {
        Project::served_by(|request| catalogue(request, 0), spec, requests, settings)
    }

    fn served_by(
        answer: impl Fn(&Request) -> Response + Send + Sync + 'static,
        spec: &str,
        requests: &[&str],
        settings: &str,
    ) -> Project {
        let project = Project {
            folder: tempfile::tempdir().unwrap(),
            server: Server::start(answer),
            seen: 0.into(),
        };
        let toml = format!(
            "spec = 'spec.msl'\nsources.mine.path = 'mine.csv'\nsources.notes.url = 'URL/notes?doi={{doi}}'\n\
             [sources.works]\nformat = 'json'\nretries = 0\nrequests = [{}]\n{settings}",
            requests.join(", ")
        );
        project.write("medley.toml", &toml.replace("URL", &project.server.url("")));
        project.write("spec.msl", spec);
        project.write("mine.csv", "doi\nw1\nw5\nw1\nw6\nw7\n");
        project
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn call(&self, arguments: &[&str]) -> Ran {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        let output = command
            .args(arguments)
            .current_dir(&self.folder)
            .env("NO_PROXY", "*")
            .output()
            .unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let log = self.server.log();
        let new = &log[self.seen.swap(log.len(), SeqCst)..];
        let mut asked: Vec<String> =
            new.iter().map(|request| mock::decode(&request.target)).collect();
        asked.sort();
        let records = stdout.lines().filter_map(|line| serde_json::from_str(line).ok()).collect();
        Ran { code: output.status.code().unwrap(), records, stdout, stderr, asked }
    }

    fn query(&self, text: &str) -> Ran {
        let ran = self.call(&["query", text]);
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran
    }
}

#[test]
fn a_join_is_asked_in_batches_however_it_is_written() {
    let project = Project::new(WORK, &[BY_DOI], "");
    for query in [
        "select W.title from works.item W, mine.row M where W.doi = M.doi",
        "select W.title from mine.row M, work W where M.doi = W.doi",
        "select W.title from work W where W.doi in (select M.doi from mine.row M)",
        "select (select W.title from work W where W.doi = M.doi) as title from mine.row M",
        "<a {<title T>}> :- <work(D) work {<title T>}>, <row {<doi D>}>@mine.",
        "<a {<title T>}> :- <item {<doi D> <title T>}>@works?, <row {<doi D>}>@mine.",
    ] {
        let ran = project.query(query);
        assert_eq!(ran.asked, ["/works?doi=w1|w5|w6", "/works?doi=w7"], "{query}");
        let titles = std::collections::BTreeSet::from_iter(ran.values("title"));
        assert!(titles.iter().eq(["T1.0", "T5.0", "T6.0", "T7.0"]), "{query}: {titles:?}");
        assert!(ran.stderr.contains("works: complete, 2 requests"), "{}", ran.stderr);
    }
}

#[test]
fn alternatives_and_subqueries_keep_to_the_keys() {
    let project = Project::new(WORK, &[BY_YEAR, BY_DOI], "key = 'doi'");
    let ran = project.query("select W.title from work W where W.doi in ('w2', 'w3')");
    assert_eq!((ran.asked, ran.records.len()), (vec!["/works?doi=w2|w3".to_owned()], 2));
    let ran = project.query("select W.doi from works.item W where W.doi = 'w2' or W.year = 2001");
    assert_eq!(ran.values("doi"), ["w2", "w1", "w5", "w9"]);
    let ran = project.query(
        "select W.doi from works.item W where W.year = 2001
         and not exists (select N from notes.item N where N.doi = W.doi)",
    );
    assert_eq!(ran.values("doi"), ["w5", "w9"]);
    assert_eq!(ran.asked, ["/notes?doi=w1", "/notes?doi=w5", "/notes?doi=w9", "/works?year=2001"]);
}

#[test]
fn candidates_are_completed_by_id_and_a_source_that_cannot_add_is_left_alone() {
    let spec = format!(
        "{WORK}<work(D) work {{<year Y>}}> :- <item {{<doi D> <year Y>}}>@notes.\nresolve work.year by prefer(notes)."
    );
    let project = Project::new(&spec, &[BY_YEAR, BY_DOI], "");
    let ran = project.query("select W.year from work W where W.doi = 'w1'");
    assert_eq!(ran.values("year"), ["2020"]);

    // A note could move any work into the year, and notes cannot be searched.
    let ran = project.call(&["query", "select W.doi from work W where W.year = 2001"]);
    assert_eq!((ran.code, ran.asked.len()), (2, 0), "{}", ran.stderr);
    assert!(
        ran.stderr.contains("`notes` needs a value for `doi`, and only `year`"),
        "{}",
        ran.stderr
    );

    project.write(
        "spec.msl",
        &format!("{WORK}<work(D) work {{<moved Y>}}> :- <item {{<doi D> <year Y>}}>@notes."),
    );
    let ran = project.query("select W.moved from work W where W.year = 2001");
    assert_eq!(ran.values("moved"), ["2020", "null", "null"]);
    assert_eq!(ran.asked[3..], ["/works?doi=w1|w5|w9", "/works?year=2001"]);
    let ran = project.query("select W.title from work W where W.year = 2001");
    assert!(ran.asked.iter().all(|target| target.starts_with("/works")), "{:?}", ran.asked);
    assert!(
        project
            .call(&["explain", "select W.title from work W where W.year = 2001"])
            .stdout
            .contains("notes: not asked")
    );
}

#[test]
fn a_key_saves_the_second_round_and_without_one_the_doubt_is_told() {
    let query = "select W.title from work W where W.year = 2001";
    for (requests, settings, is_doubtful) in
        [(&[ALL, BY_YEAR][..], "key = 'doi'", false), (&[BY_YEAR], "", true)]
    {
        let ran = Project::new(WORK, requests, settings).query(query);
        assert_eq!((ran.asked, ran.records.len()), (vec!["/works?year=2001".to_owned()], 3));
        assert_eq!(ran.stderr.contains("key = "), is_doubtful, "{}", ran.stderr);
    }
    let exact = Project::new(WORK, &[ALL, BY_YEAR], "").query(query);
    assert_eq!((exact.asked.len(), exact.records.len()), (7, 3));
}

#[test]
fn a_label_that_one_source_gives_finds_the_objects_for_those_that_only_look_up() {
    let spec = format!("{WORK}<work(D) work {{<moved Y>}}> :- <item {{<doi D> <year Y>}}>@notes.");
    let ran = Project::new(&spec, &[ALL], "")
        .query("select W.moved from work W where W.title like 'T1%'");
    assert_eq!(ran.values("moved"), ["2020", "null", "null"]);
    assert_eq!(
        ran.asked[..4],
        ["/notes?doi=w1", "/notes?doi=w10", "/notes?doi=w11", "/works?from=0"]
    );
}

#[test]
fn groups_are_asked_for_by_their_key() {
    let ran = Project::new("", &[BY_YEAR], "").query(
"select G.n from (select W.year, count(*) as n from works.item W group by W.year) G where G.year = 2001");
    assert_eq!((ran.values("n"), ran.stderr.contains("warning")), (vec!["3".to_owned()], false));
}

#[test]
fn a_broken_promise_and_keys_that_all_find_nothing_are_told() {
    for (settings, dois, warning) in [
        ("key = 'year'", "'w1', 'w5'", "share a `year`"),
        ("key = 'dio'", "'w1'", "no record has the `key`"),
        ("", "'x', 'y'", "none of the 2 keys"),
    ] {
        let ran = Project::new("", &[BY_DOI], settings)
            .query(&format!("select W.title from works.item W where W.doi in ({dois})"));
        assert!(ran.stderr.contains(warning), "{}", ran.stderr);
    }
}

#[test]
fn of_equally_specific_requests_the_larger_batch_wins() {
    let paged =
        BY_DOI.replace("batch", "page = { param = 'from', start = 0, by = 'records' }, batch");
    let project = Project::new(WORK, &["{ url = 'URL/works?doi={doi}' }", &paged], "");
    let ran = project.query("select W.title from work W where W.doi in ('w2', 'w3')");
    assert_eq!(ran.asked[0], "/works?doi=w2|w3&from=0");
}

#[test]
fn a_few_records_that_lack_an_optional_label_show_no_typo() {
    let project = Project::new("", &[BY_DOI], "");
    let warns = |member: &str| {
        let query = format!("<a {{<c C>}}> :- <item {{<doi \"w1\"> {member}}}>@works.");
        project.query(&query).stderr.contains("did you mean `cites`")
    };
    assert_eq!([warns("<cite C>"), warns("<cite C>?")], [true, false]);
}

#[test]
fn an_optional_record_that_gives_nothing_wanted_is_not_asked_for() {
    let spec =
        "<p(D) p {<doi D> <title T>}> :- <row {<doi D>}>@mine, <item {<doi D> <title T>}>@works?.";
    let ran = Project::new(spec, &[BY_DOI], "").query("select P.doi from p P");
    assert_eq!((ran.records.len(), ran.asked.len()), (4, 0));
}

#[test]
fn recursion_and_links_are_followed_only_as_far_as_they_lead() {
    let spec =
        "<work(D) work {<title T> <cites &work(C)>}> :- <item {<doi D> <title T> <cites C>}>@works.
        <reach {<from D> <to C>}> :- <item {<doi D> <cites C>}>@works.
        <reach {<from D> <to E>}> :- <reach {<from D> <to C>}>, <item {<doi C> <cites E>}>@works.";
    let project = Project::new(spec, &[BY_DOI], "");
    let all = ["w0", "w1", "w11", "w2", "w5"].map(|doi| format!("/works?doi={doi}"));
    let ran = project.query("select R.to from reach R where R.from = 'w11'");
    assert_eq!((ran.values("to").join(" "), ran.asked), ("w5 w2 w1 w0".to_owned(), all.to_vec()));
    let ran = project.query("<a {<title T>}> :- <work(\"w11\") work {<cites+.title T>}>.");
    assert_eq!((ran.records.len(), ran.asked), (4, all.to_vec()));
    let ran = project.query("<a {<title T>}> :- <work(\"w11\") work {<cites {<title T>}>}>.");
    assert_eq!(ran.values("title"), ["T5.0"]);
    assert_eq!(ran.asked, ["/works?doi=w11", "/works?doi=w5"]);
}

#[test]
fn a_limit_stops_the_paging_only_when_later_records_cannot_matter() {
    for (query, settings, answers, requests) in [
        ("select W.doi from works.item W limit 3", "", "w0 w1 w2", 2),
        ("select W.doi from works.item W where W.year > 2002 limit 2", "", "w3 w7", 4),
        ("select W.doi from works.item W limit 1 offset 2", "", "w2", 2),
        ("select W.doi from work W limit 1", "key = 'doi'", "w0", 1),
        ("select W.doi from work W limit 1", "", "w0", 7),
        ("select W.doi from works.item W order by W.doi desc limit 1", "", "w9", 7),
        ("select count(W) as doi from works.item W limit 1", "", "12", 7),
        ("select W.doi from works.item W where W.title = 'none' limit 1", "", "", 7),
    ] {
        let ran = Project::new(WORK, &[ALL], settings).query(query);
        assert_eq!(
            (&*ran.values("doi").join(" "), ran.asked.len()),
            (answers, requests),
            "{query}"
        );
    }
}

#[test]
fn a_source_that_is_read_whole_is_asked_nothing_else() {
    let spec = format!(
        "{WORK}<own {{<title T>}}> :- <row {{<doi D>}}>@mine, <item {{<doi D> <title T>}}>@works."
    );
    let ran = Project::new(&spec, &[ALL, BY_DOI], "").call(&["run", "-o", "-"]);
    assert_eq!((ran.records.len(), ran.asked.len()), (16, 7), "{}", ran.stderr);
}

#[test]
fn keys_go_on_to_the_next_source_before_the_first_has_finished() {
    let (arrived, notes) = mpsc::channel();
    let (arrived, notes) = (Mutex::new(arrived), Mutex::new(notes));
    let answer = move |request: &Request| match request.path() {
        "/notes" => arrived.lock().unwrap().send(()).map(|()| catalogue(request, 0)).unwrap(),
        _ if request.param("doi").unwrap() != "w7" => catalogue(request, 0),
        _ => match notes.lock().unwrap().recv_timeout(Duration::from_secs(20)) {
            Ok(()) => catalogue(request, 0),
            Err(_) => Response::new(400, "no note was asked for meanwhile"),
        },
    };
    let query = "<a {<c C> <year Y>}> :- <row {<doi D>}>@mine, <item {<doi D> <cites C>}>@works, <item {<doi C> <year Y>}>@notes?.";
    assert_eq!(Project::served_by(answer, "", &[BY_DOI], "").query(query).records.len(), 3);
}

/// A project whose server gives the edition that is set, and fails for `w7` once that is above 0.
fn failing(settings: &str) -> (Project, Arc<AtomicUsize>) {
    let edition = Arc::new(AtomicUsize::new(0));
    let own = edition.clone();
    let answer = move |request: &Request| match own.load(SeqCst) {
        // Later than the other batches, so that those are kept.
        1.. if request.target.contains("w7") => {
            Response::new(503, "down").after(Duration::from_millis(500))
        }
        edition => catalogue(request, edition),
    };
    let spec = "<p(D) p {<title T>}> :- <row {<doi D>}>@mine, <item {<doi D> <title T>}>@works?.";
    (Project::served_by(answer, spec, &[BY_DOI], settings), edition)
}

#[test]
fn a_stale_source_gives_one_version_of_each_record_whatever_the_batches_were() {
    let (project, edition) = failing("on_error = 'stale'");
    assert_eq!(project.call(&["run", "-o", "-"]).code, 0);
    edition.store(1, SeqCst);
    project.write("mine.csv", "doi\nw0\nw1\nw5\nw6\nw7\nw8\n");
    let ran = project.call(&["run", "-o", "-"]);
    assert_eq!(ran.code, 3, "{}", ran.stderr);
    assert_eq!(ran.values("title"), ["T0.1", "T1.1", "T5.1", "T6.0", "T7.0", "null"]);
    assert!(
        ["stale", "503", "no answer for 1 key"].iter().all(|word| ran.stderr.contains(word)),
        "{}",
        ran.stderr
    );
}

#[test]
fn without_a_copy_a_stale_source_fails_and_a_skipped_one_is_empty() {
    let (project, edition) = failing("on_error = 'stale'");
    project.write("mine.csv", "doi\nw7\n");
    assert_eq!(project.call(&["run", "--no-store", "-o", "-"]).code, 0);
    assert!(!project.folder.path().join(".medley").exists());
    edition.store(1, SeqCst);
    let ran = project.call(&["run", "-o", "-"]);
    assert!(
        ran.code == 1 && ran.stdout.is_empty() && ran.stderr.contains("last good copy"),
        "{}",
        ran.stderr
    );

    let (project, edition) = failing("on_error = 'skip'");
    edition.store(1, SeqCst);
    let ran = project.call(&["query", "select P.title from p P"]);
    assert_eq!((ran.code, ran.values("title")), (3, vec!["null".to_owned(); 4]));
    assert!(ran.stderr.contains("works: skipped"), "{}", ran.stderr);
    let answers = medley::Project::load(project.folder.path())
        .unwrap()
        .query("select P.title from p P")
        .run()
        .unwrap();
    assert!(answers.incomplete_sources().eq(["works"]));
}

#[test]
fn offline_answers_come_from_any_copy_that_covers_them() {
    let project = Project::new(WORK, &[ALL, BY_DOI], "");
    let query = ["query", "--offline", "select W.title from work W where W.doi = 'w3'"];
    let ran = project.call(&query);
    assert!(ran.code == 1 && ran.stderr.contains("doi=w3"), "{}", ran.stderr);
    let online = project.call(&["run", "-o", "-"]);
    let (whole, one) = (project.call(&["run", "--offline", "-o", "-"]), project.call(&query));
    assert_eq!(
        (whole.code, whole.stdout, one.values("title")),
        (0, online.stdout, vec!["T3.0".to_owned()])
    );
    assert!(
        whole.asked.is_empty() && one.asked.is_empty() && one.stderr.contains("works: offline")
    );
}

#[test]
fn a_run_leaves_out_an_unwritten_view_that_cannot_be_listed() {
    let spec = format!(
        "{WORK}<own {{<title T>}}> :- <row {{<doi D>}}>@mine, <work(D) work {{<title T>}}>."
    );
    let project = Project::new(&spec, &[BY_DOI], "[[outputs]]\nview = 'own'\npath = '-'");
    assert_eq!(project.call(&["run"]).records.len(), 4);
    let ran = project.call(&["run", "-o", "-"]);
    assert!(
        ran.code == 2 && ran.stderr.contains("`_work`") && ran.asked.is_empty(),
        "{}",
        ran.stderr
    );
}

#[test]
fn extract_and_check_ask_for_little() {
    let project = Project::new(&WORK.replace("<title T>}>@", "<titel T>}>@"), &[ALL, BY_DOI], "");
    assert_eq!(project.call(&["extract", "works", "--limit", "2"]).asked, ["/works?from=0"]);
    assert_eq!(project.call(&["extract", "works", "--param", "doi=w4"]).values("title"), ["T4.0"]);
    assert_eq!(
        project.call(&["extract", &project.server.url("/works?year=2000")]).records.len(),
        3
    );
    let ran = project.call(&["extract", "notes"]);
    assert!(ran.code == 2 && ran.stderr.contains("--param"), "{}", ran.stderr);
    let ran = project.call(&["check"]);
    assert!(ran.code == 0 && ran.stderr.contains("did you mean `title`"), "{}", ran.stderr);
}
