//! Another medley against a server on loopback that only speaks its protocol.

use std::sync::Arc;

use oem::live::{Answer, Choice, Field, Filter, Key, Live, Question, Test};
use oem::{Collected, Kind, Label, Request, Source, SourceError};
use serde_json::{Value as Json, json};

use super::query::Query;
use crate::live::secrets::Environment;
use crate::live::{Context, open};
use crate::transports::http::mock::{Response, Server};

fn context(via: &str) -> Context {
    let environment = Environment::of(&[("TOKEN", "s3cr3t-t0ken"), ("MEDLEY_VIA", via)]);
    Context { environment, ..Context::default() }
}

fn try_source(context: &Context, url: &str, more: Json) -> Result<Arc<dyn Live>, SourceError> {
    let mut settings = json!({"url": url, "format": "medley", "record": "paper"});
    settings.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    let settings = crate::testing::settings(&settings.to_string());
    open("lower", ".".as_ref(), &settings, context).map(Option::unwrap)
}

fn ask(server: &Server, more: Json, question: &Question) -> Result<Answer, SourceError> {
    try_source(&context(""), &server.url(""), more)?.ask(question).wait()
}

fn answers(text: &str) -> Response {
    Response::ok("text/plain", text).header("Medley-Complete", true)
}

fn read(records: &dyn Source) -> Collected {
    Collected::read(records.open(&Request::default()).unwrap()).unwrap()
}

fn key(kind: Kind, text: &str) -> Key {
    Key { kind, text: text.to_owned() }
}

fn by_keys(values: Vec<Key>) -> Question {
    Question { choices: vec![Choice { field: Field::new("k"), values }], ..Question::default() }
}

fn sent(question: &Question) -> (String, Json) {
    let query = Query::new(Label::new("paper"), question);
    (query.text, query.parameters.into())
}

#[test]
fn names_are_quoted_and_values_are_parameters() {
    let filter = |test, value| Filter { field: Field::new("a.b%"), test, value };
    let question = Question {
        filters: vec![
            filter(Test::Greater, key(Kind::Real, "4.5")),
            filter(Test::Less, key(Kind::Real, "0.12345678901234568")),
        ],
        request: Request { labels: Some(vec![Label::new("k"), Label::new("say \"hi\"")]) },
        enough: Some(3),
        ..by_keys(vec![key(Kind::Text, "') or ('1"), key(Kind::Integer, "7")])
    };
    let text = r#"select X.("k"|"say \"hi\"") from "paper" X where X."k" in ($v1, $v2) and X."a"."b%" > $v3 limit 3"#;
    assert_eq!(sent(&question), (text.to_owned(), json!({"v1": "') or ('1", "v2": 7, "v3": 4.5})));
}

