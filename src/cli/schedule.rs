//! `medley schedule`.

use clap::Args;
use jiff::Timestamp;
use jiff::civil::DateTime;

use super::Common;
use crate::problem::{Error, Problem};
use crate::project::Project;
use crate::publish::print;
use crate::schedule::{
    LogFormat, Options, Rhythm, Runner, Scheduler, Settings, Timetable, last_attempt, time_zone,
};

#[derive(Args)]
#[command(after_help = "These flags take the place of the keys under `[schedule]` in medley.toml.
SIGTERM or Ctrl-C lets the run under way finish; a second signal stops it.")]
pub struct Schedule {
    /// Run at these times, as in "0 3 * * *": minute, hour, day, month and weekday
    #[arg(long, value_name = "EXPRESSION", conflicts_with = "every")]
    cron: Option<String>,
    /// Run at this interval, as in 15m
    #[arg(long, value_name = "INTERVAL")]
    every: Option<String>,
    /// As in Europe/Berlin [default: the machine's]
    #[arg(long, value_name = "ZONE")]
    time_zone: Option<String>,
    /// The form of the log, which goes to standard error
    #[arg(long, value_name = "FORM", default_value = "text")]
    log: LogFormat,
    /// Print the next N times, and run nothing
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    next: Option<u16>,
    /// With --next: the times after this date or time, in place of now
    #[arg(long, value_name = "TIME", requires = "next")]
    after: Option<String>,
}

impl Schedule {
    pub(super) fn execute(self, common: &Common) -> Result<(), Error> {
        let path = common.project.as_deref();
        if let Some(count) = self.next {
            return self.print_times(&Project::load_if_any(path)?, count.into());
        }
        let project = Project::load(path)?;
        project.require_spec()?;
        let path = common.lasting_project();
        let options = Options {
            folder: &project.folder,
            runner: runner(common)?,
            board: Default::default(),
            settings: &|| self.settings(&Project::load(Some(&path))?),
            log: self.log,
            is_quiet: common.quiet,
            is_offline: common.offline,
        };
        Scheduler::new(options).map(Scheduler::run)
    }

    fn settings(&self, project: &Project) -> Result<Settings, Error> {
        let written = project.schedule()?;
        let rhythm = self.cron.as_deref().map(Rhythm::cron);
        let rhythm = rhythm.or(self.every.as_deref().map(Rhythm::every)).transpose();
        let zone = self.time_zone.as_deref().map(time_zone).transpose();
        Ok(Settings {
            rhythm: rhythm.map_err(Error::mistake)?.or(written.rhythm),
            zone: zone.map_err(Error::mistake)?.or(written.zone),
            ..written
        })
    }

    fn print_times(&self, project: &Project, count: usize) -> Result<(), Error> {
        let (timetable, now) = (self.settings(project)?.timetable()?, Timestamp::now());
        let first = match &self.after {
            Some(text) => timetable.after(read_time(text, &timetable)?),
            None => timetable.due(last_attempt(&project.folder), now).map(|due| due.max(now)),
        };
        let times = std::iter::successors(first, |time| timetable.after(*time)).take(count);
        print(&times.map(|time| timetable.spoken(time) + "\n").collect::<String>())
    }
}

fn read_time(text: &str, timetable: &Timetable) -> Result<Timestamp, Error> {
    let local = || timetable.zone.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    text.parse().ok().or_else(local).ok_or_else(|| {
        let mistake = Problem::error(format!("`{text}` is not a date or a time"));
        Error::mistake(mistake.hint("write it as in 2027-03-28 or 2027-03-28T01:30"))
    })
}

pub(super) fn runner(common: &Common) -> Result<Runner, Error> {
    let program = std::env::current_exe().map_err(|error| {
        Error::failure(Problem::error(format!("cannot find medley's own program: {error}")))
    })?;
    let flags =
        [("--quiet", common.quiet), ("--offline", common.offline), ("--refresh", common.refresh)];
    let mut arguments = vec!["--project".into(), common.lasting_project().into()];
    arguments.extend(common.memory.map(|budget| format!("--memory={}B", budget.bytes()).into()));
    arguments.extend(common.threads.map(|threads| format!("--threads={threads}").into()));
    arguments.extend(flags.into_iter().filter(|(_, is_set)| *is_set).map(|(flag, _)| flag.into()));
    Ok(Runner { program, arguments, environment: Vec::new() })
}
