//! The scheduler's log, on standard error.

use std::io::{self, Write};

use clap::ValueEnum;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde_json::{Map, Value as Json, json};

use crate::problem::printable;

#[derive(Clone, Copy, ValueEnum)]
pub enum LogFormat {
    Text,
    Json,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

impl Level {
    fn name(self) -> &'static str {
        match self {
            Level::Info => "info",
            Level::Warning => "warning",
            Level::Error => "error",
        }
    }

    /// The level that a line of `medley run` starts with.
    pub fn of_line(line: &str) -> Level {
        let levels = [Level::Error, Level::Warning];
        levels.into_iter().find(|level| line.starts_with(level.name())).unwrap_or(Level::Info)
    }
}

pub struct Log {
    pub format: LogFormat,
    pub is_quiet: bool,
    pub zone: TimeZone,
}

impl Log {
    /// Only the JSON form shows the `event` and the keys of `details`.
    pub fn write(&self, level: Level, event: &str, message: &str, details: Json) {
        if level == Level::Info && self.is_quiet {
            return;
        }
        let text = match level {
            Level::Info => message.to_owned(),
            _ => format!("{}: {message}", level.name()),
        };
        self.entry(level, event, message, &text, details);
    }

    /// Passes on a line that the run or a hook printed.
    pub fn relay(&self, from: &str, line: &str) {
        if !line.trim().is_empty() {
            let text = format!("{from} | {line}");
            self.entry(Level::of_line(line), "output", line, &text, json!({ "from": from }));
        }
    }

    fn entry(&self, level: Level, event: &str, message: &str, text: &str, details: Json) {
        let now = Timestamp::now();
        let line = match self.format {
            LogFormat::Text => {
                let time = now.to_zoned_datetime(self.zone.clone());
                format!("{} {}\n", time.strftime("%Y-%m-%d %H:%M:%S"), printable(text))
            }
            LogFormat::Json => {
                let time = format!("{now:.3}");
                let own = [("time", &*time), ("level", level.name()), ("event", event)];
                let own = own.into_iter().chain([("message", message)]);
                let mut entry: Map<_, _> =
                    own.map(|(key, text)| (key.into(), text.into())).collect();
                entry.extend(details.as_object().cloned().unwrap_or_default());
                format!("{}\n", Json::Object(entry))
            }
        };
        // A closed log is no reason to stop running.
        _ = io::stderr().write_all(line.as_bytes());
    }
}
