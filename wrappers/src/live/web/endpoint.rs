//! One kind of request that a source takes, checked and ready to be filled with keys.

use std::sync::atomic::AtomicBool;

use oem::live::{Capability, Field, Key};
use oem::{SourceError, Value};
use percent_encoding::percent_decode_str;

use super::message::{Draft, Message};
use super::pager::Pager;
use super::reported::ErrorTest;
use super::settings::{BatchSettings, ErrorSettings, PastEnd, RequestSettings, Total};
use super::template::Fill;
use super::{envelope, format, oai};
use crate::Settings;
use crate::formats::Reader;
use crate::live::secrets::{Secrets, without_password};

/// A list whose every page is new, and that has this many, is taken to have no end.
const USUAL_PAGE_LIMIT: usize = 100_000;

pub struct Endpoint {
    pub written_url: String,
    draft: Draft,
    pub needs: Vec<Field>,
    batch: Option<BatchSettings>,
    pub pager: Pager,
    pub past_end: Option<PastEnd>,
    pub page_limit: usize,
    /// Where a reply says how long the list is.
    pub total: Option<String>,
    pub error: Option<ErrorTest>,
    /// Whether a reply that looks like an error is the service's way to say that it has nothing.
    pub errors_mean_nothing: bool,
    /// How its replies are read.
    pub settings: Settings,
    /// The format, if the settings show it.
    pub reader: Option<&'static Reader>,
    /// Whether it is known to give web pages, to which robots.txt applies.
    pub is_crawl: AtomicBool,
}

impl Endpoint {
    pub fn new(request: &RequestSettings, source: &Settings) -> Result<Endpoint, SourceError> {
        let media_type =
            source.headers.iter().find(|(it, _)| it.eq_ignore_ascii_case("content-type"));
        let draft = Draft::new(request, media_type.map(|(_, value)| value.as_str()))?;
        let pager = Pager::new(request)?;
        let mut settings = Settings { record: request.record.clone(), ..source.clone() };
        let mut total = match &request.total {
            Some(Total::Path(path)) => Some(path.clone()),
            Some(Total::IsChecked(true)) if request.oai.is_none() => {
                let error = SourceError::setting("`total` must say where a reply has the total");
                return Err(error.hint("write a path, such as `total = \"meta.count\"`"));
            }
            _ => None,
        };
        if total.is_some() && matches!(pager, Pager::Counter { start: 2.., .. }) {
            let error = SourceError::setting("`total` cannot be checked when paging starts late");
            return Err(error.hint("start at the first page, or remove `total`"));
        }
        if request.oai.is_some() {
            check_oai(request, source)?;
            (settings.format, settings.record) = (Some("xml".into()), Some(oai::RECORD.into()));
            let is_checked = !matches!(request.total, Some(Total::IsChecked(false)));
            total = is_checked.then(|| oai::LIST_SIZE.to_owned());
        }
        let page = request.page.clone().unwrap_or_default();
        let reader = format::of_settings(&settings, &request.url)?;
        let endpoint = Endpoint {
            written_url: without_password(&request.url),
            is_crawl: reader.is_some_and(|it| matches!(it.name, "html" | "metadata")).into(),
            needs: needs(&draft, &pager, request.batch.as_ref())?,
            batch: request.batch.clone(),
            past_end: page.past_end,
            page_limit: page.give_up_after.unwrap_or(USUAL_PAGE_LIMIT),
            error: request.error.as_ref().map(ErrorTest::new).transpose()?.flatten(),
            errors_mean_nothing: matches!(request.error, Some(ErrorSettings::IsChecked(false))),
            reader,
            draft,
            pager,
            total,
            settings,
        };
        if let Some(reader) = reader {
            envelope::check(reader.name, &endpoint.paths())?;
        }
        Ok(endpoint)
    }

    pub fn capability(&self) -> Capability {
        Capability {
            needs: self.needs.clone(),
            batch: self.batch_size(),
            is_open: false,
            is_paged: self.pager.is_set(),
        }
    }

    pub fn batch_size(&self) -> usize {
        self.batch.as_ref().map_or(1, |batch| batch.size)
    }

    pub fn is_oai(&self) -> bool {
        matches!(self.pager, Pager::Oai(_))
    }

    /// The settings that are looked up in a reply, by name and value.
    pub fn paths(&self) -> Vec<(&'static str, &str)> {
        let total = self.total.as_deref().map(|path| ("total", path));
        let error = self.error.iter().flat_map(ErrorTest::paths);
        self.pager.path().into_iter().chain(total).chain(error).collect()
    }

    /// Whether a server would take `key` for several keys.
    pub fn would_split(&self, key: &Key) -> bool {
        let Some(BatchSettings { separator, alone, .. }) = &self.batch else { return false };
        if alone.iter().flat_map(|marks| marks.chars()).any(|mark| key.text.contains(mark)) {
            return true;
        }
        let Some(written) = separator else { return false };
        // In a key, `&` is encoded, and so cannot start another parameter.
        if written.starts_with('&') && written.ends_with('=') {
            return false;
        }
        let separator = percent_decode_str(written).decode_utf8_lossy();
        // The comma of `,doi:` divides on its own, and a `+` in an address is a space.
        let mark = separator.chars().next().filter(char::is_ascii_punctuation);
        key.text.contains(&*separator.replace('+', " "))
            || mark.is_some_and(|mark| key.text.contains(mark))
    }

