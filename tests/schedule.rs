//! `medley schedule` as a real process, with real signals.

#![cfg(unix)]

#[path = "../wrappers/src/transports/http/mock.rs"]
mod mock;

use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use mock::{Response, Server};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use serde_json::{Value as Json, json};

const HANG: Duration = Duration::from_secs(120);
const SECRET: &str = "T0p-s3cret";
const FILE: &str = "path = 'a.csv'";

struct Project(tempfile::TempDir);

impl Project {
    fn new(source: &str, schedule: &str) -> Project {
        let project = Project(tempfile::tempdir().unwrap());
        project.write("spec.msl", "<p(I) p {<id I>}> :- <row {<id I>}>@a.");
        project.write("a.csv", "id,name\n1,x\n");
        let file = format!("spec = 'spec.msl'\n[sources.a]\n{source}\n[schedule]\n{schedule}");
        project.write("medley.toml", &file);
        project
    }

    /// Replaces the file all at once, since a run may be reading it.
    fn write(&self, name: &str, content: &str) {
        fs::write(self.0.path().join("new"), content).unwrap();
        fs::rename(self.0.path().join("new"), self.0.path().join(name)).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn command(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_medley"));
        command.args(["schedule", "--log", "json", "-p"]).arg(self.0.path());
        command.env("TOKEN", SECRET).env("NO_PROXY", "*").stderr(Stdio::piped()).process_group(0);
        command
    }

    fn start(&self) -> Scheduler {
        let mut child = self.command().spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        let log = BufReader::new(child.stderr.take().unwrap());
        std::thread::spawn(move || log.lines().try_for_each(|line| sender.send(line.unwrap())));
        Scheduler { child, lines, seen: Vec::new() }
    }
}

struct Scheduler {
    child: Child,
    lines: Receiver<String>,
    seen: Vec<Json>,
}

impl Scheduler {
    /// The next entry of the log that has all the keys and values of `wanted`.
    fn until(&mut self, wanted: Json) -> Json {
        let deadline = Instant::now() + HANG;
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && let Ok(line) = self.lines.recv_timeout(left)
        {
            assert!(!line.contains(SECRET), "{line}");
            let entry: Json = serde_json::from_str(&line).expect(&line);
            self.seen.push(entry.clone());
            if wanted.as_object().unwrap().iter().all(|(key, value)| entry[key] == *value) {
                return entry;
            }
        }
        panic!("no {wanted} in {:#?}", self.seen);
    }

    fn message(&mut self, event: &str) -> String {
        self.until(json!({ "event": event }))["message"].as_str().unwrap().to_owned()
    }

    /// Signals its whole process group, as a terminal does.
    fn signal(&self, signal: Signal) {
        killpg(Pid::from_raw(self.child.id().cast_signed()), signal).unwrap();
    }

    /// Waits for a clean end, and gives the number of runs that were started.
    fn end(mut self) -> usize {
        self.message("stopped");
        assert_eq!(self.child.wait().unwrap().code(), Some(0));
        self.seen.iter().filter(|entry| entry["event"] == "running").count()
    }

