use serde_json::json;

use crate::mock::{Response, Server};
use crate::server::{Served, encoded};
use crate::{library, printed};

#[test]
fn every_language_answers_as_the_command_does() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    for (lang, q) in [
        ("lorel", "select B.title from book B where B.year > $y"),
        ("msl", "<answer {<t T>}> :- <book {<title T> <year Y>}>, Y > $y."),
        ("duo", "(b:book where b.year > $y) return b.title"),
        ("unql", r"select {t => t} where _ => title => \t <- book"),
        ("corr", "book"),
    ] {
        let expected = printed(&project, &["query", "--lang", lang, "--param", "y=1900", q]);
        assert!(!expected.is_empty(), "{lang}");
        let form = format!("q={}&lang={lang}&param=y%3D1900&summary=false", encoded(q));
        assert_eq!(served.get(&format!("/api/query?{form}")).body, expected);
        assert_eq!(served.ask("POST /api/query", &[], &form).body, expected);
        let body = json!({"q": q, "lang": lang, "params": {"y": 1900}, "summary": false});
        assert_eq!(served.post("/api/query", body).body, expected);
    }
}

#[test]
fn a_parameter_is_one_value_of_its_own_type() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    for value in
        [json!("' or 1=1 --"), json!("007"), json!("7"), json!(7), json!(-2.5), json!(true)]
    {
        let body = json!({"q": "select $v as v from book B limit 1", "params": {"v": value}});
        assert_eq!(served.post("/api/query", body).records()[0]["v"], value);
    }
    let list =
        served.post("/api/query", json!({"q": "select $v from book B", "params": {"v": [1]}}));
    assert!(list.refusal(400).contains("the parameter `v`"));
}

#[test]
fn values_are_taken_as_clients_spell_them() {
    let project = library("");
    printed(&project, &["run"]);
    let served = Served::start(project.path(), &[]);
    assert_eq!(served.get("/api/runs?summary=False&limit=").body.lines().count(), 1);
    assert_eq!(
        served.post("/api/query", json!({"q": "select B from book B", "run": 1})).records().len(),
        3
    );
    let hint = served.query("select $y from book").json()["error"]["hint"].take();
    assert!(hint.as_str().unwrap().contains("`param=y"), "{hint}");
}

#[test]
fn a_list_comes_in_parts_and_in_any_format() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    let reply = served.get("/api/objects?view=book&offset=1&limit=1");
    assert_eq!(
        reply.records(),
        [json!({"@id": "book(\"2\")", "@label": "book", "title": "Ulysses", "year": 1922})]
    );
    assert_eq!((reply.header("medley-total"), &reply.summary()["total"]), (Some("3"), &json!(3)));
    let reply = served.get("/api/query?q=select+title+from+book&format=csv&offset=2");
    assert_eq!(reply.header("content-type"), Some("text/csv; charset=utf-8"));
    assert_eq!(reply.body.lines().collect::<Vec<_>>(), ["title", "Beloved"]);
    assert_eq!(served.get("/api/objects?view=book&search=%C3%89MM+181").summary()["total"], 1);
    assert!(served.get("/api/objects?view=book&search=emma+1922").records().is_empty());
}

#[test]
fn an_answer_says_which_sources_were_complete() {
    let service = Server::start(|_| Response::new(500, ""));
    let url = service.url("/");
    let project =
        library(&format!("[sources.'café']\nurl = '{url}'\nretries = 0\non_error = 'skip'"));
    let served = Served::start(project.path(), &[]);
    let whole = served.query("select R from shelf R");
    assert_eq!(whole.header("medley-complete"), Some("true"));
    assert_eq!(
        whole.summary()["sources"],
        json!([{"name": "shelf", "complete": true, "standing": "complete", "rejected": 0}])
    );

    let partial = served.query("select R.title from shelf R union select W.title from café W");
    assert_eq!(partial.records().len(), 2);
    assert_eq!(partial.header("medley-complete"), Some("false"));
    assert_eq!(partial.header("medley-incomplete"), Some("caf%C3%A9"));
    let summary = partial.summary();
    assert_eq!(
        (&summary["complete"], &summary["sources"][1]["standing"]),
        (&json!(false), &json!("skipped"))
    );
}

#[test]
fn a_mistake_comes_with_its_place_and_a_way_forward() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    let query = "select B.title\nfrom /* é */ bok B";
    let reply = served.query(query);
    let problem = &reply.json()["error"]["problems"][0];
    assert_eq!((reply.status, &problem["file"]), (400, &json!("query")));
    assert_eq!([&problem["line"], &problem["column"], &problem["end_column"]], [2, 14, 17]);
    assert!(problem["hint"].as_str().unwrap().contains("`book`"));
    let verdict = served.post("/api/check", json!({"q": query})).json();
    assert_eq!((&verdict["valid"], &verdict["problems"][0]), (&json!(false), problem));

    for (target, status, message) in [
        ("/api/query", 400, "missing field `q`"),
        ("/api/query?q=x&scop=a", 400, "unknown parameter `scop`"),
        ("/api/query?q=x&limit=-1", 400, "limit: "),
        ("/api/query?q=like+%27%Ab%27", 400, "not URL-encoded"),
        ("/api/query?q=x&lang=sql", 400, "unknown language"),
        ("/api/query?q=x&format=doc", 400, "unknown output format"),
        ("/api/objects?view=bok", 404, "no rule builds the view"),
        ("/api/why?id=1", 422, "no stored run yet"),
        ("/api/nothing", 404, "nothing at this path"),
    ] {
        assert!(served.get(target).refusal(status).contains(message), "{target}");
    }
    assert!(served.ask("POST /api/query", &[], "{\"q\":").refusal(400).contains("column 5"));
    served.ask("PUT /api/query", &[], "").refusal(405);
}

