//! Replacing the rows of PostgreSQL tables, all in one transaction.
//!
//! Rows are deleted, not truncated, so that a reader with an older snapshot still sees the old ones.

mod copy;
mod table;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use oem::{Source, SourceError};

pub use self::table::TableName;
use super::address::Address;
use super::connection::{Connection, TableIdentity};
use super::session::Session;
use crate::Settings;
use crate::live::runtime::wait_for;
use crate::live::secrets::Environment;
use crate::output::columns::{Layout, Lists};
use crate::output::shape::{Found, ROOT, Shape};
use crate::output::{WriteError, WriteSettings};

/// Under a stricter default, a run that had waited for another would not delete that one's rows.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL lock_timeout = '1min'";

/// A database that takes outputs.
#[derive(Clone)]
pub struct PostgresOutput {
    address: Address,
    folder: PathBuf,
    /// The project's PostgreSQL sources, by name.
    sources: Vec<(String, Settings)>,
}

impl PostgresOutput {
    /// It contacts nothing yet. It will refuse to replace a table that one of `sources` reads.
    pub fn new<'a>(
        folder: &Path,
        url: &str,
        sources: impl IntoIterator<Item = (&'a str, &'a Settings)>,
    ) -> Result<PostgresOutput, SourceError> {
        let settings = Settings { url: Some(url.to_owned()), ..Settings::default() };
        let sources = sources.into_iter().filter(|(_, settings)| super::is_named(settings));
        Ok(PostgresOutput {
            address: Address::new(folder, &settings, &Environment::default())?,
            folder: folder.to_owned(),
            sources: sources.map(|(name, settings)| (name.to_owned(), settings.clone())).collect(),
        })
    }

    /// Its address, without any secret.
    pub fn name(&self) -> &str {
        &self.address.shown
    }

    /// Replaces the rows of each table. Nobody sees that until it is [committed](StagedTables::commit).
    pub fn stage(
        &self,
        tables: &[(TableName, &dyn Source)],
        settings: &WriteSettings,
    ) -> Result<StagedTables, WriteError> {
        let output = self.clone();
        let (connection, inputs) = wait_for(async move {
            let connection = Connection::open(&output.address).await?;
            let inputs = output.inputs().await?;
            connection.run(connection.client.batch_execute(BEGIN)).await?;
            Ok((Arc::new(connection), Arc::new(inputs)))
        })?;
        for (name, objects) in tables {
            let shape = Shape::of(*objects, settings)?;
            let layout = Layout::new(&shape, Lists::Json);
            let wanted = table::Wanted {
                name: name.clone(),
                columns: if shape.count == 0 { Vec::new() } else { layout.table_columns(ROOT) },
                has_long_integers: shape.nodes().iter().any(|it| it.found.any(Found::LONG_INTEGER)),
            };
            let (shared, inputs) = (Arc::clone(&connection), Arc::clone(&inputs));
            let target = wait_for(async move { wanted.make_room(&shared, &inputs).await })?;
            if shape.count > 0 {
                copy::fill(&connection, &target, &layout, *objects, settings)?;
            }
        }
        // What can still fail should do so before any other output is published.
        execute(&connection, "SET CONSTRAINTS ALL IMMEDIATE")?;
        Ok(StagedTables(connection))
    }

    /// The tables that the sources read in a database of this name, each with its source.
    async fn inputs(&self) -> Result<Vec<(String, TableIdentity)>, SourceError> {
        let database = |address: &Address| {
            let config = address.resolve().ok()?.0;
            config.get_dbname().or(config.get_user()).map(String::from)
        };
        let mut inputs = Vec::new();
        for (name, settings) in &self.sources {
            let address = Address::new(&self.folder, settings, &Environment::default())?;
            if database(&address) != database(&self.address) {
                continue;
            }
            // A source that cannot be read has failed the run already, or is allowed to fail.
            let reading = super::read_settings(settings)?;
            let tables = match Session::open(&address, &reading).await {
                Ok(session) => session.tables_read().await.unwrap_or_default(),
                Err(_) => continue,
            };
            inputs.extend(tables.into_iter().map(|table| (name.clone(), table)));
        }
        Ok(inputs)
    }
}

/// New rows in a transaction that is still open. Dropping it leaves the old ones.
#[must_use]
pub struct StagedTables(Arc<Connection>);

impl StagedTables {
    pub fn commit(self) -> Result<(), SourceError> {
        execute(&self.0, "COMMIT")
    }
}

fn execute(connection: &Arc<Connection>, sql: &'static str) -> Result<(), SourceError> {
    let connection = Arc::clone(connection);
    wait_for(async move { connection.run(connection.client.batch_execute(sql)).await })
}
