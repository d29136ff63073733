//! Fuses all the fragments of one view.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use oem::Value;

use super::doubts::Doubt;
use super::edit::Editor;
use super::fuse::Fusion;
use super::memory::Memory;
use super::nested::{self, Nested, TooLarge};
use super::partition::{Partition, Partitions, threads_for};
use super::resolve::trust::{Tally, Trust};
use super::run::Run;
use super::table::Table;
use super::term::Term;
use super::view::View;
use super::{Evaluation, RunError};
use crate::{Diagnostic, Program};

pub enum Fragments<'f> {
    /// Each partition is grouped when its turn comes, and then dropped.
    Loose(Partitions),
    Grouped(Vec<&'f Table>),
}

impl Fragments<'_> {
    /// The same fragments in a form that can be read twice. `room` holds those that were loose.
    fn grouped<'g>(self, room: &'g mut Vec<Table>, threads: usize) -> Vec<&'g Table>
    where
        Self: 'g,
    {
        match self {
            Fragments::Loose(partitions) => {
                let threads = threads_for(partitions.bytes, threads);
                let parts = partitions.into_parts().filter(|partition| !partition.is_empty());
                *room = oem::parallel::map(parts, threads, Table::of);
                room.iter().collect()
            }
            Fragments::Grouped(tables) => tables,
        }
    }

    /// `finish` is given each run as soon as it is made.
    pub fn fuse<T: Send>(
        self,
        fusion: Fusion<'_>,
        memory: &Arc<Memory>,
        finish: impl Fn(Run) -> T + Sync,
    ) -> Result<Vec<T>, TooLarge> {
        let fuse = |table: &Table| fusion.partition(table).map(&finish);
        match self {
            Fragments::Loose(partitions) => {
                let threads = memory.threads_for(partitions.bytes);
                let in_pieces = |partition: Partition| {
                    let mut runs = Vec::new();
                    let shrink = |piece| fusion.shrink(piece, memory);
                    partition.in_pieces(memory, &shrink, &mut |piece| {
                        runs.push(fuse(&Table::of(piece)))
                    });
                    runs
                };
                let parts = partitions.into_parts().filter(|partition| !partition.is_empty());
                oem::parallel::map(parts, threads, in_pieces).into_iter().flatten().collect()
            }
            Fragments::Grouped(tables) => {
                let threads = memory.threads_for(tables.iter().map(|table| table.bytes()).sum());
                oem::parallel::map(tables.into_iter(), threads, fuse).into_iter().collect()
            }
        }
    }
}

