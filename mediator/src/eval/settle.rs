//! From a view's fragments to the view, by way of merges: its own, and those of the views that it links to.

use super::fuse_view::Fragments;
use super::relink::{Aliases, Relinker};
use super::table::Table;
use super::{Evaluation, Pending, RunError};

impl Evaluation<'_> {
    /// Builds a view that is not recursive.
    pub(super) fn settle(&mut self, view: usize) -> Result<(), RunError> {
        let (label, fragments) = (self.program.views[view], self.take_fragments(view));
        if !self.program.spec.is_matched(label) {
            return self.fuse_fragments(view, fragments);
        }
        let threads = self.workspace.memory.threads_for(fragments.top.bytes);
        let tables = oem::parallel::map(fragments.top.into_parts(), threads, Table::of);
        let aliases = self.merge(label, &tables)?;

        let own = [&aliases];
        let links = if self.program.merged_targets[view].contains(&view) { &own[..] } else { &[] };
        let relinker = Relinker { keys: None, links, memory: &self.workspace.memory };
        let top = Relinker { keys: Some(&aliases), ..relinker }.tables(tables);
        let fragments = Pending { top, nested: relinker.partitions(fragments.nested) };
        self.aliases.push((view, aliases));
        self.fuse_fragments(view, fragments)?;

        let links_here = |(other, _): &mut (usize, Pending)| {
            *other != view && self.program.merged_targets[*other].contains(&view)
        };
        for (other, fragments) in self.held.extract_if(.., links_here).collect::<Vec<_>>() {
            let latest = &self.aliases[self.aliases.len() - 1].1;
            self.fuse_fragments(other, self.relinked(fragments, &[latest]))?;
        }
        Ok(())
    }

    /// The view's new fragments, whose links follow the merges so far.
    pub(super) fn take_fragments(&mut self, view: usize) -> Pending {
        let (fragments, targets) =
            (std::mem::take(&mut self.work.pending[view]), &self.program.merged_targets[view]);
        let merged = self.aliases.iter().filter(|(merged, _)| targets.contains(merged));
        self.relinked(fragments, &merged.map(|(_, aliases)| aliases).collect::<Vec<&Aliases>>())
    }

    fn relinked(&self, Pending { top, nested }: Pending, links: &[&Aliases]) -> Pending {
        let relinker = Relinker { keys: None, links, memory: &self.workspace.memory };
        Pending { top: relinker.partitions(top), nested: relinker.partitions(nested) }
    }

    /// Whether the view links to one that is still to be merged, because that one needs it. It is then fused again.
    pub(super) fn awaits_merges(&self, view: usize) -> bool {
        let is_due = |target: &usize| *target != view && self.views[*target].is_none();
        self.program.merged_targets[view].iter().any(is_due)
    }

    fn fuse_fragments(&mut self, view: usize, fragments: Pending) -> Result<(), RunError> {
        if self.awaits_merges(view) {
            self.held.push((view, fragments.clone()));
        }
        let Pending { top, nested } = fragments;
        self.views[view] =
            Some(self.fuse_view(view, Fragments::Loose(nested), Fragments::Loose(top))?);
        Ok(())
    }
}
