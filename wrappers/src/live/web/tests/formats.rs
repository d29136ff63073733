//! How a reply's format is chosen, and errors that come as data.

use super::*;
use crate::testing::guess;

#[test]
fn the_format_comes_from_the_extension_the_media_type_or_the_content() {
    let server = Server::start(|request| {
        let body = if request.path() == "/a.csv" { "n\n1\n" } else { r#"[{"n": 1}]"# };
        Response::ok(&request.param("type").unwrap(), body)
    });
    for (url, format) in [
        ("@/a.csv?type=application/json&k={k}", "csv"),
        ("@/works/{k}?type=application/ld%2Bjson", "json"),
        ("@/w.php?type=text/html&k={k}", "json"),
        ("@/w?type=text/plain&k={k}", "json"),
    ] {
        let read = ask(&server, json!({"url": url}), &[&["10.1/x.csv"]]).unwrap();
        assert_eq!((guess(&read, "format"), &*pairs(&read)[0]), (Some(format), "n=1 k=10.1/x.csv"));
    }
}

#[test]
fn the_charset_counts_unless_the_settings_name_another() {
    let server = Server::start(|_| Response::ok("text/csv; charset=\"KOI8-R\"", *b"a\n\xc4\n"));
    assert_eq!(pairs(&all(&server, json!({"url": "@/", "header": true})).unwrap()), ["a=д"]);
    let settings = json!({"url": "@/", "header": true, "encoding": "latin1"});
    assert_eq!(pairs(&all(&server, settings).unwrap()), ["a=Ä"]);
}

#[test]
fn pages_of_csv_are_read_alike() {
    let server = Server::start(|request| {
        Response::ok(
            "text/csv",
            ["a;b\n1;2\n", "a;b\nx,y,z;b\n", "a;b\n"][number(request, "p") - 1],
        )
    });
    let read = all(&server, json!({"url": "@/", "page": {"param": "p"}})).unwrap();
    assert_eq!(pairs(&read), ["a=1 b=2", "a=x,y,z b=b"]);
}

#[test]
fn a_web_page_in_place_of_data_is_an_error() {
    let server = Server::start(|request| match request.param("p").as_deref() {
        Some("1") => Response::json(items(0..2)),
        _ => Response::html("<!doctype html><html><h1>Busy</h1></html>"),
    });
    assert_fails(all(&server, json!({"url": "@/a.csv"})), "a web page, where csv was expected");
    assert_fails(all(&server, json!({"url": "@/", "format": "xml"})), "where xml was expected");
    assert_fails(all(&server, json!({"url": "@/", "page": {"param": "p"}})), "where json was");
}

#[test]
fn an_error_inside_a_reply_is_a_failure() {
    let server = Server::start(|request| match request.path() {
        "/feed" => Response::ok(
            "application/atom+xml",
            "<feed><entry><id>http://a.test/api/errors#id</id>\
             <summary>bad id</summary></entry></feed>",
        ),
        _ => Response::json(
            json!({"status": "ok", "failed": false, "e": {"key": request.param("key")}}),
        ),
    });
    let entry = json!({"path": "entry.id", "matches": "/api/errors", "message": "entry.summary"});
    assert_fails(all(&server, json!({"url": "@/feed", "error": entry})), "an error: bad id");
    let with = |error| all(&server, json!({"url": "@/?key=${KEY}", "error": error}));
    assert_fails(with(json!("e")), "/?key=${KEY}: the server reports an error: ${KEY}");
    assert_fails(with(json!({"path": "status", "unless": "^fine$"})), "an error: ok");
    assert!(
        with(json!("failed")).is_ok() && with(json!({"path": "status", "unless": "ok"})).is_ok()
    );
}
