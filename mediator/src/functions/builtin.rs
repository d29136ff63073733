//! The table of built-in functions.

use std::sync::Arc;

use bumpalo::Bump;
use oem::Value;

use super::{Body, Function, date, keys, number, pattern, text};

const ANY: usize = usize::MAX;

pub fn all() -> Vec<Function> {
    vec![
        Function::single("int(value, decimal_mark?)", 1..=2, number::int)
            .checking(1, number::check_mark)
            .choosing(&number::INTEGER_MARKS),
        Function::single("number(value, decimal_mark?)", 1..=2, number::number)
            .checking(1, number::check_mark)
            .choosing(&number::MARKS),
        Function::single("round(number, decimals?)", 1..=2, number::round),
        Function::single("bool(value)", 1..=1, text::boolean),
        Function::single("date(value, order_or_format?)", 1..=2, date::date)
            .checking(1, date::check_layout)
            .choosing(&date::ORDERS),
        of_text("text(value)", |text, _| Some(text)),
        Function::single("year(value)", 1..=1, date::year),
        of_text("lower(text)", |text, arena| Some(text::lower(text, arena))),
        of_text("upper(text)", |text, arena| Some(text::upper(text, arena))),
        of_text("trim(text)", |text, _| Some(text.trim())),
        Function::single("concat(text, …)", 1..=ANY, text::concat),
        Function::single("replace(text, old, new)", 3..=3, text::replace)
            .checking(1, text::check_sought),
        Function::single("substring(text, from, length?)", 2..=3, text::substring)
            .checking(1, text::check_position)
            .checking(2, text::check_length),
        Function::single("length(text)", 1..=1, text::length),
        Function::new("split(text, separator)", 2..=2, Body::Pieces(Arc::new(text::split)))
            .checking(1, text::check_sought),
        Function::single("extract(text, regex)", 2..=2, |arguments, _| {
            pattern::extract(arguments[0].text, arguments[1].text).map(Value::text)
        })
        .checking(1, |regex| pattern::check_regex(regex.text)),
        Function::coalesce(),
        of_text("norm(text)", |text, arena| Some(keys::norm(text, arena))),
        of_text("doi(text)", keys::doi),
        of_text("isbn(text)", keys::isbn),
        of_text("arxiv(text)", keys::arxiv),
        of_text("url(text)", keys::url),
        of_text("family(name)", |name, arena| Some(keys::Name::read(name, arena)?.family)),
        of_text("given(name)", |name, arena| Some(keys::Name::read(name, arena)?.given)),
        Function::single("similarity(a, b)", 2..=2, keys::similarity),
        Function::bisimilar(),
    ]
}

/// A function from one text to another.
fn of_text(
    usage: &str,
    body: impl for<'a> Fn(&'a str, &'a Bump) -> Option<&'a str> + Send + Sync + 'static,
) -> Function {
    Function::single(usage, 1..=1, move |arguments, arena| {
        body(arguments[0].text, arena).map(Value::text)
    })
}
