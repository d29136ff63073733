//! What a page embeds for machines: JSON-LD, microdata and `<meta>` tags.

mod json_ld;
mod microdata;

use oem::{Batches, Label, LabelCache, ObjectBuf, Request, Sink, SourceError};

use super::page::{Page, attribute};
use super::text::visible_text;
use crate::{Document, Settings};

/// Reads an `item` for each JSON-LD node, each microdata item, and the page's `<meta>` tags.
pub fn read(
    document: &Document,
    settings: &Settings,
    _request: &Request,
) -> Result<Batches<'static>, SourceError> {
    Ok(super::page_batch(document, settings, |page, _, sink| {
        let mut items = Items { page, sink, out: ObjectBuf::default(), count: 0 };
        json_ld::read(&mut items);
        microdata::read(&mut items)?;
        read_meta_tags(&mut items);
        if items.count == 0 {
            let message = "the page has no JSON-LD, microdata or <meta> tags; \
                           to read what it shows, use format `html`";
            sink.warn(0, message);
        }
        Ok(())
    }))
}

/// Where the three kinds of metadata deliver their records.
struct Items<'a> {
    page: &'a Page,
    sink: &'a mut dyn Sink,
    out: ObjectBuf,
    count: usize,
}

impl Items<'_> {
    /// Delivers the objects in `out`.
    fn deliver(&mut self, line: u64) {
        for item in self.out.objects() {
            self.sink.record(item, line);
            self.count += 1;
        }
        self.out.clear();
    }
}

fn read_meta_tags(items: &mut Items<'_>) {
    let (page, out) = (items.page, &mut items.out);
    let mut labels = LabelCache::default();
    let item = out.open(Label::new("item"));
    let mut first = None;
    for meta in page.named("meta") {
        let Some(content) = attribute(meta, "content") else { continue };
        let names = ["name", "property"].map(|key| attribute(meta, key).unwrap_or("").trim());
        let distinct = if names[0] == names[1] { &names[..1] } else { &names[..] };
        for name in distinct.iter().filter(|name| !name.is_empty()) {
            out.text(labels.get(name), content);
            first = first.or(Some(meta));
        }
    }
    // A drawing's `<title>` is only its tooltip.
    let title =
        page.named("title").find(|title| title.value().name.ns == page.root().value().name.ns);
    if let Some(title) = title {
        let mut text = String::new();
        visible_text(title, &mut text);
        out.text(Label::new("title"), &text);
    }
    if let Some(link) = page.canonical_link().and_then(|link| page.attribute(link, "href")) {
        out.text(Label::new("canonical"), &link);
    }
    out.close_unless_empty(item, None, None);
    items.deliver(first.or(title).map_or(1, |element| page.line(element)));
}

/// `https://schema.org/Book` is `Book`, so that one rule serves JSON-LD and microdata.
fn short_name(name: &str) -> &str {
    let address = name.strip_prefix("https://").or(name.strip_prefix("http://"));
    let within =
        |address| str::strip_prefix(str::trim_start_matches(address, "www."), "schema.org/");
    address.and_then(within).filter(|short| !short.is_empty()).unwrap_or(name)
}
