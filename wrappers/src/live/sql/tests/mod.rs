//! What the tests of both databases share.

mod output;
mod postgres;
mod server;
mod sqlite;
mod superset;

use oem::live::{Choice, Field, Filter, Key, Live, Question, Test};
use oem::{Collected, Kind, Label, Request, SourceError, Value};

fn read(source: &dyn Live, question: &Question) -> Result<Collected, SourceError> {
    Collected::read(source.ask(question).wait()?.records.open(&Request::default())?)
}

fn all(source: &dyn Live) -> Collected {
    read(source, &Question::default()).unwrap()
}

/// The positions of the rows that `question` gives.
fn found(source: &dyn Live, question: &Question) -> Vec<u64> {
    read(source, question).unwrap().lines
}

fn text(text: &str) -> Key {
    Key { kind: Kind::Text, text: text.into() }
}

fn number(numeral: &str) -> Key {
    Value::from_numeral(numeral, &mut String::new()).unwrap().into()
}

fn choose(field: &str, values: &[Key]) -> Question {
    let choice = Choice { field: Field::new(field), values: values.to_vec() };
    Question { choices: vec![choice], ..Question::default() }
}

fn filter(field: &str, test: Test, value: Key) -> Question {
    let filter = Filter { field: Field::new(field), test, value };
    Question { filters: vec![filter], ..Question::default() }
}

fn only(labels: &[&str]) -> Question {
    let labels = Some(labels.iter().map(|label| Label::new(label)).collect());
    Question { request: Request { labels }, ..Question::default() }
}

/// A table with the same meaning in both databases.
const BOOKS: &str = "
    CREATE TABLE books (id INTEGER PRIMARY KEY, \"Full Title\" TEXT, code TEXT, price REAL, lent BOOLEAN);
    INSERT INTO books VALUES (7, 'Ulysses', '2', 4.5, true), (3, ' Emma\u{a0}', '02', 12, false),
        (5, 'Mu\u{308}ller', 'x', NULL, NULL), (9, 'emma', '4.50', 0.1, true)";

/// What must hold of a `source` over [`BOOKS`].
fn assert_questions_narrow(source: &dyn Live) {
    for (question, rows) in [
        (Question::default(), &[3, 5, 7, 9][..]),
        (choose("id", &[number("9"), text("03"), text("x"), number("5.5")]), &[3, 9]),
        (choose("id", &[text("x")]), &[]),
        (choose("full_title", &[text("Emma"), text("Müller"), text("a\0'")]), &[3, 5]),
        (choose("code", &[number("2"), number("4.5")]), &[3, 7, 9]),
        (choose("price", &[text("0.10")]), &[9]),
        (choose("lent", &[Value::boolean(true).into()]), &[7, 9]),
        (filter("id", Test::Greater, number("5")), &[7, 9]),
        (filter("id", Test::NotEqual, number("5")), &[3, 7, 9]),
        (filter("price", Test::LessOrEqual, number("4.5")), &[7, 9]),
        (filter("code", Test::Less, number("3")), &[3, 7]),
        (filter("Full Title", Test::Less, text("N")), &[3, 5]),
        (filter("Full Title", Test::Like, text("E_m%")), &[3]),
        (choose("no_such_column", &[text("x")]), &[3, 5, 7, 9]),
        (choose("code.nested", &[text("x")]), &[3, 5, 7, 9]),
    ] {
        assert_eq!(found(source, &question), rows, "{question:?}");
    }

    let some = read(source, &only(&["CODE", "prise"])).unwrap();
    assert_eq!(some.to_text()[0], r#"<row {<code "02">}>"#);
    assert_eq!(some.warnings, [(0, "there is no column `prise`: did you mean `price`?".into())]);
    assert!(read(source, &only(&["price", "prise"])).unwrap().warnings.is_empty());
    assert_eq!(read(source, &only(&[])).unwrap().to_text(), ["<row {}>"; 4]);

    let enough = |rows| Question { enough: Some(rows), ..Question::default() };
    assert_eq!(found(source, &enough(1)), [3, 5]);
    assert!(!source.ask(&enough(1)).wait().unwrap().is_complete);
    assert!(source.ask(&enough(4)).wait().unwrap().is_complete);
}
