//! The stored runs as people ask for them: by loose names, and as records of what changed.

mod ids;
mod listing;
mod moment;
mod records;
#[cfg(test)]
mod tests;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use store::{Run, Store};

pub use self::ids::{identify, identify_among};
pub use self::listing::{list, value};
use self::moment::{Bound, Moment};
pub use self::records::ChangeLog;
pub use self::records::{ChangeList, Form, Shown, ViewChanges, views_of};
use crate::problem::{Error, Problem};
use crate::project::Project;

/// One snapshot of a project's runs, of which there is at least one.
#[derive(Clone)]
pub struct History {
    pub store: Store,
    /// Oldest first.
    pub runs: Vec<Run>,
    zone: TimeZone,
}

impl History {
    pub fn open(project: &Project) -> Result<History, Error> {
        History::open_if_any(project)?.ok_or_else(|| {
            let failure = Problem::error("the project has no stored run yet");
            Error::failure(failure.hint("`medley run` stores one"))
        })
    }

    pub fn open_if_any(project: &Project) -> Result<Option<History>, Error> {
        let Some(store) = Store::open(&project.folder)? else { return Ok(None) };
        let runs = store.runs()?;
        Ok((!runs.is_empty()).then(|| History { store, runs, zone: TimeZone::system() }))
    }

    pub fn last(&self) -> &Run {
        self.runs.last().expect("a history has a run")
    }

    /// The run called `last`, or by its number, or the last at or before a time or the end of a day.
    pub fn run(&self, name: &str) -> Result<&Run, Error> {
        self.state(name)?.ok_or_else(|| self.mistake(format!("there is no run {}", at_or_by(name))))
    }

    /// Like [`run`](Self::run), but `0` or an early date gives `None`: the state before the first run.
    pub fn state(&self, name: &str) -> Result<Option<&Run>, Error> {
        self.find(name, Bound::End)
    }

    /// The state after which the changes since `name` begin. A date means the start of that day.
    pub fn since(&self, name: &str) -> Result<Option<&Run>, Error> {
        self.find(name, Bound::Start)
    }

    /// `2026-03-01 02:00:07`, in the system's time zone.
    pub fn local(&self, time: Timestamp) -> String {
        self.zone.to_datetime(time).strftime("%Y-%m-%d %H:%M:%S").to_string()
    }

    fn find(&self, name: &str, bound: Bound) -> Result<Option<&Run>, Error> {
        let number = match Moment::parse(name, bound, &self.zone).map_err(Error::mistake)? {
            Moment::Last => self.last().number,
            Moment::Number(number) => number,
            Moment::Second(second) => {
                // The run before the next one, which retention may have removed.
                let past = self.runs.iter().rposition(|run| run.at.as_second() <= second);
                let next = self.runs.get(past.map_or(0, |place| place + 1));
                next.map_or(self.last().number, |next| next.number.saturating_sub(1))
            }
        };
        match self.runs.iter().find(|run| run.number == number) {
            None if number > self.last().number => {
                Err(self.mistake(format!("there is no run {number}")))
            }
            None if number > 0 => Err(self.mistake(match name.parse::<u64>() {
                Ok(_) => format!("run {number} is no longer kept: retention removed it"),
                Err(_) => format!("retention has removed the runs around {name}"),
            })),
            found => Ok(found),
        }
    }

    /// An error that lists the runs that there are.
    fn mistake(&self, message: String) -> Error {
        let named = |run: &Run| format!("{} ({})", run.number, self.local(run.at));
        let stretches = self.runs.chunk_by(|run, next| run.number + 1 == next.number);
        let stretches = stretches.map(|stretch| match stretch {
            [first, .., last] => format!("{} to {}", named(first), named(last)),
            single => single.iter().map(named).collect(),
        });
        let kept = if self.runs.len() == 1 { "only stored run is" } else { "stored runs are" };
        let hint = format!("the {kept} {}", stretches.collect::<Vec<_>>().join(", "));
        Error::mistake(Problem::error(message).hint(hint))
    }
}

fn at_or_by(name: &str) -> String {
    if name.parse::<u64>().is_ok() { name.to_owned() } else { format!("as early as {name}") }
}

/// `2026-03-01T01:00:07Z`.
pub fn iso(time: Timestamp) -> String {
    format!("{time:.0}")
}
