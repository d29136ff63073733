//! One file, or what stands in for one.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oem::{Batch, Sink, SourceError};
use serde::{Deserialize, Serialize};

use super::decompress::{decompressed, is_compressed};
use super::part::Version;
use super::range::{Cuts, TextRange};
use super::{Encoding, TextStream};
use crate::Settings;

const DEFAULT_BATCH_BYTES: usize = 1 << 20;

/// Past this many lines with bad bytes, more warnings would tell the user nothing new.
const MAX_WARNINGS: usize = 100;

/// Bytes with a name. A document is cheap to clone and can be read any number of times.
#[derive(Clone)]
pub struct Document {
    name: Arc<str>,
    address: Option<Arc<str>>,
    content: Content,
    batch_bytes: usize,
    journal: Arc<Mutex<Journal>>,
    /// The version that the file must have.
    version: Option<Version>,
    /// The records to read, if not all. Its bytes and text are still those of the whole.
    range: Option<Arc<TextRange>>,
    cuts: Option<Arc<Cuts>>,
}

#[derive(Clone)]
pub(super) enum Content {
    File(PathBuf),
    /// A temporary copy of something that can be read only once.
    Spool(Arc<Mutex<File>>),
    Memory(Arc<[u8]>),
    Elsewhere(Opener),
}

/// Starts a pass over some bytes.
pub(crate) type Opener = Arc<dyn Fn() -> io::Result<Box<dyn Read + Send>> + Send + Sync>;

impl Content {
    pub(super) fn spool(mut from: impl Read) -> io::Result<Content> {
        let mut file = tempfile::tempfile()?;
        io::copy(&mut from, &mut file)?;
        Ok(Content::Spool(Arc::new(Mutex::new(file))))
    }
}

impl Document {
    pub(super) fn new(name: &str, content: Content) -> Document {
        Document {
            name: name.into(),
            address: None,
            content,
            batch_bytes: DEFAULT_BATCH_BYTES,
            journal: Arc::default(),
            version: None,
            range: None,
            cuts: None,
        }
    }

    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Document {
        Document::new(name, Content::Memory(bytes.into().into()))
    }

    pub(crate) fn from_opener(name: &str, open: Opener) -> Document {
        Document::new(name, Content::Elsewhere(open))
    }

    pub fn with_batch_bytes(self, bytes: usize) -> Document {
        Document { batch_bytes: bytes.max(1), ..self }
    }

    pub(crate) fn with_address(self, address: &str) -> Document {
        Document { address: Some(address.into()), ..self }
    }

    /// What its links are relative to.
    pub(crate) fn address(&self) -> &str {
        self.address.as_ref().unwrap_or(&self.name)
    }

    /// About how much text a reader should put in one batch.
    pub fn batch_bytes(&self) -> usize {
        self.batch_bytes
    }

    /// The path as the user would write it.
    pub fn size_on_disk(&self) -> Option<u64> {
        let Content::File(path) = &self.content else { return None };
        Some(path.metadata().ok()?.len())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The extension in lower case, ignoring that of an archive: `a.CSV.gz` gives `csv`.
    pub fn extension(&self) -> Option<String> {
        let file = self.name.rsplit(['/', '\\']).next()?.to_lowercase();
        let archives = [".gz", ".gzip", ".zst", ".zstd"];
        let inner = archives.iter().find_map(|archive| file.strip_suffix(archive)).unwrap_or(&file);
        Some(inner.rsplit_once('.')?.1.to_owned())
    }

    /// The bytes, decompressed if they are gzip or Zstandard.
    pub fn bytes(&self) -> Result<Box<dyn Read + Send>, SourceError> {
        let bytes = match &self.content {
            Content::File(path) => File::open(path).and_then(decompressed),
            Content::Spool(file) => decompressed(SpoolReader { file: file.clone(), offset: 0 }),
            Content::Memory(bytes) => decompressed(Cursor::new(bytes.clone())),
            Content::Elsewhere(open) => open().and_then(decompressed),
        };
        bytes.map_err(|error| self.failure(error))
    }

    /// The first `length` of the [bytes](Self::bytes), or all if there are fewer.
    pub fn head(&self, length: usize) -> Result<Vec<u8>, SourceError> {
        let mut head = Vec::new();
        self.bytes()?.take(length as u64).read_to_end(&mut head).map_err(|e| self.failure(e))?;
        Ok(head)
    }

    pub fn text(&self, settings: &Settings) -> Result<TextStream, SourceError> {
        TextStream::new(self, settings)
    }

    /// Describes an error met while reading the [bytes](Self::bytes).
    pub fn failure(&self, error: io::Error) -> SourceError {
        match error.downcast::<SourceError>() {
            Ok(error) => SourceError { at: self.name().to_owned(), ..error },
            Err(error) => SourceError::new(self.name(), format!("cannot be read: {error}")),
        }
    }

    /// Notes something doubtful in the text. A second pass over the same lines adds nothing.
    pub(super) fn warn(&self, line: u64, message: &str) {
        let mut journal = lock(&self.journal);
        if line > journal.last_line && journal.warning_count < MAX_WARNINGS {
            journal.last_line = line;
            journal.warning_count += 1;
            journal.unreported.warn(line, message);
        }
    }

    pub(super) fn guess_encoding(&self, name: &'static str) {
        lock(&self.journal).encoding = Some(name);
    }

    /// The encoding that the text read so far was found to have, unless the user named it.
    pub(crate) fn guessed_encoding(&self) -> Option<&'static str> {
        lock(&self.journal).encoding
    }

