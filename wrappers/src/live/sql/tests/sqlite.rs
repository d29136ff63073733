//! SQLite files as sources.

use std::sync::Arc;

use rusqlite::Connection;
use tempfile::TempDir;

use super::superset::{AWKWARD, assert_no_row_is_lost};
use super::*;
use crate::live::{Context, open};
use crate::testing::{pairs, settings};

struct File {
    folder: TempDir,
    connection: Connection,
}

impl File {
    fn new(sql: &str) -> File {
        let folder = tempfile::tempdir().unwrap();
        let connection = Connection::open(folder.path().join("a.db")).unwrap();
        connection.execute_batch(&format!("PRAGMA synchronous = OFF; {sql}")).unwrap();
        File { folder, connection }
    }

    fn open(&self, json: &str) -> Result<Option<Arc<dyn Live>>, SourceError> {
        open("s", self.folder.path(), &settings(json), &Context::default())
    }

    /// The source with these `keys` besides its path.
    fn source(&self, keys: &str) -> Arc<dyn Live> {
        self.open(&format!(r#"{{"path": "a.db" {keys}}}"#)).unwrap().unwrap()
    }

    fn error(&self, keys: &str) -> SourceError {
        read(&*self.source(keys), &Question::default()).unwrap_err()
    }
}

#[test]
fn questions_narrow_the_answer() {
    assert_questions_narrow(&*File::new(BOOKS).source(""));
}

#[test]
fn no_condition_loses_a_row() {
    let types =
        ["", "INTEGER", "REAL", "NUMERIC", "TEXT", "TEXT COLLATE NOCASE", "BOOLEAN", "JSON"];
    let mut columns: Vec<String> = (0..types.len()).map(|index| format!("c{index}")).collect();
    let defined = columns.iter().zip(types).map(|(name, kind)| format!("{name} {kind}"));
    let defined = defined.collect::<Vec<_>>().join(", ");
    columns.extend(["bytes", "numbers", "reals"].map(String::from));
    for encoding in ["UTF-8", "UTF-16le"] {
        let file = File::new(&format!(
            "PRAGMA encoding = '{encoding}';
             CREATE TABLE t (id INTEGER PRIMARY KEY, {defined}, bytes, numbers, reals);
             CREATE INDEX by_numbers ON t (numbers DESC)"
        ));
        let insert = "INSERT INTO t VALUES (NULL, ?1, ?1, ?1, ?1, ?1, ?1, ?1, ?1, CAST(?1 AS BLOB),
                      max(-1e308, min(CAST(?1 AS NUMERIC), 1e308)), max(-1e308, min(CAST(?1 AS REAL), 1e308)))";
        for value in AWKWARD.iter().chain(&["-1e999"]) {
            file.connection.execute(insert, [value]).unwrap();
        }
        assert_no_row_is_lost(&*file.source(""), &columns);
    }
}

#[test]
fn indexes_serve_numbers_and_text_that_is_said_to_be_clean() {
    let file = File::new(
        "CREATE TABLE t (n INT, s TEXT); CREATE INDEX by_n ON t (n); CREATE INDEX by_s ON t (s);
         INSERT INTO t VALUES (1, 'a'), (2, 'b')",
    );
    let plan = |keys, column| -> String {
        let sql = file.source(keys).describe(&choose(column, &[])).replace('…', "?");
        let sql = format!("EXPLAIN QUERY PLAN {sql}");
        file.connection.query_row(&sql, [1, 2], |row| row.get(3)).unwrap()
    };
    assert!(plan("", "n").contains("INDEX by_n"));
    assert!(file.source("").describe(&choose("s", &[])).contains(r#"medley_value("s") IN (?, …)"#));
    assert!(plan(r#", "clean_text": true"#, "s").contains("INDEX by_s"));
    assert_eq!(found(&*file.source(r#", "clean_text": true"#), &choose("s", &[text("b")])), [2]);
}

#[test]
fn every_kind_of_cell_is_read() {
    let file = File::new(
        r#"CREATE TABLE t (i, r, inf, t, empty, blob, b BOOLEAN, j JSON, odd JSON, bad, "a b", a_b);
           INSERT INTO t VALUES (-7, 4.0, 9e999, ' 007 ', '', x'00ff', 1, '[1,
               {"k": "v"}]', '{', CAST(x'61ff' AS TEXT), 1, 2)"#,
    );
    let read = all(&*file.source(r#", "label": "thing""#));
    let expected = r#"<thing {<i -7> <r 4> <inf "Infinity"> <t "007"> <blob "\\x00ff"> <b true> <j 1> <j {<k "v">}> <odd "{"> <bad "a�"> <"a b" 1> <a_b_2 2>}>"#;
    assert_eq!(read.to_text(), [expected]);
    assert_eq!(
        read.records.first().get(Label::new("r")).unwrap().value().unwrap().kind,
        Kind::Real
    );
    assert!(matches!(&read.warnings[..], [(1, message)] if message.contains("`bad`")));
}

#[test]
fn a_name_that_is_not_utf8_is_an_error() {
    let file = File::new(
        "CREATE TABLE t (a, b); INSERT INTO t VALUES (1, 2); PRAGMA writable_schema = ON;
         UPDATE sqlite_schema SET sql = 'CREATE TABLE t (a, b' || x'ff' || ')'",
    );
    for keys in ["", r#", "query": "SELECT * FROM t""#] {
        assert!(file.error(keys).message.contains("not UTF-8"), "{keys}");
    }
    assert_eq!(pairs(&all(&*file.source(r#", "query": "SELECT a FROM t""#))), ["a=1"]);
}

#[test]
fn rows_come_in_the_order_of_their_keys() {
    let file = File::new(
        r#"CREATE TABLE "a""b" (k TEXT PRIMARY KEY, v) WITHOUT ROWID; CREATE INDEX by_v ON "a""b" (v);
           INSERT INTO "a""b" VALUES ('y', 1), ('x', 2);
           CREATE TABLE shadowed (rowid); INSERT INTO shadowed VALUES ('z'), ('a')"#,
    );
    let keyed = file.source(r#", "table": "A\"b""#);
    let chosen = read(&*keyed, &choose("v", &[number("1"), number("2")])).unwrap();
    assert_eq!(pairs(&chosen), ["k=x v=2", "k=y v=1"]);
    assert_eq!(pairs(&all(&*file.source(r#", "table": "main.shadowed""#))), ["rowid=z", "rowid=a"]);
}

#[test]
fn a_query_is_narrowed_like_a_table() {
    let file = File::new(BOOKS);
    let source = file.source(
        r#", "query": "SELECT id, id + 1 AS id, lent FROM books ORDER BY 1 DESC -- all\n;""#,
    );
    let chosen = read(&*source, &choose("id_2", &[number("4"), number("8")])).unwrap();
    assert_eq!(pairs(&chosen), ["id=7 id_2=8 lent=true", "id=3 id_2=4 lent=false"]);
    assert_eq!(all(&*source).lines, [1, 2, 3, 4]);
}

#[test]
fn a_query_cannot_write() {
    let file = File::new(BOOKS);
    for query in
        ["DELETE FROM books RETURNING id", "SELECT 1; DELETE FROM books", "SELECT ?", "SELEC"]
    {
        assert!(file.error(&format!(r#", "query": "{query}""#)).in_settings, "{query}");
    }
    assert_eq!(all(&*file.source("")).lines.len(), 4);
}

#[test]
fn all_questions_see_one_snapshot() {
    let file = File::new(&format!("PRAGMA journal_mode = WAL; {BOOKS}"));
    let source = file.source("");
    let before = all(&*source).lines;
    file.connection.execute_batch("DELETE FROM books").unwrap();
    assert_eq!(all(&*source).lines, before);
    assert!(all(&*file.source("")).lines.is_empty());
}

#[test]
fn more_keys_than_sqlite_can_bind_are_still_answered() {
    let keys: Vec<Key> = (4..40_000).map(|key| number(&key.to_string())).collect();
    assert!(found(&*File::new(BOOKS).source(""), &choose("id", &keys)).ends_with(&[5, 7, 9]));
}

#[test]
fn a_missing_table_is_named_with_those_that_exist() {
    let file = File::new("CREATE TABLE books (a); CREATE VIEW loans AS SELECT 1");
    assert_eq!(file.error("").hint.unwrap(), "the tables are books, loans");
    assert_eq!(file.error(r#", "table": "boks""#).hint.unwrap(), "did you mean `books`?");
}

#[test]
fn a_database_is_known_by_its_format_its_name_or_its_content() {
    let file = File::new(BOOKS);
    let path = |name| file.folder.path().join(name);
    std::fs::copy(path("a.db"), path("History")).unwrap();
    std::fs::write(path("text.db"), "name,town\nAnn,Bonn\nBob,Rome\n").unwrap();
    let ask = |json| read(&*file.open(json).unwrap().unwrap(), &Question::default());
    assert_eq!(ask(r#"{"path": "History"}"#).unwrap().lines.len(), 4);
    assert!(file.open(r#"{"path": "text.db"}"#).unwrap().is_none());
    let forced = ask(r#"{"path": "text.db", "format": "sqlite"}"#).unwrap_err();
    assert_eq!(forced.to_string(), "text.db: file is not a database");
    assert_eq!(ask(r#"{"path": "b.db"}"#).unwrap_err().message, "no such file");
    assert!(!path("b.db").exists());
}

#[test]
fn settings_that_do_not_apply_are_refused() {
    let file = File::new(BOOKS);
    for (json, message) in [
        (r#"{"path": "a.db", "delimiter": ";"}"#, "`delimiter` does not apply to SQLite"),
        (r#"{"path": "a.db", "table": "t", "query": "q"}"#, "both `table` and `query`"),
        (r#"{"path": "a.db", "query": " ;"}"#, "`query` is empty"),
        (r#"{"path": ["a.db", "b.db"]}"#, "exactly one file"),
        (r#"{"path": "a.csv", "table": "t"}"#, "`table` applies only to a database"),
    ] {
        let error = file.open(json).err().unwrap();
        assert!(error.in_settings && error.message.contains(message), "{error}");
    }
}
