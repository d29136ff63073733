//! Replies on disk. One is used while the source's `cache` says so, or once the server confirms it.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use reqwest::header::{
    CACHE_CONTROL, DATE, ETAG, HeaderMap, HeaderName, HeaderValue, IF_MODIFIED_SINCE,
    IF_NONE_MATCH, LAST_MODIFIED, SET_COOKIE,
};

use super::Blob;
use crate::live::store::{self, DAY, Seal, Spool};

/// Replies go when they are this old, or older than their source's `cache` if that is longer.
const MAX_AGE: Duration = DAY.saturating_mul(30);

/// Beyond this, the oldest replies go.
const MAX_BYTES: u64 = 4 << 30;

const SWEEP_INTERVAL: Duration = Duration::from_secs(10 * 60);

/// What a server sent.
#[derive(Clone)]
pub(super) struct Message {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Blob,
}

impl Message {
    /// The headers that ask whether this is still current.
    pub fn conditions(&self) -> HeaderMap {
        let pairs = [(ETAG, IF_NONE_MATCH), (LAST_MODIFIED, IF_MODIFIED_SINCE)].into_iter();
        let mut conditions: HeaderMap =
            pairs.filter_map(|(from, to)| Some((to, self.headers.get(from)?.clone()))).collect();
        // What was changed in the second it was sent may have changed again in that second.
        if self.headers.get(LAST_MODIFIED) == self.headers.get(DATE) {
            conditions.remove(IF_MODIFIED_SINCE);
        }
        conditions
    }

    /// Takes over the headers of a 304. A list can gain a next page while its first stays the same.
    pub fn refresh(&mut self, mut headers: HeaderMap) {
        for of_the_body in ["content-length", "content-type", "content-encoding"] {
            headers.remove(of_the_body);
        }
        self.headers.extend(headers);
    }

    fn note(&self) -> Vec<u8> {
        let mut note = self.status.to_le_bytes().to_vec();
        for (name, value) in self.headers.iter().filter(|(name, _)| *name != SET_COOKIE) {
            note.extend([name.as_str().as_bytes(), b":", value.as_bytes(), b"\n"].concat());
        }
        note
    }

    fn from_note(note: &[u8], body: Blob) -> Option<Message> {
        let (status, lines) = note.split_first_chunk()?;
        let header = |line: &[u8]| {
            let (name, value) = line.split_at(memchr::memchr(b':', line)?);
            Some((HeaderName::from_bytes(name).ok()?, HeaderValue::from_bytes(&value[1..]).ok()?))
        };
        let headers = lines.split(|byte| *byte == b'\n').filter_map(header).collect();
        Some(Message { status: u16::from_le_bytes(*status), headers, body })
    }
}

/// Where a message comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Via {
    Server,
    Cache,
    /// From the cache, with the server's word that it is current.
    Confirmation,
}

/// The place of one request in the cache. Its methods wait for the disk.
#[derive(Clone)]
pub(super) struct Entry {
    pub cache: PathBuf,
    pub name: String,
    pub seal: Seal,
    pub lifetime: Option<Duration>,
}

impl Entry {
    fn folder(&self) -> PathBuf {
        self.cache.join("http")
    }

    /// A lifetime beyond [`MAX_AGE`] is its extension, in days, for any source's sweep to see.
    fn path(&self) -> PathBuf {
        let long = self.lifetime.filter(|lifetime| *lifetime > MAX_AGE);
        let days = long.map(|lifetime| lifetime.as_secs().div_ceil(DAY.as_secs()).to_string());
        self.folder().join(&self.name).with_extension(days.unwrap_or_default())
    }

    /// The stored reply, and whether it is fresh. The body is copied, since the file may be replaced.
    pub fn load(&self, spool: Arc<Spool>) -> Option<(Message, bool)> {
        let age = store::age(&fs::metadata(self.path()).ok()?);
        let is_fresh = age.zip(self.lifetime).is_some_and(|(age, lifetime)| age < lifetime);
        let (file, note) = self.seal.read(&self.path()).ok()?;
        let mut message = Message::from_note(&note, file.body())?;
        if !is_fresh && message.conditions().is_empty() {
            return None;
        }
        message.body = spool.copy(message.body.open().ok()?).ok()?.stored_in(file);
        Some((message, is_fresh))
    }

    /// Records an accepted `message`. Gives its body back, with a note of where it lies.
    ///
    /// The error is a warning for the user.
    pub fn update(&self, message: &Message, via: Via) -> Result<Blob, String> {
        let unchanged = |()| message.body.clone();
        match via {
            Via::Cache => Ok(message.body.clone()),
            Via::Confirmation if self.lifetime.is_none() => self.renew().map(unchanged),
            _ if self.wants(message) => self.save(message),
            _ => {
                self.remove();
                Ok(message.body.clone())
            }
        }
        .map_err(|error| store::unwritable(&self.cache, &error))
    }

    /// Whether a later run could make use of `message`.
    fn wants(&self, message: &Message) -> bool {
        let mut controls = message.headers.get_all(CACHE_CONTROL).iter().flat_map(|v| v.to_str());
        let is_forbidden = controls.any(|text| text.to_lowercase().contains("no-store"));
        let can_be_confirmed = message.status == 200 && !message.conditions().is_empty();
        self.lifetime.is_some() || can_be_confirmed && !is_forbidden
    }

    fn save(&self, message: &Message) -> io::Result<Blob> {
        store::make_folder(&self.cache, &self.folder())?;
        self.sweep_if_due();
        let file = self.seal.write(&self.path(), &message.note(), &message.body)?;
        Ok(message.body.clone().stored_in(file))
    }

    /// Notes that the server has confirmed the stored reply.
    fn renew(&self) -> io::Result<()> {
        match File::options().write(true).open(self.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            file => file?.set_modified(SystemTime::now()),
        }
    }

    pub fn remove(&self) {
        _ = fs::remove_file(self.path());
    }

    fn sweep_if_due(&self) {
        let marker = self.cache.join("swept");
        let age = fs::metadata(&marker).ok().and_then(|metadata| store::age(&metadata));
        if age.is_none_or(|age| age > SWEEP_INTERVAL) && fs::write(&marker, "\n").is_ok() {
            sweep(&self.folder(), MAX_AGE, MAX_BYTES);
        }
    }
}

pub(super) fn sweep(folder: &Path, max_age: Duration, max_bytes: u64) {
    let mut newer_bytes = 0;
    for (path, metadata) in store::newest_first(folder) {
        let days = path.extension().and_then(|days| days.to_str()?.parse().ok());
        let max_age = days.map_or(max_age, |days| DAY.saturating_mul(days));
        if newer_bytes > max_bytes || store::age(&metadata) > Some(max_age) {
            _ = fs::remove_file(path);
        }
        newer_bytes += metadata.len();
    }
}