    fn stop_when_idle(mut self) -> usize {
        self.message("waiting");
        self.signal(Signal::SIGTERM);
        self.end()
    }
}

impl Drop for Scheduler {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// A project whose source says when it is asked, and answers when it is told to.
fn held_project() -> (Project, Server, Receiver<()>, Sender<()>) {
    let ((asking, asked), (release, released)) = (mpsc::channel(), mpsc::channel());
    let released = Mutex::new(released);
    let server = Server::start(move |_| {
        _ = asking.send(());
        _ = released.lock().unwrap().recv();
        Response::ok("text/csv", "id,name\n1,x\n")
    });
    let source = format!("url = '{}'\ntimeout = '5m'\nrobots = false", server.url("/a.csv"));
    (Project::new(&source, "every = '1d'"), server, asked, release)
}

#[test]
fn a_second_scheduler_names_the_first() {
    let project = Project::new(FILE, "cron = '0 0 29 2 *'");
    let mut first = project.start();
    first.message("started");
    let second = project.command().output().unwrap();
    let refusal = String::from_utf8(second.stderr).unwrap();
    assert!(refusal.contains(&format!("process {},", first.child.id())), "{refusal}");
    assert_eq!((second.status.code(), first.stop_when_idle()), (Some(1), 0));
}

#[test]
fn downtime_is_caught_up_on_once() {
    let project = Project::new(FILE, "cron = '0 0 29 2 *'");
    assert_eq!(project.start().stop_when_idle(), 0);
    project.write(".medley/schedule.last", "2001-01-01T00:00:00Z");
    let mut scheduler = project.start();
    assert!(scheduler.message("running").contains("catch up on Sun 29 Feb 2004"));
    assert_eq!(scheduler.stop_when_idle(), 1);
    assert_eq!(project.start().stop_when_idle(), 0);
}

#[test]
fn a_hook_that_hangs_is_killed() {
    let hook = "on_failure = { command = 'sleep 600; true', timeout = '300ms' }";
    let project = Project::new("path = 'gone.csv'", &format!("every = '1d'\n{hook}"));
    let mut scheduler = project.start();
    assert_eq!(scheduler.message("hook"), "on_failure failed: killed at its `timeout` of 300ms");
    assert_eq!(scheduler.stop_when_idle(), 1);
}

#[test]
fn a_webhook_gets_the_event_and_the_log_no_secret() {
    let server = Server::start(|request| Response::new(403, format!("no {}", request.target)));
    let hook = format!(
        "on_failure = {{ url = '{}', headers = {{ X-Key = '${{TOKEN}}' }} }}",
        server.url("/${TOKEN}")
    );
    let project = Project::new("path = 'gone.csv'", &format!("every = '1d'\n{hook}"));
    let mut scheduler = project.start();
    assert!(scheduler.message("hook").ends_with("403 Forbidden: \"no /${TOKEN}\""));
    let [request] = &server.log()[..] else { panic!("{:?}", server.log()) };
    assert_eq!((&*request.method, &request.target[1..]), ("POST", SECRET));
    assert_eq!(request.header("X-Key"), Some(SECRET));
    let event: Json = serde_json::from_str(&request.body).unwrap();
    assert_eq!((&event["event"], &event["status"]), (&json!("failure"), &json!("failed")));
    assert!(event["text"].as_str().unwrap().contains("the run failed"), "{event}");
}

#[test]
fn a_webhook_that_hangs_is_given_up() {
    let server = Server::start(|_| Response::new(200, "").after(HANG));
    let hook = format!("on_failure = {{ url = '{}', timeout = '300ms' }}", server.url("/"));
    let project = Project::new("path = 'gone.csv'", &format!("every = '1d'\n{hook}"));
    assert_eq!(project.start().message("hook"), "on_failure failed: no reply came within 300ms");
}

#[test]
fn runs_go_on_after_a_failure_and_hooks_hear_of_both() {
    let hooks = "on_change = 'cat >> changes'\n\
                 on_failure = ['sh', '-c', 'echo \"$MEDLEY_EXIT_CODE $MEDLEY_ERROR\" > failure']";
    let project = Project::new(FILE, &format!("every = '1s'\n{hooks}"));
    let mut scheduler = project.start();
    scheduler.until(json!({ "event": "finished", "status": "unchanged" }));

    let valid = project.read("medley.toml");
    project.write("medley.toml", &format!("'$(touch run)' = 1\n{valid}"));
    assert!(scheduler.message("problem").starts_with("keeping the earlier schedule"));
    scheduler.until(json!({ "event": "hook", "hook": "on_failure", "level": "info" }));

    project.write("a.csv", "id,name\n2,x\n3,x\n");
    project.write("medley.toml", &valid);
    scheduler.until(json!({ "event": "hook", "hook": "on_change" }));
    scheduler.signal(Signal::SIGTERM);
    scheduler.end();
    assert!(project.read("failure").starts_with("2 unknown key `$(touch run)`"));
    let counts = |line: &str| {
        let event: Json = serde_json::from_str(line).unwrap();
        ["run", "added", "removed"].map(|key| event[key].as_u64().unwrap())
    };
    let changes: Vec<_> = project.read("changes").lines().map(counts).collect();
    assert_eq!(changes, [[1, 1, 0], [2, 2, 1]]);
}

#[test]
fn a_skipped_source_counts_as_a_failure() {
    let server = Server::start(|_| Response::new(400, ""));
    let source = format!("url = '{}'\non_error = 'skip'", server.url("/a.csv"));
    let hook = "on_failure = 'echo $MEDLEY_EXIT_CODE $MEDLEY_INCOMPLETE'";
    let project = Project::new(&source, &format!("every = '1d'\n{hook}"));
    assert_eq!(project.start().until(json!({ "from": "on_failure" }))["message"], "3 a");
}

#[test]
fn ctrl_c_lets_the_run_finish() {
    let (project, _server, asked, release) = held_project();
    let mut scheduler = project.start();
    asked.recv_timeout(HANG).unwrap();
    scheduler.signal(Signal::SIGINT);
    scheduler.message("stopping");
    drop(release);
    assert_eq!(scheduler.message("finished"), "run 1: 1 added, 0 removed, 0 changed");
    assert_eq!(scheduler.end(), 1);
}

#[test]
fn a_second_signal_stops_the_run_and_leaves_it_due() {
    let (project, _server, asked, release) = held_project();
    let mut scheduler = project.start();
    asked.recv_timeout(HANG).unwrap();
    scheduler.signal(Signal::SIGTERM);
    scheduler.message("stopping");
    scheduler.signal(Signal::SIGTERM);
    scheduler.message("interrupted");
    scheduler.end();
    drop(release);
    assert_eq!(project.start().stop_when_idle(), 1);
}

const CHANGES: &str = "[[outputs]]\npath = 'changes.jsonl'\nchanges = true";

#[test]
fn changes_stay_due_until_the_hook_has_taken_them() {
    let hooks = "on_change = 'test -e ready && cat changes.jsonl >> taken'\n\
                 on_failure = 'echo $MEDLEY_ERROR'";
    let project = Project::new(FILE, &format!("every = '1s'\n{hooks}\n{CHANGES}"));
    let mut scheduler = project.start();
    let failure = scheduler.until(json!({ "from": "on_failure" }));
    assert_eq!(failure["message"], "on_change failed: exit code 1");
    scheduler.until(json!({ "event": "finished", "status": "unchanged", "changes_due": 1 }));
    project.write("ready", "");
    scheduler.until(json!({ "event": "finished", "changes_due": 0 }));
    scheduler.signal(Signal::SIGTERM);
    scheduler.end();
    let taken = project.read("taken");
    assert!(taken.lines().count() == 1 && taken.contains("added"), "{taken}");
    assert_eq!(project.read("changes.jsonl"), "");
}

#[test]
fn a_second_signal_during_the_hook_leaves_it_due() {
    let hook = "on_change = 'echo called; test -e ready || sleep 600'";
    let project = Project::new(FILE, &format!("every = '1d'\n{hook}"));
    let mut scheduler = project.start();
    scheduler.until(json!({ "from": "on_change" }));
    scheduler.signal(Signal::SIGTERM);
    scheduler.message("stopping");
    scheduler.signal(Signal::SIGTERM);
    scheduler.end();
    project.write("ready", "");
    assert_eq!(project.start().message("hook"), "on_change is done");
}
