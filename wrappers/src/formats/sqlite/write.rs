//! Writing a database. Lists are JSON arrays, which `json_each` takes apart.

use std::collections::hash_map::Entry;
use std::io::{self, Write};

use foldhash::HashMap;
use oem::{Edges, Source, Value};
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use crate::output::columns::{Column, Layout, Lists, Row};
use crate::output::names::{Names, quoted};
use crate::output::part::ColumnType;
use crate::output::shape::{Changed, NodeId, ROOT, Shape};
use crate::output::{WriteError, WriteSettings, pass};

/// More would not open in a usual build of SQLite.
const MAX_COLUMNS: usize = 2000;

pub fn write(
    objects: &dyn Source,
    settings: &WriteSettings,
    out: &mut (dyn Write + Send),
) -> Result<(), WriteError> {
    let shape = Shape::by_label(objects, settings)?;
    let mut file = tempfile::NamedTempFile::new()?;
    let mut database = Database::create(Connection::open(file.path())?, &shape)?;
    pass::in_order(objects, settings, |batch| database.insert(batch))?;
    database.connection.execute_batch("COMMIT")?;
    drop(database);
    io::copy(&mut file, out)?;
    Ok(())
}

struct Database<'a> {
    connection: Connection,
    shape: &'a Shape,
    layout: Layout<'a>,
    tables: HashMap<NodeId, Table>,
}

struct Table {
    insert: String,
    columns: Vec<Column>,
}

impl<'a> Database<'a> {
    fn create(connection: Connection, shape: &'a Shape) -> Result<Database<'a>, WriteError> {
        // A failed database is thrown away, so it needs no journal. Setting a version gives even
        // an empty one its header.
        connection.execute_batch(
            "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA user_version = 0; BEGIN",
        )?;
        let layout = Layout::new(shape, Lists::Json);
        let (mut tables, mut names) = (HashMap::default(), Names::default());
        for &node in &shape[ROOT].children {
            let label = shape[node].label.as_str();
            let is_reserved = label.to_ascii_lowercase().starts_with("sqlite_");
            let name = names.take(&format!("{}{label}", if is_reserved { "_" } else { "" }));
            tables.insert(
                node,
                Table::create(&connection, &quoted(&name), layout.table_columns(node))?,
            );
        }
        Ok(Database { connection, shape, layout, tables })
    }

    fn insert(&mut self, objects: Edges<'_>) -> Result<(), WriteError> {
        let (mut statements, mut row) = (HashMap::default(), Row::default());
        for object in objects {
            let node = self.shape.child(ROOT, object.label(), ROOT)?;
            let table = &self.tables[&node];
            let statement = match statements.entry(node) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(new) => new.insert(self.connection.prepare(&table.insert)?),
            };
            statement.clear_bindings();
            for (column, value) in self.layout.cells(node, object, &mut row)? {
                let value = typed(value, table.columns[column].column_type).ok_or(Changed)?;
                statement.raw_bind_parameter(column + 1, value)?;
            }
            statement.raw_execute()?;
        }
        Ok(())
    }
}

impl Table {
    fn create(
        connection: &Connection,
        name: &str,
        columns: Vec<Column>,
    ) -> Result<Table, WriteError> {
        if columns.len() > MAX_COLUMNS {
            let count = columns.len();
            return Err(WriteError::unfit(
                format!("table {name} needs {count} columns, but SQLite allows {MAX_COLUMNS}"),
                "write Parquet or JSON Lines instead",
            ));
        }
        let mut names = Names::default();
        let define = |column: &Column| {
            format!("{} {}", quoted(&names.take(&column.name)), type_name(column.column_type))
        };
        let definitions = columns.iter().map(define).collect::<Vec<_>>().join(", ");
        connection.execute(&format!("CREATE TABLE {name} ({definitions})"), ())?;
        let insert = format!("INSERT INTO {name} VALUES ({})", vec!["?"; columns.len()].join(","));
        Ok(Table { insert, columns })
    }
}

fn type_name(column_type: ColumnType) -> &'static str {
    match column_type {
        ColumnType::Text | ColumnType::Json => "TEXT",
        ColumnType::Integer => "INTEGER",
        ColumnType::Real => "REAL",
        ColumnType::Boolean => "BOOLEAN",
    }
}

fn typed(value: Value<'_>, column_type: ColumnType) -> Option<ValueRef<'_>> {
    Some(match column_type {
        ColumnType::Text | ColumnType::Json => ValueRef::Text(value.text.as_bytes()),
        ColumnType::Integer => ValueRef::Integer(value.text.parse().ok()?),
        ColumnType::Real => ValueRef::Real(value.text.parse().ok()?),
        ColumnType::Boolean => ValueRef::Integer(value.text.parse::<bool>().ok()?.into()),
    })
}

impl From<rusqlite::Error> for WriteError {
    fn from(error: rusqlite::Error) -> WriteError {
        io::Error::other(error).into()
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value as Json, json};

    use super::*;
    use crate::output::testing::{bytes, objects};

    fn ask(pairs: Json, query: &str) -> String {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        file.write_all(&bytes("sqlite", &objects(pairs), &Default::default()).unwrap()).unwrap();
        Connection::open(file.path()).unwrap().query_row(query, (), |row| row.get(0)).unwrap()
    }

    #[test]
    fn a_column_is_typed_if_that_changes_no_value() {
        let long = 1_i64 << 60;
        let first =
            json!([["i", long], ["r", 1], ["b", true], ["t", "007"], ["m", long], ["l", 1]]);
        let second = json!([["i", 2], ["r", 2.5], ["t", 7], ["m", 0.5], ["l", 2], ["l", "x"]]);
        assert_eq!(
            ask(
                json!([["r", first], ["other", []], ["r", second]]),
                "SELECT json_group_array(json_array(i, r, b, t, m, json(l))) FROM r"
            ),
            format!(r#"[[{long},1.0,1,"007","{long}",[1]],[2,2.5,null,"7","0.5",[2,"x"]]]"#)
        );
    }

    #[test]
    fn any_label_can_name_a_table_or_a_column() {
        let row = json!([["\"); DROP TABLE x; --", 1], ["A.b", 2], ["a", [["b", 3]]], ["n\0", 4]]);
        assert_eq!(
            ask(
                json!([["sqlite_master", row], ["_sqlite_master", []]]),
                "SELECT group_concat(t.name || ':' || c.name, ' | ')
                 FROM sqlite_schema t, pragma_table_info(t.name) c"
            ),
            "_sqlite_master:\"); DROP TABLE x; -- | _sqlite_master:A.b | _sqlite_master:a.b_2 \
             | _sqlite_master:n\u{fffd} | _sqlite_master_2:_value"
        );
    }

    #[test]
    fn too_many_columns_are_refused() {
        let wide: Vec<_> = (0..=MAX_COLUMNS).map(|n| json!([format!("c{n}"), 1])).collect();
        let error = bytes("sqlite", &objects(json!([["r", wide]])), &Default::default());
        assert!(error.unwrap_err().to_string().contains("needs 2001 columns"));
    }
}
