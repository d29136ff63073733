//! Folders that change all at once or not at all.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::contents::{self, Files};
use super::{MAX_LINKS, PREFIX, SUFFIX, durable, folder_of, remove_abandoned};
use crate::output::WriteError;

// What a staging folder holds.
const LOCK: &str = "lock";
const NEW: &str = "new";
/// Where the old folder waits, under its own name, if the two cannot be exchanged in one step.
const ASIDE: &str = "aside";

/// A finished folder that waits to take its destination's place. Dropping it removes it.
#[derive(Debug)]
pub struct StagedFolder {
    destination: PathBuf,
    staging: TempDir,
    _lock: File,
}

impl StagedFolder {
    /// Fails unless `path` is free, an empty folder, or a folder of only what medley wrote there.
    pub fn check(path: &Path) -> Result<(), WriteError> {
        let folder = match path.canonicalize() {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(()),
            folder => folder?,
        };
        if !folder.is_dir() {
            let hint = "move the file away, or write to a new place; a site is one page if its name ends in .html";
            return Err(WriteError::unfit("it is a file, not a folder", hint));
        }
        contents::check_all_are_listed(&folder)?;
        if Path::new(".").canonicalize().is_ok_and(|current| current.starts_with(&folder)) {
            let hint = "medley replaces the whole folder, so run it from outside";
            return Err(WriteError::unfit("the current folder would be replaced", hint));
        }
        Ok(())
    }

    /// Text that changes with any file in the folder at `path`. `None` if there is no such folder.
    pub fn stamp(path: &Path) -> Option<String> {
        contents::stamp(path).ok()
    }

    /// Lets `fill` add files to a hidden folder beside `path`.
    pub fn write(
        path: &Path,
        fill: impl FnOnce(&Files) -> Result<(), WriteError>,
    ) -> Result<StagedFolder, WriteError> {
        let destination = behind_links(path)?;
        let parent = folder_of(&destination);
        fs::create_dir_all(parent)?;
        remove_abandoned(parent);
        StagedFolder::check(&destination)?;
        let (staging, lock) = create_staging(parent)?;
        let files = Files::create(staging.path().join(NEW))?;
        fill(&files)?;
        files.finish()?;
        if let Ok(existing) = fs::metadata(&destination) {
            fs::set_permissions(staging.path().join(NEW), existing.permissions())?;
        }
        durable::sync_all_beside(&lock)?;
        Ok(StagedFolder { destination, staging, _lock: lock })
    }

    /// Like [`Staged::adopt`](super::Staged::adopt), for a folder that is to hold just `files`, under their own names.
    pub fn adopt(path: &Path, files: &[PathBuf]) -> Result<StagedFolder, WriteError> {
        StagedFolder::write(path, |folder| {
            for file in files {
                let unnamed =
                    || io::Error::other(format!("{} has no name for a part", file.display()));
                let name = file.file_name().and_then(|name| name.to_str()).ok_or_else(unnamed)?;
                folder.adopt(name, file)?;
            }
            Ok(())
        })
    }

    /// Like [`StagedFolder::adopt`], for all of a folder that medley published somewhere else.
    pub fn adopt_folder(path: &Path, published: &Path) -> Result<StagedFolder, WriteError> {
        StagedFolder::write(path, |folder| Ok(folder.adopt_listed(published)?))
    }

