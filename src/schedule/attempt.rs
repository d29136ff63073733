//! One run, in a process of its own so that a crash costs nothing else, and what came of it.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::board::Turn;
use super::log::{Level, Log};
use super::process::{Ending, Process, Signals, fault};
use crate::problem::{count, printable};

/// How much of a failed run's message the hooks get. The log has all of it.
const LONGEST_ERROR: usize = 2000;

/// How to call `medley run`.
#[derive(Clone)]
pub struct Runner {
    /// Found at the start, since the system no longer knows it once an upgrade has replaced the file.
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    pub environment: Vec<(&'static str, OsString)>,
}

/// What `medley run --summary` writes.
#[derive(Default, Deserialize)]
pub struct Summary {
    status: String,
    run: Option<u64>,
    added: u64,
    removed: u64,
    changed: u64,
    incomplete: Vec<String>,
    #[serde(default)]
    due: u64,
}

pub struct Attempt {
    started: Timestamp,
    exit_code: Option<i32>,
    outcome: Result<Summary, String>,
}

impl Runner {
    /// Gives nothing if a signal cut the run short.
    pub fn attempt(
        &self,
        turn: Turn,
        started: Timestamp,
        summary: &Path,
        signals: &Signals,
        log: &Log,
    ) -> Option<Attempt> {
        _ = fs::remove_file(summary);
        let mut command = Command::new(&self.program);
        command.arg("run").arg("--summary").arg(summary).args(&self.arguments);
        command.env_remove("CLICOLOR_FORCE").envs(self.environment.clone());
        let mut error = String::new();
        let hear = |line: &str| {
            log.relay("run", line);
            turn.hear(line);
            let is_of_error = !error.is_empty() || Level::of_line(line) == Level::Error;
            if is_of_error && error.len() < LONGEST_ERROR {
                error += &format!("{}\n", printable(line.strip_prefix("error: ").unwrap_or(line)));
            }
        };
        let interrupt = || signals.insist(log).then_some(Ending::Stopped);
        let ending = Process::start(command, None).and_then(|run| run.watch(hear, interrupt));
        error.truncate(error.floor_char_boundary(LONGEST_ERROR));
        let (exit_code, outcome) = match ending {
            Err(error) => (None, Err(format!("cannot run {}: {error}", self.program.display()))),
            Ok(Ending::Stopped | Ending::TimedOut) => return None,
            Ok(Ending::Exited(status)) => match status.code() {
                // A service manager may signal every process of the service at once.
                None if signals.ask_to_stop() => return None,
                code @ Some(0 | 3) => (code, read_summary(summary)),
                code if error.is_empty() => (code, Err(fault(status))),
                code => (code, Err(error.trim_end().to_owned())),
            },
        };
        let attempt = Attempt { started, exit_code, outcome };
        log.write(attempt.level(), "finished", &attempt.sentence(), attempt.details());
        turn.end_with(attempt.details());
        Some(attempt)
    }
}

fn read_summary(path: &Path) -> Result<Summary, String> {
    let summary = fs::read(path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
    _ = fs::remove_file(path);
    summary.map_err(|error| format!("it ended well, but its summary cannot be read: {error}"))
}

impl Attempt {
    /// The run, if `on_change` has yet to hear of changes that lead to it.
    pub fn untold(&self) -> Option<u64> {
        self.outcome.as_ref().ok().filter(|summary| summary.due > 0)?.run
    }

    /// A warning if the run had to do without a source.
    pub fn level(&self) -> Level {
        match (&self.outcome, self.exit_code) {
            (Err(_), _) => Level::Error,
            (Ok(_), Some(0)) => Level::Info,
            (Ok(_), _) => Level::Warning,
        }
    }

    /// What happened, in one line.
    pub fn sentence(&self) -> String {
        let Summary { status, run, added, removed, changed, incomplete, due } = match &self.outcome
        {
            Ok(summary) => summary,
            Err(error) => return format!("the run failed: {}", error.lines().next().unwrap_or("")),
        };
        let mut result = match run.filter(|_| status == "stored") {
            Some(run) => format!("run {run}: {added} added, {removed} removed, {changed} changed"),
            None => "nothing has changed".to_owned(),
        };
        if *due > added + removed + changed {
            result += &format!("; {} still due", count(*due, "change"));
        }
        match &incomplete[..] {
            [] => result,
            sources => format!("{result}; skipped or stale: {}", sources.join(", ")),
        }
    }

    /// The same keys whatever happened, for the log and the hooks.
    pub fn details(&self) -> Json {
        let failed = Summary { status: "failed".to_owned(), ..Summary::default() };
        let summary = self.outcome.as_ref().unwrap_or(&failed);
        json!({
            "status": summary.status,
            "started": format!("{:.0}", self.started),
            "exit_code": self.exit_code,
            "run": summary.run,
            "added": summary.added,
            "removed": summary.removed,
            "changed": summary.changed,
            "changes_due": summary.due,
            "incomplete": summary.incomplete,
            "error": self.outcome.as_ref().err(),
        })
    }
}
