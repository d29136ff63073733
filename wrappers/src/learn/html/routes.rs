//! The selectors that might lead from a record to one of its elements.

use super::hooks::{POSITION, words};
use super::list::List;
use super::outline::{HookId, Id, Outline};
use super::role::{Caption, Place};

/// The cost of each part of a selector after the first.
const JOINT: f64 = 0.4;

#[derive(Clone)]
pub struct Route {
    pub css: String,
    pub cost: f64,
}

impl Route {
    fn new(css: impl Into<String>, cost: f64) -> Route {
        Route { css: css.into(), cost }
    }

    fn then(&self, joint: &str, next: &Route) -> Route {
        Route::new(format!("{}{joint}{}", self.css, next.css), self.cost + JOINT + next.cost)
    }
}

pub struct Routes<'r> {
    pub list: &'r List<'r>,
    pub record: usize,
    /// A class that is named after it is the likeliest to stay.
    pub label: &'r str,
    pub caption: Option<&'r Caption>,
}

impl Routes<'_> {
    /// The routes to `element`, sturdiest first.
    pub fn to(&self, element: Id) -> Vec<Route> {
        let mut chain: Vec<Id> = self.list.chain(self.record, element).collect();
        let start = self.list.start(self.record);
        let Some(top) = chain.pop() else { return Vec::new() };
        let mut routes = match (top == start, chain.is_empty()) {
            (true, true) => vec![Route::new(".", 2.0)],
            (true, false) => self.inside(&chain),
            (false, true) => self.along(start, top),
            (false, false) => {
                let (along, inside) = (self.along(start, top), self.inside(&chain));
                let through = |step| inside.iter().map(move |rest| Route::then(step, " ", rest));
                along.iter().take(8).flat_map(through).collect()
            }
        };
        routes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        routes
    }

    fn outline(&self) -> &Outline<'_> {
        self.list.outline
    }

    fn by_hook(&self, hook: HookId) -> Route {
        let hook = self.outline().hook(hook);
        let is_apt = words(&hook.word).any(|word| word.eq_ignore_ascii_case(self.label));
        Route::new(&hook.css, hook.cost - if is_apt { 0.4 } else { 0.0 })
    }

    fn by_tag(&self, id: Id) -> Route {
        self.by_hook(self.outline().hooks(id)[0])
    }

    fn plain_steps(&self, id: Id) -> Vec<Route> {
        self.outline().best_hooks(id, 4).into_iter().map(|hook| self.by_hook(hook)).collect()
    }

    fn by_position(&self, id: Id) -> Vec<Route> {
        let (outline, tag) = (self.outline(), self.by_tag(id).css);
        let is_same = |other: &Id| outline.tag(*other) == outline.tag(id);
        let (nth, nth_of_type) =
            (outline.before(id).count() + 1, outline.before(id).filter(is_same).count() + 1);
        let mut steps = vec![
            Route::new(format!("{tag}:nth-of-type({nth_of_type})"), POSITION + 0.2),
            Route::new(
                format!("{tag}:nth-child({nth})"),
                POSITION + if outline.is_cell(id) { 0.0 } else { 0.3 },
            ),
        ];
        if !outline.after(id).any(|other| is_same(&other)) {
            steps.push(Route::new(format!("{tag}:last-of-type"), POSITION + 0.4));
        }
        if outline.is_cell(id) {
            steps.push(Route::new(format!(":nth-child({nth})"), POSITION + 0.5));
        }
        steps
    }

    /// Every way to tell the element from those around it, in one step.
    fn steps(&self, id: Id) -> Vec<Route> {
        let (outline, mut steps) = (self.outline(), self.plain_steps(id));
        let (hooks, tag) = (outline.best_hooks(id, 3), outline.hooks(id)[0]);
        let extent = &self.list.extents[self.record];
        for (place, first) in hooks.iter().enumerate() {
            let own = self.by_hook(*first);
            for second in &hooks[place + 1..] {
                steps.push(match *second == tag {
                    true => Route { cost: own.cost + 0.6, ..self.by_tag(id).then("", &own) },
                    false => own.then("", &self.by_hook(*second)),
                });
            }
            // What sets a rival apart may show only in another record: `.price:not(.old)`.
            let holders = outline.holders(*first);
            let near = holders.partition_point(|other| *other < extent.start);
            let rivals = holders[near..].iter().chain(holders[..near].iter().rev()).take(30);
            let mut marks: Vec<HookId> = rivals
                .filter(|rival| outline.trail(**rival) == outline.trail(id))
                .flat_map(|rival| outline.best_hooks(*rival, 2))
                .filter(|mark| !outline.hooks(id).contains(mark))
                .collect();
            marks.sort_unstable();
            marks.dedup();
            steps.extend(marks.into_iter().take(4).map(|mark| {
                let mark = outline.hook(mark);
                Route::new(format!("{}:not({})", own.css, mark.css), own.cost + mark.cost + 1.5)
            }));
        }
        let own = self.by_tag(id);
        for child in outline.children(id).take(2) {
            let mark = self.by_hook(outline.best_hooks(child, 1)[0]);
            steps.push(Route::new(format!("{}:has(> {})", own.css, mark.css), mark.cost + 4.0));
        }
        if let Some(before) = outline.before(id).next() {
            let marks = self.plain_steps(before);
            steps.extend(
                marks
                    .iter()
                    .take(2)
                    .map(|mark| Route { cost: mark.cost + 4.0, ..mark.then(" + ", &own) }),
            );
        }
        steps.extend(self.by_position(id));
        steps
    }

    /// Routes from a holder of `chain` down to its first element.
    fn inside(&self, chain: &[Id]) -> Vec<Route> {
        let (plain, mut routes) = (self.plain_steps(chain[0]), self.steps(chain[0]));
        let own = routes.clone();
        if chain.len() == 1 {
            routes.extend(
                own.iter().map(|step| Route::new(format!("> {}", step.css), step.cost + 0.5)),
            );
        }
        for (height, holder) in chain.iter().enumerate().skip(1).take(4) {
            let (simple, far) = (self.plain_steps(*holder), 0.05 * height as f64);
            let pairs = simple.iter().flat_map(|above| own.iter().map(move |step| (above, step)));
            let fancy = self.steps(*holder).split_off(simple.len());
            let more = fancy.iter().flat_map(|above| plain.iter().map(move |step| (above, step)));
            for (above, step) in pairs.chain(more) {
                // A named holder makes up for a bare tag: `.author a` is sturdier than `a`.
                let credit =
                    if above.cost < 2.0 && step.cost > 2.0 && !step.css.contains(['.', '[']) {
                        1.5
                    } else {
                        0.0
                    };
                let above = Route::new(&above.css, above.cost + far - credit);
                routes.push(above.then(" ", step));
                if height + 1 == chain.len() {
                    routes.push(
                        Route::new(format!("> {}", above.css), above.cost + 0.5).then(" ", step),
                    );
                }
                if height == 1 {
                    routes.push(Route {
                        cost: above.cost + step.cost + JOINT + 0.1,
                        ..above.then(" > ", step)
                    });
                }
            }
        }
        routes.extend(self.by_caption(chain));
        // When nothing else will do, each step down is spelt out.
        for is_counted in [false, true] {
            let step = |id: &Id| {
                let is_alone = || {
                    let mut siblings = self.outline().before(*id).chain(self.outline().after(*id));
                    !siblings.any(|other| self.outline().tag(other) == self.outline().tag(*id))
                };
                let is_bare = is_alone() || !is_counted && *id == chain[0];
                if is_bare { self.by_tag(*id) } else { self.by_position(*id).swap_remove(0) }
            };
            let path = chain.iter().rev().map(step).reduce(|path, step| path.then(" > ", &step));
            routes.extend(path.map(|path| Route::new(format!("> {}", path.css), path.cost + 0.6)));
        }
        routes
    }

    /// `dt:contains("Price") + dd`, or `li:contains("Price:")`.
    fn by_caption(&self, chain: &[Id]) -> Vec<Route> {
        let Some((caption, holder)) = self.caption.and_then(|it| Some((it, *chain.get(it.rise)?)))
        else {
            return Vec::new();
        };
        let mut text = String::new();
        oem::text::write_quoted(&mut text, &caption.text);
        let sifted = |step: Route| {
            Route::new(format!("{}:contains({text})", step.css), step.cost / 2.0 + 1.5)
        };
        let routes: Vec<Route> = match (caption.place, self.outline().before(holder).next()) {
            (Place::Inside, _) => self.plain_steps(holder).into_iter().map(sifted).collect(),
            (Place::Before, Some(before)) => {
                let next = Route { cost: 0.0, ..self.by_tag(holder) };
                self.plain_steps(before)
                    .into_iter()
                    .map(|step| sifted(step).then(" + ", &next))
                    .collect()
            }
            _ => Vec::new(),
        };
        if caption.rise == 0 {
            return routes;
        }
        let last = self.plain_steps(chain[0]);
        routes.iter().flat_map(|route| last.iter().map(|step| route.then(" ", step))).collect()
    }

    /// Routes from the record's first element to a later sibling.
    fn along(&self, start: Id, sibling: Id) -> Vec<Route> {
        let between: Vec<Id> =
            self.outline().after(start).take_while(|id| *id != sibling).collect();
        let mut routes = Vec::new();
        for step in self.plain_steps(sibling) {
            routes.push(Route::new(format!("~ {}", step.css), step.cost / 2.0 + 1.2));
            if between.len() <= 6 {
                let hops: String =
                    between.iter().map(|id| format!("+ {} ", self.by_tag(*id).css)).collect();
                let cost = step.cost / 2.0 + 1.0 + 2.0 * between.len() as f64;
                routes.push(Route::new(format!("{hops}+ {}", step.css), cost));
            }
        }
        let own = self.by_tag(sibling);
        for mark in between.last().map(|before| self.plain_steps(*before)).unwrap_or_default() {
            routes.push(Route::new(format!("~ {} + {}", mark.css, own.css), mark.cost + 4.0));
        }
        let is_on_sibling = |it: &&Caption| it.rise == 0;
        if self.caption.filter(is_on_sibling).is_some() {
            let captioned = self.by_caption(&[sibling]).into_iter();
            routes.extend(captioned.map(|it| Route::new(format!("~ {}", it.css), it.cost + 1.0)));
        }
        routes.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        routes
    }
}
