//! One read-only transaction on a SQLite file.

use std::path::Path;

use foldhash::HashMap;
use oem::live::{Answer, Question};
use oem::{Label, SourceError};
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Error, ErrorCode, OpenFlags, params_from_iter};

use super::cells::{self, Class};
use super::conditions::Conditions;
use crate::formats::header::column_labels;
use crate::live::sql::relation::{Column, Relation, subquery, tested_fields};
use crate::live::sql::rows::Rows;
use crate::live::sql::{Reading, Subject, bad_query, no_such_table};
use crate::output::names::quoted;

pub struct Session {
    connection: Connection,
    relation: Relation<Class>,
    reading: Reading,
    is_utf8: bool,
    /// For the columns tested so far, whether they hold only finite numbers and nulls.
    is_numeric: HashMap<Label, bool>,
}

impl Session {
    pub fn open(path: &Path, name: &str, reading: &Reading) -> Result<Session, SourceError> {
        let failed = |error| failure(name, error);
        let connection = begin(path).map_err(failed)?;
        let tables = tables(&connection).map_err(failed)?;
        let find = |wanted: &str| {
            let is_wanted = |table: &&String| {
                [wanted, wanted.strip_prefix("main.").unwrap_or(wanted)]
                    .iter()
                    .any(|wanted| table.eq_ignore_ascii_case(wanted))
            };
            tables.iter().find(is_wanted).ok_or_else(|| no_such_table(name, Some(wanted), &tables))
        };
        let relation = match (&reading.subject, &tables[..]) {
            (Subject::Query(query), _) => of_query(&connection, name, query)?,
            (Subject::Table(table), _) => {
                of_table(&connection, name, find(table)?).map_err(failed)?
            }
            (Subject::OnlyTable, [table]) => of_table(&connection, name, table).map_err(failed)?,
            (Subject::OnlyTable, _) => return Err(no_such_table(name, None, &tables)),
        };
        let encoding: String =
            connection.query_row("PRAGMA encoding", (), |row| row.get(0)).map_err(failed)?;
        let (reading, is_utf8) = (reading.clone(), encoding == "UTF-8");
        Ok(Session { connection, relation, reading, is_utf8, is_numeric: HashMap::default() })
    }

    pub fn describe(&mut self, question: &Question) -> Result<String, SourceError> {
        self.probe(question).map_err(|error| failure(&self.relation.document, error))?;
        Ok(self.relation.select(question, &mut self.conditions(true)).sql)
    }

    pub fn answer(
        &mut self,
        question: &Question,
        is_awaited: impl Fn() -> bool,
    ) -> Result<Answer, SourceError> {
        let rows = self.probe(question).and_then(|()| self.fetch(question, is_awaited));
        rows.map(Rows::into_answer).map_err(|error| failure(&self.relation.document, error))
    }

    /// Finds out which of the tested columns are numeric. An index answers that at once.
    fn probe(&mut self, question: &Question) -> rusqlite::Result<()> {
        for column in tested_fields(question).filter_map(|field| self.relation.column(field)) {
            if column.class != Class::Other || self.is_numeric.contains_key(&column.label) {
                continue;
            }
            let (from, name) = (&self.relation.from, &column.name);
            // Text and blobs sort after all numbers.
            let sql = format!(
                "SELECT NOT EXISTS (SELECT 1 FROM {from} WHERE {name} >= '')
                    AND NOT EXISTS (SELECT 1 FROM {from} WHERE {name} IN (9e999, -9e999))"
            );
            // The column may need a collation that only its own program has.
            let is_numeric = match self.connection.prepare(&sql) {
                Ok(mut statement) => statement.query_row((), |row| row.get(0))?,
                Err(_) => false,
            };
            self.is_numeric.insert(column.label, is_numeric);
        }
        Ok(())
    }

    fn conditions(&self, is_sketch: bool) -> Conditions<'_> {
        Conditions {
            parameters: Vec::new(),
            is_numeric: &self.is_numeric,
            has_clean_text: self.reading.has_clean_text,
            is_utf8: self.is_utf8,
            is_sketch,
        }
    }

    fn fetch(&self, question: &Question, is_awaited: impl Fn() -> bool) -> rusqlite::Result<Rows> {
        let mut conditions = self.conditions(false);
        let select = self.relation.select(question, &mut conditions);
        let mut rows = Rows::new(&self.relation, &select, question, &self.reading, |_| false);
        let mut statement = self.connection.prepare(&select.sql)?;
        let mut found = statement.query(params_from_iter(&conditions.parameters))?;
        let mut garbled = Vec::new();
        while let Some(row) = found.next()?.filter(|_| is_awaited()) {
            let position = rows.push(row.get(0)?, |index, out| {
                let (cell, column) = (row.get_ref(index + 1)?, select.columns[index]);
                if matches!(cell, ValueRef::Text(text) if simdutf8::basic::from_utf8(text).is_err())
                {
                    garbled.push(column.label);
                }
                cells::write_json(out, cell, column.class);
                Ok::<(), Error>(())
            })?;
            for label in garbled.drain(..) {
                rows.warn(position, format!("column `{label}` has bytes that are not UTF-8"));
            }
        }
        Ok(rows)
    }
}

