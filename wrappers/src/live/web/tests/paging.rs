//! Each pager, and each way in which paging goes wrong.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::*;

/// The page of three records at `start`, in a list of `length`.
fn page(start: usize, length: usize) -> Json {
    json!({"items": items(start.min(length)..(start + 3).min(length)), "meta": {"count": length}})
}

fn by_number(extra: Json) -> Json {
    let mut settings = json!({"url": "@/l", "retries": 1, "page": {"param": "p", "start": 0}});
    settings.as_object_mut().unwrap().extend(extra.as_object().unwrap().clone());
    settings
}

#[test]
fn counters_go_on_past_a_short_page_to_an_empty_one() {
    let server = Server::start(|request| {
        let start = number(request, "at");
        Response::json(page(start, if start == 3 { 4 } else { 8 }))
    });
    let settings = json!({"url": "@/l?at=0", "page": {"param": "at", "by": "records"}});
    assert_has(&all(&server, settings).unwrap(), 0..8);
    assert_eq!(server.targets(), ["/l?at=0", "/l?at=3", "/l?at=4", "/l?at=7", "/l?at=8"]);

    let server = Server::start(|request| {
        Response::json(page(3 * (request.path()[3..].parse::<usize>().unwrap() - 1), 6))
    });
    assert_has(&all(&server, json!({"url": "@/l/{p}", "page": {"param": "p"}})).unwrap(), 0..6);
}

#[test]
fn a_cursor_is_sent_back_encoded_and_may_stay_the_same() {
    let server = Server::start(|request| {
        Response::json(json!({"items": page(3 * request.number, 7)["items"], "@odata.next": "+a/"}))
    });
    let page = json!({"param": "c", "start": "*", "cursor": "@odata.next"});
    assert_has(&all(&server, json!({"url": "@/l", "page": page})).unwrap(), 0..7);
    assert_eq!(server.targets(), ["/l?c=%2A", "/l?c=%2Ba%2F", "/l?c=%2Ba%2F", "/l?c=%2Ba%2F"]);
}

#[test]
fn a_cursor_or_a_link_is_found_in_xml() {
    let server = Server::start(|request| {
        let n = number(request, "c");
        let more =
            if n < 2 { format!("<x:more at='{0}'>?c={0}</x:more>", n + 1) } else { String::new() };
        Response::ok("text/xml", format!("<?xml version='1.0'?><l>{more}<r><n>{n}</n></r></l>"))
    });
    for page in [json!({"param": "c", "cursor": "l.x:more.@at"}), json!({"next": "more"})] {
        assert_has(
            &all(&server, json!({"url": "@/l", "record": "r", "page": page})).unwrap(),
            0..3,
        );
    }
    assert_fails(all(&server, json!({"url": "@/l", "page": {"next": "more"}})), "set `record`");
}

