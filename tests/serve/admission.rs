use serde_json::json;

use crate::library;
use crate::server::{Served, medley};

#[test]
fn another_address_needs_a_token() {
    let project = library("");
    for (token, message) in [(None, "needs a token"), (Some(" "), "the token is empty")] {
        let mut command = medley(project.path(), &["serve", "--port", "0", "--host", "0.0.0.0"]);
        let output = command.envs(token.map(|token| ("MEDLEY_TOKEN", token))).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message));
    }
}

#[test]
fn a_token_guards_all_that_tells_of_the_project() {
    let project = library("");
    std::fs::write(project.path().join("token"), "a-token-of-some-length\n").unwrap();
    let served = Served::start(project.path(), &["--token-file", "token", "--allow-edit"]);
    for (path, methods) in served.get("/openapi.json").json()["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().filter(|_| path != "/healthz") {
            let line = format!("{} {}", method.to_uppercase(), path.replace("{line}", "1"));
            assert_eq!(served.ask(&line, &[], "").status, 401, "{line}");
        }
    }
    let with = |header| served.ask("GET /api/project", &[header], "").status;
    assert_eq!(with("Authorization: bearer a-token-of-some-length"), 200);
    assert_eq!(with("Authorization: Bearer a-token-of-some-lengt"), 401);
    assert_eq!(with("Authorization: Basic a-token-of-some-length"), 401);
    assert_eq!([served.get("/healthz").status, served.get("/").status], [200, 200]);
}

#[test]
fn host_and_origin_are_checked() {
    let project = library("");
    let served = Served::start(project.path(), &["--allow-host", "Data.example.org"]);
    let own = format!("Origin: {}", served.url());
    for (headers, status) in [
        (&["Host: localhost:9"][..], 200),
        (&["Host: [::1]:9"], 200),
        (&["Host: data.example.org"], 200),
        (&["Host: other.example.org"], 403),
        (&["Host: localhost.example.org"], 403),
        (&["Host: a@localhost"], 403),
        (&["Host: 192.0.2.1"], 403),
        (&[own.as_str(), "Sec-Fetch-Site: same-origin"], 200),
        (&["Origin: https://data.example.org"], 200),
        (&["Origin: http://127.0.0.1:9"], 403),
        (&["Origin: https://other.example.org"], 403),
        (&["Origin: null"], 403),
        (&["Sec-Fetch-Site: cross-site"], 403),
    ] {
        assert_eq!(served.ask("GET /api/server", headers, "").status, status, "{headers:?}");
    }
    assert_eq!(served.ask("GET /", &["Host: other.example.org"], "").status, 403);
}

#[test]
fn nothing_changes_without_leave() {
    let project = library("");
    let served = Served::start(project.path(), &[]);
    for line in ["POST /api/runs", "POST /api/edits", "DELETE /api/edits/3", "POST /api/categories"]
    {
        assert_eq!(served.ask(line, &[], "{}").refusal(403), "this server is read-only");
    }
}

#[test]
fn a_request_cannot_name_a_file_or_a_url() {
    let service =
        crate::mock::Server::start(|_| crate::mock::Response::json("[{\"word\": \"s3cret\"}]"));
    let project = library("");
    for name in ["private.csv", "private"] {
        std::fs::write(project.path().join(name), "word\ns3cret\n").unwrap();
    }
    let served = Served::start(project.path(), &[]);
    for name in ["private.csv", "private", "-", &service.url("/")] {
        let name = crate::server::encoded(name);
        for target in [
            format!("/api/shape?source={name}"),
            format!("/api/shape?view={name}"),
            format!("/api/objects?view={name}"),
            format!("/api/query?q=select+R+from+`{name}`+R").replace('`', "%60"),
            format!("/api/query?q=select+R+from+private+R&source={name}"),
            format!("/api/query?q=select+B+from+book+B&output={name}"),
            format!("/api/matches?known={name}"),
            format!("/workbench/..%2F..%2F{name}"),
        ] {
            let reply = served.get(&target);
            assert!(
                matches!(reply.status, 400 | 404) && !reply.body.contains("s3cret"),
                "{target}"
            );
        }
    }
    assert_eq!(served.get("/workbench/..%2F..%2FCargo.toml").status, 404);
    assert!(service.log().is_empty());
    let large = json!({"q": " ".repeat(3 << 20)});
    assert_eq!(served.post("/api/query", large).status, 413);
}

#[test]
fn a_browser_runs_nothing_in_an_answer() {
    let project = library("");
    let reply =
        Served::start(project.path(), &[]).get("/api/query?q=select+title+from+book&format=xml");
    assert!(reply.header("content-security-policy").unwrap().starts_with("sandbox;"));
    assert_eq!(reply.header("x-content-type-options"), Some("nosniff"));
}
