//! The names of a point in a project's history.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime, Time};
use jiff::tz::TimeZone;

use crate::problem::Problem;

#[derive(Debug, PartialEq, Eq)]
pub enum Moment {
    Last,
    Number(u64),
    /// The last second that it includes, counted from 1970.
    Second(i64),
}

/// Which end of a day or a second is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bound {
    Start,
    End,
}

impl Moment {
    /// A date, or a time without an offset, is in `zone`.
    pub fn parse(name: &str, bound: Bound, zone: &TimeZone) -> Result<Moment, Problem> {
        if name == "last" {
            return Ok(Moment::Last);
        }
        if let Ok(number) = name.parse() {
            return Ok(Moment::Number(number));
        }
        second(name, bound, zone).map(Moment::Second).map_err(|_| {
            Problem::error(format!("`{name}` does not name a run")).hint(
                "give `last`, a run's number, a date such as 2026-03-01, or a time such as 2026-03-01T14:30",
            )
        })
    }
}

fn second(name: &str, bound: Bound, zone: &TimeZone) -> Result<i64, jiff::Error> {
    if !name.contains(['T', 't', ' ']) {
        let day: Date = name.parse()?;
        let day = if bound == Bound::End { day.tomorrow()? } else { day };
        return Ok(zone.to_timestamp(day.to_datetime(Time::MIN))?.as_second() - 1);
    }
    let local = |_| zone.to_timestamp(name.parse::<DateTime>()?);
    Ok(name.parse::<Timestamp>().or_else(local)?.as_second() - i64::from(bound == Bound::Start))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn in_berlin(name: &str, bound: Bound) -> Option<String> {
        match Moment::parse(name, bound, &TimeZone::get("Europe/Berlin").unwrap()) {
            Ok(Moment::Second(second)) => Some(Timestamp::from_second(second).unwrap().to_string()),
            _ => None,
        }
    }

    #[test]
    fn days_and_times_are_local_unless_they_say_otherwise() {
        for (name, bound, last_second) in [
            // The clocks go forward on this day.
            ("2026-03-29", Bound::Start, "2026-03-28T22:59:59Z"),
            ("2026-03-29", Bound::End, "2026-03-29T21:59:59Z"),
            ("2026-01-05 14:30", Bound::End, "2026-01-05T13:30:00Z"),
            ("2026-01-05T14:30:07Z", Bound::End, "2026-01-05T14:30:07Z"),
            ("2026-01-05T14:30-05:00", Bound::Start, "2026-01-05T19:29:59Z"),
        ] {
            assert_eq!(in_berlin(name, bound).as_deref(), Some(last_second), "{name}");
        }
    }

    #[test]
    fn other_names_are_refused() {
        for name in ["", "first", "-1", "2026-02-30", "2026-03", "9999-12-31", "14:30"] {
            assert!(Moment::parse(name, Bound::End, &TimeZone::UTC).is_err(), "{name}");
        }
    }
}
