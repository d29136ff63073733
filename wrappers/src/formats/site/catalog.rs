//! All that one page must know of the others: titles, addresses, and what links to what.

use foldhash::{HashMap, HashSet};
use oem::parallel::map_in_order;
use oem::{Kind, Label, Object, Source, SourceError};

use super::columns::{Column, Tally};
use super::{address, provenance, title};
use crate::output::{WriteError, WriteSettings, pass};

/// An object's place in [`Catalog::entries`]. The outermost objects come first, in their order.
pub type Number = usize;

pub struct Catalog {
    pub views: Vec<View>,
    pub entries: Vec<Entry>,
    by_id: HashMap<String, Number>,
    /// Sorted by target.
    links: Vec<Link>,
}

/// The outermost objects that share a label.
pub struct View {
    pub label: Label,
    pub folder: String,
    pub members: Vec<Number>,
    pub titled_by: Option<Label>,
    pub columns: Vec<Column>,
}

/// An object that has a page: an outermost one, or a nested one whose id no other has taken.
pub struct Entry {
    pub title: String,
    pub address: String,
    pub label: Label,
    /// The outermost object that it is, or lies within.
    pub host: Number,
    /// The host's view.
    pub view: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Link {
    pub to: Number,
    pub from: Number,
    pub label: Label,
}

/// An outermost object, ready to be written.
pub struct Record<'o> {
    pub number: Number,
    pub object: Object<'o>,
    /// The objects within it that have pages, outer before inner.
    pub parts: Vec<(Number, Object<'o>)>,
}

impl Catalog {
    pub fn read(objects: &dyn Source, settings: &WriteSettings) -> Result<Catalog, WriteError> {
        let mut draft = Draft::default();
        pass::in_order(objects, settings, |batch| {
            batch.for_each(|object| draft.add(object));
            Ok(())
        })?;
        Ok(draft.finish())
    }

    pub fn find(&self, id: &str) -> Option<Number> {
        self.by_id.get(id).copied()
    }

    pub fn links_to(&self, target: Number) -> &[Link] {
        let rest = &self.links[self.links.partition_point(|link| link.to < target)..];
        &rest[..rest.partition_point(|link| link.to == target)]
    }

    pub fn outermost(&self) -> usize {
        self.views.iter().map(|view| view.members.len()).sum()
    }

    /// Passes over `objects` again, with `render` on all cores and `consume` in order, for each one's view.
    pub fn each_record<R: Send>(
        &self,
        objects: &dyn Source,
        settings: &WriteSettings,
        render: impl Fn(&Record<'_>) -> Result<R, WriteError> + Sync,
        mut consume: impl FnMut(usize, R) -> Result<(), WriteError> + Send,
    ) -> Result<(), WriteError> {
        const RECORDS_AT_ONCE: usize = 64;
        let changed = || SourceError::new("", "the source changed while it was being read").into();
        let (mut seen, expected) = (0, self.outermost());
        pass::in_order(objects, settings, |batch| {
            let batch: Vec<(Number, Object<'_>)> = (seen..).zip(batch).collect();
            seen += batch.len();
            let render = |&(number, object): &(Number, Object<'_>)| {
                if number >= expected || self.entries[number].label != object.label() {
                    return Err(changed());
                }
                Ok((self.entries[number].view, render(&self.record(number, object))?))
            };
            map_in_order(
                batch.chunks(RECORDS_AT_ONCE),
                settings.threads.min(batch.len().div_ceil(RECORDS_AT_ONCE)).max(1),
                |_, chunk| chunk.iter().map(render).collect::<Result<Vec<_>, _>>(),
                |rendered| rendered.into_iter().try_for_each(|(view, it)| consume(view, it)),
            )
        })?;
        if seen == expected { Ok(()) } else { Err(changed()) }
    }

    fn record<'o>(&self, number: Number, object: Object<'o>) -> Record<'o> {
        let (mut parts, mut met) = (Vec::new(), HashSet::default());
        walk(object, None, &mut |edge, _| {
            let part = edge.id().and_then(|id| self.find(id));
            let is_own = |part: &Number| *part != number && self.entries[*part].host == number;
            parts.extend(part.filter(|it| is_own(it) && met.insert(*it)).map(|it| (it, edge)));
        });
        Record { number, object, parts }
    }
}

/// Visits all that is beneath `object`, each with the id of the nearest nested object around it.
fn walk<'o>(
    object: Object<'o>,
    within: Option<&'o str>,
    visit: &mut impl FnMut(Object<'o>, Option<&'o str>),
) {
    for edge in object.edges() {
        visit(edge, within);
        walk(edge, edge.id().or(within), visit);
    }
}

