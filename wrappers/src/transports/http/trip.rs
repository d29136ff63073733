//! A request on its way through redirects.

use oem::SourceError;

use super::cache::Via;
use super::hop::{Hop, Judge, Outcome, Place, Update};
use super::{Client, Failure, Fetch, Method, Reply};
use crate::live::runtime::aside;

const MAX_REDIRECTS: usize = 10;

pub(super) struct Trip<'a> {
    client: &'a Client,
    /// What is to be asked next.
    pub fetch: Fetch,
    /// Kept from one step to the next within an origin.
    place: Option<Place<'a>>,
    /// They wait for the end, so that a redirect to an error page is not cached.
    updates: Vec<Update>,
    redirects: usize,
    requests: usize,
}

impl<'a> Trip<'a> {
    pub fn new(client: &'a Client, fetch: Fetch) -> Trip<'a> {
        Trip { client, fetch, place: None, updates: Vec::new(), redirects: 0, requests: 0 }
    }

    /// Asks the present address. Gives nothing if that redirects.
    pub async fn step<T: Send + 'static>(
        &mut self,
        judge: &Judge<T>,
    ) -> Result<Option<(Reply, T)>, Failure> {
        let mut hop = Hop::new(self.client, &self.fetch)?;
        let place = match self.place.take() {
            Some(place) => place,
            None => Place::take(self.client, &self.fetch.url).await?,
        };
        let Outcome { reply, made, update } = match hop.run(&place, judge).await {
            Ok(outcome) => outcome,
            Err(failure) => {
                self.forget_redirects().await?;
                return Err(failure);
            }
        };
        self.requests += hop.tries as usize;
        self.updates.extend(update);
        if let Some(made) = made {
            drop(place);
            return Ok(Some((self.finish(reply).await?, made)));
        }
        let next = self.redirected(&reply)?;
        // To wait for one host while holding on to another could block both for ever.
        self.place = (next.url.origin() == self.fetch.url.origin()).then_some(place);
        self.fetch = next;
        self.redirects += 1;
        Ok(None)
    }

    async fn finish(&mut self, mut reply: Reply) -> Result<Reply, SourceError> {
        reply.requests = self.requests;
        let updates = std::mem::take(&mut self.updates);
        if updates.iter().all(|update| update.via == Via::Cache) {
            return Ok(reply);
        }
        aside(move || {
            let last = updates.iter().try_fold(reply.body.clone(), |_, update| {
                update.entry.update(&update.message, update.via)
            });
            match last {
                Ok(body) => reply.body = body,
                Err(warning) => reply.warning = Some(warning),
            }
            Ok(reply)
        })
        .await
    }

    /// A cached redirect that leads to a failure may be out of date, like a signed link that has expired.
    async fn forget_redirects(&mut self) -> Result<(), SourceError> {
        let updates = std::mem::take(&mut self.updates);
        aside(move || {
            updates.iter().for_each(|update| update.entry.remove());
            Ok(())
        })
        .await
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
