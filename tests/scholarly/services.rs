//! Stand-ins for Crossref, OpenAlex, DBLP and arXiv, with the habits that trip their clients.
//!
//! The papers are real. The counts, abstracts and links are made up.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use serde_json::{Value as Json, json};

use crate::mock::{Request, Response, Server, decode};

/// How many made-up papers each service has, besides those of the library.
pub const MANY: usize = 1100;
pub const ODD_DOI: &str = "10.1000/a,b";

fn number(request: &Request, name: &str, default: usize) -> usize {
    request.param(name).map_or(default, |text| text.parse().unwrap())
}

fn crossref_works() -> Vec<Json> {
    let work = |doi: &str, kind: &str, container: &str, date: Json, page: &str| {
        json!({"DOI": doi, "type": kind, "title": [format!("Title of {doi}")], "page": page,
               "volume": "13", "issue": "6", "publisher": "A Society",
               "container-title": [container], "issued": {"date-parts": [date]}})
    };
    let article = "journal-article";
    let mut works = vec![
        work(
            "10.1145/362384.362685",
            article,
            "Communications of the ACM",
            json!([1970, 6]),
            "377-387",
        ),
        work(
            "10.1109/icde.1995.380386",
            "proceedings-article",
            "Data Engineering",
            json!([null]),
            "251-260",
        ),
        work("10.1007/s007990050005", article, "Digital Libraries", json!([1997, 4, 1]), "68-88"),
        work(
            "10.1137/S0097539795293172",
            article,
            "SIAM Journal on Computing",
            json!([1997]),
            "1484-1509",
        ),
        work(ODD_DOI, article, "Odd Journal", json!([2001]), "1"),
    ];
    for n in 0..MANY {
        works.push(work(&format!("10.1000/{n}"), article, "Many", json!([2000]), "1"));
        works.last_mut().unwrap()["ISSN"] = json!(["1432-5012"]);
    }
    works
}

/// A repeated filter is ORed. The cursor never changes, and the last page has it too.
pub fn crossref(is_down: Arc<AtomicBool>) -> Server {
    let (works, position) = (crossref_works(), AtomicUsize::new(0));
    let has_doi = |work: &Json, doi: &str| work["DOI"].as_str().unwrap().eq_ignore_ascii_case(doi);
    Server::start(move |request| {
        if is_down.load(SeqCst) {
            return Response::new(503, "<html><body>Try again later</body></html>");
        }
        if let Some(doi) = request.path().strip_prefix("/works/") {
            return match works.iter().find(|work| has_doi(work, &decode(doi))) {
                Some(work) => Response::json(json!({"status": "ok", "message": work})),
                None => Response::new(404, "Resource not found."),
            };
        }
        let filter = request.param("filter").unwrap();
        let Some(filters) =
            filter.split(',').map(|it| it.split_once(':')).collect::<Option<Vec<_>>>()
        else {
            return Response::new(400, "filter-not-available");
        };
        let fits = |work: &&Json| {
            filters.iter().any(|&(name, value)| match name {
                "doi" => has_doi(work, value),
                _ => work["ISSN"][0] == value,
            })
        };
        let (found, rows): (Vec<_>, _) =
            (works.iter().filter(fits).collect(), number(request, "rows", 20));
        let start = match request.param("cursor").as_deref() {
            None => 0,
            Some("*") => {
                position.store(rows, SeqCst);
                0
            }
            Some("Dn+F/1=") => position.fetch_add(rows, SeqCst),
            Some(_) => return Response::new(400, "cursor-invalid"),
        };
        let items: Vec<_> = found.iter().skip(start).take(rows).collect();
        let message =
            json!({"total-results": found.len(), "next-cursor": "Dn+F/1=", "items": items});
        Response::json(json!({"status": "ok", "message-type": "work-list", "message": message}))
    })
}

/// It gives DOIs as links and out of order, has one paper twice, and refuses the first request.
pub fn openalex() -> Server {
    let work = |doi: &str, count: usize| {
        json!({"doi": format!("https://doi.org/{doi}"), "cited_by_count": count,
               "open_access": {"oa_url": (count > 100).then_some("https://example.org/free.pdf")}})
    };
    Server::start(move |request| {
        let refuse =
            |status, why| Response::new(status, json!({"error": why, "message": why}).to_string());
        if request.number == 0 {
            return refuse(403, "too fast");
        } else if request.param("api_key").is_some_and(|key| key.is_empty()) {
            return refuse(401, "invalid key");
        } else if request.path() == "/works/W1" {
            return Response::json(work(ODD_DOI, 3));
        } else if request.path().starts_with("/works/doi:") {
            return Response::redirect(301, "/works/W1");
        }
        let filter = request.param("filter").unwrap();
        let dois: Vec<_> = match filter.strip_prefix("doi:") {
            Some(list) => list.split('|').map(str::to_owned).collect(),
            None => (0..MANY).map(|n| format!("10.1000/{n}")).collect(),
        };
        let size = number(request, "per_page", 25);
        if filter.contains(',') || filter.split('|').count() > 100 || size > 100 {
            return refuse(400, "invalid query");
        }
        let counts = |doi: &str| match doi {
            "10.1145/362384.362685" => &[12, 5000][..],
            "10.1007/s007990050005" => &[],
            _ => &[7],
        };
        let found: Vec<_> =
            dois.iter().rev().flat_map(|doi| counts(doi).iter().map(|n| work(doi, *n))).collect();
        let start = request.param("cursor").and_then(|it| it.parse().ok()).unwrap_or(0);
        let results: Vec<_> = found.iter().skip(start).take(size).collect();
        let next = (!results.is_empty()).then(|| (start + size).to_string());
        Response::json(
            json!({"meta": {"count": found.len(), "next_cursor": next}, "results": results}),
        )
    })
}

