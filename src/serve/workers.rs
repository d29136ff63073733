//! Has a job done in a process of its own, within the limits, and passes on its reply.

use std::io;
use std::process::Stdio;
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes};
use axum::extract::FromRequestParts;
use axum::http::request::Parts;
use axum::http::{StatusCode, header};
use axum::response::Response;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::process::{Child, ChildStdin, ChildStdout, Command};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::timeout;

use super::Shared;
use super::input::{Input, Parameters};
use super::metrics::{Metrics, Presence};
use super::refusal::Refusal;
use crate::api::{Fault, Head, Job, Listing, Task};
use crate::budget::Budget;
use crate::schedule::Runner;

/// How many requests may wait for their turn.
const QUEUE: usize = 256;
const CHUNK_BYTES: usize = 64 << 10;
const UNSAFE_IN_HEADER: &AsciiSet = &NON_ALPHANUMERIC.remove(b'_').remove(b'-');

#[derive(Clone, Copy)]
pub struct Limits {
    /// How many at once.
    pub queries: usize,
    /// It holds for the wait for a turn, for the work until the reply begins, and for any pause within that.
    pub time: Duration,
    pub memory: Budget,
}

pub struct Workers {
    runner: Runner,
    pub limits: Limits,
    /// What tells this server from the others in a stack.
    id: String,
    turns: Arc<Semaphore>,
    queue: Semaphore,
    metrics: Arc<Metrics>,
}

/// One request's way to a worker.
pub struct Dispatch {
    shared: Arc<Shared>,
    /// The servers that it has come through, and this one.
    via: String,
}

impl FromRequestParts<Arc<Shared>> for Dispatch {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, shared: &Arc<Shared>) -> Result<Self, Refusal> {
        let lists = parts.headers.get_all("medley-via").into_iter().flat_map(|it| it.to_str());
        let ids = lists.flat_map(|list| list.split(',')).map(str::trim);
        let is_id = |id: &&str| {
            (1..=64).contains(&id.len()) && id.bytes().all(|it| it.is_ascii_alphanumeric())
        };
        let mut via: Vec<&str> = ids.filter(is_id).take(64).collect();
        if via.contains(&shared.workers.id.as_str()) || via.len() == 64 {
            return Err(Refusal::new(
                StatusCode::LOOP_DETECTED,
                "the mediators form a loop: this question came from this server",
                "take away one of the sources with `format = \"medley\"`, or have it read a stored run",
            ));
        }
        via.push(&shared.workers.id);
        Ok(Dispatch { shared: shared.clone(), via: via.join(",") })
    }
}

impl Dispatch {
    /// For a task whose reply is one JSON value.
    pub async fn ask(self, task: Task) -> Result<Response, Refusal> {
        self.shared.workers.ask(Job { task, listing: Listing::default() }, &self.via).await
    }

    /// For a task whose reply is a list.
    pub async fn list<T: Parameters>(
        self,
        input: Input,
        task: fn(T) -> Task,
    ) -> Result<Response, Refusal> {
        let (asked, listing) = input.read_both()?;
        self.shared.workers.ask(Job { task: task(asked), listing }, &self.via).await
    }
}

/// Dropping it, as happens when the client leaves, kills the process.
struct Worker {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    presence: Presence,
    _turn: OwnedSemaphorePermit,
}

impl Workers {
    pub fn new(runner: Runner, limits: Limits, id: String, metrics: Arc<Metrics>) -> Workers {
        let turns = Arc::new(Semaphore::new(limits.queries));
        Workers { runner, limits, id, turns, queue: Semaphore::new(QUEUE), metrics }
    }

