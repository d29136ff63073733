//! The threads that wait for the network. They start with the first question, and parse nothing.

use std::sync::{OnceLock, mpsc};

use oem::SourceError;
use oem::live::{Answer, Pending};
use tokio::runtime::{Builder, Runtime};
use tokio::task::JoinHandle;

fn runtime() -> Result<&'static Runtime, SourceError> {
    static RUNTIME: OnceLock<std::io::Result<Runtime>> = OnceLock::new();
    // With one worker, tasks start in the order in which they were spawned.
    let build = || Builder::new_multi_thread().worker_threads(1).enable_all().build();
    RUNTIME
        .get_or_init(build)
        .as_ref()
        .map_err(|error| SourceError::new("", format!("cannot start networking: {error}")))
}

/// Stops its task when it is dropped.
struct Task(JoinHandle<()>);

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Works on an answer in the background.
pub fn start(work: impl Future<Output = Result<Answer, SourceError>> + Send + 'static) -> Pending {
    let (sender, reply) = mpsc::channel();
    match runtime() {
        Ok(runtime) => {
            Pending::new(reply, Task(runtime.spawn(async move { _ = sender.send(work.await) })))
        }
        Err(error) => Pending::ready(Err(error)),
    }
}

/// Waits for `work`. Unlike `block_on`, it is safe inside the runtime of a program that embeds medley.
pub fn wait_for<T: Send + 'static>(
    work: impl Future<Output = Result<T, SourceError>> + Send + 'static,
) -> Result<T, SourceError> {
    let (sender, reply) = mpsc::channel();
    runtime()?.spawn(async move { _ = sender.send(work.await) });
    reply.recv().unwrap_or_else(|_| Err(ended_early()))
}

/// Runs `work`, which computes or waits for a disk, off the threads that wait for the network.
pub async fn aside<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, SourceError> + Send + 'static,
) -> Result<T, SourceError> {
    tokio::task::spawn_blocking(work).await.unwrap_or_else(|_| Err(ended_early()))
}

fn ended_early() -> SourceError {
    SourceError::new("", "the work ended without a result")
}
