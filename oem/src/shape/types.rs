//! The tree of types, and what text spells.
//!
//! ```text
//! value ─┬─ text
//!        ├─ number ─┬─ integer
//!        │          └─ real
//!        ├─ boolean
//!        ├─ date
//!        └─ object ─── link
//! ```

use std::fmt;

use crate::{Kind, Object};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Value,
    Text,
    Number,
    Integer,
    Real,
    Boolean,
    /// Only ever spelled by text.
    Date,
    /// It has no value of its own.
    Object,
    Link,
}

impl Type {
    pub fn name(self) -> &'static str {
        match self {
            Type::Value => "value",
            Type::Text => "text",
            Type::Number => "number",
            Type::Integer => "integer",
            Type::Real => "real",
            Type::Boolean => "boolean",
            Type::Date => "date",
            Type::Object => "object",
            Type::Link => "link",
        }
    }

    /// The highest type above this one short of `value`: integers and reals are both numbers.
    pub fn family(self) -> Type {
        match self {
            Type::Integer | Type::Real => Type::Number,
            Type::Link => Type::Object,
            other => other,
        }
    }

    /// The lowest type that covers both.
    pub fn common(self, other: Type) -> Type {
        match self.family() {
            _ if self == other => self,
            family if family == other.family() => family,
            _ => Type::Value,
        }
    }
}

/// The type of a value, and the type that it spells. They differ only for text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Form {
    pub held: Type,
    pub spelled: Type,
}

impl Form {
    /// Every form that one object can have.
    pub const ALL: [Form; 11] = [
        Form::plain(Type::Text),
        Form::text(Type::Integer),
        Form::text(Type::Real),
        Form::text(Type::Number),
        Form::text(Type::Boolean),
        Form::text(Type::Date),
        Form::plain(Type::Integer),
        Form::plain(Type::Real),
        Form::plain(Type::Boolean),
        Form::plain(Type::Object),
        Form::plain(Type::Link),
    ];

    pub const fn plain(held: Type) -> Form {
        Form { held, spelled: held }
    }

    const fn text(spelled: Type) -> Form {
        Form { held: Type::Text, spelled }
    }

    pub fn of(object: Object<'_>) -> Form {
        let Some(value) = object.value() else { return Form::plain(Type::Object) };
        match value.kind {
            Kind::Text => Form::text(spelled_by(value.text)),
            Kind::Integer => Form::plain(Type::Integer),
            Kind::Real => Form::plain(Type::Real),
            Kind::Boolean => Form::plain(Type::Boolean),
            Kind::Link => Form::plain(Type::Link),
        }
    }

    pub fn family(self) -> Form {
        Form { held: self.held.family(), spelled: self.spelled.family() }
    }

    /// The lowest form that covers both.
    pub fn common(self, other: Form) -> Form {
        match (self.held.common(other.held), self.spelled.common(other.spelled)) {
            (Type::Text, spelled) if spelled != Type::Value => Form::text(spelled),
            (held, _) => Form::plain(held),
        }
    }
}

/// `integer`, or for text that spells one, `text (integer)`.
impl fmt::Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.held.name())?;
        if self.spelled == self.held { Ok(()) } else { write!(f, " ({})", self.spelled.name()) }
    }
}

/// How many values have each form.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Types(Vec<(Form, u64)>);

impl Types {
    pub fn add(&mut self, form: Form, count: u64) {
        match self.0.iter_mut().find(|(known, _)| *known == form) {
            Some((_, known)) => *known = known.saturating_add(count),
            None => self.0.push((form, count)),
        }
    }

    /// In order of first appearance.
    pub fn iter(&self) -> impl Iterator<Item = (Form, u64)> {
        self.0.iter().copied()
    }

    pub fn of(&self, form: Form) -> u64 {
        self.iter().find(|(known, _)| *known == form).map_or(0, |(_, count)| count)
    }

    pub fn total(&self) -> u64 {
        self.iter().fold(0, |total, (_, count)| total.saturating_add(count))
    }

    /// The lowest form that covers them all.
    pub fn common(&self) -> Form {
        self.iter().map(|(form, _)| form).reduce(Form::common).unwrap_or(Form::plain(Type::Value))
    }

    /// The same values, each with the form that `change` makes of its own.
    pub fn map(&self, change: impl Fn(Form) -> Form) -> Types {
        self.iter().map(|(form, count)| (change(form), count)).collect()
    }

    /// The most frequent form, the earliest on a tie, and its count.
    pub fn usual(&self) -> Option<(Form, u64)> {
        self.iter().min_by_key(|(_, count)| std::cmp::Reverse(*count))
    }
}

impl FromIterator<(Form, u64)> for Types {
    fn from_iter<I: IntoIterator<Item = (Form, u64)>>(counts: I) -> Types {
        let mut types = Types::default();
        counts.into_iter().for_each(|(form, count)| types.add(form, count));
        types
    }
}

