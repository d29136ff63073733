//! Microdata: items marked with `itemscope`, and their `itemprop`s.

use std::borrow::Cow;

use ego_tree::NodeId;
use foldhash::{HashMap, HashSet};
use oem::{Label, LabelCache, ObjectBuf, SourceError};
use scraper::ElementRef;

use super::{Items, short_name};
use crate::formats::html::page::{Allowance, Overgrown, Page, ancestors, attribute};
use crate::formats::html::text::visible_text;
use crate::limits::MAX_DEPTH;

pub(super) fn read(items: &mut Items<'_>) -> Result<(), SourceError> {
    let page = items.page;
    let referenced: HashSet<&str> = page.elements().flat_map(|e| words(e, "itemref")).collect();
    let mut by_id = HashMap::default();
    for element in page.elements() {
        if let Some(id) = attribute(element, "id").filter(|id| referenced.contains(id)) {
            by_id.entry(id).or_insert(element);
        }
    }
    let is_referenced = |e| attribute(e, "id").is_some_and(|id| referenced.contains(id));
    // An item that calls itself a property but belongs to nothing would otherwise be lost.
    let is_property = |item| {
        words(item, "itemprop").next().is_some()
            && (is_referenced(item) || ancestors(item).any(|e| is_item(e) || is_referenced(e)))
    };
    let (allowance, labels) = (page.allowance(), LabelCache::default());
    let mut reader = Reader { page, by_id, allowance, labels, open_items: Vec::new() };
    for item in page.elements().filter(|e| is_item(*e) && !is_property(*e)) {
        reader
            .item(Label::new("item"), item, &mut items.out)
            .map_err(|Overgrown| page.overgrown(item, "microdata that items share"))?;
        items.deliver(page.line(item));
    }
    Ok(())
}

struct Reader<'a> {
    page: &'a Page,
    /// The elements that some `itemref` names.
    by_id: HashMap<&'a str, ElementRef<'a>>,
    allowance: Allowance,
    labels: LabelCache,
    /// The items being written, outermost first. `itemref` can lead back to one.
    open_items: Vec<NodeId>,
}

impl<'a> Reader<'a> {
    fn item(
        &mut self,
        label: Label,
        item: ElementRef<'a>,
        out: &mut ObjectBuf,
    ) -> Result<(), Overgrown> {
        if self.open_items.len() == MAX_DEPTH {
            return Err(Overgrown);
        }
        self.open_items.push(item.id());
        let open = out.open(label);
        for kind in words(item, "itemtype") {
            self.text("type", short_name(kind), out)?;
        }
        self.text("id", attribute(item, "itemid").unwrap_or_default(), out)?;
        for property in self.properties(item)? {
            let value = (!is_item(property)).then(|| self.value(property));
            for name in words(property, "itemprop").map(short_name) {
                if let Some(value) = &value {
                    self.text(name, value, out)?;
                } else if !self.open_items.contains(&property.id()) {
                    let label = self.labels.get(name);
                    self.item(label, property, out)?;
                }
            }
        }
        out.close_unless_empty(open, None, None);
        self.open_items.pop();
        Ok(())
    }

    fn text(&mut self, name: &str, text: &str, out: &mut ObjectBuf) -> Result<(), Overgrown> {
        out.text(self.labels.get(name), text);
        self.allowance.spend(1, text.len())
    }

    /// The properties in `item` and in what it refers to, but not those of the items among them.
    fn properties(&mut self, item: ElementRef<'a>) -> Result<Vec<ElementRef<'a>>, Overgrown> {
        let referred = words(item, "itemref").filter_map(|id| self.by_id.get(id).copied());
        let mut pending: Vec<_> = item.child_elements().chain(referred).collect();
        pending.reverse();
        let (mut properties, mut seen) = (Vec::new(), HashSet::default());
        while let Some(element) = pending.pop() {
            self.allowance.spend(1, 0)?;
            if attribute(element, "itemprop").is_some() && seen.insert(element.id()) {
                properties.push(element);
            }
            if !is_item(element) {
                pending.extend(element.children().rev().filter_map(ElementRef::wrap));
            }
        }
        Ok(properties)
    }

    fn value(&self, property: ElementRef<'a>) -> Cow<'a, str> {
        let holder = match property.value().name() {
            "a" | "area" | "link" => "href",
            "audio" | "embed" | "iframe" | "img" | "source" | "track" | "video" => "src",
            "data" | "meter" => "value",
            "object" => "data",
            "time" => "datetime",
            _ => "content",
        };
        let given = ["content", holder].iter().find_map(|name| self.page.attribute(property, name));
        given.unwrap_or_else(|| {
            let mut text = String::new();
            visible_text(property, &mut text);
            Cow::Owned(text)
        })
    }
}

fn is_item(element: ElementRef<'_>) -> bool {
    attribute(element, "itemscope").is_some()
}

fn words<'a>(element: ElementRef<'a>, name: &str) -> std::str::SplitAsciiWhitespace<'a> {
    attribute(element, name).unwrap_or_default().split_ascii_whitespace()
}
