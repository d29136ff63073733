//! Closures: which nodes reach which, the best path between each two, or every path.

use mediator::Diagnostic;
use mediator::syntax::{Aggregate, Best, Expr, Mode, Relation};
use oem::Label;

use super::body::{Body, Narrowness};
use super::measures::{self, Course, measured, nothing};
use super::search::{Leg, START, STEPS, Search};
use super::steps::{STEP, digest};
use super::trails::{KEY, PREVIOUS, Trail};
use super::{Compiler, FROM, NODE, TO, draft, item};
use crate::duo::terms::{Fold, Term};
use crate::duo::tree::{self, Link};
use crate::reading::Parsed;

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
                .hint("within bounds, compare the paths: `p = (a)-[road{1,3}]->(b) where length(p) = min(length(p) per a, b)`"));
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
            leg.meet(bests, &[(&label, best)]);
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
            guard.iter().for_each(|guard| leg.meet(*guard, &[]));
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