/// `007` and `1e5` are more often codes than numbers, so they spell nothing.
fn spelled_by(text: &str) -> Type {
    let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
    let (whole, rest) = unsigned.split_at(digits(unsigned));
    match (whole, rest) {
        ([], _) if ["true", "false"].iter().any(|it| text.eq_ignore_ascii_case(it)) => {
            Type::Boolean
        }
        ([], _) => Type::Text,
        ([b'0'] | [b'1'..=b'9', ..], []) => Type::Integer,
        ([b'0'] | [b'1'..=b'9', ..], [b'.', fraction @ ..])
            if !fraction.is_empty() && digits(fraction) == fraction.len() =>
        {
            Type::Real
        }
        _ if has_comma_of_number(text.trim_start_matches('-')) => Type::Number,
        _ if is_date(text) => Type::Date,
        _ => Type::Text,
    }
}

fn digits(bytes: &[u8]) -> usize {
    bytes.iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// `1,234` may be an integer or a real, but is a number either way, as are `1,234.5` and `1.234,5`.
fn has_comma_of_number(text: &str) -> bool {
    let are_digits = |part: &str| !part.is_empty() && digits(part.as_bytes()) == part.len();
    let is_written_with = |group: char, point: char| {
        let (whole, fraction) = text.split_once(point).unwrap_or((text, "0"));
        let mut groups = whole.split(group);
        groups.next().is_some_and(|first| are_digits(first) && (first.len() <= 3 || first == whole))
            && groups.all(|group| group.len() == 3 && are_digits(group))
            && are_digits(fraction)
    };
    text.contains(',') && (is_written_with(',', '.') || is_written_with('.', ','))
}

/// Whether `text` is a day in figures, with its year first or last, and perhaps a time.
fn is_date(text: &str) -> bool {
    let (day, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:00"));
    let Some(separator) = day.chars().find(|c| matches!(c, '-' | '/' | '.')) else { return false };
    let mut parts = day.split(separator);
    let [Some(first), Some(second), Some(third), None] = [(); 4].map(|()| parts.next()) else {
        return false;
    };
    is_time(time)
        && (is_day(first, second, third)
            || is_day(third, first, second)
            || is_day(third, second, first))
}

fn figure(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| digits(text.as_bytes()) == text.len())
}

/// Whether the calendar has this day.
fn is_day(year: &str, month: &str, day: &str) -> bool {
    let Some(year) = figure(year).filter(|_| year.len() == 4) else { return false };
    let days = match figure(month) {
        Some(2) if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        Some(2) => 28,
        Some(4 | 6 | 9 | 11) => 30,
        Some(1..=12) => 31,
        _ => return false,
    };
    figure(day).is_some_and(|day| (1..=days).contains(&day))
}

/// Whether `text` starts with an hour and a minute.
fn is_time(text: &str) -> bool {
    text.split_once(':').is_some_and(|(hour, rest)| {
        let minute = figure(&rest[..digits(rest.as_bytes())]);
        matches!((figure(hour), minute), (Some(0..24), Some(0..60)) | (Some(24), Some(0)))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_spells_a_type_only_if_it_plainly_does() {
        for (spelled, texts) in [
            (Type::Integer, &["0", "-12", "2001"][..]),
            (Type::Real, &["4.50", "-0.5"]),
            (Type::Number, &["1,234", "-10,80", "1,234,567.5", "1.234,5"]),
            (Type::Text, &["1,2,3", "1980, 1983", "1,", "12,34.5"]),
            (Type::Text, &["31/02/2024", "2023-02-29", "1900-02-29", "2024-04-31", "2024-+1-01"]),
            (Type::Text, &["2024-01-01T25:00", "2024-01-01 10:60", "2024-01-01 :"]),
            (Type::Boolean, &["true", "FALSE"]),
            (Type::Date, &["2024-02-29", "2024-02-29T10:00:00Z", "31.1.2024", "12/25/1999 7:05"]),
            (Type::Text, &["", "-", "007", "1e5", "4.", "1.2.3", "2024-13-01", "2024-01-01 or so"]),
        ] {
            texts.iter().for_each(|text| assert_eq!(spelled_by(text), spelled, "{text}"));
        }
    }

    #[test]
    fn clashing_types_rise() {
        let common = |left: Form, right: Form| left.common(right).to_string();
        let [integer, real, text] = [Type::Integer, Type::Real, Type::Text].map(Form::plain);
        assert_eq!(common(integer, real), "number");
        assert_eq!(common(integer.common(real), text), "value");
        assert_eq!(common(Form::text(Type::Integer), Form::text(Type::Real)), "text (number)");
        assert_eq!(common(Form::text(Type::Integer), Form::text(Type::Date)), "text");
        assert_eq!(common(Form::text(Type::Integer), integer), "value");
    }
}
