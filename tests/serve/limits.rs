use std::time::Duration;

use tempfile::TempDir;

use crate::library;
use crate::mock::{Response, Server};
use crate::server::{Reply, Served, encoded, eventually};

const RUNNING: &str = "medley_queries_running";
const STUCK: &str = "GET /api/query?q=select+W+from+web+W";

fn ended(served: &Served, ending: &str) -> f64 {
    served.metric(&format!("medley_queries_total{{ending=\"{ending}\"}}"))
}

/// The source `web` never answers, and `numbers` has 600 rows.
fn slow_library() -> (Server, TempDir) {
    let service = Server::start(|_| Response::json("[]").after(Duration::from_secs(600)));
    let url = service.url("/");
    let project = library(&format!(
        "sources.numbers.path = 'n.csv'\nsources.web = {{ url = '{url}', timeout = '10m' }}"
    ));
    let rows: String = (0..600).map(|number| format!("{number},{}\n", "x".repeat(100))).collect();
    std::fs::write(project.path().join("n.csv"), format!("n,text\n{rows}")).unwrap();
    (service, project)
}

#[test]
fn a_query_stops_when_its_client_leaves() {
    let (service, project) = slow_library();
    let served = Served::start(project.path(), &["--max-queries", "1", "--query-timeout", "10m"]);
    let connection = served.send(STUCK, &[], "");
    eventually(|| !service.log().is_empty());
    let waiting = served.send("GET /api/objects?view=book", &[], "");
    eventually(|| served.metric("medley_queries_waiting") == 1.0);
    assert_eq!((served.metric(RUNNING), served.get("/healthz").status), (1.0, 200));
    drop(connection);
    assert_eq!(Reply::read(waiting).records().len(), 3);
    assert_eq!(ended(&served, "abandoned"), 1.0);
}

#[test]
fn a_query_stops_at_its_time_limit() {
    let (_service, project) = slow_library();
    let served = Served::start(project.path(), &["--query-timeout", "1s"]);
    assert_eq!(served.ask(STUCK, &[], "").refusal(422), "the request passed its time limit of 1s");
    assert_eq!((served.metric(RUNNING), ended(&served, "timeout")), (0.0, 1.0));
}

#[test]
fn a_client_that_stops_reading_loses_its_turn_and_can_tell() {
    let (_service, project) = slow_library();
    let served = Served::start(project.path(), &["--query-timeout", "10s"]);
    let wide = format!(
        "select A.n, B.n as m, '{}' as pad from numbers A, numbers B where B.n < 20",
        "y".repeat(3000)
    );
    let connection = served.send(&format!("GET /api/query?q={}", encoded(&wide)), &[], "");
    eventually(|| ended(&served, "timeout") == 1.0);
    let reply = Reply::read(connection);
    assert_eq!((reply.status, reply.is_whole, served.metric(RUNNING)), (200, false, 0.0));
}

#[test]
fn a_query_stops_at_its_memory_limit() {
    let (_service, project) = slow_library();
    let served = Served::start(project.path(), &["--query-memory", "1MB", "--query-timeout", "2m"]);
    let growing = "<_w {<t T>}> :- <row {<text T>}>@numbers. <_w {<t concat(T, T)>}> :- <_w {<t T>}>. \
                   <answer {<n length(T)>}> :- <_w {<t T>}>.";
    let reply = served.query(growing);
    assert!(
        reply.refusal(422).contains("does not fit") && reply.body.contains("--query-memory"),
        "{reply:?}"
    );
    assert_eq!(served.query("select title from book").records().len(), 3);
}

#[test]
fn a_full_queue_refuses_at_once() {
    let (_service, project) = slow_library();
    let served = Served::start(project.path(), &["--max-queries", "1", "--query-timeout", "10m"]);
    let mut connections = vec![served.send(STUCK, &[], "")];
    eventually(|| served.metric(RUNNING) == 1.0);
    connections.extend((0..256).map(|_| served.send(STUCK, &[], "")));
    eventually(|| served.metric("medley_queries_waiting") == 256.0);
    let reply = served.query("select title from book");
    assert_eq!((reply.status, reply.header("retry-after")), (503, Some("1")));
}

#[test]
fn clients_together_keep_to_a_sources_limits() {
    let service =
        Server::start(|_| Response::json("[{\"a\": 1}]").after(Duration::from_millis(100)));
    let project =
        library(&format!("sources.web = {{ url = '{}', concurrency = 1 }}", service.url("/")));
    let served = Served::start(project.path(), &[]);
    let connections: Vec<_> = (0..6).map(|_| served.send(STUCK, &[], "")).collect();
    assert!(connections.into_iter().all(|it| Reply::read(it).records().len() == 1));
    assert_eq!((service.log().len(), service.most_at_once()), (6, 1));
}

#[test]
fn fifty_clients_each_get_their_own_answer() {
    let project = library("");
    let served = Served::start(project.path(), &["--query-timeout", "2m"]);
    let ask = |number| {
        served.send(&format!("GET /api/query?q=select+{number}+as+n+from+book+limit+1"), &[], "")
    };
    for (number, connection) in (0..50).map(ask).collect::<Vec<_>>().into_iter().enumerate() {
        assert_eq!(Reply::read(connection).records()[0]["n"], number);
    }
}