    /// The request for `keys`, which has a list for each of `needs`, with the pager at `position`.
    pub fn message(
        &self,
        keys: &[Vec<Key>],
        position: Option<&Key>,
        secrets: Option<&Secrets>,
    ) -> Result<Message, SourceError> {
        let separator = self.batch.as_ref().and_then(|batch| batch.separator.as_deref());
        let array = self.needs.last().filter(|_| self.batch.is_some() && separator.is_none());
        let paging = self.pager.param().map(Field::new);
        let placeholder = paging.filter(|field| self.draft.placeholders().contains(field));
        let filler = [position.cloned().unwrap_or_else(|| Value::text("").into())];
        let mut values: Vec<_> = self.needs.iter().zip(keys.iter().map(Vec::as_slice)).collect();
        values.extend(placeholder.iter().map(|field| (field, &filler[..])));
        let fill = Fill { values, separator, secrets };
        let mut message = self.draft.render(&fill, array, placeholder.as_ref())?;
        if let Pager::Oai(prefix) = &self.pager {
            message.url = oai::first_url(&message.url, prefix);
        } else if let (Some(param), Some(position), None) =
            (self.pager.param(), position, &placeholder)
        {
            message.set(param, position);
        }
        Ok(message)
    }

    pub fn describe(&self, keys: &[Vec<Key>]) -> String {
        const SHOWN_KEYS: usize = 3;
        let shown: Vec<_> =
            keys.iter().map(|keys| keys[..keys.len().min(SHOWN_KEYS)].to_vec()).collect();
        let start = self.pager.position(0, 0);
        let message = self.message(&shown, start.as_ref(), None).unwrap_or_default();
        let method = if message.is_post { "POST" } else { "GET" };
        let mut text = format!("{method} {}", without_password(&message.url));
        if let Some((_, body)) = message.body {
            text += &format!(" with {}", body.split_whitespace().collect::<Vec<_>>().join(" "));
        }
        if let Some(more) =
            keys.last().map(|keys| keys.len().saturating_sub(SHOWN_KEYS)).filter(|it| *it > 0)
        {
            text += &format!(" and {more} more");
        }
        if self.batch_size() > 1 {
            text += &format!(", {} at a time", self.batch_size());
        }
        if let Some(way) = self.pager.description() {
            text += &format!(", paged by {way}");
        } else if let Some(name) = self.unfilled_paging_placeholder(keys) {
            text += &format!(
                ", not paged (`{{{name}}}` is a key, unless `page = {{ param = \"{name}\" }}` is set)"
            );
        }
        text
    }

    /// A placeholder without `keys`, whose name suggests that a pager was meant to fill it.
    fn unfilled_paging_placeholder(&self, keys: &[Vec<Key>]) -> Option<&'static str> {
        let is_unfilled = |name: &&str| {
            let place = self.needs.iter().position(|field| *field == Field::new(name));
            place.is_some_and(|place| keys.get(place).is_none_or(Vec::is_empty))
        };
        ["page", "offset", "cursor", "skip"].into_iter().find(is_unfilled)
    }
}

/// The placeholders that keys must fill, with the one that takes a batch last.
fn needs(
    draft: &Draft,
    pager: &Pager,
    batch: Option<&BatchSettings>,
) -> Result<Vec<Field>, SourceError> {
    let paging = pager.param().map(Field::new);
    let mut needs = Vec::new();
    for field in draft.placeholders() {
        if !needs.contains(&field) && Some(&field) != paging.as_ref() {
            needs.push(field);
        }
    }
    let Some(BatchSettings { size, separator, of, .. }) = batch else { return Ok(needs) };
    let refuse = |message: &str, hint: &str| Err(SourceError::setting(message).hint(hint));
    if let Some(name) = of {
        let Some(place) = needs.iter().position(|field| *field == Field::new(name)) else {
            let hint = format!("write `{{{name}}}` where its values go");
            return refuse(&format!("`batch.of` names `{name}`, which is no placeholder"), &hint);
        };
        needs[place..].rotate_left(1);
    }
    match needs.last() {
        None => refuse("`batch` needs a placeholder", "write one such as `{id}` where the keys go"),
        Some(_) if *size == 0 => refuse("`batch.size` is 0", "say how many keys a request takes"),
        Some(field) if separator.as_ref().map_or(!draft.takes_array(field), String::is_empty) => {
            refuse(
                "`batch` needs a `separator`",
                "give what goes between two keys: \",\" for `id=1,2`, or \"&id=\" for `id=1&id=2`",
            )
        }
        Some(_) => Ok(needs),
    }
}

fn check_oai(request: &RequestSettings, source: &Settings) -> Result<(), SourceError> {
    let is_post = request.method.as_ref().is_some_and(|it| !it.eq_ignore_ascii_case("GET"));
    let settled = [
        ("format", source.format.as_ref().is_some_and(|format| format != "xml")),
        ("record", request.record.is_some()),
        ("method", is_post),
        ("form", request.form.is_some()),
        ("json", request.json.is_some()),
        ("body", request.body.is_some()),
        ("page", request.page.is_some()),
        ("batch", request.batch.is_some()),
        ("total", matches!(request.total, Some(Total::Path(_)))),
    ];
    match settled.into_iter().find(|(_, is_set)| *is_set) {
        Some((key, _)) => Err(SourceError::setting(format!("`{key}` does not go with `oai`"))
            .hint("remove it: the protocol settles it")),
        None => Ok(()),
    }
}
