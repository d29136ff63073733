//! Rate, concurrency and pauses.

use std::time::{Instant, SystemTime};

use futures_util::FutureExt;

use super::*;
use crate::transports::http::exchange::retry_after;

pub fn many(client: &Client, server: &Server, count: usize) -> Vec<(Client, Fetch)> {
    (0..count).map(|n| (client.clone(), at(server, &format!("/{n}")))).collect()
}

/// A request can arrive late but never early, so each is measured from `start`.
#[track_caller]
pub fn assert_spaced(requests: &[Request], start: Instant, interval: Duration) {
    for (n, request) in requests.iter().enumerate() {
        assert!(request.arrived >= start + interval * n as u32, "request {n} came early");
    }
}

#[test]
fn the_strictest_rate_binds_every_source_on_the_host() {
    let (server, context) = (serve([ok("")]), context());
    client_in(&context, r#"{"rate": "20/s"}"#).announce(&url(&server.url("/")));
    let mut all = many(&client_in(&context, r#"{"rate": "500/s"}"#), &server, 3);
    all.extend(many(&client_in(&context, "{}"), &server, 3));
    let start = Instant::now();
    assert!(fetch_all(all).iter().all(Result::is_ok));
    assert_spaced(&server.log(), start, millis(50));
}

#[test]
fn retries_and_redirects_keep_to_the_rate() {
    let server = serve([Response::new(500, ""), Response::redirect(302, "/b"), ok("")]);
    let start = Instant::now();
    assert_eq!(fetch(&client(r#"{"rate": "1/400ms"}"#), at(&server, "/")).unwrap().requests, 3);
    assert_spaced(&server.log(), start, millis(400));
}

#[test]
fn the_strictest_concurrency_binds_every_source_on_the_host() {
    let (server, context) = (serve([ok("").after(millis(30))]), context());
    let mut all = many(&client_in(&context, r#"{"concurrency": 2}"#), &server, 5);
    all.extend(many(&client_in(&context, r#"{"concurrency": 9}"#), &server, 5));
    assert!(fetch_all(all).iter().all(Result::is_ok));
    assert!(server.most_at_once() <= 2);
}

#[test]
fn a_limit_that_drops_takes_hold_as_requests_end() {
    let host = Hosts::default().of(&url("http://example.org"), None);
    let slot = || host.clone().slot().now_or_never();
    let (first, second) = (slot(), slot());
    host.restrict(None, Some(1));
    drop(first);
    assert!(slot().is_none());
    drop(second);
    assert!(slot().is_some());
}

#[test]
fn sources_that_set_nothing_do_not_hold_each_other_up() {
    let together = std::sync::Barrier::new(16);
    let server = Server::start(move |_| {
        together.wait();
        ok("")
    });
    let context = context();
    let source = |_| many(&client_in(&context, r#"{"retries": 0}"#), &server, 16);
    assert!(fetch_all((0..2).flat_map(source).collect()).iter().all(Result::is_ok));
    assert_eq!(server.most_at_once(), 16);
}

#[test]
fn a_request_keeps_its_turn_through_its_retries() {
    let server = serve([Response::new(500, ""), ok("")]);
    fetch_all(many(&client(r#"{"concurrency": 1}"#), &server, 3));
    assert_eq!(server.targets(), ["/0", "/0", "/1", "/2"]);
}

#[test]
fn retry_after_pauses_the_whole_host_and_no_burst_follows() {
    let server = serve([Response::new(429, "").header("Retry-After", 1), ok("")]);
    let context = context();
    assert!(fetch(&client_in(&context, r#"{"retries": 0}"#), at(&server, "/")).is_err());
    fetch_all(many(&client_in(&context, r#"{"rate": "10/s"}"#), &server, 3));
    let log = server.log();
    assert_eq!(log.len(), 4);
    assert_spaced(&log[1..], log[0].arrived + millis(1000), millis(100));
}

#[test]
fn a_pause_of_hours_fails_and_spares_the_host() {
    let server = serve([Response::new(429, "budget spent").header("Retry-After", 7 * 3600)]);
    for result in fetch_all(many(&client(r#"{"concurrency": 1}"#), &server, 2)) {
        assert_has(&complaint(result), &["7 hours", "Retry-After"]);
    }
    assert_eq!(server.log().len(), 1);
}

#[test]
fn retry_after_is_seconds_or_a_date_by_the_servers_clock() {
    let pause = |text: &str| {
        let now = httpdate::fmt_http_date(SystemTime::UNIX_EPOCH);
        let headers = [("date", &*now), ("retry-after", text)];
        retry_after(
            &headers.iter().map(|(k, v)| (k.parse().unwrap(), v.parse().unwrap())).collect(),
        )
    };
    assert_eq!(pause("2"), Some(millis(2000)));
    assert_eq!(pause("Thu, 01 Jan 1970 00:00:09 GMT"), Some(millis(9000)));
    assert!(pause(&"9".repeat(400)).is_some());
    assert_eq!(["-1", "soon", "NaN"].map(pause), [None; 3]);
}
