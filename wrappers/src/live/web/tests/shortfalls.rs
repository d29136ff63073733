//! Replies that must not pass for a whole answer.

use super::*;

/// Serves `first`, and then always `later`.
fn two_pages(first: Json, later: &'static str) -> Server {
    Server::start(move |request| match request.param("p").as_deref() {
        None | Some("1") => Response::json(&first),
        _ => Response::json(later),
    })
}

fn paged(page: Json) -> Json {
    json!({"url": "@/l", "record": "items", "retries": 0, "page": page})
}

#[test]
fn a_later_page_without_records_ends_the_list_only_if_it_looks_like_the_end() {
    let server = |later| two_pages(json!({"items": items(0..2), "status": "ok", "at": 0}), later);
    for end in ["{}", r#"{"items":null}"#, r#"{"at":2,"note":"end"}"#, r#"{"items":[],"error":0}"#]
    {
        assert_has(&all(&server(end), paged(json!({"param": "p"}))).unwrap(), 0..2);
    }
    for (later, part) in [
        (r#"{"error":{"message":"quota"}}"#, "reports an error: quota"),
        (r#"{"items":[],"success":false}"#, "`error = false`"),
        (r#"{"status":"busy","message":"wait"}"#, "unlike the pages before"),
        ("", "the reply is empty"),
    ] {
        assert_fails(all(&server(later), paged(json!({"param": "p"}))), part);
    }
    let lenient = paged(json!({"param": "p", "past_end": "empty"}));
    assert_has(&all(&server(r#"{"message":"end"}"#), lenient).unwrap(), 0..2);
    let bare = two_pages(items(0..2), r#"{"message":"wait"}"#);
    assert_fails(all(&bare, json!({"url": "@/l", "page": {"param": "p"}})), "unlike the pages");
}

#[test]
fn a_link_to_a_page_without_records_fails_unless_that_is_the_end() {
    let server = Server::start(|request| match request.param("p") {
        None => Response::html("<p><b>0</b></p><a class=n href='?p=2'>Next</a>"),
        _ => Response::html("<h1>Are you human?</h1>"),
    });
    let with = |page| json!({"url": "@/l", "record": "p", "fields": {"n": "b"}, "page": page});
    assert_fails(all(&server, with(json!({"next": "a.n"}))), "`record` finds nothing");
    assert_has(&all(&server, with(json!({"next": "a.n", "past_end": "empty"}))).unwrap(), 0..1);
}

#[test]
fn an_evident_error_is_no_answer_to_a_key() {
    for (media_type, body, record) in [
        ("application/json", r#"{"error":{"message":"quota"}}"#, Some("items")),
        ("application/json", r#"{"errors":[{"message":"quota"}]}"#, None),
        ("application/json", r#"{"status":"error","message":"quota"}"#, Some("")),
        ("application/json", "", None),
        ("text/xml", "<error>quota</error>", Some("item")),
        ("text/xml", "<list><error code='1'/></list>", Some("item")),
    ] {
        let server = Server::start(move |_| Response::ok(media_type, body));
        let mut settings = json!({"url": "@/?k={k}", "record": record, "retries": 0});
        assert_fails(ask(&server, settings.clone(), &[&["a"]]), "`error = false`");
        settings["error"] = false.into();
        assert!(ask(&server, settings, &[&["a"]]).unwrap().records.is_empty(), "{body}");
    }
    let job = Server::start(|_| Response::json(json!({"id": 1, "error": "disk full"})));
    assert_eq!(ask(&job, json!({"url": "@/?k={k}"}), &[&["a"]]).unwrap().lines.len(), 1);
}

#[test]
fn a_list_that_evidently_goes_on_is_a_warning_unless_one_page_is_wanted() {
    for (mut reply, warnings) in [
        (json!({"links": {"next": "/l?p=2"}}), &["next = \"links.next\""][..]),
        (json!({"nextPageToken": "x"}), &["cursor = \"nextPageToken\""]),
        (json!({"meta": {"count": 40}}), &["total = \"meta.count\""]),
        (json!({"has_more": true}), &["`page = false`"]),
        (json!({"next": null, "count": 2, "owner": {"total": 9}}), &[]),
        (json!({"next_cursor": "x", "total": 2}), &[]),
    ] {
        reply["items"] = items(0..2);
        let server = two_pages(reply, "");
        assert_warns(&all(&server, paged(Json::Null)).unwrap(), warnings);
        assert_warns(&all(&server, paged(false.into())).unwrap(), &[]);
    }
    let site = Server::start(|_| Response::html("<p>a</p><p>b</p><a rel=next href=2>on</a>"));
    assert_warns(&all(&site, json!({"url": "@/", "record": "p"})).unwrap(), &["[rel~=next]"]);
}

#[test]
fn a_total_that_is_missed_by_a_page_suggests_counting_from_zero() {
    let server = Server::start(|request| {
        let start = (3 * number(request, "p")).min(8);
        Response::json(json!({"items": items(start..(start + 3).min(8)), "total": 8}))
    });
    let mut settings = paged(json!({"param": "p"}));
    settings["total"] = "total".into();
    assert_fails(all(&server, settings), "`start = 0`");
}
