//! A hash of all that decides a run's result, by which a run that would change nothing is skipped.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use mediator::Supply;
use oem::{Label, Source};
use store::Hasher;

use super::Job;
use crate::project::files_of;
use crate::shapes::look::names_pipe;

/// The part that is known before any source is asked.
pub struct Fingerprint {
    hasher: Hasher,
    /// The files that were hashed, and how they looked then.
    files: Vec<(PathBuf, String)>,
}

/// Text that changes when the regular file at `path` is written or replaced.
pub fn stamp(path: &Path) -> Option<String> {
    let found = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some(format!(
        "{} {:?}",
        found.len(),
        found.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok()?
    ))
}

fn add(hasher: &mut Hasher, part: impl AsRef<[u8]>) {
    hasher.update(&(part.as_ref().len() as u64).to_le_bytes());
    hasher.update(part.as_ref());
}

/// By content, since a file can change and keep its size and time, and the other way round.
fn hash_file(path: &Path) -> io::Result<u128> {
    let (mut file, mut hasher, mut buffer) = (File::open(path)?, Hasher::new(), vec![0; 256 << 10]);
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(hasher.digest128()),
            length => hasher.update(&buffer[..length]),
        }
    }
}

impl Fingerprint {
    /// `None` if an input cannot be read twice, or at all. The run then takes its course.
    pub fn of_files(job: &Job<'_>, wanted: &[Label]) -> Option<Fingerprint> {
        let (project, mut hasher) = (&job.database.project, Hasher::new());
        // Another build may have mended a result, under the same version.
        add(&mut hasher, stamp(&std::env::current_exe().ok()?)?);
        add(&mut hasher, project.content());
        add(&mut hasher, [u8::from(job.arguments.writing.strict)]);
        job.spec.texts.iter().for_each(|text| add(&mut hasher, &*text.content));
        let views = job.spec.program.views().iter().map(|view| u8::from(wanted.contains(view)));
        add(&mut hasher, views.collect::<Vec<u8>>());

        let mut files = Vec::new();
        let blocks = project.sources().iter().zip(job.database.open_sources(1).ok()?).enumerate();
        for (number, (block, supply)) in blocks {
            if matches!(supply, Supply::Live(_)) || !job.spec.program.reads_source(number) {
                continue;
            }
            if names_pipe(&project.folder, &block.settings) {
                return None;
            }
            let paths = files_of(&project.folder, &block.settings);
            if paths.is_empty() || block.settings.path.iter().any(|path| path == "-") {
                return None;
            }
            add(&mut hasher, paths.len().to_string());
            for path in paths {
                add(&mut hasher, project.relative(&path));
                files.push((path.clone(), stamp(&path)?));
            }
        }
        for hash in oem::parallel::map(files.iter(), job.threads, |(path, _)| hash_file(path)) {
            add(&mut hasher, hash.ok()?.to_le_bytes());
        }
        Some(Fingerprint { hasher, files })
    }

    pub fn with_answers(&self, live: &[Arc<dyn Source>], threads: usize) -> Option<Vec<u8>> {
        let mut hasher = self.hasher.clone();
        for records in live {
            add(&mut hasher, store::digest(records.as_ref(), threads).ok()?.to_le_bytes());
        }
        Some(hasher.digest128().to_le_bytes().to_vec())
    }

    /// Whether a file was written after it was hashed, so that the run may have read something else.
    pub fn has_moved(&self) -> bool {
        self.files.iter().any(|(path, then)| stamp(path).as_ref() != Some(then))
    }
}
