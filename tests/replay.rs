//! `medley test` against servers on loopback, and on every example project.

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;
#[path = "../wrappers/src/live/sql/tests/server.rs"]
mod server;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use serde_json::json;

use mock::{Response, Server};

const TOKEN: &str = "t0k/3n+s3cret";

struct Project(tempfile::TempDir);

struct Outcome {
    code: i32,
    /// Standard output, then standard error.
    said: String,
}

impl Outcome {
    #[track_caller]
    fn is(self, code: i32, words: &[&str]) -> String {
        assert_eq!(self.code, code, "{}", self.said);
        words.iter().for_each(|it| assert!(self.said.contains(it), "no {it:?} in\n{}", self.said));
        self.said
    }
}

fn medley(folder: &Path, arguments: &str, variables: &[(&str, &str)]) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
    command.args(arguments.split(' ')).current_dir(folder).env("no_proxy", "*");
    let output = command.envs(variables.iter().copied()).output().unwrap();
    let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    Outcome { code: output.status.code().unwrap(), said }
}

fn files(folder: &Path) -> BTreeMap<PathBuf, String> {
    let file = |entry: fs::DirEntry| match entry.path() {
        path if path.is_dir() => files(&path),
        path => [(path.clone(), String::from_utf8_lossy(&fs::read(path).unwrap()).into())].into(),
    };
    fs::read_dir(folder).unwrap().flatten().flat_map(file).collect()
}

impl Project {
    /// `SERVER` in `toml` stands for the address of `server`.
    fn new(toml: &str, server: &Server) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.write("medley.toml", &toml.replace("SERVER", &server.url("")));
        project
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn edit(&self, name: &str, old: &str, new: &str) {
        let text = fs::read_to_string(self.0.path().join(name)).unwrap();
        assert!(text.contains(old));
        self.write(name, &text.replace(old, new));
    }

    fn medley(&self, arguments: &str) -> Outcome {
        self.with(&[], arguments)
    }

    fn with(&self, variables: &[(&str, &str)], arguments: &str) -> Outcome {
        medley(self.0.path(), arguments, variables)
    }

    fn files(&self) -> BTreeMap<PathBuf, String> {
        files(self.0.path())
    }
}

const SHOP: &str = r#"
[sources.shop]
url = "SERVER/old"
record = "li"
fields = { title = "a", price = ".price", link = "a @href" }
page = { next = "a.next @href" }
follow = { link = "link", fields = { isbn = ".isbn" } }
retries = 1
"#;

/// Two pages behind a redirect. One detail page is gone, one forbidden, and one fails at first.
fn shop(price: Arc<AtomicUsize>) -> Server {
    let has_failed = AtomicUsize::new(0);
    Server::start(move |request| {
        let price = price.load(SeqCst);
        let book = |n| format!("<li><a href='/book/{n}'>Book {n}</a><b class=price>{price}</b>");
        let list = |a, b, end| Response::html(format!("<ul>{}{}</ul>{end}", book(a), book(b)));
        match request.target.as_str() {
            "/robots.txt" => Response::ok("text/plain", "User-agent: *\nDisallow: /book/4"),
            "/old" => Response::redirect(301, "/books"),
            "/books" => list(1, 2, "<a class=next href='?page=2'>next</a>"),
            "/books?page=2" if price == 0 => Response::new(500, "broken"),
            "/books?page=2" => list(3, 4, ""),
            "/book/2" if has_failed.fetch_add(1, SeqCst) == 0 => Response::new(503, ""),
            "/book/3" => Response::new(404, "no such book"),
            path => Response::html(format!("<p class=isbn>isbn of {path}</p>")),
        }
    })
}

fn recorded_shop() -> (Project, Server, Arc<AtomicUsize>) {
    let price = Arc::new(AtomicUsize::new(5));
    let server = shop(price.clone());
    let project = Project::new(SHOP, &server);
    project.medley("test --record").is(0, &["source shop: 4 records", "recorded 7 requests"]);
    (project, server, price)
}

#[test]
fn pages_details_redirects_and_robots_replay_without_a_request() {
    let (project, server, _) = recorded_shop();
    let (requests, files) = (server.log().len(), project.files());
    let expected = &files[&project.0.path().join("recording/sources/shop.oem")];
    assert_eq!(expected.matches("<isbn ").count(), 2, "{expected}");
    // At this rate, a replay that waited would take a week.
    project.edit("medley.toml", "retries = 1", "rate = \"1/d\"");
    let files = project.files();
    assert_eq!(project.medley("test").is(0, &[]), "source shop: 4 records, as expected\n");
    assert_eq!((server.log().len(), project.files()), (requests, files));
}

