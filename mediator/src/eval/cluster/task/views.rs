//! The stages that turn fragments into objects.

use oem::Collected;
use oem::packed::{Unpacker, put_number, put_sortable};

use super::Working;
use super::outbox::Route;
use crate::eval::cluster::Port;
use crate::eval::cluster::step::Kind;
use crate::eval::edit::Editor;
use crate::eval::fragment::Fragment;
use crate::eval::fuse::Fusion;
use crate::eval::fuse_view::Fragments;
use crate::eval::known::Known;
use crate::eval::recursion::change_needed;
use crate::eval::run::Sorted;
use crate::eval::scan::Reader;
use crate::eval::{Pending, RunError};
use crate::report::ViewCounts;

impl Working<'_, '_> {
    pub(super) fn fuse(&mut self, view: usize, merged: &[usize], bounds: &[String]) {
        self.take_aliases(merged);
        let all = [Kind::Fragments, Kind::Known].map(|kind| self.inbox.partitions(kind.of(view)));
        let (editor, memory) = (self.evaluation.editor(view), &self.evaluation.workspace.memory);
        let fusion = Fusion { editor: editor.as_ref(), ..self.evaluation.fusion(view) };
        let runs = Fragments::Loose(all.into_iter().collect())
            .fuse(fusion, memory, |run| run.sort(memory));
        editor.into_iter().for_each(Editor::finish);
        let runs = runs
            .ok()
            .expect("only nested objects can be too large, and a view with those is built alone");
        let mut counts = ViewCounts::default();
        for mut run in runs {
            counts.add(run.counts);
            self.report.doubts.merge(std::mem::take(&mut run.doubts));
            self.send_objects(Kind::Objects.of(view), run, bounds);
        }
        self.report.views.push((view, counts, Vec::new()));
    }

    fn take_aliases(&mut self, merged: &[usize]) {
        for &view in merged {
            let aliases =
                self.inbox.aliases([Kind::Aliases.of(view), Kind::EditedAliases.of(view)]);
            self.evaluation.aliases.push((view, aliases));
        }
    }

    fn send_objects(&mut self, port: Port, run: Sorted, bounds: &[String]) {
        for stretch in run.stretches {
            let chunk = stretch.chunk.load();
            let mut rows = Unpacker::new(&chunk);
            while !rows.is_empty() {
                let [order, object, _trace] = [(); 3].map(|()| rows.text());
                self.outbox.send(port, order, object, Route::ByRange(bounds));
            }
        }
    }

    pub(super) fn absorb(&mut self, view: usize, stratum: usize, round: usize, bounds: &[String]) {
        let (rules, views) = (self.layout.rules_of(stratum), &self.layout.strata[stratum].views);
        let change = change_needed(view, &Reader::all(&rules, |atom| atom.reads_any(views)));
        let mut known = Known::new();
        self.inbox
            .take(Kind::Known.of(view))
            .for_each_row(|key, payload| known.restore(key, payload));
        self.inbox.take(Kind::Partners.of(view)).for_each_row(|key, payload| {
            let mut payload = Unpacker::new(payload);
            known.restore_partner(payload.number() as usize, key, payload.rest());
        });
        let new = self.inbox.partitions(Kind::Fragments.of(view));
        for run in known.absorb(
            new,
            &change,
            self.evaluation.fusion(view),
            &self.evaluation.workspace.memory,
        ) {
            self.send_objects(Kind::Changes.of(view), run, bounds);
        }

        // Later steps are given what earlier rounds added, so only this one's is sent.
        let is_new = |payload: &str| round == 0 || Fragment::unpack(payload).round() == round;
        for (key, payload) in
            known.tables().flat_map(|table| table.rows()).filter(|it| is_new(it.1))
        {
            self.outbox.send_fragment(Kind::Known.of(view), key, payload);
        }
        for (partition, key, payload) in known.partners().filter(|it| is_new(it.2)) {
            let mut placed = String::new();
            put_number(&mut placed, partition as u64);
            self.outbox.send(
                Kind::Partners.of(view),
                key,
                &(placed + payload),
                Route::To(self.number),
            );
        }
    }

    pub(super) fn alone(&mut self, strata: &[usize], merged: &[usize]) -> Result<(), RunError> {
        let layout = self.layout;
        let own: Vec<usize> =
            strata.iter().flat_map(|it| layout.strata[*it].views.clone()).collect();
        let is_built = |view: &usize| {
            layout.strata.iter().any(|it| it.views.contains(view)) && !own.contains(view)
        };
        for view in strata.iter().flat_map(|stratum| layout.read_by(*stratum)).filter(is_built) {
            let label = layout.program.views[view];
            self.evaluation.views[view]
                .get_or_insert_with(|| self.inbox.view(Kind::Objects.of(view), label));
        }
        self.take_aliases(merged);
        let work = &mut self.evaluation.work;
        for &view in &own {
            let [top, nested] =
                [Kind::Fragments, Kind::Nested].map(|it| self.inbox.partitions(it.of(view)));
            work.pending[view] = Pending { top, nested };
        }
        for rule in strata.iter().flat_map(|stratum| layout.rules_of(*stratum)) {
            work.groups[rule.number] = self.inbox.partitions(Kind::Groups.of(rule.number));
            for (atom, rows) in work.rows[rule.number].iter_mut().enumerate() {
                *rows = self.inbox.rows(Kind::Rows.within(rule.number, atom));
            }
        }

        strata
            .iter()
            .try_for_each(|stratum| self.evaluation.build_and_arrange(layout.strata[*stratum]))?;

        self.evaluation.work.rows.iter_mut().for_each(Vec::clear);
        for (view, aliases) in self.evaluation.aliases.split_off(merged.len()) {
            self.send_aliases(view, &aliases);
        }
        own.into_iter().try_for_each(|view| self.send_view(view))
    }

    /// In ranges of one length.
    fn send_view(&mut self, number: usize) -> Result<(), RunError> {
        let Some(mut view) = self.evaluation.views[number].take() else { return Ok(()) };
        let (mut place, mut order) = (0, String::new());
        let sent = Collected::each(&view, |object| {
            order.clear();
            put_sortable(&mut order, place);
            let task =
                (u128::from(place) * self.width as u128 / u128::from(view.counts.objects)) as usize;
            self.outbox.send(Kind::Objects.of(number), &order, object.packed(), Route::To(task));
            place += 1;
        });
        self.report.doubts.merge(std::mem::take(&mut view.doubts));
        self.report.views.push((number, view.counts, view.trusted));
        sent.map_err(|error| RunError::Spill(error.message))
    }
}
