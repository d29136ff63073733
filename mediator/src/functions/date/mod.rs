//! `date` and `year`: the usual spellings of dates and times, respelled in ISO 8601.

mod clock;
mod format;
mod words;
mod written;

use std::fmt;

use bumpalo::Bump;
use oem::{Kind, Number, Value};

use super::arena::{self, split_digits};
use super::convention::{Choice, Clue, Conventions};
use clock::Clock;
use written::Written;

pub static ORDERS: Conventions = Conventions {
    choices: &[
        Choice { argument: "dmy", meaning: "the day first" },
        Choice { argument: "mdy", meaning: "the month first" },
        Choice { argument: "ymd", meaning: "the year first" },
    ],
    clue,
    currency: |_| None,
};

/// The order of a date's parts where its spelling does not show it.
#[derive(Clone, Copy, PartialEq)]
enum Order {
    Dmy,
    Mdy,
    Ymd,
}

impl Order {
    /// As in [`ORDERS`].
    const ALL: [Order; 3] = [Order::Dmy, Order::Mdy, Order::Ymd];

    fn named(name: &str) -> Option<Order> {
        let is_named = |choice: &Choice| choice.argument.eq_ignore_ascii_case(name);
        Some(Order::ALL[ORDERS.choices.iter().position(is_named)?])
    }
}

/// A date, as precise as it was written.
#[derive(Clone, Copy, PartialEq)]
struct Date {
    year: i16,
    month: Option<i8>,
    day: Option<i8>,
}

impl Date {
    /// The date, if the calendar has it.
    fn new(year: i16, month: Option<i8>, day: Option<i8>) -> Option<Date> {
        let exists = jiff::civil::Date::new(year, month.unwrap_or(1), day.unwrap_or(1)).is_ok();
        (exists && year > 0 && (month.is_some() || day.is_none())).then_some(Date {
            year,
            month,
            day,
        })
    }
}

/// A date, a time of day, or both.
#[derive(Clone, Copy, PartialEq)]
struct Moment {
    date: Option<Date>,
    clock: Option<Clock>,
}

impl Moment {
    fn new(date: Option<Date>, clock: Option<Clock>) -> Option<Moment> {
        let is_whole = date.map_or(clock.is_some(), |date| date.day.is_some() || clock.is_none());
        is_whole.then_some(Moment { date, clock })
    }
}

impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(Date { year, month, day }) = self.date {
            write!(f, "{year:04}")?;
            month.into_iter().chain(day).try_for_each(|part| write!(f, "-{part:02}"))?;
        }
        let joint = if self.date.is_some() { "T" } else { "" };
        self.clock.map_or(Ok(()), |clock| write!(f, "{joint}{clock}"))
    }
}

pub fn date<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let text = arguments[0].text;
    let moment = match arguments.get(1).map(|layout| layout.text) {
        Some(layout) if layout.contains('%') => format::read(text, layout)?,
        _ if is_iso_date(text) => return Some(Value::text(text)),
        Some(order) => Written::scan(text, arena)?.read(Order::named(order)?)?,
        None => agreed(Written::scan(text, arena)?.readings())?,
    };
    Some(Value::text(arena::spell(moment, arena)))
}

/// The year of a date, or else the first in the text: `(1994).`, `c1999`, `Spring 2001/2002`.
pub fn year<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let text = arguments[0].text;
    let runs = || text.split(|c: char| !c.is_ascii_digit()).filter(|run| run.len() == 4);
    // Page numbers and the like are mostly smaller than the years of print.
    let found = runs()
        .find(|run| ("1450".."2100").contains(run))
        .or_else(|| runs().find(|run| ("1000".."3000").contains(run)));
    if let Some(text) = found {
        return Some(Value { kind: Kind::Integer, text });
    }
    let readings = Written::scan(text, arena)?.readings();
    let year = agreed(readings.map(|moment| Some(moment?.date?.year)))?;
    (year < 3000).then(|| arena::number(Number::Integer(year.into()), arena))
}

pub fn check_layout(layout: Value<'_>) -> Result<(), String> {
    match layout.text {
        text if text.contains('%') => format::check(text),
        text if Order::named(text).is_some() => Ok(()),
        text => Err(format!(
            "\"{text}\" is neither an order (\"dmy\", \"mdy\" or \"ymd\") nor a format such as \"%d/%m/%Y\""
        )),
    }
}

fn clue(Value { text, .. }: Value<'_>, arena: &Bump) -> Clue {
    if is_iso_date(text) {
        return Clue::Silent;
    }
    let readings = Written::scan(text, arena).map_or([None; 3], |written| written.readings());
    let fits = readings.iter().rev().fold(0, |bits, read| bits << 1 | u8::from(read.is_some()));
    match (fits, agreed(readings)) {
        (0, _) | (0b111, Some(_)) => Clue::Silent,
        (_, Some(_)) => Clue::Fits(fits),
        (_, None) => Clue::Ambiguous { fits, favours: 0 },
    }
}

/// The reading, if there is one and no other differs from it.
fn agreed<T: PartialEq>(readings: [Option<T>; 3]) -> Option<T> {
    let mut readings = readings.into_iter().flatten();
    let first = readings.next()?;
    readings.all(|other| other == first).then_some(first)
}

fn is_iso_date(text: &str) -> bool {
    let read = || {
        let (year, rest) = split_digits(text);
        let (month, rest) = split_digits(rest.strip_prefix('-')?);
        let day = split_digits(rest.strip_prefix('-')?).0;
        if [year.len(), month.len(), day.len()] != [4, 2, 2] {
            return None;
        }
        Date::new(year.parse().ok()?, Some(month.parse().ok()?), Some(day.parse().ok()?))
    };
    text.len() == 10 && read().is_some()
}