#[test]
fn a_changed_selector_is_run_on_the_recorded_pages_and_can_be_accepted() {
    let (project, server, _) = recorded_shop();
    let requests = server.log().len();
    project.edit("medley.toml", ".isbn", ".ean");
    project.medley("test").is(1, &["2 changed", "isbn: \"isbn of /book/1\" → nothing", "--accept"]);
    project.medley("test --accept").is(0, &["2 changed"]);
    project.medley("test").is(0, &["as expected"]);
    assert_eq!(server.log().len(), requests);
}

#[test]
fn a_request_that_was_not_recorded_is_an_error_whatever_on_error_says() {
    let (project, server, _) = recorded_shop();
    let requests = server.log().len();
    project.edit("medley.toml", "/old\"", "/books?page=3\"\non_error = \"skip\"");
    let words =
        ["no reply was recorded for GET", "/books?page=3", "/books?page=2", "--record shop"];
    project.medley("test").is(1, &words);
    project.medley("test --accept").is(1, &words);
    assert_eq!(server.log().len(), requests);
}

#[test]
fn a_failed_recording_leaves_the_old_one_and_a_new_one_shows_what_changed() {
    let (project, _server, price) = recorded_shop();
    let files = project.files();
    project.medley("test --record").is(0, &["as expected"]);
    assert_eq!(project.files(), files);
    price.store(0, SeqCst);
    project.medley("test --record").is(1, &["500"]);
    assert_eq!(project.files(), files);
    price.store(6, SeqCst);
    project.medley("test --record").is(0, &["price: \"5\" → \"6\""]);
    assert!(project.files().keys().eq(files.keys()));
}

#[test]
fn the_store_the_cache_and_the_outputs_are_neither_read_nor_changed() {
    let price = Arc::new(AtomicUsize::new(5));
    let server = shop(price.clone());
    let output = "cache = \"1d\"\n[[outputs]]\npath = \"books.csv\"";
    let project = Project::new(&format!("spec = \"spec.msl\"\n{SHOP}{output}"), &server);
    project.write("spec.msl", "<book(T) book {<price P>}> :- <item {<title T> <price P>}>@shop.");
    project.medley("run").is(0, &[]);
    let before = project.files();
    price.store(6, SeqCst);
    project.medley("test --record").is(0, &["view book: 4 objects"]);
    project.medley("test").is(0, &["view book: 4 objects, as expected"]);
    let recording = project.0.path().join("recording");
    let (recorded, rest): (BTreeMap<_, _>, _) =
        project.files().into_iter().partition(|(path, _)| path.starts_with(&recording));
    assert_eq!(rest, before);
    assert!(recorded[&recording.join("views/book.oem")].contains("<price \"6\">"));
}

#[test]
fn no_secret_is_saved_and_none_is_needed() {
    let server = Server::start(|request| {
        assert_eq!(request.param("key").as_deref(), Some(TOKEN));
        let (login, is_first) = (request.header("Authorization"), request.param("page").is_none());
        let body = json!({"items": [{"first": is_first, "login": login, "sent": request.body}]});
        let reply = Response::json(body.to_string().replace('/', "\\/"));
        let reply = reply.header("Set-Cookie", "session=c00kie").header("X-Key", TOKEN);
        let next = format!("<{}&page=2>; rel=\"next\"", request.target);
        if is_first { reply.header("Link", next) } else { reply }
    });
    let toml = r#"
        [sources.api]
        url = "${REPLAY_BASE}/items?key=${REPLAY_TOKEN}&mail=${REPLAY_MAIL:-}"
        headers = { Authorization = "Bearer ${REPLAY_TOKEN}" }
        json = { token = "${REPLAY_TOKEN}" }
        record = "items""#;
    let (project, base) = (Project::new(toml, &server), server.url("/v2/Pr1vatePath"));
    let variables = [("REPLAY_TOKEN", TOKEN), ("REPLAY_BASE", &base)];
    project.with(&variables, "test --record").is(0, &["2 records", "stand-ins"]);
    for (path, text) in project.files() {
        let all = format!("{} {text}", path.display()).to_lowercase();
        for secret in ["s3cret", "t0k", "c00kie", "pr1vate", "127.0.0.1"] {
            assert!(!all.contains(secret), "{secret} in {all}");
        }
    }
    project.medley("test").is(0, &["2 records, as expected"]);
    project.with(&[("REPLAY_MAIL", "a@b"), ("REPLAY_BASE", "other")], "test").is(0, &[]);
    project.edit("medley.toml", "{ Authorization", "{ X-New = \"${REPLAY_NEW}\", Authorization");
    project.medley("test").is(0, &[]);
    assert_eq!(server.log().len(), 2);
}

