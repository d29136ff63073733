//! gzip and Zstandard, recognised by their first bytes and never by a file's name.

use std::io::{self, BufReader, Cursor, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use oem::SourceError;

use crate::limits::{FREELY_DECOMPRESSED_BYTES, MAX_DECOMPRESSION_RATIO};

/// `raw`, unpacked if it is an archive. An archive of several members gives them all, in order.
pub(super) fn decompressed(
    mut raw: impl Read + Send + 'static,
) -> io::Result<Box<dyn Read + Send>> {
    let magic = read_magic(&mut raw)?;
    let whole = Cursor::new(magic.clone()).chain(raw);
    let consumed = Arc::new(AtomicU64::new(0));
    let counted = |inner| BufReader::new(Counted { inner, count: consumed.clone() });
    let (kind, decoder): (_, Box<dyn Read + Send>) = match Archive::starting_with(&magic) {
        Some(Archive::Gzip) => {
            ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(counted(whole))))
        }
        Some(Archive::Zstandard) => {
            ("Zstandard", Box::new(zstd::Decoder::with_buffer(counted(whole))?))
        }
        None => return Ok(Box::new(whole)),
    };
    Ok(Box::new(Unpacked { kind, decoder, consumed, produced: 0 }))
}

pub(super) fn is_compressed(raw: impl Read) -> io::Result<bool> {
    Ok(Archive::starting_with(&read_magic(raw)?).is_some())
}

fn read_magic(raw: impl Read) -> io::Result<Vec<u8>> {
    let mut magic = Vec::new();
    raw.take(4).read_to_end(&mut magic)?;
    Ok(magic)
}

enum Archive {
    Gzip,
    Zstandard,
}

impl Archive {
    fn starting_with(magic: &[u8]) -> Option<Archive> {
        match magic {
            [0x1f, 0x8b, ..] => Some(Archive::Gzip),
            // The second form is a skippable frame, which parallel compressors write first.
            [0x28, 0xb5, 0x2f, 0xfd] | [0x50..=0x5f, 0x2a, 0x4d, 0x18] => Some(Archive::Zstandard),
            _ => None,
        }
    }
}

struct Counted<R> {
    inner: R,
    count: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.inner.read(buffer)?;
        self.count.fetch_add(length as u64, Ordering::Relaxed);
        Ok(length)
    }
}

struct Unpacked {
    kind: &'static str,
    decoder: Box<dyn Read + Send>,
    consumed: Arc<AtomicU64>,
    produced: u64,
}

impl Read for Unpacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => {
                let message = format!("the {} archive is cut off or damaged: {error}", self.kind);
                io::Error::other(SourceError::new("", message).hint("get a new copy of the file"))
            }
        })?;
        self.produced += length as u64;
        let allowed = self.consumed.load(Ordering::Relaxed) * MAX_DECOMPRESSION_RATIO;
        if self.produced > allowed.max(FREELY_DECOMPRESSED_BYTES) {
            let message = format!(
                "the archive unpacks to more than {MAX_DECOMPRESSION_RATIO} times its size, \
                 which is the limit"
            );
            let hint = "if you trust the file, decompress it first";
            return Err(io::Error::other(SourceError::new("", message).hint(hint)));
        }
        Ok(length)
    }
}
