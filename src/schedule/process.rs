//! Signals, and the child processes that must heed them.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, PipeReader, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::json;
use signal_hook::consts::{SIGINT, SIGTERM};

use super::log::{Level, Log};

/// How often a wait looks at the signals and the clock.
pub const GLANCE: Duration = Duration::from_millis(100);

/// How long a child's output may stay open after its end, as it does if it left a process behind.
const LAST_WORDS: Duration = Duration::from_secs(1);

const LONGEST_LINE: u64 = 16 << 10;

/// Counts the requests to stop: SIGTERM and Ctrl-C.
pub struct Signals {
    arrived: Arc<AtomicBool>,
    count: Cell<u32>,
}

impl Signals {
    pub fn listen() -> io::Result<Signals> {
        let arrived = Arc::new(AtomicBool::new(false));
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, arrived.clone())?;
        }
        Ok(Signals { arrived, count: Cell::new(0) })
    }

    /// Whether nothing more should be started.
    pub fn ask_to_stop(&self) -> bool {
        self.count.update(|count| count + u32::from(self.arrived.swap(false, Ordering::SeqCst)));
        self.count.get() > 0
    }

    /// Whether even the work under way should end. The first signal is answered in the `log`.
    pub fn insist(&self, log: &Log) -> bool {
        let before = self.count.get();
        if self.ask_to_stop() && before == 0 {
            let message = "stopping when this run is done; a second signal stops it at once";
            log.write(Level::Info, "stopping", message, json!({}));
        }
        self.have_insisted()
    }

    /// Whether [`insist`](Self::insist) has said so.
    pub fn have_insisted(&self) -> bool {
        self.count.get() > 1
    }
}

pub enum Ending {
    Exited(ExitStatus),
    TimedOut,
    /// By a second signal.
    Stopped,
}

/// A child process, in a group of its own so that Ctrl-C does not reach it.
pub struct Process {
    child: Child,
    lines: Receiver<String>,
}

impl Process {
    /// Reads its standard error, and if it is given `input` also its standard output.
    pub fn start(mut command: Command, input: Option<String>) -> io::Result<Process> {
        let (reader, writer) = io::pipe()?;
        match input {
            Some(_) => command.stdin(Stdio::piped()).stdout(writer.try_clone()?),
            None => command.stdin(Stdio::null()),
        };
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let lines = lines_of(reader)?;
        let mut child = command.stderr(writer).spawn()?;
        if let Some((mut stdin, input)) = child.stdin.take().zip(input) {
            // The child need not read it, so this must neither block nor fail.
            _ = thread::Builder::new().spawn(move || stdin.write_all(input.as_bytes()));
        }
        Ok(Process { child, lines })
    }

    /// Gives each line that it prints to `hear`, until it ends or `interrupt` gives a reason to kill it.
    pub fn watch(
        mut self,
        mut hear: impl FnMut(&str),
        interrupt: impl Fn() -> Option<Ending>,
    ) -> io::Result<Ending> {
        let ending = loop {
            match self.lines.recv_timeout(GLANCE) {
                Ok(line) => hear(&line),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => thread::sleep(GLANCE / 10),
            }
            if let Some(status) = self.child.try_wait()? {
                break Ending::Exited(status);
            }
            if let Some(ending) = interrupt() {
                self.kill()?;
                break ending;
            }
        };
        let deadline = Instant::now() + LAST_WORDS;
        while let Some(left) = deadline.checked_duration_since(Instant::now())
            && let Ok(line) = self.lines.recv_timeout(left)
        {
            hear(&line);
        }
        Ok(ending)
    }

    /// Ends it, along with all that it started.
    fn kill(&mut self) -> io::Result<()> {
        #[cfg(unix)]
        {
            let group = nix::unistd::Pid::from_raw(self.child.id().cast_signed());
            _ = nix::sys::signal::killpg(group, nix::sys::signal::Signal::SIGKILL);
        }
        self.child.kill()?;
        self.child.wait().map(drop)
    }
}

fn lines_of(pipe: PipeReader) -> io::Result<Receiver<String>> {
    let (sender, lines) = mpsc::sync_channel(64);
    thread::Builder::new().spawn(move || {
        let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
        // Reading goes on when nobody listens, so that a process left behind is not ended by SIGPIPE.
        while pipe.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line).is_ok_and(|n| n > 0) {
            _ = sender.send(String::from_utf8_lossy(&line).trim_end().to_owned());
            line.clear();
        }
    })?;
    Ok(lines)
}

/// How a process ended that did not succeed.
pub fn fault(status: ExitStatus) -> String {
    match status.code() {
        Some(code) => format!("exit code {code}"),
        None => format!("ended by {}", status.to_string().replacen(':', "", 1)),
    }
}
