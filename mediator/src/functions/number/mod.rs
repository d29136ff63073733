//! `int` and `number`: numbers as people and spreadsheets write them.

mod amount;

use bumpalo::Bump;
use oem::{Kind, Number, Value};

use super::arena::{self, Text, has_byte, split_digits};
use super::convention::{Choice, Clue, Conventions};
use amount::{Amount, currency};

const CHOICES: &[Choice] = &[
    Choice { argument: ".", meaning: "a decimal point" },
    Choice { argument: ",", meaning: "a decimal comma" },
];
pub static MARKS: Conventions =
    Conventions { choices: CHOICES, clue: |value, arena| clue(value, Kind::Real, arena), currency };
pub static INTEGER_MARKS: Conventions = Conventions {
    choices: CHOICES,
    clue: |value, arena| clue(value, Kind::Integer, arena),
    currency,
};

// The bits of the two choices in a `Clue`.
const POINT: u8 = 1;
const COMMA: u8 = 2;

/// Up to here a real holds every integer.
const MAX_EXACT_REAL: f64 = (1u64 << 53) as f64;

pub fn number<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let value = arguments[0];
    if value.is_number() {
        return Some(value);
    }
    if is_plain_integer(value.text) {
        return Some(Value { kind: Kind::Integer, ..value });
    }
    let amount = Amount::read(arena::narrowed(value.text, arena))?;
    let digits = match (arguments.get(1), Readings::of(&amount)) {
        (Some(mark), readings) => readings.with_mark(mark.text)?,
        // Everywhere else in a rule `1.234` is a number already, so it is the same one here.
        (None, Readings { point: Some(point), .. }) if !point.fraction.is_empty() => point,
        (None, readings) => readings.likeliest(&amount, Kind::Real)?,
    };
    if digits.fraction.is_empty() && amount.exponent == 0 {
        Some(digits.integer(&amount, arena))
    } else {
        Some(arena::number(Number::real(digits.real(&amount, arena)?)?, arena))
    }
}

/// Halves go away from zero. The decimal spelling is what is rounded, so `1.005` gives `1.01`, as on paper.
pub fn round<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let decimals: i8 = arguments.get(1).map_or(Some(0), |decimals| decimals.text.parse().ok())?;
    let number = arguments[0].number()?;
    if matches!(number, Number::Integer(_)) && decimals >= 0 {
        return Some(arena::number(number, arena));
    }
    let shifted = |real: f64, places: i32| {
        let spelling = format!("{real:e}");
        let (digits, exponent) = spelling.split_once('e')?;
        format!("{digits}e{}", exponent.parse::<i32>().ok()? + places).parse::<f64>().ok()
    };
    let rounded =
        shifted(shifted(number.as_f64(), decimals.into())?.round(), -i32::from(decimals))?;
    Some(arena::number(Number::real(rounded)?, arena))
}

pub fn int<'a>(arguments: &[Value<'a>], arena: &'a Bump) -> Option<Value<'a>> {
    let value = arguments[0];
    if is_plain_integer(value.text) {
        return Some(Value { kind: Kind::Integer, ..value });
    }
    let amount =
        Amount::read(arena::narrowed(value.text, arena)).filter(|amount| !amount.is_percentage)?;
    let readings = Readings::of(&amount);
    let digits = match arguments.get(1) {
        _ if value.is_number() => readings.point?,
        Some(mark) => readings.with_mark(mark.text)?,
        // Alone, `1.234` is a fraction, as `4.5` is.
        None if readings.clue(&amount, Kind::Integer) == ambiguous(COMMA) => return None,
        None => readings.likeliest(&amount, Kind::Integer)?,
    };
    if amount.exponent == 0 {
        return digits.is_whole().then(|| digits.integer(&amount, arena));
    }
    let real = digits.real(&amount, arena)?;
    let is_exact = real.fract() == 0.0 && real.abs() <= MAX_EXACT_REAL;
    is_exact.then(|| arena::number(Number::Integer(real as i128), arena))
}

pub fn check_mark(mark: Value<'_>) -> Result<(), String> {
    match mark.text {
        "." | "," => Ok(()),
        other => Err(format!("the decimal mark is \".\" or \",\", not \"{other}\"")),
    }
}

#[inline]
fn is_plain_integer(text: &str) -> bool {
    let digits = text.strip_prefix('-').unwrap_or(text).as_bytes();
    matches!(digits, [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit)) || text == "0"
}

