//! What a recursion has derived so far, and what a new round adds to it.

use std::sync::Arc;

use bumpalo::Bump;
use oem::{Label, Object, ObjectBuf};

use super::fragment::{Fragment, id_in};
use super::fuse::{Fuser, Fusion};
use super::memory::Memory;
use super::partition::{PARTITIONS, Partition, Partitions, hash, partition_of};
use super::run::{Run, Sorted};
use super::table::Table;
use super::term::spell_edge;

/// How much of a changed object the next round has to see.
pub enum Change {
    NewEdges,
    /// Each new edge with one of these labels, and all edges with the others.
    NewEdgesAndPartners(Vec<Label>),
    WholeObject,
}

pub struct Known(Vec<KnownPartition>);

#[derive(Default)]
struct KnownPartition {
    /// For each object, one fragment from each round that added to it.
    fragments: Table,
    /// A key for each edge of each object that has an id.
    edges: Table,
    /// The fragments again, under each label of theirs that has partners.
    by_label: Table,
}

impl Known {
    pub fn new() -> Known {
        Known((0..PARTITIONS).map(|_| KnownPartition::default()).collect())
    }

    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        self.0.iter().map(|partition| &partition.fragments).filter(|table| table.group_count() > 0)
    }

    /// Each fragment that is also kept under a label, with its partition and that key.
    pub fn partners(&self) -> impl Iterator<Item = (usize, &str, &str)> {
        let partitions = self.0.iter().enumerate();
        partitions
            .flat_map(|(number, it)| it.by_label.rows().map(move |row| (number, row.0, row.1)))
    }

    /// Takes back a row of [`tables`](Self::tables).
    pub fn restore(&mut self, key: &str, payload: &str) {
        let (own, mut spelled) = (&mut self.0[partition_of(hash(key))], String::new());
        own.fragments.push(key, payload);
        for edge in id_in(key).into_iter().flat_map(|_| Fragment::unpack(payload).object.edges()) {
            key.clone_into(&mut spelled);
            spell_edge(&mut spelled, edge);
            own.edges.push(&spelled, "");
        }
    }

    pub fn restore_partner(&mut self, partition: usize, key: &str, payload: &str) {
        self.0[partition].by_label.push(key, payload);
    }

    /// Keeps what `new` adds, and returns the objects that it made or changed.
    pub fn absorb(
        &mut self,
        new: Partitions,
        change: &Change,
        fusion: Fusion<'_>,
        memory: &Arc<Memory>,
    ) -> Vec<Sorted> {
        let threads = memory.threads_for(new.bytes);
        let tasks = self.0.iter_mut().zip(new.into_parts()).filter(|(_, new)| !new.is_empty());
        oem::parallel::map(tasks, threads, |(known, new)| {
            known.absorb(&new, change, fusion).sort(memory)
        })
    }
}

