//! Web sources against a server on loopback.

mod copies;
mod formats;
mod keys;
mod logins;
mod oai;
mod paging;
mod shortfalls;
mod sites;

use std::ops::Range;
use std::sync::Arc;

use oem::live::{Answer, Choice, Live, Question};
use oem::{Collected, Request, Source, SourceError, Value};
use serde_json::{Value as Json, json};

use crate::live::secrets::Environment;
use crate::live::{Context, open};
use crate::testing::pairs;
use crate::transports::http::mock::{self, Response, Server};

fn context() -> Context {
    Context { environment: Environment::of(&[("KEY", "s3cr+t/k3y")]), ..Context::default() }
}

/// The source of `settings`, in which `"@/` starts an address of `server`.
fn source_in(context: &Context, server: &Server, settings: &Json) -> Arc<dyn Live> {
    let text = settings.to_string().replace("\"@/", &format!("\"{}", server.url("/")));
    open("web", ".".as_ref(), &crate::testing::settings(&text), context).unwrap().unwrap()
}

fn source(server: &Server, settings: Json) -> Arc<dyn Live> {
    source_in(&context(), server, &settings)
}

/// The question for the first request, with some keys for each field that it needs.
fn question(source: &dyn Live, keys: &[&[&str]]) -> Question {
    let choice = |(field, texts): (&oem::live::Field, &&[&str])| Choice {
        field: field.clone(),
        values: texts.iter().map(|text| Value::text(text).into()).collect(),
    };
    let choices = source.capabilities()[0].needs.iter().zip(keys).map(choice).collect();
    Question { choices, ..Question::default() }
}

fn read(records: &dyn Source) -> Result<Collected, SourceError> {
    Collected::read(records.open(&Request::default())?)
}

fn answer(source: &dyn Live, question: &Question) -> Answer {
    source.ask(question).wait().unwrap()
}

fn ask(server: &Server, settings: Json, keys: &[&[&str]]) -> Result<Collected, SourceError> {
    let source = source(server, settings);
    read(&*source.ask(&question(&*source, keys)).wait()?.records)
}

fn all(server: &Server, settings: Json) -> Result<Collected, SourceError> {
    ask(server, settings, &[])
}

/// The records `{"n": 0}` and so on.
fn items(numbers: Range<usize>) -> Json {
    numbers.map(|n| json!({"n": n})).collect()
}

fn number(request: &mock::Request, name: &str) -> usize {
    request.param(name).map_or(0, |text| text.parse().unwrap())
}

#[track_caller]
fn assert_has(read: &Collected, numbers: Range<usize>) {
    assert_eq!(pairs(read), numbers.map(|n| format!("n={n}")).collect::<Vec<_>>());
}

#[track_caller]
fn assert_warns(read: &Collected, expected: &[&str]) {
    let fit = read.warnings.iter().zip(expected).all(|((_, said), part)| said.contains(part));
    assert!(fit && read.warnings.len() == expected.len(), "{:?}", read.warnings);
}

#[track_caller]
fn assert_fails(read: Result<Collected, SourceError>, part: &str) {
    let error = read.unwrap_err();
    let said = format!("{error}; {}", error.hint.as_deref().unwrap_or_default());
    assert!(said.contains(part), "{said}");
}

#[test]
fn mistakes_in_the_settings_are_found_before_anything_is_sent() {
    let (plain, keyed) = ("http://127.0.0.1/a", "http://127.0.0.1/a?k={k}");
    for (settings, part) in [
        (json!({"url": "file:///etc/hosts"}), "must start with https://"),
        (json!({"url": "http://{k}.test/a"}), "stands in the host"),
        (json!({"url": "${KEY}{k}"}), "stands in the host"),
        (json!({"url": "http://127.0.0.1/#{k}"}), "after a `#`"),
        (json!({"url": "http://127.0.0.1/?a={first name}"}), "is no placeholder"),
        (json!({"url": "http://127.0.0.1:x/"}), "not a web address"),
        (json!({"url": plain, "path": "a"}), "both a `path`"),
        (json!({"url": plain, "requests": [{"url": plain}]}), "both a `url`"),
        (json!({"requests": [{"url": plain}, {}]}), "request 2: `url` must"),
        (json!({"url": plain, "method": "DELETE"}), "not a method that reads"),
        (json!({"url": plain, "method": "get", "body": "a"}), "has no body"),
        (json!({"url": plain, "form": {}, "body": "a"}), "only one body"),
        (json!({"url": plain, "batch": {"size": 2}}), "needs a placeholder"),
        (json!({"url": keyed, "batch": {"size": 2}}), "needs a `separator`"),
        (json!({"url": keyed, "batch": {"size": 0, "separator": ","}}), "is 0"),
        (json!({"url": keyed, "batch": {"size": 2, "of": "j"}}), "names `j`"),
        (json!({"url": plain, "page": {"cursor": "a"}}), "no way of paging"),
        (json!({"url": plain, "page": {"param": "c", "start": "*"}}), "not a whole number"),
        (json!({"url": plain, "error": {"path": "e", "matches": "("}}), "regular expression"),
        (json!({"url": plain, "oai": "oai_dc", "record": "dc"}), "does not go with `oai`"),
        (json!({"url": plain, "format": "json", "sheet": 1}), "does not apply to the json"),
        (json!({"url": plain, "fields": {"a": "//a"}}), "not a valid CSS selector"),
        (
            json!({"url": plain, "fields": {"a": "a"},
                   "follow": {"link": "b", "fields": {"c": "c"}}}),
            "not among",
        ),
        (json!({"url": plain, "format": "html", "page": {"next": "//a"}}), "`page.next` is not"),
        (json!({"url": plain, "format": "csv", "total": "n"}), "not in csv"),
        (json!({"path": "a.csv", "rate": "1/s"}), "`rate` does not apply to a file"),
        (json!({"path": "a.csv", "total": "n"}), "`total` does not apply to a file"),
    ] {
        let settings = crate::testing::settings(&settings.to_string());
        let error = open("web", ".".as_ref(), &settings, &context()).err().expect(part);
        assert!(
            error.in_settings && error.hint.is_some() && error.message.contains(part),
            "{error}"
        );
    }
}

#[test]
fn a_request_is_described_without_its_secrets() {
    let server = Server::start(|_| Response::hang_up());
    let source = source(
        &server,
        json!({
            "url": "@/w?doi={doi}&year={year}&key=${UNSET}",
            "batch": {"size": 50, "separator": "|", "of": "doi"},
            "page": {"param": "cursor", "cursor": "next"},
        }),
    );
    let describe = |keys| source.describe(&question(&*source, keys)).replace(&server.url(""), "");
    assert_eq!(
        describe(&[&["2020"], &[]]),
        "GET /w?doi={doi}&year=2020&key=${UNSET}, 50 at a time, paged by cursor"
    );
    assert!(describe(&[&[], &["a", "b", "c", "d"]]).starts_with("GET /w?doi=a|b|c&year={year}"));
    let error = source.ask(&question(&*source, &[&["1"], &["a"]])).wait().err().unwrap();
    assert!(error.in_settings && error.message.contains("UNSET") && server.log().is_empty());
}
