//! The scheduler's files in `.medley/`: its lock, and the time of its last attempt.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use wrappers::output::Staged;

use crate::problem::{Error, Problem};

const FOLDER: &str = ".medley";
const LAST_ATTEMPT: &str = "schedule.last";
const SUMMARY: &str = "schedule.summary";

/// Whether `path` is where a scheduler has its runs leave their summary.
pub fn is_summary(path: &Path) -> bool {
    path.ends_with(Path::new(FOLDER).join(SUMMARY))
}

/// When the last attempt started. A damaged file is as good as none.
pub fn last_attempt(project: &Path) -> Option<Timestamp> {
    fs::read_to_string(project.join(FOLDER).join(LAST_ATTEMPT)).ok()?.trim().parse().ok()
}

/// The right to be a project's one scheduler. It ends with the process, however that ends.
pub struct Record {
    folder: PathBuf,
    _lock: File,
}

impl Record {
    pub fn claim(project: &Path, since: &str) -> Result<Record, Error> {
        let folder = project.join(FOLDER);
        let path = folder.join("schedule.lock");
        let failure = |error: io::Error| {
            Error::failure(Problem::error(format!("cannot lock {}: {error}", path.display())))
        };
        fs::create_dir_all(&folder).map_err(failure)?;
        let mut lock = File::options().append(true).create(true).open(&path).map_err(failure)?;
        match lock.try_lock() {
            Ok(()) => {}
            Err(TryLockError::Error(error)) => return Err(failure(error)),
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(&path).ok().filter(|holder| !holder.is_empty());
                let holder = holder.as_deref().unwrap_or("another process");
                let refusal = format!("this project already has a scheduler: {holder}");
                let hint = "stop that one first, or use `medley run` for a run now";
                return Err(Error::failure(Problem::error(refusal).hint(hint)));
            }
        }
        // The name is a courtesy, which a full disk need not stop the scheduler for.
        let holder = format!("process {}, since {since}", std::process::id());
        _ = lock.set_len(0).and_then(|()| lock.write_all(holder.as_bytes()));
        Ok(Record { folder, _lock: lock })
    }

    pub fn note_attempt(&self, started: Timestamp) -> Result<(), String> {
        let path = self.folder.join(LAST_ATTEMPT);
        let failure = |error: String| format!("cannot write {}: {error}", path.display());
        let staged = Staged::write(&path, |out| Ok(writeln!(out, "{started}")?));
        let staged = staged.map_err(|error| failure(error.to_string()))?;
        staged.publish().map_err(|error| failure(error.to_string()))
    }

    /// Where a run leaves its summary.
    pub fn summary(&self) -> PathBuf {
        self.folder.join(SUMMARY)
    }
}
