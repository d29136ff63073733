//! An address that is told of events.

use std::collections::BTreeMap;
use std::time::Duration;

use oem::SourceError;
use url::Url;

use super::{Client, Fetch, origin};
use crate::Settings;
use crate::live::secrets::Secrets;
use crate::live::{Context, runtime};

const RETRIES: u32 = 2;

/// No error names the address, since that alone often gives the right to post.
#[derive(Clone)]
pub struct Webhook {
    client: Client,
    secrets: Secrets,
    /// Its secrets are not yet filled in.
    url: String,
}

impl Webhook {
    /// Checks what can be checked without the secrets, and contacts nothing.
    pub fn new(url: &str, headers: &BTreeMap<String, String>) -> Result<Webhook, SourceError> {
        let context = Context::default();
        let texts = headers.values().map(String::as_str).chain([url]);
        let secrets = Secrets::find(texts, &context.environment)?;
        let settings =
            Settings { headers: headers.clone(), retries: Some(RETRIES), ..Settings::default() };
        let client = Client::new(&settings, &secrets, &context)?;
        let webhook = Webhook { client, secrets, url: url.to_owned() };
        if !url.contains("${") {
            webhook.address()?;
        }
        Ok(webhook)
    }

    /// Fails if a variable that it names is not set, or does not fit its place.
    pub fn check_secrets(&self) -> Result<(), SourceError> {
        self.client.0.filled.as_ref().map_err(Clone::clone)?;
        self.address().map(drop)
    }

    /// Posts `json`, and gives up when all its tries together have taken `patience`.
    pub fn post(&self, json: String, patience: Duration) -> Result<(), SourceError> {
        let fetch = Fetch::post(self.address()?, "application/json", json);
        let client = self.client.clone();
        runtime::wait_for(async move {
            let fetched = tokio::time::timeout(patience, client.fetch_judged(&fetch, |_| Ok(())));
            let fault = match fetched.await {
                Ok(Ok((reply, ()))) if reply.url == origin::bare(&fetch.url) => return Ok(()),
                Ok(Ok(_)) => "the `url` redirects, which can lose what was posted".to_owned(),
                Ok(Err(failure)) => failure.error.message,
                Err(_) => format!("no reply came within {patience:?}"),
            };
            Err(SourceError::new("", fault))
        })
    }

    fn address(&self) -> Result<Url, SourceError> {
        let url = Url::parse(&self.secrets.expand(&self.url)?).ok().filter(origin::is_web);
        url.ok_or_else(|| {
            SourceError::setting("the webhook's `url` is not a web address")
                .hint("it must start with https:// or http://")
        })
    }
}
