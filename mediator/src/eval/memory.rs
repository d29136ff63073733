//! The budget of a run. Data that waits for the next stage stays in memory while it fits, and else goes to disk.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Deref;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};

use super::RunError;

/// A spill file takes no more after this, so that its space is freed once its chunks have been read.
const FILE_BYTES: u64 = 256 << 20;
/// What a thread needs for the batches that it has in hand.
const THREAD_BYTES: usize = 16 << 20;

/// What the lengths in a packed row take at most, if it fits a chunk.
pub const LENGTH_BYTES: usize = 9;

pub struct Memory {
    budget: usize,
    /// As many as were asked for, if the budget has room for them.
    pub threads: usize,
    held: AtomicUsize,
    spilled: AtomicU64,
    /// The latest file, and its length.
    file: Mutex<(Weak<Mutex<File>>, u64)>,
    /// The first spill that could not be written or read. Its data is lost, so the run must fail.
    failure: OnceLock<String>,
}

/// Packed text that waits. Clones share it.
#[derive(Clone)]
pub struct Chunk(Arc<Kept>);

struct Kept {
    memory: Arc<Memory>,
    length: usize,
    place: Place,
}

enum Place {
    Held(Box<str>),
    /// The file has no name, so it goes when the last chunk or the process does.
    Spilled(Arc<Mutex<File>>, u64),
}

/// The text of a chunk.
pub enum Loaded {
    Held(Chunk),
    Read(String),
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Memory {
    pub fn new(budget: usize, threads: usize) -> Arc<Memory> {
        let threads = threads.min(budget / THREAD_BYTES + 2).max(1);
        let (held, spilled, file, failure) = Default::default();
        Arc::new(Memory { budget, threads, held, spilled, file, failure })
    }

    /// How many bytes of rows one thread may work on at once. Their index and their result take as much again.
    pub fn piece(&self) -> usize {
        (self.budget / 10 / self.threads).min(64 << 20)
    }

    /// How many bytes of rows may be in the hash tables that all threads share.
    pub fn shared(&self) -> usize {
        self.budget / 6
    }

    /// Whether so many bytes of fragments are too many to trace as one object, which takes up to sixteen times as much.
    pub fn is_too_much_to_trace(&self, bytes: usize) -> bool {
        bytes > self.budget / 16 + (1 << 20)
    }

    pub fn spilled(&self) -> u64 {
        self.spilled.load(Ordering::Relaxed)
    }

    pub fn failure(&self) -> Option<&str> {
        self.failure.get().map(String::as_str)
    }

    pub fn check(&self) -> Result<(), RunError> {
        self.failure().map_or(Ok(()), |failure| Err(RunError::Spill(failure.to_owned())))
    }

    /// One thread for so few bytes that starting more would cost more than it saves.
    pub fn threads_for(&self, bytes: usize) -> usize {
        super::partition::threads_for(bytes, self.threads)
    }

    /// How many bytes of rows to put in one chunk.
    ///
    /// The allocator reuses freed room only for things of the same size. With one size for all stages, each
    /// takes over the room of the stage before, where fresh memory would be slow to touch. Disks want larger chunks.
    pub fn chunk_bytes(&self) -> usize {
        if self.held.load(Ordering::Relaxed) < self.budget / 8 * 3 { 4 << 10 } else { 32 << 10 }
    }

    /// A copy of `text`, which has no room to spare as a buffer does.
    pub fn keep(self: &Arc<Memory>, text: &str) -> Chunk {
        let grow = |held: usize| Some(held + text.len()).filter(|held| *held <= self.budget / 2);
        let place = match self.held.fetch_update(Ordering::Relaxed, Ordering::Relaxed, grow) {
            Ok(_) => Place::Held(text.into()),
            Err(_) => self.spill(text).unwrap_or_else(|error| {
                self.fail("write", &error);
                Place::Held(Box::default())
            }),
        };
        Chunk(Arc::new(Kept { memory: self.clone(), length: text.len(), place }))
    }

    fn spill(&self, text: &str) -> io::Result<Place> {
        let mut latest = lock(&self.file);
        let has_room = latest.1 < FILE_BYTES.max(self.spilled() / 32);
        let file = match latest.0.upgrade().filter(|_| has_room) {
            Some(file) => file,
            None => {
                let file = Arc::new(Mutex::new(tempfile::tempfile()?));
                *latest = (Arc::downgrade(&file), 0);
                file
            }
        };
        let at = latest.1;
        latest.1 += text.len() as u64;
        drop(latest);
        self.spilled.fetch_add(text.len() as u64, Ordering::Relaxed);
        let mut open = lock(&file);
        open.seek(SeekFrom::Start(at))?;
        open.write_all(text.as_bytes())?;
        drop(open);
        Ok(Place::Spilled(file, at))
    }

    fn fail(&self, verb: &str, error: &io::Error) {
        let folder = std::env::temp_dir();
        self.failure
            .get_or_init(|| format!("cannot {verb} a spill file in {}: {error}", folder.display()));
    }
}

impl Chunk {
    pub fn len(&self) -> usize {
        self.0.length
    }

    /// It is empty if the spill has [failed](Memory::failure).
    pub fn load(&self) -> Loaded {
        let Place::Spilled(file, at) = &self.0.place else { return Loaded::Held(self.clone()) };
        let read = || {
            let (mut bytes, mut file) = (vec![0; self.len()], lock(file));
            file.seek(SeekFrom::Start(*at))?;
            file.read_exact(&mut bytes)?;
            drop(file);
            String::from_utf8(bytes).map_err(io::Error::other)
        };
        Loaded::Read(read().unwrap_or_else(|error| {
            self.0.memory.fail("read", &error);
            String::new()
        }))
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        if let Place::Held(text) = &self.place {
            self.memory.held.fetch_sub(text.len(), Ordering::Relaxed);
        }
    }
}

impl Deref for Loaded {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        match self {
            Loaded::Read(text) => text,
            Loaded::Held(chunk) => match &chunk.0.place {
                Place::Held(text) => text,
                Place::Spilled(..) => "",
            },
        }
    }
}
