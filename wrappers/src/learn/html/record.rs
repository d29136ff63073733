//! The sturdiest selector for a set of records.

use scraper::Selector;

use super::hooks::POSITION;
use super::kin::Kin;
use super::outline::{HookId, Id, Outline};
use crate::formats::html::guess::selector_for;

/// The cost of each part of a selector after the first.
const JOINT: f64 = 0.4;
/// How many selectors that match too much are narrowed further.
const BEAM: usize = 8;
const MAX_FILTERS: usize = 3;
/// Counting each element's siblings takes too long for more.
const MAX_COUNTED: usize = 2000;

#[derive(Clone)]
pub struct Choice {
    pub css: String,
    pub cost: f64,
    pub matches: Vec<Id>,
}

impl Choice {
    /// What the reader makes of `css`.
    pub fn written(outline: &Outline<'_>, css: &str, cost: f64) -> Option<Choice> {
        let found = outline.page.select(&Selector::parse(css).ok()?);
        let matches = found.into_iter().map(|element| outline.id(element)).collect();
        Some(Choice { css: css.to_owned(), cost, matches })
    }

    fn narrowed(&self, css: String, cost: f64, keeps: impl Fn(Id) -> bool) -> Choice {
        let matches = self.matches.iter().copied().filter(|id| keeps(*id)).collect();
        Choice { css, cost: self.cost + cost + JOINT, matches }
    }
}

struct Search<'s> {
    outline: &'s Outline<'s>,
    model: Id,
    kin: &'s Kin,
}

/// A selector for `kin`, of which `model` is one. Its cost includes what it gets wrong.
/// The `former` selector stays if it is still right.
pub fn choose(
    outline: &Outline<'_>,
    model: Id,
    kin: &Kin,
    former: Option<&Choice>,
) -> Option<Choice> {
    let search = Search { outline, model, kin };
    if let Some(former) = former.filter(|former| search.penalty(former) == 0.0) {
        return Some(former.clone());
    }
    let mut choices: Vec<Choice> =
        search.targets().iter().flat_map(|target| search.placed(target)).collect();
    let mut open = choices.clone();
    for _ in 0..MAX_FILTERS {
        open.retain(|choice| search.extras(choice).next().is_some());
        let promise = |choice: &Choice| {
            let extras = search.extras(choice).count() as f64;
            choice.cost + 100.0 * search.missed(choice) as f64 + 2.0 * extras.ln()
        };
        open.sort_by_cached_key(|choice| (promise(choice) * 100.0) as u64);
        open.dedup_by(|a, b| a.matches == b.matches);
        open = open.iter().take(BEAM).flat_map(|choice| search.filtered(choice)).collect();
        choices.extend(open.iter().cloned());
    }
    // A hook such as `[class*=…]` may match more than those who have it, so the reader has the last word.
    choices.sort_by_cached_key(|it| ((it.cost + search.penalty(it)) * 100.0) as u64);
    let mut best: Option<Choice> = None;
    for choice in choices.iter().take(BEAM) {
        if best.as_ref().is_some_and(|best| best.cost <= choice.cost + search.penalty(choice)) {
            break;
        }
        let real =
            Choice::written(outline, &choice.css, choice.cost).filter(|it| !it.matches.is_empty());
        let real = real.map(|real| Choice { cost: real.cost + search.penalty(&real), ..real });
        best = best.into_iter().chain(real).min_by(|a, b| a.cost.total_cmp(&b.cost));
    }
    best
}

