//! The HTTP server. It evaluates nothing: a worker process answers each request, so that it can be stopped at
//! any moment, has a memory limit of its own, and leaves nothing behind.

mod admission;
mod input;
mod metrics;
mod pages;
mod refusal;
mod routes;
mod runs;
mod workers;

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use axum::serve::ListenerExt;
use tempfile::TempDir;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;
use tokio::sync::oneshot;

pub use self::admission::Admission;
use self::metrics::Metrics;
use self::runs::Runs;
pub use self::workers::Limits;
use self::workers::Workers;
use crate::problem::{Error, Problem};
use crate::schedule::{Board, LogFormat, Runner};

/// How long the requests under way may go on after a signal.
const GRACE: Duration = Duration::from_secs(5);

pub struct Settings {
    pub address: SocketAddr,
    pub admission: Admission,
    pub limits: Limits,
    /// The project's.
    pub folder: PathBuf,
    pub runner: Runner,
    pub has_schedule: bool,
    pub log: LogFormat,
    pub is_quiet: bool,
}

/// What all requests share.
struct Shared {
    admission: Admission,
    workers: Workers,
    runs: Runs,
    metrics: Arc<Metrics>,
    folder: PathBuf,
    has_schedule: bool,
}

type State = axum::extract::State<Arc<Shared>>;

pub struct Server {
    runtime: Runtime,
    listener: TcpListener,
    address: SocketAddr,
    shared: Arc<Shared>,
    /// Where its processes share the pace of each host, and runs leave their summaries.
    _scratch: TempDir,
}

impl Server {
    pub fn bind(settings: Settings) -> Result<Server, Error> {
        let Settings { address, admission, limits, folder, mut runner, has_schedule, .. } =
            settings;
        let runtime =
            tokio::runtime::Builder::new_multi_thread().worker_threads(2).enable_all().build();
        let (runtime, scratch) = (runtime.map_err(unstarted)?, TempDir::new().map_err(unstarted)?);
        let listener = runtime.block_on(TcpListener::bind(address)).map_err(|error| {
            let failure = Problem::error(format!("cannot listen on {address}: {error}"));
            Error::failure(failure.hint("choose another with `--port` or `--host`"))
        })?;
        let pace = std::env::var_os("MEDLEY_PACE").unwrap_or(scratch.path().into());
        runner.environment.push(("MEDLEY_PACE", pace));
        let id = format!("{:016x}", RandomState::new().hash_one(std::process::id()));
        let metrics = Arc::new(Metrics::new());
        let runs = Runs::new(runner.clone(), scratch.path(), settings.log, settings.is_quiet);
        let shared = Shared {
            admission,
            workers: Workers::new(runner, limits, id, metrics.clone()),
            runs: runs.map_err(unstarted)?,
            metrics,
            folder,
            has_schedule,
        };
        let address = listener.local_addr().map_err(unstarted)?;
        Ok(Server { runtime, listener, address, shared: Arc::new(shared), _scratch: scratch })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub fn runner(&self) -> Runner {
        self.shared.runs.runner.clone()
    }

    pub fn board(&self) -> Arc<Board> {
        self.shared.runs.board.clone()
    }

    /// Serves until a signal comes, while this thread does `meanwhile`. A run under way is finished.
    pub fn serve(self, meanwhile: impl FnOnce()) -> Result<(), Error> {
        let router = routes::all(self.shared.clone());
        let signal = self.runtime.block_on(async { stop_signal() }).map_err(unstarted)?;
        // A head and a body are sent apart, and the second must not wait for an acknowledgement.
        let listener = self.listener.tap_io(|stream| _ = stream.set_nodelay(true));
        let serving = self.runtime.spawn(async move {
            let (stop, stopped) = oneshot::channel::<()>();
            let serving =
                axum::serve(listener, router).with_graceful_shutdown(async { _ = stopped.await });
            let serving = tokio::spawn(serving.into_future());
            signal.await;
            drop(stop);
            _ = tokio::time::timeout(GRACE, serving).await;
        });
        meanwhile();
        _ = self.runtime.block_on(serving);
        drop(self.shared.runs.board.begin());
        Ok(())
    }
}

#[cfg(unix)]
fn stop_signal() -> io::Result<impl Future<Output = ()> + use<>> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut interrupt, mut end) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! { _ = interrupt.recv() => {}, _ = end.recv() => {} }
    })
}

#[cfg(not(unix))]
fn stop_signal() -> io::Result<impl Future<Output = ()> + use<>> {
    Ok(async { _ = tokio::signal::ctrl_c().await })
}

fn unstarted(error: io::Error) -> Error {
    Error::failure(Problem::error(format!("cannot start the server: {error}")))
}
