//! Which views a pattern can reach by following links, since those must be built before it runs.

use std::cmp::Reverse;
use std::collections::VecDeque;

use oem::Label;

use crate::federation::is_key_view;
use crate::syntax::{Atom, Expr, Extent, Head, Item, Operator, Path, Pattern, Same, Spec};
use crate::{Span, is_working_view};

/// An edge that a view's objects may have, to an id with a certain name.
#[derive(Clone, Copy, PartialEq)]
struct Link<'s> {
    from: Label,
    /// `None` if the label is not fixed.
    label: Option<Label>,
    to: &'s str,
}

/// The links that the rules of a spec can make.
pub struct Links<'s> {
    spec: &'s Spec,
    links: Vec<Link<'s>>,
}

/// The steps of a pattern that may cross a link.
#[derive(Default)]
struct Crossings {
    forward: Vec<Path>,
    backward: Vec<Path>,
}

impl Crossings {
    fn add(&mut self, pattern: &Pattern) {
        self.add_path(&pattern.path, pattern.looks_beneath());
        self.add_beneath(pattern);
    }

    fn add_beneath(&mut self, pattern: &Pattern) {
        self.forward.extend(pattern.is_deep.then_some(Path::Any));
        pattern.members.iter().for_each(|member| self.add(member));
    }

    fn add_path(&mut self, path: &Path, continues: bool) {
        match path {
            Path::Sequence(steps) => {
                steps.iter().enumerate().for_each(|(index, step)| {
                    self.add_path(step, continues || index + 1 < steps.len())
                });
            }
            _ if path.is_one_step() && !continues => {}
            _ => path.for_each_step(false, &mut |step, backward| {
                if backward { &mut self.backward } else { &mut self.forward }.push(step.clone());
            }),
        }
    }
}

impl<'s> Links<'s> {
    pub fn of(spec: &'s Spec) -> Links<'s> {
        let edited = |from: Label| {
            spec.edits.links_from(from).map(move |(label, to)| Link {
                from,
                label: Some(label),
                to,
            })
        };
        let mut links: Vec<Link<'s>> = super::views(spec).into_iter().flat_map(edited).collect();
        loop {
            let known = links.len();
            for rule in spec
                .rules
                .iter()
                .filter(|rule| !is_key_view(rule.view) && !Same::is_view(rule.view))
            {
                // A variable may hold a link that was read from a view, or that the body made.
                let read: Vec<Label> = rule.atoms.iter().filter_map(Atom::view).collect();
                let mut held: Vec<&str> = links
                    .iter()
                    .filter(|link| read.contains(&link.from))
                    .map(|link| link.to)
                    .collect();
                let mut names_nodes = false;
                for expr in rule.head.expressions() {
                    expr.walk(&mut |it| {
                        names_nodes |= matches!(it, Expr::Apply { operator: Operator::Node, .. })
                    });
                }
                let as_nodes = rule
                    .atoms
                    .iter()
                    .filter(|atom| names_nodes || atom.pattern.each_edge.is_some());
                let builders = as_nodes.filter_map(Atom::view).flat_map(|view| spec.rules_of(view));
                let ids = builders.flat_map(|it| it.head.objects()).filter_map(Head::id_name);
                // An id that a query has only to group by is dropped, so nothing links to it.
                held.extend(ids.filter(|name| oem::text::is_word(name)));
                held.extend(
                    rule.comparisons.iter().flat_map(|c| [&c.left, &c.right]).flat_map(ids_in),
                );
                for item in rule.head.objects().into_iter().flat_map(|head| &head.items) {
                    let targets = match item {
                        Item::Nested(_) | Item::Edge(_, Expr::Constant(_)) => continue,
                        Item::Edge(_, Expr::Apply { operator: Operator::Id(name), .. }) => {
                            vec![name.as_str()]
                        }
                        Item::Edge(_, value) | Item::Splice(value) => {
                            [ids_in(value), held.clone()].concat()
                        }
                    };
                    for link in targets.into_iter().map(|to| Link {
                        from: rule.view,
                        label: item.label().filter(|_| !spec.is_reshaped(rule.view)),
                        to,
                    }) {
                        if !links.contains(&link) {
                            links.push(link);
                        }
                    }
                }
            }
            if links.len() == known {
                return Links { spec, links };
            }
        }
    }

    /// The label of the objects of `view`, if they are virtual ones.
    pub fn virtual_label(&self, view: Label) -> Option<Label> {
        self.spec.real_view(view)
    }

    /// Whether `pattern` ever walks an edge backward.
    pub fn walks_backward(pattern: &Pattern) -> bool {
        let mut crossings = Crossings::default();
        crossings.add(pattern);
        !crossings.backward.is_empty()
    }

    /// The views that `pattern` can see from `view`, `view` first. Empty if it follows no link.
    pub fn reachable(&self, view: Label, pattern: &Pattern) -> Vec<Label> {
        let targets = self.targets(view, pattern);
        if targets.is_empty() && !Links::walks_backward(pattern) {
            return targets;
        }
        std::iter::once(view).chain(targets.into_iter().filter(|target| *target != view)).collect()
    }

    /// The [reachable](Self::reachable) views. Of those that have an id, a link leads into the first.
    pub fn in_order_of_preference(&self, view: Label, pattern: &Pattern) -> Vec<Label> {
        let mut views = self.reachable(view, pattern);
        let real = |view: Label| self.spec.real_view(view).unwrap_or(view);
        // A general view has only part of each object.
        let general = self.spec.kinships.iter().filter(|line| line.generalizes);
        if general
            .map(|line| Label::new(&line.view.text))
            .any(|it| it == Extent::named(real(view)).1)
        {
            views.sort_by_key(|it| *it == view);
        }
        // A specialized view has all that its parents have of an object.
        views.sort_by_key(|it| Reverse(self.depth_of(real(*it), self.spec.kinships.len())));
        views
    }

    /// How many `specialize` lines lead up from `view` by the longest way, counting at `most` so many.
    fn depth_of(&self, view: Label, most: usize) -> usize {
        let lines = self.spec.kinships.iter().filter(|line| !line.generalizes && most > 0);
        let parents =
            lines.filter(|line| Label::new(&line.view.text) == view).flat_map(|line| &line.from);
        parents
            .map(|parent| 1 + self.depth_of(Label::new(&parent.text), most - 1))
            .max()
            .unwrap_or(0)
    }

    /// The views that the links which `pattern` crosses can lead to, starting from `view`.
    pub fn targets(&self, view: Label, pattern: &Pattern) -> Vec<Label> {
        let mut crossings = Crossings::default();
        match &pattern.path {
            // The first step leads to the view's own objects, across no link.
            Path::Sequence(steps) => {
                crossings.add_path(&Path::Sequence(steps[1..].to_vec()), pattern.looks_beneath())
            }
            Path::Label(_) => {}
            other => crossings.add_path(other, true),
        }
        crossings.add_beneath(pattern);

        let crosses = |steps: &[Path], link: &Link<'_>| {
            steps.iter().any(|step| link.label.is_none_or(|l| step.accepts(l)))
        };
        let seen = |other: Label| {
            self.spec.scoping.as_ref().map_or(Some(other), |scoping| scoping.seen_from(view, other))
        };
        let homes =
            |name: &str| self.homes(name).into_iter().filter_map(seen).collect::<Vec<Label>>();
        let (mut reached, mut waiting) = (Vec::new(), VecDeque::from([view]));
        while let Some(at) = waiting.pop_front() {
            // No rule shows which ids an assembled view has, so any of its links may stay within it.
            let is_crossed = !crossings.forward.is_empty();
            let real = self.spec.real_view(at).unwrap_or(at);
            if is_crossed && self.spec.assembly(real).is_some() && !reached.contains(&at) {
                reached.push(at);
            }
            for link in &self.links {
                let mut found = Vec::new();
                if link.from == at && crosses(&crossings.forward, link) {
                    found.extend(homes(link.to));
                }
                if crosses(&crossings.backward, link)
                    && homes(link.to).contains(&at)
                    && self.is_data_for(pattern, link.from)
                {
                    found.extend(seen(link.from));
                }
                for target in found {
                    if !reached.contains(&target) {
                        reached.push(target);
                        waiting.push_back(target);
                    }
                }
            }
        }
        reached
    }