#[test]
fn variables_may_share_a_value_or_a_part_of_one() {
    let server = Server::start(|request| Response::json(json!([{"asked": request.target}])));
    let toml = r#"
        sources.one.url = "SERVER/one?a=${REPLAY_A}&b=${REPLAY_B}"
        sources.two.url = "${REPLAY_E}/two?c=${REPLAY_C}"
        sources.three.url = "${REPLAY_D}"
        sources.four.url = "${REPLAY_E}/four""#;
    let (project, key) = (Project::new(toml, &server), "s3cret-key");
    let (whole, base) = (server.url(&format!("/three?key={key}")), server.url(""));
    let keys = ["REPLAY_A", "REPLAY_B", "REPLAY_C"].map(|name| (name, key));
    let variables = [&keys[..], &[("REPLAY_D", &*whole), ("REPLAY_E", &*base)]].concat();
    project.with(&variables, "test --record").is(0, &[]);
    assert_eq!(project.medley("test").is(0, &[]).matches("1 record, as expected").count(), 4);
    assert!(project.files().values().all(|text| !text.contains(key)));
}

#[test]
fn a_cursor_that_holds_a_secret_in_base64_replays() {
    // {"k":"s3cret-key","o":1} and {"k":"s3cret-key","o":2}
    let cursors = ["eyJrIjoiczNjcmV0LWtleSIsIm8iOjF9", "eyJrIjoiczNjcmV0LWtleSIsIm8iOjJ9"];
    let server = Server::start(move |request| {
        let seen = cursors.iter().position(|it| request.param("c").as_deref() == Some(*it));
        let page = seen.map_or(0, |seen| seen + 1);
        Response::json(json!({"items": [{"n": page}], "next": cursors.get(page)}))
    });
    let toml = "[sources.api]\nurl = \"SERVER/?key=${REPLAY_KEY}\"\nrecord = \"items\"\n\
                page = { param = \"c\", cursor = \"next\" }";
    let project = Project::new(toml, &server);
    project.with(&[("REPLAY_KEY", "s3cret-key")], "test --record").is(0, &["3 requests"]);
    project.medley("test").is(0, &["3 records, as expected"]);
    assert!(project.files().values().all(|text| !text.contains("NjcmV0")));
}

#[test]
fn a_token_that_is_echoed_without_its_scheme_is_not_saved() {
    let server = Server::start(|_| Response::json(json!([{"token": TOKEN}])));
    let toml = "[sources.api]\nurl = \"SERVER/\"\nheaders.Authorization = \"${REPLAY_AUTH}\"";
    let project = Project::new(toml, &server);
    project.with(&[("REPLAY_AUTH", &format!("Bearer {TOKEN}"))], "test --record").is(0, &[]);
    assert!(project.files().values().all(|text| !text.contains("s3cret")));
}

#[test]
fn accepting_removes_all_that_was_kept_of_a_source_that_is_gone() {
    let server = Server::start(|_| Response::json(json!([{"n": 1}])));
    let gone = "sources.gone.url = \"SERVER/{id}\"";
    let project = Project::new(&format!("sources.stays.url = \"SERVER/\"\n{gone}"), &server);
    project.medley("test --record gone --param id=7").is(0, &[]);
    project.medley("test --record").is(0, &[]);
    project.edit("medley.toml", "sources.gone", "# ");
    assert_eq!(project.medley("test --accept -q").is(0, &[]), "source gone: gone\n");
    assert!(project.files().keys().all(|path| !path.to_string_lossy().contains("/gone")));
    assert_eq!(project.medley("test -q").is(0, &[]), "");
}

#[test]
fn a_variable_whose_value_is_all_over_the_replies_is_refused() {
    let server = Server::start(|_| Response::json(json!({"items": [{"n": 1}]})));
    let toml = "[sources.api]\nurl = \"SERVER/?list=${REPLAY_LIST}\"\nrecord = \"items\"";
    let project = Project::new(toml, &server);
    project.with(&[("REPLAY_LIST", "items")], "test --record").is(1, &["if it is no secret"]);
    assert_eq!(project.files().len(), 1);
}

#[test]
fn a_cursor_that_stays_the_same_replays_each_of_its_pages() {
    let server = Server::start(|request| {
        let items = Vec::from_iter((request.number < 3).then(|| json!({"n": request.number})));
        Response::json(json!({"items": items, "next": "same"}))
    });
    let toml = "spec = \"spec.msl\"\n[sources.api]\nurl = \"SERVER/\"\nrecord = \"items\"\n\
                page = { param = \"cursor\", cursor = \"next\" }";
    let project = Project::new(toml, &server);
    project.write("spec.msl", "<n(N) n {<n N>}> :- <item {<n N>}>@api.");
    project.medley("test --record").is(0, &[]);
    project.medley("test").is(0, &["api: 3 records, as expected", "n: 3 objects, as expected"]);
    assert_eq!(server.log().len(), 4);
}

