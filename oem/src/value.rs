//! Atomic values.

use std::cmp::Ordering;
use std::fmt;

use crate::Number;

/// The type of a [`Value`].
// As wide as a word, so that a value has no padding, which is slow to copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(usize)]
pub enum Kind {
    Text,
    /// Spelled as digits with an optional `-`, without leading zeros, of any length.
    Integer,
    /// Spelled as [`Number`] prints it.
    Real,
    /// Spelled `true` or `false`.
    Boolean,
    /// A reference to another object, spelled as that object's id.
    Link,
}

/// A value is its plain spelling and a type.
///
/// Joins, ids, duplicates and most outputs need only the spelling, so it is what gets stored.
/// `==` compares both; rules compare `text` alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value<'a> {
    pub kind: Kind,
    pub text: &'a str,
}

impl<'a> Value<'a> {
    #[inline]
    pub const fn text(text: &'a str) -> Value<'a> {
        Value { kind: Kind::Text, text }
    }

    #[inline]
    pub const fn link(id: &'a str) -> Value<'a> {
        Value { kind: Kind::Link, text: id }
    }

    pub const fn boolean(truth: bool) -> Value<'a> {
        Value { kind: Kind::Boolean, text: if truth { "true" } else { "false" } }
    }

    /// The number written as `literal` (`4.50`, `+7`, `1e3`), respelled into `scratch` if need be.
    ///
    /// Integers of any length stay exact.
    pub fn from_numeral(literal: &'a str, scratch: &'a mut String) -> Option<Value<'a>> {
        let digits = literal.strip_prefix('-').unwrap_or(literal);
        let is_plain = matches!(digits.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit));
        if is_plain || literal == "0" {
            return Some(Value { kind: Kind::Integer, text: literal });
        }
        Some(Number::read(literal)?.to_value(scratch))
    }

    #[inline]
    pub fn is_number(self) -> bool {
        matches!(self.kind, Kind::Integer | Kind::Real)
    }

    /// The number that this value is, or that its text spells.
    #[inline]
    pub fn number(self) -> Option<Number> {
        Number::read(self.text)
    }

    /// The order of sorting, `min` and `max`: numbers by size, then other text by code point.
    pub fn order(self, other: Value<'_>) -> Ordering {
        match (self.number(), other.number()) {
            (Some(left), Some(right)) => left.compare(right),
            (Some(_), None) => Ordering::Less,
            (None, Some(_)) => Ordering::Greater,
            (None, None) => self.text.cmp(other.text),
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numerals_get_their_plain_spelling() {
        let huge = "123456789012345678901234567890123456789012345";
        for (literal, plain) in
            [("4.50", "4.5"), ("+7", "7"), ("1e3", "1000"), ("-0", "0"), (huge, huge)]
        {
            assert_eq!(Value::from_numeral(literal, &mut String::new()).unwrap().text, plain);
        }
        assert_eq!(Value::from_numeral("1x", &mut String::new()), None);
    }

    #[test]
    fn numbers_sort_before_other_text() {
        let mut values = ["b", "10", "9", "a", "-1.5"].map(Value::text);
        values.sort_by(|a, b| a.order(*b));
        assert_eq!(values.map(|v| v.text), ["-1.5", "9", "10", "a", "b"]);
    }
}
