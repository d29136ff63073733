//! Creating a table, or emptying one and fitting its columns to the new rows.

use std::fmt;

use oem::SourceError;
use tokio_postgres::Error;
use tokio_postgres::types::Type;

use crate::live::sql::postgres::connection::{Connection, TableIdentity};
use crate::output::columns::Column;
use crate::output::names::{Names, quoted};
use crate::output::part::ColumnType;

const MAX_NAME_BYTES: usize = 63;
const SYSTEM_COLUMNS: [&str; 6] = ["tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];
/// The comment on a table whose types are medley's to change.
const OWN_TABLE: &str = "Written by medley";

/// A table's name, exactly as the database spells it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TableName {
    schema: Option<String>,
    table: String,
}

impl TableName {
    /// `table` or `schema.table`.
    pub fn new(written: &str) -> Result<TableName, SourceError> {
        let (schema, table) = written
            .split_once('.')
            .map_or((None, written), |(schema, table)| (Some(schema), table));
        let is_fit =
            |name: &str| (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.contains('\0');
        if !is_fit(table) || !schema.is_none_or(is_fit) {
            return Err(SourceError::setting(format!("`{written}` cannot name a table")).hint(
                format!("set `table` to NAME or SCHEMA.NAME, each of 1 to {MAX_NAME_BYTES} bytes"),
            ));
        }
        Ok(TableName { schema: schema.map(String::from), table: table.to_owned() })
    }

    fn quoted(&self) -> String {
        self.schema
            .iter()
            .chain([&self.table])
            .map(|name| quoted(name))
            .collect::<Vec<_>>()
            .join(".")
    }
}

impl fmt::Display for TableName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.schema.iter().try_for_each(|schema| write!(f, "{schema}."))?;
        f.write_str(&self.table)
    }
}

/// The table that some objects need.
pub struct Wanted {
    pub name: TableName,
    pub columns: Vec<Column>,
    /// Whether any value is an integer that a real might round.
    pub has_long_integers: bool,
}

/// An empty table, and the columns to fill, under the names that they have there.
pub struct Target {
    pub name: TableName,
    pub columns: Vec<Column>,
}

impl Target {
    pub fn copy_statement(&self) -> String {
        let columns: Vec<String> = self.columns.iter().map(|column| quoted(&column.name)).collect();
        format!("COPY {} ({}) FROM STDIN", self.name.quoted(), columns.join(", "))
    }
}

struct Existing {
    is_own: bool,
    /// A table whose foreign key would pass a deletion on.
    dependent: Option<String>,
    /// Names and types.
    columns: Vec<(String, String)>,
}

impl Wanted {
    /// Makes an empty table for the new rows, unless it is among the `inputs` of some source.
    pub async fn make_room(
        mut self,
        connection: &Connection,
        inputs: &[(String, TableIdentity)],
    ) -> Result<Target, SourceError> {
        let mut names = Names::limited(MAX_NAME_BYTES, &SYSTEM_COLUMNS);
        self.columns.iter_mut().for_each(|column| column.name = names.take(&column.name));
        let (name, table) = (self.name.clone(), self.name.quoted());
        let Some(existing) = connection.run(lock(connection, &table)).await? else {
            let columns = self.columns.iter().map(definition).collect::<Vec<_>>().join(", ");
            let sql = format!(
                "CREATE TABLE {table} ({columns}); COMMENT ON TABLE {table} IS '{OWN_TABLE}'"
            );
            connection.run(connection.client.batch_execute(&sql)).await?;
            return Ok(Target { name, columns: self.columns });
        };

        let replaced = connection.locked("ExclusiveLock").await?;
        if let Some((source, _)) = inputs.iter().find(|(_, input)| replaced.contains(input)) {
            let message =
                format!("the source `{source}` reads table `{name}`, and writing would replace it");
            return Err(SourceError::setting(message).hint("give the output another `table`"));
        }
        if let Some(dependent) = &existing.dependent {
            let message = format!(
                "replacing the rows of `{name}` would change `{dependent}` through its foreign key"
            );
            return Err(SourceError::new(&connection.address.shown, message)
                .hint("make that key ON DELETE NO ACTION DEFERRABLE INITIALLY DEFERRED"));
        }

        connection.run(connection.client.batch_execute(&format!("DELETE FROM {table}"))).await?;
        let changes = self.fit_to(&existing).join(", ");
        if !changes.is_empty() {
            let sql = format!("ALTER TABLE {table} {changes}");
            connection.run(connection.client.batch_execute(&sql)).await.map_err(|error| {
                let message = format!("the new rows need {sql}: {}", error.message);
                let hint =
                    "drop what depends on the column, or keep its type with `convert` or `lists`";
                SourceError::new(error.at, message).hint(error.hint.unwrap_or(hint.into()))
            })?;
        }
        Ok(Target { name, columns: self.columns })
    }

    /// Spells the columns as the table does, and returns what `ALTER TABLE` must do.
    fn fit_to(&mut self, existing: &Existing) -> Vec<String> {
        let mut changes = Vec::new();
        for column in &mut self.columns {
            let known = || existing.columns.iter();
            let same = known().find(|(name, _)| *name == column.name);
            let Some((name, old)) =
                same.or_else(|| known().find(|(name, _)| name.eq_ignore_ascii_case(&column.name)))
            else {
                changes.push(format!("ADD COLUMN {}", definition(column)));
                continue;
            };
            column.name = name.clone();
            let new = type_name(column.column_type);
            let is_too_narrow = match old.as_str() {
                "double precision" if new == "bigint" => self.has_long_integers,
                "bigint" | "double precision" | "boolean" | "jsonb" => old != new,
                _ => false,
            };
            if existing.is_own && is_too_narrow {
                changes.push(format!("ALTER COLUMN {} TYPE {new} USING NULL", quoted(name)));
            }
        }
        changes
    }
}

/// Keeps other writers away from `table`, if it exists. Readers carry on.
async fn lock(connection: &Connection, table: &str) -> Result<Option<Existing>, Error> {
    let (client, name) = (&connection.client, [(&table as _, Type::TEXT)]);
    let sql = "SELECT obj_description(c.oid, 'pg_class'),
                      (SELECT min(conrelid::regclass::text) FROM pg_constraint
                       WHERE confrelid = c.oid AND conrelid <> c.oid AND confdeltype IN ('c', 'n', 'd'))
               FROM pg_class c WHERE c.oid = to_regclass($1)";
    let Some(found) = client.query_typed_opt(sql, &name).await? else { return Ok(None) };
    client.batch_execute(&format!("LOCK TABLE {table} IN EXCLUSIVE MODE")).await?;
    let sql = "SELECT attname::text, format_type(atttypid, atttypmod) FROM pg_attribute
               WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum";
    let columns = client.query_typed(sql, &name).await?;
    let columns = columns.iter().map(|row| Ok((row.try_get(0)?, row.try_get(1)?)));
    Ok(Some(Existing {
        is_own: found.try_get::<_, Option<&str>>(0)?.is_some_and(|it| it.starts_with(OWN_TABLE)),
        dependent: found.try_get(1)?,
        columns: columns.collect::<Result<_, Error>>()?,
    }))
}

fn definition(column: &Column) -> String {
    format!("{} {}", quoted(&column.name), type_name(column.column_type))
}

fn type_name(column_type: ColumnType) -> &'static str {
    match column_type {
        ColumnType::Text => "text",
        ColumnType::Json => "jsonb",
        ColumnType::Integer => "bigint",
        ColumnType::Real => "double precision",
        ColumnType::Boolean => "boolean",
    }
}
