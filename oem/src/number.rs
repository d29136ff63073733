//! Numbers read out of values: comparison, arithmetic and plain spelling.

use std::cmp::Ordering;
use std::fmt::{self, Write};

use crate::{Kind, Value};

/// An exact integer or a finite real.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Number {
    Integer(i128),
    Real(f64),
}

impl Number {
    /// Reads a decimal numeral such as `007`, `-4.50` or `1e5`. `inf` and `NaN` are not numbers.
    #[inline]
    pub fn read(text: &str) -> Option<Number> {
        if !matches!(text.as_bytes().first()?, b'0'..=b'9' | b'-' | b'+' | b'.') {
            return None;
        }
        if let Ok(small) = text.parse::<i64>() {
            return Some(Number::Integer(small.into()));
        }
        text.parse().ok().map(Number::Integer).or_else(|| Number::real(text.parse().ok()?))
    }

    /// `real`, unless it is infinite or not a number.
    pub fn real(real: f64) -> Option<Number> {
        real.is_finite().then_some(Number::Real(real))
    }

    pub fn as_f64(self) -> f64 {
        match self {
            Number::Integer(integer) => integer as f64,
            Number::Real(real) => real,
        }
    }

    /// Compares exactly, even integers that no real can hold.
    #[inline]
    pub fn compare(self, other: Number) -> Ordering {
        match (self, other) {
            (Number::Integer(left), Number::Integer(right)) => left.cmp(&right),
            (Number::Real(left), Number::Real(right)) => {
                left.partial_cmp(&right).unwrap_or(Ordering::Equal)
            }
            (Number::Integer(left), Number::Real(right)) => {
                Number::Real(left as f64).compare(other).then(left.cmp(&(right as i128)))
            }
            (Number::Real(_), Number::Integer(_)) => other.compare(self).reverse(),
        }
    }

    pub fn plus(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_add, |a, b| a + b)
    }

    pub fn minus(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_sub, |a, b| a - b)
    }

    pub fn times(self, other: Number) -> Option<Number> {
        self.combine(other, i128::checked_mul, |a, b| a * b)
    }

    /// `7 / 2` is `3.5`. Division by zero gives nothing.
    pub fn divided_by(self, other: Number) -> Option<Number> {
        self.combine(other, |a, b| (a.checked_rem(b)? == 0).then(|| a / b), |a, b| a / b)
    }

    fn combine(
        self,
        other: Number,
        exact: fn(i128, i128) -> Option<i128>,
        real: fn(f64, f64) -> f64,
    ) -> Option<Number> {
        if let (Number::Integer(left), Number::Integer(right)) = (self, other)
            && let Some(result) = exact(left, right)
        {
            return Some(Number::Integer(result));
        }
        Number::real(real(self.as_f64(), other.as_f64()))
    }

    pub fn kind(self) -> Kind {
        match self {
            Number::Integer(_) => Kind::Integer,
            Number::Real(_) => Kind::Real,
        }
    }

    /// This number as a value, spelled into `scratch`.
    pub fn to_value(self, scratch: &mut String) -> Value<'_> {
        scratch.clear();
        write!(scratch, "{self}").expect("a String takes any text");
        Value { kind: self.kind(), text: scratch }
    }
}

/// The plain spelling: the shortest that reads back the same, so the real `4.0` is `4`.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Number::Integer(integer) => f.write_str(itoa::Buffer::new().format(integer)),
            Number::Real(0.0) => f.write_str("0"),
            Number::Real(real) if (1e-7..1e21).contains(&real.abs()) => write!(f, "{real}"),
            Number::Real(real) => write!(f, "{real:e}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str) -> Number {
        Number::read(text).unwrap()
    }

    #[test]
    fn only_decimal_numerals_are_numbers() {
        for text in ["", "inf", "-inf", "+NaN", "1e999", "1,5", "0x10", "-", "."] {
            assert_eq!(Number::read(text), None, "{text}");
        }
        assert_eq!(number("007"), Number::Integer(7));
    }

    #[test]
    fn large_integers_compare_exactly() {
        assert!(number("9007199254740993").compare(number("9007199254740992.0")).is_gt());
        assert!(number("4.0").compare(number("4")).is_eq());
    }

    #[test]
    fn arithmetic_stays_exact_while_it_can() {
        assert_eq!(number("6").divided_by(number("2")), Some(Number::Integer(3)));
        assert_eq!(number("7").divided_by(number("2")), Some(Number::Real(3.5)));
        assert_eq!(number("7").divided_by(number("0")), None);
        assert_eq!(number("1e300").times(number("10")).unwrap().to_string(), "1e301");
    }
}
