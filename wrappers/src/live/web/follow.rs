//! The `follow` setting: a record's link leads to a page with more of its fields.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::{Arc, Mutex, PoisonError};

use futures_util::{StreamExt, TryStreamExt, stream};
use oem::live::Field;
use oem::{Collected, Label, Object, ObjectBuf, Request, SUCH_AS, SourceError, Value};
use tokio::sync::OnceCell;

use super::envelope::descend;
use super::format::MediaType;
use super::page::link_base;
use super::records::Records;
use super::settings::FollowSettings;
use crate::formats::{html, oem_text};
use crate::live::runtime::aside;
use crate::transports::http::{Bad, Cause, Client, Fetch, Reply, Url};
use crate::{Document, Settings};

/// How many pages may wait for the client, which has the real limit.
const PAGES_AT_ONCE: usize = 1000;
/// The labels of what a link gave: its page's fields as edges, or one edge that says why not.
const PAGE: &str = "page";
const DEAD: &str = "dead";

pub struct Follow {
    link: String,
    labels: Vec<Label>,
    /// How a detail page is read.
    settings: Settings,
    /// Statuses that the source takes for a passing refusal.
    retry_on: Vec<u16>,
    fetched: Mutex<HashMap<Url, Arc<OnceCell<ObjectBuf>>>>,
}

/// What the links of an answer gave, by address.
pub struct Details {
    pub follow: Arc<Follow>,
    pages: BTreeMap<String, ObjectBuf>,
}

impl Follow {
    pub fn new(follow: &FollowSettings, source: &Settings) -> Result<Follow, SourceError> {
        if follow.fields.is_empty() {
            let error = SourceError::setting("`follow.fields` is empty");
            return Err(error
                .hint("name what to take from the page, as in `fields = { isbn = \".isbn\" }`"));
        }
        let first = Field::new(&follow.link).0[0];
        if !source.fields.is_empty() && !source.fields.keys().any(|key| Label::new(key) == first) {
            let message =
                format!("`follow.link` names `{}`, which is not among the `fields`", follow.link);
            let hint =
                oem::suggestion(&follow.link, "fields", source.fields.keys().map(String::as_str));
            return Err(SourceError { hint, ..SourceError::setting(message) });
        }
        let settings = Settings {
            fields: follow.fields.clone(),
            encoding: source.encoding.clone(),
            ..Settings::default()
        };
        html::check(&settings)?;
        Ok(Follow {
            link: follow.link.clone(),
            labels: follow.fields.keys().map(|key| Label::new(key)).collect(),
            settings,
            retry_on: source.retry_on.clone(),
            fetched: Mutex::default(),
        })
    }

    pub fn is_wanted(&self, request: &Request) -> bool {
        self.labels.iter().any(|label| request.wants(*label))
    }

    pub fn link_labels(&self) -> [Label; 2] {
        [Field::new(&self.link).0[0], Label::new(&self.link)]
    }

    pub fn describe(&self) -> String {
        format!(", following `{}`", self.link)
    }

    /// The distinct links of a `record` on the page at `address`. One that is no address is text.
    fn links(&self, record: Object<'_>, address: &str) -> Vec<Result<Url, String>> {
        let (mut found, mut links) = (Vec::new(), Vec::new());
        descend(record, &self.link, &mut found);
        for Value { text, .. } in found.iter().filter_map(Object::value) {
            let url = Url::parse(text).or_else(|_| Url::parse(address)?.join(text));
            let mut link = url.map_err(|_| text.to_owned());
            link.iter_mut().for_each(|url| url.set_fragment(None));
            if !links.contains(&link) {
                links.push(link);
            }
        }
        links
    }

    /// Adds the details to `records`, which were asked of `home`. Gives the number of requests.
    pub async fn fetch_all(
        self: &Arc<Self>,
        records: &mut Records,
        home: &Url,
        client: &Client,
    ) -> Result<usize, SourceError> {
        let (follow, listed) = (self.clone(), records.clone());
        let (links, has_records) = aside(move || follow.all_links(&listed)).await?;
        let fetch_one = |url: Url| async move {
            let once = self
                .fetched
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .entry(url.clone())
                .or_default()
                .clone();
            let mut requests = 0;
            let fetch = Fetch { is_crawl: true, ..Fetch::get(home.clone()).follow(url.clone()) };
            let page =
                once.get_or_try_init(|| self.fetch(&fetch, client, &mut requests)).await?.clone();
            Ok::<_, SourceError>((String::from(url), page, requests))
        };
        let fetched: Vec<_> = stream::iter(links)
            .map(fetch_one)
            .buffer_unordered(PAGES_AT_ONCE)
            .try_collect()
            .await?;
        let requests = fetched.iter().map(|(.., requests)| requests).sum();
        let pages = fetched.into_iter().map(|(url, page, _)| (url, page)).collect();
        let details = Details { follow: self.clone(), pages };
        if has_records && !records.is_partial {
            records
                .warnings
                .extend(details.misses().into_iter().map(|miss| (client.name(home), miss)));
        }
        records.details = Some(Arc::new(details));
        Ok(requests)
    }

