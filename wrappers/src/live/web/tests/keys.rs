//! Placeholders and batches.

use super::*;

/// Answers `?k=a,b` with a record for each key, and with 404 if one is `gone`.
fn lookup(request: &mock::Request) -> Response {
    let keys = request.param("k").unwrap_or_default();
    match keys.split(',').any(|key| key == "gone") {
        true => Response::new(404, "unknown"),
        false => Response::json(keys.split(',').map(|k| json!({"k": k})).collect::<Json>()),
    }
}

fn batched() -> Json {
    json!({"url": "@/l?k={k}", "batch": {"size": 4, "separator": ","}})
}

#[test]
fn keys_are_encoded_and_never_expanded() {
    let server = Server::start(|_| Response::json("[]"));
    let key = "a&b/\"<é ${KEY}{k}";
    let encoded = "a%26b%2F%22%3C%C3%A9%20%24%7BKEY%7D%7Bk%7D";
    for body in [
        json!({"url": "@/w/{k}?q={k}&mail=${UNSET:-}&key=${KEY:-}"}),
        json!({"url": "@/w", "form": {"q": "t:{k} ${KEY}", "n": [1, 2]}}),
        json!({"url": "@/w", "json": {"q": ["{k}", 1]}}),
        json!({"url": "@/w", "body": "<q>{k}</q>"}),
    ] {
        ask(&server, body, &[&[key]]).unwrap();
    }
    let log = server.log();
    assert_eq!(log[0].target, format!("/w/{encoded}?q={encoded}&key=s3cr%2Bt%2Fk3y"));
    assert_eq!(log[1].body, format!("q=t%3A{encoded}%20s3cr%2Bt%2Fk3y&n=1&n=2"));
    assert_eq!(log[2].body, json!({"q": [key, 1]}).to_string());
    assert_eq!(log[3].body, "<q>a&amp;b/&quot;&lt;é ${KEY}{k}</q>");
    let types: Vec<_> = log.iter().filter_map(|request| request.header("content-type")).collect();
    assert_eq!(types, ["application/x-www-form-urlencoded", "application/json", "application/xml"]);
}

#[test]
fn a_key_does_not_walk_the_path() {
    let server = Server::start(lookup);
    let read = ask(&server, json!({"url": "@/w/{k}/all"}), &[&[".."]]).unwrap();
    assert_warns(&read, &["cannot be part of an address"]);
    assert!(server.log().is_empty());
    assert_eq!(pairs(&ask(&server, json!({"url": "@/w?k={k}"}), &[&[".."]]).unwrap()), ["k=.."]);
}

#[test]
fn a_batch_is_written_as_the_service_wants_it() {
    let server = Server::start(|_| Response::json("[]"));
    for settings in [
        json!({"url": "@/w?filter=doi:{k}", "batch": {"size": 9, "separator": ",doi:"}}),
        json!({"url": "@/w?id={k}", "batch": {"size": 9, "separator": "&id="}}),
        json!({"url": "@/w", "json": {"a": "{k}", "b": ["{k}"]}, "batch": {"size": 9}}),
    ] {
        ask(&server, settings, &[&["a&b", "c"]]).unwrap();
    }
    assert_eq!(server.targets()[..2], ["/w?filter=doi:a%26b,doi:c", "/w?id=a%26b&id=c"]);
    assert_eq!(server.log()[2].body, r#"{"a":["a&b","c"],"b":["a&b","c"]}"#);
}

#[test]
fn a_record_is_given_the_labels_that_it_lacks() {
    let server = Server::start(|_| Response::json(json!([{"ids": {"x": 1}}, {"year": 1999}])));
    let source = source(&server, json!({"url": "@/w?y={year}&d={ids.doi}"}));
    let mut question = question(&*source, &[&["2020"], &["a"]]);
    question.choices[0].values[0].kind = oem::Kind::Integer;
    assert_eq!(
        read(&*answer(&*source, &question).records).unwrap().to_text(),
        [
            r#"<item {<ids {<x 1> <doi "a">}> <year 2020>}>"#,
            r#"<item {<year 1999> <ids {<doi "a">}>}>"#
        ]
    );
    assert_fails(ask(&server, batched(), &[&["a", "b"]]), "no record has `k`");
}

#[test]
fn a_404_to_a_batch_loses_only_the_unknown_key() {
    let server = Server::start(lookup);
    let mut found = pairs(&ask(&server, batched(), &[&["a", "gone", "b", "c"]]).unwrap());
    found.sort();
    assert_eq!(found, ["k=a", "k=b", "k=c"]);
    assert_fails(all(&server, json!({"url": "@/l?k=gone"})), "404");
}

#[test]
fn a_key_that_holds_the_separator_is_asked_alone() {
    let server = Server::start(|request| match request.path() {
        "/one" => Response::json(json!({"n": 1})),
        _ if request.target.contains("bad") => Response::new(400, "no such filter"),
        _ => lookup(request),
    });
    let read = ask(&server, batched(), &[&["a", "x,y", "bad,z", "b"]]).unwrap();
    assert_eq!(pairs(&read), ["k=a", "k=b", "k=x", "k=y"]);
    assert_warns(&read, &["such as `x,y`", "such as `bad,z`"]);

    let settings = json!({"requests": [batched(), {"url": "@/one?k={k}"}]});
    assert_eq!(pairs(&ask(&server, settings, &[&["a", "x,y"]]).unwrap()), ["k=a", "n=1 k=x,y"]);
    let wary = json!({"url": "@/l?k={k}", "batch": {"size": 4, "separator": ",", "alone": ";!"}});
    let settings = json!({"requests": [wary, {"url": "@/one?k={k}"}]});
    assert_eq!(pairs(&ask(&server, settings, &[&["x!", "a"]]).unwrap()), ["k=a", "n=1 k=x!"]);
}

#[test]
fn a_key_may_find_nothing() {
    let server = Server::start(|request| match request.path() {
        "/json" => Response::json(json!({"hits": {"total": 0}})),
        "/html" => Response::html("<p>No results</p>"),
        "/blank" => Response::json("{}"),
        "/other" => Response::json(json!({"works": items(0..1)})),
        _ => Response::new(204, ""),
    });
    for (settings, warnings) in [
        (json!({"url": "@/json?k={k}", "record": "hits.hit"}), &[][..]),
        (json!({"url": "@/html?k={k}", "format": "html"}), &[]),
        (json!({"url": "@/blank?k={k}"}), &[]),
        (json!({"url": "@/none?k={k}"}), &[]),
        (json!({"url": "@/html?k={k}", "record": "items"}), &["set `format`"]),
        (json!({"url": "@/other?k={k}", "record": "items"}), &["arrays of objects at `works`"]),
    ] {
        let read = ask(&server, settings, &[&["a"]]).unwrap();
        assert!(read.records.is_empty());
        assert_warns(&read, warnings);
    }
}
