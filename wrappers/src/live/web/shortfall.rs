//! Replies that would pass for the end of a list or for an empty answer, and are neither.

use oem::SourceError;

use super::envelope::Envelope;
use super::format::MediaType;
use super::listing::Listing;
use super::outline::{Outline, opens_json_with};
use super::page::{Page, Survey};
use super::pager::Pager;
use super::reported;
use super::settings::PastEnd;
use crate::transports::http::{Bad, Reply};

const NEXT_IN_HTML: &str = "[rel~=next] @href";
const OPT_OUT: &str = "if that is how the service says that it has nothing, set `error = false`";

impl Listing {
    /// Whether `reply` has no body, and that means that there is nothing.
    pub(super) fn is_bodiless_answer(&self, reply: &Reply) -> Result<bool, Bad> {
        if reply.status == 204 || !reply.body.is_empty() {
            return Ok(reply.status == 204);
        }
        let endpoint = self.endpoint();
        let format = (self.reading.as_ref().map(|reading| &*reading.format))
            .or(endpoint.reader.map(|reader| reader.name))
            .or(MediaType::new(reply.header("content-type").unwrap_or_default()).format());
        let needs_body =
            format.map_or(endpoint.settings.record.is_some(), |it| matches!(it, "json" | "xml"));
        if endpoint.errors_mean_nothing || !self.is_first() && self.may_end_on_any_page() {
            return Ok(self.may_find_nothing());
        } else if needs_body {
            let error = SourceError::new(&reply.name, "the reply is empty");
            return Err(Bad::Retry(error.hint(format!("try again; {OPT_OUT}"))));
        }
        Ok(self.is_first() && self.lookup.is_keyed())
    }

    pub(super) fn may_find_nothing(&self) -> bool {
        self.lookup.is_keyed() || !self.is_first()
    }

    fn may_end_on_any_page(&self) -> bool {
        self.endpoint().past_end == Some(PastEnd::Empty)
    }

    /// Fails if `page` is evidently an error. Gives whether it stands for no records at all.
    pub(super) fn screen(
        &self,
        page: &Page,
        survey: &Survey,
        envelope: &Envelope,
        outline: Option<&Outline>,
    ) -> Result<bool, SourceError> {
        let endpoint = self.endpoint();
        let has_records = !survey.hashes.is_empty();
        let is_cleared = endpoint.error.as_ref().is_some_and(|test| test.applies_to(envelope));
        let error = outline.and_then(|it| it.error(page.reading.record.as_deref(), has_records));
        match error.filter(|_| !is_cleared) {
            Some(_) if endpoint.errors_mean_nothing => return Ok(self.may_find_nothing()),
            Some(words) => {
                let failure = reported::failure(&page.name, &self.secrets.hide(&words));
                return Err(failure.hint(OPT_OUT));
            }
            None => {}
        }
        let (Some(first), Some(last)) = (self.pages.first(), self.pages.last()) else {
            return Ok(false);
        };
        // Where the pages are bare arrays, any object would be read as one more record.
        let is_stray = has_records && opens_json_with(first, b"[") && opens_json_with(page, b"{");
        let lacks_records = !has_records && survey.unmatched.is_some();
        if !is_stray && !lacks_records {
            return Ok(false);
        } else if self.may_end_on_any_page() || self.total.is_some() {
            return Ok(true);
        }
        let is_unlike = |outline: &Outline| {
            outline
                .is_unlike(&[first, last].into_iter().filter_map(Outline::of).collect::<Vec<_>>())
        };
        let number = self.progress.pages + 1;
        // Unlike a number past the end, a link is the server's word that there is more.
        let message = if endpoint.pager.follows_links() {
            format!("a link leads to page {number}, in which `record` finds nothing")
        } else if is_stray || outline.is_some_and(is_unlike) {
            format!("page {number} has no records, and is unlike the pages before it")
        } else {
            return Ok(false);
        };
        Err(SourceError::new(&page.name, message).hint(
            "it may be an error page; if that is how the server ends a list, add \
             `past_end = \"empty\"` to `page`",
        ))
    }

    /// A warning, if nothing pages a list whose only `page` says that there is more.
    pub(super) fn doubt_unpaged(
        &self,
        page: &Page,
        survey: &Survey,
        outline: Option<&Outline>,
    ) -> Option<String> {
        if !matches!(self.endpoint().pager, Pager::Header) || !survey.is_whole {
            return None;
        }
        let count = survey.hashes.len();
        // The next of a page about one thing is another thing.
        let setting = if page.reading.format == "html" && count > 1 {
            let paths = [("page.next", NEXT_IN_HTML)];
            Envelope::read(page, &page.reading.address, &paths).ok()?.first(NEXT_IN_HTML)?;
            format!("`page = {{ next = \"{NEXT_IN_HTML}\" }}`")
        } else {
            let record = page.reading.record.as_ref().or(survey.guessed_record.as_ref())?;
            outline?.more(record, count)?
        };
        Some(format!(
            "the reply says that there are more records than it holds; read the rest with \
             {setting}, or set `page = false` if the first are enough"
        ))
    }
}
