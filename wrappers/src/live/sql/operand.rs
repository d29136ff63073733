//! The values of a question, in the forms that a database can compare with no row lost.

use oem::Number;
use oem::live::{Filter, Key, Test};

/// Below this size every integer is a real as well, and every whole real is spelled exactly.
const EXACT_REALS: f64 = (1_u64 << 53) as f64;

/// Longer patterns are not worth the risk of a database's own limit.
const MAX_PATTERN_BYTES: usize = 1000;

/// A filter as SQL can test it. In MSL's order, numbers come before all other text.
pub enum Comparison<'a> {
    /// Holds of every number that the filter accepts, whether that is compared exactly or as the
    /// nearest real.
    Number(Operator, f64),
    /// With text that spells no number.
    Text(Operator, &'a str),
    Like(Vec<Wildcard>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operator {
    NotEqual,
    Below { or_equal: bool },
    Above { or_equal: bool },
}

/// One step of a `like` pattern.
#[derive(Clone, Copy)]
pub enum Wildcard {
    AnyText,
    AnyCharacter,
    Literal(char),
}

impl Comparison<'_> {
    pub fn of(filter: &Filter) -> Option<Comparison<'_>> {
        let value = filter.value.value();
        let operator = match filter.test {
            Test::Like if value.text.len() > MAX_PATTERN_BYTES => return None,
            Test::Like => return Some(Comparison::Like(wildcards(value.text))),
            Test::NotEqual => Operator::NotEqual,
            Test::Less => Operator::Below { or_equal: false },
            Test::LessOrEqual => Operator::Below { or_equal: true },
            Test::Greater => Operator::Above { or_equal: false },
            Test::GreaterOrEqual => Operator::Above { or_equal: true },
        };
        let Some(real) = value.number().map(Number::as_f64) else {
            return Some(Comparison::Text(operator, value.text));
        };
        let is_exact = real.abs() < EXACT_REALS;
        let (operator, bound) = match operator {
            // The text "02" differs from the text "2", though not from the number.
            Operator::NotEqual if !is_exact || !value.is_number() => return None,
            Operator::Below { .. } if !is_exact => {
                (Operator::Below { or_equal: true }, real.next_up())
            }
            Operator::Above { .. } if !is_exact => {
                (Operator::Above { or_equal: true }, real.next_down())
            }
            _ => (operator, real),
        };
        bound.is_finite().then_some(Comparison::Number(operator, bound))
    }
}

impl Operator {
    pub fn sql(self) -> &'static str {
        match self {
            Operator::NotEqual => "<>",
            Operator::Below { or_equal: false } => "<",
            Operator::Below { or_equal: true } => "<=",
            Operator::Above { or_equal: false } => ">",
            Operator::Above { or_equal: true } => ">=",
        }
    }
}

fn wildcards(pattern: &str) -> Vec<Wildcard> {
    let mut characters = pattern.chars().peekable();
    let step = || {
        Some(match characters.next()? {
            '%' => Wildcard::AnyText,
            '_' => Wildcard::AnyCharacter,
            '\\' => Wildcard::Literal(
                characters.next_if(|next| matches!(next, '%' | '_' | '\\')).unwrap_or('\\'),
            ),
            literal => Wildcard::Literal(literal),
        })
    };
    std::iter::from_fn(step).collect()
}

/// The numbers that `keys` are, or spell.
pub fn numbers(keys: &[Key]) -> impl Iterator<Item = Number> {
    keys.iter().filter_map(|key| key.value().number())
}

/// The 64-bit integer that equals `number`, if there is one.
pub fn integer(number: Number) -> Option<i64> {
    let nearest = match number {
        Number::Integer(integer) => i64::try_from(integer).ok()?,
        Number::Real(real) => real as i64,
    };
    number.compare(Number::Integer(nearest.into())).is_eq().then_some(nearest)
}
