//! Times of day, with their offset from UTC if they have one.

use std::fmt;

use jiff::civil::Time;

use crate::functions::arena::{is_among, split_digits, split_run};

/// Names of zones by their hours east of UTC. `IST` and others with rival meanings are left out;
/// the American names are read as RFC 5322 defines them.
const ZONES: &[(&str, i32)] = &[
    ("Z UTC UT GMT WET", 0),
    ("CET MEZ WEST", 1),
    ("CEST MESZ EET", 2),
    ("EEST MSK", 3),
    ("JST KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("EDT", -4),
    ("EST CDT", -5),
    ("CST MDT", -6),
    ("MST PDT", -7),
    ("PST AKDT", -8),
    ("AKST", -9),
    ("HST", -10),
];

#[derive(Clone, Copy, PartialEq)]
pub struct Clock {
    pub time: Time,
    /// Minutes east of UTC.
    pub offset: Option<i32>,
}

impl Clock {
    /// Reads the time that `text` starts with. Only after a date can that be `101500` or `10.15`.
    pub fn scan(text: &str, follows_date: bool) -> Option<(Clock, &str)> {
        let (digits, mut rest) = split_digits(text);
        let mut fields = [digits, "", ""];
        if follows_date && matches!(digits.len(), 4 | 6) {
            fields = [&digits[..2], &digits[2..4], &digits[4..]];
        } else if digits.len() > 2 {
            return None;
        } else {
            for field in &mut fields[1..] {
                let joint = |c| c == ':' || c == 'h' || c == '.' && follows_date;
                match rest.strip_prefix(joint).map(split_digits) {
                    Some((pair, after)) if pair.len() == 2 => (*field, rest) = (pair, after),
                    _ => break,
                }
            }
        }
        let [mut hour, minute, second] = fields.map(|field| field.parse::<i8>().unwrap_or(0));

        let mut nanosecond = 0;
        if let Some((fraction, after)) = rest.strip_prefix(['.', ',']).map(split_digits)
            && !fields[2].is_empty()
            && (1..=9).contains(&fraction.len())
        {
            nanosecond = fraction.parse::<i32>().ok()? * 10i32.pow(9 - fraction.len() as u32);
            rest = after;
        }
        match scan_meridiem(rest.trim_start()) {
            Some((is_afternoon, after)) if hour <= 12 || is_afternoon && hour < 24 => {
                (hour, rest) = (hour % 12 + if is_afternoon { 12 } else { 0 }, after);
            }
            _ if fields[1].is_empty() => return None,
            _ => {}
        }
        let time = Time::new(hour, minute, second, nanosecond).ok()?;
        let (offset, after) = scan_zone(rest).unzip();
        // `10:00-11:00` is a span of time far more often than it is ten o'clock in Samoa.
        let is_span = offset.is_some_and(|offset| offset < -60 * i32::from(hour))
            && rest.starts_with('-')
            && fields[2].is_empty();
        (!is_span).then(|| (Clock { time, offset }, after.unwrap_or(rest)))
    }
}

/// Whether `text` starts with `pm` or `p` rather than `am` or `a`, and the rest.
fn scan_meridiem(text: &str) -> Option<(bool, &str)> {
    let rest = text.strip_prefix(['a', 'A', 'p', 'P'])?;
    let rest = match rest.strip_prefix('.').unwrap_or(rest).trim_start().strip_prefix(['m', 'M']) {
        Some(rest) => rest,
        None if rest.is_empty() || rest.starts_with(' ') => rest,
        None => return None,
    };
    Some((text.starts_with(['p', 'P']), rest.strip_prefix('.').unwrap_or(rest)))
}

/// Reads `Z`, `EST`, `+02:00`, `GMT-5` or `(-05:00)`.
fn scan_zone(text: &str) -> Option<(i32, &str)> {
    let (name, rest) = split_run(text.trim_start_matches([' ', '(']), |c| c.is_ascii_alphabetic());
    if name.is_empty() {
        return scan_offset(rest);
    }
    match ZONES.iter().find(|(names, _)| is_among(name, names))? {
        (_, 0) => scan_offset(rest).or(Some((0, rest))),
        (_, hours) => Some((hours * 60, rest)),
    }
}

fn scan_offset(text: &str) -> Option<(i32, &str)> {
    let (digits, rest) = split_digits(text.strip_prefix(['+', '-', '−'])?);
    let (hours, (minutes, rest)) = match (digits.len(), rest.strip_prefix(':')) {
        (4, _) => (&digits[..2], (&digits[2..], rest)),
        (2, Some(rest)) => (digits, split_digits(rest)),
        (1 | 2, None) => (digits, ("0", rest)),
        _ => return None,
    };
    let (hours, minutes) = (hours.parse::<i32>().ok()?, minutes.parse::<i32>().ok()?);
    let sign = if text.starts_with('+') { 1 } else { -1 };
    (hours <= 14 && minutes < 60).then(|| (sign * (hours * 60 + minutes), rest))
}

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.time)?;
        match self.offset {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(minutes) => {
                let sign = if minutes < 0 { '-' } else { '+' };
                write!(f, "{sign}{:02}:{:02}", minutes.abs() / 60, minutes.abs() % 60)
            }
        }
    }
}