fn clue(value: Value<'_>, wanted: Kind, arena: &Bump) -> Clue {
    let text = arena::narrowed(value.text, arena);
    if value.is_number() || !has_byte(text, |byte| byte == b'.' || byte == b',') {
        return Clue::Silent;
    }
    Amount::read(text).map_or(Clue::Silent, |amount| Readings::of(&amount).clue(&amount, wanted))
}

fn ambiguous(favours: u8) -> Clue {
    Clue::Ambiguous { fits: POINT | COMMA, favours }
}

/// An amount's figures under each decimal mark.
struct Readings<'a> {
    point: Option<Digits<'a>>,
    comma: Option<Digits<'a>>,
}

impl<'a> Readings<'a> {
    fn of(amount: &Amount<'a>) -> Readings<'a> {
        Readings { point: Digits::read(amount, '.'), comma: Digits::read(amount, ',') }
    }

    fn with_mark(self, mark: &str) -> Option<Digits<'a>> {
        match mark {
            "." => self.point,
            "," => self.comma,
            _ => None,
        }
    }

    fn likeliest(self, amount: &Amount<'_>, wanted: Kind) -> Option<Digits<'a>> {
        match self.clue(amount, wanted) {
            Clue::Ambiguous { favours: POINT, .. } => self.point,
            Clue::Ambiguous { .. } => None,
            Clue::Silent | Clue::Fits(_) => self.point.or(self.comma),
        }
    }

    fn clue(&self, amount: &Amount<'_>, wanted: Kind) -> Clue {
        match (self.point, self.comma) {
            (Some(_), None) => Clue::Fits(POINT),
            (None, Some(_)) => Clue::Fits(COMMA),
            (Some(point), Some(comma)) if point != comma => {
                let wants_integer = wanted == Kind::Integer;
                if point.fraction.is_empty() && (wants_integer || amount.has_point_currency) {
                    ambiguous(POINT)
                } else if wants_integer && !point.is_whole() {
                    ambiguous(COMMA)
                } else {
                    ambiguous(0)
                }
            }
            _ => Clue::Silent,
        }
    }
}

/// Figures cut at the decimal mark.
#[derive(Clone, Copy, PartialEq)]
struct Digits<'a> {
    /// Still with the separators between its groups.
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Digits<'a> {
    fn read(amount: &Amount<'a>, mark: char) -> Option<Digits<'a>> {
        let (whole, fraction) = amount.figures.split_once(mark).unwrap_or((amount.figures, ""));
        let is_digits = |text| split_digits(text).1.is_empty();
        let is_valid = is_digits(whole) || !amount.is_scientific && is_grouped(whole);
        (is_valid && is_digits(fraction)).then_some(Digits { whole, fraction })
    }

    fn is_whole(self) -> bool {
        self.fraction.bytes().all(|digit| digit == b'0')
    }

    /// The whole part, exact at any length.
    fn integer(self, amount: &Amount<'_>, arena: &'a Bump) -> Value<'a> {
        let text = match self.whole.trim_start_matches('0') {
            "" => "0",
            whole => {
                let sign = amount.is_negative.then_some('-').into_iter();
                arena::collect(sign.chain(whole.chars().filter(char::is_ascii_digit)), arena)
            }
        };
        Value { kind: Kind::Integer, text }
    }

    /// Scaling in the numeral, not by division, makes `1.1%` exactly the real that `0.011` is.
    fn real(self, amount: &Amount<'_>, arena: &Bump) -> Option<f64> {
        let mut numeral = Text::with_capacity_in(amount.figures.len() + 8, arena);
        numeral.push_str(if amount.is_negative { "-0" } else { "0" });
        numeral.extend(self.whole.chars().filter(char::is_ascii_digit));
        numeral.extend([".", self.fraction]);
        if amount.exponent != 0 {
            numeral.extend(["e", arena::spell(amount.exponent, arena)]);
        }
        numeral.parse().ok()
    }
}

/// Whether `whole` is in groups of three, or in the Indian way (`12,34,567`), with one separator.
fn is_grouped(whole: &str) -> bool {
    let (first, rest) = split_digits(whole);
    let Some(separator) = rest.chars().next() else { return false };
    let groups_of = |size: usize| {
        let mut groups = rest.split(separator).skip(1).peekable();
        while let Some(group) = groups.next() {
            let expected = if groups.peek().is_some() { size } else { 3 };
            if group.len() != expected || !split_digits(group).1.is_empty() {
                return false;
            }
        }
        (1..=size).contains(&first.len())
    };
    !first.starts_with('0') && (groups_of(3) || separator == ',' && groups_of(2))
}
