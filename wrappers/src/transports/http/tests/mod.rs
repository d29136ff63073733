//! The HTTP layer against servers on loopback.

mod cache;
mod limits;
mod pace;
mod redirects;
mod replies;
mod robots;
mod settings;

use std::time::Duration;

use futures_util::future::join_all;
use oem::SourceError;

use super::mock::{Request, Response, Server};
use super::*;
use crate::live::Context;
use crate::live::runtime::wait_for;
use crate::live::secrets::{Environment, Secrets};

const SECRET: &str = "s3cr3t/t0ken";

/// No cache, no proxy, and `KEY` as the only variable.
fn context() -> Context {
    Context { environment: Environment::of(&[("KEY", SECRET)]), ..Context::default() }
}

fn try_client(json: &str, context: &Context) -> Result<Client, SourceError> {
    let settings = crate::testing::settings(json);
    let secrets = Secrets::find(secret_texts(&settings), &context.environment)?;
    Client::new(&settings, &secrets, context)
}

fn client_in(context: &Context, json: &str) -> Client {
    try_client(json, context).unwrap()
}

fn client(json: &str) -> Client {
    client_in(&context(), json)
}

fn run<T: Send + 'static>(work: impl Future<Output = T> + Send + 'static) -> T {
    wait_for(async { Ok(work.await) }).unwrap()
}

fn url(text: &str) -> Url {
    Url::parse(text).unwrap()
}

fn at(server: &Server, path: &str) -> Fetch {
    Fetch::get(url(&server.url(path)))
}

fn fetch(client: &Client, fetch: Fetch) -> Result<Reply, Failure> {
    fetch_all(vec![(client.clone(), fetch)]).remove(0)
}

fn fetch_all(all: Vec<(Client, Fetch)>) -> Vec<Result<Reply, Failure>> {
    let fetch = |(client, fetch): (Client, Fetch)| async move {
        Ok(client.fetch_judged(&fetch, |_| Ok(())).await?.0)
    };
    run(join_all(all.into_iter().map(fetch)))
}

/// Takes a reply whose body is `bad` for a passing fault.
fn fetch_judged(client: &Client, fetch: Fetch) -> Result<Reply, Failure> {
    let judge = |reply: &Reply| match &*body(reply) {
        "bad" => Err(Bad::Retry(SourceError::new("", format!("no good: {SECRET}")))),
        _ => Ok(()),
    };
    let client = client.clone();
    run(async move { Ok(client.fetch_judged(&fetch, judge).await?.0) })
}

fn body(reply: &Reply) -> String {
    String::from_utf8(reply.body.head(u64::MAX).unwrap()).unwrap()
}

fn text(client: &Client, request: Fetch) -> String {
    body(&fetch(client, request).unwrap())
}

/// All that the user is told of a failure.
fn complaint(result: Result<Reply, Failure>) -> String {
    let error = result.err().expect("the request fails").error;
    format!("{error}\n{}", error.hint.as_deref().expect("there is a way forward"))
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(parts.iter().all(|part| text.contains(part)), "{parts:?} in {text}");
}

fn ok(body: &str) -> Response {
    Response::new(200, body)
}

/// Gives these responses in turn, and the last one from then on.
fn serve<const N: usize>(responses: [Response; N]) -> Server {
    Server::start(move |request| responses[request.number.min(N - 1)].clone())
}

fn millis(count: u64) -> Duration {
    Duration::from_millis(count)
}