#[test]
fn batches_replay_and_one_source_is_recorded_again_without_the_others() {
    let version = Arc::new(AtomicUsize::new(1));
    let served = version.clone();
    let server = Server::start(move |request| match request.param("id") {
        None => Response::json(json!([{"id": "a"}, {"id": "b"}, {"id": "c"}])),
        Some(ids) => {
            let work = |id| json!({"id": id, "version": served.load(SeqCst)});
            Response::json(json!(ids.split(',').map(work).collect::<Vec<_>>()))
        }
    });
    let toml = r#"
        spec = "spec.msl"
        sources.list.url = "SERVER/list"
        sources.works = { url = "SERVER/works?id={id}", batch = { size = 2, separator = "," } }
        sources.unasked.url = "SERVER/other/{id}""#;
    let project = Project::new(toml, &server);
    let rule = "<work(I) work {<v V>}> :- <item {<id I>}>@list, <item {<id I> <version V>}>@works.";
    project.write("spec.msl", rule);
    project.medley("test --record").is(0, &["works: 3 records", "`unasked` is not tested"]);
    assert_eq!(project.medley("test works").is(0, &[]), "source works: 3 records, as expected\n");
    version.store(2, SeqCst);
    project.medley("test --record works").is(0, &["changed work(\"c\")\n    v: 1 → 2"]);
    project.medley("test").is(0, &["list: 3 records, as", "work: 3 objects, as expected"]);
    let lists = server.targets().iter().filter(|target| *target == "/list").count();
    assert_eq!((lists, server.log().len()), (1, 5));
}

#[test]
fn a_source_that_needs_a_value_keeps_the_one_that_it_was_recorded_with() {
    let server = Server::start(|request| Response::json(json!([{"path": request.path()}])));
    let project = Project::new("sources.works.url = \"SERVER/works/{id}\"", &server);
    project.medley("test --record").is(2, &["--record works --param", "nothing to test"]);
    project.medley("test --record --param id=7").is(2, &["is for one source"]);
    project.medley("test --record works --param doi=7").is(2, &["needs a value for `id`"]);
    project.medley("test --record works --param id=7").is(0, &["1 record, new"]);
    project.medley("test").is(0, &["1 record, as expected"]);
    project.medley("test --record").is(0, &["1 record, as expected"]);
    assert_eq!(server.targets(), ["/works/7"; 2]);
}

#[test]
fn each_source_of_a_site_replays_alone() {
    let server = shop(Arc::new(AtomicUsize::new(5)));
    let project = Project::new(&(SHOP.to_owned() + &SHOP.replace(".shop", ".twin")), &server);
    project.medley("test --record").is(0, &[]);
    project.medley("test twin").is(0, &["twin: 4 records, as expected"]);
}

#[test]
fn a_database_is_replayed_without_its_address() {
    let table = "CREATE TABLE t AS SELECT n AS id, '0' || n AS code FROM generate_series(1, 3) n";
    let Some(schema) = server::Schema::with(table) else { return };
    let project = Project(tempfile::tempdir().unwrap());
    project.write("medley.toml", "[sources.db]\nurl = '${REPLAY_DATABASE}'\ntable = 't'\n");
    let variables = [("REPLAY_DATABASE", schema.url.as_str())];
    project.with(&variables, "test --record").is(0, &["recorded 3 rows of db"]);
    schema.ask("INSERT INTO t SELECT n, '' FROM generate_series(1, 100000) n");
    project.with(&variables, "test --record").is(1, &["at most 100,000 rows"]);
    project.medley("test").is(0, &["db: 3 records, as expected"]);
    project.edit("medley.toml", "table", "convert = { code = 'int' }\ntable");
    project.medley("test").is(1, &["code: \"01\" → 1"]);
}

#[test]
fn a_damaged_recording_is_named() {
    let (project, _server, _) = recorded_shop();
    let index = "recording/replies/shop/index.json";
    project.edit(index, "\"file\": \"books-", "\"file\": \"lost-");
    project.medley("test").is(1, &["index.json: cannot read lost-"]);
    project.edit(index, "\"file\": \"lost-", "\"file\": \"../");
    project.medley("test").is(1, &["is not a file of this folder"]);
    project.write(index, "{\n\"replies\": [");
    project.medley("test").is(1, &["index.json", "line 2"]);
    project.medley("test --record").is(0, &["as expected"]);
}

#[test]
fn every_example_project_passes() {
    let specs = Path::new(env!("CARGO_MANIFEST_DIR")).join("specs");
    let projects: Vec<_> = fs::read_dir(specs).unwrap().map(|it| it.unwrap().path()).collect();
    assert!(!projects.is_empty());
    for project in projects {
        let Outcome { code, said } = medley(&project, "test", &[]);
        let passes = code == 0 && said.contains("as expected") && !said.contains("warning");
        assert!(passes, "in {}:\n{said}", project.display());
    }
}
