//! What the project file and the command line say about the schedule.

use jiff::tz::TimeZone;

use super::{Action, Hook, Rhythm, Timetable};
use crate::problem::{Error, Problem};

#[derive(Clone, Default)]
pub struct Settings {
    pub rhythm: Option<Rhythm>,
    pub zone: Option<TimeZone>,
    pub on_change: Option<Hook>,
    pub on_failure: Option<Hook>,
}

impl Settings {
    pub fn timetable(&self) -> Result<Timetable, Error> {
        let rhythm = self.rhythm.clone().ok_or_else(|| {
            Error::mistake(Problem::error("there is no timetable").hint(
                "put `cron = \"0 3 * * *\"` or `every = \"15m\"` under `[schedule]` in medley.toml, \
                 or give `--cron` or `--every`",
            ))
        })?;
        let zone = self.zone.clone().or_else(|| TimeZone::try_system().ok());
        Ok(Timetable { rhythm, zone: zone.unwrap_or(TimeZone::UTC) })
    }

    /// A secret that is missing should show now, and not on the night that the hook is needed.
    pub fn check_secrets(&self) -> Result<(), Error> {
        for hook in self.on_change.iter().chain(&self.on_failure) {
            if let Action::Post(webhook) = &hook.action {
                webhook.check_secrets()?;
            }
        }
        Ok(())
    }
}