    /// Every address that `records` link to, and whether there is any record.
    fn all_links(&self, records: &Records) -> Result<(BTreeSet<Url>, bool), SourceError> {
        let request = Request { labels: Some(self.link_labels().into()) };
        let (mut links, mut has_records) = (BTreeSet::new(), false);
        for page in &records.pages {
            for record in Collected::read(records.page_batches(page, &request)?)?.records.objects()
            {
                links.extend(self.links(record, &page.reading.address).into_iter().flatten());
                has_records = true;
            }
        }
        Ok((links, has_records))
    }

    async fn fetch(
        &self,
        fetch: &Fetch,
        client: &Client,
        requests: &mut usize,
    ) -> Result<ObjectBuf, SourceError> {
        let settings = self.settings.clone();
        let judge = move |reply: &Reply| Ok::<_, Bad>(read_fields(reply, &settings));
        let is_lasting = |status| {
            matches!(status, 400..500)
                && ![407, 408, 429].contains(&status)
                && !self.retry_on.contains(&status)
        };
        let fields = match client.fetch_judged(fetch, judge).await {
            Ok((reply, fields)) => {
                *requests = reply.requests;
                fields.map_err(|error| error.message)
            }
            Err(failure) => match failure.cause {
                Cause::Status(status) if is_lasting(status) => {
                    *requests = 1;
                    Err(format!("the server answered {status}"))
                }
                Cause::NotAllowed => {
                    Err("it leads outside the source's origin and `allow`".to_owned())
                }
                Cause::Robots => Err(failure.error.message),
                _ => return Err(failure.error),
            },
        };
        let mut out = ObjectBuf::default();
        let open = out.open(Label::new(if fields.is_ok() { PAGE } else { DEAD }));
        match fields {
            Ok(fields) => fields.objects().for_each(|item| out.copy_all(item.edges())),
            Err(why) => {
                out.text(Label::new(DEAD), &format!("{why}{SUCH_AS}{}", client.name(&fetch.url)))
            }
        }
        out.close(open, Some(Value::text(fetch.url.as_str())), None);
        Ok(out)
    }
}

fn read_fields(reply: &Reply, settings: &Settings) -> Result<ObjectBuf, SourceError> {
    let charset = MediaType::new(reply.header("content-type").unwrap_or_default()).charset;
    let settings = Settings { encoding: settings.encoding.clone().or(charset), ..settings.clone() };
    let document = reply.body.document(&reply.name).with_address(&link_base(reply));
    Ok(Collected::read(html::read(&document, &settings, &Request::default())?)?.records)
}

impl Details {
    /// Appends to `out` the fields that the links of `record` gave.
    pub fn append(
        &self,
        record: Object<'_>,
        address: &str,
        out: &mut ObjectBuf,
        warn: &mut dyn FnMut(&str),
    ) {
        const UNFOLLOWED: &str = "a record lacks the fields of its link";
        for link in self.follow.links(record, address) {
            match link.map(|url| self.pages.get(url.as_str()).map(ObjectBuf::first)) {
                Ok(Some(page)) if page.label().as_str().eq_ignore_ascii_case(PAGE) => {
                    out.copy_all(page.edges())
                }
                Ok(dead) => {
                    let why = dead.and_then(|dead| dead.edges().next()?.value());
                    warn(&format!(
                        "{UNFOLLOWED}: {}",
                        why.map_or("it was not followed", |why| why.text)
                    ));
                }
                Err(text) => warn(&format!("{UNFOLLOWED}: it is no address{SUCH_AS}`{text}`")),
            }
        }
    }

    /// Warnings of settings that gave nothing on any page.
    fn misses(&self) -> Vec<String> {
        if self.pages.is_empty() {
            return vec![format!(
                "`follow.link` names `{}`, where no record has a link",
                self.follow.link
            )];
        }
        let pages = || {
            self.pages
                .values()
                .map(ObjectBuf::first)
                .filter(|page| page.label() == Label::new(PAGE))
        };
        let is_missed = |label: &&Label| {
            pages().next().is_some() && pages().all(|page| page.get(**label).is_none())
        };
        let missed = self.follow.labels.iter().filter(is_missed);
        missed
            .map(|label| format!("field `{label}` of `follow` matches nothing on any page"))
            .collect()
    }

    pub fn to_text(&self) -> String {
        self.pages.values().map(|page| format!("{}\n", page.first())).collect()
    }

    /// Reads what [`to_text`](Self::to_text) wrote.
    pub fn from_text(follow: &Arc<Follow>, text: &Document) -> Result<Details, SourceError> {
        let read =
            Collected::read(oem_text::read(text, &Settings::default(), &Request::default())?)?;
        let entry = |page: Object<'_>| {
            let mut copy = ObjectBuf::default();
            copy.copy(page);
            Some((page.value()?.text.to_owned(), copy))
        };
        Ok(Details {
            follow: follow.clone(),
            pages: read.records.objects().filter_map(entry).collect(),
        })
    }
}
