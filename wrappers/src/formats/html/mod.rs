//! HTML: the rows of a table, records by CSS selector, and embedded [`metadata`].
//!
//! A later tag can move earlier elements and a selector can look anywhere, so a page is parsed
//! whole, as one batch. Several pages are read in parallel.

mod fields;
mod grid;
pub(crate) mod guess;
pub mod metadata;
pub(crate) mod page;
mod parse;
pub(crate) mod selector;
pub(crate) mod table;
pub(crate) mod take;
pub(crate) mod text;

#[cfg(test)]
mod tests;

use oem::{Batches, Label, ObjectBuf, Request, Sink, SourceError, Value};
use scraper::{ElementRef, Selector};

use self::fields::Fields;
use self::page::{Page, attribute};
use self::table::Tables;
use crate::{Document, Settings};

/// The failure of a page that is read without `record` and `fields`, and has nothing to give.
pub(crate) const NO_TABLE: &str = "the page has no table of data";

/// Reads a `row` for each row of the selected tables, or an `item` for each selected element.
pub fn read(
    document: &Document,
    settings: &Settings,
    request: &Request,
) -> Result<Batches<'static>, SourceError> {
    let reading = Reading::new(settings, request)?;
    Ok(page_batch(document, settings, move |page, settings, sink| {
        reading.of(page, settings, sink, &mut |_, _| {})
    }))
}

/// Is told of each element that is read: a value with its label, and a record with none.
pub(crate) type Witness<'w> = &'w mut dyn FnMut(Option<&str>, ElementRef<'_>);

/// A source's selectors, ready for a page.
pub(crate) struct Reading {
    record: Option<Selector>,
    fields: Fields,
    request: Request,
}

impl Reading {
    pub fn new(settings: &Settings, request: &Request) -> Result<Reading, SourceError> {
        let record = settings.record.as_deref().map(|css| selector::parse_css(css, "`record`"));
        let record = record.transpose()?;
        let fields = Fields::new(&settings.fields, request)?;
        Ok(Reading { record, fields, request: request.clone() })
    }

    pub fn of(
        &self,
        page: &Page,
        settings: &Settings,
        sink: &mut dyn Sink,
        witness: Witness<'_>,
    ) -> Result<(), SourceError> {
        let has_fields = !settings.fields.is_empty();
        let records = match &self.record {
            Some(selector) => page.select(selector),
            None => {
                let element = if has_fields { page.root() } else { default_table(page)? };
                sink.guess("record", &guess::selector_for(page, element));
                vec![element]
            }
        };
        if let (Some(written), []) = (&settings.record, &records[..]) {
            sink.warn(0, &no_match(page, written));
        }
        if has_fields {
            self.fields.read(page, &records, sink, witness);
            return Ok(());
        }
        let mut tables = Tables::new(page, settings, &self.request);
        for element in records {
            match element.value().name() {
                "table" => tables.read(element, sink, witness)?,
                _ => {
                    witness(None, element);
                    read_as_text(page, element, sink);
                }
            }
        }
        Ok(())
    }
}

/// Checks the selectors, which needs no page.
pub(crate) fn check(settings: &Settings) -> Result<(), SourceError> {
    read(&Document::from_bytes("", []), settings, &Request::default()).map(drop)
}

/// The one batch of a document, which parses the page on the thread that reads it.
fn page_batch(
    document: &Document,
    settings: &Settings,
    read: impl FnOnce(&Page, &Settings, &mut dyn Sink) -> Result<(), SourceError> + Send + 'static,
) -> Batches<'static> {
    let (owned, settings) = (document.clone(), settings.clone());
    let batch = oem::batch(document.name(), move |sink| {
        let page = Page::load(&owned, &settings, sink)?;
        read(&page, &settings, sink)
    });
    Box::new(std::iter::once(Ok(batch)))
}

/// Without `fields`, an element is its text.
fn read_as_text(page: &Page, element: ElementRef<'_>, sink: &mut dyn Sink) {
    let (mut text, mut out) = (String::new(), ObjectBuf::default());
    text::visible_text(element, &mut text);
    let text = oem::text::clean(&text);
    let item = out.open(Label::new("item"));
    out.close(item, (!text.is_empty()).then(|| Value::text(&text)), None);
    sink.record(out.first(), page.line(element));
}

fn default_table(page: &Page) -> Result<ElementRef<'_>, SourceError> {
    guess::largest_data_table(page).ok_or_else(|| {
        let example = guess::repeated_element(page).unwrap_or_else(|| "div.book".to_owned());
        let mut hint = format!(
            "set `record` to a CSS selector for one record, such as `{example}`, \
             and `fields` to a selector for each of its values (`medley learn` finds them)"
        );
        let is_metadata = |element| {
            attribute(element, "itemscope").is_some()
                || attribute(element, "type") == Some("application/ld+json")
                || attribute(element, "name") == Some("citation_title")
        };
        if page.elements().any(is_metadata) {
            hint.push_str("; or read what the page embeds, with format `metadata`");
        }
        SourceError::new(page.name(), NO_TABLE).hint(hint)
    })
}

fn no_match(page: &Page, written: &str) -> String {
    let other = guess::nearest_selector(page, written)
        .filter(|nearest| nearest != written)
        .or_else(|| guess::repeated_element(page))
        .or_else(|| Some(guess::selector_for(page, guess::largest_data_table(page)?)));
    let way = match other {
        Some(other) => format!("the page does have `{other}`"),
        None => "check it against the page's source: what scripts add is not there".to_owned(),
    };
    format!("`record` (`{written}`) matches nothing; {way}")
}
