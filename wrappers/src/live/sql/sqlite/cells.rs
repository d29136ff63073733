//! SQLite's values as medley reads them, both in answers and inside conditions.

use std::borrow::Cow;
use std::fmt::Write;

use oem::Number;
use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;
use rusqlite::types::{Value as Sql, ValueRef};

/// What a column's declared type says. Any column can still hold any value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    /// Numbers are turned into text as they are stored.
    Text,
    Boolean,
    Json,
    Other,
}

impl Class {
    pub fn of(declared: &str) -> Class {
        let declared = declared.to_ascii_uppercase();
        let has = |part: &str| declared.contains(part);
        match declared.as_str() {
            "BOOL" | "BOOLEAN" => Class::Boolean,
            "JSON" | "JSONB" => Class::Json,
            _ if !has("INT") && (has("CHAR") || has("CLOB") || has("TEXT")) => Class::Text,
            _ => Class::Other,
        }
    }
}

/// Appends `cell` as one line of JSON.
pub fn write_json(out: &mut String, cell: ValueRef<'_>, class: Class) {
    let is_json = |text: &[u8]| serde_json::from_slice::<serde::de::IgnoredAny>(text).is_ok();
    match (cell, class) {
        (ValueRef::Null, _) => out.push_str("null"),
        (ValueRef::Integer(0) | ValueRef::Real(0.0), Class::Boolean) => out.push_str("false"),
        (ValueRef::Integer(1) | ValueRef::Real(1.0), Class::Boolean) => out.push_str("true"),
        (ValueRef::Integer(integer), _) => out.push_str(itoa::Buffer::new().format(integer)),
        (ValueRef::Real(real), _) if real.is_finite() => {
            write!(out, "{real:?}").expect("a String takes any text");
        }
        (ValueRef::Text(text), Class::Json) if is_json(text) => {
            out.push_str(&String::from_utf8_lossy(text).replace('\n', " "));
        }
        _ => oem::text::write_quoted(out, &spelling(cell)),
    }
}

/// How `cell` is spelled, before it is cleaned.
fn spelling(cell: ValueRef<'_>) -> Cow<'_, str> {
    match cell {
        ValueRef::Null => "".into(),
        ValueRef::Integer(integer) => integer.to_string().into(),
        ValueRef::Real(f64::INFINITY) => "Infinity".into(),
        ValueRef::Real(f64::NEG_INFINITY) => "-Infinity".into(),
        ValueRef::Real(real) => Number::Real(real).to_string().into(),
        ValueRef::Text(text) => String::from_utf8_lossy(text),
        ValueRef::Blob([]) => "".into(),
        ValueRef::Blob(bytes) => {
            let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
            let digits = digits.filter_map(|digit| char::from_digit(digit.into(), 16));
            "\\x".chars().chain(digits).collect()
        }
    }
}

/// A form that SQLite orders as MSL does: the nearest real if `text` spells a number, or else itself.
pub fn comparable(text: &str) -> Sql {
    Number::read(text).map_or_else(|| Sql::Text(text.into()), |number| Sql::Real(number.as_f64()))
}

/// `GLOB` would take a NUL for the end.
pub fn without_nul(text: &str) -> String {
    text.replace('\0', "\u{fffd}")
}

/// Defines `medley_value(x)`, which is [`comparable`], and `medley_text(x)`, for `GLOB`.
pub fn define_functions(connection: &Connection) -> rusqlite::Result<()> {
    let define = |name: &str, form: fn(&str) -> Sql| {
        let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
        connection.create_scalar_function(name, 1, flags, move |call| {
            Ok(match &*oem::text::clean(&spelling(call.get_raw(0))) {
                "" => Sql::Null,
                text => form(text),
            })
        })
    };
    define("medley_value", comparable)?;
    define("medley_text", |text| Sql::Text(without_nul(text)))
}
