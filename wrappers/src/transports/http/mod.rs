//! The one way to the web: limits, retries, redirects, robots.txt and the cache.

mod cache;
mod client;
mod connect;
mod encoding;
mod exchange;
mod failure;
mod hop;
mod host;
mod options;
mod origin;
mod pace;
mod robots;
mod taped;
mod trip;
mod units;
mod webhook;

#[cfg(test)]
pub(crate) mod mock;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use bytes::Bytes;
use oem::SourceError;
pub use reqwest::Method;
use reqwest::header::HeaderMap;
pub use url::Url;

pub use crate::live::store::Blob;
pub use client::Client;
pub(crate) use failure::root_cause;
pub use failure::{Bad, Cause, Failure};
pub use host::Hosts;
pub(crate) use options::read_timeout;
pub use options::{keys_set, secret_texts};
pub use units::{duration, size};
pub use webhook::Webhook;

/// A request. Its URL and body hold the values of their secrets.
#[derive(Clone)]
pub struct Fetch {
    pub method: Method,
    pub url: Url,
    /// A media type, which a `Content-Type` among the `headers` overrides, and the bytes.
    pub body: Option<(&'static str, Bytes)>,
    /// The address that the project gave. Its origin alone gets the credentials.
    pub home: Url,
    /// Whether a 404 or a 410 is a reply, and not a failure.
    pub may_be_missing: bool,
    /// Whether robots.txt applies, unless the `robots` setting says otherwise.
    pub is_crawl: bool,
    pub caching: Caching,
    pub dialect: Option<Arc<Dialect>>,
}

/// What is known of a kind of server, beyond HTTP.
pub struct Dialect {
    /// Headers that cannot change a reply's data, and so tell no request from another in the cache.
    pub headers: HeaderMap,
    /// Statuses of 500 and above that another try would only repeat.
    pub final_statuses: &'static [u16],
    /// The error that a status and its body stand for, if the body is such a server's.
    pub explain: fn(u16, &[u8]) -> Option<SourceError>,
}

/// What a request has to do with the cache.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caching {
    Usual,
    /// The server is asked, and its reply replaces the stored one.
    Refresh,
    Off,
}

impl Fetch {
    pub fn get(url: Url) -> Fetch {
        let (method, home, caching) = (Method::GET, url.clone(), Caching::Usual);
        Fetch {
            method,
            url,
            body: None,
            home,
            may_be_missing: false,
            is_crawl: false,
            caching,
            dialect: None,
        }
    }

    pub fn post(url: Url, media_type: &'static str, body: impl Into<Bytes>) -> Fetch {
        Fetch { method: Method::POST, body: Some((media_type, body.into())), ..Fetch::get(url) }
    }

    /// A GET of a `link` that this request led to. It is refused if the source may not go there.
    pub fn follow(&self, link: Url) -> Fetch {
        Fetch { method: Method::GET, url: link, body: None, may_be_missing: false, ..self.clone() }
    }
}

/// A whole reply, decompressed.
#[derive(Clone)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    /// Where it came from in the end, without a user or a password. It may hold secrets.
    pub url: Url,
    /// The same with its secrets hidden, to name a document by.
    pub name: String,
    pub body: Blob,
    /// How many requests were sent for it: none if the cache had it fresh.
    pub requests: usize,
    /// Something for the user that did not harm the reply.
    pub warning: Option<String>,
}

impl Reply {
    /// The first header of this name.
    pub fn header(&self, name: &str) -> Option<&str> {
        str::from_utf8(self.headers.get(name)?.as_bytes()).ok()
    }

    pub fn is_missing(&self) -> bool {
        matches!(self.status, 404 | 410)
    }
}
