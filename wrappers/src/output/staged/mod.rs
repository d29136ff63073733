//! Files that change all at once or not at all.

mod contents;
mod durable;
mod folder;

use std::fs::{self, File, TryLockError};
use std::io::{self, BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub use self::contents::Files;
pub use self::folder::StagedFolder;
use super::WriteError;

const PREFIX: &str = ".medley-";
const SUFFIX: &str = ".staged";
const BLOCK_BYTES: usize = 128 << 10;
/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A finished temporary file that waits to take its destination's place. Dropping it removes it.
#[derive(Debug)]
pub struct Staged {
    destination: PathBuf,
    content: Content,
}

#[derive(Debug)]
enum Content {
    /// In the destination's folder, to be renamed.
    Beside(NamedTempFile),
    /// To be copied, since a device or a pipe must not be replaced.
    Spooled(File),
}

impl Staged {
    /// Runs `write` into a temporary file, compressed if `path` ends in `.gz` or `.zst`.
    pub fn write(
        path: &Path,
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), WriteError>,
    ) -> Result<Staged, WriteError> {
        let compression = Compression::of_path(path);
        let Some(destination) = replaceable_file(path)? else {
            let spool = tempfile::tempfile()?;
            fill(&mut &spool, compression, write)?;
            return Ok(Staged { destination: path.to_owned(), content: Content::Spooled(spool) });
        };
        let temporary = create_beside(&destination)?;
        durable::uncache(&destination);
        durable::write(temporary.as_file(), |file| fill(file, compression, write))?;
        Ok(Staged { destination, content: Content::Beside(temporary) })
    }

    /// Stages the finished `file` for `path`: by a link where that can be done, else by a copy.
    ///
    /// The bytes are taken as they are. `file` stays, and must not be changed in place afterwards.
    pub fn adopt(path: &Path, file: &Path) -> Result<Staged, WriteError> {
        let mut finished = open_finished(file)?;
        let Some(destination) = replaceable_file(path)? else {
            return Ok(Staged {
                destination: path.to_owned(),
                content: Content::Spooled(finished),
            });
        };
        let temporary = link_beside(&destination, file).or_else(|_| {
            let mut copy = create_beside(&destination)?;
            io::copy(&mut finished, copy.as_file_mut()).map(|_| copy)
        })?;
        temporary.as_file().sync_all()?;
        Ok(Staged { destination, content: Content::Beside(temporary) })
    }

    /// Puts the file in its place.
    pub fn publish(self) -> io::Result<()> {
        match self.content {
            Content::Beside(temporary) => {
                temporary.persist(&self.destination)?;
                // The rename has happened, and not every system can sync a folder.
                let _ = File::open(folder_of(&self.destination)).and_then(|file| file.sync_all());
            }
            Content::Spooled(mut spool) => {
                spool.rewind()?;
                io::copy(&mut spool, &mut File::options().append(true).open(&self.destination)?)?;
            }
        }
        Ok(())
    }
}

