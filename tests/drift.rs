//! Drift in sources that are large or remote, and the records that are kept for mending a wrapper.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::fs;
use std::process::Command;
use std::sync::{Arc, Mutex};

use mock::{Response, Server};
use serde_json::{Value, json};

const SPEC: &str = "<thing(I) thing {<id I>}> :- <% {<id I>}>@a.";

struct Project(tempfile::TempDir);

impl Project {
    fn new(sources: &str) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.write("medley.toml", format!("spec = 'spec.msl'\n{sources}"));
        project.write("spec.msl", SPEC);
        project
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> Value {
        serde_json::from_slice(&fs::read(self.0.path().join(name)).unwrap()).unwrap()
    }

    fn medley(&self, arguments: &[&str]) -> String {
        self.try_medley(arguments).unwrap()
    }

    fn try_medley(&self, arguments: &[&str]) -> Result<String, String> {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        command.args(arguments).current_dir(self.0.path()).env("DRIFT_TOKEN", "open-sesame");
        let output = command.output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        if matches!(output.status.code(), Some(0 | 3)) { Ok(stderr) } else { Err(stderr) }
    }

    /// The drift that a run reports, as in `new item.colour`.
    fn run(&self) -> Vec<String> {
        self.medley(&["run", "--summary", "summary.json"]);
        let changes = self.read("summary.json")["drift"].as_array().cloned().unwrap_or_default();
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        changes.iter().map(|it| format!("{} {}", text(&it["change"]), text(&it["path"]))).collect()
    }

    fn samples(&self) -> Value {
        self.read(".medley/shapes.json")["sources"]["a"]["samples"]["records"].clone()
    }
}

/// A line of about 1,000 bytes for each number, with the labels that `more` gives it.
fn lines(count: usize, more: impl Fn(usize) -> Value) -> String {
    let line = |id: usize| {
        let mut record = more(id);
        (record["id"], record["filler"]) = (id.into(), "x".repeat(1000).into());
        format!("{record}\n")
    };
    (0..count).map(line).collect()
}

fn under(label: &str, is_there: bool) -> Value {
    if is_there { json!({ label: 1 }) } else { json!({}) }
}

/// A server whose one page can be changed. Without a page, it fails.
fn serve(media_type: &'static str) -> (Server, impl Fn(&str)) {
    let page = Arc::new(Mutex::new(String::new()));
    let served = page.clone();
    let server = Server::start(move |request| match served.lock().unwrap().as_str() {
        _ if request.path() == "/robots.txt" => Response::new(404, ""),
        "" => Response::new(500, ""),
        page => Response::ok(media_type, page),
    });
    (server, move |text: &str| text.clone_into(&mut page.lock().unwrap()))
}

#[test]
fn rare_labels_come_and_go_unremarked() {
    let project = Project::new("sources.a.path = 'a.jsonl'");
    for label in ["note", "remark"] {
        project.write("a.jsonl", lines(100, |id| under(label, id < 3)));
        assert_eq!(project.run(), [""; 0]);
    }
    project.write("a.jsonl", lines(100, |id| under("colour", id < 15)));
    assert_eq!(project.run(), ["new item.colour"]);
    project.write("a.jsonl", lines(100, |_| json!({})));
    assert_eq!(project.run(), ["empty item.colour"]);
}

#[test]
fn a_large_file_is_sampled_at_both_ends_and_searched_before_a_label_is_called_empty() {
    let project = Project::new("sources.a.path = 'a.jsonl'");
    project.write("a.jsonl", lines(4000, |id| under("early", id < 500)));
    project.run();
    let kept = &project.read(".medley/shapes.json")["sources"]["a"];
    assert!(kept["shape"][0]["objects"].as_u64().unwrap() < 2000 && kept["is_whole"] == false);

    let label = |id| if id == 2500 { "early" } else { "late" };
    project.write("a.jsonl", lines(4000, |id| under(label(id), id == 2500 || id > 3700)));
    assert_eq!(project.run(), ["new item.late"]);
    project.write("a.jsonl", lines(4000, |_| json!({})));
    assert_eq!(project.run(), ["empty item.late"]);
}

#[test]
fn the_last_of_many_files_is_looked_at() {
    let project = Project::new("sources.a.path = '*.csv'");
    let rows = |width: usize| format!("{}\n", vec!["1"; width].join(",")).repeat(20);
    (0..40).for_each(|day| project.write(&format!("{day:02}.csv"), format!("id,n\n{}", rows(2))));
    project.run();
    project.write("40.csv", format!("id,n,colour\n{}", rows(3)));
    assert_eq!(project.run(), ["new row.colour"]);
}

#[test]
fn a_source_that_is_asked_for_few_records_shows_no_drift() {
    let (server, set) = serve("application/json");
    let project =
        Project::new(&format!("sources.a.requests = [{{ url = '{}?k={{k}}' }}]", server.url("/")));
    project.write("spec.msl", "<thing {<id I>}> :- <item {<k 1> <id I>}>@a.");
    let records = |count: u32, label: &str| {
        Value::from_iter((0..count).map(|id| json!({"id": id, label: 1}))).to_string()
    };
    set(&records(30, "colour"));
    project.run();
    set(&records(2, "size"));
    assert_eq!(project.run(), [""; 0]);
    set(&records(30, "weight"));
    assert_eq!(project.run(), ["empty item.colour", "new item.weight"]);
    project.write("spec.msl", "<thing {<id I>}> :- <item {<k 2> <id I>}>@a.");
    set(&records(30, "height"));
    assert_eq!(project.run(), [""; 0]);
}

