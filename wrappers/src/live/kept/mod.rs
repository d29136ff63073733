//! Last good copies: the latest complete answer to each question, for outages and for offline work.
//!
//! An answer is an index file, `STAMP`, and a file for each blob, `STAMP.0` and so on. The index is
//! written last, and no file is ever changed, so processes need no lock.

mod index;
mod sweep;
#[cfg(test)]
mod tests;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Once};
use std::time::SystemTime;

use oem::SourceError;
use oem::live::Question;

use super::Context;
use super::secrets::Secrets;
pub use super::store::Blob;
use super::store::{self, Seal};
use index::Index;

/// A complete answer, as its source wants to have it back.
#[derive(Clone, Default)]
pub struct Entry {
    pub question: Question,
    /// Each with a name. They are opened only when read.
    pub blobs: Vec<(String, Blob)>,
    /// Whatever else the source needs to read the blobs again.
    pub note: String,
}

/// The last good copies of one source. It is cheap to clone. Its methods wait for the disk.
#[derive(Clone)]
pub struct Shelf {
    context: Context,
    source: String,
    fingerprint: String,
    secrets: Secrets,
    swept: Arc<Once>,
}

impl Shelf {
    /// `fingerprint` spells out the settings that decide the data. Copies that were taken under
    /// another, or with other values of the `secrets`, are not seen.
    pub fn new(context: &Context, source: &str, fingerprint: &str, secrets: &Secrets) -> Shelf {
        Shelf {
            context: context.clone(),
            source: store::name_for([source]),
            fingerprint: fingerprint.to_owned(),
            secrets: secrets.clone(),
            swept: Arc::new(Once::new()),
        }
    }

    /// Whether [`keep`](Self::keep) does anything.
    pub fn is_writable(&self) -> bool {
        self.context.cache.is_some() && !self.context.is_read_only
    }

    /// Stores `entry`, whole or not at all. The error is a warning for the user, and no failure.
    pub fn keep(&self, entry: &Entry) -> Result<(), String> {
        let Some(cache) = self.context.cache.as_ref().filter(|_| self.is_writable()) else {
            return Ok(());
        };
        let place = self.place(cache).map_err(|error| error.message)?;
        // Sweeping comes first, so that what this run supersedes lasts for those who are reading it.
        self.swept.call_once(|| sweep::sweep(&place));
        store::make_folder(cache, &place.folder)
            .and_then(|()| place.write(entry))
            .map_err(|error| store::unwritable(cache, &error))
    }

    /// The copies that no newer one supersedes, newest first, each with the time it was taken.
    pub fn list(&self) -> Result<Vec<(Entry, SystemTime)>, SourceError> {
        let Some(cache) = &self.context.cache else { return Ok(Vec::new()) };
        let (current, _) = self.place(cache)?.entries();
        Ok(current.into_iter().map(|stored| (stored.entry, stored.taken)).collect())
    }

    fn place(&self, cache: &Path) -> Result<Place, SourceError> {
        let seal = Seal::new(&self.secrets)?;
        let version = seal.name_for([self.fingerprint.as_bytes()]);
        Ok(Place { folder: cache.join("kept").join(&self.source).join(version), seal })
    }
}

/// The folder for one version of a source's settings.
struct Place {
    folder: PathBuf,
    seal: Seal,
}

struct Stored {
    index: PathBuf,
    entry: Entry,
    taken: SystemTime,
}

impl Place {
    fn write(&self, entry: &Entry) -> io::Result<()> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let taken = SystemTime::now();
        let nanos = taken.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos();
        let count = COUNT.fetch_add(1, Ordering::Relaxed);
        let path = self.folder.join(format!("{nanos}-{}-{count}", std::process::id()));
        let blob_path = |number: usize| path.with_extension(number.to_string());
        let write = || {
            for (number, (_, blob)) in entry.blobs.iter().enumerate() {
                self.seal.share(&blob_path(number), blob)?;
            }
            let index = serde_json::to_vec(&Index::new(entry, taken))?;
            self.seal.write(&path, &index, &Vec::new().into()).map(drop)
        };
        // A full disk should get its space back.
        write().inspect_err(|_| {
            (0..entry.blobs.len()).for_each(|number| _ = std::fs::remove_file(blob_path(number)));
        })
    }

    fn read(&self, path: PathBuf) -> Option<Stored> {
        let index: Index = serde_json::from_slice(&self.seal.read(&path).ok()?.1).ok()?;
        let blob = |number: usize| {
            Some(self.seal.read(&path.with_extension(number.to_string())).ok()?.0.body())
        };
        let (entry, taken) = index.into_entry(blob)?;
        Some(Stored { index: path, entry, taken })
    }

    /// The entries that are whole, newest first: the current ones, and the superseded ones.
    fn entries(&self) -> (Vec<Stored>, Vec<Stored>) {
        let files = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        let indexes = files.map(|file| file.path()).filter(|path| sweep::is_index(path));
        let mut all: Vec<Stored> = indexes.filter_map(|path| self.read(path)).collect();
        all.sort_by_key(|stored| std::cmp::Reverse(stored.taken));
        let mut covered = index::Covered::default();
        all.into_iter().partition(|stored| covered.add(&stored.entry.question))
    }
}