    /// Whether `pattern` may step back into `view`. A query changes nothing for the spec, and a working view only repeats links.
    fn is_data_for(&self, pattern: &Pattern, view: Label) -> bool {
        let is_asked = |span: Span| Some(span.file) == self.spec.query_file;
        let is_hidden = !is_asked(pattern.path_span)
            && self.spec.rules_of(view).any(|rule| is_asked(rule.span));
        !is_hidden && !is_working_view(view)
    }

    /// The matched views that `view` can link to, under `label` or under any. Their merges change those links.
    pub fn merged_targets(&self, view: Label, label: Option<Label>) -> Vec<Label> {
        let fits = |link: &&Link<'_>| {
            link.from == view && link.label.zip(label).is_none_or(|(own, label)| own == label)
        };
        let mut targets =
            self.spec.scoping.as_ref().map_or(&[][..], |it| it.merges_for(view)).to_vec();
        for link in self.links.iter().filter(fits) {
            for home in self.homes(link.to) {
                if !targets.contains(&home)
                    && self.spec.is_matched(home)
                    && self.spec.has_id(home, link.to)
                {
                    targets.push(home);
                }
            }
        }
        targets
    }

    /// The views that `view` needs without any of its rules reading them.
    pub fn unread_needs(&self, view: Label) -> Vec<Label> {
        [self.spec.same_views(view), self.merged_targets(view, None)].concat()
    }

    /// The views that build objects whose ids have this name.
    fn homes(&self, name: &str) -> Vec<Label> {
        let mut homes = Vec::new();
        for rule in &self.spec.rules {
            if rule.head.objects().iter().any(|head| head.id_name() == Some(name))
                && !rule.is_implied
                && !homes.contains(&rule.view)
            {
                homes.push(rule.view);
            }
        }
        homes
    }
}

fn ids_in(expr: &Expr) -> Vec<&str> {
    let mut names = Vec::new();
    expr.walk(&mut |inner| {
        if let Expr::Apply { operator: Operator::Id(name), .. } = inner {
            names.push(name.as_str());
        }
    });
    names
}
