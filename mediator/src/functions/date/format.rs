//! Dates in a stated `strptime` format, such as `%d.%m.%y`.

use jiff::Timestamp;
use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::Offset;

use super::clock::Clock;
use super::{Date, Moment};

pub fn read(text: &str, format: &str) -> Option<Moment> {
    let fields = strtime::parse(format, text.trim()).ok()?;
    let whole =
        |date: jiff::civil::Date| Date::new(date.year(), Some(date.month()), Some(date.day()));
    if let Some(timestamp) = fields.timestamp() {
        let utc = Offset::UTC.to_datetime(timestamp);
        let clock = Clock { time: utc.time(), offset: Some(0) };
        return Moment::new(Some(whole(utc.date())?), Some(clock));
    }
    let date = match (fields.to_date(), fields.year(), fields.month(), fields.day()) {
        (Ok(date), ..) => Some(whole(date)?),
        (_, Some(year), month, None) => Some(Date::new(year, month, None)?),
        (_, None, None, None) => None,
        _ => return None,
    };
    let offset = fields.offset().map(|offset| offset.seconds() / 60);
    let clock = match fields.hour() {
        Some(_) => Some(Clock { time: fields.to_time().ok()?, offset }),
        None => None,
    };
    Moment::new(date, clock)
}

/// A format is sound if it can read what it writes.
pub fn check(format: &str) -> Result<(), String> {
    let sample = BrokenDownTime::from(Timestamp::UNIX_EPOCH).to_string(format);
    let sample = sample.map_err(|error| format!("\"{format}\" is not a date format: {error}"))?;
    read(&sample, format).map(drop).ok_or_else(|| {
        format!("the format \"{format}\" gives no date or time: write one such as \"%d/%m/%Y\"")
    })
}
