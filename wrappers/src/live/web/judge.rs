//! What a reply means for its list: more records, the end, or a failure.
//!
//! Judging changes nothing, because a reply that fails may be asked for again.

use oem::SourceError;

use super::endpoint::Endpoint;
use super::envelope::Envelope;
use super::format::MediaType;
use super::listing::Listing;
use super::lookup::Lookup;
use super::oai::{self, Outcome};
use super::outline::Outline;
use super::page::{Page, Reading, Survey, link_base};
use super::pager::Pager;
use super::progress::Novelty;
use super::settings::PastEnd;
use super::total::Total;
use super::{link_header, query, reported};
use crate::formats::{Reader, html};
use crate::transports::http::{Bad, Fetch, Reply};

pub enum Verdict {
    Taken(Box<Taken>),
    /// The server has forgotten the list.
    Restart,
    /// The server may have refused all keys because it lacks one.
    Split([Lookup; 2]),
}

/// What a reply adds to its list.
pub struct Taken {
    pub page: Option<Page>,
    pub later_reading: Option<Reading>,
    pub hashes: Vec<u64>,
    pub is_proven: bool,
    pub total: Option<Total>,
    pub next: Option<Fetch>,
    pub warnings: Vec<String>,
}

impl Listing {
    pub fn judge(&self, reply: &Reply) -> Result<Verdict, Bad> {
        let endpoint = self.endpoint();
        let nothing = self.nothing();
        if reply.is_missing() {
            return self.judge_missing(reply);
        }
        if self.is_bodiless_answer(reply)? {
            return self.end(reply, nothing, Bad::Retry);
        }
        let page = self.page(reply)?;
        let envelope = Envelope::read(&page, reply.url.as_str(), &endpoint.paths())?;
        let reported = |words: &str| reported::failure(&reply.name, &self.secrets.hide(words));
        if let Some(words) = endpoint.error.as_ref().and_then(|test| test.find(&envelope)) {
            return Err(reported(&words).into());
        }
        match endpoint.is_oai().then(|| oai::outcome(&envelope)) {
            None | Some(Outcome::Records) => self.judge_page(reply, page, &envelope),
            Some(Outcome::Nothing) => self.end(reply, nothing, Bad::Final),
            Some(Outcome::ExpiredToken) if !self.has_restarted => Ok(Verdict::Restart),
            Some(Outcome::ExpiredToken) => Err(reported("badResumptionToken, for the second time")
                .hint("ask for a shorter list, with `from` and `until` or `set` in the `url`")
                .into()),
            Some(Outcome::Error(words)) => Err(reported(&words).into()),
            Some(Outcome::Foreign) => {
                Err(SourceError::new(&reply.name, "the reply is not OAI-PMH")
                    .hint("give the repository's base address as the `url`")
                    .into())
            }
        }
    }

    pub(super) fn endpoint(&self) -> &Endpoint {
        &self.lookup.endpoint
    }

    pub(super) fn is_first(&self) -> bool {
        self.progress.pages == 0
    }

    fn nothing(&self) -> Taken {
        Taken {
            page: None,
            later_reading: None,
            hashes: Vec::new(),
            is_proven: true,
            total: self.total,
            next: None,
            warnings: Vec::new(),
        }
    }

    fn judge_missing(&self, reply: &Reply) -> Result<Verdict, Bad> {
        if let Some(halves) = self.lookup.halves().filter(|_| self.is_first()) {
            return Ok(Verdict::Split(halves));
        }
        if self.is_first() || self.is_past_end(PastEnd::NotFound) {
            return self.end(reply, self.nothing(), Bad::Final);
        }
        let (status, page) = (reply.status, self.progress.pages + 1);
        let error =
            SourceError::new(&reply.name, format!("the server answered {status} for page {page}"));
        Err(error.hint("if that is how it ends a list, add `past_end = \"404\"` to `page`").into())
    }

    /// Whether `sign` can be trusted to mean that the list has ended.
    fn is_past_end(&self, sign: PastEnd) -> bool {
        let Endpoint { past_end, pager, .. } = self.endpoint();
        *past_end == Some(sign)
            || matches!(pager, Pager::Counter { .. }) && self.progress.has_run_short()
    }

