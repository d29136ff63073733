//! Requests and replies as a tape holds them.

use reqwest::header::{CONTENT_TYPE, HeaderName, HeaderValue, LINK, LOCATION};

use super::cache::Message;
use super::{Fetch, origin};
use crate::live::tape::{Asked, Heard};

/// All that medley reads of a reply. Others may hold a session, or change with every request.
static KEPT_HEADERS: [HeaderName; 5] = [
    CONTENT_TYPE,
    LINK,
    LOCATION,
    HeaderName::from_static("medley-complete"),
    HeaderName::from_static("medley-incomplete"),
];

impl From<&Fetch> for Asked {
    fn from(fetch: &Fetch) -> Asked {
        let body = fetch.body.as_ref().map(|(_, bytes)| String::from_utf8_lossy(bytes).into());
        let (url, method) = (origin::bare(&fetch.url).into(), fetch.method.to_string());
        Asked { url, method, body: body.unwrap_or_default() }
    }
}

impl From<Message> for Heard {
    fn from(Message { status, headers, body }: Message) -> Heard {
        let header = |name: &HeaderName| {
            let values =
                headers.get_all(name).iter().take(if name == LINK { usize::MAX } else { 1 });
            let texts: Vec<_> = values.flat_map(|value| str::from_utf8(value.as_bytes())).collect();
            (!texts.is_empty()).then(|| (name.to_string(), texts.join(", ")))
        };
        Heard { status, headers: KEPT_HEADERS.iter().filter_map(header).collect(), body }
    }
}

impl From<Heard> for Message {
    fn from(Heard { status, headers, body }: Heard) -> Message {
        let header = |(name, value): (String, String)| {
            Some((HeaderName::try_from(name).ok()?, HeaderValue::try_from(value).ok()?))
        };
        Message { status, headers: headers.into_iter().filter_map(header).collect(), body }
    }
}
