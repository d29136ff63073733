//! One question, from its lookups to its answer.

use std::sync::{Arc, LazyLock};

use futures_util::future::try_join_all;
use oem::live::{Answer, Question};
use oem::{Request, Source, SourceError};

use super::listing::{Listing, Shared};
use super::lookup::Lookup;
use super::records::{Records, Unproven};
use super::{Site, keep};
use crate::live::runtime::aside;

/// The work on a question so far. It can stop when it has enough, and go on later.
pub struct Inquiry {
    listings: Vec<Shared>,
    warnings: Vec<String>,
}

impl Inquiry {
    pub fn new(site: &Site, question: &Question) -> Result<Inquiry, SourceError> {
        let mut warnings = Vec::new();
        let lookups = Lookup::all(&site.endpoints, question, &mut warnings)?;
        Ok(Inquiry { listings: start(site, lookups)?, warnings })
    }

    pub async fn answer(
        &mut self,
        site: &Arc<Site>,
        question: &Question,
    ) -> Result<Answer, SourceError> {
        let mut requests = self.fetch(site, question.enough).await?;
        let is_complete = self.unfinished().is_empty();
        let mut records = self.records(site, question);
        records.is_partial |= !is_complete;
        let mut kept = Question { enough: None, filters: Vec::new(), ..question.clone() };
        kept.choices.truncate(site.endpoints[question.capability].needs.len());
        match (&site.follow, self.listings.first()) {
            (Some(follow), Some(listing)) if follow.is_wanted(&question.request) => {
                let home = listing.lock().first.home.clone();
                requests += follow.fetch_all(&mut records, &home, &site.client).await?;
                kept.request = Request::default();
            }
            // The copy holds no details, and so serves only those who ask for the same labels.
            (Some(_), Some(_)) => {}
            _ => kept.request = Request::default(),
        }
        let records = match is_complete && site.shelf.is_writable() {
            true => self.keep(site, kept, records).await?,
            false => Arc::new(records),
        };
        Ok(Answer { records, is_complete, requests })
    }

    fn unfinished(&self) -> Vec<Shared> {
        self.listings.iter().filter(|listing| listing.lock().next.is_some()).cloned().collect()
    }

    /// Fetches pages until there are `enough` records. Gives the number of requests.
    async fn fetch(&mut self, site: &Site, enough: Option<usize>) -> Result<usize, SourceError> {
        let mut requests = 0;
        loop {
            let taken: usize = self.listings.iter().map(|it| it.lock().progress.taken()).sum();
            let unfinished = self.unfinished();
            if unfinished.is_empty() || enough.is_some_and(|enough| taken >= enough) {
                return Ok(requests);
            }
            for step in try_join_all(unfinished.iter().map(|it| it.advance(&site.client))).await? {
                requests += step.requests;
                self.listings.extend(start(site, step.instead.into_iter().flatten())?);
            }
        }
    }

    fn records(&self, site: &Site, question: &Question) -> Records {
        let name = super::query::split(&site.endpoints[question.capability].written_url).0;
        let mut records = Records {
            settings: site.settings.clone(),
            pages: Vec::new(),
            details: None,
            warnings: self.warnings.iter().map(|it| (name.to_owned(), it.clone())).collect(),
            is_partial: !question.choices.is_empty(),
        };
        for listing in self.listings.iter().map(Shared::lock) {
            let name = site.client.name(&listing.first.url);
            let warnings = listing.warnings.iter().map(|it| (name.clone(), site.secrets.hide(it)));
            records.warnings.extend(warnings);
            records.pages.extend_from_slice(&listing.pages);
        }
        records.warnings.dedup();
        records
    }

    /// A download that may yet turn out broken replaces the last good copy only once it is read.
    async fn keep(
        &self,
        site: &Arc<Site>,
        question: Question,
        mut records: Records,
    ) -> Result<Arc<dyn Source>, SourceError> {
        let (shelf, copy) = (site.shelf.clone(), records.clone());
        let keep = move || shelf.keep(&keep::entry(question, &copy)).err();
        if !self.listings.iter().all(|listing| listing.lock().is_proven) {
            return Ok(Arc::new(Unproven { records, on_proof: LazyLock::new(keep) }));
        }
        let warning = aside(move || Ok(keep())).await?;
        let name = records.pages.first().map(|page| page.name.clone()).unwrap_or_default();
        records.warnings.extend(warning.map(|warning| (name, warning)));
        Ok(Arc::new(records))
    }
}

fn start(
    site: &Site,
    lookups: impl IntoIterator<Item = Lookup>,
) -> Result<Vec<Shared>, SourceError> {
    lookups.into_iter().map(|lookup| Listing::new(lookup, &site.secrets).map(Shared::new)).collect()
}