    async fn ask(&self, job: Job, via: &str) -> Result<Response, Refusal> {
        let mut worker = self.start(self.turn().await?, via).map_err(broken)?;
        let head = timeout(self.limits.time, worker.head(&job)).await;
        let (ending, refusal) = match head {
            Ok(Ok(Head::Answer { media_type, total, incomplete })) => {
                let names = incomplete.iter().map(|it| utf8_percent_encode(it, UNSAFE_IN_HEADER));
                let names = names.map(|name| name.to_string()).collect::<Vec<String>>().join(", ");
                let mut reply = Response::builder().header(header::CONTENT_TYPE, media_type);
                reply = reply.header("medley-complete", names.is_empty().to_string());
                if !names.is_empty() {
                    reply = reply.header("medley-incomplete", names);
                }
                reply = total.into_iter().fold(reply, |reply, it| reply.header("medley-total", it));
                return reply
                    .body(worker.body(self.limits.time))
                    .map_err(|it| broken(io::Error::other(it)));
            }
            Ok(Ok(Head::Refusal(fault, failure))) => {
                let (ending, status) = match fault {
                    Fault::Request => ("refused", StatusCode::BAD_REQUEST),
                    Fault::Absent => ("refused", StatusCode::NOT_FOUND),
                    Fault::Project => ("failed", StatusCode::UNPROCESSABLE_ENTITY),
                    Fault::Memory => ("memory", StatusCode::UNPROCESSABLE_ENTITY),
                };
                (ending, Refusal(status, failure))
            }
            Ok(Err(error)) => ("failed", broken(error)),
            Err(_) => {
                let message =
                    format!("the request passed its time limit of {:?}", self.limits.time);
                let hint = "ask for less, or start the server with a longer `--query-timeout`";
                ("timeout", Refusal::new(StatusCode::UNPROCESSABLE_ENTITY, message, hint))
            }
        };
        worker.presence.end_as(ending);
        Err(refusal)
    }

    async fn turn(&self) -> Result<OwnedSemaphorePermit, Refusal> {
        let busy = || {
            let hint = "try again shortly, or start it with a larger `--max-queries`";
            Refusal::new(StatusCode::SERVICE_UNAVAILABLE, "the server is busy", hint)
        };
        let _waiting = (self.queue.try_acquire().map_err(|_| busy())?, self.metrics.waiting());
        let turn = timeout(self.limits.time, self.turns.clone().acquire_owned()).await;
        turn.ok().and_then(Result::ok).ok_or_else(busy)
    }

    fn start(&self, turn: OwnedSemaphorePermit, via: &str) -> io::Result<Worker> {
        let Runner { program, arguments, environment } = &self.runner;
        let mut command = Command::new(program);
        command.arg("work").arg(format!("--query-memory={}B", self.limits.memory.bytes()));
        command.args(arguments).envs(environment.clone()).env("MEDLEY_VIA", via);
        // Ctrl-C is for the server, which lets the requests under way finish.
        #[cfg(unix)]
        command.process_group(0);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).kill_on_drop(true).spawn()?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        let presence = self.metrics.running();
        Ok(Worker { child, input, output: BufReader::new(output), presence, _turn: turn })
    }
}

impl Worker {
    async fn head(&mut self, job: &Job) -> io::Result<Head> {
        self.input.write_all((serde_json::to_string(job)? + "\n").as_bytes()).await?;
        let mut line = String::new();
        if self.output.read_line(&mut line).await? == 0 {
            return Err(io::Error::other(self.child.wait().await?.to_string()));
        }
        Ok(serde_json::from_str(&line)?)
    }

    /// A body that is not whole ends in an error, which breaks the connection.
    fn body(mut self, patience: Duration) -> Body {
        let (sender, chunks) = mpsc::channel::<Option<Bytes>>(2);
        // A task of its own keeps the time even if the client has stopped reading.
        tokio::spawn(async move {
            let ending = loop {
                tokio::select! {
                    () = sender.closed() => break "abandoned",
                    step = timeout(patience, self.pass_on(&sender)) => match step {
                        Ok(None) => {}
                        Ok(Some(ending)) => break ending,
                        Err(_) => break "timeout",
                    },
                }
            };
            self.presence.end_as(ending);
        });
        Body::from_stream(futures_util::stream::unfold(chunks, |mut chunks| async {
            let chunk =
                chunks.recv().await.map_or(Some(Err("the reply is not whole")), |it| it.map(Ok));
            Some((chunk?, chunks))
        }))
    }

    /// Sends one chunk, or `None` for a proper end. Says how the work ended, once it has.
    async fn pass_on(&mut self, sender: &mpsc::Sender<Option<Bytes>>) -> Option<&'static str> {
        let mut chunk = Vec::with_capacity(CHUNK_BYTES);
        match self.output.read_buf(&mut chunk).await {
            Ok(1..) => sender.send(Some(chunk.into())).await.err().map(|_| "abandoned"),
            Ok(0) if self.child.wait().await.is_ok_and(|status| status.success()) => {
                _ = sender.send(None).await;
                Some("answered")
            }
            _ => Some("failed"),
        }
    }
}

fn broken(error: io::Error) -> Refusal {
    let message = format!("the process for this request failed: {error}");
    Refusal::new(StatusCode::INTERNAL_SERVER_ERROR, message, "the server's log may say more")
}
