//! Runs a project on a timetable, one run at a time, and tells its hooks.

mod attempt;
mod board;
mod hook;
mod log;
mod process;
mod record;
mod settings;
mod timetable;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, json};

use self::attempt::Attempt;
pub use self::attempt::Runner;
pub use self::board::{Board, RunState};
use self::hook::Call;
pub use self::hook::{Action, Hook};
use self::log::Level;
pub use self::log::{Log, LogFormat};
use self::process::GLANCE;
pub use self::process::Signals;
use self::record::Record;
pub use self::record::{is_summary, last_attempt};
pub use self::settings::Settings;
pub use self::timetable::{Rhythm, Timetable, duration, time_zone};
use crate::problem::{Error, Problem};

/// A run that starts later than this is said to catch up.
const PUNCTUAL: SignedDuration = SignedDuration::from_secs(5);

pub struct Options<'a> {
    pub folder: &'a Path,
    pub runner: Runner,
    pub board: Arc<Board>,
    /// Reads the settings as they are now.
    pub settings: &'a dyn Fn() -> Result<Settings, Error>,
    pub log: LogFormat,
    pub is_quiet: bool,
    pub is_offline: bool,
}

pub struct Scheduler<'a> {
    options: Options<'a>,
    folder: PathBuf,
    /// The last that were valid.
    settings: Settings,
    timetable: Timetable,
    /// When the last attempt started.
    last: Option<Timestamp>,
    record: Record,
    signals: Signals,
    log: Log,
}

