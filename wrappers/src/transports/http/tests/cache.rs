//! What is cached, and when it is used.

use std::fs;
use std::path::Path;

use super::*;
use crate::live::kept::{Entry, Shelf};
use crate::live::store::DAY;
use crate::testing::files_in;

const FOR_A_DAY: &str = r#"{"cache": "1d", "retries": 0}"#;
const LONG_AGO: &str = "Sat, 01 Jan 2000 00:00:00 GMT";

fn context_at(cache: &Path) -> Context {
    Context { cache: Some(cache.to_owned()), ..context() }
}

/// A client with an empty cache, and that cache.
fn caching(json: &str) -> (Client, tempfile::TempDir) {
    let cache = tempfile::tempdir().unwrap();
    (client_in(&context_at(cache.path()), json), cache)
}

fn replies_in(cache: &tempfile::TempDir) -> Vec<std::path::PathBuf> {
    files_in(&cache.path().join("http"))
}

fn make_older(file: &Path, by: Duration) {
    let file = fs::File::options().write(true).open(file).unwrap();
    file.set_modified(std::time::SystemTime::now() - by).unwrap();
}

#[test]
fn without_a_lifetime_every_use_is_confirmed() {
    for (validator, condition, value) in
        [("ETag", "If-None-Match", "\"1\""), ("Last-Modified", "If-Modified-Since", LONG_AGO)]
    {
        let first = ok("old").header(validator, value).header("Cache-Control", "max-age=999");
        let server = serve([first, Response::new(304, "").header("Link", "<more>"), ok("new")]);
        let (client, _cache) = caching("{}");
        assert_eq!(text(&client, at(&server, "/")), "old");
        let confirmed = fetch(&client, at(&server, "/")).unwrap();
        assert_eq!((&*body(&confirmed), confirmed.status), ("old", 200));
        assert_eq!(confirmed.header("link"), Some("<more>"));
        assert_eq!(server.log()[1].header(condition), Some(value));
        assert_eq!(text(&client, at(&server, "/")), "new");
    }
}

#[test]
fn what_cannot_be_confirmed_is_not_stored() {
    let just_changed = ok("").header("Last-Modified", LONG_AGO).header("Date", LONG_AGO);
    let forbidden = ok("").header("ETag", "\"1\"").header("Cache-Control", "private, no-store");
    let (client, cache) = caching("{}");
    for response in [ok(""), just_changed, forbidden] {
        fetch(&client, at(&serve([response]), "/")).unwrap();
        assert!(replies_in(&cache).is_empty());
    }
}

#[test]
fn within_its_lifetime_a_reply_needs_no_request_even_through_a_redirect() {
    let server = serve([Response::redirect(302, "/b"), ok("old"), ok("new")]);
    let (client, cache) = caching(FOR_A_DAY);
    assert_eq!(text(&client, at(&server, "/")), "old");
    let again = fetch(&client, at(&server, "/")).unwrap();
    assert_eq!((&*body(&again), again.requests, server.log().len()), ("old", 0, 2));
    replies_in(&cache).iter().for_each(|file| make_older(file, DAY * 2));
    assert_eq!(text(&client, at(&server, "/")), "new");
}

#[test]
fn a_request_can_pass_the_cache_by_or_refresh_it() {
    let server = Server::start(|request| ok(&request.number.to_string()));
    let (client, _cache) = caching(FOR_A_DAY);
    let ask = |caching| text(&client, Fetch { caching, ..at(&server, "/") });
    let ways = [Caching::Usual, Caching::Off, Caching::Usual, Caching::Refresh, Caching::Usual];
    assert_eq!(ways.map(ask), ["0", "1", "0", "2", "2"]);
}

#[test]
fn nothing_partial_or_bad_is_cached_nor_the_redirect_to_it() {
    let (client, cache) = caching(FOR_A_DAY);
    for response in [ok("whole").cut_at(2), ok("bad"), Response::new(500, "")] {
        let server = serve([Response::redirect(302, "/b"), response]);
        assert!(fetch_judged(&client, at(&server, "/")).is_err());
        assert!(replies_in(&cache).is_empty());
    }
}

