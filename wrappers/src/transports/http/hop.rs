//! Gets the reply of one address: from a tape, from the cache, or with as many tries as it takes.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;
use std::time::Duration;

use oem::SourceError;
use reqwest::header::{CONTENT_TYPE, HeaderMap, HeaderValue};
use url::Url;

use super::cache::{Entry, Message, Via};
use super::client::OwnSlot;
use super::connect::Route;
use super::exchange::{Exchange, retry_after};
use super::host::{Host, Slot};
use super::pace::Pace;
use super::{Bad, Caching, Cause, Client, Failure, Fetch, Method, Reply, failure, origin, robots};
use crate::live::runtime::aside;
use crate::live::tape::Cue;

const FIRST_BACKOFF: Duration = Duration::from_millis(250);
const MAX_BACKOFF: Duration = Duration::from_secs(30);

pub(super) type Judge<T> = Arc<dyn Fn(&Reply) -> Result<T, Bad> + Send + Sync>;

pub(super) struct Outcome<T> {
    pub reply: Reply,
    /// What the judge made of it. A redirect is not judged.
    pub made: Option<T>,
    pub update: Option<Update>,
}

/// What the cache is to be told, once the request has come to a good end.
pub(super) struct Update {
    pub entry: Entry,
    pub message: Message,
    pub via: Via,
}

/// A place among the requests under way. It is held through all tries, so that in an outage the
/// first request fails before a thousand others have had their turn.
pub(super) struct Place<'a> {
    _of_source: Option<OwnSlot<'a>>,
    at_host: Slot,
}

impl Place<'_> {
    pub async fn take<'a>(client: &'a Client, url: &Url) -> Result<Place<'a>, SourceError> {
        let host = client.host(url);
        let _of_source = match &client.0.own_slots {
            Some(slots) => Some(slots.take().await?),
            None => None,
        };
        Ok(Place { _of_source, at_host: host.slot().await? })
    }
}

pub(super) struct Hop<'a> {
    client: &'a Client,
    fetch: &'a Fetch,
    /// With the user and password that it is to get.
    url: Url,
    name: String,
    headers: HeaderMap,
    route: &'a Route,
    entry: Option<Entry>,
    /// The status that the last try failed with.
    refusal: Option<u16>,
    /// What the server said to the last try.
    heard: Option<Message>,
    pub tries: u32,
}

