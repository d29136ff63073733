//! A parsed page: its elements, their lines, and the address that its links are relative to.

use std::borrow::Cow;

use ego_tree::NodeId;
use foldhash::HashSet;
use oem::{Sink, SourceError};
use scraper::{ElementRef, Html, Selector};
use url::Url;

use super::parse::{Lines, Parsed, Refusal, parse};
use crate::limits::MAX_RECORD_BYTES;
use crate::{Document, Settings};

/// How many times its own size a page may grow by spanning cells or shared microdata.
const MAX_GROWTH: usize = 100;
/// What even the smallest page may grow to.
const MIN_ALLOWANCE: usize = 16 << 20;

const LINK_ATTRIBUTES: [&str; 10] = [
    "action",
    "cite",
    "data",
    "data-href",
    "data-src",
    "data-url",
    "formaction",
    "href",
    "poster",
    "src",
];

pub(crate) struct Page {
    name: String,
    bytes: usize,
    html: Html,
    lines: Lines,
    base: Option<Url>,
}

impl Page {
    pub fn load(
        document: &Document,
        settings: &Settings,
        sink: &mut dyn Sink,
    ) -> Result<Page, SourceError> {
        let name = document.name().to_owned();
        let (mut stream, mut text) = (document.text(settings)?, String::new());
        while stream.fill(&mut text)? {
            if text.len() > MAX_RECORD_BYTES {
                let message = format!("the page is larger than {} MB", MAX_RECORD_BYTES >> 20);
                return Err(SourceError::new(name, message)
                    .hint("split it into several files, and name them with a glob"));
            }
        }
        if text.trim().is_empty() {
            return Err(
                SourceError::new(name, "the page is empty").hint("save or download it again")
            );
        }
        let Parsed { html, lines, cut_off_at } =
            parse(&text).map_err(|Refusal { line, message }| {
                SourceError::at_line(&name, line, message)
                    .hint("look for tags that are never closed, on this line or before it")
            })?;
        if let Some(line) = cut_off_at {
            sink.warn(line, "the page ends inside an element, so it may have been cut off");
        }
        let mut page = Page { name, bytes: text.len(), html, lines, base: None };
        page.base = page.find_base(document.address());
        Ok(page)
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn root(&self) -> ElementRef<'_> {
        self.html.root_element()
    }

    /// Every element, in document order.
    pub fn elements(&self) -> impl Iterator<Item = ElementRef<'_>> {
        self.root().descendent_elements()
    }

    pub fn named(&self, tag: &str) -> impl Iterator<Item = ElementRef<'_>> {
        self.elements().filter(move |element| element.value().name() == tag)
    }

    /// The elements that match, in document order.
    pub fn select(&self, selector: &Selector) -> Vec<ElementRef<'_>> {
        let root = self.root();
        selector.matches(&root).then_some(root).into_iter().chain(root.select(selector)).collect()
    }

    /// The line on which the element's start tag begins.
    pub fn line(&self, element: ElementRef<'_>) -> u64 {
        self.lines.of(element.id())
    }

    /// The value of an attribute, made absolute if it is a link.
    pub fn attribute<'a>(&self, element: ElementRef<'a>, name: &str) -> Option<Cow<'a, str>> {
        let value = attribute(element, name)?.trim();
        // A link that is absolute already keeps its spelling, since it may be a key.
        let is_relative_link =
            LINK_ATTRIBUTES.contains(&name) && !value.is_empty() && Url::parse(value).is_err();
        let base = self.base.as_ref().filter(|_| is_relative_link);
        let absolute = base.and_then(|base| base.join(value).ok());
        Some(absolute.map_or(Cow::Borrowed(value), |url| Cow::Owned(url.into())))
    }

    pub fn canonical_link(&self) -> Option<ElementRef<'_>> {
        let is_canonical = |rel: &str| rel.trim().eq_ignore_ascii_case("canonical");
        self.named("link").find(|link| attribute(*link, "rel").is_some_and(is_canonical))
    }

    fn find_base(&self, address: &str) -> Option<Url> {
        let web_address = |text: &str| Url::parse(text).ok().filter(Url::has_host);
        let address = web_address(address)
            .or_else(|| web_address(attribute(self.canonical_link()?, "href")?));
        let declared = self.named("base").find_map(|base| attribute(base, "href"));
        let resolve = |href| Url::options().base_url(address.as_ref()).parse(href).ok();
        declared.and_then(resolve).or(address)
    }

    pub fn allowance(&self) -> Allowance {
        Allowance((self.bytes.saturating_mul(MAX_GROWTH)).max(MIN_ALLOWANCE))
    }

    /// The error for a page whose [`Allowance`] ran out at `element`.
    pub fn overgrown(&self, element: ElementRef<'_>, cause: &str) -> SourceError {
        let message = format!("{cause} would make the page over {MAX_GROWTH} times its size");
        SourceError::at_line(&self.name, self.line(element), message)
            .hint("read the page as HTML with `record` and `fields`, which repeat nothing")
    }
}

/// The bytes that a reader may still produce from a page.
pub(crate) struct Allowance(usize);

/// An [`Allowance`] ran out.
pub(crate) struct Overgrown;

impl Allowance {
    /// Pays for `count` edges that each hold `bytes` of text.
    pub fn spend(&mut self, count: usize, bytes: usize) -> Result<(), Overgrown> {
        const EDGE_BYTES: usize = 16;
        self.0 = self.0.checked_sub(count.saturating_mul(bytes + EDGE_BYTES)).ok_or(Overgrown)?;
        Ok(())
    }
}

/// An attribute as written. `ElementRef::attr` would intern `name` on every call.
pub(crate) fn attribute<'a>(element: ElementRef<'a>, name: &str) -> Option<&'a str> {
    element.value().attrs().find(|(key, _)| *key == name).map(|(_, value)| value)
}

pub(crate) fn classes(element: ElementRef<'_>) -> impl Iterator<Item = &str> {
    attribute(element, "class").unwrap_or_default().split_ascii_whitespace()
}

pub(crate) fn ancestors(element: ElementRef<'_>) -> impl Iterator<Item = ElementRef<'_>> {
    element.ancestors().filter_map(ElementRef::wrap)
}

/// `elements` and all that hold one of them.
pub(crate) fn with_ancestors(elements: &[ElementRef<'_>]) -> HashSet<NodeId> {
    let mut set = HashSet::default();
    for element in elements {
        for node in std::iter::once(**element).chain(element.ancestors()) {
            if !set.insert(node.id()) {
                break;
            }
        }
    }
    set
}
