//! When runs are due. Nothing here reads a clock: the time is always an argument.

use std::time::Duration;

use croner::parser::{CronParser, FixedTimeRule, Seconds, Year};
use croner::{Cron, CronError};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::problem::Problem;

const CRON_FORM: &str = "write the minute, hour, day, month and weekday, as in \"0 3 * * *\" or \"*/15 8-18 * * mon-fri\"";

/// A clock that goes back further than this was wrong before, and what it said then counts for nothing.
const LARGEST_CORRECTION: SignedDuration = SignedDuration::from_hours(3);

#[derive(Clone)]
pub enum Rhythm {
    Cron(Box<Cron>),
    /// From the start of one run to the start of the next.
    Every(Duration),
}

impl Rhythm {
    pub fn cron(text: &str) -> Result<Rhythm, Problem> {
        let mistake = |fault: &str| Problem::error(format!("{text:?} {fault}")).hint(CRON_FORM);
        if !text.trim_start().starts_with('@') && text.split_whitespace().count() != 5 {
            return Err(mistake("does not have the five fields of a cron expression"));
        }
        // With this rule `30 2,14 * * *` runs twice on the days when the clocks change, as on any other.
        let parser = CronParser::builder().fixed_time_rule(FixedTimeRule::NoWildcard);
        let parser = parser.seconds(Seconds::Optional).year(Year::Disallowed).build();
        let cron = parser.parse(text).map_err(|error| match error {
            CronError::ComponentError(detail) if !detail.is_empty() => {
                let detail = detail.trim_end_matches('.').to_lowercase();
                mistake(&format!("is not a cron expression: {detail}"))
            }
            _ => mistake("is not a cron expression"),
        })?;
        let timetable = Timetable { rhythm: Rhythm::Cron(Box::new(cron)), zone: TimeZone::UTC };
        match timetable.after(Timestamp::UNIX_EPOCH) {
            Some(_) => Ok(timetable.rhythm),
            None => Err(mistake("names a day that never comes")),
        }
    }

    pub fn every(text: &str) -> Result<Rhythm, Problem> {
        let interval = duration(text).filter(|interval| interval.as_secs() >= 1);
        interval.map(Rhythm::Every).ok_or_else(|| {
            Problem::error(format!("{text:?} is not an interval of a second or more"))
                .hint("write it as in \"30s\", \"15m\", \"1h30m\", \"1d\" or \"1w\"")
        })
    }
}

/// A sum of lengths of time, as in `1h30m` or `1w`.
pub fn duration(text: &str) -> Option<Duration> {
    let mut characters = text.trim().char_indices().peekable();
    let (mut sum, mut start) = (None, 0);
    while let Some((at, character)) = characters.next() {
        let next = characters.peek().map(|(_, next)| *next);
        if next.is_none_or(|next| character.is_alphabetic() && !next.is_alphabetic()) {
            let term = &text.trim()[start..at + character.len_utf8()];
            let length = match ["w", "week", "weeks"].iter().find_map(|it| term.strip_suffix(it)) {
                Some(weeks) => wrappers::live::duration(&format!("{weeks}d"))? * 7,
                None => wrappers::live::duration(term)?,
            };
            (sum, start) = (Some(length + sum.unwrap_or_default()), start + term.len());
        }
    }
    sum
}

pub fn time_zone(name: &str) -> Result<TimeZone, Problem> {
    TimeZone::get(name).map_err(|_| {
        let unknown = Problem::error(format!("unknown time zone `{name}`"));
        let city = |zone: &str| zone.rsplit('/').next().unwrap_or(zone).replace(' ', "_");
        let mut zones = jiff::tz::db().available().map(|zone| zone.to_string());
        match zones.find(|zone| city(zone).eq_ignore_ascii_case(&city(name))) {
            Some(zone) => unknown.hint(format!("did you mean `{zone}`?")),
            None => unknown.hint("write an IANA name, such as \"Europe/Berlin\" or \"UTC\""),
        }
    })
}

#[derive(Clone)]
pub struct Timetable {
    pub rhythm: Rhythm,
    pub zone: TimeZone,
}

impl Timetable {
    /// The first time after `time`, unless the calendar ends before it.
    pub fn after(&self, time: Timestamp) -> Option<Timestamp> {
        match &self.rhythm {
            Rhythm::Every(interval) => time.checked_add(*interval).ok(),
            Rhythm::Cron(cron) => {
                let second = Timestamp::from_second(time.as_second()).ok()?;
                let next =
                    cron.find_next_occurrence(&second.to_zoned_datetime(self.zone.clone()), false);
                next.ok().map(|next| next.timestamp())
            }
        }
    }

    /// What the next run is reckoned from, given the start of the `last` attempt.
    ///
    /// Without one, an interval has nothing to wait for, and a cron expression has missed nothing.
    pub fn reckon_from(&self, last: Option<Timestamp>, now: Timestamp) -> Option<Timestamp> {
        match (&self.rhythm, last) {
            (Rhythm::Every(_), last) => last.map(|last| last.min(now)),
            (_, Some(last)) if last.duration_since(now) <= LARGEST_CORRECTION => Some(last),
            _ => Some(now),
        }
    }

