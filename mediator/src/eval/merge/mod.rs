//! `same` rules and `match` lines: finds the objects of a view that are one thing, and names each such group.
//!
//! It reads the fragments before they are fused, and changes nothing. [`relink`](super::relink) then
//! gives the fragments of a group one key, so they fuse and resolve as if their rules had given one id.

mod apart;
mod constraints;
mod edited;
mod evidence;
mod forest;
mod line;
mod lists;
mod members;
mod naming;
mod nodes;
mod same;
mod shared;
mod similar;
mod units;

use oem::Label;

use self::apart::Apart;
use self::line::Line;
pub use self::members::Members;
use self::naming::Named;
use self::nodes::Nodes;
use self::units::Units;
use super::fragment::id_in;
use super::relink::Aliases;
use super::table::Table;
use super::trace::Positions;
use super::{Evaluation, RunError, View};
use crate::check::find_source;
use crate::matching::{FormerIds, Matching, Member, Merge, Step};
use crate::report::Progress;
use crate::syntax::{Extent, MatchLine, Name};
use crate::{Diagnostic, Program};

impl Evaluation<'_> {
    /// `tables` hold all the fragments of the view's own objects.
    pub(super) fn merge(&mut self, view: Label, tables: &[Table]) -> Result<Aliases, RunError> {
        let (program, options) = (self.program, self.options);
        options.progress.iter().for_each(|show| show(Progress::Matching { view: view.as_str() }));
        let lines: Vec<&MatchLine> = program.spec.match_lines(view).collect();
        let unique = |line: &&MatchLine| -> Vec<usize> {
            line.unique.iter().filter_map(|it| find_source(&program.sources, &it.text)).collect()
        };
        let sources: Vec<usize> = lines.iter().flat_map(unique).collect();
        let members =
            Members::of(tables, compared_labels(program, view), &sources, options.threads);
        let has = |label| (0..members.len()).any(|it| members.values(it, label).next().is_some());
        self.warnings.extend(empty_labels(program, view, |it| members.len() == 0 || has(it)));

        let (mut nodes, mut matching) = (Nodes::of(&members), Matching::of(view));
        let former = options.former_ids.map_or(Ok(FormerIds::default()), |recall| recall(view));
        let former = former.map_err(|error| RunError::Source { name: view.to_string(), error })?;
        let (differences, states) =
            edited::apply(&program.spec.edits, &former, &mut nodes, &mut matching);
        if Extent::named(view).0 == Extent::Whole {
            self.edits.note(states);
        }
        let firsts =
            differences.iter().map(|(two, edit)| (two.map(|it| nodes.forest.first(it)), *edit));
        nodes.apart = Apart::of(firsts);
        let same_views = program.spec.same_views(view);
        let pairs = self.views.iter().flatten().filter(|it| same_views.contains(&it.label()));
        self.warnings.extend(same::apply(pairs.flat_map(View::objects), &mut nodes, &mut matching));
        matching.decisions.retain(|decision| options.reviews || decision.is_merge());
        for written in &lines {
            let units = Units { all: &members, members: nodes.forest.sets(members.len()) };
            let of_units = differences.iter().map(|(two, edit)| {
                (two.map(|member| units.starting_with(nodes.forest.first(member))), *edit)
            });
            let line = Line {
                apart: Apart::of(of_units),
                written,
                step: matching.steps.len(),
                unique: unique(written),
                units,
                options,
            };
            let decisions = line.apply();
            options.check_cancelled()?;
            let merged = decisions.iter().filter(|it| it.is_merge());
            let merges =
                merged.filter(|it| nodes.forest.join(it.members[0], it.members[1])).count() as u64;
            matching.steps.push(Step {
                span: written.span,
                by: written.to_string(),
                merges,
                edit: None,
            });
            matching.decisions.extend(decisions);
        }

        let objects = nodes.forest.sets(members.len());
        let named = naming::name(&objects, &mut nodes, &former);
        if options.traces {
            matching.list(&members, &named, &Positions::of(&self.ledgers, &program.sources));
        } else {
            matching.decisions = Vec::new();
        }
        self.matchings.push(matching);
        Ok(aliases(&named, &mut nodes))
    }
}

fn aliases(named: &[Named<'_>], nodes: &mut Nodes<'_>) -> Aliases {
    let (mut aliases, all) = (Aliases::default(), nodes.members);
    for Named { key, members } in named {
        let others = members.iter().map(|member| all.key(*member)).filter(|own| own != key);
        aliases.extend(others.map(|own| (own.into(), key.as_str().into())));
    }
    for (id, node) in std::mem::take(&mut nodes.absent) {
        let Some(own) = nodes.first_member(node).map(|first| all.key(first)) else { continue };
        let key = aliases.get(own).cloned().unwrap_or_else(|| own.into());
        aliases.insert(id.into(), key);
    }
    aliases
}

/// Those that the `match` lines of `view` name, each once.
pub fn compared_labels(program: &Program, view: Label) -> Vec<Label> {
    let names = program.spec.match_lines(view).flat_map(|line| line.labels());
    let mut labels: Vec<Label> = names.map(|name| Label::new(&name.text)).collect();
    lists::drop_repeats(&mut labels);
    labels
}

/// A label that `Rest` might have given passes the checks, so a slip in it shows only now.
pub fn empty_labels(
    program: &Program,
    view: Label,
    has: impl Fn(Label) -> bool,
) -> Vec<Diagnostic> {
    let names = program.spec.match_lines(view).flat_map(|line| line.labels());
    let is_news = |name: &&Name| program.warnings().iter().all(|old| old.span != name.span);
    let warning = |Name { text, span }: &Name| {
        Diagnostic::warning(*span, format!("no object of `{view}` has the label `{text}`"))
    };
    names.filter(|name| !has(Label::new(&name.text))).filter(is_news).map(warning).collect()
}

impl Program {
    /// The views that hold the pairs which `same` rules give for a view. All go by their numbers.
    pub(super) fn same_views(&self, view: usize) -> impl Iterator<Item = usize> {
        let labels = self.spec.same_views(self.views[view]);
        (0..self.views.len()).filter(move |other| labels.contains(&self.views[*other]))
    }
}

impl Matching {
    pub(super) fn of(view: Label) -> Matching {
        let (steps, members, merges, decisions) = Default::default();
        Matching { view, steps, members, merges, decisions }
    }

    fn list(&mut self, members: &Members<'_>, named: &[Named<'_>], positions: &Positions) {
        let member = |number: usize| Member {
            id: id_in(members.key(number)).map(Box::from),
            position: positions.of_record(members.origin(number)),
            merge: None,
        };
        self.members = (0..members.len()).map(member).collect();
        for Named { key, members } in named {
            members.iter().for_each(|member| self.members[*member].merge = Some(self.merges.len()));
            self.merges.push(Merge { id: id_in(key).map(Box::from), members: members.to_vec() });
        }
    }
}
