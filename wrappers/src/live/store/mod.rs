//! Bytes that a live source holds on to: during a run, and in the cache folder between runs.

mod blob;
mod sealed;
mod spool;
#[cfg(test)]
mod tests;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use ring::digest::{Context as Sha256, SHA256};

pub use blob::Blob;
pub(crate) use sealed::{Seal, Sealed};
pub(crate) use spool::Spool;

pub(crate) const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// The SHA-256 of a list of byte strings.
fn digest(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> ring::digest::Digest {
    let mut hash = Sha256::new(&SHA256);
    for part in parts {
        hash.update(&(part.as_ref().len() as u64).to_le_bytes());
        hash.update(part.as_ref());
    }
    hash.finish()
}

/// A file name that stands for `parts` and does not give them away.
pub(crate) fn name_for(parts: impl IntoIterator<Item = impl AsRef<[u8]>>) -> String {
    digest(parts).as_ref()[..16].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// Makes `folder`, which lies in `cache`, and keeps the cache out of version control.
pub(crate) fn make_folder(cache: &Path, folder: &Path) -> io::Result<()> {
    if folder.is_dir() {
        return Ok(());
    }
    fs::create_dir_all(folder)?;
    let ignore = cache.join(".gitignore");
    if ignore.exists() { Ok(()) } else { fs::write(ignore, "*\n") }
}

/// The warning for a cache that cannot be written. It is the same for every file.
pub(crate) fn unwritable(cache: &Path, error: &io::Error) -> String {
    format!("nothing is kept for later runs: cannot write to {}: {}", cache.display(), error.kind())
}

/// What `folder` holds, last changed first.
pub(crate) fn newest_first(folder: &Path) -> Vec<(PathBuf, fs::Metadata)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut found: Vec<_> =
        entries.filter_map(|entry| Some((entry.path(), entry.metadata().ok()?))).collect();
    found.sort_by_key(|(_, metadata)| std::cmp::Reverse(metadata.modified().ok()));
    found
}

/// How long ago a file was changed. `None` if the clock says that it is yet to happen.
pub(crate) fn age(metadata: &fs::Metadata) -> Option<Duration> {
    SystemTime::now().duration_since(metadata.modified().ok()?).ok()
}
