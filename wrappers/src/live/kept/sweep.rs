//! Removes the copies that nobody will want again. What cannot be removed waits for the next sweep.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::Place;
use crate::live::store::{self, DAY};

/// A copy goes once the source's newest is younger by this much: its question is no longer asked.
const MAX_LAG: Duration = DAY.saturating_mul(90);

/// Copies taken under this many other settings or secrets stay, in case the user goes back to them.
const OTHER_VERSIONS: usize = 5;

pub(super) fn is_index(path: &Path) -> bool {
    path.extension().is_none() && started(path).is_some()
}

/// When the entry that a file belongs to was begun.
fn started(path: &Path) -> Option<SystemTime> {
    let nanos = path.file_name()?.to_str()?.split_once('-')?.0.parse().ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_nanos(nanos))
}

pub(super) fn sweep(place: &Place) {
    let (current, superseded) = place.entries();
    let newest = current.first().map_or(SystemTime::UNIX_EPOCH, |stored| stored.taken);
    let superseded: HashSet<PathBuf> = superseded.into_iter().map(|stored| stored.index).collect();
    for (path, metadata) in store::newest_first(&place.folder) {
        let index = path.with_extension("");
        let Some(started) = started(&path).or(metadata.modified().ok()) else { continue };
        // A younger file without an index may be one that another process is working on.
        let is_abandoned = || started + DAY < newest && !(is_index(&index) && index.exists());
        if superseded.contains(&index) || started + MAX_LAG < newest || is_abandoned() {
            _ = fs::remove_file(path);
        }
    }

    let versions = place.folder.parent().map(store::newest_first).unwrap_or_default();
    let others = versions.iter().filter(|(folder, _)| *folder != place.folder);
    others.skip(OTHER_VERSIONS).for_each(|(folder, _)| _ = fs::remove_dir_all(folder));
}
