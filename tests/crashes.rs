//! Runs that are killed, run out of space or meet another run, as real processes.
#![cfg(unix)]

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::collections::BTreeSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::{Mutex, mpsc};
use std::time::Instant;

use mock::{Response, Server};

const ROWS: usize = 8_000;
const PROJECT: &str = "spec = 'spec.msl'\nsources.a.path = 'a.csv'
[[outputs]]\npath = 'out/all.jsonl'\n[[outputs]]\npath = 'out/changes.jsonl'\nchanges = true";

struct Project(tempfile::TempDir);

impl Project {
    fn new(toml: &str) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        fs::write(project.path().join("medley.toml"), toml).unwrap();
        let spec = "<p(I) p {<edition E> <noise N>}> :- <row {<id I> <edition E> <noise N>}>@a.";
        fs::write(project.path().join("spec.msl"), spec).unwrap();
        project
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn set_edition(&self, edition: usize) {
        let row = |id: usize| {
            format!("{id},e{edition},{}\n", (id + edition).wrapping_mul(0x9e37_79b9_7f4a_7c15))
        };
        let rows: String = (0..ROWS).map(row).collect();
        fs::write(self.path().join("a.csv"), format!("id,edition,noise\n{rows}")).unwrap();
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        command.args(arguments).current_dir(self.path()).env("NO_PROXY", "*");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    fn call(&self, arguments: &[&str]) -> String {
        let output = self.command(arguments).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// The edition in the output and in the store, each of which must hold just one, and whole.
    fn editions(&self) -> [String; 2] {
        let stored = self.call(&["query", "--run", "last", "select P.edition from p P"]);
        [self.read("out/all.jsonl"), stored].map(|lines| edition_of(&lines))
    }

    fn leftovers(&self) -> usize {
        fs::read_dir(self.path().join("out")).unwrap().count() - 2
    }
}

fn edition_of(lines: &str) -> String {
    let edition =
        |line| serde_json::from_str::<serde_json::Value>(line).unwrap()["edition"].to_string();
    let editions: BTreeSet<String> = lines.lines().map(edition).collect();
    assert_eq!((lines.lines().count(), editions.len()), (ROWS, 1), "{editions:?}");
    editions.into_iter().collect::<String>().replace('"', "")
}

#[test]
fn a_kill_at_any_moment_leaves_the_old_result_or_the_new_and_loses_no_change() {
    const KILLS: usize = 12;
    let project = Project::new(PROJECT);
    project.set_edition(0);
    let started = Instant::now();
    project.call(&["run"]);
    let whole = started.elapsed();
    for edition in 1..=KILLS {
        project.set_edition(edition);
        let summary = &format!("{edition}.json");
        let mut run = project.command(&["run", "--summary", summary]).spawn().unwrap();
        std::thread::sleep(whole.mul_f64(1.5 * edition as f64 / KILLS as f64));
        run.kill().unwrap();
        let has_succeeded = run.wait().unwrap().success();
        let (old, new) = (format!("e{}", edition - 1), format!("e{edition}"));
        let [output, stored] = project.editions();
        assert!(
            [&output, &stored].iter().all(|found| **found == old || **found == new),
            "{output} {stored}"
        );

        let seen = project.read("out/changes.jsonl");
        project.call(&["run"]);
        let again = project.read("out/changes.jsonl");
        // Only a run that had reached its last step has delivered them.
        let is_delivered =
            has_succeeded || again.is_empty() && project.path().join(summary).exists();
        assert_eq!(edition_of(if is_delivered { &seen } else { &again }), new);
        assert_eq!((project.editions(), project.leftovers()), ([new.clone(), new], 0));
    }
}

#[test]
fn changes_that_a_reader_took_in_part_are_undone_if_the_source_goes_back() {
    let project = Project::new(&PROJECT.replace("out/changes.jsonl", "-"));
    project.set_edition(0);
    project.call(&["run"]);
    for is_killed in [false, true] {
        project.set_edition(1);
        let mut run = project.command(&["run"]).spawn().unwrap();
        let mut changes = BufReader::new(run.stdout.take().unwrap()).lines();
        assert!(changes.next().unwrap().unwrap().contains("e1"));
        if is_killed {
            run.kill().unwrap();
        }
        drop(changes);
        assert_eq!(run.wait().unwrap().code(), (!is_killed).then_some(1));

        project.set_edition(0);
        assert_eq!(edition_of(&project.call(&["run", "-q"])), "e0");
        assert_eq!(project.call(&["run", "-q"]), "");
    }
}

#[test]
fn only_a_run_that_asks_the_server_confirms_the_last() {
    let server = Server::start(|_| Response::ok("text/csv", "id,edition,noise\n1,e0,x\n"));
    let project =
        Project::new(&PROJECT.replace("path = 'a.csv'", &format!("url = '{}'", server.url("/a"))));
    project.call(&["run"]);
    assert!(project.call(&["run", "--offline"]).contains("unchanged since run 1"));
    assert!(!project.call(&["runs"]).contains("confirmed"));
    project.call(&["run"]);
    assert!(project.call(&["runs"]).contains("confirmed"));
}

/// A limit on the size of files fails a write as a full disk does.
fn run_with_room(project: &Project, blocks: u64) -> Output {
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run");
    let mut shell = Command::new("sh");
    shell
        .args(["-c", &script, env!("CARGO_BIN_EXE_medley")])
        .current_dir(project.path())
        .output()
        .unwrap()
}

#[test]
fn a_full_disk_changes_nothing() {
    let project = Project::new(PROJECT);
    project.set_edition(0);
    project.call(&["run"]);
    project.set_edition(1);
    let mut failed_at = BTreeSet::new();
    for blocks in (0..).map(|step| 100 << step) {
        let run = run_with_room(&project, blocks);
        if run.status.success() {
            break;
        }
        let said = String::from_utf8(run.stderr).unwrap();
        assert_eq!(run.status.code(), Some(1), "{said}");
        assert_eq!(
            (project.editions(), project.leftovers()),
            (["e0", "e0"].map(String::from), 0),
            "{said}"
        );
        failed_at.extend(["store.sqlite", ".jsonl"].into_iter().filter(|name| said.contains(name)));
    }
    assert_eq!(failed_at.len(), 2, "{failed_at:?}");
    assert_eq!(project.editions(), ["e1", "e1"]);
    assert_eq!(edition_of(&project.read("out/changes.jsonl")), "e1");
}

#[test]
fn a_second_run_says_who_it_waits_for_and_an_unchanged_service_costs_a_conditional_request() {
    let ((arrived, arrivals), (release, released)) = (mpsc::channel(), mpsc::channel());
    let released = Mutex::new(released);
    let server = Server::start(move |request| {
        if request.header("If-None-Match").is_some() {
            return Response::new(304, "");
        }
        arrived.send(()).unwrap();
        released.lock().unwrap().recv().unwrap_or(());
        Response::ok("text/csv", "id,edition,noise\n1,e0,x\n").header("ETag", "\"e0\"")
    });
    let project =
        Project::new(&PROJECT.replace("path = 'a.csv'", &format!("url = '{}'", server.url("/a"))));
    let first = project.command(&["run"]).spawn().unwrap();
    arrivals.recv().unwrap();

    let mut second = project.command(&["run"]).spawn().unwrap();
    let mut said = BufReader::new(second.stderr.take().unwrap()).lines().map(Result::unwrap);
    let waiting = said.next().unwrap();
    assert!(
        waiting
            .contains(&format!("waiting for another run of this project: process {}", first.id())),
        "{waiting}"
    );
    assert_eq!(server.log().len(), 1);
    release.send(()).unwrap();
    assert!(first.wait_with_output().unwrap().status.success());
    assert!(said.any(|line| line.contains("skipped: everything is unchanged since run 1")));
    assert!(second.wait().unwrap().success());
    assert_eq!(server.log().len(), 2);
}