    fn page(&self, reply: &Reply) -> Result<Page, SourceError> {
        let Endpoint { settings, reader, .. } = self.endpoint();
        let media_type = MediaType::new(reply.header("content-type").unwrap_or_default());
        let settled = self.reading.as_ref().map(|it| Reader::named(&it.format)).transpose()?;
        let reader =
            media_type.reader(settled.or(*reader), &reply.body.document(&reply.name), settings)?;
        let charset = media_type.charset.filter(|_| reader.settings.contains(&"encoding"));
        let mut reading = self.reading.clone().unwrap_or_else(|| Reading::new(reader, settings));
        (reading.encoding, reading.given) =
            (settings.encoding.clone().or(charset), self.lookup.given());
        reading.address = link_base(reply);
        Ok(Page { name: reply.name.clone(), body: reply.body.clone(), reading })
    }

    fn judge_page(
        &self,
        reply: &Reply,
        mut page: Page,
        envelope: &Envelope,
    ) -> Result<Verdict, Bad> {
        let endpoint = self.endpoint();
        let survey = self.survey(reply, &page)?;
        let mut taken = self.nothing();
        let outline = self.outline(&page, &survey);
        if !endpoint.is_oai() && self.screen(&page, &survey, envelope, outline.as_ref())? {
            return self.end(reply, taken, Bad::Retry);
        }
        let is_empty = survey.hashes.is_empty();
        // A spurious empty page says that the list is empty too.
        if self.is_first() || !is_empty {
            self.read_total(reply, envelope, is_empty, &mut taken)?;
        }
        if is_empty && !endpoint.is_oai() {
            self.doubt_emptiness(&page, &survey, &mut taken)?;
            return self.end(reply, taken, Bad::Retry);
        }
        if self.is_first() {
            taken.later_reading = Some(self.settle(&page, &survey)?);
        }
        self.doubt_labels(&page, &survey, &mut taken)?;
        let received = self.progress.received + survey.hashes.len();
        taken.next = self.following(reply, envelope, received)?;
        match self.progress.compare(&survey.hashes) {
            _ if is_empty && taken.next.as_ref().is_some_and(|next| self.has_visited(next)) => {
                return Err(self.stuck(reply).into());
            }
            Novelty::New { overlap, has_repeats } => {
                page.reading.overlap = overlap;
                taken.warnings.extend(has_repeats.then(|| REPEATS.to_owned()));
            }
            novelty if self.is_harmless_repeat(&novelty, &taken) => {
                return self.end(reply, self.nothing(), Bad::Final);
            }
            _ => return Err(self.stuck(reply).into()),
        }
        let count = self.progress.taken() + survey.hashes.len() - page.reading.overlap;
        if !endpoint.is_oai() && taken.total.is_some_and(|total| total.latest == count) {
            taken.next = None;
        } else if taken.next.is_none() && self.is_first() && taken.total.is_none() {
            taken.warnings.extend(self.doubt_single_page(&page, envelope));
            taken.warnings.extend(self.doubt_unpaged(&page, &survey, outline.as_ref()));
        }
        (taken.hashes, taken.is_proven) = (survey.hashes, survey.is_whole);
        taken.page = Some(page).filter(|_| !is_empty);
        if taken.next.is_none() {
            return self.end(reply, taken, Bad::Final);
        }
        if self.progress.pages + 1 >= endpoint.page_limit {
            let message = format!("the list has not ended after {} pages", endpoint.page_limit);
            let hint = "if it really is that long, raise `give_up_after` in `page`";
            return Err(SourceError::new(&reply.name, message).hint(hint).into());
        }
        Ok(Verdict::Taken(Box::new(taken)))
    }

    /// It takes another pass over the page, which one in the midst of a list is spared.
    fn outline(&self, page: &Page, survey: &Survey) -> Option<Outline> {
        let is_unpaged = self.is_first() && matches!(self.endpoint().pager, Pager::Header);
        let may_be_error = survey.hashes.len() <= 1 || page.reading.record.is_none();
        (survey.is_whole && (is_unpaged || may_be_error)).then(|| Outline::of(page))?
    }

