//! The length that a server gives for its list, checked against what arrives.

use std::sync::LazyLock;

use oem::SourceError;
use regex::Regex;

use super::envelope::Envelope;
use super::judge::Taken;
use super::listing::Listing;
use super::pager::Pager;
use super::settings::Step;
use crate::transports::http::Reply;

const CHANGED: &str = "the list changed while it was read, so a record may be missing";

/// How long the server last said the list is, and the least that it ever said.
#[derive(Clone, Copy)]
pub struct Total {
    pub latest: usize,
    pub least: usize,
}

impl Listing {
    pub(super) fn read_total(
        &self,
        reply: &Reply,
        envelope: &Envelope,
        is_empty: bool,
        taken: &mut Taken,
    ) -> Result<(), SourceError> {
        let endpoint = self.endpoint();
        let Some(path) = &endpoint.total else { return Ok(()) };
        let Some(latest) = envelope.first(path).and_then(|key| count_in(&key.text)) else {
            if is_empty || !self.is_first() || endpoint.is_oai() {
                return Ok(());
            }
            let hint = envelope.suggestion(path).unwrap_or("correct it, or remove it".into());
            let message = format!("`total` (`{path}`) finds no count in the reply");
            return Err(SourceError::new(&reply.name, message).hint(hint));
        };
        if self.total.is_some_and(|total| total.latest != latest) && !endpoint.is_oai() {
            taken.warnings.push(CHANGED.to_owned());
        }
        let least = self.total.map_or(latest, |total| total.least.min(latest));
        taken.total = Some(Total { latest, least });
        Ok(())
    }

    /// Fails if a list that ends with `last` is shorter than was promised.
    pub(super) fn check_total(&self, reply: &Reply, last: &mut Taken) -> Result<(), SourceError> {
        let Some(Total { latest, least }) = last.total else { return Ok(()) };
        let (endpoint, received) = (self.endpoint(), self.progress.received + last.hashes.len());
        // A repository may revise its count, so only the least is held against it.
        let promised = if endpoint.is_oai() { least } else { latest };
        if received >= promised {
            last.warnings.extend((received < latest).then(|| CHANGED.to_owned()));
            return Ok(());
        }
        // A single page may be a short last one, and so says nothing of the size of the first.
        let lacks_one_page =
            self.progress.pages <= 1 || promised - received <= self.progress.longest_page;
        let message = format!(
            "the list ends after {received} of the {promised} records that the server promised"
        );
        Err(SourceError::new(&reply.name, message).hint(match endpoint.pager {
            Pager::Oai(_) => "try again; if the server only estimates, set `total = false`",
            Pager::Counter { start: 1, by: Step::Pages, .. } if lacks_one_page => {
                "if the server counts its pages from 0, add `start = 0` to `page`; otherwise check \
                 `record`, or try again"
            }
            _ if received == 0 => "check `record`",
            Pager::Header | Pager::Single => {
                "set `page` to read the rest, or ask for a longer page"
            }
            _ => {
                "try again, or ask for less, since many servers cap a list; if this one only \
                 estimates, remove `total`"
            }
        }))
    }
}

/// The greatest number in `text`, which may be a phrase such as `1 to 20 of 1,345`.
fn count_in(text: &str) -> Option<usize> {
    static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r"[0-9]+(?:[,.'\s][0-9]{3}\b)*").expect("the pattern is valid")
    });
    let read = |number: regex::Match<'_>| {
        number.as_str().replace(|c: char| !c.is_ascii_digit(), "").parse().ok()
    };
    NUMBER.find_iter(text).filter_map(read).max().filter(|_| !text.starts_with('-'))
}
