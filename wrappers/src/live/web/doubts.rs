//! Signs in a reply that a setting is wrong, which would otherwise pass for a short or empty list.

use oem::SourceError;

use super::envelope::Envelope;
use super::judge::Taken;
use super::listing::Listing;
use super::outline::opens_json_with;
use super::page::{Page, Reading, Survey};

/// How much of a reply is searched for the name of a key.
const SEARCHED_BYTES: usize = 16 << 20;

impl Listing {
    /// How the pages after the first are read: as it was, and without guessing again.
    pub(super) fn settle(&self, first: &Page, survey: &Survey) -> Result<Reading, SourceError> {
        let mut reading = first.reading.clone();
        let guessed = survey.guessed_record.clone();
        let takes_envelope = match reading.format.as_str() {
            _ if reading.record.is_some() => false,
            "xml" => guessed.is_some_and(|names| names.contains('|')),
            "json" if guessed.is_none() => {
                reading.record = Some(String::new());
                survey.hashes.len() == 1 && opens_json_with(first, b"{")
            }
            _ => {
                reading.record = guessed;
                false
            }
        };
        if takes_envelope && self.endpoint().pager.is_set() {
            let error =
                SourceError::new(&first.name, "it is not clear where a page has its records");
            return Err(error.hint("set `record`"));
        }
        if reading.format == "csv" {
            reading.delimiter = reading.delimiter.or(survey.guessed_delimiter.clone());
            reading.header = reading.header.or(survey.guessed_header);
        }
        Ok(reading)
    }

    /// A page may lack records because there are none, or because `record` is wrong.
    pub(super) fn doubt_emptiness(
        &self,
        page: &Page,
        survey: &Survey,
        taken: &mut Taken,
    ) -> Result<(), SourceError> {
        if !self.is_first() || taken.total.is_some_and(|total| total.latest == 0) {
            return Ok(());
        }
        let is_html_a_guess = page.reading.format == "html" && self.endpoint().reader.is_none();
        match &survey.unmatched {
            Some(finding) if !self.lookup.is_keyed() => {
                let (message, advice) = finding.split_once("; ").unwrap_or((finding, "check it"));
                return Err(SourceError::new(&page.name, message).hint(advice));
            }
            // The reader has seen something else that looks like the records.
            Some(finding)
                if ["did you mean", "there are arrays"].iter().any(|it| finding.contains(it)) =>
            {
                taken.warnings.push(finding.clone());
            }
            _ if !self.lookup.is_keyed() => taken.page = Some(page.clone()),
            _ if is_html_a_guess => taken.warnings.push(
                "a web page without records was taken for an empty answer; set `format`, so that \
                 an error page can be told from one"
                    .to_owned(),
            ),
            _ => {}
        }
        Ok(())
    }

    /// The answer to a batch is of use only if its records say which key they belong to.
    pub(super) fn doubt_labels(
        &self,
        page: &Page,
        survey: &Survey,
        taken: &mut Taken,
    ) -> Result<(), SourceError> {
        let Some(field) = self.lookup.telling_field() else { return Ok(()) };
        let has_none = survey.labelled == 0 && self.is_first();
        if let Some(warning) = self.warn_of_doubtful_key() {
            taken.warnings.extend(has_none.then_some(warning));
        } else if has_none {
            let message =
                format!("no record has `{field}`, so none can be matched with a key of the batch");
            let hint = "name the placeholder after the label that holds the key, or remove `batch`";
            return Err(SourceError::new(&page.name, message).hint(hint));
        } else if survey.labelled < survey.hashes.len() {
            taken.warnings.push(format!(
                "a record in the answer to a batch has no `{field}`, and so matches no key"
            ));
        }
        Ok(())
    }

    /// A first page may name no second because there is none, or because the path to it is wrong.
    pub(super) fn doubt_single_page(&self, page: &Page, envelope: &Envelope) -> Option<String> {
        let (setting, path) = self.endpoint().pager.path().filter(|_| !self.endpoint().is_oai())?;
        if !envelope.all(path).is_empty() {
            return None;
        }
        // A key that is null is in the text, and not in the envelope.
        let is_mentioned = || {
            let name = format!("{}\"", path.rsplit('.').next().unwrap_or(path));
            let text = page.document().head(SEARCHED_BYTES).unwrap_or_default();
            memchr::memmem::find(&text, name.as_bytes()).is_some()
        };
        let advice = match envelope.suggestion(path) {
            Some(suggestion) => suggestion,
            None if self.lookup.is_keyed() || is_mentioned() => return None,
            None => "check it, if there should be more".to_owned(),
        };
        Some(format!("`{setting}` (`{path}`) finds nothing, so only one page was read; {advice}"))
    }
}
