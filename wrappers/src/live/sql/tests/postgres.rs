//! PostgreSQL as a source.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::server::Schema;
use super::superset::{AWKWARD, assert_no_row_is_lost};
use super::*;
use crate::live::{Context, open};
use crate::testing::pairs;

fn source_in(context: &Context, url: &str, mut keys: Json) -> Arc<dyn Live> {
    keys["url"] = url.into();
    open("s", Path::new(""), &serde_json::from_value(keys).unwrap(), context).unwrap().unwrap()
}

fn source(schema: &Schema, keys: Json) -> Arc<dyn Live> {
    source_in(&Context::default(), &schema.url, keys)
}

fn error(schema: &Schema, keys: Json) -> SourceError {
    read(&*source(schema, keys), &Question::default()).unwrap_err()
}

#[test]
fn questions_narrow_the_answer() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    assert_questions_narrow(&*source(&schema, json!({"table": "books"})));
    let trusting = source(&schema, json!({"table": "BOOKS", "clean_text": true}));
    assert_eq!(found(&*trusting, &choose("full_title", &[text("emma"), text("Ulysses")])), [7, 9]);
}

#[test]
fn no_condition_loses_a_row() {
    #[rustfmt::skip]
    let types = [
        "int2", "int4", "int8", "numeric", "numeric(38)", "numeric(10, 2)", "numeric(30, 20)", "float4",
        "float8", "text", "char(12)", "varchar(9)", "bool", "date", "timestamp", "uuid", "jsonb", "mood",
        "bytea", "positive",
    ];
    let columns: Vec<String> = (0..types.len()).map(|index| format!("c{index}")).collect();
    let values = AWKWARD.iter().filter(|value| !value.contains('\0'));
    let values = values.map(|value| format!("($v${value}$v$)")).collect::<Vec<_>>().join(", ");
    let mut sql = format!(
        "CREATE TYPE mood AS ENUM ('a ', 'B', '02'); CREATE DOMAIN positive AS int CHECK (VALUE > 0);
         CREATE TABLE t (id serial PRIMARY KEY, raw text); INSERT INTO t (raw) VALUES {values};"
    );
    for (column, of) in columns.iter().zip(types) {
        sql += &format!(
            "ALTER TABLE t ADD {column} {of};
             DO $$ BEGIN FOR n IN 1..(SELECT max(id) FROM t) LOOP BEGIN
                 UPDATE t SET {column} = raw::{of} WHERE id = n;
             EXCEPTION WHEN OTHERS THEN NULL; END; END LOOP; END $$;"
        );
    }
    let Some(schema) = Schema::with(&sql) else { return };
    assert_no_row_is_lost(&*source(&schema, json!({"table": "t"})), &columns);
}

