use serde_json::{Value as Json, json};
use tempfile::TempDir;

use crate::mock::{Response, Server};
use crate::server::{Reply, Served, encoded, medley};
use crate::{library, printed};

const JOBS: &str = "<main>\
    <div class=job><h2><a href=/1>Baker</a></h2><p class=town>Oslo</p><p class=pay>31 a year</p></div>\
    <div class=job><h2><a href=/2>Pilot</a></h2><p class=town>Bergen</p><p class=pay>40 a year</p></div>\
    <div class='job filled'><h2><a href=/3>Smith</a></h2><p class=town>Mo</p><p class=pay>28 a year</p></div>\
    </main>";

fn with_jobs(settings: &str) -> (TempDir, Served) {
    let project = library(&format!("[sources.jobs]\n{settings}"));
    std::fs::write(project.path().join("a.html"), JOBS).unwrap();
    std::fs::write(project.path().join("b.html"), "<p>Nothing today").unwrap();
    let served = Served::start(project.path(), &[]);
    (project, served)
}

fn page(served: &Served, more: &str) -> Reply {
    served.get(&format!("/api/studio/page?source=jobs{more}"))
}

fn wrapper(served: &Served, mut body: Json) -> Reply {
    body["source"] = json!("jobs");
    served.post("/api/studio/wrapper", body)
}

/// The number of the element that starts with `text`.
fn number(page: &Json, text: &str) -> usize {
    let (before, _) = page["html"].as_str().unwrap().split_once(&format!(">{text}")).unwrap();
    before.rsplit("data-n=\"").next().unwrap().split('"').next().unwrap().parse().unwrap()
}

fn titled(page: &Json) -> Json {
    let examples = json!([{"label": "title", "element": number(page, "Baker")}]);
    json!({"version": page["version"], "examples": examples})
}

#[test]
fn examples_give_a_block_that_reads_the_same_records() {
    let (project, served) = with_jobs(
        "path = 'a.html'\nlabel = 'job'\nrecord = 'p'\nfields.old = '.'\nconvert.old = 'int'",
    );
    let page = page(&served, "").json();
    let at = |text| number(&page, text);
    let examples = json!([
        {"label": "town", "element": at("Oslo")},
        {"label": "town", "element": at("Bergen")},
        {"label": "link", "element": at("Baker"), "attribute": "href"},
        {"label": "pay", "element": at("31"), "value": "31"},
    ]);
    let body = json!({"version": page["version"], "examples": examples, "unwanted": [at("Mo")]});
    let tried = wrapper(&served, body).json();
    assert_eq!(tried["record_elements"], json!([at("Baker") - 2, at("Pilot") - 2]), "{tried}");
    assert_eq!(
        tried["fields"][0],
        json!({"label": "town", "elements": [at("Oslo"), at("Bergen")]})
    );
    assert_eq!(
        tried["records"][1],
        json!({"@label": "job", "town": "Bergen", "link": "/2", "pay": "40"})
    );
    assert_eq!(tried["notes"], json!(["the former `convert` of `old` is left out"]));

    std::fs::write(project.path().join("medley.toml"), tried["block"].as_str().unwrap()).unwrap();
    let read = printed(&project, &["extract", "jobs", "--format", "jsonl"]);
    let read: Vec<Json> = read.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(json!(read), tried["records"]);
}

#[test]
fn without_examples_it_is_the_sources_wrapper_or_a_proposal() {
    let (_project, served) = with_jobs("path = 'a.html'\nrecord = '.filled'\nfields.t = 'h2'");
    let own = wrapper(&served, json!({})).json();
    assert_eq!((&own["origin"], &own["records"][0]["t"]), (&json!("source"), &json!("Smith")));

    let (_project, served) = with_jobs("path = '*.html'");
    let proposal = wrapper(&served, json!({})).json();
    assert_eq!(proposal["origin"], "proposal");
    assert_eq!(proposal["records"][1]["town"], "Bergen");
    let second = page(&served, "&document=2").json();
    assert_eq!((&second["name"], &second["documents"]), (&json!("b.html"), &json!(2)));
    assert_eq!(wrapper(&served, json!({"document": 2})).json()["origin"], "none");
}

#[test]
fn a_request_cannot_name_a_file_or_a_url() {
    let elsewhere = Server::start(|_| Response::html(JOBS));
    let (_project, served) = with_jobs("path = 'a.html'");
    for place in ["b.html", &elsewhere.url("/")] {
        let reply = served.get(&format!("/api/studio/page?source={}", encoded(place)));
        assert!(reply.refusal(400).contains("there is no source"));
        let reply = served.post("/api/studio/wrapper", json!({"source": place}));
        assert!(reply.refusal(400).contains("there is no source"));
        for name in ["path", "url", "document", "param"] {
            page(&served, &format!("&{name}={}", encoded(place))).refusal(400);
            wrapper(&served, json!({name: place})).refusal(400);
        }
    }
    assert!(elsewhere.log().is_empty());
}

