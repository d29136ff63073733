//! The rules of a search, which takes one step in each round of a recursion.

use mediator::Span;
use mediator::syntax::{Expr, Item, Mode, Operator, Pattern, Relation, Variable};
use oem::Label;

use super::measures::{self, Measure, integer, nothing};
use super::{Compiler, NODE, draft, item};
use crate::building::{Draft, field};
use crate::duo::tree::Repeat;
use crate::reading::Parsed;

/// A path in the making has left `START`, has come to `NODE`, and has taken so many `STEPS`.
pub const START: &str = "start";
pub const STEPS: &str = "steps";

/// A search from one end of a link.
pub struct Search<'s> {
    pub steps: Label,
    /// The label of the end at which it enters a step, and of the other.
    pub ends: [&'static str; 2],
    /// The nodes that it starts from, unless it starts from all.
    pub starts: Option<Label>,
    /// The nodes that it keeps to, since no other leads to a wanted end.
    pub region: Option<Label>,
    pub repeat: Repeat,
    pub measures: &'s [Measure],
    pub ranked: Option<usize>,
    pub span: Span,
}

/// A rule that takes one step: a path's first, or a later one.
pub struct Leg {
    pub draft: Draft,
    pub start: Variable,
    /// The node that it leaves, unless this is the first step.
    pub before: Option<Variable>,
    pub node: Variable,
    pub items: Vec<Item>,
}

impl Leg {
    /// Reads `label` of the step, whose atom follows that of the path so far.
    pub fn of_step(&mut self, label: &str, mode: Mode) -> Variable {
        self.member(usize::from(self.before.is_some()), label, mode)
    }

    /// Reads `label` of the path so far.
    pub fn of_path(&mut self, label: &str) -> Option<Variable> {
        self.before.map(|_| self.member(0, label, Mode::Required))
    }

    pub fn member(&mut self, atom: usize, label: &str, mode: Mode) -> Variable {
        let value = self.draft.fresh(label);
        let member = Pattern { mode, ..field(Label::new(label), value, value.span) };
        self.draft.rule.atoms[atom].pattern.members.push(member);
        value
    }

    /// Requires an object of `view` with this start and node, and the other `fields`.
    ///
    /// The two make one key, or the planner might join on the start alone, which all paths share.
    pub fn meet(&mut self, view: Label, fields: &[(&str, Variable)]) {
        let [start, node] = [START, NODE].map(|stem| self.draft.fresh(stem));
        self.draft.read(view, &[&[(START, start), (NODE, node)], fields].concat());
        let [own, other] = [[self.start, self.node], [start, node]].map(|pair| {
            self.draft.apply(Operator::Id("pair#".to_owned()), pair.map(Expr::from).into())
        });
        self.draft.compare(own, Relation::Equal, other);
    }

    /// Counts the steps, of which there may be at `most` so many.
    pub fn count(&mut self, most: Option<usize>) {
        let so_far = self.of_path(STEPS);
        if let Some((so_far, most)) = so_far.zip(most) {
            self.draft.compare(so_far.into(), Relation::Less, integer(most));
        }
        let steps = so_far
            .map_or(integer(1), |it| self.draft.apply(Operator::Add, vec![it.into(), integer(1)]));
        self.items.push(item(STEPS, steps));
    }

    /// Adds the step to the measure at `index`, and returns the new total.
    pub fn add_up(&mut self, search: &Search<'_>, index: usize) -> Expr {
        let label = measures::label(index);
        let mode = if search.ranked == Some(index) { Mode::Required } else { Mode::Optional };
        let (so_far, weight) = (self.of_path(&label), self.of_step(&label, mode));
        let total = search.measures[index].after(
            so_far.map_or_else(nothing, Expr::from),
            weight.into(),
            &self.draft,
        );
        self.items.push(item(&label, total.clone()));
        total
    }
}

impl Compiler<'_> {
    /// Adds the rules for a first step and for a later one to `view`. `complete` adds what they carry.
    pub fn extend(&mut self, search: &Search<'_>, view: Label, complete: impl Fn(&mut Leg)) {
        for is_first in
            [true, false].into_iter().take(if search.repeat.max == Some(1) { 1 } else { 2 })
        {
            let mut draft = draft(search.span);
            let (start, node) = (draft.fresh(START), draft.fresh(NODE));
            let before = (!is_first).then(|| draft.fresh("Before"));
            before
                .iter()
                .for_each(|before| _ = draft.read(view, &[(START, start), (NODE, *before)]));
            draft.read(
                search.steps,
                &[(search.ends[0], before.unwrap_or(start)), (search.ends[1], node)],
            );
            search
                .starts
                .iter()
                .filter(|_| is_first)
                .for_each(|it| _ = draft.read(*it, &[(NODE, start)]));
            search.region.iter().for_each(|region| _ = draft.read(*region, &[(NODE, node)]));
            let items = vec![item(START, start), item(NODE, node)];
            let mut leg = Leg { draft, start, before, node, items };
            complete(&mut leg);
            self.add(leg.draft, view, leg.items);
        }
    }

    /// If the search allows the empty path, adds that to `view`, with its ends under these `labels`.
    pub fn stay(
        &mut self,
        search: &Search<'_>,
        view: Label,
        labels: [&str; 2],
        more: Vec<Item>,
    ) -> Parsed<()> {
        if search.repeat.min == 0 {
            let mut rule = draft(search.span);
            let node = rule.fresh(NODE);
            rule.read(
                search.starts.map_or_else(|| self.all_nodes(search.span), Ok)?,
                &[(NODE, node)],
            );
            self.add(
                rule,
                view,
                labels.map(|label| item(label, node)).into_iter().chain(more).collect(),
            );
        }
        Ok(())
    }

    /// Reads the paths in `found` that have enough steps.
    pub fn long_enough(search: &Search<'_>, found: Label) -> Leg {
        let mut draft = draft(search.span);
        let (start, node) = (draft.fresh(START), draft.fresh(NODE));
        draft.read(found, &[(START, start), (NODE, node)]);
        let mut leg = Leg { draft, start, before: None, node, items: Vec::new() };
        if search.repeat.min > 1 {
            let steps = leg.member(0, STEPS, Mode::Required);
            leg.draft.compare(steps.into(), Relation::GreaterOrEqual, integer(search.repeat.min));
        }
        leg
    }
}