#[test]
fn every_type_is_read() {
    let Some(schema) =
        Schema::with("CREATE TYPE mood AS ENUM ('ok'); CREATE TYPE pair AS (n int, s text)")
    else {
        return;
    };
    for (sql, edges) in [
        ("9223372036854775807", "<v 9223372036854775807>"),
        ("4.50::numeric(5, 2)", "<v 4.5>"),
        ("100.00", "<v 100>"),
        ("0.00000001", "<v 1e-8>"),
        ("12345678901234567890.1234567890", r#"<v "12345678901234567890.123456789">"#),
        (
            "ARRAY[[0.10000000000000000001, NULL], [2.0, 'NaN']]",
            r#"<v "0.10000000000000000001"> <v 2> <v "NaN">"#,
        ),
        ("0.1::float4", "<v 0.1>"),
        ("'-Infinity'::float8", r#"<v "-Infinity">"#),
        ("false", "<v false>"),
        ("E' e\\u0301 '::char(9)", r#"<v "é">"#),
        ("' '", ""),
        ("NULL", ""),
        ("date '2020-01-02'", r#"<v "2020-01-02">"#),
        ("timestamptz '2020-01-02 03:04:05.5+02'", r#"<v "2020-01-02T01:04:05.5+00:00">"#),
        ("interval '1 day 2 hours'", r#"<v "P1DT2H">"#),
        ("E'{\"a\":\\n[1, {\"b\": null, \"c\": \"d\"}]}'::json", r#"<v {<a 1> <a {<c "d">}>}>"#),
        ("(1, 'x')::pair", r#"<v {<n 1> <s "x">}>"#),
        ("'ok'::mood", r#"<v "ok">"#),
        ("'\\x00ff'::bytea", r#"<v "\\x00ff">"#),
        ("int4range(1, 5)", r#"<v "[1,5)">"#),
        ("point(1, 2)", r#"<v "(1,2)">"#),
        ("inet '127.0.0.1'", r#"<v "127.0.0.1">"#),
    ] {
        let read = all(&*source(&schema, json!({"query": format!("SELECT {sql} AS v")})));
        assert_eq!(read.to_text(), [format!("<row {{{edges}}}>")], "{sql}");
    }
}

#[test]
fn json_that_nests_too_deep_costs_its_row() {
    let Some(schema) = Schema::with("") else { return };
    let query =
        "SELECT (repeat('[', n) || 1 || repeat(']', n))::json AS v FROM (VALUES (600), (1)) t (n)";
    let read = all(&*source(&schema, json!({"query": query})));
    assert_eq!(pairs(&read), ["v=1"]);
    assert!(matches!(&read.rejects[..], [(1, reason)] if reason.contains("column `v`")));
}

#[test]
fn a_query_is_narrowed_and_cannot_write() {
    let Some(schema) = Schema::with(&format!("{BOOKS}; CREATE SEQUENCE s")) else { return };
    let query =
        source(&schema, json!({"query": "SELECT id, id + 1 AS id FROM books ORDER BY 1 DESC;"}));
    let chosen = read(&*query, &choose("id_2", &[number("4"), number("8")])).unwrap();
    assert_eq!(pairs(&chosen), ["id=7 id_2=8", "id=3 id_2=4"]);
    for query in [
        "DELETE FROM books RETURNING id",
        "WITH d AS (DELETE FROM books RETURNING id) SELECT * FROM d",
        "SELECT 1; DELETE FROM books",
        "SELECT $1::int",
    ] {
        assert!(error(&schema, json!({"query": query})).in_settings, "{query}");
    }
    assert!(error(&schema, json!({"query": "SELECT nextval('s')"})).message.contains("read-only"));
    assert_eq!(schema.ask("SELECT count(*) FROM books"), ["4"]);
}

#[test]
fn all_questions_see_one_snapshot() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    let books = source(&schema, json!({"table": "books"}));
    let before = all(&*books).lines;
    schema.ask("DELETE FROM books");
    assert_eq!(all(&*books).lines, before);
}

#[test]
fn a_table_is_found_by_any_of_its_names() {
    let Some(schema) = Schema::with(r#"CREATE TABLE "Old ""Books" AS VALUES ('b'), ('a')"#) else {
        return;
    };
    for table in ["Old \"Books".to_owned(), format!("{}.Old \"Books", schema.name)] {
        let read = all(&*source(&schema, json!({"table": table})));
        assert_eq!(
            (pairs(&read), read.lines),
            (vec!["column1=b".into(), "column1=a".into()], vec![1, 2])
        );
    }
    assert_eq!(
        error(&schema, json!({"table": "Old Boks"})).hint.unwrap(),
        "did you mean `Old \"Books`?"
    );
    assert!(error(&schema, json!({})).hint.unwrap().starts_with("the tables are Old"));
}

#[test]
fn only_complete_answers_are_kept() {
    let Some(schema) = Schema::with(BOOKS) else { return };
    let cache = tempfile::tempdir().unwrap();
    let context = Context { cache: Some(cache.path().into()), ..Context::default() };
    let books = || source_in(&context, &schema.url, json!({"table": "books"}));
    found(&*books(), &Question { enough: Some(1), ..Question::default() });
    assert!(books().kept().unwrap().is_empty());
    let fresh = all(&*books());
    let kept = books().kept().unwrap();
    let kept = Collected::read(kept[0].records.open(&Request::default()).unwrap()).unwrap();
    assert_eq!((kept.to_text(), kept.lines), (fresh.to_text(), fresh.lines));
}

#[test]
fn a_slow_statement_ends_at_the_timeout() {
    let Some(schema) = Schema::with("") else { return };
    let error = error(&schema, json!({"query": "SELECT pg_sleep(600)", "timeout": "500ms"}));
    assert!(error.hint.unwrap().contains("`timeout`"));
}

#[test]
fn a_server_that_hangs_up_or_says_nothing_is_an_error_without_the_password() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let place = listener.local_addr().unwrap();
    let fail = |keys| {
        let source = source_in(&Context::default(), &format!("postgres://u:hush@{place}/d"), keys);
        let described = source.describe(&choose("id", &[]));
        assert!(described.starts_with("SELECT * FROM t WHERE id = ANY(?) at postgres://127"));
        let error = read(&*source, &Question::default()).unwrap_err();
        assert_eq!(error.at, format!("postgres://{place}/d"));
        error
    };
    let server = std::thread::spawn(move || {
        listener.incoming().take(2).for_each(drop);
        listener
    });
    let refused = fail(json!({"table": "t", "retries": 1}));
    assert!(refused.hint.unwrap().contains("that the server is running"));
    let _silent = server.join().unwrap();
    assert_eq!(fail(json!({"table": "t", "timeout": "50ms"})).message, "no answer within 50ms");
}
