//! Fetches each origin's robots.txt once, and holds pages against it.

mod rules;

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use oem::SourceError;
use tokio::sync::OnceCell;
use url::Origin;

use super::hop::Judge;
use super::host::lock;
use super::trip::Trip;
use super::{Cause, Client, Failure, Fetch};
use crate::live::store::DAY;
use rules::Robots;

pub(super) const PATH: &str = "/robots.txt";

/// How long the rules hold before they are fetched again.
pub(super) const LIFETIME: Duration = DAY;

/// How much of the file is read.
const MAX_BYTES: u64 = 512 << 10;

type ByOrigin<T> = Mutex<HashMap<Origin, Arc<T>>>;

/// The rules that any source of the process has fetched, and when.
#[derive(Default)]
pub(super) struct Known(ByOrigin<tokio::sync::Mutex<Option<Dated>>>);

type Dated = (Arc<Robots>, Instant);

/// The rules for one source. It remembers a failure too, so that each page does not try anew.
#[derive(Default)]
pub(super) struct Gate(ByOrigin<OnceCell<Result<Arc<Robots>, SourceError>>>);

impl Gate {
    pub async fn check(&self, client: &Client, page: &Fetch) -> Result<(), Failure> {
        let once = lock(&self.0).entry(page.url.origin()).or_default().clone();
        // A tape must hold all that its source needs, whatever another source has fetched.
        let unshared = client.0.tape.as_ref().map(|_| Known::default());
        let known = unshared.as_ref().unwrap_or(&client.0.context.hosts.robots);
        let robots = once.get_or_init(|| known.get(client, page)).await;
        if robots.clone()?.allows(&page.url) {
            return Ok(());
        }
        let error =
            SourceError::new(client.name(&page.url), "the site's robots.txt forbids this page")
                .hint("if the site's owner lets you read it, set robots = false");
        Err(Failure { cause: Cause::Robots, error })
    }
}

impl Known {
    async fn get(&self, client: &Client, page: &Fetch) -> Result<Arc<Robots>, SourceError> {
        let known = lock(&self.0).entry(page.url.origin()).or_default().clone();
        let mut known = known.lock().await;
        if let Some((robots, _)) = known.as_ref().filter(|(_, at)| at.elapsed() < LIFETIME) {
            return Ok(robots.clone());
        }
        let robots = Arc::new(fetch(client, page).await?);
        client.host(&page.url).restrict(robots.delay, None);
        *known = Some((robots.clone(), Instant::now()));
        Ok(robots)
    }
}

async fn fetch(client: &Client, page: &Fetch) -> Result<Robots, SourceError> {
    let mut url = page.url.clone();
    url.set_path(PATH);
    url.set_query(None);
    let judge: Judge<Robots> = Arc::new(|reply| {
        let length = if reply.is_missing() { 0 } else { MAX_BYTES };
        let head = reply.body.head(length).map_err(|e| SourceError::new("", e.to_string()))?;
        Ok(Robots::parse(&String::from_utf8_lossy(&head)))
    });
    let mut trip = Trip::new(client, Fetch { may_be_missing: true, ..page.follow(url) });
    loop {
        match trip.step(&judge).await {
            Ok(None) => {}
            Ok(Some((_, robots))) => return Ok(robots),
            // "Too many requests" is no permission to send more.
            Err(Failure { cause: Cause::Status(status @ 400..500), .. }) if status != 429 => {
                return Ok(Robots::default());
            }
            Err(Failure { error, .. }) if error.in_settings => return Err(error),
            Err(Failure { error, .. }) => {
                let message = format!("{}; no page is read without robots.txt", error.message);
                return Err(SourceError { message, ..error });
            }
        }
    }
}
