//! Statuses, retries, timeouts, sizes and encodings.

use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use super::*;

const NO_RETRIES: &str = r#"{"retries": 0}"#;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn encoded(encoding: &str, bytes: Vec<u8>) -> Response {
    Response::new(200, bytes).header("Content-Encoding", encoding)
}

#[test]
fn a_post_carries_its_body_and_the_headers() {
    let server = serve([ok("fine")]);
    let client = client(r#"{"headers": {"Authorization": "Bearer ${KEY}"}}"#);
    assert_eq!(text(&client, Fetch::post(url(&server.url("/")), "text/plain", "query")), "fine");
    let sent = &server.log()[0];
    assert_eq!((&*sent.method, &*sent.body), ("POST", "query"));
    assert_eq!(sent.header("Content-Type"), Some("text/plain"));
    assert_eq!(sent.header("Authorization"), Some(&*format!("Bearer {SECRET}")));
    assert!(sent.header("User-Agent").unwrap().starts_with("medley/"));
}

#[test]
fn each_passing_fault_is_tried_again() {
    let cut_archive = encoded("gzip", gzip(b"whole")[..18].to_vec());
    let faults = [Response::new(429, ""), Response::new(503, ""), Response::hang_up()];
    let faults = faults.into_iter().chain([ok("whole").cut_at(2), cut_archive]);
    let servers: Vec<Server> = faults.map(|fault| serve([fault, ok("whole")])).collect();
    for reply in fetch_all(servers.iter().map(|server| (client("{}"), at(server, "/"))).collect()) {
        let reply = reply.unwrap();
        assert_eq!((&*body(&reply), reply.requests), ("whole", 2));
    }
}

#[test]
fn the_wait_doubles_and_the_last_failure_is_told_in_full() {
    let server = serve([Response::new(500, "out of\n\x1b order")]);
    let said = complaint(fetch(&client(r#"{"retries": 2}"#), at(&server, "/a?b=1")));
    let parts = ["/a?b=1: ", "500 Internal Server Error", "\"out of order\"", "tried 3 times"];
    assert_has(&said, &parts);
    let log = server.log();
    assert!(log[1].arrived - log[0].arrived >= millis(250));
    assert!(log[2].arrived - log[1].arrived >= millis(500));
}

#[test]
fn other_statuses_are_tried_again_only_on_request() {
    let server = serve([Response::new(403, ""), Response::new(403, ""), ok("fine")]);
    assert_has(
        &complaint(fetch(&client("{}"), at(&server, "/"))),
        &["403", "`headers`", "retry_on"],
    );
    assert_eq!(server.log().len(), 1);
    assert_eq!(text(&client(r#"{"retry_on": [403]}"#), at(&server, "/")), "fine");
}

#[test]
fn a_404_is_a_reply_only_where_one_is_expected() {
    let server = serve([Response::new(404, "unknown")]);
    assert_eq!(fetch(&client("{}"), at(&server, "/")).err().unwrap().cause, Cause::Status(404));
    let expecting = Fetch { may_be_missing: true, ..at(&server, "/") };
    assert!(fetch(&client("{}"), expecting).unwrap().is_missing());
}

#[test]
fn a_part_or_a_confirmation_that_nobody_asked_for_is_no_data() {
    for status in [206, 304] {
        let server = serve([Response::new(status, "")]);
        assert_has(&complaint(fetch(&client("{}"), at(&server, "/"))), &[&status.to_string()]);
    }
}

#[test]
fn a_reply_that_the_judge_refuses_is_tried_again() {
    let server = serve([ok("bad"), ok("bad"), ok("good")]);
    let strict = client(r#"{"retries": 0, "headers": {"X-Key": "${KEY}"}}"#);
    assert_eq!(
        fetch_judged(&strict, at(&server, "/")).err().unwrap().error.message,
        "no good: ${KEY}"
    );
    assert_eq!(body(&fetch_judged(&client("{}"), at(&server, "/")).unwrap()), "good");
}

#[test]
fn no_failure_shows_a_secret_or_half_of_one() {
    let echo = format!("{}{SECRET}", "x".repeat(194));
    let client = client(r#"{"retries": 0, "headers": {"X-Key": "${KEY}"}}"#);
    let refusal = Response::new(401, echo);
    let astray = Response::redirect(302, &format!("ftp://localhost/{SECRET}"));
    for response in
        [refusal.clone(), refusal.cut_at(200), Response::hang_up(), ok("ab").cut_at(1), astray]
    {
        let server = serve([response]);
        let address = server.url("/?key=s3cr3t%2Ft0ken").replace("//", "//ann:pw@");
        let said = complaint(fetch(&client, Fetch::get(url(&address))));
        assert!(
            said.contains("key=${KEY}") && !said.contains("s3c") && !said.contains("pw@"),
            "{said}"
        );
    }
}

#[test]
fn silence_and_a_drip_time_out() {
    let client = client(r#"{"retries": 0, "timeout": "200ms"}"#);
    let drip = ok(&"x".repeat(9000)).dripping(1, millis(20));
    for response in [ok("late").after(millis(60_000)), drip] {
        let said = complaint(fetch(&client, at(&serve([response]), "/")));
        assert_has(&said, &["timed out", "200ms", "`timeout`"]);
    }
}

#[test]
fn a_download_that_flows_may_outlast_the_timeout() {
    let server = serve([ok(&"x".repeat(250_000)).dripping(10_000, millis(100))]);
    let client = client(r#"{"retries": 0, "timeout": "2s"}"#);
    assert_eq!(text(&client, at(&server, "/")).len(), 250_000);
}

#[test]
fn compressed_replies_are_unpacked_whole_or_not_at_all() {
    let mut deflate = ZlibEncoder::new(Vec::new(), Compression::fast());
    deflate.write_all(b"plain").unwrap();
    let deflate = deflate.finish().unwrap();
    let zstd = |bytes: &[u8]| zstd::encode_all(bytes, 1).unwrap();
    for (encoding, bytes) in [
        ("gzip", [gzip(b"pla"), gzip(b"in")].concat()),
        ("deflate", deflate[2..deflate.len() - 4].to_vec()),
        ("deflate", deflate),
        ("zstd", [zstd(b"pla"), zstd(b"in")].concat()),
        ("zstd, GZIP", gzip(&zstd(b"plain"))),
    ] {
        let cut = bytes[..bytes.len() - 2].to_vec();
        let server = serve([encoded(encoding, bytes), encoded(encoding, cut)]);
        assert_eq!(text(&client(NO_RETRIES), at(&server, "/")), "plain");
        assert_has(&complaint(fetch(&client(NO_RETRIES), at(&server, "/"))), &["cut off"]);
        assert_eq!(server.log()[0].header("Accept-Encoding"), Some("gzip, deflate, zstd"));
    }
    let unknown = serve([encoded("br", vec![1])]);
    assert_has(&complaint(fetch(&client("{}"), at(&unknown, "/"))), &["`br`"]);
}

#[test]
fn an_error_page_is_quoted_unpacked_and_without_its_markup() {
    let page = gzip(b"<!DOCTYPE html><html><style>p {}</style><p>No such <b>filter</b></html>");
    let server = serve([Response::new(400, page).header("Content-Encoding", "gzip")]);
    assert_has(&complaint(fetch(&client("{}"), at(&server, "/"))), &["\"No such filter\""]);
}

#[test]
fn the_cap_on_size_counts_unpacked_bytes() {
    let client = client(r#"{"max_size": "10kB"}"#);
    assert_eq!(text(&client, at(&serve([ok(&"x".repeat(10_000))]), "/")).len(), 10_000);
    for response in [ok(&"x".repeat(10_001)), encoded("gzip", gzip(&[0; 100_000]))] {
        let server = serve([response]);
        assert_has(&complaint(fetch(&client, at(&server, "/"))), &["`max_size`", "10kB"]);
        assert_eq!(server.log().len(), 1);
    }
}

#[test]
fn large_replies_arrive_side_by_side_and_intact() {
    let large = |path: &str| path.repeat(1_300_000);
    let server = Server::start(move |request| ok(&large(request.path())));
    let client = client("{}");
    let replies = fetch_all(["/a", "/b"].map(|path| (client.clone(), at(&server, path))).into());
    for (reply, path) in replies.into_iter().zip(["/a", "/b"]) {
        let document = reply.unwrap().body.document(path);
        assert!(document.head(usize::MAX).unwrap() == large(path).as_bytes());
    }
}
