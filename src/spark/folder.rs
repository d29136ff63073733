//! The folder of one job, on storage that the executors share. It goes when the job ends.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mediator::RunError;
use oem::SourceError;
use serde::Serialize;
use serde::de::DeserializeOwned;
use tempfile::TempDir;

const PREFIX: &str = "job-";
const LOCK: &str = "running.lock";

pub struct Folder {
    pub path: PathBuf,
    /// Only the process that made it has these.
    _own: Option<(TempDir, File)>,
}

impl Folder {
    pub fn create(root: &Path) -> Result<Folder, RunError> {
        let create = || {
            fs::create_dir_all(root)?;
            remove_abandoned(root);
            let mut builder = tempfile::Builder::new();
            // The executors may run as another user, whom the umask and the group then decide on.
            #[cfg(unix)]
            builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o777));
            let own = builder.prefix(PREFIX).tempdir_in(root.canonicalize()?)?;
            let lock = File::create_new(own.path().join(LOCK))?;
            lock.lock()?;
            Ok(Folder { path: own.path().to_owned(), _own: Some((own, lock)) })
        };
        create().map_err(|error| unusable(root, &error))
    }

    pub fn at(path: &Path) -> Folder {
        Folder { path: path.to_owned(), _own: None }
    }

    pub fn job(&self) -> PathBuf {
        self.path.join("job.json")
    }

    pub fn labels(&self) -> PathBuf {
        self.path.join("labels.jsonl")
    }

    /// It outlasts the job.
    pub fn log(&self) -> PathBuf {
        self.path.with_file_name("spark.log")
    }

    pub fn order(&self, step: usize) -> PathBuf {
        self.path.join(format!("steps/{step}/order.json"))
    }

    pub fn reply(&self, step: usize, task: usize) -> PathBuf {
        self.path.join(format!("steps/{step}/{task}.json"))
    }

    /// Where the driver has Spark keep the rows that a step sent to a port.
    pub fn rows(&self, step: usize, port: u64) -> PathBuf {
        self.path.join(format!("rows/{step}/port={port}"))
    }

    pub fn staged(&self, source: usize, part: usize) -> PathBuf {
        self.path.join(format!("staged/{source}/{part}"))
    }

    pub fn output(&self, number: usize) -> PathBuf {
        self.path.join(format!("outputs/{number}"))
    }

    pub fn write(&self, path: &Path, value: &impl Serialize) -> Result<(), RunError> {
        self.write_bytes(path, &serde_json::to_vec(value).map_err(|it| unusable(path, &it.into()))?)
    }

    /// All at once, since Spark may run a task twice.
    pub fn write_bytes(&self, path: &Path, bytes: &[u8]) -> Result<(), RunError> {
        let write = || {
            let folder = path.parent().unwrap_or(&self.path);
            // Not the job's folder itself, which a task that is left over must not bring back.
            fs::metadata(&self.path).and_then(|_| fs::create_dir_all(folder))?;
            let mut file =
                tempfile::Builder::new().make_in(folder, |path| File::create_new(path))?;
            file.write_all(bytes)?;
            file.persist(path).map(drop).map_err(io::Error::from)
        };
        write().map_err(|error| unusable(path, &error))
    }

    pub fn read<T: DeserializeOwned>(&self, path: &Path) -> Result<T, RunError> {
        let value = fs::read(path).and_then(|bytes| Ok(serde_json::from_slice(&bytes)?));
        value.map_err(|error| unusable(path, &error))
    }
}

/// A job that is under way holds its lock.
fn remove_abandoned(root: &Path) {
    for entry in fs::read_dir(root).into_iter().flatten().flatten() {
        let is_job = entry.file_name().to_string_lossy().starts_with(PREFIX);
        let lock = File::options().write(true).open(entry.path().join(LOCK));
        if is_job && lock.is_ok_and(|lock| lock.try_lock().is_ok()) {
            _ = fs::remove_dir_all(entry.path());
        }
    }
}

pub fn unusable(path: &Path, error: &io::Error) -> RunError {
    let failure = SourceError::new("", format!("cannot use {}: {error}", path.display()));
    RunError::Cluster(failure.hint(
        "the executors must see the project and `--work-dir` at the same paths as this machine, and be able to write there",
    ))
}
