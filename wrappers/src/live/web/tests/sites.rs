//! Web pages: their links, their detail pages and robots.txt.

use oem::Label;

use super::*;

/// A shop whose list links to the given `pages`.
pub fn shop(pages: &'static [&str]) -> Server {
    Server::start(move |request| match request.path() {
        "/robots.txt" => Response::ok("text/plain", "User-agent: *\nDisallow: /shop/private"),
        "/" => Response::redirect(302, "/shop/list"),
        "/shop/list" | "/shop/private" => Response::html(
            pages.iter().map(|page| format!("<p><a href='{page}'>x</a></p>")).collect::<String>(),
        ),
        "/shop/gone" => Response::new(404, ""),
        "/shop/down" => Response::new(500, ""),
        path => Response::html(format!("<h1>\"{}\"</h1>", &path[6..])),
    })
}

pub fn following() -> Json {
    let follow = json!({"link": "link", "fields": {"name": "h1"}});
    let fields = json!({"link": "a @href"});
    json!({"url": "@/", "record": "p", "fields": fields, "follow": follow, "retries": 0})
}

#[test]
fn links_that_come_round_end_the_list() {
    let server = Server::start(|request| {
        let n = number(request, "p");
        Response::html(format!(
            "<p><b>{n}</b></p><a class=next href='?p={}#top'>on</a>",
            (n + 1) % 3
        ))
    });
    let page = json!({"next": "a.next @href"});
    let settings = json!({"url": "@/l", "record": "p", "fields": {"n": "b"}, "page": page});
    assert_has(&all(&server, settings).unwrap(), 0..3);
}

#[test]
fn each_detail_page_is_fetched_once_and_only_if_it_is_read() {
    let server = shop(&["a", "b", "a#reviews"]);
    let source = source(&server, following());
    let links_only = Request { labels: Some(vec![Label::new("link")]) };
    answer(&*source, &Question { request: links_only, ..Question::default() });
    assert_eq!(server.targets(), ["/robots.txt", "/", "/shop/list"]);

    let records = answer(&*source, &Question::default()).records;
    let record = |link, name| format!("link={} name=\"{name}\"", server.url(link));
    let expected = [record("/shop/a", "a"), record("/shop/b", "b"), record("/shop/a#reviews", "a")];
    assert_eq!(pairs(&read(&*records).unwrap()), expected);
    assert_eq!(server.log().len(), 7);
    let names_only = Request { labels: Some(vec![Label::new("name")]) };
    assert_eq!(pairs(&Collected::read(records.open(&names_only).unwrap()).unwrap()), expected);
}

#[test]
fn a_dead_or_refused_link_keeps_its_record_and_an_outage_fails() {
    let server = shop(&["gone", "private", "file:///a.html", "a"]);
    let read = all(&server, following()).unwrap();
    assert_eq!(read.lines.len(), 4);
    assert_warns(&read, &["answered 404", "robots.txt forbids", "outside the source's origin"]);
    assert!(!server.targets().contains(&"/shop/private".to_owned()));
    assert_fails(all(&shop(&["a", "down"]), following()), "500");
}

#[test]
fn robots_txt_binds_web_pages_even_when_the_format_is_guessed() {
    let server = shop(&["a"]);
    assert_fails(all(&server, json!({"url": "@/shop/private", "format": "html"})), "robots.txt");
    assert_eq!(server.targets(), ["/robots.txt"]);
    assert_fails(all(&server, json!({"url": "@/shop/private", "record": "p"})), "robots.txt");
    assert!(all(&server, json!({"url": "@/shop/private", "record": "p", "robots": false})).is_ok());
}