    /// When the next run is due. However many times have passed, they make this one run.
    pub fn due(&self, last: Option<Timestamp>, now: Timestamp) -> Option<Timestamp> {
        self.reckon_from(last, now).map_or(Some(now), |last| self.after(last))
    }

    /// As in `Sun 28 Mar 2027 03:00:00 CEST`.
    pub fn spoken(&self, time: Timestamp) -> String {
        time.to_zoned_datetime(self.zone.clone()).strftime("%a %d %b %Y %H:%M:%S %Z").to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_berlin(rhythm: Result<Rhythm, Problem>) -> Timetable {
        Timetable { rhythm: rhythm.unwrap(), zone: time_zone("Europe/Berlin").unwrap() }
    }

    fn at(time: &str) -> Timestamp {
        time.parse().unwrap()
    }

    fn clock(timetable: &Timetable, time: Timestamp) -> String {
        time.to_zoned_datetime(timetable.zone.clone()).strftime("%d %H:%M %Z").to_string()
    }

    fn three_times(cron: &str, from: &str) -> String {
        let timetable = in_berlin(Rhythm::cron(cron));
        let times = std::iter::successors(Some(at(from)), |time| timetable.after(*time));
        times.skip(1).take(3).map(|time| clock(&timetable, time)).collect::<Vec<_>>().join(", ")
    }

    /// The readings at which a scheduler starts a run, if it looks at the clock only then.
    fn starts(timetable: &Timetable, readings: &[&str]) -> Vec<String> {
        let (mut last, mut starts) = (None, Vec::new());
        for reading in readings {
            let now = at(&format!("2027-{reading}Z"));
            last = timetable.reckon_from(last, now);
            if timetable.due(last, now).unwrap() <= now {
                last = Some(now);
                starts.push(reading.to_string());
            }
        }
        starts
    }

    #[test]
    fn a_time_that_spring_skips_comes_right_after_the_gap() {
        let from = "2027-03-28T01:15+01";
        assert_eq!(three_times("30 2 * * *", from), "28 03:00 CEST, 29 02:30 CEST, 30 02:30 CEST");
        assert_eq!(
            three_times("30 2,9 * * *", from),
            "28 03:00 CEST, 28 09:30 CEST, 29 02:30 CEST"
        );
        assert_eq!(three_times("30 * * * *", from), "28 01:30 CET, 28 03:30 CEST, 28 04:30 CEST");
    }

    #[test]
    fn a_time_that_autumn_repeats_comes_once_unless_it_is_hourly() {
        let from = "2027-10-31T01:45+02";
        assert_eq!(three_times("30 2 * * *", from), "31 02:30 CEST, 01 02:30 CET, 02 02:30 CET");
        assert_eq!(three_times("30 * * * *", from), "31 02:30 CEST, 31 02:30 CET, 31 03:30 CET");
        let in_the_second_pass = "2027-10-31T02:10+01";
        assert!(three_times("30 2 * * *", in_the_second_pass).starts_with("01 02:30"));
    }

    #[test]
    fn an_interval_is_elapsed_time() {
        let daily = in_berlin(Rhythm::every("1d"));
        assert_eq!(clock(&daily, daily.after(at("2027-03-27T12:00+01")).unwrap()), "28 13:00 CEST");
    }

    #[test]
    fn at_first_an_interval_runs_and_a_cron_expression_waits() {
        let readings = ["01-01T10:20", "01-01T10:59", "01-01T11:00:00.5", "01-01T11:20"];
        assert_eq!(starts(&in_berlin(Rhythm::cron("@hourly")), &readings), [readings[2]]);
        assert_eq!(starts(&in_berlin(Rhythm::every("1h")), &readings), [readings[0], readings[3]]);
    }

    #[test]
    fn many_missed_times_make_one_run() {
        let readings = ["01-01T10:20", "01-09T08:10", "01-09T08:11", "01-09T09:10"];
        assert_eq!(
            starts(&in_berlin(Rhythm::cron("@hourly")), &readings),
            [readings[1], readings[3]]
        );
        assert_eq!(starts(&in_berlin(Rhythm::every("1h")), &readings).len(), 3);
    }

    #[test]
    fn a_small_step_back_repeats_no_run() {
        let readings = ["01-01T10:20", "01-01T11:00", "01-01T10:58", "01-01T11:01"];
        assert_eq!(starts(&in_berlin(Rhythm::cron("@hourly")), &readings), [readings[1]]);
    }

    #[test]
    fn a_clock_that_was_far_ahead_holds_up_no_run() {
        let readings = ["12-01T10:20", "01-01T10:20", "01-01T11:20"];
        for rhythm in [Rhythm::cron("@hourly"), Rhythm::every("1h")] {
            assert_eq!(starts(&in_berlin(rhythm), &readings).last().unwrap(), readings[2]);
        }
    }
}
