//! Web services and web pages as live sources.
//!
//! A source has an [`Endpoint`] for each of its requests. An [`Inquiry`] cuts a question into
//! lookups, fetches the pages of each as a listing, and gives them out as records.

mod body;
mod doubts;
mod endpoint;
mod envelope;
mod first_page;
mod follow;
mod format;
mod inquiry;
mod judge;
mod keep;
mod link_header;
mod listing;
mod lookup;
mod message;
mod oai;
mod outline;
mod page;
mod pager;
mod progress;
mod query;
mod records;
mod reported;
pub(crate) mod settings;
mod shortfall;
mod template;
mod total;

#[cfg(test)]
mod tests;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use oem::SourceError;
use oem::live::{Capability, Kept, Live, Pending, Question};

use self::endpoint::Endpoint;
pub(crate) use self::first_page::first_page;
use self::follow::Follow;
pub(super) use self::format::MediaType;
use self::inquiry::Inquiry;
pub(super) use self::message::fixed_address;
use self::settings::RequestSettings;
use super::kept::Shelf;
use super::secrets::{Environment, Secrets};
use super::{Context, runtime};
use crate::Settings;
use crate::file_source::check_reading;
use crate::transports::http::{self, Client};

struct WebSource(Arc<Site>);

/// What all questions to one source share.
struct Site {
    settings: Arc<Settings>,
    endpoints: Vec<Arc<Endpoint>>,
    capabilities: Vec<Capability>,
    follow: Option<Arc<Follow>>,
    secrets: Secrets,
    client: Client,
    shelf: Shelf,
    /// The questions that stopped at enough records, and may be asked again for more.
    paused: Mutex<Vec<(Question, Inquiry)>>,
}

/// The source that `url` or `requests` describe.
pub(super) fn open(
    name: &str,
    settings: &Settings,
    context: &Context,
) -> Result<Arc<dyn Live>, SourceError> {
    if !settings.path.is_empty() {
        let error = SourceError::setting("the source has both a `path` and an address");
        return Err(error.hint("keep one, or make two sources"));
    }
    if settings.url.is_some() && !settings.requests.is_empty() {
        let error = SourceError::setting("the source has both a `url` and `requests`");
        return Err(error.hint("make the `url` one more of the requests"));
    }
    check_reading(settings)?;
    let requests = RequestSettings::all(settings);
    let secrets = secrets(settings, &context.environment)?;
    let endpoint = |(place, request)| {
        Endpoint::new(request, settings).map(Arc::new).map_err(|error| match requests.len() {
            1 => error,
            _ => SourceError {
                message: format!("request {}: {}", place + 1, error.message),
                ..error
            },
        })
    };
    let endpoints = requests.iter().enumerate().map(endpoint).collect::<Result<Vec<_>, _>>()?;
    let client = Client::new(settings, &secrets, context)?;
    for endpoint in &endpoints {
        // A secret that is missing is an error only once the source is asked.
        if let Ok(message) = endpoint.message(&[], None, Some(&secrets)) {
            client.announce(&message.into_fetch(&secrets)?.url);
        }
    }
    let follow =
        settings.follow.as_ref().map(|follow| Follow::new(follow, settings)).transpose()?;
    Ok(Arc::new(WebSource(Arc::new(Site {
        settings: Arc::new(settings.clone()),
        capabilities: endpoints.iter().map(|endpoint| endpoint.capability()).collect(),
        endpoints,
        follow: follow.map(Arc::new),
        shelf: Shelf::new(context, name, &keep::fingerprint(settings), &secrets),
        secrets,
        client,
        paused: Mutex::default(),
    }))))
}

pub(super) fn urls(settings: &Settings) -> Vec<String> {
    RequestSettings::all(settings).into_iter().map(|request| request.url).collect()
}

pub(super) fn secrets(
    settings: &Settings,
    environment: &Environment,
) -> Result<Secrets, SourceError> {
    let requests = RequestSettings::all(settings);
    let texts = requests.iter().flat_map(RequestSettings::texts);
    Secrets::find(texts.chain(http::secret_texts(settings)), environment)
}

impl Site {
    fn paused(&self) -> MutexGuard<'_, Vec<(Question, Inquiry)>> {
        self.paused.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn resume(&self, question: &Question) -> Option<Inquiry> {
        let mut paused = self.paused();
        let is_same = |other: &Question| {
            other.capability == question.capability && other.choices == question.choices
        };
        let place = paused.iter().position(|(other, _)| is_same(other))?;
        Some(paused.swap_remove(place).1)
    }
}

impl Live for WebSource {
    fn capabilities(&self) -> &[Capability] {
        &self.0.capabilities
    }

    fn ask(&self, question: &Question) -> Pending {
        let (site, question) = (self.0.clone(), question.clone());
        runtime::start(async move {
            let mut inquiry =
                site.resume(&question).map_or_else(|| Inquiry::new(&site, &question), Ok)?;
            let answer = inquiry.answer(&site, &question).await?;
            if !answer.is_complete {
                site.paused().push((question, inquiry));
            }
            Ok(answer)
        })
    }

    fn describe(&self, question: &Question) -> String {
        let Some(endpoint) = self.0.endpoints.get(question.capability) else {
            return String::new();
        };
        let choices = question.choices.iter().take(endpoint.needs.len());
        let keys: Vec<_> = choices.map(|choice| choice.values.clone()).collect();
        let follow = self.0.follow.as_ref().filter(|follow| follow.is_wanted(&question.request));
        endpoint.describe(&keys) + &follow.map(|follow| follow.describe()).unwrap_or_default()
    }

    fn kept(&self) -> Result<Vec<Kept>, SourceError> {
        let Site { shelf, settings, follow, .. } = &*self.0;
        let rebuild = |(entry, taken)| {
            let records = Arc::new(keep::records(&entry, settings, follow.as_ref())?);
            Some(Kept { question: entry.question, records, taken })
        };
        Ok(shelf.list()?.into_iter().filter_map(rebuild).collect())
    }
}
