//! Bytes that can be read any number of times, wherever they lie.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;

use super::Sealed;
use crate::Document;
use crate::transports::Opener;

/// The body of a reply, or a part of a last good copy. It is cheap to clone.
#[derive(Clone)]
pub struct Blob {
    length: u64,
    open: Opener,
    /// A file in the cache that held the same bytes when last seen.
    pub(super) twin: Option<Sealed>,
}

impl Blob {
    pub(super) fn new<R: Read + Send + 'static>(
        length: u64,
        open: impl Fn() -> io::Result<R> + Send + Sync + 'static,
    ) -> Blob {
        Blob { length, open: Arc::new(move || Ok(Box::new(open()?))), twin: None }
    }

    pub(crate) fn of_file(path: PathBuf) -> io::Result<Blob> {
        Ok(Blob::new(path.metadata()?.len(), move || File::open(&path)))
    }

    /// Notes that `file` holds the same bytes, so that they need not be stored again.
    pub(crate) fn stored_in(self, file: Sealed) -> Blob {
        Blob { twin: Some(file), ..self }
    }

    pub fn len(&self) -> u64 {
        self.length
    }

    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn open(&self) -> io::Result<Box<dyn Read + Send>> {
        (self.open)()
    }

    /// The first `length` bytes, or all if there are fewer.
    pub fn head(&self, length: u64) -> io::Result<Vec<u8>> {
        let mut head = Vec::new();
        self.open()?.take(length).read_to_end(&mut head)?;
        Ok(head)
    }

    pub fn document(&self, name: &str) -> Document {
        Document::from_opener(name, self.open.clone())
    }
}

impl From<Vec<u8>> for Blob {
    fn from(bytes: Vec<u8>) -> Blob {
        let bytes = Bytes::from(bytes.into_boxed_slice());
        Blob::new(bytes.len() as u64, move || Ok(Cursor::new(bytes.clone())))
    }
}
