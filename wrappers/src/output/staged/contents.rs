//! The files of a folder that medley writes, and the list by which it knows them again.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, DirEntry, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::{hard_link, open_finished};
use crate::output::WriteError;

/// Readers of a folder of parts pass over a name that starts with a dot.
const LIST: &str = ".medley-files";
/// What file browsers leave in any folder that they show.
const LITTER: &[&str] = &[".DS_Store", "Thumbs.db", "desktop.ini"];

/// A new folder, which any thread may add to.
pub struct Files {
    root: PathBuf,
    names: Mutex<BTreeSet<String>>,
}

impl Files {
    pub(super) fn create(root: PathBuf) -> io::Result<Files> {
        fs::create_dir(&root)?;
        Ok(Files { root, names: Mutex::default() })
    }

    /// `name` is relative, with `/` between its parts.
    pub fn add(&self, name: &str, content: &str) -> io::Result<()> {
        self.add_by(name, |path| File::create_new(path)?.write_all(content.as_bytes()))
    }

    /// Adds the finished `file`, by a link or else by a copy.
    pub(super) fn adopt(&self, name: &str, file: &Path) -> io::Result<()> {
        self.add_by(name, |path| {
            hard_link(file, path).or_else(|_| {
                io::copy(&mut open_finished(file)?, &mut File::create_new(path)?).map(drop)
            })
        })
    }

    /// Adds all that is on the list of `folder`, which medley wrote.
    pub(super) fn adopt_listed(&self, folder: &Path) -> io::Result<()> {
        let list = io::read_to_string(open_finished(&folder.join(LIST))?)?;
        list.lines().try_for_each(|name| self.adopt(name, &folder.join(name)))
    }

    fn add_by(&self, name: &str, create: impl Fn(&Path) -> io::Result<()>) -> io::Result<()> {
        let path = self.root.join(name);
        create(&path).or_else(|error| match path.parent() {
            Some(folder) if error.kind() == io::ErrorKind::NotFound => {
                fs::create_dir_all(folder).and_then(|()| create(&path))
            }
            _ => Err(error),
        })?;
        self.names.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        Ok(())
    }

    pub(super) fn finish(self) -> io::Result<()> {
        let names = self.names.into_inner().unwrap_or_else(PoisonError::into_inner);
        fs::write(self.root.join(LIST), names.into_iter().map(|it| it + "\n").collect::<String>())
    }
}

/// Fails if `folder` holds anything that is not on its list.
pub(super) fn check_all_are_listed(folder: &Path) -> Result<(), WriteError> {
    let list = match fs::read(folder.join(LIST)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
        list => list?,
    };
    let list = String::from_utf8_lossy(&list);
    let folders = list.lines().filter_map(|name| Some(name.rsplit_once('/')?.0));
    let (files, folders): (HashSet<_>, HashSet<_>) =
        (list.lines().chain([LIST]).collect(), folders.collect());
    let mut foreign = Vec::new();
    walk(folder, "", &mut |name, entry| {
        let kind = entry.file_type()?;
        let is_own =
            kind.is_dir() && folders.contains(name) || kind.is_file() && files.contains(name);
        if !is_own {
            foreign.push(name.to_owned());
        }
        Ok(is_own && kind.is_dir())
    })?;
    let Some(first) = foreign.iter().min() else { return Ok(()) };
    let others =
        if foreign.len() > 1 { format!(" and {} more", foreign.len() - 1) } else { "".into() };
    Err(WriteError::unfit(
        format!("the folder holds `{first}`{others}, which medley did not write"),
        "medley replaces the whole folder: move out what is yours, or write to a new place, such as one inside this folder",
    ))
}

/// Text that changes when any file in `folder` is written, added or removed.
pub(super) fn stamp(folder: &Path) -> io::Result<String> {
    let (mut files, mut bytes, mut latest) = (0u64, 0, std::time::UNIX_EPOCH);
    walk(folder, "", &mut |_, entry| {
        let found = entry.metadata()?;
        if !found.is_dir() {
            (files, bytes, latest) =
                (files + 1, bytes + found.len(), latest.max(found.modified()?));
        }
        Ok(found.is_dir())
    })?;
    Ok(format!("{files} {bytes} {latest:?}"))
}

/// Visits each entry with its name, and enters those for which `visit` says so.
fn walk(
    folder: &Path,
    prefix: &str,
    visit: &mut impl FnMut(&str, &DirEntry) -> io::Result<bool>,
) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let own = entry.file_name();
        if LITTER.iter().any(|litter| own == *litter) && entry.file_type()?.is_file() {
            continue;
        }
        let name = format!("{prefix}{}", own.display());
        if visit(&name, &entry)? {
            walk(&entry.path(), &(name + "/"), visit)?;
        }
    }
    Ok(())
}
