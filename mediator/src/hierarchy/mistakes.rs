//! What can be wrong with `generalize` and `specialize` lines.

use oem::Label;

use super::{Hierarchy, Outline, Tie, distinct, reached};
use crate::Diagnostic;
use crate::check::views;
use crate::syntax::Spec;

/// `spec` is as written.
pub fn find(hierarchy: &Hierarchy, spec: &Spec) -> Vec<Diagnostic> {
    let made = spec.kinships.iter().map(|line| Label::new(&line.view.text));
    let known = distinct(views(spec).into_iter().chain(made));
    let mut found = Vec::new();
    for (number, tie) in hierarchy.ties.iter().enumerate() {
        let earlier = Hierarchy { ties: hierarchy.ties[..number].to_vec(), outlines: Vec::new() };
        found.extend(check_tie(tie, &earlier, &known).or_else(|| check_arranged(tie, spec)));
    }
    if !found.is_empty() {
        return found;
    }
    for view in hierarchy.views() {
        found.extend(check_routes(hierarchy, spec, view));
    }
    for line in &spec.kinships {
        let view = Label::new(&line.view.text);
        let warning = |message: String| Diagnostic::warning(line.view.span, message);
        if line.generalizes && hierarchy.outline(view) == Some(&Outline::default()) {
            found.push(
                warning(format!("the views below `{view}` have no label in common"))
                    .hint("give what they share the same label in each of their rules"),
            );
        } else if spec.rules_of(view).next().is_none() && hierarchy.below(view).next().is_none() {
            let parent = &line.from[0].text;
            found.push(warning(format!("no rule builds `{view}`, so it has no objects")).hint(
                format!("a rule says which it has, as in `<id(X) {view} {{}}> :- <id(X) {parent} {{…}}>.`"),
            ));
        }
    }
    found
}

fn check_tie(tie: &Tie, earlier: &Hierarchy, known: &[Label]) -> Option<Diagnostic> {
    let Tie { above, below, .. } = *tie;
    let (made, named) = if tie.generalizes { (above, below) } else { (below, above) };
    let mistake = |message: String| Diagnostic::error(tie.name, message);
    if !known.contains(&named) {
        let names = known.iter().map(|view| view.as_str());
        Some(mistake(format!("no rule builds the view `{named}`")).suggest(
            named.as_str(),
            "views",
            names,
        ))
    } else if above == below {
        Some(
            mistake(format!("`{named}` cannot be below itself"))
                .hint("name other views after `from`"),
        )
    } else if earlier.below(above).any(|view| view == below) {
        Some(mistake(format!("`{below}` is already below `{above}`")).hint("say so once"))
    } else if earlier.descent(below, |_| true).contains(&above) {
        Some(
            mistake(format!("`{below}` cannot be below `{above}`, which is below it"))
                .hint("`generalize` names the upper view first, and `specialize` the lower"),
        )
    } else if reached(named, |view| earlier.members(view).chain(earlier.parents(view)))
        .contains(&made)
    {
        Some(
            mistake(format!(
                "`{made}` cannot take its shape from `{named}`, which takes its own from `{made}`"
            ))
            .hint("a view is below another by `generalize` or by `specialize`, not by both"),
        )
    } else {
        None
    }
}

/// An arranged view is more than its rules, so no other rule can add objects or edges to it.
fn check_arranged(tie: &Tie, spec: &Spec) -> Option<Diagnostic> {
    let mut changed = [tie.above].into_iter().chain((!tie.generalizes).then_some(tie.below));
    let view = changed.find(|view| spec.arrangement(*view).is_some())?;
    let message = format!("`{view}` is defined by a query, so this line cannot add to it");
    Some(
        Diagnostic::error(tie.line, message)
            .hint("copy it with an MSL rule, and name that view here"),
    )
}

/// Objects that reach a view by two routes are one there only if they have an id.
fn check_routes(hierarchy: &Hierarchy, spec: &Spec, top: Label) -> Option<Diagnostic> {
    let sides: Vec<Vec<Label>> =
        hierarchy.below(top).map(|view| hierarchy.descent(view, |_| true)).collect();
    let is_met_twice = |view: Label| sides.iter().filter(|side| side.contains(&view)).count() > 1;
    let rule = spec.rules.iter().find(|rule| rule.head.id.is_none() && is_met_twice(rule.view))?;
    let view = rule.view;
    let message = format!("`{view}` is below `{top}` by two routes, so its objects need ids");
    Some(Diagnostic::error(rule.span, message).hint(format!("write `<id(…) {view} {{…}}>`")))
}