#[test]
fn paging_parameters_go_into_a_body() {
    let server = Server::start(|request| Response::json(page(3 * (request.number % 2), 3)));
    let offset = |param| json!({"param": param, "by": "records"});
    all(&server, json!({"url": "@/l", "json": {"q": "x"}, "page": offset("window.from")})).unwrap();
    all(&server, json!({"url": "@/l", "form": {"q": "a b"}, "page": offset("at")})).unwrap();
    all(&server, json!({"url": "@/l", "body": "<q at='{at}'/>", "page": offset("at")})).unwrap();
    all(&server, json!({"url": "@/l?at=0", "json": {}, "page": offset("at")})).unwrap();
    let log = server.log();
    let sent: Vec<_> =
        log.iter().skip(1).step_by(2).map(|it| format!("{} {}", it.target, it.body)).collect();
    assert_eq!(
        sent,
        [r#"/l {"q":"x","window":{"from":3}}"#, "/l q=a%20b&at=3", "/l <q at='3'/>", "/l?at=3 {}"]
    );
}

#[test]
fn enough_records_pause_a_list_and_a_larger_wish_resumes_it() {
    let server = Server::start(|request| {
        let start = number(request, "at");
        let next = if start < 6 { "next" } else { "last" };
        Response::json(page(start, 8)).header("Link", format!("<?at={}>; rel={next}", start + 3))
    });
    let source = source(&server, json!({"url": "@/l"}));
    for (enough, is_complete, requests, count) in
        [(4, false, 2, 6), (5, false, 0, 6), (9, true, 1, 8)]
    {
        let answer = answer(&*source, &Question { enough: Some(enough), ..Question::default() });
        assert_eq!((answer.is_complete, answer.requests), (is_complete, requests));
        assert_has(&read(&*answer.records).unwrap(), 0..count);
    }
}

#[test]
fn paging_without_progress_fails() {
    let ignoring =
        Server::start(|_| Response::json(page(0, 9)).header("Link", "</l?p=1>; rel=next"));
    assert_fails(all(&ignoring, by_number(json!({}))), "no progress: page 2");
    assert_fails(all(&ignoring, json!({"url": "@/l"})), "no progress: page 2");
    let circling = Server::start(|request| Response::json(page(number(request, "p") % 2 * 3, 9)));
    assert_fails(all(&circling, by_number(json!({}))), "no progress: page 3");
    let endless = Server::start(|request| Response::json(page(3 * request.number, usize::MAX)));
    let page = json!({"param": "p", "give_up_after": 5});
    assert_fails(all(&endless, json!({"url": "@/l", "page": page})), "not ended after 5 pages");
}

#[test]
fn a_repeat_or_a_404_is_the_end_only_after_a_short_page_or_by_a_setting() {
    for sign in ["repeat", "404"] {
        let server = |length| {
            Server::start(move |request| match number(request, "p") {
                2.. if sign == "404" => Response::new(404, ""),
                number => Response::json(page(3 * number.min(1), length)),
            })
        };
        assert_has(&all(&server(5), by_number(json!({}))).unwrap(), 0..5);
        assert_fails(all(&server(6), by_number(json!({}))), &format!("past_end = \"{sign}\""));
        let page = json!({"param": "p", "start": 0, "past_end": sign});
        assert_has(&all(&server(6), by_number(json!({"page": page}))).unwrap(), 0..6);
    }
}

#[test]
fn the_total_ends_a_list_and_is_held_against_it() {
    let total = || by_number(json!({"total": "meta.count", "record": "items"}));
    let server = Server::start(|request| match request.number {
        1 => Response::json(page(0, 0)),
        _ => Response::json(page(3 * number(request, "p"), 6)),
    });
    assert_has(&all(&server, total()).unwrap(), 0..6);
    assert_eq!(server.targets(), ["/l?p=0", "/l?p=1", "/l?p=1"]);

    let capped = Server::start(|request| Response::json(page(9 * number(request, "p"), 9)));
    assert_fails(all(&capped, total()), "ends after 3 of the 9 records");
    assert_fails(all(&capped, json!({"url": "@/l", "total": "meta.count"})), "set `page`");
    assert_fails(all(&capped, json!({"url": "@/l", "total": "count"})), "mean `meta.count`?");
}

#[test]
fn pages_of_a_shifting_list_give_each_record_once() {
    let server = Server::start(|request| Response::json(page(2 * number(request, "p"), 7)));
    let read = all(&server, by_number(json!({}))).unwrap();
    assert_has(&read, 0..7);
    assert_warns(&read, &["read once"; 3]);
}

#[test]
fn the_records_of_the_first_page_are_looked_for_on_all() {
    let server = Server::start(|request| {
        Response::json(match number(request, "p") {
            0 => json!({"works": items(0..2)}),
            1 => json!({"works": items(2..3), "facets": items(7..9)}),
            _ => json!({"facets": items(7..9)}),
        })
    });
    let read = all(&server, by_number(json!({}))).unwrap();
    assert_has(&read, 0..3);
    assert_warns(&read, &[]);
    assert_fails(all(&server, by_number(json!({"record": "work"}))), "did you mean `works`?");
}

#[test]
fn a_cursor_that_is_not_found_is_a_warning_unless_it_is_null() {
    let server = Server::start(|_| {
        Response::json(json!({"items": items(0..1), "m": {"next": "a", "end": null}}))
    });
    let read = |path| all(&server, json!({"url": "@/l", "page": {"param": "c", "cursor": path}}));
    assert_warns(&read("next").unwrap(), &["did you mean `m.next`?"]);
    assert_warns(&read("continuation").unwrap(), &["only one page was read"]);
    assert_warns(&read("m.end").unwrap(), &[]);
}

#[test]
fn a_cursor_from_the_cache_is_never_sent_to_a_server_that_has_moved_on() {
    let position = AtomicUsize::new(0);
    let server = Server::start(move |request| {
        if request.param("c").is_none() {
            position.store(0, SeqCst);
        }
        let items = page(position.fetch_add(3, SeqCst), 8)["items"].take();
        Response::json(json!({"items": items, "next": "same"}))
    });
    let folder = tempfile::tempdir().unwrap();
    let context = Context { cache: Some(folder.path().into()), ..context() };
    let settings = json!({"url": "@/l", "cache": "1h", "page": {"param": "c", "cursor": "next"}});
    for _ in 0..2 {
        let answer = answer(&*source_in(&context, &server, &settings), &Question::default());
        assert_has(&read(&*answer.records).unwrap(), 0..8);
    }
}
