//! Atomic values that own their text.

use std::borrow::Cow;
use std::fmt;

use mediator::syntax::Constant;
use oem::{Kind, Number};

/// Text, a number, a boolean, or a link to an object. Make one with `into()`.
///
/// Two values are equal if they have the same type and spelling.
#[derive(Clone, Debug)]
pub struct Value(pub(super) Constant);

impl Value {
    /// The plain spelling of any value. That of a link is the id that it leads to.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }

    /// The integer that this value is, or that its text spells.
    pub fn as_i64(&self) -> Option<i64> {
        self.as_str().parse().ok()
    }

    /// The number that this value is, or that its text spells.
    pub fn as_f64(&self) -> Option<f64> {
        self.0.value().number().map(Number::as_f64)
    }

    /// The boolean that this value is, or that its text spells as `true` or `false`.
    pub fn as_bool(&self) -> Option<bool> {
        self.as_str().parse().ok()
    }

    /// Whether this is text, whatever it spells.
    pub fn is_text(&self) -> bool {
        self.0.kind == Kind::Text
    }

    /// Whether this is a link to the object whose id it spells.
    pub fn is_link(&self) -> bool {
        self.0.kind == Kind::Link
    }

    pub(super) fn of(value: oem::Value<'_>) -> Value {
        Value(Constant { kind: value.kind, text: value.text.to_owned() })
    }

    /// The spelling as the engine needs it: trimmed and in NFC.
    pub(super) fn cleaned(&self) -> Cow<'_, str> {
        oem::text::clean(self.as_str())
    }

    fn number(number: Number) -> Value {
        Value::of(number.to_value(&mut String::new()))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.0.value() == other.0.value()
    }
}

impl Eq for Value {}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value(Constant { kind: Kind::Text, text })
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        text.to_owned().into()
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::of(oem::Value::boolean(truth))
    }
}

/// Infinity and NaN are no numbers here, and become text.
impl From<f64> for Value {
    fn from(real: f64) -> Value {
        Number::real(real).map_or_else(|| real.to_string().into(), Value::number)
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            fn from(integer: $integer) -> Value {
                Value::number(Number::Integer(integer as i128))
            }
        }
    )*};
}

from_integers!(i32, i64, u32, u64, usize);
