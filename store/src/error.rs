//! What can go wrong with a store, and the way forward.

use std::fmt;

use oem::SourceError;
use rusqlite::ErrorCode;

use crate::FILE;
use crate::format::VERSION;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// A later release wrote it, in this version of the format.
    Newer(i64),
    /// Some other program wrote it.
    Foreign,
    Damaged(String),
    Busy,
    Full,
    /// The system refused to read or write.
    Io(String),
    /// An object has more levels than the format allows.
    TooDeep,
}

impl Error {
    pub(crate) fn damaged(what: impl fmt::Display) -> Error {
        Error::Damaged(what.to_string())
    }

    pub fn hint(&self) -> &'static str {
        match self {
            Error::Newer(_) => "upgrade medley; `medley run --no-store` works without the store",
            Error::Foreign => "move it away, and the next run starts a new store",
            Error::Damaged(_) => {
                "restore it from a backup, or move it away, and the next run starts a new history"
            }
            Error::Busy => "try again when the program that has it open has ended",
            Error::Full => "free some space; the stored runs are as they were",
            Error::Io(_) => "check the permissions of its folder and the space on its disk",
            Error::TooDeep => "flatten it in the spec, or use `medley run --no-store`",
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Newer(version) => write!(
                f,
                "{FILE} was written by a newer medley: its format is {version}, and this one reads up to {VERSION}"
            ),
            Error::Foreign => write!(f, "{FILE} is not a medley store"),
            Error::Damaged(what) => write!(f, "{FILE} is damaged: {what}"),
            Error::Busy => write!(f, "{FILE} is locked by another program"),
            Error::Full => write!(f, "cannot write {FILE}: the disk is full"),
            Error::Io(why) => write!(f, "cannot use {FILE}: {why}"),
            Error::TooDeep => write!(f, "an object is nested too deeply to be stored"),
        }
    }
}

impl std::error::Error for Error {}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Error {
        match error.sqlite_error_code() {
            Some(ErrorCode::NotADatabase) => Error::Foreign,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => Error::Busy,
            Some(ErrorCode::DiskFull) => Error::Full,
            // The statements are fixed, so a missing table, row or type is the file's fault.
            None
            | Some(
                ErrorCode::DatabaseCorrupt | ErrorCode::Unknown | ErrorCode::ConstraintViolation,
            ) => Error::damaged(error),
            Some(_) => Error::Io(error.to_string()),
        }
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Error {
        Error::Io(error.to_string())
    }
}

impl From<Error> for SourceError {
    fn from(error: Error) -> SourceError {
        SourceError::new("", error.to_string()).hint(error.hint())
    }
}