    /// What decoding has had to say since the last call.
    pub(crate) fn take_notes(&self) -> Notes {
        std::mem::take(&mut lock(&self.journal).unreported)
    }
}

/// Reading in ranges.
impl Document {
    pub(super) fn into_part(self, version: Version, range: Option<TextRange>) -> Document {
        if let Some(TextRange { findings, .. }) = &range {
            let mut journal = lock(&self.journal);
            let encoding = findings.encoding.as_deref().and_then(Encoding::for_label);
            journal.encoding = encoding.map(Encoding::name);
            journal.unreported.warnings.clone_from(&findings.warnings);
            // Cutting has found all the warnings, and no range may repeat one.
            journal.warning_count = MAX_WARNINGS;
        }
        Document { version: Some(version), range: range.map(Arc::new), ..self }
    }

    pub(crate) fn range(&self) -> Option<&TextRange> {
        self.range.as_deref()
    }

    /// The document that this may be a range of.
    pub(crate) fn whole(&self) -> Document {
        Document { range: None, ..self.clone() }
    }

    pub(crate) fn check_unchanged(&self) -> Result<(), SourceError> {
        match (self.version, &self.content) {
            (Some(version), Content::File(path)) => version.check(&self.name, path),
            _ => Ok(()),
        }
    }

    /// Whether its [bytes](Self::bytes) can be read from any offset.
    pub(crate) fn is_plain_file(&self) -> bool {
        let Content::File(path) = &self.content else { return false };
        matches!(File::open(path).and_then(is_compressed), Ok(false))
    }

    pub(super) fn bytes_from(&self, offset: u64) -> io::Result<Box<dyn Read + Send>> {
        let Content::File(path) = &self.content else {
            return Err(io::ErrorKind::NotSeekable.into());
        };
        let mut file = File::open(path)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(Box::new(file))
    }

    /// Has the next pass over its pieces note a cut about every `bytes`.
    pub(crate) fn noting_cuts(self, bytes: u64) -> Document {
        // A range is whole pieces, so it takes several to come near its size.
        let batch_bytes = (bytes / 8).min(self.batch_bytes as u64) as usize;
        Document { cuts: Some(Arc::new(Cuts::new(bytes))), ..self.with_batch_bytes(batch_bytes) }
    }

    pub(super) fn cuts(&self) -> Option<&Cuts> {
        self.cuts.as_deref()
    }

    pub(crate) fn noted_ranges(&self) -> Vec<TextRange> {
        let encoding = self.guessed_encoding().map(str::to_owned);
        let findings = Findings { encoding, warnings: self.take_notes().warnings };
        self.cuts().map_or_else(Vec::new, |cuts| cuts.ranges(findings))
    }
}

/// What decoding all of a document has found, for a process that decodes only some.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Findings {
    pub encoding: Option<String>,
    pub warnings: Vec<(u64, String)>,
}

/// What all passes over a document's text have found.
#[derive(Default)]
struct Journal {
    encoding: Option<&'static str>,
    unreported: Notes,
    last_line: u64,
    warning_count: usize,
}

/// Guesses and warnings that arose where there was no sink to tell.
#[derive(Clone, Default)]
pub(crate) struct Notes {
    pub guesses: Vec<(&'static str, String)>,
    pub warnings: Vec<(u64, String)>,
}

impl Notes {
    pub fn guess(&mut self, setting: &'static str, value: impl ToString) {
        self.guesses.push((setting, value.to_string()));
    }

    pub fn warn(&mut self, line: u64, message: impl Into<String>) {
        self.warnings.push((line, message.into()));
    }

    /// A batch that holds no records, only these notes.
    pub fn into_batch(self, document: &Document) -> Box<dyn Batch> {
        oem::batch(document.name(), move |sink| {
            self.report(sink);
            Ok(())
        })
    }

    pub fn report(&self, sink: &mut dyn Sink) {
        for (setting, value) in &self.guesses {
            sink.guess(setting, value);
        }
        for (line, message) in &self.warnings {
            sink.warn(*line, message);
        }
    }
}

/// One of several readers of the same open file.
struct SpoolReader {
    file: Arc<Mutex<File>>,
    offset: u64,
}

impl Read for SpoolReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut file = lock(&self.file);
        file.seek(SeekFrom::Start(self.offset))?;
        let length = file.read(buffer)?;
        self.offset += length as u64;
        Ok(length)
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