impl<'a> Scheduler<'a> {
    pub fn new(options: Options<'a>) -> Result<Scheduler<'a>, Error> {
        let (settings, timetable) = read_settings(&options)?;
        let failure = |error| Error::failure(Problem::error(format!("cannot start: {error}")));
        let folder = Path::new(".").join(options.folder).canonicalize().map_err(failure)?;
        let zone = timetable.zone.clone();
        Ok(Scheduler {
            signals: Signals::listen().map_err(failure)?,
            record: Record::claim(options.folder, &timetable.spoken(Timestamp::now()))?,
            last: last_attempt(&folder),
            log: Log { format: options.log, is_quiet: options.is_quiet, zone },
            options,
            folder,
            settings,
            timetable,
        })
    }

    /// Goes on until a signal comes.
    pub fn run(mut self) {
        let process = std::process::id();
        let message = format!("scheduling {} as process {process}", self.folder.display());
        self.log.write(Level::Info, "started", &message, json!({ "process": process }));
        while let Some(due) = self.wait() {
            self.attempt(due);
        }
        self.log.write(Level::Info, "stopped", "stopped", json!({}));
    }

    /// Waits for the next run, and gives the time that it was due, or nothing if it is time to stop.
    ///
    /// One long sleep would miss both a suspend and a change of the clock.
    fn wait(&mut self) -> Option<Timestamp> {
        let mut announced = None;
        while !self.signals.ask_to_stop() {
            let now = Timestamp::now();
            if let Some(from) = self.timetable.reckon_from(self.last, now)
                && Some(from) != self.last
            {
                self.remember(from);
            }
            let due = self.timetable.due(self.last, now)?;
            let Ok(left) = Duration::try_from(due.duration_since(now)) else { return Some(due) };
            if left.is_zero() {
                return Some(due);
            }
            if announced.replace(due) != Some(due) {
                let message = format!("the next run is on {}", self.timetable.spoken(due));
                self.log.write(
                    Level::Info,
                    "waiting",
                    &message,
                    json!({ "due": format!("{due:.0}") }),
                );
            }
            std::thread::sleep(left.min(GLANCE));
        }
        None
    }

    fn attempt(&mut self, due: Timestamp) {
        let started = Timestamp::now().max(due);
        let message = match started.duration_since(due) <= PUNCTUAL {
            true => "running".to_owned(),
            false => format!("running, to catch up on {}", self.timetable.spoken(due)),
        };
        self.log.write(Level::Info, "running", &message, json!({ "due": format!("{due:.0}") }));
        self.read_settings_again();
        let (summary, turn) = (self.record.summary(), self.options.board.begin());
        let Some(attempt) =
            self.options.runner.attempt(turn, started, &summary, &self.signals, &self.log)
        else {
            let message = "the run was cut short, and the next start makes up for it";
            return self.log.write(Level::Warning, "interrupted", message, json!({}));
        };
        let failure = attempt.untold().and_then(|run| self.deliver(run, &attempt).err());
        if (failure.is_some() || attempt.level() != Level::Info) && !self.signals.have_insisted() {
            let hook = self.settings.on_failure.as_ref();
            _ = hook.map(|hook| self.tell(hook, "failure", &attempt, failure));
        }
        // Only now, so that the run is still due after a power cut or a second signal.
        if !self.signals.have_insisted() {
            self.remember(started);
        }
    }

    /// Tells `on_change`. Only if that succeeds are the changes up to this `run` no longer due.
    fn deliver(&self, run: u64, attempt: &Attempt) -> Result<(), String> {
        let Some(hook) = &self.settings.on_change else { return Ok(()) };
        self.tell(hook, "change", attempt, None)?;
        if let Err(error) = store::Writer::open(&self.folder).and_then(|store| store.settle(run)) {
            let message = format!("these changes will come again: {error}");
            self.log.write(Level::Warning, "problem", &message, json!({}));
        }
        Ok(())
    }

    fn read_settings_again(&mut self) {
        match read_settings(&self.options) {
            Ok((settings, timetable)) => {
                self.log.zone = timetable.zone.clone();
                (self.settings, self.timetable) = (settings, timetable);
            }
            Err(error) => {
                let problems = error.problems.iter().map(|problem| problem.render(false));
                let problems: String = problems.collect();
                let message =
                    format!("keeping the earlier schedule after this {}", problems.trim());
                self.log.write(Level::Warning, "problem", &message, json!({}));
            }
        }
    }

    fn remember(&mut self, started: Timestamp) {
        self.last = Some(started);
        if let Err(failure) = self.record.note_attempt(started) {
            self.log.write(Level::Warning, "problem", &failure, json!({}));
        }
    }

    /// `failure` is that of an earlier hook.
    fn tell(
        &self,
        hook: &Hook,
        occasion: &str,
        attempt: &Attempt,
        failure: Option<String>,
    ) -> Result<(), String> {
        let sentence: Vec<String> =
            [attempt.sentence()].into_iter().chain(failure.clone()).collect();
        let project = self.folder.file_name().unwrap_or_default().display();
        let mut event = Map::from_iter([
            ("event".to_owned(), json!(occasion)),
            ("text".to_owned(), json!(format!("{project}: {}", sentence.join("; ")))),
            ("project".to_owned(), json!(self.folder.to_string_lossy())),
        ]);
        event.extend(attempt.details().as_object().cloned().unwrap_or_default());
        event.extend(failure.map(|failure| ("error".to_owned(), json!(failure))));
        let name = &format!("on_{occasion}");
        let call =
            Call { name, event, folder: &self.folder, signals: &self.signals, log: &self.log };
        let outcome = match hook.action {
            Action::Post(_) if self.options.is_offline => {
                Err("`--offline` contacts nothing".into())
            }
            _ => call.make(hook),
        };
        let outcome = outcome.map_err(|failure| format!("{name} failed: {failure}"));
        let (level, message) = match &outcome {
            Ok(()) => (Level::Info, &format!("{name} is done")),
            Err(failure) => (Level::Error, failure),
        };
        self.log.write(level, "hook", message, json!({ "hook": name }));
        outcome
    }
}

fn read_settings(options: &Options<'_>) -> Result<(Settings, Timetable), Error> {
    let settings = (options.settings)()?;
    settings.check_secrets()?;
    settings.timetable().map(|timetable| (settings, timetable))
}