fn begin(path: &Path) -> rusqlite::Result<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    // A name that starts with `file:` would be taken for a URI.
    let connection = Connection::open_with_flags(Path::new(".").join(path), flags)?;
    cells::define_functions(&connection)?;
    connection.execute_batch("PRAGMA query_only = ON; BEGIN")?;
    Ok(connection)
}

fn tables(connection: &Connection) -> rusqlite::Result<Vec<String>> {
    let sql = r"SELECT name FROM pragma_table_list
                WHERE schema = 'main' AND type <> 'shadow' AND name NOT LIKE 'sqlite\_%' ESCAPE '\'
                  AND EXISTS (SELECT 1 FROM sqlite_schema)
                ORDER BY name";
    connection.prepare(sql)?.query_map((), |row| row.get(0))?.collect()
}

fn of_table(connection: &Connection, file: &str, table: &str) -> rusqlite::Result<Relation<Class>> {
    let names_of = |sql: &str| -> rusqlite::Result<Vec<String>> {
        connection.prepare(sql)?.query_map([table], |row| row.get(0))?.collect()
    };
    let names = names_of("SELECT name FROM pragma_table_xinfo(?) WHERE hidden <> 1")?;
    let keys = names_of("SELECT name FROM pragma_table_xinfo(?) WHERE pk > 0 ORDER BY pk")?;
    let with_rowid =
        names_of("SELECT name FROM pragma_table_list(?) WHERE type <> 'view' AND NOT wr")?;
    let is_free = |alias: &&str| !names.iter().any(|name| name.eq_ignore_ascii_case(alias));
    let rowid = ["rowid", "_rowid_", "oid"].into_iter().find(is_free).map(String::from);
    let row_key = rowid.filter(|_| !with_rowid.is_empty());
    let from = quoted(table);
    Ok(Relation {
        document: format!("{file}/{table}"),
        columns: columns(connection, &from, column_labels(names))?,
        from,
        order: match &row_key {
            Some(rowid) => vec![rowid.clone()],
            None => keys.iter().map(|key| quoted(key)).collect(),
        },
        row_key,
    })
}

fn of_query(
    connection: &Connection,
    file: &str,
    query: &str,
) -> Result<Relation<Class>, SourceError> {
    let mistake = |why: &str| bad_query(file, why);
    if query.contains('*') && has_garbled_names(connection).map_err(|error| failure(file, error))? {
        return Err(mistake("the name of some column is not UTF-8")
            .hint("list the columns in place of `*`"));
    }
    let statement = connection.prepare(query).map_err(|error| mistake(&message(&error)))?;
    if !statement.readonly() || statement.column_count() == 0 {
        return Err(mistake("a source only reads"));
    }
    if statement.parameter_count() > 0 {
        return Err(mistake("it has a parameter"));
    }
    let from = subquery(query);
    let columns = columns(connection, &from, column_labels(statement.column_names()))
        .map_err(|error| mistake(&message(&error)))?;
    Ok(Relation { document: file.to_owned(), from, columns, order: Vec::new(), row_key: None })
}

/// The library panics on a result that has a column with such a name.
fn has_garbled_names(connection: &Connection) -> rusqlite::Result<bool> {
    let sql = "SELECT c.name FROM sqlite_schema t, pragma_table_xinfo(t.name) c
               WHERE t.type = 'table' AND t.rootpage > 0";
    let mut statement = connection.prepare(sql)?;
    let is_garbled = statement.query_map((), |row| Ok(row.get_ref(0)?.as_str().is_err()))?;
    Ok(is_garbled.collect::<Result<Vec<bool>, _>>()?.contains(&true))
}

/// The columns under the names by which a statement can reach them, which are never repeated.
fn columns(
    connection: &Connection,
    from: &str,
    labels: Vec<Label>,
) -> rusqlite::Result<Vec<Column<Class>>> {
    let statement = connection.prepare(&format!("SELECT * FROM {from}"))?;
    let column = |(column, label): (rusqlite::Column<'_>, Label)| Column {
        name: quoted(column.name()),
        label,
        class: Class::of(column.decl_type().unwrap_or("")),
    };
    Ok(statement.columns().zip(labels).map(column).collect())
}

fn message(error: &Error) -> String {
    match error {
        Error::SqlInputError { msg, .. } => msg.clone(),
        Error::MultipleStatement => "it holds several statements".into(),
        Error::Utf8Error(..) => "the name of a table or a column is not UTF-8".into(),
        other => other.to_string(),
    }
}

fn failure(document: &str, error: Error) -> SourceError {
    let hint = match error.sqlite_error_code() {
        Some(ErrorCode::NotADatabase) => {
            "if it is not a SQLite file, set `format`; if it is compressed, unpack it"
        }
        Some(ErrorCode::DatabaseBusy) => {
            "try again when the program that writes to it has finished"
        }
        Some(ErrorCode::DatabaseCorrupt) => "restore it from a copy, or try `.recover` in sqlite3",
        _ => return SourceError::new(document, message(&error)),
    };
    SourceError::new(document, message(&error)).hint(hint)
}