#[test]
fn mistakes_are_refused_clearly() {
    let (project, served) = with_jobs("path = 'a.html'");
    let shown = page(&served, "").json();
    assert!(served.get("/api/studio/page?source=shelf").refusal(400).contains("is not HTML"));
    assert!(page(&served, "&document=0").refusal(400).contains("has 1 document"));
    for (example, message) in [
        (json!({"label": "a", "element": 999}), "no element 999"),
        (json!({"label": " ", "element": 5}), "empty `label`"),
        (json!({"label": "a", "element": 1}), "has no value"),
        (json!({"label": "a", "element": 5, "value": "Pilot"}), "not in its element"),
    ] {
        let reply = wrapper(&served, json!({"version": shown["version"], "examples": [example]}));
        assert!(reply.refusal(400).contains(message), "{reply:?}");
    }
    std::fs::write(project.path().join("a.html"), format!("<h1>New</h1>{JOBS}")).unwrap();
    assert!(wrapper(&served, titled(&shown)).refusal(400).contains("has changed"));
}

#[test]
fn a_web_page_is_fetched_once_and_its_secrets_are_kept() {
    let site = Server::start(|request| {
        let echo = request.header("x-key").unwrap_or_default();
        Response::html(format!("{JOBS}<footer>{echo} {}</footer>", request.number))
    });
    let project = library(&format!(
        "[sources.jobs]\nurl = '{}'\nrobots = false\n# was old-secret\n\
         headers = {{ X-Key = '${{KEY}}', Cookie = 'written-secret' }}",
        site.url("/jobs/{town}")
    ));
    let served = Served::of(
        medley(project.path(), &["serve", "--port", "0"]).env("KEY", "kept-secret-value"),
    );
    assert!(page(&served, "").refusal(400).contains("values"));
    let shown = page(&served, "&param=town%3Da/b");
    let mut body = titled(&shown.json());
    body["param"] = json!(["town=a/b"]);
    let tried = wrapper(&served, body.clone());
    assert_eq!(tried.json()["records"][2]["title"], "Smith");
    assert_eq!(site.targets(), ["/jobs/a%2Fb"]);
    assert_eq!(site.log()[0].header("x-key"), Some("kept-secret-value"));
    assert!(tried.body.contains("${KEY}") && shown.body.contains("${KEY}"));
    assert!(!tried.body.contains("-secret") && !shown.body.contains("-secret"));

    assert_eq!(page(&served, "&param=town%3Da/b&refresh=true").status, 200);
    assert!(wrapper(&served, body).refusal(400).contains("has changed"));
    let offline = Served::start(project.path(), &["--offline"]);
    assert!(page(&offline, "&param=town%3Dc").refusal(422).contains("--offline"));
    assert_eq!(site.log().len(), 2);
}

#[test]
fn a_wrapper_is_tried_on_another_document() {
    let (project, served) = with_jobs("path = '*.html'");
    let other = format!("<h1>More</h1>{}", JOBS.replace("Baker", "Cook"));
    std::fs::write(project.path().join("b.html"), other).unwrap();
    let (first, second) = (page(&served, "").json(), page(&served, "&document=2").json());
    let body = json!({
        "document": 2,
        "version": second["version"],
        "taught_on": {"document": 1, "version": first["version"]},
        "examples": titled(&first)["examples"],
    });
    let tried = wrapper(&served, body.clone()).json();
    assert_eq!(tried["records"][0]["title"], "Cook");
    assert_eq!(tried["record_elements"][0], number(&second, "Cook") - 2);
    assert_eq!(tried["block"], wrapper(&served, titled(&first)).json()["block"]);

    std::fs::write(project.path().join("a.html"), "<p>Gone").unwrap();
    assert!(wrapper(&served, body).refusal(400).contains("examples are from has changed"));
}

#[test]
fn a_page_is_found_and_named_from_the_project_not_the_working_folder() {
    let project = library("[sources.jobs]\npath = 'pages/*.html'");
    let elsewhere = TempDir::new().unwrap();
    for (folder, html) in [(&project, JOBS), (&elsewhere, "<p>Decoy")] {
        std::fs::create_dir(folder.path().join("pages")).unwrap();
        std::fs::write(folder.path().join("pages/1.html"), html).unwrap();
    }
    let relative = std::path::Path::new("..").join(project.path().file_name().unwrap());
    for folder in [project.path(), &relative] {
        let served = Served::start(elsewhere.path(), &["-p", folder.to_str().unwrap()]);
        let shown = page(&served, "").json();
        assert_eq!(shown["name"], "pages/1.html");
        assert!(shown["html"].as_str().unwrap().contains("Baker"));
    }
}

#[test]
fn the_outline_says_which_sources_may_be_html() {
    let cases = [
        ("path = '*.html'", true),
        ("path = 'saved/*'", true),
        ("path = 'a.json'\nformat = 'html'", true),
        ("path = 'a.csv.gz'", false),
        ("path = 'a.html'\nformat = 'metadata'", false),
        ("url = 'http://127.0.0.1:9/jobs?as=a.csv'", true),
        ("url = 'http://127.0.0.1:9/jobs.json?page=1'", false),
    ];
    let block = |(place, (own, _)): (usize, &(&str, bool))| format!("[sources.s{place}]\n{own}\n");
    let project = library(&cases.iter().enumerate().map(block).collect::<String>());
    let outline = Served::start(project.path(), &[]).get("/api/project").json();
    for (place, (settings, expected)) in cases.into_iter().enumerate() {
        let mut sources = outline["sources"].as_array().unwrap().iter();
        let source = sources.find(|it| it["name"] == format!("s{place}")).unwrap();
        assert_eq!(source["may_be_html"], expected, "{settings}");
    }
}