impl Search<'_> {
    fn extras<'c>(&'c self, choice: &'c Choice) -> impl Iterator<Item = Id> {
        let Kin { members, doubtful, .. } = self.kin;
        let is_extra = |id: &Id| members.binary_search(id).is_err();
        choice
            .matches
            .iter()
            .copied()
            .filter(is_extra)
            .filter(|id| doubtful.binary_search(id).is_err())
    }

    fn missed(&self, choice: &Choice) -> usize {
        self.kin.members.iter().filter(|id| choice.matches.binary_search(id).is_err()).count()
    }

    fn penalty(&self, choice: &Choice) -> f64 {
        match self.missed(choice) + self.extras(choice).count() {
            0 => 0.0,
            errors => 14.0 + 40.0 * errors as f64 / self.kin.members.len() as f64,
        }
    }

    /// Selectors for the records themselves: by one hook, or two.
    fn targets(&self) -> Vec<Choice> {
        let (outline, mut targets) = (self.outline, Vec::new());
        let (hooks, tag) = (outline.best_hooks(self.model, 6), outline.hooks(self.model)[0]);
        for (place, first) in hooks.iter().enumerate() {
            let (hook, matches) = (outline.hook(*first), outline.holders(*first).to_vec());
            let single = Choice { css: hook.css.clone(), cost: hook.cost, matches };
            for second in &hooks[place + 1..] {
                let other = outline.hook(*second);
                let css = match *second == tag {
                    true => format!("{}{}", other.css, hook.css),
                    false => format!("{}{}", hook.css, other.css),
                };
                let cost = if *second == tag { 0.5 } else { other.cost };
                let pair = single.narrowed(css, cost, |id| outline.hooks(id).contains(second));
                targets.extend((pair.matches.len() < single.matches.len()).then_some(pair));
            }
            targets.push(single);
        }
        targets
    }

    /// `target` alone, and within each thing that holds the model.
    fn placed(&self, target: &Choice) -> Vec<Choice> {
        let (outline, mut placed) = (self.outline, vec![target.clone()]);
        if self.extras(target).next().is_none() && target.cost < 2.0 {
            return placed;
        }
        // A bare `li` that happens to be right today says too little.
        placed[0].cost += if target.css.starts_with(char::is_alphabetic) { 2.0 } else { 0.0 };
        let above: Vec<Id> = outline.lineage(self.model).skip(1).collect();
        for (height, holder) in above.iter().enumerate().take(12) {
            for hook in outline.best_hooks(*holder, 3) {
                let has = |id: Id| outline.hooks(id).contains(&hook);
                let css = &outline.hook(hook).css;
                let cost = outline.hook(hook).cost + 0.05 * height as f64;
                placed.extend(self.within(target, css, cost, &above[..height], &has));
            }
        }
        let last = self.kin.members.last().copied().unwrap_or(self.model);
        let first = self.kin.members.first().copied().unwrap_or(self.model);
        let holds_all = |id: &Id| {
            *id < first && outline.subtree(*id).contains(&last) && outline.tag(*id) != "tbody"
        };
        if self.missed(target) == 0
            && placed.iter().all(|choice| self.penalty(choice) > 0.0)
            && let Some(height) = above.iter().position(holds_all)
        {
            let css = selector_for(outline.page, outline.element(above[height]));
            let is_it = |id| id == above[height];
            placed.extend(self.within(target, &css, 1.5 * POSITION, &above[..height], &is_it));
        }
        placed
    }

    /// `target` anywhere inside `holder`, and just where the model is, which is through `between`.
    fn within(
        &self,
        target: &Choice,
        holder: &str,
        cost: f64,
        between: &[Id],
        is_holder: &dyn Fn(Id) -> bool,
    ) -> Vec<Choice> {
        let outline = self.outline;
        let is_inside = |id| outline.lineage(id).skip(1).any(is_holder);
        let mut choices =
            vec![target.narrowed(format!("{holder} {}", target.css), cost, is_inside)];
        if between.len() <= 2 {
            let tags = || between.iter().map(|id| outline.hooks(*id)[0]);
            let steps: String =
                tags().rev().map(|tag| format!("{} > ", outline.hook(tag).css)).collect();
            let is_there = |id| {
                let mut above = outline.lineage(id).skip(1);
                tags().all(|tag| above.next().is_some_and(|id| outline.hooks(id)[0] == tag))
                    && above.next().is_some_and(is_holder)
            };
            let css = format!("{holder} > {steps}{}", target.css);
            choices.push(target.narrowed(css, cost + 0.1 + between.len() as f64, is_there));
        }
        choices
    }

    /// `choice` with one more condition, which every record meets and some wrong match does not.
    fn filtered(&self, choice: &Choice) -> Vec<Choice> {
        let outline = self.outline;
        let extras: Vec<Id> = self.extras(choice).take(20).collect();
        let inside = |id| outline.subtree(id).start + 1..outline.subtree(id).end;
        let holds = |id, hook| outline.find_within(inside(id), hook).is_some();
        let hooks_of = |elements: &mut dyn Iterator<Item = Id>| {
            let mut hooks: Vec<HookId> =
                elements.take(200).flat_map(|id| outline.hooks(id)).copied().collect();
            hooks.sort_unstable();
            hooks.dedup();
            hooks
        };
        let mut narrower = Vec::new();
        let mut offer = |filter: String, cost: f64, keeps: &dyn Fn(Id) -> bool| {
            if !extras.iter().all(|id| keeps(*id)) && self.kin.members.iter().all(|id| keeps(*id)) {
                narrower.push(choice.narrowed(format!("{}{filter}", choice.css), cost, keeps));
            }
        };
        for hook in hooks_of(&mut inside(self.model)) {
            let (css, cost) = (&outline.hook(hook).css, outline.hook(hook).cost);
            offer(format!(":has({css})"), cost + 3.0, &|id| holds(id, hook));
        }
        for hook in hooks_of(&mut extras.iter().copied()) {
            let (css, cost) = (&outline.hook(hook).css, outline.hook(hook).cost);
            offer(format!(":not({css})"), cost + 0.7, &|id| !outline.hooks(id).contains(&hook));
        }
        for hook in hooks_of(&mut extras.iter().flat_map(|id| inside(*id))) {
            let (css, cost) = (&outline.hook(hook).css, outline.hook(hook).cost);
            offer(format!(":not(:has({css}))"), cost + 3.5, &|id| !holds(id, hook));
        }
        let (is_later, is_earlier) =
            (|id| outline.before(id).next().is_some(), |id| outline.after(id).next().is_some());
        offer(":not(:first-child)".to_owned(), POSITION, &is_later);
        offer(":not(:last-child)".to_owned(), POSITION + 1.0, &is_earlier);
        if let [first, second, ..] = self.kin.members[..]
            && choice.matches.len() <= MAX_COUNTED
        {
            let place = |id| outline.before(id).count() + 1;
            if let Some(period @ 2..) = place(second).checked_sub(place(first)) {
                let offset = place(first) % period;
                offer(format!(":nth-child({period}n+{offset})"), POSITION, &|id| {
                    place(id) % period == offset
                });
            }
        }
        narrower
    }
}
