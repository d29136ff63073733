//! A source's way to the web: its settings, and where a request may go.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use oem::SourceError;
use reqwest::header::HeaderMap;
use tokio::sync::{Semaphore, SemaphorePermit};
use url::Url;

use super::connect::Route;
use super::hop::Judge;
use super::host::Host;
use super::options::Options;
use super::pace::{self, Shared};
use super::robots;
use super::trip::Trip;
use super::{Bad, Cause, Failure, Fetch, Reply, origin};
use crate::Settings;
use crate::live::Context;
use crate::live::secrets::Secrets;
use crate::live::store::{Seal, Spool};
use crate::live::tape::Head;

/// How many requests a source has under way, unless it says otherwise.
const DEFAULT_CONCURRENCY: usize = 8;

/// The HTTP client of one source. It is cheap to clone.
#[derive(Clone)]
pub struct Client(pub(super) Arc<Inner>);

pub(super) struct Inner {
    pub options: Options,
    pub secrets: Secrets,
    pub context: Context,
    /// What takes the environment to make. Its faults count only once a request is made.
    pub filled: Result<Filled, SourceError>,
    /// The default limit is the source's own, so that sources that set none do not hold each other up.
    pub own_slots: Option<OwnSlots>,
    pace_folder: Option<PathBuf>,
    pub spool: Arc<Spool>,
    pub tape: Option<Head>,
    robots: robots::Gate,
}

pub(super) struct Filled {
    pub headers: HeaderMap,
    pub seal: Seal,
    pub http: Result<Route, SourceError>,
    pub https: Result<Route, SourceError>,
}

pub(super) struct OwnSlots {
    here: Semaphore,
    among_processes: Option<Shared>,
}

pub(super) type OwnSlot<'a> = (Option<SemaphorePermit<'a>>, Option<File>);

impl OwnSlots {
    /// Other processes know the source by its `settings`.
    fn new(settings: &Settings, pace_folder: Option<&Path>) -> OwnSlots {
        let shared =
            |folder| Shared::new(folder, &serde_json::to_string(settings).unwrap_or_default());
        let here = Semaphore::new(DEFAULT_CONCURRENCY);
        OwnSlots { here, among_processes: pace_folder.map(shared) }
    }

    pub async fn take(&self) -> Result<OwnSlot<'_>, SourceError> {
        let permit = self.here.acquire().await.ok();
        let Some(shared) = &self.among_processes else { return Ok((permit, None)) };
        Ok((permit, Some(shared.slot(DEFAULT_CONCURRENCY).await?)))
    }
}

impl Client {
    /// Checks the settings, and contacts nothing. `secrets` are all of the source's, including
    /// those in its [`secret_texts`](super::secret_texts).
    pub fn new(
        settings: &Settings,
        secrets: &Secrets,
        context: &Context,
    ) -> Result<Client, SourceError> {
        let options = Options::new(settings)?;
        let proxy = settings.proxy.as_deref();
        let route = |is_https| Route::new(is_https, proxy, secrets, &context.environment);
        if proxy.is_some_and(|text| !text.contains("${")) {
            route(false)?;
        }
        let filled = Seal::new(secrets).and_then(|seal| {
            let headers = options.headers(secrets)?;
            Ok(Filled { headers, seal, http: route(false), https: route(true) })
        });
        let pace_folder = pace::folder(&context.environment);
        let own_slots = || OwnSlots::new(settings, pace_folder.as_deref());
        Ok(Client(Arc::new(Inner {
            own_slots: options.concurrency.is_none().then(own_slots),
            pace_folder,
            options,
            secrets: secrets.clone(),
            context: context.clone(),
            filled,
            spool: Arc::default(),
            tape: context.tape.clone().map(Head::new),
            robots: robots::Gate::default(),
        })))
    }

    /// Puts the source's limits on the host of `url` now, so that they bind a source that asks sooner.
    pub fn announce(&self, url: &Url) {
        self.host(url);
    }

    /// `url` as the user may see it.
    pub fn name(&self, url: &Url) -> String {
        self.0.secrets.hide(origin::bare(url).as_str())
    }

    /// Fetches until `judge` accepts a reply, and gives what it made of that one.
    ///
    /// The judge runs off the network's thread. It also sees replies from the cache, and those that
    /// [are missing](Reply::is_missing). Secrets are hidden in its errors.
    pub async fn fetch_judged<T: Send + 'static>(
        &self,
        fetch: &Fetch,
        judge: impl Fn(&Reply) -> Result<T, Bad> + Send + Sync + 'static,
    ) -> Result<(Reply, T), Failure> {
        self.check_step(&fetch.home, fetch, "a link")?;
        let judge: Judge<T> = Arc::new(judge);
        let mut trip = Trip::new(self, fetch.clone());
        loop {
            self.obey_robots(&trip.fetch).await?;
            if let Some(done) = trip.step(&judge).await? {
                return Ok(done);
            }
        }
    }

    /// Refuses `fetch` if robots.txt applies to it and forbids it.
    pub async fn obey_robots(&self, fetch: &Fetch) -> Result<(), Failure> {
        if self.0.options.robots.unwrap_or(fetch.is_crawl) {
            self.0.robots.check(self, fetch).await?;
        }
        Ok(())
    }

    pub(super) fn host(&self, url: &Url) -> Arc<Host> {
        let host = self.0.context.hosts.of(url, self.0.pace_folder.as_deref());
        host.restrict(self.0.options.interval, self.0.options.concurrency);
        host
    }

    /// Refuses `next` unless `what`, a link or a redirect, may lead there from `from`.
    pub(super) fn check_step(&self, from: &Url, next: &Fetch, what: &str) -> Result<(), Failure> {
        let Inner { options, secrets, .. } = &*self.0;
        let refuse = |why: &str, hint: &str| {
            let message = format!("{what} leads to {}, {why}", self.name(&next.url));
            let error = SourceError::new(self.name(from), message).hint(hint);
            Err(Failure { cause: Cause::NotAllowed, error })
        };
        if !origin::is_web(&next.url) {
            return refuse("which is not on the web", "only http and https are followed");
        }
        if !options.allowed.permits(&next.home, from, &next.url) {
            let origin = secrets.hide(&origin::name(&next.url));
            let hint = format!("to go there, add allow = [\"{origin}\"] to the source");
            return refuse("outside the source's origin", &hint);
        }
        if let Some((_, body)) = &next.body
            && !origin::is_trusted(&next.home, &next.url)
            && let body = String::from_utf8_lossy(body)
            && secrets.hide(&body) != body
        {
            let hint = "if you trust that address, make it the request's `url`";
            return refuse("which must not get the secret in the request's body", hint);
        }
        Ok(())
    }
}
