//! Limits that hold across processes. Contexts share nothing but the folder, so each stands for one.

use std::path::Path;
use std::time::Instant;

use tempfile::tempdir;

use super::limits::{assert_spaced, many};
use super::*;
use crate::live::runtime::start;

fn process(folder: &Path, json: &str) -> Client {
    let environment = Environment::of(&[("MEDLEY_PACE", folder.to_str().unwrap())]);
    client_in(&Context { environment, ..Context::default() }, json)
}

/// Three processes send `count` requests each.
fn fetch_in_three(json: &str, server: &Server, count: usize) {
    let folder = tempdir().unwrap();
    let of_one = |_| many(&process(&folder.path().join("new"), json), server, count);
    assert!(fetch_all((0..3).flat_map(of_one).collect()).iter().all(Result::is_ok));
}

#[test]
fn processes_share_a_rate() {
    let (server, start) = (serve([ok("")]), Instant::now());
    fetch_in_three(r#"{"rate": "20/s"}"#, &server, 2);
    assert_spaced(&server.log(), start, millis(50));
}

#[test]
fn processes_share_the_slots_of_a_host_and_those_of_a_source() {
    for (json, limit) in [(r#"{"concurrency": 2}"#, 2), ("{}", 8)] {
        let together = std::sync::Barrier::new(limit);
        let server = Server::start(move |_| {
            together.wait();
            ok("").after(millis(40))
        });
        fetch_in_three(json, &server, limit);
        assert_eq!(server.most_at_once(), limit);
    }
}

#[test]
fn a_pause_binds_other_processes() {
    let folder = tempdir().unwrap();
    let ask = |server| fetch(&process(folder.path(), r#"{"retries": 0}"#), at(server, "/"));
    let pausing = |seconds| serve([Response::new(429, "").header("Retry-After", seconds), ok("")]);
    let (busy, closed) = (pausing(1), pausing(7 * 3600));
    assert!(ask(&closed).is_err() && ask(&busy).is_err() && ask(&busy).is_ok());
    assert_spaced(&busy.log(), busy.log()[0].arrived, millis(1000));
    assert_has(&complaint(ask(&closed)), &["7 hours", "Retry-After"]);
    assert_eq!(closed.log().len(), 1);
}

#[test]
fn requests_that_are_given_up_leave_no_slot_or_turn_taken() {
    let folder = tempdir().unwrap();
    let server = serve([ok("").after(millis(600_000)), ok("done")]);
    let json = r#"{"concurrency": 1, "rate": "10/s", "timeout": "1h"}"#;
    let begin = |(client, fetch): (Client, Fetch)| {
        start(
            async move { Err(client.fetch_judged(&fetch, |_| Ok(())).await.err().unwrap().error) },
        )
    };
    let doomed = many(&process(folder.path(), json), &server, 500);
    let doomed: Vec<_> = doomed.into_iter().map(begin).collect();
    while server.log().is_empty() {
        std::thread::sleep(millis(5));
    }
    doomed.into_iter().rev().for_each(drop);
    assert_eq!(text(&process(folder.path(), json), at(&server, "/")), "done");
    assert_eq!(server.log().len(), 2);
}

#[test]
fn a_damaged_file_holds_nothing_back_and_a_folder_that_is_none_is_an_error() {
    let (folder, server) = (tempdir().unwrap(), serve([ok("fine")]));
    text(&process(folder.path(), "{}"), at(&server, "/"));
    let files: Vec<_> = folder.path().read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    files.iter().for_each(|file| std::fs::write(file, [0xff; 900]).unwrap());
    assert_eq!(text(&process(folder.path(), "{}"), at(&server, "/")), "fine");
    let failure = complaint(fetch(&process(&files[0], "{}"), at(&server, "/")));
    assert_has(&failure, &["cannot share the pace", "MEDLEY_PACE"]);
}