#[test]
fn a_source_that_is_skipped_shows_no_drift_and_hides_none_in_another() {
    let [(first, set_first), (second, set_second)] = ["text/csv"; 2].map(serve);
    let [first, second] = [&first, &second].map(|server| server.url("/"));
    let project = Project::new(&format!(
        "sources.a = {{ url = '{first}', on_error = 'skip', retries = 0 }}\nsources.b.url = '{second}'"
    ));
    project.write("spec.msl", format!("{SPEC} {}", SPEC.replace("@a", "@b")));
    set_first("id,n\n1,2\n");
    set_second("id,n\n1,2\n");
    project.run();
    set_first("");
    set_second("id,n,colour\n1,2,red\n");
    assert_eq!(project.run(), ["new row.colour"]);
    set_first("id,n\n1,2\n");
    assert_eq!(project.run(), [""; 0]);
}

#[test]
fn samples_are_from_the_last_good_run_and_are_not_converted() {
    let (server, set) = serve("text/html");
    let project = Project::new(&format!(
        "[sources.a]\nurl = '{}'\nrecord = 'li'\nfields = {{ id = 'b', price = 'i', link = 'u' }}\n\
         convert.price = 'number'\nheaders.X-Key = '${{DRIFT_TOKEN}}'",
        server.url("/")
    ));
    let sample = |price: &str| json!([[["id", "1"], ["price", price]]]);
    for price in ["4.50", "5.00"] {
        set(&format!("<li><b>1</b><i>{price}</i><u>?key=open-sesame</u>"));
        project.run();
        assert_eq!(project.samples(), sample(price));
    }
    set("<li><b>2</b><em>6.00</em><u>x</u>");
    assert!(project.medley(&["run"]).contains("`medley learn --repair a`"));
    set("<li><b>3</b><em>7.00</em><u>x</u>");
    project.run();
    set("<p>Closed");
    assert!(project.try_medley(&["run"]).unwrap_err().contains("`medley learn --repair a`"));
    assert_eq!(project.samples(), sample("5.00"));
    set("<li><b>1</b><i>8.00</i><u>open-sesame</u>");
    project.run();
    assert_eq!(project.samples(), sample("8.00"));
}

#[test]
fn no_spelling_of_a_secret_is_kept_in_a_sample() {
    let (server, set) = serve("text/html");
    let project = Project::new(&format!(
        "[sources.a]\nurl = '{}'\nrecord = 'li'\nfields = {{ id = 'b', link = 'u' }}\n\
         headers.X-Key = '${{DRIFT_TOKEN}}'",
        server.url("/")
    ));
    for echo in ["open%2Dsesame", "open%252dsesame", "open\\u002dsesame", "azpvcGVuLXNlc2FtZQ=="] {
        set(&format!("<li><b>1</b><u>?key={echo}</u>"));
        project.run();
        assert_eq!(project.samples(), json!([[["id", "1"]]]), "{echo}");
    }
}

#[test]
fn a_secret_in_a_label_is_neither_kept_nor_reported() {
    let (server, set) = serve("application/json");
    let toml = format!("[sources.a]\nurl = '{}?key=${{DRIFT_TOKEN}}'", server.url("/"));
    let project = Project::new(&toml);
    let plain = r#"[{"id": 1}]"#;
    set(plain);
    project.run();
    for (page, change) in
        [(r#"[{"id": 1, "of open%2Dsesame": 5}]"#, "is new"), (plain, "went empty")]
    {
        set(page);
        let said = project.medley(&["run"]);
        assert!(said.contains(&format!("`item.\"of ${{DRIFT_TOKEN}}\"` {change}")), "{said}");
        assert!(!project.read(".medley/shapes.json").to_string().contains("sesame"));
    }
}

#[test]
fn a_text_file_has_twenty_samples_until_its_shape_is_shrunk() {
    let project =
        Project::new(r"sources.a = { path = 'a.log', record = '(?<id>\d+)(?: (?<word>[a-z]+))?' }");
    let log = |word: &str| (0..30).map(|id| format!("{id}{word}\n")).collect::<String>();
    project.write("a.log", log(" up"));
    project.run();
    project.write("a.log", log(""));
    assert_eq!(project.run().len(), 1);
    project.write("a.log", "");
    assert_eq!(project.run(), ["empty "]);
    project.write("a.log", format!("99 down\n{}", log("")));
    project.run();
    project.write("a.log", log(""));
    project.run();
    assert_eq!(project.samples().as_array().unwrap().len(), 20);
    assert_eq!(project.samples()[19], json!([["id", "19"], ["word", "up"]]));
    project.medley(&["shape", "a", "--shrink"]);
    assert_eq!(project.samples()[19], json!([["id", "19"]]));
}

#[test]
fn a_database_shows_a_column_that_no_rule_reads() {
    let project = Project::new("sources.a.path = 'a.sqlite'");
    for (rows, drift) in [("id,n\n1,2\n", &[][..]), ("id,n,colour\n2,2,red\n", &["new row.colour"])]
    {
        project.write("a.csv", rows);
        project.medley(&["extract", "a.csv", "-o", "a.sqlite"]);
        assert_eq!(project.run(), drift);
    }
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_read_only_once() {
    let project = Project::new("sources.a.path = 'a.csv'");
    let pipe = project.0.path().join("a.csv");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::spawn(move || fs::write(pipe, "id,n\n1,2\n"));
    assert!(project.medley(&["run"]).contains("1 added"));
}