fn target_of(object: Object<'_>) -> Option<&str> {
    object.value().filter(|value| value.kind == Kind::Link).map(|value| value.text)
}

#[derive(Default)]
struct Draft {
    views: Vec<(View, Tally)>,
    view_by_label: HashMap<Label, usize>,
    entries: Vec<Entry>,
    by_id: HashMap<String, Number>,
    /// How many objects have asked for each address.
    claimed: HashMap<String, usize>,
    /// These wait, since an outermost object has the first right to its id.
    nested: Vec<(String, Entry)>,
    mentions: Vec<Mention>,
}

/// A link whose ends are still ids.
struct Mention {
    host: Number,
    within: Option<String>,
    label: Label,
    target: String,
}

impl Draft {
    fn add(&mut self, object: Object<'_>) {
        let (host, label) = (self.entries.len(), object.label());
        let view = *self.view_by_label.entry(label).or_insert_with(|| {
            let folder = address::folder(label.as_str());
            let view =
                View { label, folder, members: Vec::new(), titled_by: None, columns: Vec::new() };
            self.views.push((view, Tally::default()));
            self.views.len() - 1
        });
        let title = title::of(object);
        let address = object.id().map(address::of_id).unwrap_or_else(|| {
            let words = title.as_ref().map_or("", |title| &title.text);
            address::of_content(label.as_str(), words, &content_of(object))
        });
        let (View { members, .. }, tally) = &mut self.views[view];
        members.push(host);
        tally.add(object, title.as_ref().and_then(|title| title.from));
        let title = title.map_or_else(|| format!("{label} {}", members.len()), |title| title.text);
        self.enter(object.id().map(String::from), Entry { title, address, label, host, view });

        let mut mention = |within: Option<&str>, label, target: Option<&str>| {
            self.mentions.extend(target.map(|target| Mention {
                host,
                within: within.map(String::from),
                label,
                target: target.to_owned(),
            }));
        };
        mention(None, label, target_of(object));
        walk(object, None, &mut |edge, within| {
            let label = edge.label();
            mention(within, label, edge.id());
            mention(edge.id().or(within), label, target_of(edge));
            if let Some((id, title)) = edge.id().and_then(|id| Some((id, title::of(edge)?.text))) {
                let entry = Entry { title, address: address::of_id(id), label, host, view };
                self.nested.push((id.to_owned(), entry));
            }
        });
    }

    /// Objects that ask for one address are numbered, so none is lost.
    fn enter(&mut self, id: Option<String>, mut entry: Entry) {
        let claims = self.claimed.entry(entry.address.clone()).or_default();
        *claims += 1;
        if *claims > 1 {
            entry.address += &format!("_{claims}");
        }
        if let Some(id) = id {
            self.by_id.entry(id).or_insert(self.entries.len());
        }
        self.entries.push(entry);
    }

    fn finish(mut self) -> Catalog {
        for (id, entry) in std::mem::take(&mut self.nested) {
            if !self.by_id.contains_key(&id) {
                self.enter(Some(id), entry);
            }
        }
        let Draft { views, entries, by_id, mentions, .. } = self;
        let resolve = |Mention { host, within, label, target }| {
            let from = within.and_then(|id: String| by_id.get(&id).copied()).unwrap_or(host);
            Some(Link { to: *by_id.get(&target)?, from, label })
        };
        let mut links: Vec<Link> = mentions.into_iter().filter_map(resolve).collect();
        links
            .sort_by_key(|it| (it.to, entries[it.from].label.folded(), it.label.folded(), it.from));
        links.dedup();
        let views = views.into_iter().map(|(view, tally)| View {
            titled_by: tally.titled_by,
            columns: tally.columns(),
            ..view
        });
        Catalog { views: views.collect(), entries, by_id, links }
    }
}

/// Without provenance, whose line numbers change when other records do.
fn content_of(object: Object<'_>) -> String {
    let edges = object.edges().filter(|edge| !provenance::is_claim(*edge));
    let value = object.value().map(|value| value.text.to_owned());
    value.into_iter().chain(edges.map(|edge| edge.to_string())).collect()
}
