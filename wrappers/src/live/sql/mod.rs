//! SQLite and PostgreSQL as sources.
//!
//! A [`relation`] turns a question into a statement, with the conditions that each database can
//! test without losing a row. The [`rows`] that come back are parsed when they are read.

mod operand;
mod postgres;
mod relation;
mod rows;
mod sqlite;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

use oem::live::{Capability, Live};
use oem::{Label, SourceError};

pub(super) use self::postgres::is_named as is_remote;
pub use self::postgres::output::{PostgresOutput, StagedTables, TableName};
use super::Context;
use super::store::Spool;
use crate::Settings;

/// The keys that only databases take.
const OWN_KEYS: [&str; 3] = ["table", "query", "clean_text"];

/// A database takes any question. Text keys may cost it a scan, so one question holds many.
static CAPABILITIES: [Capability; 1] =
    [Capability { needs: Vec::new(), batch: 10_000, is_open: true, is_paged: false }];

/// The database that `settings` name, if they name one.
pub(super) fn open(
    name: &str,
    folder: &Path,
    settings: &Settings,
    context: &Context,
) -> Result<Option<Arc<dyn Live>>, SourceError> {
    if postgres::is_named(settings) {
        return Ok(Some(Arc::new(postgres::Postgres::new(name, folder, settings, context)?)));
    }
    if sqlite::is_named(folder, settings) {
        return Ok(Some(Arc::new(sqlite::Sqlite::new(folder, settings)?)));
    }
    match settings.keys_set().into_iter().find(|key| OWN_KEYS.contains(&key.as_str())) {
        Some(key) => Err(SourceError::setting(format!("`{key}` applies only to a database"))
            .hint("remove it, or name a SQLite file in `path` or a postgres:// address in `url`")),
        None => Ok(None),
    }
}

/// Which rows of a database are the source.
#[derive(Clone, Debug)]
enum Subject {
    OnlyTable,
    Table(String),
    Query(String),
}

/// What a source has, whichever database it reads.
#[derive(Clone)]
struct Reading {
    subject: Subject,
    label: Label,
    /// The user's word that text is stored trimmed and in NFC.
    has_clean_text: bool,
    /// Takes the rows that are too many for memory.
    spool: Arc<Spool>,
}

impl Reading {
    /// Refuses any key but the shared ones and the `other_keys` of this `system`.
    fn new(settings: &Settings, system: &str, other_keys: &[&str]) -> Result<Reading, SourceError> {
        let known = [other_keys, &OWN_KEYS, &["format", "label"]].concat();
        if let Some(key) = settings.keys_set().iter().find(|key| !known.contains(&key.as_str())) {
            return Err(SourceError::setting(format!("`{key}` does not apply to {system}"))
                .hint(format!("remove it: the keys for {system} are {}", known.join(", "))));
        }
        let filled = |key: &str, text: &str| match text.trim() {
            "" => Err(SourceError::setting(format!("`{key}` is empty")).hint("fill it in")),
            text => Ok(text.to_owned()),
        };
        let subject = match (&settings.table, &settings.query) {
            (None, None) => Subject::OnlyTable,
            (Some(table), None) => Subject::Table(filled("table", table)?),
            (None, Some(query)) => {
                Subject::Query(filled("query", query.trim_end().trim_end_matches(';'))?)
            }
            (Some(_), Some(_)) => {
                return Err(SourceError::setting("the source has both `table` and `query`")
                    .hint("keep one of them"));
            }
        };
        let label = Label::new(&filled("label", settings.label.as_deref().unwrap_or("row"))?);
        let has_clean_text = settings.clean_text == Some(true);
        Ok(Reading { subject, label, has_clean_text, spool: Arc::default() })
    }
}

/// The error for a `table` that is not among the `tables` of `database`, or that was not named.
fn no_such_table(database: &str, table: Option<&str>, tables: &[String]) -> SourceError {
    let message = match table {
        Some(table) => format!("{database} has no table `{table}`"),
        None if tables.is_empty() => format!("{database} has no tables"),
        None => format!("the source needs a `table` or a `query` to read from {database}"),
    };
    let hint = oem::suggestion(table.unwrap_or(""), "tables", tables.iter().map(String::as_str));
    SourceError { hint, ..SourceError::setting(message) }
}

fn bad_query(database: &str, why: &str) -> SourceError {
    SourceError::setting(format!("the `query` cannot be run on {database}: {why}"))
        .hint("write one SELECT statement, without parameters")
}
