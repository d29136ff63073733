//! One object in full: its heading, its edges, and what links to it.

use foldhash::{HashMap, HashSet};
use oem::{Kind, Label, Object, Value};

use super::catalog::{Catalog, Link, Number, Record};
use super::markup::{self, Count, Text, put};
use super::provenance;

/// Writes hyperlinks between objects.
#[derive(Clone, Copy)]
pub struct Linker<'c> {
    pub catalog: &'c Catalog,
    /// Whether they are all on one page, and not each in a file one folder down.
    pub is_one_page: bool,
}

impl Linker<'_> {
    pub fn to_entry(self, out: &mut String, number: Number) {
        self.to_entry_within(out, number, usize::MAX);
    }

    pub fn to_entry_within(self, out: &mut String, number: Number, characters: usize) {
        let entry = &self.catalog.entries[number];
        let (before, after) = if self.is_one_page { ("#", "") } else { ("../", ".html") };
        let title = markup::shortened(&entry.title, characters);
        put!(out, "<a href=\"{before}{}{after}\">{}</a>", entry.address, Text(&title));
    }

    /// Shows up to `characters` of it. A link that leads nowhere is plain text.
    pub fn value(self, out: &mut String, value: Value<'_>, characters: usize) {
        if value.kind != Kind::Link {
            markup::value(out, value.text, characters);
        } else if let Some(target) = self.catalog.find(value.text) {
            self.to_entry_within(out, target, characters);
        } else {
            put!(out, "<code>{}</code>", Text(&markup::shortened(value.text, characters)));
        }
    }

    /// The rank of an object's heading, beneath those of the site and the view on one page.
    pub fn rank(self) -> usize {
        if self.is_one_page { 3 } else { 1 }
    }

    /// Lists `links`, which are some of the `total` that lead to one object.
    pub fn backlinks(self, out: &mut String, links: &[Link], total: usize) {
        if links.is_empty() {
            return;
        }
        let (rank, total) = (self.rank() + 1, Count(total));
        put!(out, "<h{rank}>Linked from <small>{total}</small></h{rank}>\n<dl>\n");
        let kind = |link: &Link| (self.catalog.entries[link.from].label, link.label);
        for group in links.chunk_by(|left, right| kind(left) == kind(right)) {
            let (from, label) = kind(&group[0]);
            put!(out, "<div><dt>{} · {}</dt>", Text(from.as_str()), Text(label.as_str()));
            for link in group {
                out.push_str("<dd dir=\"auto\">");
                self.to_entry(out, link.from);
                out.push_str("</dd>");
            }
            out.push_str("</div>\n");
        }
        out.push_str("</dl>\n");
    }
}

/// Writes the objects of one record.
pub struct Fields<'r> {
    linker: Linker<'r>,
    record: &'r Record<'r>,
    /// Where the record's parts lie. Another object with a part's id may differ, so it is no part.
    part_places: HashSet<*const u8>,
}

impl<'r> Fields<'r> {
    pub fn new(linker: Linker<'r>, record: &'r Record<'r>) -> Fields<'r> {
        let part_places = record.parts.iter().map(|(_, part)| part.packed().as_ptr()).collect();
        Fields { linker, record, part_places }
    }

    /// The record and its parts.
    pub fn objects(&self) -> impl Iterator<Item = (Number, Object<'r>)> {
        let Record { number, object, parts } = self.record;
        [(*number, *object)].into_iter().chain(parts.iter().copied())
    }

    pub fn heading_and_edges(&self, out: &mut String, number: Number, object: Object<'_>) {
        let (entry, rank) = (&self.linker.catalog.entries[number], self.linker.rank());
        put!(out, "<h{rank} dir=\"auto\">{}</h{rank}>\n", Text(&entry.title));
        if let Some(id) = object.id().filter(|id| *id != entry.title) {
            put!(out, "<p class=\"about\"><code>{}</code></p>\n", Text(id));
        }
        if let Some(value) = object.value() {
            out.push_str("<p class=\"value\" dir=\"auto\">");
            self.linker.value(out, value, usize::MAX);
            out.push_str("</p>\n");
        }
        self.edges(out, object.edges().filter(|edge| !provenance::is_claim(*edge)), false);
    }

    fn edges<'o>(&self, out: &mut String, edges: impl Iterator<Item = Object<'o>>, in_part: bool) {
        let groups = grouped(edges, |edge| edge.label());
        if groups.is_empty() {
            return;
        }
        out.push_str("<dl>\n");
        for (label, edges) in groups {
            put!(out, "<div><dt>{}</dt>", Text(Label::as_str(label)));
            edges.into_iter().for_each(|edge| self.edge(out, edge, in_part));
            out.push_str("</div>\n");
        }
        out.push_str("</dl>\n");
    }

    fn edge(&self, out: &mut String, edge: Object<'_>, in_part: bool) {
        let page = edge.id().and_then(|id| self.linker.catalog.find(id));
        let title = page.map(|page| self.linker.catalog.entries[page].title.as_str());
        let is_part = self.part_places.contains(&edge.packed().as_ptr());
        out.push_str("<dd dir=\"auto\">");
        page.into_iter().for_each(|page| self.linker.to_entry(out, page));
        // A part within a part is left to its own page, or a deep graph would be written over and over.
        if !(is_part && in_part) {
            if let Some(value) = edge.value().filter(|value| Some(value.text) != title) {
                out.push_str("<p>");
                self.linker.value(out, value, usize::MAX);
                out.push_str("</p>");
            }
            self.edges(out, edge.edges(), in_part || is_part);
        }
        out.push_str("</dd>");
    }
}

/// `items` by their keys, all in the order they are met.
pub fn grouped<T, K: Copy + Eq + std::hash::Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::new(), HashMap::default());
    for item in items {
        let key = key(&item);
        let place = *places.entry(key).or_insert_with(|| {
            groups.push((key, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