/// The file at the end of `path`'s symbolic links, which need not exist. `None` is a stream.
fn replaceable_file(path: &Path) -> io::Result<Option<PathBuf>> {
    let found = fs::metadata(path).ok();
    let ends_in_separator = path.to_string_lossy().ends_with(std::path::is_separator);
    if ends_in_separator || found.as_ref().is_some_and(fs::Metadata::is_dir) {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "it is a folder, not a file"));
    }
    if found.is_some_and(|found| !found.is_file()) {
        return Ok(None);
    }
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        // `/dev/stdout` may lead to a regular file, but one that the shell holds open.
        if path.starts_with("/dev/fd") || path.starts_with("/proc/self/fd") {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(Some(path)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Whether `path` is a device or a pipe.
pub(super) fn is_stream(path: &Path) -> bool {
    matches!(replaceable_file(path), Ok(None))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn create_beside(destination: &Path) -> io::Result<NamedTempFile> {
    let folder = folder_of(destination);
    fs::create_dir_all(folder)?;
    remove_abandoned(folder);
    // Opened like any other file, so that the umask decides who may read it.
    let create = |path: &Path| File::create_new(path);
    let temporary = loop {
        let temporary =
            tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder, create)?;
        // Where there are no locks, `remove_abandoned` gets none either, and removes nothing.
        let _ = temporary.as_file().lock();
        // Until it was locked, another process could take it for abandoned.
        if temporary.path().try_exists()? {
            break temporary;
        }
    };
    keep_permissions(destination, temporary.as_file())?;
    Ok(temporary)
}

/// A link and not a rename, so that the file outlives a failure to publish.
fn link_beside(destination: &Path, file: &Path) -> io::Result<NamedTempFile> {
    let folder = folder_of(destination);
    fs::create_dir_all(folder)?;
    remove_abandoned(folder);
    // A network file system locks only what is open for writing.
    let opened = File::options().write(true).open(file)?;
    if let Err(held @ TryLockError::WouldBlock) = opened.try_lock() {
        return Err(held.into());
    }
    let link = |path: &Path| hard_link(file, path);
    let linked = tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).make_in(folder, link)?;
    keep_permissions(destination, &opened)?;
    Ok(NamedTempFile::from_parts(opened, linked.into_temp_path()))
}

/// Links to the file itself, even if `file` is a symbolic link.
fn hard_link(file: &Path, link: &Path) -> io::Result<()> {
    if file.is_symlink() {
        fs::hard_link(file.canonicalize()?, link)
    } else {
        fs::hard_link(file, link)
    }
}

/// Opens a file to adopt. An error names it, since it would be taken for the destination's.
fn open_finished(file: &Path) -> io::Result<File> {
    let opened =
        if file.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { File::open(file) };
    opened.map_err(|error| {
        io::Error::new(error.kind(), format!("cannot read {}: {error}", file.display()))
    })
}

fn keep_permissions(destination: &Path, replacement: &File) -> io::Result<()> {
    if let Ok(existing) = fs::metadata(destination)
        && existing.permissions() != replacement.metadata()?.permissions()
    {
        replacement.set_permissions(existing.permissions())?;
    }
    Ok(())
}

/// Removes what killed runs left behind. A live run holds a lock on its file.
fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        if !name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX)) {
            continue;
        }
        if entry.metadata().is_ok_and(|found| found.is_dir()) {
            let _ = folder::remove_if_abandoned(&entry.path());
        } else if entry.metadata().is_ok_and(|found| found.is_file())
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

#[derive(Clone, Copy)]
pub(super) enum Compression {
    Gzip,
    Zstd,
}

impl Compression {
    pub(super) fn of_path(path: &Path) -> Option<Compression> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "gz" => Some(Compression::Gzip),
            "zst" => Some(Compression::Zstd),
            _ => None,
        }
    }
}

fn fill(
    file: &mut (dyn Write + Send),
    compression: Option<Compression>,
    write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), WriteError>,
) -> Result<(), WriteError> {
    let mut file = BufWriter::with_capacity(BLOCK_BYTES, file);
    match compression {
        None => write(&mut file)?,
        Some(Compression::Gzip) => {
            let mut encoder = flate2::write::GzEncoder::new(&mut file, Default::default());
            Blocks::feed(&mut encoder, write)?;
            encoder.finish()?;
        }
        Some(Compression::Zstd) => {
            let mut encoder = zstd::Encoder::new(&mut file, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            encoder.include_checksum(true)?;
            Blocks::feed(&mut encoder, write)?;
            encoder.finish()?;
        }
    }
    Ok(file.flush()?)
}

/// Feeds a compressor blocks of one size, so that its bytes never depend on how writes were cut.
struct Blocks<'a> {
    compressor: &'a mut (dyn Write + Send),
    block: Vec<u8>,
}

impl Blocks<'_> {
    fn feed(
        compressor: &mut (dyn Write + Send),
        write: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), WriteError>,
    ) -> Result<(), WriteError> {
        let mut blocks = Blocks { compressor, block: Vec::with_capacity(BLOCK_BYTES) };
        write(&mut blocks)?;
        Ok(blocks.compressor.write_all(&blocks.block)?)
    }
}

impl Write for Blocks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.block.len() == BLOCK_BYTES {
            self.compressor.write_all(&self.block)?;
            self.block.clear();
        }
        let taken = bytes.len().min(BLOCK_BYTES - self.block.len());
        self.block.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests;
