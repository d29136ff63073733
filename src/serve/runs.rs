//! Runs that a request starts. Unlike a query, one goes on when its client leaves.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use axum::http::StatusCode;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use tokio::task::JoinHandle;

use super::refusal::Refusal;
use crate::schedule::{Board, Log, LogFormat, Runner, Signals};

pub struct Runs {
    pub runner: Runner,
    pub board: Arc<Board>,
    summary: PathBuf,
    signals_and_log: Arc<Mutex<(Signals, Log)>>,
}

impl Runs {
    pub fn new(
        runner: Runner,
        scratch: &Path,
        format: LogFormat,
        is_quiet: bool,
    ) -> io::Result<Runs> {
        let log = Log { format, is_quiet, zone: TimeZone::system() };
        let signals_and_log = Arc::new(Mutex::new((Signals::listen()?, log)));
        Ok(Runs {
            runner,
            board: Arc::default(),
            summary: scratch.join("summary.json"),
            signals_and_log,
        })
    }

    pub fn start(&self, is_forced: bool) -> Result<JoinHandle<()>, Refusal> {
        let turn = self.board.try_begin().ok_or_else(|| {
            let hint = "/api/runs/current says when it has ended";
            Refusal::new(StatusCode::CONFLICT, "a run is under way", hint)
        })?;
        let (mut runner, summary) = (self.runner.clone(), self.summary.clone());
        runner.arguments.extend(is_forced.then(|| "--force".into()));
        let signals_and_log = self.signals_and_log.clone();
        Ok(tokio::task::spawn_blocking(move || {
            let (signals, log) = &*signals_and_log.lock().unwrap_or_else(PoisonError::into_inner);
            runner.attempt(turn, Timestamp::now(), &summary, signals, log);
        }))
    }
}