#[test]
fn many_keys_go_as_a_table_unless_that_would_change_one() {
    let numbers = || (1..=8).map(|number| key(Kind::Integer, &number.to_string()));
    let with = |text| sent(&by_keys(numbers().chain([key(Kind::Text, text)]).collect()));
    let (text, parameters) = with("a");
    let table = r"(select int(split($v1, '\n')) union all select text(split($v2, '\n')))";
    assert!(text.ends_with(table), "{text}");
    assert_eq!(parameters, json!({"v1": "1\n2\n3\n4\n5\n6\n7\n8", "v2": "a"}));
    for odd in [" a", "a\nb", ""] {
        assert_eq!(with(odd).1["v9"], odd);
    }
    assert_eq!(with("e\u{301}").0, r#"select X from "paper" X"#);
}

#[test]
fn the_request_has_the_prefix_the_token_the_run_and_the_servers_that_wait() {
    let (server, cache) = (Server::start(|_| answers("")), tempfile::tempdir().unwrap());
    let more = json!({"headers": {"Authorization": "Bearer ${TOKEN}"}, "run": 3, "cache": "1h", "scope": "s"});
    for via in ["a,b", "c"] {
        let context = Context { cache: Some(cache.path().into()), ..context(via) };
        let source = try_source(&context, &server.url("/lower/"), more.clone()).unwrap();
        let answer = source.ask(&Question::default()).wait().unwrap();
        assert!(answer.is_complete && read(&*answer.records).records.is_empty());
        assert_eq!(source.kept().unwrap().len(), 1);
    }
    let [request] = &server.log()[..] else { panic!("the cache has the second") };
    assert_eq!((&*request.method, &*request.target), ("POST", "/lower/api/query"));
    assert_eq!(request.header("Authorization"), Some("Bearer s3cr3t-t0ken"));
    assert_eq!(request.header("Medley-Via"), Some("a,b"));
    let body: Json = serde_json::from_str(&request.body).unwrap();
    assert_eq!((&body["run"], &body["scope"]), (&json!("3"), &json!("s")));
}

#[test]
fn objects_take_their_views_name_and_a_link_is_a_warning_until_the_user_decides() {
    let edges = r#"{<a "Ann" {<o 1>}> <cites &p("2")> <a " 7"> <&m("1") m {<ok true>}>}"#;
    let server = Server::start(move |_| answers(&format!("<&p(\"1\") answer {edges}>\n")));
    let get = |more| ask(&server, more, &Question::default()).unwrap().records;
    let plain = read(&*get(json!({})));
    assert_eq!(plain.to_text(), [format!("<&p(\"1\") paper {edges}>")]);
    assert!(plain.warnings[0].1.contains("links = true"));
    for follows in [false, true] {
        let records = get(json!({"links": follows, "label": "row"}));
        assert_eq!((records.has_links(), read(&*records).warnings.len()), (follows, 0));
        assert_eq!(read(&*records).to_text(), [format!("<&p(\"1\") row {edges}>")]);
    }
}

#[test]
fn without_a_record_each_public_view_is_asked_and_a_limit_leaves_no_gap() {
    let server = Server::start(|request| match request.path() {
        "/api/project" => Response::json(json!({"views": [
            {"name": "a", "public": true}, {"name": "_b", "public": false}, {"name": "c", "public": true}
        ]})),
        _ => answers("<answer {<n 1>}>\n"),
    });
    let get = |enough| {
        let question = Question { enough, ..Question::default() };
        let answer = ask(&server, json!({"record": null}), &question).unwrap();
        (read(&*answer.records).to_text().join(""), answer.is_complete, answer.requests)
    };
    assert_eq!(get(Some(2)), ("<a {<n 1>}><c {<n 1>}>".to_owned(), true, 3));
    assert_eq!(get(Some(1)), ("<a {<n 1>}>".to_owned(), false, 3));
}

#[test]
fn a_failure_there_is_told_here_and_only_a_passing_one_is_tried_again() {
    let error = |status, message: &str| {
        Response::new(status, json!({"error": {"message": message, "hint": "mend it"}}).to_string())
    };
    let incomplete = Response::ok("text/plain", "<answer {}>\n")
        .header("Medley-Complete", false)
        .header("Medley-Incomplete", "caf%C3%A9, b");
    let cases = [
        (error(422, "no s3cr3t-t0ken\u{1b}!"), "422: no ${TOKEN} !\nit says: mend it", 1),
        (error(508, "a loop"), "508: a loop", 1),
        (Response::new(508, "a proxy's page"), "508 Loop Detected", 1),
        (error(503, "busy"), "503: busy", 2),
        (error(401, "who?"), "Authorization", 1),
        (incomplete, "incomplete: café, b failed there", 1),
        (Response::html("<p>hello"), "not that of a medley", 1),
    ];
    for (response, expected, tries) in cases {
        let server = Server::start(move |_| response.clone());
        let more = json!({"retries": 1, "headers": {"X-Key": "${TOKEN}"}});
        let error = ask(&server, more, &Question::default()).err().unwrap();
        let told = format!("{error}\n{}", error.hint.as_deref().unwrap_or_default());
        assert!(told.contains(expected) && !error.in_settings, "{told}");
        assert_eq!(server.log().len(), tries, "{told}");
    }
}

#[test]
fn a_mistake_in_the_settings_is_found_without_a_request() {
    let cases = [
        (json!({"url": null}), "needs a `url`"),
        (json!({"url": "127.0.0.1:1"}), "must start with"),
        (json!({"url": "http://127.0.0.1:1/{doi}"}), "{doi}"),
        (json!({"record": "a||b"}), "`record` has an empty name"),
        (json!({"table": "t"}), "`table` does not apply"),
        (json!({"run": true}), "does not name a run"),
        (json!({"links": "yes"}), "true or false"),
        (json!({"batch": {"size": 0}}), "from 1 to"),
        (json!({"batch": {"size": 2, "separator": ","}}), "just a `size`"),
        (json!({"format": "json", "run": "last"}), "only to another medley"),
    ];
    for (more, expected) in cases {
        let error = try_source(&context(""), "http://127.0.0.1:1", more).err().unwrap();
        assert!(error.in_settings && error.message.contains(expected), "{error}");
    }
}
