//! The settings of the HTTP layer, checked.

use std::time::Duration;

use oem::SourceError;
use reqwest::header::{HeaderMap, HeaderName, HeaderValue};

use super::origin::Allowed;
use super::units;
use crate::Settings;
use crate::live::secrets::{self, Secrets};

const DEFAULT_TIMEOUT: &str = "30s";
const DEFAULT_RETRIES: u32 = 4;
const DEFAULT_MAX_SIZE: &str = "1GB";
const MAX_CONCURRENCY: usize = 1000;

/// Headers that frame a message. A wrong one would cut a request or a reply short.
const RESERVED_HEADERS: [&str; 3] = ["content-length", "transfer-encoding", "range"];

/// The keys that are set, of those that only a source on the web takes.
pub fn keys_set(settings: &Settings) -> impl Iterator<Item = &'static str> {
    let keys = [
        ("headers", !settings.headers.is_empty()),
        ("rate", settings.rate.is_some()),
        ("concurrency", settings.concurrency.is_some()),
        ("timeout", settings.timeout.is_some()),
        ("retries", settings.retries.is_some()),
        ("retry_on", !settings.retry_on.is_empty()),
        ("max_size", settings.max_size.is_some()),
        ("cache", settings.cache.is_some()),
        ("allow", !settings.allow.is_empty()),
        ("robots", settings.robots.is_some()),
        ("proxy", settings.proxy.is_some()),
    ];
    keys.into_iter().filter_map(|(key, is_set)| is_set.then_some(key))
}

/// The texts among this layer's settings that may name secrets.
pub fn secret_texts(settings: &Settings) -> impl Iterator<Item = &str> {
    settings.headers.values().chain(&settings.proxy).map(String::as_str)
}

/// A value along with the way the user wrote it.
pub(super) struct Written<T> {
    pub value: T,
    pub text: String,
}

pub(super) struct Options {
    /// Their secrets are not yet filled in.
    headers: Vec<(HeaderName, String)>,
    pub interval: Option<Duration>,
    pub concurrency: Option<usize>,
    pub timeout: Written<Duration>,
    pub retries: u32,
    pub retry_on: Vec<u16>,
    pub max_size: Written<u64>,
    pub lifetime: Option<Duration>,
    pub allowed: Allowed,
    pub robots: Option<bool>,
}

impl Options {
    pub fn new(settings: &Settings) -> Result<Options, SourceError> {
        if settings.concurrency.is_some_and(|count| !(1..=MAX_CONCURRENCY).contains(&count)) {
            let message = format!("`concurrency` must be from 1 to {MAX_CONCURRENCY}");
            return Err(SourceError::setting(message).hint("it counts the requests under way"));
        }
        if let Some(status) = settings.retry_on.iter().find(|status| !(400..600).contains(*status))
        {
            let message = format!("`retry_on` has {status}, which is not the status of an error");
            return Err(SourceError::setting(message).hint("write it as in retry_on = [403]"));
        }
        let rate = |text| read("rate", text, units::interval, r#""3/s", "20/m" or "1/3s""#);
        let cache = |text| read("cache", text, units::duration, r#""10m", "12h" or "1d""#);
        let timeout = settings.timeout.as_deref().unwrap_or(DEFAULT_TIMEOUT);
        let max_size = settings.max_size.as_deref().unwrap_or(DEFAULT_MAX_SIZE);
        Ok(Options {
            headers: settings.headers.iter().map(header).collect::<Result<_, _>>()?,
            interval: settings.rate.as_deref().map(rate).transpose()?.map(|rate| rate.value),
            concurrency: settings.concurrency,
            timeout: Written { value: read_timeout(timeout)?, text: timeout.to_owned() },
            retries: settings.retries.unwrap_or(DEFAULT_RETRIES),
            retry_on: settings.retry_on.clone(),
            max_size: read("max_size", max_size, units::size, r#""500kB", "20MB" or "4GB""#)?,
            lifetime: settings.cache.as_deref().map(cache).transpose()?.map(|cache| cache.value),
            allowed: Allowed::new(&settings.allow)?,
            robots: settings.robots,
        })
    }

    /// The `NAME` of a header that has `$NAME`, as a shell would write it.
    pub fn variable_without_braces(&self) -> Option<&str> {
        let words = self.headers.iter().flat_map(|(_, text)| text.split([' ', '=']));
        words.filter_map(|word| word.strip_prefix('$')).find(|name| {
            name.starts_with(|c: char| c.is_ascii_uppercase())
                && name.chars().all(|c| matches!(c, 'A'..='Z' | '0'..='9' | '_'))
        })
    }

    pub fn headers(&self, secrets: &Secrets) -> Result<HeaderMap, SourceError> {
        let fill = |(name, text): &(HeaderName, String)| {
            Ok((name.clone(), header_value(name, &secrets.expand(text)?)?))
        };
        self.headers.iter().map(fill).collect()
    }
}

fn read<T>(
    key: &str,
    text: &str,
    parse: fn(&str) -> Option<T>,
    examples: &str,
) -> Result<Written<T>, SourceError> {
    let value = parse(text).ok_or_else(|| {
        SourceError::setting(format!("`{key}` cannot be {text:?}"))
            .hint(format!("write it as in {examples}"))
    })?;
    Ok(Written { value, text: text.to_owned() })
}

pub(crate) fn read_timeout(text: &str) -> Result<Duration, SourceError> {
    Ok(read("timeout", text, units::duration, r#""500ms", "30s" or "2m""#)?.value)
}

fn header((name, text): (&String, &String)) -> Result<(HeaderName, String), SourceError> {
    let name = HeaderName::try_from(name).map_err(|_| {
        SourceError::setting(format!("{name:?} cannot be the name of a header"))
            .hint("write it as in headers = { X-Api-Key = \"${API_KEY}\" }")
    })?;
    if RESERVED_HEADERS.contains(&name.as_str()) {
        return Err(SourceError::setting(format!("the header `{name}` cannot be set"))
            .hint("remove it: requests and replies are always sent whole"));
    }
    secrets::parts(text)?;
    header_value(&name, text)?;
    Ok((name, text.clone()))
}

fn header_value(name: &HeaderName, text: &str) -> Result<HeaderValue, SourceError> {
    let mut value = HeaderValue::from_str(text.trim()).map_err(|_| {
        SourceError::setting(format!(
            "the header `{name}` holds a line break or a control character"
        ))
        .hint("remove it from the value, or from the variable that the value names")
    })?;
    value.set_sensitive(true);
    Ok(value)
}
