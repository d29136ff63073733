//! The SQLite file: opening it safely, and the few ways in which the rest talks to it.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags, Params, Row};
use xxhash_rust::xxh3::xxh3_128;

use crate::format::bytes::{compress, decompress};
use crate::format::{APPLICATION, SCHEMA, VERSION};
use crate::{Error, Result};

/// Where the store lies within its project.
pub const FILE: &str = ".medley/store.sqlite";

const PATIENCE: Duration = Duration::from_secs(10);

/// What names a row of `texts`.
pub(crate) type TextHash = [u8; 16];

/// A project's stored runs. Clones share one connection.
#[derive(Clone)]
pub struct Store(Arc<Mutex<Connection>>);

impl Store {
    /// The runs of the project in this folder as they are now, or `None` if it has no store.
    pub fn open(project: &Path) -> Result<Option<Store>> {
        let path = project.join(FILE);
        if !path.try_exists()? {
            return Ok(None);
        }
        let store = Store::connect(&path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
        // The first read fixes the snapshot, which lasts as long as the connection.
        store.script("BEGIN")?;
        Ok(store.has_schema()?.then_some(store))
    }

    pub(crate) fn open_to_write(project: &Path) -> Result<Store> {
        let path = project.join(FILE);
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE;
        let store = Store::connect(&path, flags)?;
        let is_new = !store.has_schema()?;
        if is_new {
            store.script("PRAGMA auto_vacuum = INCREMENTAL")?;
        }
        store.script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
        if is_new {
            store.script("BEGIN IMMEDIATE")?;
            if !store.has_schema()? {
                store.script(&format!(
                    "{SCHEMA} PRAGMA application_id = {APPLICATION}; PRAGMA user_version = {VERSION}"
                ))?;
            }
            store.script("COMMIT")?;
        }
        Ok(store)
    }

    fn connect(path: &Path, flags: OpenFlags) -> Result<Store> {
        // SQLite would take a relative path that starts with `file:` for a URI.
        let path = std::path::absolute(path)?;
        let connection =
            Connection::open_with_flags(path, flags | OpenFlags::SQLITE_OPEN_NO_MUTEX)?;
        connection.busy_timeout(PATIENCE)?;
        // The log's files then stay, so a reader need not make them, and a refused store is left as it was.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
        Ok(Store(Arc::new(Mutex::new(connection))))
    }

    /// Whether this is a store that can be read, and not a blank file. Anything else is an error.
    fn has_schema(&self) -> Result<bool> {
        let marks = "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_schema)
                     FROM pragma_application_id, pragma_user_version";
        match self.row(marks, [], |row| <(i64, i64, i64)>::try_from(row))? {
            (0, 0, 0) => Ok(false),
            (APPLICATION, VERSION, _) => Ok(true),
            (APPLICATION, version, _) if version > VERSION => Err(Error::Newer(version)),
            _ => Err(Error::Foreign),
        }
    }

    /// Moves the log into the main file and empties it. A reader can prevent that; the next run tries again.
    pub(crate) fn tidy(&self) {
        let connection = self.connection();
        let _ = connection.busy_timeout(Duration::ZERO);
        let _ = connection.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)");
        let _ = connection.busy_timeout(PATIENCE);
    }

    pub(crate) fn connection(&self) -> MutexGuard<'_, Connection> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn script(&self, sql: &str) -> Result<()> {
        Ok(self.connection().execute_batch(sql)?)
    }

    pub(crate) fn execute(&self, sql: &str, params: impl Params) -> Result<()> {
        self.connection().execute(sql, params)?;
        Ok(())
    }

    pub(crate) fn row<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnOnce(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<T> {
        self.connection().query_row(sql, params, read).map_err(|error| match error {
            rusqlite::Error::QueryReturnedNoRows => Error::damaged("some of its data is missing"),
            error => error.into(),
        })
    }

    pub(crate) fn rows<T>(
        &self,
        sql: &str,
        params: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let connection = self.connection();
        let mut statement = connection.prepare(sql)?;
        Ok(statement.query_map(params, read)?.collect::<rusqlite::Result<_>>()?)
    }

    pub(crate) fn put_text(&self, bytes: &[u8]) -> Result<TextHash> {
        let hash = xxh3_128(bytes).to_be_bytes();
        self.execute("INSERT OR IGNORE INTO texts VALUES (?, ?)", (hash, compress(bytes)?))?;
        Ok(hash)
    }

    pub(crate) fn text(&self, hash: TextHash) -> Result<Vec<u8>> {
        let sql = "SELECT body FROM texts WHERE hash = ?";
        decompress(&self.row(sql, [hash], |row| row.get::<_, Vec<u8>>(0))?)
    }
}
