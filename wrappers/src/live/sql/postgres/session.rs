//! One read-only snapshot of a PostgreSQL database.

use std::pin::pin;

use futures_util::TryStreamExt;
use oem::SourceError;
use oem::live::Question;
use tokio_postgres::Error;

use super::address::Address;
use super::catalog;
use super::conditions::{Class, Conditions};
use super::connection::{Connection, TableIdentity};
use crate::live::sql::Reading;
use crate::live::sql::relation::Relation;
use crate::live::sql::rows::Rows;

/// Values are spelled the same whatever the server's or the user's defaults are.
const BEGIN: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL TimeZone = 'UTC'; SET LOCAL DateStyle = 'ISO'; SET LOCAL IntervalStyle = 'iso_8601';
    SET LOCAL extra_float_digits = 3; SET LOCAL bytea_output = 'hex'";

const CAN_CLEAN_TEXT: &str = "SELECT current_setting('server_encoding') = 'UTF8'
    AND current_setting('server_version_num')::int >= 130000";

pub struct Session {
    connection: Connection,
    relation: Relation<Class>,
    reading: Reading,
    can_clean_text: bool,
}

impl Session {
    pub async fn open(address: &Address, reading: &Reading) -> Result<Session, SourceError> {
        let connection = Connection::open(address).await?;
        let limit = address.timeout.map_or(String::new(), |timeout| {
            format!(
                "SET LOCAL statement_timeout = {}",
                timeout.as_millis().clamp(1, i32::MAX as u128)
            )
        });
        let begin = async {
            connection.client.batch_execute(&format!("{BEGIN}; {limit}")).await?;
            connection.client.query_typed_one(CAN_CLEAN_TEXT, &[]).await?.try_get(0)
        };
        let can_clean_text = connection.run(begin).await?;
        let relation = catalog::relation(&connection, &reading.subject).await?;
        Ok(Session { connection, relation, reading: reading.clone(), can_clean_text })
    }

    pub async fn fetch(&self, question: &Question) -> Result<Rows, SourceError> {
        let mut conditions = Conditions::new(self.can_clean_text, self.reading.has_clean_text);
        let select = self.relation.select(question, &mut conditions);
        let is_decimal = |class: &Class| class.has_decimals;
        let mut rows = Rows::new(&self.relation, &select, question, &self.reading, is_decimal);
        let fetch = async {
            let parameters = conditions.parameters();
            let mut found =
                pin!(self.connection.client.query_typed_raw(&select.sql, parameters).await?);
            while let Some(row) = found.try_next().await? {
                let row_key = if self.relation.row_key.is_some() { row.try_get(0)? } else { None };
                rows.push(row_key, |index, out| {
                    write_cell(out, row.try_get(index + 1)?, &select.columns[index].class);
                    Ok::<(), Error>(())
                })?;
            }
            Ok(rows)
        };
        self.connection.run(fetch).await
    }

    /// The tables that the source reads, through any views. Planning a statement locks them.
    pub async fn tables_read(&self) -> Result<Vec<TableIdentity>, SourceError> {
        let explain = format!("EXPLAIN SELECT * FROM {}", self.relation.from);
        self.connection.run(self.connection.client.query_typed(&explain, &[])).await?;
        self.connection.locked("AccessShareLock").await
    }
}

fn write_cell(out: &mut String, json: Option<&str>, class: &Class) {
    match json {
        None => out.push_str("null"),
        Some(json) if json.contains('\n') => out.push_str(&json.replace('\n', " ")),
        Some(json) => {
            out.push_str(json);
            // A whole real is still a real.
            if class.is_real() && !json.contains(['.', 'e', '"']) {
                out.push_str(".0");
            }
        }
    }
}
