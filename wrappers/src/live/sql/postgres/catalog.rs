//! What the server says of a source's table or query.

use futures_util::FutureExt;
use oem::SourceError;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::Type;
use tokio_postgres::{Client, Error, Statement};

use super::conditions::Class;
use super::connection::Connection;
use crate::formats::header::column_labels;
use crate::live::sql::relation::{Column, Relation, subquery};
use crate::live::sql::{Subject, bad_query, no_such_table};
use crate::output::names::quoted;

struct Table {
    oid: u32,
    schema: String,
    name: String,
    /// Whether the search path finds it.
    is_visible: bool,
    /// Whether its rows have a place on disk, unlike a view's.
    is_stored: bool,
    is_system: bool,
}

impl Table {
    fn shortest_name(&self) -> String {
        if self.is_visible { self.name.clone() } else { self.full_name() }
    }

    fn full_name(&self) -> String {
        format!("{}.{}", self.schema, self.name)
    }
}

pub async fn relation(
    connection: &Connection,
    subject: &Subject,
) -> Result<Relation<Class>, SourceError> {
    let wanted = match subject {
        Subject::Query(query) => return of_query(connection, query).await,
        Subject::Table(table) => Some(table.as_str()),
        Subject::OnlyTable => None,
    };
    let (client, database) = (&connection.client, &connection.address.shown);
    let tables = connection.run(tables(client)).await?;
    let Some(table) = wanted.and_then(|wanted| find(&tables, wanted)) else {
        let names = tables.iter().filter(|table| !table.is_system).map(Table::shortest_name);
        return Err(no_such_table(database, wanted, &names.collect::<Vec<_>>()));
    };
    connection.run(of_table(client, database, table)).await
}

async fn tables(client: &Client) -> Result<Vec<Table>, Error> {
    let sql = "SELECT c.oid, nspname::text, relname::text, pg_table_is_visible(c.oid),
                      relkind IN ('r', 'p', 'm'), nspname IN ('pg_catalog', 'information_schema')
               FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
               WHERE relkind IN ('r', 'p', 'm', 'v', 'f') AND pg_table_is_visible(c.oid) IS NOT NULL
               ORDER BY 4 DESC, 2, 3";
    let table = |row: tokio_postgres::Row| {
        Ok(Table {
            oid: row.try_get(0)?,
            schema: row.try_get(1)?,
            name: row.try_get(2)?,
            is_visible: row.try_get(3)?,
            is_stored: row.try_get(4)?,
            is_system: row.try_get(5)?,
        })
    };
    client.query_typed(sql, &[]).await?.into_iter().map(table).collect()
}

/// The table spelled so, or else the one that SQL would take the name for.
fn find<'t>(tables: &'t [Table], wanted: &str) -> Option<&'t Table> {
    let as_in_sql =
        if wanted.contains('"') { wanted.replace('"', "") } else { wanted.to_lowercase() };
    [wanted, &as_in_sql].into_iter().find_map(|name| {
        tables.iter().find(|table| table.shortest_name() == name || table.full_name() == name)
    })
}

async fn of_table(
    client: &Client,
    database: &str,
    table: &Table,
) -> Result<Relation<Class>, Error> {
    let from = format!("{}.{} t", quoted(&table.schema), quoted(&table.name));
    let statement = client.prepare(&format!("SELECT * FROM {from}")).await?;
    let names = statement.columns().iter().map(|column| format!("t.{}", quoted(column.name())));
    let columns = columns(&statement, names);

    let sql = "SELECT attname::text
               FROM pg_constraint, unnest(conkey) WITH ORDINALITY AS k (number, place), pg_attribute
               WHERE conrelid = $1 AND contype = 'p' AND attrelid = conrelid AND attnum = number
               ORDER BY place";
    let mut order = Vec::new();
    for key in client.query_typed(sql, &[(&table.oid, Type::OID)]).await? {
        order.push(format!("t.{}", quoted(key.try_get(0)?)));
    }
    let is_whole_key = |column: &&Column<Class>| {
        column.class.is_integer() && order == std::slice::from_ref(&column.name)
    };
    let row_key = columns.iter().find(is_whole_key).map(|key| format!("{}::int8", key.name));
    if order.is_empty() && table.is_stored {
        order = vec!["t.tableoid".into(), "t.ctid".into()];
    }
    let document = format!("{database}/{}", table.shortest_name());
    Ok(Relation { document, from, columns, order, row_key })
}

async fn of_query(connection: &Connection, query: &str) -> Result<Relation<Class>, SourceError> {
    let (from, database) = (subquery(query), &connection.address.shown);
    let is_mistake = |code: &SqlState| {
        *code != SqlState::INSUFFICIENT_PRIVILEGE
            && matches!(code.code().get(..2), Some("42" | "0A"))
    };
    let sql = format!("SELECT * FROM {from} t");
    let statement = match connection.run(connection.client.prepare(&sql).map(Ok)).await? {
        Ok(statement) if statement.params().is_empty() => statement,
        Ok(_) => return Err(bad_query(database, "it has a parameter")),
        Err(error) => match error.as_db_error().filter(|said| is_mistake(said.code())) {
            Some(said) => return Err(bad_query(database, said.message())),
            None => return Err(connection.failure(&error)),
        },
    };
    // A query's own names can repeat.
    let names: Vec<String> = (1..=statement.columns().len()).map(|at| format!("c{at}")).collect();
    let renaming =
        if names.is_empty() { String::new() } else { format!(" ({})", names.join(", ")) };
    Ok(Relation {
        document: database.clone(),
        from: format!("{from} t{renaming}"),
        columns: columns(&statement, names),
        order: Vec::new(),
        row_key: None,
    })
}

fn columns(statement: &Statement, names: impl IntoIterator<Item = String>) -> Vec<Column<Class>> {
    let labels = column_labels(statement.columns().iter().map(|column| column.name()));
    let described = statement.columns().iter().zip(labels).zip(names);
    described
        .map(|((column, label), name)| Column { name, label, class: Class::of(column) })
        .collect()
}
