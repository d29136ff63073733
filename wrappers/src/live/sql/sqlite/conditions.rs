//! Choices and filters in SQLite's SQL.
//!
//! A column of nothing but numbers is compared as it is, so its indexes serve. Any other goes through
//! a function that reads a cell as medley does, which leaves affinity and collation no say.

use foldhash::HashMap;
use oem::live::Key;
use oem::{Label, Number};
use rusqlite::types::Value as Sql;

use super::cells::{Class, comparable, without_nul};
use crate::live::sql::operand::{Comparison, Operator, Wildcard, integer, numbers};
use crate::live::sql::relation::{Column, Dialect};

/// SQLite takes 32,766 parameters. This leaves room for filters.
const MAX_KEYS: usize = 32_000;

pub struct Conditions<'a> {
    pub parameters: Vec<Sql>,
    /// Whether a column holds only finite numbers and nulls.
    pub is_numeric: &'a HashMap<Label, bool>,
    pub has_clean_text: bool,
    /// UTF-16 is not in the order of code points.
    pub is_utf8: bool,
    /// Whether the statement is only to be shown, with a list of keys cut short.
    pub is_sketch: bool,
}

impl Conditions<'_> {
    fn is_numeric(&self, column: &Column<Class>) -> bool {
        self.is_numeric.get(&column.label) == Some(&true)
    }

    fn bind(&mut self, left: &str, operator: &str, value: Sql) -> String {
        self.parameters.push(value);
        format!("{left} {operator} ?")
    }

    fn bind_list(&mut self, left: &str, values: Vec<Sql>) -> Option<String> {
        if self.is_sketch {
            return Some(format!("{left} IN (?, …)"));
        }
        if self.parameters.len() + values.len() > MAX_KEYS {
            return None;
        }
        let placeholders = vec!["?"; values.len()].join(",");
        self.parameters.extend(values);
        Some(format!("{left} IN ({placeholders})"))
    }
}

impl Dialect for Conditions<'_> {
    type Class = Class;

    fn cell(&self, column: &Column<Class>) -> String {
        column.name.clone()
    }

    fn one_of(&mut self, column: &Column<Class>, keys: &[Key]) -> Option<String> {
        if self.is_numeric(column) {
            return self.bind_list(&column.name, numbers(keys).flat_map(stored_forms).collect());
        }
        let is_by_spelling = keys.iter().all(|key| !key.value().is_number());
        if self.has_clean_text && column.class == Class::Text && is_by_spelling {
            let texts = keys.iter().map(|key| Sql::Text(key.text.clone()));
            return self.bind_list(&column.name, texts.collect());
        }
        let values = keys.iter().map(|key| comparable(&key.text));
        self.bind_list(&read_by("medley_value", column)?, values.collect())
    }

    fn compare(&mut self, column: &Column<Class>, with: Comparison<'_>) -> Option<String> {
        let value = read_by("medley_value", column)?;
        Some(match with {
            Comparison::Number(operator, bound) => {
                let left = if self.is_numeric(column) { &column.name } else { &value };
                self.bind(left, operator.sql(), Sql::Real(bound))
            }
            Comparison::Text(operator, _) if operator != Operator::NotEqual && !self.is_utf8 => {
                return None;
            }
            Comparison::Text(operator, text) => {
                self.bind(&value, operator.sql(), Sql::Text(text.into()))
            }
            Comparison::Like(pattern) => {
                self.bind(&read_by("medley_text", column)?, "GLOB", Sql::Text(glob(&pattern)))
            }
        })
    }

    fn count(&mut self, rows: i64) -> String {
        self.parameters.push(Sql::Integer(rows));
        "?".into()
    }
}

fn read_by(function: &str, column: &Column<Class>) -> Option<String> {
    let name = &column.name;
    match column.class {
        Class::Json => None,
        Class::Boolean => Some(format!(
            "{function}(CASE +{name} WHEN 0 THEN 'false' WHEN 1 THEN 'true' ELSE {name} END)"
        )),
        Class::Text | Class::Other => Some(format!("{function}({name})")),
    }
}

/// The integer and the real that are read as `number`, where SQLite tells them apart.
fn stored_forms(number: Number) -> impl Iterator<Item = Sql> {
    let (whole, real) = (integer(number), number.as_f64());
    let is_same = whole.is_some() && whole == integer(Number::Real(real));
    whole.map(Sql::Integer).into_iter().chain((!is_same).then_some(Sql::Real(real)))
}

fn glob(pattern: &[Wildcard]) -> String {
    let step = |wildcard: &Wildcard| match wildcard {
        Wildcard::AnyText => "*".to_owned(),
        Wildcard::AnyCharacter => "?".to_owned(),
        Wildcard::Literal(special @ ('*' | '?' | '[')) => format!("[{special}]"),
        Wildcard::Literal(plain) => plain.to_string(),
    };
    without_nul(&pattern.iter().map(step).collect::<String>())
}
