//! What kind of text the values of a field are.

use mediator::functions::{Body, Bump, Functions};
use oem::{Label, Value};

use super::paths::Gathered;
use super::share;

/// How many values decide the form of a field.
const TELLING_VALUES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Doi,
    Isbn,
    Url,
    Date,
    /// Mostly digits and signs.
    Number,
    /// One word with a digit or an `@`, or a few capitals.
    Code,
    Words,
}

impl Form {
    /// The function that gives a key of this form its standard spelling.
    pub fn function(self) -> Option<&'static str> {
        match self {
            Form::Doi => Some("doi"),
            Form::Isbn => Some("isbn"),
            _ => None,
        }
    }

    pub fn of(label: Label, values: &[Gathered<'_>], functions: &Functions) -> Form {
        let telling = || values.iter().step_by(values.len().div_ceil(TELLING_VALUES).max(1));
        let part = |test: &dyn Fn(&str) -> bool| {
            share(telling().filter(|it| test(&it.text)).count(), telling().count())
        };
        let is_key = |function: &str, looks_right: &dyn Fn(&str) -> bool| {
            let is_valid = |text: &str| call(functions, function, text).is_some();
            match label.folded().contains(function) {
                true => part(&is_valid) >= 0.4,
                false => part(&|text| looks_right(text) && is_valid(text)) >= 0.7,
            }
        };
        let is_date = |text: &str| {
            let numbers = text.split(['-', '/', '.', 'T', ' ']).take(3);
            numbers.filter(|it| it.len() <= 4 && it.parse::<u16>().is_ok()).count() == 3
        };
        let is_code = |text: &str| {
            let is_capitals = text.len() <= 5 && text.chars().all(|c| c.is_ascii_uppercase());
            !text.contains(' ')
                && (is_capitals || text.contains(|c: char| c.is_numeric() || c == '@'))
        };
        let is_mostly_digits = |text: &str| {
            text.matches(char::is_numeric).count() > text.matches(char::is_alphabetic).count()
        };
        match () {
            _ if is_key("doi", &|text| !text.contains(' ')) => Form::Doi,
            _ if is_key("isbn", &|text| text.len() <= 22) => Form::Isbn,
            _ if part(&|text| text.contains("://") && !text.contains(' ')) >= 0.7 => Form::Url,
            _ if part(&is_date) >= 0.7 => Form::Date,
            _ if part(&|text| !text.contains(char::is_alphabetic)) >= 0.7 => Form::Number,
            _ if part(&is_code) >= 0.7 => Form::Code,
            _ if part(&|text| is_code(text) || is_mostly_digits(text)) >= 0.7 => Form::Number,
            _ => Form::Words,
        }
    }
}

pub fn call(functions: &Functions, name: &str, text: &str) -> Option<String> {
    let Body::Single(function) = &functions.get(name)?.body else { return None };
    function(&[Value::text(text)], &Bump::new()).map(|value| value.text.to_owned())
}
