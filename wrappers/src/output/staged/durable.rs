//! Gets a file onto the disk while it is still being written, so that little is left to wait for at the end.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};

use crate::output::WriteError;

const SYNC_BYTES: usize = 8 << 20;

/// Runs `fill` on `file`, and returns when all that it wrote is on the disk.
pub fn write(
    file: &File,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> Result<(), WriteError>,
) -> Result<(), WriteError> {
    std::thread::scope(|scope| {
        let (nudge, nudges) = sync_channel(1);
        let syncer = move || nudges.iter().try_for_each(|()| file.sync_data());
        // Without a thread to spare, all is synced at the end.
        let syncer = std::thread::Builder::new().spawn_scoped(scope, syncer);
        fill(&mut Nudging { file, nudge, unsynced: 0 })?;
        // The system reports a failed write to only one caller.
        syncer.into_iter().flat_map(|syncer| syncer.join()).try_for_each(|synced| synced)?;
        Ok(file.sync_all()?)
    })
}

/// Returns when all files on the disk that holds `file` are written. Syncing each of many would take minutes.
pub fn sync_all_beside(file: &File) -> io::Result<()> {
    #[cfg(target_os = "linux")]
    match rustix::fs::syncfs(file) {
        Ok(()) | Err(rustix::io::Errno::NOSYS) => {}
        Err(error) => return Err(error.into()),
    }
    file.sync_all()
}

/// Lets the system reuse the memory that caches a file which is about to be replaced.
pub fn uncache(path: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(file) = File::open(path) {
        _ = rustix::fs::fadvise(file, 0, None, rustix::fs::Advice::DontNeed);
    }
    #[cfg(not(target_os = "linux"))]
    let _ = path;
}

struct Nudging<'f> {
    file: &'f File,
    nudge: SyncSender<()>,
    unsynced: usize,
}

impl Write for Nudging<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.unsynced += written;
        if self.unsynced >= SYNC_BYTES {
            self.unsynced = 0;
            _ = self.nudge.try_send(());
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
