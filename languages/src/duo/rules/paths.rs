//! Closures: which nodes reach which, the best path between each two, or every path.

use mediator::syntax::{Aggregate, Best, Expr, Item, Mode, Operator, Relation, Variable};
use mediator::{Diagnostic, Span};
use oem::Label;

use super::body::{Body, Narrowness};
use super::measures::{self, Course, Measure, integer, measured, nothing};
use super::steps::{STEP, digest};
use super::trails::{KEY, PREVIOUS, Trail};
use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::building::{Draft, field};
use crate::duo::terms::{Fold, Term};
use crate::duo::tree::{self, Link, Repeat};
use crate::reading::Parsed;

/// A path in the making has left `START`, has come to `NODE`, and has taken so many `STEPS`.
pub const START: &str = "start";
pub const STEPS: &str = "steps";

/// A search from one end of a link.
struct Search<'s> {
    steps: Label,
    /// The label of the end at which it enters a step, and of the other.
    ends: [&'static str; 2],
    /// The nodes that it starts from, unless it starts from all.
    starts: Option<Label>,
    /// The nodes that it keeps to, since no other leads to a wanted end.
    region: Option<Label>,
    repeat: Repeat,
    measures: &'s [Measure],
    ranked: Option<usize>,
    span: Span,
}

/// A rule that takes one step: a path's first, or a later one.
struct Leg {
    draft: Draft,
    start: Variable,
    /// The node that it leaves, unless this is the first step.
    before: Option<Variable>,
    node: Variable,
    items: Vec<Item>,
}

impl Leg {
    /// Reads `label` of the step, whose atom follows that of the path so far.
    fn of_step(&mut self, label: &str, mode: Mode) -> Variable {
        self.member(usize::from(self.before.is_some()), label, mode)
    }

    /// Reads `label` of the path so far.
    fn of_path(&mut self, label: &str) -> Option<Variable> {
        self.before.map(|_| self.member(0, label, Mode::Required))
    }

    fn member(&mut self, atom: usize, label: &str, mode: Mode) -> Variable {
        let value = self.draft.fresh(label);
        let member =
            mediator::syntax::Pattern { mode, ..field(Label::new(label), value, value.span) };
        self.draft.rule.atoms[atom].pattern.members.push(member);
        value
    }

    /// Counts the steps, of which there may be at `most` so many.
    fn count(&mut self, most: Option<usize>) {
        let so_far = self.of_path(STEPS);
        if let Some((so_far, most)) = so_far.zip(most) {
            self.draft.compare(so_far.into(), Relation::Less, integer(most));
        }
        let steps = so_far
            .map_or(integer(1), |it| self.draft.apply(Operator::Add, vec![it.into(), integer(1)]));
        self.items.push(item(STEPS, steps));
    }

