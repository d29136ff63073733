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
const OTHER_VERSIONS: usize = 3;

pub(super) fn is_index(path: &Path) -> bool {
    path.extension().is_none() && started(path).is_some()
}

/// When the entry that a file belongs to was begun.
fn started(path: &Path) -> Option<SystemTime> {
    let nanos = path.file_name()?.to_str()?.split_once('-')?.0.parse().ok()?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_nanos(nanos))
}

pub(super) fn sweep(place: &Place) {
    // Listed first, so that an entry that is finished meanwhile does not pass for a superseded one.
    let files = store::newest_first(&place.folder);
    let indexes: HashSet<&PathBuf> = files.iter().map(|(path, _)| path).collect();
    let current = place.current();
    let newest = current.first().map_or(SystemTime::UNIX_EPOCH, |stored| stored.taken);
    let wanted = current.iter().filter(|stored| stored.taken + MAX_LAG >= newest);
    let wanted: HashSet<&PathBuf> = wanted.map(|stored| &stored.index).collect();
    for (path, metadata) in &files {
        let index = path.with_extension("");
        let age = started(path).map_or(store::age(metadata), |time| time.elapsed().ok());
        let is_finished = is_index(&index) && indexes.contains(&index);
        if !wanted.contains(&index) && (is_finished || age > Some(DAY)) {
            _ = fs::remove_file(path);
        }
    }

    let versions = place.folder.parent().map(store::newest_first).unwrap_or_default();
    let others = versions.iter().filter(|(folder, _)| *folder != place.folder);
    others.skip(OTHER_VERSIONS).for_each(|(folder, _)| _ = fs::remove_dir_all(folder));
}
