//! A source's way to the web: it decides where a request may go, and follows its redirects.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use oem::SourceError;
use reqwest::header::HeaderMap;
use tokio::sync::{OnceCell, Semaphore};
use url::Url;

use super::connect::Route;
use super::hop::{Hop, Judge, Outcome, Place};
use super::host::{Host, lock};
use super::options::Options;
use super::robots::{self, Robots};
use super::{Bad, Cause, Failure, Fetch, Method, Reply, origin};
use crate::Settings;
use crate::live::Context;
use crate::live::secrets::Secrets;
use crate::live::store::{Seal, Spool};

/// How many requests a source has under way, unless it says otherwise.
const DEFAULT_CONCURRENCY: usize = 8;

const MAX_REDIRECTS: usize = 10;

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
    pub own_slots: Option<Semaphore>,
    pub spool: Arc<Spool>,
    robots: Mutex<HashMap<url::Origin, Arc<RobotsOnce>>>,
}

type RobotsOnce = OnceCell<Result<Robots, SourceError>>;

pub(super) struct Filled {
    pub headers: HeaderMap,
    pub seal: Seal,
    pub http: Result<Route, SourceError>,
    pub https: Result<Route, SourceError>,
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
        Ok(Client(Arc::new(Inner {
            own_slots: options.concurrency.is_none().then(|| Semaphore::new(DEFAULT_CONCURRENCY)),
            options,
            secrets: secrets.clone(),
            context: context.clone(),
            filled,
            spool: Arc::default(),
            robots: Mutex::default(),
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

    pub async fn fetch(&self, fetch: &Fetch) -> Result<Reply, Failure> {
        Ok(self.fetch_judged(fetch, |_| Ok(())).await?.0)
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
        let obeys_robots = self.0.options.robots.unwrap_or(fetch.is_crawl);
        let judge: Judge<T> = Arc::new(judge);
        let mut trip = Trip::new(self, fetch.clone());
        loop {
            if obeys_robots {
                self.check_robots(&trip.fetch).await?;
            }
            if let Some(done) = trip.step(&judge).await? {
                return Ok(done);
            }
        }
    }

    pub(super) fn host(&self, url: &Url) -> Arc<Host> {
        let host = self.0.context.hosts.of(url);
        host.restrict(self.0.options.interval, self.0.options.concurrency);
        host
    }

    /// Refuses `next` unless `what`, a link or a redirect, may lead there from `from`.
    fn check_step(&self, from: &Url, next: &Fetch, what: &str) -> Result<(), Failure> {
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

    async fn check_robots(&self, fetch: &Fetch) -> Result<(), Failure> {
        let once = lock(&self.0.robots).entry(fetch.url.origin()).or_default().clone();
        let robots = once.get_or_init(|| self.read_robots(fetch)).await;
        if robots.as_ref().map_err(Clone::clone)?.allows(&fetch.url) {
            return Ok(());
        }
        let error =
            SourceError::new(self.name(&fetch.url), "the site's robots.txt forbids this page")
                .hint("if the site's owner lets you read it, set robots = false");
        Err(Failure { cause: Cause::Robots, error })
    }

    async fn read_robots(&self, page: &Fetch) -> Result<Robots, SourceError> {
        let mut url = page.url.clone();
        url.set_path("/robots.txt");
        url.set_query(None);
        let judge: Judge<Robots> = Arc::new(|reply| {
            let head = reply.body.head(robots::MAX_BYTES);
            let head = head.map_err(|error| SourceError::new("", error.to_string()))?;
            Ok(Robots::parse(&String::from_utf8_lossy(&head)))
        });
        let mut trip = Trip { is_for_robots: true, ..Trip::new(self, page.follow(url)) };
        let robots = loop {
            match trip.step(&judge).await {
                Ok(None) => {}
                Ok(Some((_, robots))) => break robots,
                Err(Failure { cause: Cause::Status(status @ 400..500), .. }) if status != 429 => {
                    break Robots::default();
                }
                Err(Failure { error, .. }) if error.in_settings => return Err(error),
                Err(Failure { error, .. }) => {
                    let message = format!("{}; without robots.txt no page is read", error.message);
                    return Err(SourceError { message, ..error });
                }
            }
        };
        self.host(&page.url).restrict(robots.delay, None);
        Ok(robots)
    }
}

/// A request on its way through redirects.
struct Trip<'a> {
    client: &'a Client,
    fetch: Fetch,
    /// Kept from one step to the next within an origin.
    place: Option<Place<'a>>,
    redirects: usize,
    requests: usize,
    is_for_robots: bool,
}

impl<'a> Trip<'a> {
    fn new(client: &'a Client, fetch: Fetch) -> Trip<'a> {
        Trip { client, fetch, place: None, redirects: 0, requests: 0, is_for_robots: false }
    }

    /// Asks the present address. Gives nothing if that redirects.
    async fn step<T: Send + 'static>(
        &mut self,
        judge: &Judge<T>,
    ) -> Result<Option<(Reply, T)>, Failure> {
        let mut hop = Hop::new(self.client, &self.fetch, self.is_for_robots)?;
        let place = match self.place.take() {
            Some(place) => place,
            None => Place::take(self.client, &self.fetch.url).await,
        };
        let outcome = hop.run(&place, judge).await?;
        self.requests += hop.tries as usize;
        match outcome {
            Outcome::Accepted(reply, made) => {
                Ok(Some((Reply { requests: self.requests, ..reply }, made)))
            }
            Outcome::Redirect(reply) => {
                let next = self.redirected(&reply)?;
                // To wait for one host while holding on to another could block both for ever.
                self.place = (next.url.origin() == self.fetch.url.origin()).then_some(place);
                self.fetch = next;
                self.redirects += 1;
                Ok(None)
            }
        }
    }

    fn redirected(&self, reply: &Reply) -> Result<Fetch, Failure> {
        let failure = |message| SourceError::new(&reply.name, message).hint("check the `url`");
        if self.redirects == MAX_REDIRECTS {
            return Err(failure(format!("gave up after {MAX_REDIRECTS} redirects")).into());
        }
        let url = reply.header("location").and_then(|location| reply.url.join(location).ok());
        let url = url.ok_or_else(|| {
            failure(format!("the server answered {}, but not where to go", reply.status))
        })?;
        let mut next = Fetch { url, ..self.fetch.clone() };
        if reply.status == 303 || matches!(reply.status, 301 | 302) && next.method == Method::POST {
            (next.method, next.body) = (Method::GET, None);
        }
        self.client.check_step(&reply.url, &next, "a redirect")?;
        Ok(next)
    }
}
