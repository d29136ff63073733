//! When robots.txt is fetched, and what follows from its status.

use super::*;

fn site(robots: Response) -> Server {
    Server::start(move |request| match request.path() {
        "/robots.txt" => robots.clone(),
        "/moved" => Response::redirect(302, "/private"),
        _ => ok("page"),
    })
}

fn private() -> Server {
    site(ok("User-agent: *\nDisallow: /private"))
}

fn page(server: &Server, path: &str) -> Fetch {
    Fetch { is_crawl: true, ..at(server, path) }
}

#[test]
fn it_is_fetched_once_for_all_sources_and_binds_redirects_too() {
    let (server, context) = (private(), context());
    let source = |path| (client_in(&context, "{}"), page(&server, path));
    let results = fetch_all(["/a", "/private", "/moved"].map(source).into());
    let causes: Vec<_> = results.into_iter().map(|result| Some(result.err()?.cause)).collect();
    assert_eq!(causes, [None, Some(Cause::Robots), Some(Cause::Robots)]);
    let mut targets = server.targets();
    targets[1..].sort();
    assert_eq!(targets, ["/robots.txt", "/a", "/moved"]);
}

#[test]
fn the_setting_overrides_the_kind_of_request() {
    let server = private();
    assert_eq!(text(&client("{}"), at(&server, "/private")), "page");
    assert_eq!(text(&client(r#"{"robots": false}"#), page(&server, "/private")), "page");
    let refused = fetch(&client(r#"{"robots": true}"#), at(&server, "/private"));
    assert_has(&complaint(refused), &["robots.txt forbids", "robots = false"]);
}

#[test]
fn a_missing_file_allows_and_an_unreachable_one_forbids() {
    for status in [401, 403, 404] {
        let server = site(Response::new(status, "User-agent: *\nDisallow: /"));
        assert_eq!(text(&client("{}"), page(&server, "/a")), "page");
    }
    for response in [Response::new(429, ""), Response::new(503, ""), Response::hang_up()] {
        let (server, client) = (site(response), client(r#"{"retries": 0}"#));
        for path in ["/a", "/b"] {
            assert_has(&complaint(fetch(&client, page(&server, path))), &["without robots.txt"]);
        }
        assert_eq!(server.targets(), ["/robots.txt"]);
    }
}

#[test]
fn a_crawl_delay_slows_the_host() {
    let server = site(ok("User-agent: *\nCrawl-delay: 0.3"));
    let start = std::time::Instant::now();
    fetch(&client(r#"{"concurrency": 1}"#), page(&server, "/a")).unwrap();
    assert!(server.log()[1].arrived >= start + millis(300));
}
