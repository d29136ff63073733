use std::sync::{Mutex, mpsc};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::json;

use crate::mock::{Response, Server};
use crate::server::{Served, encoded, eventually, medley, project};
use crate::{library, printed};

#[test]
fn edits_are_saved_applied_and_undone() {
    let project = library("");
    let served = Served::start(project.path(), &["--allow-edit"]);
    assert_eq!(served.post("/api/runs", json!({"wait": true})).json()["outcome"]["run"], 1);
    let edits = json!([
        {"verb": "set", "id": "1", "values": {"year": "1817", "title": "Emma\n\"x\" # y"}},
        {"verb": "remove", "id": "2"},
    ]);
    let made =
        served.post("/api/edits", json!({"edits": edits, "note": "a\nremove book(\"3\")"})).json();
    assert_eq!(made["lines"].as_array().unwrap().len(), 3);
    let now = served.query("select title, year from book").records();
    assert_eq!(
        (now.len(), &now[0]["year"], &now[0]["title"]),
        (2, &json!(1817), &json!("Emma\n\"x\" # y"))
    );
    assert_eq!(served.get("/api/project").json()["edits_pending"], true);
    let listed = served.get("/api/edits").records();
    assert_eq!(
        [&listed[0]["label"], &listed[0]["values"], &listed[0]["in_last_run"]],
        [&json!("year"), &json!([1817]), &json!(false)]
    );

    let undo = |text: &str| {
        served.ask(
            &format!("DELETE /api/edits/{}?text={}", listed[2]["line"], encoded(text)),
            &[],
            "",
        )
    };
    assert!(undo("remove book(\"3\")").refusal(404).contains("now holds another edit"));
    assert_eq!(undo(listed[2]["text"].as_str().unwrap()).status, 200);
    assert_eq!(served.query("select title from book").records().len(), 3);
}

#[test]
fn a_request_with_one_bad_edit_makes_none() {
    let project = library("");
    let served = Served::start(project.path(), &["--allow-edit"]);
    for bad in [
        json!({"verb": "set", "id": "9", "values": {"year": 1}}),
        json!({"verb": "set", "id": "1", "values": {"year": []}}),
        json!({"verb": "set", "id": "1", "values": {"year": null}}),
        json!({"verb": "remove", "id": "1", "label": "year", "valeu": 1815}),
        json!({"verb": "remove", "id": "1", "value": 1815}),
    ] {
        let edits = json!([{"verb": "remove", "id": "2"}, bad]);
        served.post("/api/edits", json!({"edits": edits})).refusal(400);
    }
    assert!(!project.path().join("medley.edits").exists());
}

#[test]
fn categories_are_changed_as_by_the_command() {
    let project = library("");
    let served = Served::start(project.path(), &["--allow-edit"]);
    for body in [
        json!({"verb": "add", "name": "all"}),
        json!({"verb": "add", "name": "old", "attributes": {"floor": 2}}),
        json!({"verb": "move", "name": "old", "to": "all"}),
        json!({"verb": "put", "name": "old", "ids": ["1", "2"]}),
        json!({"verb": "set", "name": "old", "ids": ["1"], "attributes": {"read": "yes"}}),
        json!({"verb": "take", "name": "old", "ids": ["2"]}),
        json!({"verb": "rename", "name": "all", "to": "fiction"}),
    ] {
        assert_eq!(served.post("/api/categories", body.clone()).status, 200, "{body}");
    }
    let scoped =
        printed(&project, &["query", "--scope", "fiction", "select title, floor, read from book"]);
    assert_eq!(scoped, "{\"@label\":\"answer\",\"title\":\"Emma\",\"floor\":2,\"read\":\"yes\"}\n");
    served
        .post("/api/categories", json!({"verb": "put", "name": "old", "ids": ["-"]}))
        .refusal(400);
    served.post("/api/categories", json!({"verb": "remove", "name": "old"})).refusal(400);
}

#[test]
fn one_run_goes_at_a_time_and_outlasts_a_signal() {
    let (release, released) = mpsc::channel::<()>();
    let released = Mutex::new(released);
    let service = Server::start(move |_| {
        _ = released.lock().unwrap().recv();
        Response::json("[{\"id\": 1}]")
    });
    let file = format!("spec = 'spec.msl'\nsources.web.url = '{}'", service.url("/"));
    let project = project(&[
        ("medley.toml", &file),
        ("spec.msl", "<p(I) p {<id I>}> :- <item {<id I>}>@web."),
    ]);
    let mut served = Served::start(project.path(), &["--allow-edit"]);
    let started = served.ask("POST /api/runs", &[], "");
    assert_eq!((started.status, &started.json()["running"]), (202, &json!(true)));
    assert_eq!(served.post("/api/runs", json!({})).refusal(409), "a run is under way");

    eventually(|| !service.log().is_empty());
    kill(Pid::from_raw(served.child.id().cast_signed()), Signal::SIGTERM).unwrap();
    eventually(|| std::net::TcpStream::connect(&served.address).is_err());
    drop(release);
    assert!(served.child.wait().unwrap().success());
    assert_eq!(printed(&project, &["runs"]).lines().count(), 1);
}

#[test]
fn a_failed_run_says_why() {
    let project = library("");
    std::fs::remove_file(project.path().join("shop.csv")).unwrap();
    let served = Served::start(project.path(), &["--allow-edit"]);
    assert!(served.post("/api/runs", json!({"wait": true})).refusal(422).contains("shop.csv"));
    assert_eq!(served.get("/api/runs/current").json()["outcome"]["status"], "failed");
    assert_eq!(served.metric("medley_run_failed"), 1.0);
}

#[test]
fn the_server_can_carry_the_schedule() {
    let without = library("");
    let refused = medley(without.path(), &["serve", "--port", "0", "--schedule"]).output().unwrap();
    assert!(String::from_utf8_lossy(&refused.stderr).contains("there is no timetable"));

    let project = library("[schedule]\nevery = '1h'");
    let mut served = Served::start(project.path(), &["--schedule"]);
    eventually(|| served.get("/api/runs/current").json()["outcome"]["status"] == "stored");
    assert_eq!(served.get("/api/runs").records()[0]["objects"], 3);
    kill(Pid::from_raw(served.child.id().cast_signed()), Signal::SIGTERM).unwrap();
    assert!(served.child.wait().unwrap().success());
}