/// It starts overloaded, caps a page at 100 without a word, and leaves out `hit` if there is none.
pub fn dblp() -> Server {
    let hit = |key: &str, title: &str, year: &str, venue: &str, author: Json| {
        let doi = (key == "journals/jodl/AbiteboulQMWW97").then_some("10.1007/S007990050005");
        json!({"info": {"key": key, "title": title, "year": year, "venue": venue, "doi": doi,
                        "authors": {"author": author}}})
    };
    let lorel = "The Lorel Query Language for Semistructured Data.";
    let authors =
        || json!([{"@pid": "a/1", "text": "Serge Abiteboul"}, {"text": "Jennifer Widom 0001"}]);
    let mut hits = vec![
        hit("journals/corr/Lorel", lorel, "1997", "CoRR", authors()),
        hit("conf/x/Namesake97", lorel, "1997", "X", json!({"text": "Other Writer"})),
        hit("conf/x/Reprint99", lorel, "1999", "X", authors()),
        hit("conf/x/Sequel97", &format!("Beyond {lorel}"), "1997", "X", authors()),
        hit("journals/jodl/AbiteboulQMWW97", lorel, "1997", "Int. J. Digit. Libr.", authors()),
    ];
    hits.extend(
        (0..MANY).map(|n| hit(&format!("k{n}"), &format!("Many {n}."), "2000", "X", authors())),
    );
    Server::start(move |request| {
        if request.number == 0 {
            return Response::new(429, "").header("Retry-After", 1);
        }
        let words = request.param("q").unwrap().to_lowercase();
        let fits = |hit: &&Json| {
            let title = hit["info"]["title"].as_str().unwrap().to_lowercase();
            words.split(' ').all(|word| title.contains(word))
        };
        let found: Vec<_> = hits.iter().filter(fits).collect();
        let size = number(request, "h", 30).min(100);
        let page: Vec<_> = found.iter().skip(number(request, "f", 0)).take(size).collect();
        let mut list = json!({"@total": found.len().to_string(), "@sent": page.len().to_string()});
        if !page.is_empty() {
            list["hit"] = json!(page);
        }
        Response::json(json!({"result": {"status": {"@code": "200"}, "hits": list}}))
    })
}

/// It gives ids as links with a version, errors as entries, and one empty page in mid-list.
pub fn arxiv() -> Server {
    let has_stumbled = AtomicBool::new(false);
    let feed = |total: usize, entries: String| {
        let namespaces = "xmlns='http://www.w3.org/2005/Atom' \
                          xmlns:arxiv='http://arxiv.org/schemas/atom' \
                          xmlns:opensearch='http://a9.com/-/spec/opensearch/1.1/'";
        let total = format!("<opensearch:totalResults>{total}</opensearch:totalResults>");
        Response::ok(
            "application/atom+xml",
            format!("<feed {namespaces}><id>q</id>{total}{entries}</feed>"),
        )
    };
    let entry = |id: &String| {
        let doi = if id == "quant-ph/9508027" {
            "<arxiv:doi>10.1137/S0097539795293172</arxiv:doi>"
        } else {
            ""
        };
        format!(
            "<entry><id>http://arxiv.org/abs/{id}v2</id><title>T</title>\
             <summary>  About\n  {id}.\n</summary>\
             <arxiv:primary_category term='cs.CL'/>{doi}</entry>"
        )
    };
    Server::start(move |request| {
        let ids: Vec<_> = match (request.param("id_list"), request.param("search_query")) {
            (Some(list), _) => list.split(',').map(str::to_owned).collect(),
            (_, Some(query)) if query.contains(':') => {
                (0..MANY).map(|n| format!("2001.{n:05}")).collect()
            }
            _ => {
                let id = "<id>http://arxiv.org/api/errors#bad_query</id>";
                return feed(
                    1,
                    format!("<entry>{id}<title>Error</title><summary>bad query</summary></entry>"),
                );
            }
        };
        let start = number(request, "start", 0);
        if start > 0 && !has_stumbled.swap(true, SeqCst) {
            return feed(0, String::new());
        }
        feed(
            ids.len(),
            ids.iter().skip(start).take(number(request, "max_results", 10)).map(entry).collect(),
        )
    })
}