impl KnownPartition {
    fn absorb(&mut self, new: &Partition, change: &Change, fusion: Fusion<'_>) -> Run {
        // An object without an id cannot grow, so once it is known its fragments are dropped at once.
        let mut fresh = Table::default();
        new.for_each_row(|key, payload| {
            if id_in(key).is_some() || self.fragments.find(key).is_none() {
                fresh.push(key, payload);
            }
        });

        let (arena, mut changed) = (Bump::new(), Vec::new());
        let mut fuser = Fuser::new(fusion, &arena);
        for group in 0..fresh.group_count() {
            let key = fresh.key(group);
            let first = fresh
                .payloads(group)
                .min_by_key(|payload| Fragment::unpack(payload).order)
                .unwrap_or_default();
            if id_in(key).is_none() {
                changed.push((key, first));
                self.fragments.push(key, first);
                continue;
            }
            // Only nested objects can be too large, and this fusion leaves them as links.
            let mut offered = Run::default();
            let _ = fuser.fuse(key, fresh.payloads(group), &mut offered);
            let order_of = |rule: u32| {
                let own =
                    fresh.payloads(group).map(Fragment::unpack).filter(|it| it.rule() == rule);
                own.map(|fragment| fragment.order).min().unwrap_or_default()
            };
            let (offered, order) = (offered.objects().next(), Fragment::unpack(first).order);
            let Some((added, rules)) =
                offered.and_then(|it| self.additions(key, it, fuser.rules()))
            else {
                continue;
            };
            let whole = &*arena.alloc_str(&Fragment::pack_one_part(order, 0, added.first()));
            changed.push((key, whole));
            if rules.iter().all(|rule| *rule == Fragment::unpack(first).rule()) {
                self.fragments.push(key, whole);
            } else {
                // Each edge stays under the rule that gave it, so that a trace can name that rule.
                self.keep_by_rule(key, added.first(), &rules, order, order_of);
            }
        }
        let labels =
            if let Change::NewEdgesAndPartners(labels) = change { &labels[..] } else { &[] };
        let has =
            |payload: &str, label: Label| Fragment::unpack(payload).object.get(label).is_some();
        let label_key = |id: &str, label: &Label| [id, label.folded()].concat();
        for (key, added) in &changed {
            for label in labels.iter().filter(|label| id_in(key).is_some() && has(added, **label)) {
                self.by_label.push(&label_key(key, label), added);
            }
        }

        let mut run = Run::default();
        for (key, added) in changed {
            let whole = id_in(key).filter(|_| matches!(change, Change::WholeObject));
            let whole = whole
                .and_then(|id| self.fragments.find(id))
                .into_iter()
                .flat_map(|group| self.fragments.payloads(group));
            let is_partner = |label: &&Label| {
                id_in(key).is_some()
                    && labels.iter().any(|other| other != *label && has(added, *other))
            };
            let partners = labels
                .iter()
                .filter(is_partner)
                .filter_map(|label| self.by_label.find(&label_key(key, label)));
            let partners = partners.flat_map(|group| self.by_label.payloads(group));
            let _ = fuser.fuse(key, whole.chain(partners).chain([added]), &mut run);
        }
        run
    }

    /// The edges of `offered` that the object `id` lacked, and their `rules`. `None` if it adds nothing.
    fn additions(
        &mut self,
        id: &str,
        offered: Object<'_>,
        rules: impl Iterator<Item = u32>,
    ) -> Option<(ObjectBuf, Vec<u32>)> {
        let (mut object, mut key, mut own_rules) =
            (ObjectBuf::default(), String::new(), Vec::new());
        let open = object.open(offered.label());
        for (edge, rule) in offered.edges().zip(rules) {
            id.clone_into(&mut key);
            spell_edge(&mut key, edge);
            if self.edges.find(&key).is_none() {
                self.edges.push(&key, "");
                object.copy(edge);
                own_rules.push(rule);
            }
        }
        let is_news = object.has_edges(&open) || self.fragments.find(id).is_none();
        object.close_from(open, None, None, offered.origin());
        is_news.then_some((object, own_rules))
    }

    /// Keeps `added` as a fragment for each of its edges' `rules`, after an empty one that holds its `order`.
    fn keep_by_rule<'o>(
        &mut self,
        id: &str,
        added: Object<'_>,
        rules: &[u32],
        order: &'o str,
        order_of: impl Fn(u32) -> &'o str,
    ) {
        let mut edges = added.edges();
        let parts = rules.chunk_by(|a, b| a == b).map(|same| (order_of(same[0]), same.len()));
        for (order, count) in std::iter::once((order, 0)).chain(parts) {
            let mut object = ObjectBuf::default();
            let open = object.open(added.label());
            edges.by_ref().take(count).for_each(|edge| object.copy(edge));
            object.close_from(open, None, None, added.origin());
            self.fragments.push(id, &Fragment::pack_one_part(order, 0, object.first()));
        }
    }
}
