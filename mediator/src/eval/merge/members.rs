//! The objects of a view before any are merged, with all that was offered for the labels that are compared.

use std::borrow::Cow;

use oem::{Label, Object};

use super::lists::{Lists, drop_repeats};
use crate::eval::fragment::Fragment;
use crate::eval::origin::RecordId;
use crate::eval::table::Table;
use crate::eval::term::spell_content;

/// They are numbered in order of appearance.
pub struct Members<'t> {
    labels: Vec<Label>,
    parts: Vec<Part<'t>>,
    entries: Vec<Entry<'t>>,
}

/// What the objects of one partition have, by their numbers there.
#[derive(Default)]
struct Part<'t> {
    /// A list for each object and label.
    values: Lists<Cow<'t, str>>,
    records: Lists<RecordId>,
}

struct Entry<'t> {
    key: &'t str,
    /// The payload of its earliest fragment.
    first: &'t str,
    part: u32,
    group: u32,
}

impl<'t> Members<'t> {
    /// Notes the values of these `labels`, and the records of these `sources`.
    pub fn of(tables: &'t [Table], labels: Vec<Label>, sources: &[usize], threads: usize) -> Self {
        let read = |(number, table)| Part::read(table, number, &labels, sources);
        let (parts, entries): (_, Vec<Vec<(&str, Entry<'t>)>>) =
            oem::parallel::map((0..).zip(tables), threads, read).into_iter().unzip();
        let mut entries: Vec<(&str, Entry<'t>)> = entries.into_iter().flatten().collect();
        entries.sort_by_key(|(order, _)| *order);
        Members { labels, parts, entries: entries.into_iter().map(|(_, entry)| entry).collect() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// That of its fragments.
    pub fn key(&self, member: usize) -> &'t str {
        self.entries[member].key
    }

    pub fn origin(&self, member: usize) -> &'t str {
        Fragment::unpack(self.entries[member].first).object.origin()
    }

    pub fn values(&self, member: usize, label: Label) -> impl Iterator<Item = &str> {
        let Entry { part, group, .. } = self.entries[member];
        let column = self.labels.iter().position(|own| *own == label).expect("it was asked for");
        let list =
            self.parts[part as usize].values.get(group as usize * self.labels.len() + column);
        list.iter().map(|value| &**value)
    }

    pub fn records(&self, member: usize) -> &[RecordId] {
        let Entry { part, group, .. } = self.entries[member];
        self.parts[part as usize].records.get(group as usize)
    }
}

impl<'t> Part<'t> {
    /// Also gives an entry for each object, after its order.
    fn read(
        table: &'t Table,
        number: u32,
        labels: &[Label],
        sources: &[usize],
    ) -> (Part<'t>, Vec<(&'t str, Entry<'t>)>) {
        let (mut part, mut entries) = (Part::default(), Vec::new());
        let (mut fragments, mut values, mut records) = (Vec::new(), Vec::new(), Vec::new());
        for group in 0..table.group_count() {
            fragments.clear();
            fragments.extend(table.payloads(group).map(|it| (Fragment::unpack(it), it)));
            fragments.sort_by_key(|(fragment, _)| fragment.order);
            let objects = || fragments.iter().map(|(fragment, _)| fragment.object);
            for label in labels {
                values.extend(objects().flat_map(|it| it.edges().labelled(*label)).map(spelling));
                drop_repeats(&mut values);
                part.values.push(values.drain(..));
            }
            if !sources.is_empty() {
                let givers = objects().flat_map(|it| it.edges().chain([it]));
                let all = givers.filter_map(|giver| RecordId::of(giver.origin()));
                records.extend(all.filter(|record| sources.contains(&record.source)));
                records.sort_unstable();
                records.dedup();
            }
            part.records.push(records.drain(..));
            let (Fragment { order, .. }, first) = fragments[0];
            let entry = Entry { key: table.key(group), first, part: number, group: group as u32 };
            entries.push((order, entry));
        }
        (part, entries)
    }
}

/// A value with edges beneath it is just its value, and an object with an id is that id.
fn spelling(edge: Object<'_>) -> Cow<'_, str> {
    let id = edge.id().filter(|id| !id.is_empty());
    id.or(edge.value().map(|value| value.text)).map(Cow::Borrowed).unwrap_or_else(|| {
        let mut text = String::new();
        spell_content(&mut text, edge);
        text.into()
    })
}