impl<'a> Hop<'a> {
    pub fn new(client: &'a Client, fetch: &'a Fetch) -> Result<Hop<'a>, SourceError> {
        let filled = client.0.filled.as_ref().map_err(Clone::clone)?;
        let (mut url, mut headers) = (origin::bare(&fetch.url), HeaderMap::new());
        if origin::is_trusted(&fetch.home, &url) {
            headers = filled.headers.clone();
            // These fail only where there is no host.
            _ = url.set_username(fetch.home.username());
            _ = url.set_password(fetch.home.password());
        }
        if let Some((media_type, _)) = fetch.body {
            headers.entry(CONTENT_TYPE).or_insert(HeaderValue::from_static(media_type));
        }
        let cache = client.0.context.cache.clone().filter(|_| fetch.caching != Caching::Off);
        let entry = cache.map(|cache| {
            let body = fetch.body.as_ref().map_or(&[][..], |(_, bytes)| bytes);
            let request = [fetch.method.as_str().as_bytes(), url.as_str().as_bytes(), body];
            let fields = headers.iter().flat_map(|(name, value)| [name.as_ref(), value.as_bytes()]);
            let name = filled.seal.name_for(request.into_iter().chain(fields));
            let limit = if url.path() == robots::PATH { robots::LIFETIME } else { Duration::MAX };
            let lifetime = client.0.options.lifetime.map(|lifetime| lifetime.min(limit));
            Entry { cache, name, seal: filled.seal, lifetime }
        });
        if let Some(dialect) = &fetch.dialect {
            headers.extend(dialect.headers.clone());
        }
        let route = if url.scheme() == "https" { &filled.https } else { &filled.http };
        let (route, name) = (route.as_ref().map_err(Clone::clone)?, client.name(&url));
        let (refusal, heard) = (None, None);
        Ok(Hop { client, fetch, url, name, headers, route, entry, refusal, heard, tries: 0 })
    }

    pub async fn run<T: Send + 'static>(
        &mut self,
        place: &Place<'_>,
        judge: &Judge<T>,
    ) -> Result<Outcome<T>, Failure> {
        let Some(tape) = &self.client.0.tape else { return self.fetch(place, judge).await };
        match tape.cue(self.fetch.into(), self.fetch.caching != Caching::Usual)? {
            Cue::Play(heard) => self.replay(heard.into(), judge).await,
            Cue::Record(slot) => {
                let outcome = self.fetch(place, judge).await;
                // A refusal is recorded too, since a dead link fails no source.
                if let Some(message) = self.heard.take() {
                    slot.fill(message.into());
                }
                outcome
            }
        }
    }

    /// A recorded reply comes at once, and another try would bring the same.
    async fn replay<T: Send + 'static>(
        &mut self,
        message: Message,
        judge: &Judge<T>,
    ) -> Result<Outcome<T>, Failure> {
        self.tries = 1;
        if self.is_reply(message.status) {
            let outcome = self.assess(message, Via::Server, judge).await;
            return outcome.map_err(|(Bad::Retry(error) | Bad::Final(error))| self.failure(error));
        }
        self.refusal = Some(message.status);
        let explanation = message.body.head(u64::MAX).unwrap_or_default();
        Err(self.failure(self.refused(message.status, &explanation)))
    }

    fn refused(&self, status: u16, explanation: &[u8]) -> SourceError {
        let secrets = &self.client.0.secrets;
        match self.fetch.dialect.as_ref().and_then(|it| (it.explain)(status, explanation)) {
            Some(error) => secrets.hide_in(error),
            None => failure::of_status(status, explanation, secrets),
        }
    }

    async fn fetch<T: Send + 'static>(
        &mut self,
        place: &Place<'_>,
        judge: &Judge<T>,
    ) -> Result<Outcome<T>, Failure> {
        let mut stored = None;
        match self.load().await? {
            Some((message, true)) if !self.client.0.context.refreshes => {
                if let Ok(outcome) = self.assess(message, Via::Cache, judge).await {
                    return Ok(outcome);
                }
            }
            Some((message, _)) if self.fetch.method == Method::GET => stored = Some(message),
            _ => {}
        }
        loop {
            let outcome = match self.ask(&place.at_host.host, &mut stored).await {
                Ok((message, via)) => match self.assess(message, via, judge).await {
                    // What was good enough for other settings need not be what the server has now.
                    Err(_) if via == Via::Confirmation => continue,
                    outcome => outcome,
                },
                Err(bad) => Err(bad),
            };
            match outcome {
                Ok(outcome) => return Ok(outcome),
                Err(Bad::Retry(_)) if self.tries <= self.client.0.options.retries => {
                    tokio::time::sleep(backoff(self.tries)).await;
                }
                Err(Bad::Retry(error) | Bad::Final(error)) => return Err(self.failure(error)),
            }
        }
    }

    async fn load(&self) -> Result<Option<(Message, bool)>, SourceError> {
        let entry = self.entry.clone().filter(|_| self.fetch.caching == Caching::Usual);
        let Some(entry) = entry else { return Ok(None) };
        let spool = self.client.0.spool.clone();
        let loaded = aside(move || Ok(entry.load(spool))).await?;
        Ok(loaded.filter(|(message, _)| {
            self.is_reply(message.status)
                && message.body.len() <= self.client.0.options.max_size.value
        }))
    }

    fn is_reply(&self, status: u16) -> bool {
        is_data(status)
            || is_redirect(status)
            || self.fetch.may_be_missing && matches!(status, 404 | 410)
    }

    /// One try. It uses up the `stored` reply if the server confirms it.
    async fn ask(
        &mut self,
        host: &Host,
        stored: &mut Option<Message>,
    ) -> Result<(Message, Via), Bad> {
        let client = &*self.client.0;
        let exchange =
            Exchange { options: &client.options, secrets: &client.secrets, spool: &client.spool };
        let pool = client.context.hosts.pools.get(self.route).await?;
        let mut request = pool
            .request(self.fetch.method.clone(), self.url.clone())
            .headers(self.headers.clone())
            .headers(stored.as_ref().map(Message::conditions).unwrap_or_default());
        if let Some((_, body)) = &self.fetch.body {
            request = request.body(body.clone());
        }

        (self.refusal, self.heard) = (None, None);
        host.take_turn().await?;
        self.tries += 1;
        let response = exchange.send(request, self.route.has_proxy()).await?;
        let (status, headers) = (response.status().as_u16(), response.headers().clone());
        if let Some(mut message) = stored.take_if(|_| status == 304) {
            message.refresh(headers);
            return Ok((message, Via::Confirmation));
        }
        if is_data(status) {
            let body = exchange.body(response).await?;
            return Ok((self.heard.insert(Message { status, headers, body }).clone(), Via::Server));
        }
        let is_final = self.fetch.dialect.iter().any(|it| it.final_statuses.contains(&status));
        let may_pass = matches!(status, 408 | 429 | 500..) && !is_final
            || client.options.retry_on.contains(&status);
        // Some services answer 403 to too many requests, and say when to come back.
        let pause = retry_after(&headers).filter(|_| may_pass || status == 403);
        if let Some(pause) = pause {
            host.pause(pause).await?;
        }
        let explanation = exchange.explanation(response).await.unwrap_or_default();
        let message = Message { status, headers, body: explanation.clone().into() };
        self.heard = Some(message.clone());
        if self.is_reply(status) && !may_pass {
            return Ok((message, Via::Server));
        }
        self.refusal = Some(status);
        let mut error = self.refused(status, &explanation);
        if let (400 | 401 | 403, Some(name)) = (status, client.options.variable_without_braces()) {
            error = error.hint(format!(
                "a header has ${name}, which is sent as it is; for the variable, write ${{{name}}}"
            ));
        }
        Err(match pause {
            Some(pause) if pause > Pace::MAX_PAUSE => {
                let closed = failure::closed(pause);
                let message = format!("{}; {}", error.message, closed.message);
                Bad::Final(SourceError { message, ..closed })
            }
            _ if may_pass || pause.is_some() => Bad::Retry(error),
            _ => Bad::Final(error),
        })
    }

    async fn assess<T: Send + 'static>(
        &self,
        message: Message,
        via: Via,
        judge: &Judge<T>,
    ) -> Result<Outcome<T>, Bad> {
        let Message { status, headers, body } = message.clone();
        let (url, name) = (origin::bare(&self.url), self.name.clone());
        let reply = Reply { status, headers, url, name, body, requests: 0, warning: None };
        let entry = self.entry.clone().filter(|_| !self.client.0.context.is_read_only);
        let update = entry.map(|entry| Update { entry, message, via });
        if is_redirect(status) {
            return Ok(Outcome { reply, made: None, update });
        }
        let judge = judge.clone();
        let (verdict, reply) = aside(move || Ok((judge(&reply), reply))).await?;
        let made = verdict.map_err(|bad| bad.map(|error| self.client.0.secrets.hide_in(error)))?;
        Ok(Outcome { reply, made: Some(made), update })
    }

    fn failure(&self, mut error: SourceError) -> Failure {
        if error.at.is_empty() {
            error.at.clone_from(&self.name);
        }
        if self.tries > 1 {
            error.message += &format!(" (tried {} times)", self.tries);
        }
        Failure { cause: self.refusal.map_or(Cause::Other, Cause::Status), error }
    }
}

/// 206 is only a part of the data.
fn is_data(status: u16) -> bool {
    (200..300).contains(&status) && status != 206
}

fn is_redirect(status: u16) -> bool {
    matches!(status, 301 | 302 | 303 | 307 | 308)
}

/// Doubles with each try, and varies so that requests that failed together do not return together.
fn backoff(tries: u32) -> Duration {
    let jitter = (RandomState::new().hash_one(tries) % 256) as f64 / 1024.0;
    let doubled = FIRST_BACKOFF.saturating_mul(2u32.saturating_pow(tries.saturating_sub(1)));
    doubled.min(MAX_BACKOFF).mul_f64(1.0 + jitter)
}
