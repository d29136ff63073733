//! Keeps a source's bodies out of memory, all in one temporary file that has no name.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use oem::SourceError;

use super::Blob;

/// How much a source's small bodies may take up before they too go to the file.
const MEMORY_BYTES: usize = 32 << 20;

#[derive(Default)]
pub(crate) struct Spool {
    file: Mutex<Option<File>>,
    offered: AtomicUsize,
}

impl Spool {
    /// How much of a body is gathered in memory before it is written.
    pub const PIECE_BYTES: usize = 1 << 20;

    /// Whether a whole body of `length` bytes may stay in memory.
    pub fn spares(&self, length: usize) -> bool {
        length == 0 || self.offered.fetch_add(length, Ordering::Relaxed) + length <= MEMORY_BYTES
    }

    /// Its error holds a [`SourceError`].
    pub fn append(&self, bytes: &[u8]) -> io::Result<Range<u64>> {
        self.with_file(|file| {
            let start = file.seek(SeekFrom::End(0))?;
            file.write_all(bytes)?;
            Ok(start..start + bytes.len() as u64)
        })
        .map_err(|error| {
            let message = format!("cannot put the reply in a temporary file: {error}");
            let hint = "make room, or name another folder in TMPDIR";
            io::Error::other(SourceError::new("", message).hint(hint))
        })
    }

    /// The `pieces` that were appended, as one.
    pub fn blob(self: Arc<Self>, pieces: Vec<Range<u64>>) -> Blob {
        let length = pieces.iter().map(|piece| piece.end - piece.start).sum();
        Blob::new(length, move || {
            Ok(Reader { spool: self.clone(), current: 0..0, rest: pieces.clone().into_iter() })
        })
    }

    /// Copies `from` to its end.
    pub fn copy(self: Arc<Self>, mut from: impl Read) -> io::Result<Blob> {
        let mut pieces = Vec::new();
        loop {
            let mut piece = Vec::new();
            from.by_ref().take(Spool::PIECE_BYTES as u64).read_to_end(&mut piece)?;
            let is_last = piece.len() < Spool::PIECE_BYTES;
            if is_last && pieces.is_empty() && self.spares(piece.len()) {
                return Ok(piece.into());
            }
            pieces.push(self.append(&piece)?);
            if is_last {
                return Ok(self.blob(pieces));
            }
        }
    }

    fn with_file<T>(&self, work: impl FnOnce(&mut File) -> io::Result<T>) -> io::Result<T> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        match &mut *file {
            Some(file) => work(file),
            None => work(file.insert(tempfile::tempfile()?)),
        }
    }
}

struct Reader {
    spool: Arc<Spool>,
    current: Range<u64>,
    rest: std::vec::IntoIter<Range<u64>>,
}

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.current.is_empty() {
            let Some(next) = self.rest.next() else { return Ok(0) };
            self.current = next;
        }
        let Range { start, end } = self.current;
        let length = self.spool.with_file(|file| {
            file.seek(SeekFrom::Start(start))?;
            file.take(end - start).read(buffer)
        })?;
        self.current.start += length as u64;
        Ok(length)
    }
}