    /// Adds the step to the measure at `index`, and returns the new total.
    fn add_up(&mut self, search: &Search<'_>, index: usize) -> Expr {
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
    /// Joins `body` with the paths of `link`, which has the course with this `number`.
    pub fn closure(&mut self, body: &mut Body, link: &Link, number: usize) -> Parsed<()> {
        let ranked =
            link.best.as_ref().map(|best| self.ranking(body, link, best, number)).transpose()?;
        body.courses[number].is_built = true;
        let course = body.courses[number].clone();
        let is_followed = course.is_shown || !course.measures.is_empty();
        let steps = self.steps(link, Some(&course).filter(|_| is_followed), ranked)?;

        let is_backward = self.narrowness(body, &link.to) > self.narrowness(body, &link.from);
        let (near, far, ends) = if is_backward {
            (&link.to, &link.from, [TO, FROM])
        } else {
            (&link.from, &link.to, [FROM, TO])
        };
        let is_bound = self.narrowness(body, near) > Narrowness::Unbound;
        let starts = is_bound.then(|| self.candidates(body, &near.text));
        let (repeat, measures, span) = (link.repeat, &course.measures[..], link.span);
        let mut search = Search {
            steps: steps.view,
            ends,
            starts,
            region: None,
            repeat,
            measures,
            ranked,
            span,
        };
        let [start, node] = [near, far].map(|name| body.variable(&name.text));
        if !is_followed {
            let reached = self.reach(&search)?;
            body.draft.read(reached, &[(START, start), (NODE, node)]);
            return Ok(());
        }

        if self.narrowness(body, far) > Narrowness::Bound {
            let wanted = self.candidates(body, &far.text);
            search.region = Some(self.region(&search, wanted));
        }
        let found = match link.best.as_ref().zip(ranked) {
            Some((best, ranked)) => self.best_paths(&search, best, ranked, course.is_shown),
            None => self.all_paths(&search),
        };
        let paths = self.finished_paths(&search, found, &course)?;
        body.draft.read(paths, &[(ends[0], start), (ends[1], node)]);
        body.bind_row(&course.variable, paths, None);
        body.courses[number].trail = steps.edges.map(|edges| Trail { found, edges, is_backward });
        Ok(())
    }

    /// The number of the measure by which the paths of `link` are ranked.
    fn ranking(
        &self,
        body: &mut Body,
        link: &Link,
        best: &tree::Best,
        number: usize,
    ) -> Parsed<usize> {
        if link.repeat.max.is_some() {
            return Err(Diagnostic::error(link.span, "`shortest` and `longest` need `+` or `*`")
                .hint("to bound the path, add a condition such as `length(p) <= 3`"));
        }
        let course = &mut body.courses[number];
        let Some(by) = &best.by else { return course.length(link.span) };
        let mut term = Term::parse(by, self.context)?;
        measured(&mut term, std::slice::from_mut(course), &[])?;
        let is_it = |index: &usize| matches!(&term, Term::Read(_, labels) if labels.len() == 1 && labels[0].text == measures::label(*index));
        let futile = Fold::Of(if best.is_longest { Aggregate::Max } else { Aggregate::Min });
        let index = (0..course.measures.len())
            .find(is_it)
            .filter(|index| course.measures[*index].kind != futile);
        index.ok_or_else(|| {
            let extreme = if best.is_longest { "min" } else { "max" };
            Diagnostic::error(by.span, "paths cannot be ranked by this")
                .hint(format!("name the edges, as in `-[e:road+]->`, and take one `sum`, `product`, `count` or `{extreme}` of them"))
        })
    }

    /// Adds the rules for a first step and for a later one to `view`. `complete` adds what they carry.
    fn extend(&mut self, search: &Search<'_>, view: Label, complete: impl Fn(&mut Leg)) {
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
    fn stay(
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
    fn long_enough(search: &Search<'_>, found: Label) -> Leg {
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

    /// Each start, with each node that it reaches.
    fn reach(&mut self, search: &Search<'_>) -> Parsed<Label> {
        let (mut view, most) = (self.view("reach"), search.repeat.max.filter(|most| *most > 1));
        self.extend(search, view, |leg| most.iter().for_each(|_| leg.count(most)));
        if most.is_some() {
            let Leg { draft, start, node, .. } = Self::long_enough(search, view);
            view = self.view("reach");
            self.add(draft, view, vec![item(START, start), item(NODE, node)]);
        }
        self.stay(search, view, [START, NODE], Vec::new()).map(|()| view)
    }

    /// The `wanted` nodes, and those that lead to one.
    fn region(&mut self, search: &Search<'_>, wanted: Label) -> Label {
        let (view, mut rule) = (self.view("region"), draft(search.span));
        self.copy_all(wanted, view, search.span);
        let (before, node) = (rule.fresh("Before"), rule.fresh(NODE));
        rule.read(view, &[(NODE, node)]);
        rule.read(search.steps, &[(search.ends[0], before), (search.ends[1], node)]);
        self.add(rule, view, vec![item(NODE, before)]);
        view
    }

    /// A view that keeps the best value of `by` for each start and node, and stops at a cycle that improves it.
    fn best_of(
        &mut self,
        purpose: &str,
        by: &str,
        is_greatest: bool,
        mistake: Diagnostic,
    ) -> Label {
        let view = self.view(purpose);
        let [start, node, by, previous] = [START, NODE, by, PREVIOUS].map(Label::new);
        self.spec.bests.push(Best {
            view,
            start,
            node,
            previous,
            by,
            is_greatest,
            on_cycle: mistake,
        });
        view
    }

    /// First the best measure for each end. If more is wanted, then the fewest steps that keep to those.
    fn best_paths(
        &mut self,
        search: &Search<'_>,
        best: &tree::Best,
        ranked: usize,
        is_shown: bool,
    ) -> Label {
        let (word, change) =
            if best.is_longest { ("longest", "longer") } else { ("shortest", "shorter") };
        let mistake = Diagnostic::error(
            search.span,
            format!("there is no {word} path, since a cycle makes it ever {change}"),
        )
        .hint("leave out an edge of the cycle with a condition in the closure");
        let label = measures::label(ranked);
        let bests = self.best_of(word, &label, best.is_longest, mistake.clone());
        self.extend(search, bests, |leg| {
            leg.add_up(search, ranked);
            leg.items.extend(leg.before.map(|before| item(PREVIOUS, before)));
        });
        if !is_shown && search.measures.len() == 1 {
            return bests;
        }
        let paths = self.best_of("paths", STEPS, false, mistake);
        self.extend(search, paths, |leg| {
            leg.count(None);
            let totals: Vec<Expr> =
                (0..search.measures.len()).map(|it| leg.add_up(search, it)).collect();
            leg.items.extend(leg.before.map(|before| item(PREVIOUS, before)));
            if is_shown {
                let step = leg.of_step(STEP, Mode::Required);
                leg.items.extend([item(KEY, leg.node), item(STEP, step)]);
            }
            let best = leg.draft.fresh("Best");
            leg.draft.read(bests, &[(START, leg.start), (NODE, leg.node), (&label, best)]);
            leg.draft.compare(totals[ranked].clone(), Relation::Equal, best.into());
        });
        paths
    }

    /// Every path. Unless they are bounded, a search for the longest comes first, to stop at any cycle.
    fn all_paths(&mut self, search: &Search<'_>) -> Label {
        let guard = search.repeat.max.is_none().then(|| {
            let mistake = Diagnostic::error(
                search.span,
                "there is no end to these paths, since they meet a cycle",
            )
            .hint("ask for the `shortest`, or bound the closure, as in `-[label{1,4}]->`");
            let guard = self.best_of("acyclic", STEPS, true, mistake);
            self.extend(search, guard, |leg| {
                leg.count(None);
                leg.items.extend(leg.before.map(|before| item(PREVIOUS, before)));
            });
            guard
        });
        let paths = self.view("paths");
        self.extend(search, paths, |leg| {
            leg.count(search.repeat.max);
            (0..search.measures.len()).for_each(|index| _ = leg.add_up(search, index));
            let (previous, step) = (leg.of_path(KEY), leg.of_step(STEP, Mode::Required));
            let key =
                digest(previous.into_iter().chain([step]).map(Expr::from).collect(), &leg.draft);
            leg.items.extend(
                [item(KEY, key), item(STEP, step)]
                    .into_iter()
                    .chain(previous.map(|it| item(PREVIOUS, it))),
            );
            guard.iter().for_each(|guard| {
                _ = leg.draft.read(*guard, &[(START, leg.start), (NODE, leg.node)])
            });
        });
        paths
    }

    /// The paths in `found` and the empty ones, as the query sees them.
    fn finished_paths(
        &mut self,
        search: &Search<'_>,
        found: Label,
        course: &Course,
    ) -> Parsed<Label> {
        let (view, mut leg) = (self.view("path"), Self::long_enough(search, found));
        let (mut items, mut empty) =
            (vec![item(search.ends[0], leg.start), item(search.ends[1], leg.node)], Vec::new());
        for (index, measure) in search.measures.iter().enumerate() {
            let label = measures::label(index);
            let total = leg.member(0, &label, Mode::Required);
            items.push(item(&label, measure.finished(total.into(), &leg.draft)));
            empty.push(item(&label, measure.finished(nothing(), &leg.draft)));
        }
        if course.is_shown || search.ranked.is_none() {
            items.push(item(KEY, leg.member(0, KEY, Mode::Required)));
            empty.push(item(KEY, nothing()));
        }
        if search.repeat.min == 0 && search.ranked.is_some() {
            leg.draft.tell_apart(leg.start.into(), leg.node.into());
        }
        self.stay(search, view, search.ends, empty)?;
        self.add(leg.draft, view, items);
        Ok(view)
    }
}