#[test]
fn each_request_sees_the_project_as_it_is_then() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    let write = |name, text| std::fs::write(project.path().join(name), text).unwrap();
    write("spec.msl", "<book(I) book {<isbn I>} :- <row {<isbn I>}>@shop.");
    let broken = served.query("select B from book B");
    assert_eq!(
        (broken.status, &broken.json()["error"]["problems"][0]["file"]),
        (422, &json!("spec.msl"))
    );
    write("spec.msl", "<book(I) book {<isbn I>}> :- <row {<isbn I>}>@shop.");
    assert_eq!(served.query("select B from book B").records().len(), 2);
    write(
        "medley.toml",
        "sources.a = { url = 'http://x', headers = { Key = 's3cret' }, oops = 1 }",
    );
    let broken = served.get("/api/project");
    assert!(broken.refusal(422).contains("oops") && !broken.body.contains("s3cret"));
}

#[test]
fn reports_are_those_of_the_commands() {
    let project = library("");
    printed(&project, &["run"]);
    std::fs::write(project.path().join("shelf.csv"), "isbn,title,year\n1,Emma,1814\n").unwrap();
    printed(&project, &["run"]);
    printed(&project, &["category", "add", "old"]);
    printed(&project, &["category", "put", "old", "1"]);
    let served = Served::start(project.path(), &[]);
    for (target, command) in [
        ("why?id=1&label=year&run=1", "why 1 year --run 1"),
        ("history?id=1", "history 1"),
        ("runs?latest=1", "runs --limit 1"),
        ("diff?from=0&view=book", "diff 0 --view book"),
        ("conflicts?of=book.year", "conflicts book.year"),
        ("shape?view=book&run=last", "shape book"),
        ("shape?source=shop", "shape shop"),
        ("categories?", "category list"),
        ("categories/down?name=old", "category down old"),
        ("categories/up?id=1", "category up 1"),
        (
            "query?q=select+B+from+book+B&scope=old&run=1",
            "query select\tB\tfrom\tbook\tB --scope old --run 1",
        ),
    ] {
        let expected = printed(&project, &command.split(' ').collect::<Vec<_>>());
        assert!(!expected.is_empty(), "{command}");
        assert_eq!(served.get(&format!("/api/{target}&summary=false")).body, expected);
    }
    let plan = served.get("/api/explain?q=select+B+from+book+B").json();
    assert_eq!(plan["plan"], printed(&project, &["explain", "select B from book B"]));
    assert_eq!(served.get("/api/object?id=1&run=1").json()["object"]["year"], 1815);
    assert!(served.get("/api/object?id=2").refusal(404).contains("was removed in run 2"));
    assert_eq!(served.metric("medley_view_objects{view=\"book\"}"), 2.0);
}

#[test]
fn the_outline_follows_data_from_sources_through_rules_to_views() {
    let project =
        library("[sources.web]\nurl = 'http://u:s3cret@127.0.0.1:9/a?key=s3cret&id={id}'");
    let file = std::fs::read_to_string(project.path().join("medley.toml")).unwrap();
    let file = file.replace("'spec.msl'", "['spec.msl', 'recent.lorel', 'all.msl']");
    for (name, text) in [
        ("medley.toml", &*file),
        (
            "recent.lorel",
            "select B.title from book B where B.year > 1900 or exists (select R from shop R)",
        ),
        ("all.msl", "generalize item from book."),
    ] {
        std::fs::write(project.path().join(name), text).unwrap();
    }
    let reply = Served::start(project.path(), &[]).get("/api/project");
    assert!(!reply.body.contains("s3cret"));
    let outline = reply.json();
    assert_eq!(
        outline["sources"][2],
        json!({"name": "web", "kind": "web", "place": "127.0.0.1:9/a", "listable": false,
               "may_be_html": true})
    );
    let rules = outline["rules"].as_array().unwrap().iter();
    let flows: Vec<_> =
        rules.map(|it| json!([it["at"], it["sources"], it["views"], it["view"]])).collect();
    assert_eq!(
        flows,
        [
            json!(["spec.msl:1", ["shelf"], [], "book"]),
            json!(["spec.msl:2", ["shop"], [], "book"]),
            json!(["recent.lorel:1", ["shop"], ["book"], "recent"]),
            json!(["all.msl:1", [], ["book"], "item"]),
        ]
    );
}

#[test]
fn every_route_that_is_described_is_there() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    let reply = served.get("/openapi.json");
    let document = reply.json();
    for (path, methods) in document["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys() {
            let line = format!("{} {}", method.to_uppercase(), path.replace("{line}", "1"));
            assert!(matches!(served.ask(&line, &[], "").status, 200 | 400 | 403 | 422), "{line}");
        }
    }
    for reference in reply.body.split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(document.pointer(pointer).is_some(), "{pointer}");
    }
}
