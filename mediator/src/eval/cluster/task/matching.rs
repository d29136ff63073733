//! The stages of [matching](super::super::coordinator).

use foldhash::HashSet;
use oem::packed::{Unpacker, put_number, put_text};
use oem::{Label, Object, ObjectBuf};

use super::Working;
use super::outbox::{Route, task_of};
use crate::edits::Edit;
use crate::eval::RunError;
use crate::eval::cluster::step::Kind;
use crate::eval::edit::States;
use crate::eval::fragment::Fragment;
use crate::eval::merge::{Members, compared_labels};
use crate::eval::partition::Partition;
use crate::eval::relink::{Aliases, Relinker};
use crate::eval::table::Table;
use crate::syntax::Same;

/// All ids that `same` and `different` edits name are tied to this, so that the first task judges those edits.
const EDITS: &str = "";

impl Working<'_, '_> {
    pub(super) fn outline(&mut self, view: usize, ties: bool) {
        let (program, name) = (self.layout.program, self.layout.program.views[view]);
        let labels = compared_labels(program, name);
        // Two objects that a line merges share at least a value of its first label.
        let firsts = program.spec.match_lines(name).filter_map(|line| line.shared.first());
        let shared: Vec<Label> = firsts.filter(|_| ties).map(|it| Label::new(&it.text)).collect();
        self.report.sightings = vec![false; labels.len()];
        for partition in self.inbox.partitions(Kind::Fragments.of(view)).into_parts() {
            let table = [Table::of(partition)];
            for (key, payload) in table[0].rows() {
                self.outbox.send(
                    Kind::Members.of(view),
                    key,
                    &outlined(payload, &labels),
                    Route::ByKey,
                );
            }
            let members = Members::of(&table, labels.clone(), &[], 1);
            for member in 0..members.len() {
                for (label, is_seen) in labels.iter().zip(&mut self.report.sightings) {
                    *is_seen |= members.values(member, *label).next().is_some();
                }
                for label in &shared {
                    for value in members.values(member, *label) {
                        let value = [label.folded(), " ", value].concat();
                        self.outbox.send(
                            Kind::Sharers.of(0),
                            &value,
                            members.key(member),
                            Route::ByKey,
                        );
                    }
                }
            }
        }
        if ties {
            self.tie_pairs(view);
        }
    }

    fn tie_pairs(&mut self, view: usize) {
        let (program, labels) = (self.layout.program, Same::LABELS.map(Label::new));
        for pairs in program.same_views(view) {
            self.inbox.take(Kind::Objects.of(pairs)).for_each_row(|order, pair| {
                let id =
                    |side: usize| Some(Object::from_packed(pair).get(labels[side])?.value()?.text);
                let Some((left, right)) = id(0).zip(id(1)) else { return };
                self.tie(left, right);
                let mut payload = String::new();
                put_number(&mut payload, pairs as u64);
                put_text(&mut payload, order);
                self.outbox.send(Kind::Pairs.of(0), left, &(payload + pair), Route::ByKey);
            });
        }
        let edited =
            program.spec.edits.pairs(program.views[view]).iter().flat_map(|pair| &pair.ids);
        for id in edited.take(if self.number == 0 { usize::MAX } else { 0 }) {
            self.tie(EDITS, id);
        }
    }

    fn tie(&mut self, one: &str, other: &str) {
        for (key, payload) in [(one, other), (other, one)] {
            self.outbox.send(Kind::Ties.of(0), key, payload, Route::ByKey);
        }
    }

    /// Calls `visit` on each key of a port with its distinct payloads, in order.
    fn for_each_group(&mut self, kind: Kind, mut visit: impl FnMut(&mut Self, &str, &[&str])) {
        for table in self.inbox.partitions(kind.of(0)).into_parts().map(Table::of) {
            let mut payloads = Vec::new();
            for group in 0..table.group_count() {
                payloads.clear();
                payloads.extend(table.payloads(group));
                payloads.sort_unstable();
                payloads.dedup();
                visit(self, table.key(group), &payloads);
            }
        }
    }

    pub(super) fn share(&mut self) {
        self.for_each_group(Kind::Sharers, |task, _, ids| {
            ids[1..].iter().for_each(|id| task.tie(ids[0], id))
        });
    }

    /// Each id ties itself and all its neighbours to the least of them. When that moves no tie, each group is a star.
    pub(super) fn contract(&mut self) {
        self.for_each_group(Kind::Ties, |task, id, neighbours| {
            let least = neighbours[0].min(id);
            task.outbox.send(Kind::Roots.of(0), id, least, Route::ByKey);
            if least < id {
                let others = neighbours[1..].iter().filter(|other| **other != id);
                task.report.count += others.clone().count() as u64;
                others.chain([&id]).for_each(|other| task.tie(least, other));
            }
        });
    }

