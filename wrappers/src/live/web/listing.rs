//! The pages of one lookup, fetched one after another.

use std::collections::HashSet;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oem::live::Key;
use oem::{SUCH_AS, SourceError};

use super::judge::{Taken, Verdict};
use super::lookup::Lookup;
use super::page::{Page, Reading};
use super::pager::Pager;
use super::progress::Progress;
use super::total::Total;
use crate::live::secrets::Secrets;
use crate::transports::http::{Caching, Cause, Client, Fetch, Url};

/// A list, as far as it has been fetched.
pub struct Listing {
    pub lookup: Lookup,
    pub secrets: Secrets,
    pub first: Fetch,
    pub next: Option<Fetch>,
    /// The address and body of each request so far, and the addresses that they led to.
    visited: HashSet<(Url, Option<bytes::Bytes>)>,
    pub progress: Progress,
    pub total: Option<Total>,
    /// What the first page settled.
    pub reading: Option<Reading>,
    pub pages: Vec<Page>,
    pub warnings: Vec<String>,
    /// Whether every page was read to its end.
    pub is_proven: bool,
    pub has_restarted: bool,
    has_cached_pages: bool,
}

/// A listing that the thread which judges replies can see too.
#[derive(Clone)]
pub struct Shared(Arc<Mutex<Listing>>);

/// What became of a request for a page.
pub struct Step {
    pub requests: usize,
    /// What must be asked in the listing's place.
    pub instead: Option<[Lookup; 2]>,
}

impl Listing {
    pub fn new(lookup: Lookup, secrets: &Secrets) -> Result<Listing, SourceError> {
        let start = lookup.endpoint.pager.position(0, 0);
        let message = lookup.endpoint.message(&lookup.keys, start.as_ref(), Some(secrets))?;
        let first = Fetch { may_be_missing: lookup.is_keyed(), ..message.into_fetch(secrets)? };
        Ok(Listing {
            lookup,
            secrets: secrets.clone(),
            next: Some(first.clone()),
            first,
            visited: HashSet::new(),
            progress: Progress::default(),
            total: None,
            reading: None,
            pages: Vec::new(),
            warnings: Vec::new(),
            is_proven: true,
            has_restarted: false,
            has_cached_pages: false,
        })
    }

    /// The request with the pager at `position`.
    pub fn request_at(&self, position: &Key) -> Result<Fetch, SourceError> {
        let Lookup { endpoint, keys } = &self.lookup;
        endpoint.message(keys, Some(position), Some(&self.secrets))?.into_fetch(&self.secrets)
    }

    pub fn has_visited(&self, fetch: &Fetch) -> bool {
        self.visited.contains(&place(fetch))
    }

    /// The next request, which from now on counts as made.
    fn depart(&mut self) -> Option<Fetch> {
        let (mut fetch, endpoint) = (self.next.clone()?, &self.lookup.endpoint);
        fetch.is_crawl = endpoint.is_crawl.load(Relaxed);
        fetch.caching = match self.visited.insert(place(&fetch)) {
            // A cursor that stays the same stands for another page each time.
            false => Caching::Off,
            true if self.has_restarted => Caching::Refresh,
            true => Caching::Usual,
        };
        Some(fetch)
    }

    fn restart(&mut self) -> Result<(), SourceError> {
        *self =
            Listing { has_restarted: true, ..Listing::new(self.lookup.clone(), &self.secrets)? };
        Ok(())
    }

    /// Whether what the cache gave names a place that the server may have forgotten.
    fn has_old_cursor(&self) -> bool {
        self.has_cached_pages
            && matches!(self.lookup.endpoint.pager, Pager::Cursor { .. } | Pager::Oai(_))
    }

    fn take(&mut self, taken: Taken) {
        let Taken { page, later_reading, hashes, is_proven, total, next, warnings } = taken;
        self.progress.add(hashes, page.as_ref().map_or(0, |page| page.reading.overlap));
        self.reading = self.reading.take().or(later_reading);
        self.pages.extend(page);
        self.warnings.extend(warnings);
        self.is_proven &= is_proven;
        (self.total, self.next) = (total, next);
    }

    pub fn warn_of_doubtful_key(&self) -> Option<String> {
        let key = &self.lookup.doubtful_key()?.text;
        Some(format!(
            "a key that holds a separator found nothing, and may need a request without \
             `batch`{SUCH_AS}`{key}`"
        ))
    }
}

fn place(fetch: &Fetch) -> (Url, Option<bytes::Bytes>) {
    let mut url = fetch.url.clone();
    url.set_fragment(None);
    (url, fetch.body.as_ref().map(|(_, bytes)| bytes.clone()))
}

impl Shared {
    pub fn new(listing: Listing) -> Shared {
        Shared(Arc::new(Mutex::new(listing)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Listing> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Fetches one more page.
    pub async fn advance(&self, client: &Client) -> Result<Step, SourceError> {
        let mut step = Step { requests: 0, instead: None };
        let Some(fetch) = self.lock().depart() else { return Ok(step) };
        let shared = self.clone();
        let outcome = client.fetch_judged(&fetch, move |reply| shared.lock().judge(reply)).await;
        if let Ok((reply, Verdict::Taken(taken))) = &outcome
            && taken.page.as_ref().is_some_and(|page| page.reading.format == "html")
            && !fetch.is_crawl
        {
            // Only now is it known that this is a web site, whose rules bind this page too.
            self.lock().lookup.endpoint.is_crawl.store(true, Relaxed);
            client
                .obey_robots(&Fetch { is_crawl: true, ..fetch.follow(reply.url.clone()) })
                .await?;
        }

        let mut listing = self.lock();
        step.requests = outcome.as_ref().map_or(1, |(reply, _)| reply.requests);
        if step.requests > 0 && listing.has_old_cursor() {
            return listing.restart().map(|()| step);
        }
        let (reply, verdict) = match outcome {
            Err(failure)
                if matches!(failure.cause, Cause::Status(400 | 422))
                    && listing.progress.pages == 0
                    && let Some(warning) = listing.warn_of_doubtful_key() =>
            {
                listing.warnings.push(warning);
                listing.next = None;
                return Ok(step);
            }
            outcome => outcome?,
        };
        listing.has_cached_pages |= reply.requests == 0;
        listing.visited.insert(place(&Fetch { url: reply.url, ..fetch }));
        listing.warnings.extend(reply.warning);
        match verdict {
            Verdict::Taken(mut taken) => {
                // This is the same body, with a note of where the cache has it.
                taken.page.iter_mut().for_each(|page| page.body = reply.body.clone());
                listing.take(*taken);
            }
            Verdict::Restart => listing.restart()?,
            Verdict::Split(halves) => (listing.next, step.instead) = (None, Some(halves)),
        }
        Ok(step)
    }
}