    fn survey(&self, reply: &Reply, page: &Page) -> Result<Survey, SourceError> {
        let Endpoint { pager, total, settings, .. } = self.endpoint();
        let is_download = matches!(pager, Pager::Single)
            || self.is_first() && matches!(pager, Pager::Header) && next_link(reply).is_none();
        let is_counted = !is_download || total.is_some() || self.lookup.telling_field().is_some();
        let is_blank = |survey: &Survey| {
            page.reading.format == "json" && survey.hashes.len() == 1 && survey.has_blank
        };
        match page.survey(settings, &self.lookup, is_counted) {
            survey if !self.may_find_nothing() => survey,
            // `{}` is a way to say that there is nothing, and no record.
            Ok(survey) if is_blank(&survey) => Ok(Survey::default()),
            Err(error) if error.message == html::NO_TABLE => {
                Ok(Survey { unmatched: Some(error.message), ..Survey::default() })
            }
            survey => survey,
        }
    }

    /// The request for the next page, once so many records have been `received`.
    fn following(
        &self,
        reply: &Reply,
        envelope: &Envelope,
        received: usize,
    ) -> Result<Option<Fetch>, SourceError> {
        let Endpoint { pager, past_end, .. } = self.endpoint();
        let found = pager
            .path()
            .and_then(|(_, path)| envelope.first(path))
            .filter(|key| key.text != "false");
        let link = |link: &str| match reply.url.join(link) {
            Ok(url) => Ok(self.first.follow(url)),
            Err(_) => Err(SourceError::new(
                &reply.name,
                format!("the next page is at `{link}`, which is no address"),
            )
            .hint("if that is a cursor, write `page = { param = \"…\", cursor = \"…\" }`")),
        };
        let next = match pager {
            Pager::Single => None,
            Pager::Header => next_link(reply).map(link).transpose()?.map(|next| Fetch {
                method: self.first.method.clone(),
                body: self.first.body.clone(),
                ..next
            }),
            Pager::Next(_) => found
                .filter(|it| !it.text.starts_with("javascript:"))
                .map(|it| link(&it.text))
                .transpose()?,
            Pager::Oai(_) => found
                .map(|token| link(&oai::resumed_url(self.first.url.as_str(), &token.text)))
                .transpose()?,
            Pager::Cursor { .. } | Pager::Counter { .. } => {
                let position = found.or_else(|| pager.position(self.progress.pages + 1, received));
                position.map(|position| self.request_at(&position)).transpose()?
            }
        };
        let is_old = |next: &Fetch| {
            self.has_visited(next)
                || query::split(next.url.as_str()) == query::split(reply.url.as_str())
        };
        let may_be_missing =
            matches!(pager, Pager::Counter { .. }) || *past_end == Some(PastEnd::NotFound);
        let next = next.filter(|next| !pager.follows_links() || !is_old(next));
        Ok(next.map(|next| Fetch { may_be_missing, ..next }))
    }

    fn is_harmless_repeat(&self, novelty: &Novelty, taken: &Taken) -> bool {
        self.is_past_end(PastEnd::Repeat)
            || match novelty {
                Novelty::SameAsPrevious => self.progress.has_run_short(),
                // The links have come round to an early page under another address.
                _ => self.endpoint().pager.follows_links() && taken.next.is_none(),
            }
    }

    fn stuck(&self, reply: &Reply) -> SourceError {
        let page = self.progress.pages + 1;
        let check = match self.endpoint().pager.param() {
            Some(param) => format!("check that the server takes a parameter `{param}`"),
            None => "check where the link to the next page leads".to_owned(),
        };
        let hint = format!(
            "{check}; if it repeats a page to end a list, set `total`, or add \
             `past_end = \"repeat\"` to `page`"
        );
        let message = format!("paging makes no progress: page {page} has no new record");
        SourceError::new(&reply.name, message).hint(hint)
    }

    /// Ends the list with `last`, unless less arrived than was promised, which is `bad`.
    fn end(
        &self,
        reply: &Reply,
        mut last: Taken,
        bad: fn(SourceError) -> Bad,
    ) -> Result<Verdict, Bad> {
        self.check_total(reply, &mut last).map_err(bad)?;
        if self.is_first() && last.hashes.is_empty() {
            last.warnings.extend(self.warn_of_doubtful_key());
        }
        Ok(Verdict::Taken(Box::new(Taken { next: None, ..last })))
    }
}

const REPEATS: &str = "some records came on several pages, so others may be missing; ask for a \
                       fixed order, or page by cursor";

fn next_link(reply: &Reply) -> Option<&str> {
    let headers = reply.headers.get_all("link").into_iter();
    headers.filter_map(|header| str::from_utf8(header.as_bytes()).ok()).find_map(link_header::next)
}