impl<'p> Evaluation<'p> {
    pub(super) fn fusion(&self, view: usize) -> Fusion<'p> {
        let mut atoms = self.rules.iter().flat_map(|rule| &rule.atoms);
        let keeps_origins = self.program.spec.assembly(self.program.views[view]).is_some()
            || atoms.any(|atom| atom.reads_any(&[view]))
            || self.options.traces
                && self.program.spec.arrangement(self.program.views[view]).is_some();
        Fusion {
            policies: &self.program.policies,
            keeps_origins,
            traces: false,
            shortened: None,
            nested: None,
            trust: None,
            editor: None,
        }
    }

    /// Fuses and edits a view that has all its fragments.
    pub(super) fn fuse_view(
        &self,
        view: usize,
        nested: Fragments<'_>,
        top: Fragments<'_>,
    ) -> Result<View, RunError> {
        let editor = self.editor(view);
        let fused = self.fuse_under(view, nested, top, editor.as_ref());
        editor.into_iter().for_each(Editor::finish);
        fused
    }

    /// Fuses a view, after a first pass over it if `trust` has to learn.
    pub(super) fn fuse_under(
        &self,
        view: usize,
        nested: Fragments<'_>,
        top: Fragments<'_>,
        editor: Option<&Editor<'_>>,
    ) -> Result<View, RunError> {
        if !self.program.learns(view) {
            return self.fuse_with(view, nested, top, None, editor);
        }
        let (threads, fusion) = (self.options.threads, self.fusion(view));
        let (mut nested_room, mut top_room) = (Vec::new(), Vec::new());
        let (nested, top) =
            (nested.grouped(&mut nested_room, threads), top.grouped(&mut top_room, threads));
        let tables = || nested.iter().chain(&top);
        let readers = threads_for(tables().map(|table| table.bytes()).sum(), threads);
        let tallies: Vec<Tally> =
            oem::parallel::map(tables(), readers, |table| fusion.tally(table));
        self.options.check_cancelled()?;
        let trust = Trust::learn(tallies, threads);
        self.options.check_cancelled()?;
        let mut fused = self.fuse_with(
            view,
            Fragments::Grouped(nested),
            Fragments::Grouped(top),
            Some(&trust),
            editor,
        )?;
        fused.trusted = trust.report(&self.program.sources);
        Ok(fused)
    }

    /// Fuses a view's nested objects, and then its own with those inside.
    fn fuse_with(
        &self,
        view: usize,
        nested: Fragments<'_>,
        top: Fragments<'_>,
        trust: Option<&Trust>,
        editor: Option<&Editor<'_>>,
    ) -> Result<View, RunError> {
        let (memory, too_large) = (&self.workspace.memory, |_| self.nests_too_much(view));
        let was_shortened = AtomicBool::new(false);
        let shortened = self.options.shortens_traces.then_some(&was_shortened);
        let fusion =
            Fusion { traces: self.options.traces, shortened, trust, editor, ..self.fusion(view) };
        let nested_runs = nested.fuse(fusion, memory, |run| run).map_err(too_large)?;
        let nested = Nested::of(&nested_runs);
        let fusion = Fusion { nested: (!nested_runs.is_empty()).then_some(&nested), ..fusion };
        let runs = top.fuse(fusion, memory, |run| run.sort(memory)).map_err(too_large)?;
        let (traces, label) = (fusion.traces, self.program.views[view]);
        let mut fused = View::of(label, runs, memory);
        let mut nested =
            View::of(label, nested_runs.into_iter().map(|run| run.sort(memory)).collect(), memory);
        if let Some(rule) =
            self.rules.iter().find(|it| it.view == view && was_shortened.load(Ordering::Relaxed))
        {
            fused.doubts.note(
                rule.span,
                Doubt::ShortTrace,
                Term::of(Value::text(label.as_str()), ""),
            );
        }
        fused.counts.conflicts_resolved += nested.counts.conflicts_resolved;
        fused.doubts.merge(std::mem::take(&mut nested.doubts));
        fused.nested = (traces && nested.counts.objects > 0).then(|| Box::new(nested));
        Ok(fused)
    }

    fn nests_too_much(&self, view: usize) -> RunError {
        let rule = self.rules.iter().find(|rule| rule.view == view && rule.head.has_nested_ids());
        let (depth, repeats) = (nested::MAX_DEPTH, nested::MAX_REPEATS);
        let message = format!(
            "these objects nest in each other more than {depth} deep, or repeat more than {repeats} times in one parent"
        );
        let mistake = Diagnostic::error(rule.map(|rule| rule.span).unwrap_or_default(), message);
        RunError::Rule(
            mistake.hint("give them a view of their own, and link to them: `<part &part(P)>`"),
        )
    }
}

impl Program {
    /// Whether `trust` has to learn from all fragments of the view.
    pub(super) fn learns(&self, view: usize) -> bool {
        let (rules, policies) = (self.spec.rules_of(self.views[view]), &self.policies);
        // An object whose label is a variable may turn out to have any line.
        rules.flat_map(|rule| rule.head.objects()).any(|head| match head.label.constant() {
            Some(label) => policies.learns(label),
            None => policies.by_object.keys().any(|label| policies.learns(*label)),
        })
    }
}
