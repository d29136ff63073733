//! A date as it was written: its parts in their order, before it is known which is which.

use bumpalo::Bump;

use super::clock::Clock;
use super::words::{self, Word};
use super::{Date, Moment, Order};
use crate::functions::arena::{narrowed, split_digits, split_run};

/// Two-digit years below this are in the 2000s and the others in the 1900s, as in POSIX.
const CENTURY_PIVOT: i16 = 69;

#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// Four digits.
    Year(i16),
    /// A name.
    Month(i8),
    /// Two digits.
    Pair(i8),
    /// One digit, which is never a year.
    Digit(i8),
}

impl Part {
    fn year(self) -> Option<i16> {
        match self {
            Part::Year(year) => Some(year),
            Part::Pair(pair) if i16::from(pair) < CENTURY_PIVOT => Some(2000 + i16::from(pair)),
            Part::Pair(pair) => Some(1900 + i16::from(pair)),
            Part::Month(_) | Part::Digit(_) => None,
        }
    }

    fn month(self) -> Option<i8> {
        if let Part::Month(month) = self { Some(month) } else { self.day() }
    }

    fn day(self) -> Option<i8> {
        if let Part::Pair(day) | Part::Digit(day) = self { Some(day) } else { None }
    }
}

pub struct Written {
    parts: [Part; 3],
    count: usize,
    clock: Option<Clock>,
    /// Whether a dash follows the first so many parts.
    dash_after: [bool; 4],
}

impl Written {
    /// Fails on anything that is no part of a date, so that nothing is ever skipped over.
    pub fn scan(text: &str, arena: &Bump) -> Option<Written> {
        let text = narrowed(text, arena);
        Written::scan_all(text, arena).or_else(|| {
            // In `mar. 2 avril 2024` the first word is a Tuesday.
            let (first, rest) = split_run(text, char::is_alphabetic);
            let is_tuesday = first.eq_ignore_ascii_case("mar") && !rest.contains(['-', '–']);
            is_tuesday.then(|| Written::scan_all(rest, arena).filter(|all| all.count == 3))?
        })
    }

    fn scan_all(text: &str, arena: &Bump) -> Option<Written> {
        let mut written =
            Written { parts: [Part::Digit(0); 3], count: 0, clock: None, dash_after: [false; 4] };
        let text = text.trim();
        let mut rest = text;
        // A sign would make a year negative, or a range open.
        if rest.starts_with(['-', '–']) || rest.ends_with(['-', '–']) {
            return None;
        }
        while let Some(c) = rest.chars().next() {
            rest = if c.is_ascii_digit() {
                let before = &text[..text.len() - rest.len()];
                let is_glued = before.ends_with(|c: char| c == 'T' || c.is_ascii_digit());
                written.scan_digits(rest, is_glued)?
            } else if c.is_alphabetic() {
                written.scan_word(rest, arena)?
            } else if c.is_whitespace() || "-‐–/.,'’()°@".contains(c) {
                written.dash_after[written.count] |= "-‐–".contains(c);
                &rest[c.len_utf8()..]
            } else {
                return None;
            };
        }
        // `May 13-15` is three days, and not one in 2015.
        let is_span = written.count == 3 && written.dash_after[2] && !written.dash_after[1];
        (!is_span).then_some(written)
    }

    fn scan_digits<'a>(&mut self, text: &'a str, is_glued: bool) -> Option<&'a str> {
        let (digits, rest) = split_digits(text);
        // Four digits are a time in `20240403T1015`; standing apart, they are more likely a year.
        if self.clock.is_none()
            && (digits.len() <= 2 || is_glued)
            && let Some((clock, rest)) = Clock::scan(text, self.count == 3)
        {
            self.clock = Some(clock);
            return Some(rest);
        }
        let widths = match digits.len() {
            1 | 2 | 4 => [digits.len(), 0, 0],
            // A year of our time, as digits five and six, would be a month above 12.
            8 | 14 if &digits[4..6] <= "12" => [4, 2, 2],
            8 => [2, 2, 4],
            _ => return None,
        };
        let mut left = digits;
        for width in widths.into_iter().filter(|width| *width > 0) {
            let part;
            (part, left) = left.split_at(width);
            self.push(match width {
                1 => Part::Digit(part.parse().ok()?),
                2 => Part::Pair(part.parse().ok()?),
                _ => Part::Year(part.parse().ok()?),
            })?;
        }
        Some(&text[text.len() - rest.len() - left.len()..])
    }

    fn scan_word<'a>(&mut self, text: &'a str, arena: &Bump) -> Option<&'a str> {
        let (word, rest) = split_run(text, char::is_alphabetic);
        if let Word::Month(month) = words::look_up(word, arena)? {
            self.push(Part::Month(month))?;
        }
        Some(rest)
    }

    fn push(&mut self, part: Part) -> Option<()> {
        *self.parts.get_mut(self.count)? = part;
        self.count += 1;
        Some(())
    }

    /// What it means under each order that could well be meant.
    pub fn readings(&self) -> [Option<Moment>; 3] {
        let [day_first, month_first, year_first] = Order::ALL.map(|order| self.read(order));
        // Nearly every `25/12/24` could be a day in 2025, but only `25-12-24` is written for one.
        let is_far_fetched = matches!(self.parts[0], Part::Pair(_))
            && matches!(self.parts[2], Part::Pair(_))
            && (!self.dash_after[1] || matches!(self.parts[1], Part::Month(_)))
            && day_first.or(month_first).is_some();
        [day_first, month_first, year_first.filter(|_| !is_far_fetched)]
    }

    /// What it means if `order` decides whatever the spelling leaves open.
    pub fn read(&self, order: Order) -> Option<Moment> {
        use Part::{Month, Year};
        let full = |year: Part, month: Part, day: Part| {
            Date::new(year.year()?, Some(month.month()?), Some(day.day()?))
        };
        let date = match (&self.parts[..self.count], order) {
            ([], _) => return Moment::new(None, self.clock),
            (&[Year(year)], _) => Date::new(year, None, None),
            (&[Year(year), month] | &[month, Year(year)], _) => {
                Date::new(year, Some(month.month()?), None)
            }
            (&[year @ Year(_), day, month @ Month(_)], _) => full(year, month, day),
            (&[year @ Year(_), month, day], _) => full(year, month, day),
            (&[month @ Month(_), day, year], _) => full(year, month, day),
            (&[day, month @ Month(_), year @ Year(_)], _) => full(year, month, day),
            (&[year, month, day], Order::Ymd) => full(year, month, day),
            (&[day, month @ Month(_), year], _) => full(year, month, day),
            (&[day, month, year], Order::Dmy) => full(year, month, day),
            (&[month, day, year], Order::Mdy) => full(year, month, day),
            _ => None,
        };
        Moment::new(Some(date?), self.clock)
    }
}
