//! Where redirects and links may lead, and what goes with them.

use super::*;
use crate::transports::http::origin::{Allowed, is_trusted};

fn allowing(server: &Server) -> Client {
    client(&format!(r#"{{"allow": ["{}"], "headers": {{"X-Key": "${{KEY}}"}}}}"#, server.url("")))
}

#[test]
fn only_307_and_308_repeat_a_post() {
    for (status, expected) in
        [(301, "GET"), (302, "GET"), (303, "GET"), (307, "POSTq"), (308, "POSTq")]
    {
        let server = serve([Response::redirect(status, "../new#top"), ok("")]);
        let post = Fetch::post(url(&server.url("/a/old")), "text/plain", "q");
        assert_eq!(fetch(&client("{}"), post).unwrap().url.as_str(), server.url("/new"));
        let second = server.log().remove(1);
        assert_eq!(second.method + &second.body, expected);
    }
}

#[test]
fn a_circle_or_a_redirect_to_nowhere_fails() {
    let circle = serve([Response::redirect(302, "/")]);
    assert_has(&complaint(fetch(&client("{}"), at(&circle, "/"))), &["10 redirects"]);
    let nowhere = serve([Response::new(301, "")]);
    assert_has(&complaint(fetch(&client("{}"), at(&nowhere, "/"))), &["not where to go"]);
}

#[test]
fn another_origin_needs_allow() {
    let other = serve([ok("")]);
    let home = serve([Response::redirect(302, &other.url("/x"))]);
    for request in [at(&home, "/"), at(&home, "/").follow(url(&other.url("/x")))] {
        let result = fetch(&client("{}"), request);
        assert_eq!(result.as_ref().err().unwrap().cause, Cause::NotAllowed);
        assert_has(&complaint(result), &[&format!("allow = [\"{}\"]", other.url(""))]);
    }
    assert!(other.log().is_empty());
}

#[test]
fn a_local_file_is_never_followed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let link = Url::from_file_path(file.path()).unwrap();
    let home = serve([Response::redirect(302, link.as_str())]);
    for request in [at(&home, "/"), at(&home, "/").follow(link)] {
        assert_has(&complaint(fetch(&client("{}"), request)), &["not on the web"]);
    }
}

#[test]
fn credentials_stay_with_their_origin() {
    let other = serve([ok("there")]);
    let away = Response::redirect(302, &other.url("/").replace("//", "//bob:pw@"));
    let home = serve([Response::redirect(302, "/next"), away]);
    let with_user = url(&home.url("/").replace("//", "//ann:pw@"));
    assert_eq!(text(&allowing(&other), Fetch::get(with_user)), "there");
    let sent = |request: &Request| {
        ["X-Key", "Authorization", "Referer"].map(|h| request.header(h).is_some())
    };
    assert_eq!(home.log().iter().map(sent).collect::<Vec<_>>(), [[true, true, false]; 2]);
    assert_eq!(sent(&other.log()[0]), [false; 3]);
}

#[test]
fn a_body_crosses_origins_only_without_a_secret() {
    let other = serve([ok("there")]);
    let home = serve([Response::redirect(307, &other.url("/"))]);
    let post = |body| Fetch::post(url(&home.url("/")), "text/plain", body);
    assert_has(&complaint(fetch(&allowing(&other), post("key=s3cr3t%2Ft0ken"))), &["secret"]);
    assert!(other.log().is_empty());
    assert_eq!(text(&allowing(&other), post("q=1")), "there");
}

#[test]
fn hosts_that_redirect_to_each_other_do_not_block_each_other() {
    let relay = |request: &Request| match request.param("to") {
        Some(to) => Response::redirect(302, &to).after(millis(50)),
        None => ok(""),
    };
    let (a, b) = (Server::start(relay), Server::start(relay));
    let client =
        client(&format!(r#"{{"concurrency": 1, "allow": ["{}", "{}"]}}"#, a.url(""), b.url("")));
    let cross = |from, to: &Server| (client.clone(), at(from, &format!("/?to={}", to.url("/"))));
    assert!(fetch_all(vec![cross(&a, &b), cross(&b, &a)]).iter().all(Result::is_ok));
}

#[test]
fn a_host_may_move_up_to_https_and_not_down() {
    let (plain, secure) = (url("http://a.test/"), url("https://a.test/"));
    let allowed = Allowed::new(&[]).unwrap();
    assert!(allowed.permits(&plain, &plain, &secure) && is_trusted(&plain, &secure));
    assert!(!allowed.permits(&secure, &secure, &plain) && !is_trusted(&secure, &plain));
    assert!(!allowed.permits(&plain, &secure, &plain));
    assert!(!allowed.permits(&plain, &plain, &url("https://b.a.test/")));
    assert!(!is_trusted(&plain, &url("https://a.test:8443/")));
}
