//! The slots and the pace that processes share through the folder that `MEDLEY_PACE` names.
//!
//! All that a process holds there is a lock on a file, which the system frees however it ends.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use oem::SourceError;
use serde::{Deserialize, Serialize};

use crate::live::runtime::aside;
use crate::live::secrets::Environment;
use crate::live::store;

const VARIABLE: &str = "MEDLEY_PACE";

/// No call waits for whichever of several locks comes free first.
const SLOT_POLL: Duration = Duration::from_millis(5);

/// The folder that this process shares with others, if it does.
pub(super) fn folder(environment: &Environment) -> Option<PathBuf> {
    environment.get(VARIABLE).filter(|folder| !folder.is_empty()).map(PathBuf::from)
}

/// The files of one host, or of one source.
pub(super) struct Shared {
    /// Each file is this with an extension.
    stem: Arc<Path>,
    /// Keeps this process's requests in order, and all but one of them off the blocking threads.
    next_for_slot: tokio::sync::Mutex<()>,
}

impl Shared {
    pub fn new(folder: &Path, owner: &str) -> Shared {
        Shared { stem: folder.join(store::name_for([owner])).into(), next_for_slot: <_>::default() }
    }

    /// Waits for one of `count` slots, which is held until the file is dropped.
    pub async fn slot(&self, count: usize) -> Result<File, SourceError> {
        let _next_here = self.next_for_slot.lock().await;
        // Without a queue, a busy process would take back each slot as soon as it freed it.
        let _next_of_all = self.on_disk(|stem| locked(stem, "queue")).await?;
        loop {
            match self.on_disk(move |stem| free_slot(stem, count)).await? {
                Some(slot) => return Ok(slot),
                None => tokio::time::sleep(SLOT_POLL).await,
            }
        }
    }

    /// Waits to be the process that sends next, which it is until the file is dropped.
    pub async fn turn(&self) -> Result<File, SourceError> {
        self.on_disk(|stem| locked(stem, "turn")).await
    }

    /// Lets `change` see and alter the pace, which no other process does meanwhile.
    pub async fn update<T: Send + 'static>(
        &self,
        change: impl FnOnce(&mut Pace) -> T + Send + 'static,
    ) -> Result<T, SourceError> {
        self.on_disk(|stem| {
            let (mut file, mut bytes) = (locked(stem, "pace")?, Vec::new());
            file.read_to_end(&mut bytes)?;
            // A file that is new or damaged holds nothing back.
            let mut pace = serde_json::from_slice::<Noted>(&bytes).map_or_else(
                |_| Pace::default(),
                // A clock that was set back makes no wait longer.
                |noted| noted.pace.after(noted.at.elapsed().unwrap_or_default()),
            );
            let outcome = change(&mut pace);
            let mut noted = serde_json::to_vec(&Noted { at: SystemTime::now(), pace })?;
            // Spaces cover the old text, so that one write replaces it.
            noted.resize(noted.len().max(bytes.len()), b' ');
            file.rewind()?;
            file.write_all(&noted).map(|()| outcome)
        })
        .await
    }

    async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Path) -> io::Result<T> + Send + 'static,
    ) -> Result<T, SourceError> {
        let stem = self.stem.clone();
        aside(move || work(&stem).map_err(|error| unusable(&stem, &error))).await
    }
}

/// What holds back a host's next request, as of some moment.
#[derive(Clone, Copy, Default, Deserialize, Serialize)]
pub(super) struct Pace {
    since_sent: Option<Duration>,
    /// What the process that sent last keeps between its requests.
    interval: Duration,
    paused_for: Duration,
    closed_for: Duration,
}

#[derive(Deserialize, Serialize)]
struct Noted {
    at: SystemTime,
    pace: Pace,
}

/// What a request is to do.
pub(super) enum Verdict {
    Send,
    Wait(Duration),
    /// The host takes none for this long.
    GiveUp(Duration),
}

impl Pace {
    /// A host that asks for a longer pause has closed for the day, and is not waited for.
    pub const MAX_PAUSE: Duration = Duration::from_secs(5 * 60);

    pub fn after(self, elapsed: Duration) -> Pace {
        Pace {
            since_sent: self.since_sent.map(|since| since.saturating_add(elapsed)),
            interval: self.interval,
            paused_for: self.paused_for.saturating_sub(elapsed),
            closed_for: self.closed_for.saturating_sub(elapsed),
        }
    }

    pub fn pause(&mut self, length: Duration) {
        let left =
            if length > Pace::MAX_PAUSE { &mut self.closed_for } else { &mut self.paused_for };
        *left = length.max(*left);
    }

    /// Counts a request as sent, if one may be by a sender that keeps this `interval`.
    pub fn admit(&mut self, interval: Duration) -> Verdict {
        if !self.closed_for.is_zero() {
            return Verdict::GiveUp(self.closed_for);
        }
        let spacing =
            self.since_sent.map(|since| interval.max(self.interval).saturating_sub(since));
        let wait = spacing.unwrap_or_default().max(self.paused_for);
        if !wait.is_zero() {
            return Verdict::Wait(wait);
        }
        (self.since_sent, self.interval) = (Some(Duration::ZERO), interval);
        Verdict::Send
    }
}

fn open(stem: &Path, extension: &str) -> io::Result<File> {
    let path = stem.with_extension(extension);
    let open = || File::options().read(true).write(true).create(true).truncate(false).open(&path);
    open().or_else(|_| stem.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| open()))
}

fn locked(stem: &Path, extension: &str) -> io::Result<File> {
    let file = open(stem, extension)?;
    file.lock().map(|()| file)
}

fn free_slot(stem: &Path, count: usize) -> io::Result<Option<File>> {
    for number in 0..count {
        let file = open(stem, &number.to_string())?;
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) => {}
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Ok(None)
}

fn unusable(stem: &Path, error: &io::Error) -> SourceError {
    let folder = stem.parent().unwrap_or(stem).display();
    SourceError::new("", format!("cannot share the pace of requests in {folder}: {}", error.kind()))
        .hint(format!("make {VARIABLE} name a folder that can be written, or unset it"))
}
