//! PostgreSQL as an output.

use std::path::Path;

use serde_json::{Value as Json, json};

use super::server::Schema;
use crate::Settings;
use crate::output::testing::objects;
use crate::output::{PostgresOutput, StagedTables, TableName, WriteError};

/// Stages objects with these `edges` for the table `t`, in a project with these `sources`.
fn stage(
    schema: &Schema,
    edges: &[Json],
    sources: &[Settings],
) -> Result<StagedTables, WriteError> {
    let objects = objects(edges.iter().map(|edges| json!(["t", edges])).collect());
    let sources = sources.iter().map(|settings| ("s", settings));
    let output = PostgresOutput::new(Path::new(""), &schema.url, sources)?;
    output.stage(&[(TableName::new("t")?, &objects)], &Default::default())
}

fn write(schema: &Schema, edges: &[Json]) -> Result<(), WriteError> {
    Ok(stage(schema, edges, &[])?.commit()?)
}

fn columns(schema: &Schema) -> Vec<String> {
    schema.ask(
        "SELECT attname || ' ' || atttypid::regtype FROM pg_attribute
         WHERE attrelid = 't'::regclass AND attnum > 0 ORDER BY attnum",
    )
}

#[test]
fn columns_are_typed_and_any_text_arrives_as_it_is() {
    let Some(schema) = Schema::with("") else { return };
    let first = json!([["i", 1], ["r", 1], ["b", true], ["s", "\\N\t\\.\r\n"], ["l", "a\\u0000"]]);
    let second = json!([["r", 2.5], ["s", 7], ["l", 2], ["l", "x"], ["n", [["m", 1]]]]);
    write(&schema, &[first, second]).unwrap();
    let types = ["i bigint", "r double precision", "b boolean", "s text", "l jsonb", "n.m bigint"];
    assert_eq!(columns(&schema), types);
    assert_eq!(
        schema.ask("TABLE t"),
        ["1|1|t|\\N\t\\.\r\n|[\"a\\\\u0000\"]|null", "null|2.5|null|7|[2, \"x\"]|1"]
    );
}

#[test]
fn any_label_can_name_a_column() {
    let Some(schema) = Schema::with("") else { return };
    let long = "é".repeat(40);
    let row = [json!([["\"); --", 1], ["xmin", 2], [long, 3], [format!("{long}x"), 4], ["", 5]])];
    write(&schema, &row).unwrap();
    write(&schema, &row).unwrap();
    let names = ["\"); --", "xmin_2", &long[..62], &format!("{}_2", &long[..60]), "_2"];
    assert_eq!(columns(&schema), names.map(|name| format!("{name} bigint")));
    assert!(TableName::new(&long).is_err() && TableName::new(".t").is_err());
}

#[test]
fn readers_see_the_old_rows_until_the_commit_and_in_their_snapshot() {
    let Some(schema) = Schema::with("CREATE TABLE t AS SELECT 'old' AS a") else { return };
    let staged = stage(&schema, &[json!([["a", "dropped"]])], &[]).unwrap();
    assert_eq!(schema.ask("TABLE t"), ["old"]);
    drop(staged);
    schema.ask("BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT 1");
    write(&schema, &[json!([["a", "new"]])]).unwrap();
    assert_eq!(schema.ask("TABLE t; COMMIT; TABLE t"), ["old", "new"]);
    write(&schema, &[]).unwrap();
    assert!(schema.ask("TABLE t").is_empty());
}

#[test]
fn columns_follow_the_data_and_what_is_built_on_them_survives() {
    let Some(schema) = Schema::with("") else { return };
    write(&schema, &[json!([["a", 1], ["b", 1], ["gone", 1], ["r", 0.5]])]).unwrap();
    schema.ask("CREATE INDEX by_b ON t (b); CREATE VIEW v AS SELECT a, r FROM t; GRANT SELECT ON t TO PUBLIC");
    write(&schema, &[json!([["A", 2], ["b", "007"], ["r", 3], ["new", true]])]).unwrap();
    assert_eq!(schema.ask("TABLE t; TABLE v"), ["2|007|null|3|t", "2|3"]);
    let kept = "SELECT to_regclass('by_b'), has_table_privilege('public', 't', 'SELECT')";
    assert_eq!(schema.ask(kept), ["by_b|t"]);
    let error = write(&schema, &[json!([["a", "x"]])]).unwrap_err();
    assert!(error.to_string().contains("view v"), "{error}");
    assert_eq!(schema.ask("TABLE v"), ["2|3"]);
}

#[test]
fn a_table_that_the_user_made_keeps_its_types_and_a_failure_keeps_its_rows() {
    let sql = "CREATE TABLE t (n bigint UNIQUE DEFERRABLE INITIALLY DEFERRED, day date, s text)";
    let Some(schema) = Schema::with(sql) else { return };
    write(&schema, &[json!([["n", "12"], ["day", "2020-01-02"]])]).unwrap();
    for (rows, why) in [
        (vec![json!([["n", "x"]])], "column n"),
        (vec![json!([["n", 1]]); 2], "duplicate key"),
        (vec![json!([["s", "a\0"]])], "NUL"),
        (vec![json!([["s", "a\0"], ["s", "b"]])], "NUL"),
    ] {
        let error = stage(&schema, &rows, &[]).err().unwrap();
        assert!(error.to_string().contains(why), "{error}");
    }
    assert_eq!(schema.ask("SELECT n + 1, extract(year FROM day) FROM t"), ["13|2020"]);
}

#[test]
fn neither_a_source_nor_another_table_loses_rows() {
    let sql =
        "CREATE TABLE t (a int PRIMARY KEY); CREATE VIEW v AS TABLE t; CREATE TABLE other (a int)";
    let Some(schema) = Schema::with(sql) else { return };
    let reading = |query: &str| {
        [Settings {
            url: Some(schema.url.clone()),
            query: Some(query.into()),
            ..Settings::default()
        }]
    };
    let error = stage(&schema, &[], &reading("TABLE v")).err().unwrap();
    assert!(error.to_string().contains("the source `s` reads table `t`"), "{error}");
    stage(&schema, &[], &reading("TABLE other")).unwrap().commit().unwrap();
    schema.ask("ALTER TABLE other ADD FOREIGN KEY (a) REFERENCES t ON DELETE CASCADE");
    assert!(write(&schema, &[]).unwrap_err().to_string().contains("would change `other`"));
}
