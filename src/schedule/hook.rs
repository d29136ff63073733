//! Tells a command or a webhook what a run did.

use std::path::Path;
use std::process::Command;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::{Map, Value as Json};
use wrappers::live::Webhook;

use super::log::Log;
use super::process::{Ending, GLANCE, Process, Signals, fault};

const STOPPED: &str = "stopped by a second signal";

#[derive(Clone)]
pub struct Hook {
    pub action: Action,
    pub timeout: Duration,
}

#[derive(Clone)]
pub enum Action {
    /// A program and its arguments.
    Run(Vec<String>),
    Post(Webhook),
}

impl Action {
    pub fn shell(line: &str) -> Action {
        let [shell, flag] = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
        Action::Run([shell, flag, line].map(str::to_owned).into())
    }
}

/// One call of a hook.
pub struct Call<'a> {
    /// The hook's key in the project file.
    pub name: &'a str,
    pub event: Map<String, Json>,
    /// The project's, as an absolute path.
    pub folder: &'a Path,
    pub signals: &'a Signals,
    pub log: &'a Log,
}

impl Call<'_> {
    pub fn make(&self, hook: &Hook) -> Result<(), String> {
        match &hook.action {
            Action::Run(words) => self.run(words, hook.timeout),
            Action::Post(webhook) => self.post(webhook.clone(), hook.timeout),
        }
    }

    fn json(&self) -> String {
        format!("{}\n", Json::Object(self.event.clone()))
    }

    /// The event holds other people's text, so it is never part of the command.
    fn run(&self, words: &[String], timeout: Duration) -> Result<(), String> {
        let (program, arguments) = words.split_first().ok_or("the command is empty")?;
        let mut command = match program.contains(std::path::is_separator) {
            true => Command::new(self.folder.join(program)),
            false => Command::new(program),
        };
        command.args(arguments).current_dir(self.folder);
        for (key, value) in &self.event {
            command.env(format!("MEDLEY_{}", key.to_uppercase()), as_variable(value));
        }
        let started = Instant::now();
        let interrupt = || match self.signals.insist(self.log) {
            true => Some(Ending::Stopped),
            false => (started.elapsed() > timeout).then_some(Ending::TimedOut),
        };
        let ending = Process::start(command, Some(self.json()))
            .and_then(|process| process.watch(|line| self.log.relay(self.name, line), interrupt));
        match ending.map_err(|error| format!("cannot run {program}: {error}"))? {
            Ending::Exited(status) if status.success() => Ok(()),
            Ending::Exited(status) => Err(fault(status)),
            Ending::TimedOut => Err(format!("killed at its `timeout` of {timeout:?}")),
            Ending::Stopped => Err(STOPPED.to_owned()),
        }
    }

    fn post(&self, webhook: Webhook, timeout: Duration) -> Result<(), String> {
        let ((sender, outcome), json) = (mpsc::channel(), self.json());
        let post = move || sender.send(webhook.post(json, timeout).map_err(|error| error.message));
        thread::Builder::new().spawn(post).map_err(|error| error.to_string())?;
        while !self.signals.insist(self.log) {
            match outcome.recv_timeout(GLANCE) {
                Err(RecvTimeoutError::Timeout) => {}
                outcome => return outcome.map_err(|error| error.to_string())?,
            }
        }
        Err(STOPPED.to_owned())
    }
}

fn as_variable(value: &Json) -> String {
    match value {
        Json::Null => String::new(),
        Json::String(text) => text.clone(),
        Json::Array(items) => items.iter().map(as_variable).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}
