//! The order in which views are built, and the refusal of recursion that has no meaning.

use std::collections::VecDeque;

use oem::Label;

use super::Links;
use crate::scaffolding::is_generated;
use crate::syntax::{Atom, Mode, Pattern, Rule, Same, Spec, Strategy};
use crate::{Diagnostic, Span};

/// Views that are built together, after every view that they read.
#[derive(Clone, Debug)]
pub struct Stratum {
    pub views: Vec<usize>,
    pub is_recursive: bool,
    /// How many views these depend on, directly or not.
    needs: usize,
}

const PATH_SEARCH: &str = "a path search";
const DEFINITION: &str = "a definition";

struct Dependency {
    from: usize,
    on: usize,
    span: Span,
    /// What makes this dependency need the whole of `on` first.
    barrier: Option<&'static str>,
}

/// Groups `views` into strata, each after those it reads.
pub fn stratify(
    spec: &Spec,
    views: &[Label],
    links: &Links<'_>,
) -> Result<Vec<Stratum>, Vec<Diagnostic>> {
    let number = |view: Label| views.iter().position(|known| *known == view);
    let mut dependencies = Vec::new();
    for rule in &spec.rules {
        for atom in &rule.atoms {
            let (Some(view), Some(from)) = (atom.view(), number(rule.view)) else {
                continue;
            };
            for read in std::iter::once(view)
                .chain(links.reachable(view, &atom.pattern).into_iter().skip(1))
            {
                let (span, barrier) = (atom.pattern.path_span, barrier(spec, rule, atom, read));
                dependencies.extend(number(read).map(|on| Dependency { from, on, span, barrier }));
            }
        }
    }

    // These come with no span, since any cycle through them also reads the matched view.
    let implied = |needs: &dyn Fn(Label) -> Vec<Label>| {
        let on = |from: usize| {
            needs(views[from]).into_iter().filter_map(number).map(move |on| (from, on))
        };
        let dependency = |(from, on)| Dependency { from, on, span: Span::default(), barrier: None };
        (0..views.len()).flat_map(on).map(dependency).collect::<Vec<Dependency>>()
    };
    dependencies.extend(implied(&|view| spec.same_views(view)));

    let routes: Vec<Vec<Option<usize>>> =
        (0..views.len()).map(|view| routes_from(view, views.len(), &dependencies)).collect();
    let needs = |view: usize, other: usize| routes[view][other].is_some();
    let mut refusals = Vec::new();
    let mut cyclic: Vec<&Dependency> =
        dependencies.iter().filter(|it| needs(it.on, it.from)).collect();
    // The `not` or `?` within a definition is none that its author wrote.
    if cyclic.iter().any(|it| it.barrier == Some(DEFINITION)) {
        cyclic.retain(|it| it.barrier == Some(DEFINITION));
    }
    for dependency in cyclic {
        let Some(barrier) = dependency.barrier else { continue };
        let mut cycle = vec![dependency.from];
        while let Some(&last) = cycle.last().filter(|last| **last != dependency.on) {
            cycle.extend(routes[dependency.on][last]);
        }
        cycle.push(dependency.from);
        let cycle = cycle.iter().rev().map(|view| views[*view]).collect();
        let message = format!("recursion through {barrier}{}", spoken(cycle));
        let hint = if Same::is_view(views[dependency.from]) {
            "a `same` rule runs before its view is built: have it read the sources, or use `match`"
                .to_owned()
        } else if barrier == DEFINITION {
            "a definition needs the whole of what it reads: have this rule build another view"
                .to_owned()
        } else if barrier == PATH_SEARCH {
            "a search needs all its edges first: give its result a name that they do not use"
                .to_owned()
        } else {
            format!(
                "finish the recursion in a view of its own, and use {barrier} in a rule outside the cycle"
            )
        };
        refusals.push(Diagnostic::error(dependency.span, message).hint(hint));
    }
    if !refusals.is_empty() {
        return Err(refusals);
    }

    let mut strata: Vec<Stratum> = Vec::new();
    for view in 0..views.len() {
        if !strata.iter().any(|stratum| stratum.views.contains(&view)) {
            let needed: Vec<usize> =
                (0..views.len()).filter(|other| *other == view || needs(view, *other)).collect();
            let together = needed
                .iter()
                .copied()
                .filter(|other| *other == view || needs(*other, view))
                .collect();
            strata.push(Stratum {
                views: together,
                is_recursive: needs(view, view),
                needs: needed.len(),
            });
        }
    }
    // A stratum needs strictly more views than any stratum that it reads. Where it can, it also follows the
    // matched views that it links to.
    dependencies.extend(implied(&|view| links.merged_targets(view, None)));
    strata.sort_by_cached_key(|stratum| {
        let mut routes = routes_from(stratum.views[0], views.len(), &dependencies);
        routes[stratum.views[0]] = None;
        (routes.into_iter().flatten().count(), stratum.needs)
    });
    Ok(strata)
}

/// The views of a `cycle`, which ends where it starts, that the user has named.
fn spoken(mut cycle: Vec<Label>) -> String {
    cycle.pop();
    cycle.retain(|view| !is_generated(*view));
    let names: Vec<&str> = cycle.iter().chain(cycle.first()).map(|view| view.as_str()).collect();
    if names.is_empty() { String::new() } else { format!(": {}", names.join(" reads ")) }
}

/// For each view that `start` depends on, the view before it on a shortest route there.
fn routes_from(start: usize, views: usize, dependencies: &[Dependency]) -> Vec<Option<usize>> {
    let mut before = vec![None; views];
    let mut queue = VecDeque::from([start]);
    while let Some(view) = queue.pop_front() {
        for dependency in dependencies.iter().filter(|dependency| dependency.from == view) {
            if before[dependency.on].is_none() {
                before[dependency.on] = Some(view);
                queue.push_back(dependency.on);
            }
        }
    }
    before
}

fn barrier(spec: &Spec, rule: &Rule, atom: &Atom, read: Label) -> Option<&'static str> {
    fn weakest(pattern: &Pattern) -> Mode {
        pattern.members.iter().map(weakest).fold(pattern.mode, Mode::max)
    }
    let objects =
        spec.rules.iter().filter(|rule| rule.view == read).flat_map(|rule| rule.head.objects());
    let labels: Vec<Label> = objects.filter_map(|head| head.label.constant()).collect();
    let is_resolved = spec.resolutions.iter().any(|resolution| {
        labels.contains(&Label::new(&resolution.view.text))
            && !resolution.strategies.iter().all(|s| matches!(s, Strategy::All))
    });
    let is_answer_of_another_file = spec.arrangement(read).is_some()
        && spec.rules_of(read).all(|own| own.span.file != rule.span.file);
    match weakest(&atom.pattern) {
        _ if is_answer_of_another_file => Some(DEFINITION),
        Mode::Negated => Some("`not`"),
        Mode::Optional => Some("`?`"),
        Mode::Required if read != rule.view && spec.bests.iter().any(|it| it.view == read) => {
            Some(PATH_SEARCH)
        }
        Mode::Required
            if spec.arrangements.iter().any(|it| it.view == read && it.limit.is_some()) =>
        {
            Some("`limit`")
        }
        Mode::Required if rule.head.has_aggregate() => Some("an aggregate"),
        Mode::Required if spec.is_matched(read) => Some("`match`"),
        Mode::Required => is_resolved.then_some("`resolve`"),
    }
}
