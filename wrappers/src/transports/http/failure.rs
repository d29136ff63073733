//! What can go wrong with a request, and how the user is told.

use std::error::Error;
use std::sync::LazyLock;
use std::time::Duration;

use oem::SourceError;
use regex::Regex;
use reqwest::StatusCode;

use super::units;
use crate::live::secrets::Secrets;

const EXCERPT_CHARACTERS: usize = 200;

/// Why there is no reply. The error holds no secret.
#[derive(Clone, Debug)]
pub struct Failure {
    pub cause: Cause,
    pub error: SourceError,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// A link or a redirect leads where the source may not go.
    NotAllowed,
    /// The rules of robots.txt forbid the address.
    Robots,
    Status(u16),
    Other,
}

impl From<SourceError> for Failure {
    fn from(error: SourceError) -> Failure {
        Failure { cause: Cause::Other, error }
    }
}

impl From<Failure> for SourceError {
    fn from(failure: Failure) -> SourceError {
        failure.error
    }
}

/// Why one try gave nothing of use. What it gave is never cached.
#[derive(Clone, Debug)]
pub enum Bad {
    /// Another try may do better.
    Retry(SourceError),
    Final(SourceError),
}

impl From<SourceError> for Bad {
    fn from(error: SourceError) -> Bad {
        Bad::Final(error)
    }
}

impl Bad {
    pub(super) fn map(self, change: impl FnOnce(SourceError) -> SourceError) -> Bad {
        match self {
            Bad::Retry(error) => Bad::Retry(change(error)),
            Bad::Final(error) => Bad::Final(change(error)),
        }
    }
}

/// A status that is no success, with the start of what came with it.
pub(super) fn of_status(status: u16, body: &[u8], secrets: &Secrets) -> SourceError {
    let reason = StatusCode::from_u16(status).ok().and_then(|status| status.canonical_reason());
    let mut message = format!("the server answered {status}");
    message.extend(reason.map(|reason| format!(" {reason}")));
    message.extend(excerpt(body, secrets).map(|excerpt| format!(": \"{excerpt}\"")));
    let hint = match status {
        401 => "give valid credentials, as in headers = { Authorization = \"Bearer ${TOKEN}\" }",
        403 => {
            "check the credentials in `headers`; if the service means that requests come too \
             fast, set a `rate` and retry_on = [403]"
        }
        404 | 410 => "check the `url`",
        407 => "put the proxy's user and password in its address: http://USER:PASSWORD@HOST:PORT",
        413 | 414 | 431 => "the request is too long: lower the size of its `batch`",
        429 => "ask more slowly, as with rate = \"1/s\"",
        408 | 500.. => OUTAGE_HINT,
        _ => "check the request against the service's documentation",
    };
    SourceError::new("", message).hint(hint)
}

const OUTAGE_HINT: &str =
    "try again later, raise `retries`, or use the last good copy with on_error = \"stale\"";

/// Secrets are hidden before the text is cut, so that no half of one is left.
fn excerpt(body: &[u8], secrets: &Secrets) -> Option<String> {
    static MARKUP: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"(?s)<script.*?</script>|<style.*?</style>|<[^>]*>").expect("it is valid")
    });
    let mut text = secrets.hide(&String::from_utf8_lossy(body));
    // A page starts with much that says nothing.
    if text.trim_start().starts_with('<') && text.to_lowercase().contains("<html") {
        text = MARKUP.replace_all(&text, " ").into_owned();
    }
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    let mut line = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
    if let Some((end, _)) = line.char_indices().nth(EXCERPT_CHARACTERS) {
        line.replace_range(end.., "…");
    }
    Some(line).filter(|line| !line.is_empty())
}

pub(super) fn closed(wait: Duration) -> SourceError {
    let wait = units::spoken(wait);
    SourceError::new("", format!("the server takes no more requests for {wait} (Retry-After)"))
        .hint("a quota may be spent: try again then, or use the last good copy with --offline")
}

/// An error of the connection, before any reply.
pub(super) fn of_connection(error: reqwest::Error, has_proxy: bool, secrets: &Secrets) -> Bad {
    let what = if error.is_connect() { "cannot connect" } else { "no reply came" };
    let error = error.without_url();
    let failure = SourceError::new("", format!("{what}: {}", secrets.hide(&root_cause(&error))));
    let tls = causes(&error).find_map(|cause| cause.downcast_ref::<rustls::Error>());
    match tls {
        Some(rustls::Error::InvalidCertificate(_)) => Bad::Final(failure.hint(
            "if the server has a certificate authority of its own, name its file in SSL_CERT_FILE",
        )),
        Some(_) if error.is_connect() => {
            Bad::Final(failure.hint("check that the server speaks https on this port"))
        }
        _ if error.is_builder() => Bad::Final(failure.hint("check the `url`")),
        _ if has_proxy => {
            Bad::Retry(failure.hint(
                "check the `url`, and the proxy that `proxy`, HTTP_PROXY or HTTPS_PROXY names",
            ))
        }
        _ if error.is_connect() => Bad::Retry(failure.hint("check the `url` and the network")),
        _ => Bad::Retry(failure.hint(OUTAGE_HINT)),
    }
}

pub(super) fn of_body(error: reqwest::Error, secrets: &Secrets) -> Bad {
    damaged(secrets.hide(&root_cause(&error.without_url())))
}

/// An error in unpacking a body, or in finding room for it.
pub(super) fn of_storing(error: std::io::Error) -> Bad {
    error.downcast::<SourceError>().map_or_else(damaged, Bad::Final)
}

fn damaged(cause: impl std::fmt::Display) -> Bad {
    let message = format!("the reply is cut off or damaged: {cause}");
    Bad::Retry(SourceError::new("", message).hint(OUTAGE_HINT))
}

/// The outer errors say only that a request failed.
pub(crate) fn root_cause(error: &(dyn Error + 'static)) -> String {
    causes(error).last().map(ToString::to_string).unwrap_or_default()
}

fn causes<'e>(error: &'e (dyn Error + 'static)) -> impl Iterator<Item = &'e (dyn Error + 'static)> {
    std::iter::successors(Some(error), |&error| {
        // The source of an I/O error skips the error that it wraps.
        match error.downcast_ref::<std::io::Error>() {
            Some(error) => error.get_ref().map(|inner| inner as _),
            None => error.source(),
        }
    })
}
