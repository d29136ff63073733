//! The memory that a command may use, and the watch that ends it clearly before the system would kill it.
//!
//! The evaluator spills to keep within the budget. What cannot spill is spread over readers, the evaluator,
//! writers and the store, so the watch looks at the whole process.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::DecimalBytes;
use sysinfo::{MemoryRefreshKind, Process, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::problem::Problem;

/// For the program itself, and the batches that are being read and written.
const OVERHEAD: u64 = 90_000_000;
/// How much of that is for the program's code.
const CODE: u64 = 20_000_000;
const LEAST: u64 = 1_000_000;
#[cfg(target_os = "linux")]
const HUGE_PAGES_FROM: u64 = 500_000_000;
const INTERVAL: Duration = Duration::from_millis(10);

#[derive(Clone, Copy)]
pub struct Budget {
    bytes: u64,
    /// The process is ended if it takes more.
    ceiling: u64,
    is_given: bool,
}

/// What the command is doing, and what in that cannot spill. `None` while it must not be stopped.
static ACTIVITY: Mutex<Option<(String, Option<&'static str>)>> = Mutex::new(None);

fn activity() -> MutexGuard<'static, Option<(String, Option<&'static str>)>> {
    ACTIVITY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Says what the command is doing from now on.
pub fn announce(doing: String, resident: Option<&'static str>) {
    *activity() = Some((doing, resident));
}

/// Results are about to be published, so a stop could no longer say that nothing was changed.
pub fn stand_down() {
    *activity() = None;
}

/// The allocator would keep it for a second, in case it is needed again.
#[allow(unsafe_code, reason = "the allocator has no safe binding for this")]
fn release_freed_memory() {
    // SAFETY: it takes no pointers, and any thread may call it at any time.
    unsafe { libmimalloc_sys::mi_collect(true) }
}

/// The program's code in memory beyond its allowance, where the system tells. The system can drop it at any
/// time, and a larger build must not leave less room for data.
fn further_code() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("RssFile:"));
    let kibibytes = line.and_then(|it| it.trim().strip_suffix(" kB")?.parse::<u64>().ok());
    (kibibytes.unwrap_or(0) * 1024).saturating_sub(CODE)
}

impl Budget {
    pub fn parse(text: &str) -> Result<Budget, String> {
        let bytes = wrappers::live::size(text).ok_or("write a size such as 500MB or 4GB")?;
        (bytes >= LEAST).then(|| Budget::given(bytes)).ok_or("the least is 1MB".into())
    }

    fn given(bytes: u64) -> Budget {
        let ceiling = bytes.saturating_add(bytes / 2).saturating_add(OVERHEAD);
        Budget { bytes, ceiling, is_given: true }
    }

    /// For each of so many processes.
    pub fn shared_by(self, processes: usize) -> Budget {
        Budget::given((self.bytes / processes as u64).max(LEAST))
    }

    /// Half of what the machine or the container has. Only near all of that is the process ended.
    pub fn of_machine() -> Budget {
        let allowed = System::new().ok().and_then(|mut system| {
            system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
            let total = Some(system.total_memory()).filter(|total| *total > 0)?;
            Some(system.cgroup_limits().map_or(total, |limits| limits.total_memory.min(total)))
        });
        let allowed = allowed.unwrap_or(u64::MAX);
        Budget { bytes: allowed / 2, ceiling: allowed / 10 * 9, is_given: false }
    }

    pub fn bytes(self) -> usize {
        usize::try_from(self.bytes).unwrap_or(usize::MAX)
    }

    /// Starts a thread that calls `stop`, which must not return, if the process outgrows the budget.
    pub fn watch(self, stop: impl FnOnce(Problem) + Send + 'static) {
        // Huge pages are quicker, but a process holds far more of them than it uses.
        #[cfg(target_os = "linux")]
        if self.bytes < HUGE_PAGES_FROM {
            _ = nix::sys::prctl::set_thp_disable(true);
        }
        let Ok(own) = sysinfo::get_current_pid() else { return };
        let watch = move || {
            let Ok(mut system) = System::new() else { return };
            let memory = ProcessRefreshKind::nothing().with_memory().without_tasks();
            loop {
                std::thread::sleep(INTERVAL);
                // Holding this keeps the command from starting to publish meanwhile.
                let activity = activity();
                let Some((doing, resident)) = &*activity else { continue };
                let mut taken = || {
                    _ = system.refresh_processes_specifics(
                        ProcessesToUpdate::Some(&[own]),
                        false,
                        memory,
                    );
                    system.process(own).map_or(0, Process::memory)
                };
                if taken() > self.bytes.saturating_add(OVERHEAD / 2) {
                    release_freed_memory();
                    if taken().saturating_sub(further_code()) > self.ceiling {
                        return stop(self.exceeded(doing, *resident));
                    }
                }
            }
        };
        // Without a thread to spare, the command just runs unwatched.
        _ = std::thread::Builder::new().spawn(watch);
    }

    fn exceeded(self, doing: &str, resident: Option<&str>) -> Problem {
        let cause = match resident {
            Some(resident) => format!("{resident} cannot spill to disk"),
            None => "some things cannot spill to disk, such as one very large record or object"
                .to_owned(),
        };
        let (limit, way) = match self.is_given {
            true => (format!("a budget of {}", DecimalBytes(self.bytes)), "raise `--memory`"),
            false => ("the machine's memory".to_owned(), "use a machine with more memory"),
        };
        Problem::error(format!("{doing} does not fit in {limit}: {cause}")).hint(format!(
            "{way}, or work on less at a time; docs/performance.md lists what must fit"
        ))
    }
}