#[test]
fn a_cached_reply_that_is_damaged_or_refused_is_fetched_anew() {
    let server = serve([ok("bad").header("ETag", "\"1\""), ok("good"), ok("mended")]);
    let (client, cache) = caching(FOR_A_DAY);
    fetch(&client, at(&server, "/")).unwrap();
    assert_eq!(body(&fetch_judged(&client, at(&server, "/")).unwrap()), "good");
    assert_eq!(server.log()[1].header("If-None-Match"), None);
    let file = replies_in(&cache).remove(0);
    let mut bytes = fs::read(&file).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    fs::write(file, bytes).unwrap();
    assert_eq!(text(&client, at(&server, "/")), "mended");
}

#[test]
fn other_bodies_and_other_credentials_have_other_entries() {
    let server = Server::start(|request| ok(&request.number.to_string()));
    let cache = tempfile::tempdir().unwrap();
    let ask = |key: &str, body: &'static str| {
        let json = format!(r#"{{"cache": "1d", "headers": {{"X-Key": "{key}"}}}}"#);
        let post = Fetch::post(url(&server.url("/")), "text/plain", body);
        text(&client_in(&context_at(cache.path()), &json), post)
    };
    assert_eq!([ask("a", "x"), ask("b", "x"), ask("a", "y"), ask("a", "x")], ["0", "1", "2", "0"]);
}

#[test]
fn an_echoed_secret_reads_back_and_is_not_on_disk() {
    let server = serve([ok(SECRET).header("Link", SECRET)]);
    let (client, cache) = caching(r#"{"cache": "1d", "headers": {"X-Key": "${KEY}"}}"#);
    fetch(&client, at(&server, "/")).unwrap();
    let again = fetch(&client, at(&server, "/")).unwrap();
    assert_eq!((&*body(&again), again.header("link"), again.requests), (SECRET, Some(SECRET), 0));
    for file in files_in(cache.path()) {
        assert!(!String::from_utf8_lossy(&fs::read(file).unwrap()).contains("s3cr3t"));
    }
}

#[cfg(unix)]
#[test]
fn a_last_good_copy_shares_the_cached_body() {
    let large = "x".repeat(3 << 20);
    let server = serve([ok(&large)]);
    let (client, cache) = caching(FOR_A_DAY);
    let shelf = Shelf::new(&context_at(cache.path()), "works", "", &Secrets::default());
    for links in [2, 3] {
        let blobs = vec![(String::new(), fetch(&client, at(&server, "/")).unwrap().body)];
        shelf.keep(&Entry { blobs, ..Entry::default() }).unwrap();
        let file = fs::metadata(&replies_in(&cache)[0]).unwrap();
        assert_eq!(std::os::unix::fs::MetadataExt::nlink(&file), links);
        assert!(shelf.list().unwrap()[0].0.blobs[0].1.head(u64::MAX).unwrap() == large.as_bytes());
    }
}

#[test]
fn a_read_only_cache_is_left_alone_and_a_blocked_one_is_a_warning() {
    let (server, folder) = (serve([ok("data")]), tempfile::tempdir().unwrap());
    let cache = folder.path().join("cache");
    let read_only = Context { is_read_only: true, ..context_at(&cache) };
    assert_eq!(text(&client_in(&read_only, FOR_A_DAY), at(&server, "/")), "data");
    assert!(!cache.exists());
    fs::write(&cache, "a file is in the way").unwrap();
    let reply = fetch(&client_in(&context_at(&cache), FOR_A_DAY), at(&server, "/")).unwrap();
    assert_eq!(body(&reply), "data");
    assert_has(&reply.warning.unwrap(), &["cannot write"]);
}

#[test]
fn a_long_lifetime_outlasts_the_sweep() {
    let server = serve([ok("old"), ok("new")]);
    let (client, cache) = caching(r#"{"cache": "365d"}"#);
    fetch(&client, at(&server, "/")).unwrap();
    make_older(&replies_in(&cache)[0], DAY * 99);
    super::super::cache::sweep(&cache.path().join("http"), DAY, u64::MAX);
    assert_eq!(text(&client, at(&server, "/")), "old");
}

#[test]
fn the_oldest_replies_go_by_age_and_by_size() {
    let folder = tempfile::tempdir().unwrap();
    for days in 1..=4 {
        fs::write(folder.path().join(days.to_string()), [0; 10]).unwrap();
        make_older(&folder.path().join(days.to_string()), DAY * days);
    }
    super::super::cache::sweep(folder.path(), DAY * 7 / 2, 99);
    assert_eq!(files_in(folder.path()).len(), 3);
    super::super::cache::sweep(folder.path(), DAY * 9, 15);
    assert_eq!(files_in(folder.path()), ["1", "2"].map(|name| folder.path().join(name)));
}