    /// Puts the folder in its place, and removes the one that was there.
    pub fn publish(self) -> Result<(), WriteError> {
        // Someone may have put a file there in the meantime.
        StagedFolder::check(&self.destination)?;
        let (new, parent) =
            (self.staging.path().join(NEW), folder_of(&self.destination).to_owned());
        if !self.destination.try_exists()? {
            fs::rename(new, &self.destination)?;
        } else if exchange(&new, &self.destination).is_err() {
            self.replace_in_two_steps()?;
        }
        // The rename has happened, and not every system can sync a folder.
        let _ = File::open(parent).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn replace_in_two_steps(mut self) -> io::Result<()> {
        let aside = self.staging.path().join(ASIDE);
        fs::create_dir(&aside)?;
        let old = aside.join(self.destination.file_name().unwrap_or_default());
        fs::rename(&self.destination, &old)?;
        fs::rename(self.staging.path().join(NEW), &self.destination).inspect_err(|_| {
            // If it cannot go back now, it must stay for the next write to restore.
            self.staging.disable_cleanup(fs::rename(&old, &self.destination).is_err());
        })
    }
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(left: &Path, right: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, left, CWD, right, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// The folder at the end of `path`'s symbolic links, which need not exist.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        // With a `/` at its end, a link would not be seen as one.
        path = path.canonicalize().unwrap_or_else(|_| path.components().collect());
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn open_lock(staging: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(staging.join(LOCK))
}

fn create_staging(parent: &Path) -> io::Result<(TempDir, File)> {
    loop {
        let staging = tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).tempdir_in(parent)?;
        // Until it is locked, another process can take it for abandoned.
        let lock = match open_lock(staging.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            lock => lock?,
        };
        let _ = lock.lock();
        if staging.path().join(LOCK).try_exists()? {
            return Ok((staging, lock));
        }
    }
}

/// Removes `staging` unless a live run holds it. A folder that was set aside and never replaced goes back first.
pub(super) fn remove_if_abandoned(staging: &Path) -> io::Result<()> {
    let lock = open_lock(staging)?;
    lock.try_lock()?;
    for old in fs::read_dir(staging.join(ASIDE)).into_iter().flatten() {
        let old = old?;
        let place = folder_of(staging).join(old.file_name());
        if !place.try_exists()? {
            fs::rename(old.path(), place)?;
        }
    }
    fs::remove_dir_all(staging)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stage(path: &Path, name: &str) -> Result<StagedFolder, WriteError> {
        StagedFolder::write(path, |files| Ok(files.add(name, "text")?))
    }

    fn names(folder: &Path) -> Vec<String> {
        let entries = fs::read_dir(folder).unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().display().to_string()).collect();
        names.sort();
        names
    }

    /// A folder that holds `site/sub/old`.
    fn published() -> (TempDir, PathBuf) {
        let root = tempfile::tempdir().unwrap();
        let site = root.path().join("site");
        stage(&site, "sub/old").unwrap().publish().unwrap();
        (root, site)
    }

    #[test]
    fn a_folder_is_replaced_whole_in_one_step_or_two() {
        let (root, site) = published();
        fs::write(site.join(".DS_Store"), "").unwrap();
        let staged = stage(&site, "one").unwrap();
        assert!(site.join("sub/old").exists());
        staged.publish().unwrap();
        assert_eq!(names(&site), [".medley-files", "one"]);
        stage(&site, "two").unwrap().replace_in_two_steps().unwrap();
        assert_eq!(names(&site), [".medley-files", "two"]);
        assert_eq!(names(root.path()), ["site"]);
    }

    #[test]
    fn adopted_files_replace_only_what_medley_wrote() {
        let (root, folder) = published();
        let parts = ["a", "b"].map(|name| root.path().join(name));
        fs::write(&parts[0], "first").unwrap();
        assert!(
            StagedFolder::adopt(&folder, &parts).unwrap_err().to_string().contains("cannot read")
        );
        assert!(StagedFolder::adopt(&folder, &[parts[0].clone(), parts[0].clone()]).is_err());
        assert_eq!(names(&folder), [".medley-files", "sub"]);

        fs::write(&parts[1], "second").unwrap();
        StagedFolder::adopt(&folder, &parts).unwrap().publish().unwrap();
        assert_eq!(names(&folder), [".medley-files", "a", "b"]);
        assert_eq!(fs::read_to_string(folder.join("a")).unwrap(), "first");

        fs::write(folder.join("mine"), "").unwrap();
        assert!(StagedFolder::adopt(&folder, &parts).unwrap_err().to_string().contains("`mine`"));
    }

    #[test]
    fn a_folder_is_adopted_whole_or_not_at_all() {
        let (root, site) = published();
        let other = root.path().join("other");
        StagedFolder::adopt_folder(&other, &site).unwrap().publish().unwrap();
        fs::remove_file(site.join("sub/old")).unwrap();
        assert!(StagedFolder::adopt_folder(&other, &site).is_err());
        assert_eq!(fs::read_to_string(other.join("sub/old")).unwrap(), "text");
    }

    #[test]
    fn a_failure_changes_nothing() {
        let (root, site) = published();
        assert!(StagedFolder::write(&site, |_| Err(WriteError::unfit("no", "way"))).is_err());
        let staged = stage(&site, "new").unwrap();
        fs::remove_dir_all(staged.staging.path().join(NEW)).unwrap();
        assert!(staged.publish().is_err());
        assert_eq!(names(&site.join("sub")), ["old"]);
        assert_eq!(names(root.path()), ["site"]);
    }

    #[test]
    fn a_file_of_someone_else_is_kept_even_if_it_comes_late() {
        let (_root, site) = published();
        let staged = stage(&site, "new").unwrap();
        fs::write(site.join("sub/mine"), "").unwrap();
        assert!(staged.publish().unwrap_err().to_string().contains("`sub/mine`"));
        assert_eq!(names(&site.join("sub")), ["mine", "old"]);
    }

    #[test]
    fn what_a_killed_run_left_is_removed_or_restored_but_a_live_run_is_spared() {
        let (root, site) = published();
        let live = stage(&root.path().join("live"), "a").unwrap();
        let aside = root.path().join(".medley-killed.staged").join(ASIDE);
        fs::create_dir_all(&aside).unwrap();
        fs::rename(&site, aside.join("site")).unwrap();
        drop(stage(&site, "new").unwrap());
        live.publish().unwrap();
        assert_eq!(names(root.path()), ["live", "site"]);
        assert!(site.join("sub/old").exists());
    }

    #[test]
    fn the_stamp_notices_a_missing_file_or_folder() {
        let (_root, site) = published();
        let whole = StagedFolder::stamp(&site).unwrap();
        assert_eq!(StagedFolder::stamp(&site).unwrap(), whole);
        fs::remove_file(site.join("sub/old")).unwrap();
        assert_ne!(StagedFolder::stamp(&site).unwrap(), whole);
        fs::remove_dir_all(&site).unwrap();
        assert_eq!(StagedFolder::stamp(&site), None);
    }

    #[cfg(unix)]
    #[test]
    fn a_symbolic_link_stays() {
        let (root, site) = published();
        std::os::unix::fs::symlink("site", root.path().join("link")).unwrap();
        stage(&root.path().join("link/"), "new").unwrap().publish().unwrap();
        assert!(root.path().join("link").is_symlink() && site.join("new").exists());
    }
}
