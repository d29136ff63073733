//! A share of a source's files that another process can read.

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::time::{Duration, UNIX_EPOCH};

use oem::SourceError;
use serde::{Deserialize, Serialize};

use super::Document;
use super::document::Content;
use super::range::TextRange;

/// A file, or a range of its records. It can be sent to another process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FilePart {
    name: String,
    /// From the source's base folder, which each process may know by another path.
    path: OsString,
    version: Version,
    range: Option<TextRange>,
}

impl FilePart {
    pub(super) fn whole(name: String, base_dir: &Path, path: &Path) -> Result<Self, SourceError> {
        let version =
            Version::of(&base_dir.join(path)).map_err(|error| unreadable(&name, error))?;
        Ok(FilePart { name, path: path.into(), version, range: None })
    }

    /// Roughly how much of the disk it takes.
    pub fn bytes(&self) -> u64 {
        self.range.as_ref().map_or(self.version.size, |range| range.bytes(self.version.size))
    }

    pub(crate) fn is_whole(&self) -> bool {
        self.range.is_none()
    }

    pub(crate) fn narrowed(&self, range: TextRange) -> FilePart {
        FilePart { range: Some(range), ..self.clone() }
    }

    pub(super) fn document(&self, base_dir: &Path) -> Result<Document, SourceError> {
        let content = Content::File(base_dir.join(&self.path));
        let document =
            Document::new(&self.name, content).into_part(self.version, self.range.clone());
        document.check_unchanged()?;
        Ok(document)
    }
}

/// What shows that a file is still the one that was divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Version {
    size: u64,
    modified: Option<Duration>,
}

impl Version {
    fn of(path: &Path) -> io::Result<Version> {
        let metadata = path.metadata()?;
        let modified = metadata.modified().ok().and_then(|at| at.duration_since(UNIX_EPOCH).ok());
        Ok(Version { size: metadata.len(), modified })
    }

    pub fn check(self, name: &str, path: &Path) -> Result<(), SourceError> {
        let now = Version::of(path).map_err(|error| unreadable(name, error))?;
        if now == self { Ok(()) } else { Err(changed(name)) }
    }
}

pub(super) fn changed(name: &str) -> SourceError {
    SourceError::new(name, "the file has changed since its reading began")
        .hint("run again once nothing writes to it; every machine must see the same file")
}

fn unreadable(name: &str, error: io::Error) -> SourceError {
    SourceError::new(name, format!("cannot be read: {error}"))
}
