//! The property that matters most: no condition sent to a database loses a row that MSL accepts.

use std::cmp::Ordering;

use oem::live::{Key, Live, Question, Test};
use oem::{Kind, Label, Object, Value};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::TestRunner;

use super::{all, choose, filter, read, text};

/// Stored in every column that takes them, and used as keys.
#[rustfmt::skip]
pub const AWKWARD: &[&str] = &[
    "", " ", "0", "-0", "1", "2", "02", "+2", "2.", "2.0", " 2 ", "2e0", ".5", "4.5", "4.50", "-3",
    "10", "0.1", "0.10000000000000000001", "0.30000000000000004", "16777217", "1e-320", "1e-400",
    "9007199254740992", "9007199254740993", "1152921504606846976", "1152921504606847000",
    "9223372036854775807", "9223372036854775808", "-9223372036854775808", "1e21", "1e23", "1e999",
    "1000000000000000000000", "123456789012345678901234567890123456789012345", "1.7976931348623157e308",
    "NaN", "Infinity", "-Infinity", "true", "false", "a", "A", "a ", "\ta\n", "\u{a0}a\u{3000}", "ab",
    "B", "é", "e\u{301}", "K", "\u{212a}", "\u{ff5e}", "😀", "a\0b", "a%", "a_", "a\\", "a*", "[a]", "'",
    "-", "e", "\\x61", "2020-01-02", "2020-01-02T03:04:05", "[2, \"a\"]",
    "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11", "A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11",
];

const PATTERNS: &[&str] =
    &["%", "_", "a%", "%b", "a_b", "a\\%", "a\\_", "%\\", "[%", "%.5", "_.%", "t%"];

const TESTS: &[Test] = &[
    Test::NotEqual,
    Test::Less,
    Test::LessOrEqual,
    Test::Greater,
    Test::GreaterOrEqual,
    Test::Like,
];

/// Asks `source`, whose rows all differ, about each of `columns`.
pub fn assert_no_row_is_lost(source: &dyn Live, columns: &[String]) {
    let table = all(source);
    let mut keys: Vec<Key> = AWKWARD.iter().map(|spelling| text(spelling)).collect();
    keys.extend(
        AWKWARD.iter().filter_map(|it| Value::from_numeral(it, &mut String::new()).map(Key::from)),
    );
    keys.extend([true, false].map(|truth| Key::from(Value::boolean(truth))));
    let (column, key) = (|| select(columns.to_vec()), || select(keys.clone()));
    let questions = prop_oneof![
        3 => (column(), prop::collection::vec(key(), 1..5)).prop_map(|(at, keys)| choose(&at, &keys)),
        6 => (column(), select(TESTS), key()).prop_map(|(at, test, key)| filter(&at, test, key)),
        1 => (column(), select(PATTERNS)).prop_map(|(at, like)| filter(&at, Test::Like, text(like))),
    ];
    let check = |question: Question| {
        let answer = read(source, &question).unwrap();
        let mut given = answer.records.objects();
        for row in table.records.objects().filter(|row| fits(*row, &question)) {
            prop_assert!(
                given.any(|it| it.packed() == row.packed()),
                "lost or out of order: {row}"
            );
        }
        Ok(())
    };
    TestRunner::new(crate::testing::seeded(1500)).run(&questions, check).unwrap();
}

fn fits(row: Object<'_>, question: &Question) -> bool {
    let values = |label: Label| {
        row.edges().filter(move |edge| edge.label() == label).filter_map(|edge| edge.value())
    };
    let is_chosen = question.choices.iter().all(|choice| {
        let is_key = |cell| choice.values.iter().any(|key| equal(cell, key.value()) == Some(true));
        values(choice.field.0[0]).any(is_key)
    });
    is_chosen
        && question.filters.iter().all(|filter| {
            values(filter.field.0[0]).any(|cell| holds(cell, filter.test, filter.value.value()))
        })
}

fn holds(cell: Value<'_>, test: Test, key: Value<'_>) -> bool {
    let characters = |value: Value<'_>| value.text.chars().collect::<Vec<char>>();
    match (test, order(cell, key)) {
        (Test::NotEqual, _) => equal(cell, key) == Some(false),
        (Test::Like, _) => like(&characters(cell), &characters(key)),
        (_, None) => false,
        (Test::Less, Some(order)) => order.is_lt(),
        (Test::LessOrEqual, Some(order)) => order.is_le(),
        (Test::Greater, Some(order)) => order.is_gt(),
        (Test::GreaterOrEqual, Some(order)) => order.is_ge(),
    }
}

fn equal(cell: Value<'_>, key: Value<'_>) -> Option<bool> {
    match (cell.kind, key.kind) {
        (Kind::Integer, Kind::Integer) => Some(cell.text == key.text),
        _ if cell.is_number() || key.is_number() => order(cell, key).map(Ordering::is_eq),
        _ => Some(cell.text == key.text),
    }
}

fn order(cell: Value<'_>, key: Value<'_>) -> Option<Ordering> {
    let are_numbers = cell.number().is_some() && key.number().is_some();
    (are_numbers || !cell.is_number() && !key.is_number()).then(|| cell.order(key))
}

fn like(text: &[char], pattern: &[char]) -> bool {
    match pattern {
        [] => text.is_empty(),
        ['%', rest @ ..] => (0..=text.len()).any(|taken| like(&text[taken..], rest)),
        ['_', rest @ ..] => !text.is_empty() && like(&text[1..], rest),
        ['\\', literal @ ('%' | '_' | '\\'), rest @ ..] | [literal, rest @ ..] => {
            text.first() == Some(literal) && like(&text[1..], rest)
        }
    }
}
