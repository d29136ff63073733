//! Rewrites fragments once objects have been merged, so that each key and link is the merged object's.

use std::borrow::Borrow;
use std::sync::Arc;

use foldhash::HashMap;
use oem::packed::{Unpacker, put_number};
use oem::{Edges, Kind, Object, ObjectBuf, Value};

use super::fragment::{Fragment, MERGED_WITHOUT_ID, NESTED_MARK, id_in};
use super::memory::Memory;
use super::partition::{Partitions, Shuffle, rows_in};
use super::table::Table;
use super::term::spell_edges;

/// For each key or id that a merge has done away with, the one that takes its place.
pub type Aliases = HashMap<Box<str>, Box<str>>;

#[derive(Clone, Copy)]
pub struct Relinker<'r> {
    /// Those of the fragments' own view.
    pub keys: Option<&'r Aliases>,
    /// Those of the views that their links can lead to. One may merge what another has, so each applies in turn.
    pub links: &'r [&'r Aliases],
    pub memory: &'r Arc<Memory>,
}

impl Relinker<'_> {
    pub fn partitions(self, fragments: Partitions) -> Partitions {
        if self.keys.is_none() && self.links.is_empty() {
            return fragments;
        }
        let threads = self.memory.threads_for(fragments.bytes);
        let relinked = oem::parallel::map(fragments.into_parts(), threads, |part| {
            let mut out = Shuffle::new(self.memory);
            part.chunks.into_iter().for_each(|chunk| self.rows(rows_in(&chunk.load()), &mut out));
            out.finish()
        });
        relinked.into_iter().collect()
    }

    pub fn tables<T: Borrow<Table> + Send>(self, tables: Vec<T>) -> Partitions {
        let threads = self.memory.threads_for(tables.iter().map(|it| it.borrow().bytes()).sum());
        let relinked = oem::parallel::map(tables.into_iter(), threads, |table| {
            let mut out = Shuffle::new(self.memory);
            self.rows(table.borrow().rows(), &mut out);
            out.finish()
        });
        relinked.into_iter().collect()
    }

    fn rows<'a>(self, rows: impl Iterator<Item = (&'a str, &'a str)>, out: &mut Shuffle<'_>) {
        let mut object = ObjectBuf::default();
        let (mut places, mut header, mut spelling) = (String::new(), String::new(), String::new());
        for (key, payload) in rows {
            let (mut key, fragment) = (key, Fragment::unpack(payload));
            key = self.keys.and_then(|aliases| aliases.get(key)).map_or(key, |merged| merged);
            if self.links.is_empty() || !self.changes(fragment.object) {
                out.push(key, &[payload]);
                continue;
            }
            object.clear();
            places.clear();
            let open = object.open(fragment.object.label());
            let (mut lengths, mut edges) =
                (Unpacker::new(fragment.places), Unpacker::new(fragment.object.edges().packed()));
            while !lengths.is_empty() {
                let start = object.packed().len();
                let part = Edges::from_packed(edges.take(lengths.number() as usize));
                part.for_each(|edge| self.copy(edge, &mut object));
                put_number(&mut places, (object.packed().len() - start) as u64);
            }
            object.close_from(open, None, None, fragment.object.origin());
            header.clear();
            Fragment::write_header(&mut header, fragment.order, &places);

            // Objects without ids may have become equal.
            if id_in(key).is_none() && !key.starts_with(MERGED_WITHOUT_ID) {
                spelling.clear();
                spell_edges(&mut spelling, object.first().edges());
                key = &spelling;
            }
            out.push(key, &[&header, object.packed()]);
        }
    }

    /// Where `edge` leads now, if it is a link to an object that has been merged into another.
    fn target(&self, edge: Object<'_>) -> Option<&str> {
        let link =
            edge.value().filter(|it| it.kind == Kind::Link && edge.id() != Some(NESTED_MARK))?;
        self.links.iter().fold(None, |target, aliases| {
            aliases.get(target.unwrap_or(link.text)).map(|id| &**id).or(target)
        })
    }

    fn changes(&self, object: Object<'_>) -> bool {
        object.edges().any(|edge| self.target(edge).is_some() || self.changes(edge))
    }

    fn copy(&self, edge: Object<'_>, out: &mut ObjectBuf) {
        let open = out.open(edge.label());
        edge.edges().for_each(|inner| self.copy(inner, out));
        let value = self.target(edge).map(Value::link).or(edge.value());
        out.close_from(open, value, edge.id(), edge.origin());
    }
}
