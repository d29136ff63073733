//! One run at a time in a project. The system releases the lock however its holder ends.

use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::Path;

use crate::cli::terminal::Terminal;
use crate::problem::Problem;

pub struct Lock {
    _file: File,
}

impl Lock {
    /// Makes `folder` if need be, and waits for any other run there.
    pub fn take(folder: &Path, terminal: &Terminal) -> io::Result<Lock> {
        fs::create_dir_all(folder)?;
        let path = folder.join("lock");
        let mut file = File::options().append(true).create(true).open(&path)?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                let holder = fs::read_to_string(&path).unwrap_or_default();
                let holder = Some(holder.trim()).filter(|text| !text.is_empty());
                let holder = holder.map(|holder| format!(": {holder}")).unwrap_or_default();
                terminal.show([&Problem::warning(format!(
                    "waiting for another run of this project{holder}"
                ))]);
                file.lock()?;
            }
            Err(TryLockError::Error(error)) => return Err(error),
        }
        // These only inform. If the disk is full, the store will say so.
        let since = jiff::Timestamp::now().strftime("%FT%TZ");
        _ = file
            .set_len(0)
            .and_then(|()| writeln!(file, "process {}, since {since}", std::process::id()));
        _ = File::create_new(folder.join(".gitignore")).and_then(|mut file| file.write_all(b"*\n"));
        Ok(Lock { _file: file })
    }
}