    pub(super) fn gather(&mut self, view: usize) {
        let roots = self.inbox.table(Kind::Roots.of(0));
        for port in [Kind::Members.of(view), Kind::Pairs.of(0)] {
            self.inbox.take(port).for_each_row(|key, payload| {
                let root = roots.find(key).and_then(|group| roots.payloads(group).next());
                // A pair of one id twice has no group, but may deserve a warning.
                if let Some(root) = root.or((port == Kind::Pairs.of(0)).then_some(key)) {
                    self.outbox.send(port, key, payload, Route::As(root));
                }
            });
        }
    }

    pub(super) fn merge(&mut self, view: usize) -> Result<(), RunError> {
        let program = self.layout.program;
        self.inbox.take(Kind::Pairs.of(0)).for_each_row(|_, payload| {
            let (mut payload, mut row) = (Unpacker::new(payload), String::new());
            let port = Kind::Objects.of(payload.number() as usize);
            [payload.text(), payload.rest()].into_iter().for_each(|text| put_text(&mut row, text));
            self.inbox.add(port, &row);
        });
        for pairs in program.same_views(view) {
            self.evaluation.views[pairs] =
                Some(self.inbox.view(Kind::Objects.of(pairs), program.views[pairs]));
        }
        let members: Vec<Partition> =
            self.inbox.partitions(Kind::Members.of(view)).into_parts().collect();
        let tables =
            oem::parallel::map(members.into_iter(), self.evaluation.options.threads, Table::of);
        let aliases = self.evaluation.merge(program.views[view], &tables)?;
        self.send_aliases(view, &aliases);

        // It has seen only some members, so the coordinator is the judge of labels that none has.
        let spans: Vec<_> =
            self.evaluation.matchings.iter().flat_map(|it| &it.steps).map(|it| it.span).collect();
        self.evaluation.warnings.retain(|warning| spans.contains(&warning.span));
        if self.number != task_of(EDITS, self.width) {
            self.evaluation.edits = States::of(&program.spec, &program.views);
        }
        Ok(())
    }

    pub(super) fn send_aliases(&mut self, view: usize, aliases: &Aliases) {
        fn named(edit: &Edit) -> impl Iterator<Item = &str> {
            edit.action
                .ids()
                .into_iter()
                .chain(edit.action.values().into_iter().map(|value| &*value.text))
        }
        let edited: HashSet<&str> =
            self.layout.program.spec.edits.all().iter().flat_map(named).collect();
        for (old, new) in aliases {
            self.outbox.send(Kind::Aliases.of(view), old, new, Route::ByKey);
            if edited.contains(&**old) {
                self.outbox.send(Kind::EditedAliases.of(view), old, new, Route::ByKey);
            }
        }
    }

    pub(super) fn rename(&mut self, view: usize, merged: usize, is_of_keys: bool) {
        let aliases = [&self.inbox.aliases([0, 1].map(|it| Kind::Aliases.within(merged, it)))];
        let (keys, links) =
            if is_of_keys { (Some(aliases[0]), &[][..]) } else { (None, &aliases[..]) };
        let relinker = Relinker { keys, links, memory: &self.evaluation.workspace.memory };
        self.evaluation.work.pending[view].top =
            relinker.partitions(self.inbox.partitions(Kind::Fragments.of(view)));
    }

    pub(super) fn ask(&mut self, view: usize) {
        fn links<'o>(object: Object<'o>, visit: &mut dyn FnMut(&'o str)) {
            for edge in object.edges() {
                edge.value()
                    .filter(|it| it.kind == oem::Kind::Link)
                    .into_iter()
                    .for_each(|it| visit(it.text));
                links(edge, visit);
            }
        }
        let (mut asked, number) = (HashSet::<Box<str>>::default(), self.number.to_string());
        self.inbox.take(Kind::Fragments.of(view)).for_each_row(|_, payload| {
            links(Fragment::unpack(payload).object, &mut |id| {
                if !asked.contains(id) {
                    asked.insert(id.into());
                    self.outbox.send(Kind::Askers.of(0), id, &number, Route::ByKey);
                }
            });
        });
    }

    pub(super) fn answer(&mut self, merged: usize) {
        let aliases = self.inbox.aliases([Kind::Aliases.of(merged)]);
        self.inbox.take(Kind::Askers.of(0)).for_each_row(|id, task| {
            if let Some((new, task)) = aliases.get(id).zip(task.parse().ok()) {
                self.outbox.send(Kind::Aliases.within(merged, 1), id, new, Route::To(task));
            }
        });
    }
}

/// A fragment with just these `labels`. Of any other edge only the record is kept, which `unique` counts.
fn outlined(payload: &str, labels: &[Label]) -> String {
    let (Fragment { order, object, .. }, mut out) =
        (Fragment::unpack(payload), ObjectBuf::default());
    let open = out.open(object.label());
    for edge in object.edges() {
        if labels.contains(&edge.label()) {
            out.copy(edge);
        } else if !["", object.origin()].contains(&edge.origin()) {
            let bare = out.open(edge.label());
            out.close_from(bare, None, None, edge.origin());
        }
    }
    out.close_from(open, None, None, object.origin());
    Fragment::pack_one_part(order, 0, out.first())
}
