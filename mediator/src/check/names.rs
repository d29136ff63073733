//! Checks that the sources, views and labels that a spec names exist.

use oem::Label;

use super::{find_source, views};
use crate::Diagnostic;
use crate::syntax::{Atom, Expr, Head, Item, Name, Operator, Resolution, Rule, Spec, Strategy};

pub fn check_sources(spec: &Spec, sources: &[String]) -> Vec<Diagnostic> {
    let read =
        spec.rules.iter().flat_map(|rule| &rule.atoms).filter_map(|atom| atom.source.as_ref());
    let strategies = spec.resolutions.iter().flat_map(|resolution| &resolution.strategies);
    let preferred = strategies.flat_map(|strategy| match strategy {
        Strategy::Prefer(names) => &names[..],
        _ => &[],
    });
    let unknown = |name: &Name| {
        Diagnostic::error(name.span, format!("unknown source `{}`", name.text))
            .hint(format!("add `[sources.{}]` to medley.toml", name.text))
            .suggest(&name.text, "sources", sources.iter().map(String::as_str))
    };
    read.chain(preferred)
        .chain(spec.matches.iter().flat_map(|line| &line.unique))
        .filter(|name| find_source(sources, &name.text).is_none())
        .map(unknown)
        .collect()
}

pub fn check_views(spec: &Spec, sources: &[String]) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let written = spec.rules.iter().filter(|rule| !rule.is_implied);
    for atom in written.flat_map(|rule| &rule.atoms).filter(|atom| atom.source.is_none()) {
        check_atom(spec, atom, sources, &mut found);
    }
    for (index, rule) in spec.rules.iter().enumerate().filter(|(_, rule)| !rule.is_implied) {
        found.extend(check_id(rule, &spec.rules[..index]));
    }
    for (index, resolution) in spec.resolutions.iter().enumerate() {
        found.extend(check_resolution(spec, resolution, &spec.resolutions[..index]));
    }
    found
}

fn check_atom(spec: &Spec, atom: &Atom, sources: &[String], found: &mut Vec<Diagnostic>) {
    let pattern = &atom.pattern;
    let add_source = format!(
        "to read a source, name it after the pattern: `<…>@{}`",
        sources.first().map_or("source", |s| s)
    );
    let Some(view) = atom.view() else {
        let message = "without `@source`, a pattern starts with the name of a view";
        return found.push(Diagnostic::error(pattern.path_span, message).hint(add_source));
    };
    let heads: Vec<&Head> =
        spec.rules.iter().filter(|rule| rule.view == view).map(|rule| &rule.head).collect();
    if heads.is_empty() {
        let nearest = oem::nearest(view.as_str(), views(spec).into_iter().map(Label::as_str));
        let hint = nearest.map_or(add_source, |nearest| format!("did you mean `{nearest}`?"));
        return found.push(
            Diagnostic::error(pattern.path_span, format!("no rule builds the view `{view}`"))
                .hint(hint),
        );
    }
    if !pattern.path.is_one_step() || spec.is_reshaped(view) {
        return;
    }
    if let Some((name, _)) = &pattern.id
        && !heads.iter().any(|head| head.id_name() == Some(&name.text))
    {
        let warning = Diagnostic::warning(
            name.span,
            format!("no object of `{view}` has an id named `{}`", name.text),
        );
        found.push(warning.suggest(
            &name.text,
            "ids",
            heads.iter().filter_map(|head| head.id_name()),
        ));
    }
    for member in &pattern.members {
        if let Some(label) = member.path.first_label().filter(|it| !spec.edits.give(view, *it)) {
            found.extend(check_label(
                &heads,
                view,
                &Name { text: label.to_string(), span: member.path_span },
            ));
        }
    }
}

/// Ids with different names never fuse, so a name that is one slip away from another is likely a slip.
fn check_id(rule: &Rule, earlier: &[Rule]) -> Option<Diagnostic> {
    let Some(Expr::Apply { operator: Operator::Id(name), span, .. }) = &rule.head.id else {
        return None;
    };
    let known: Vec<&str> = earlier
        .iter()
        .filter(|other| other.view == rule.view)
        .filter_map(|other| other.head.id_name())
        .collect();
    let is_slip = |other: &&&str| {
        strsim::damerau_levenshtein(name, other) == 1
            && name.len() + other.len() > 2
            && !name.ends_with(char::is_numeric)
    };
    let meant = known.iter().find(is_slip).filter(|_| !known.contains(&name.as_str()))?;
    let message =
        format!("objects with the id `{name}` never fuse with those that have the id `{meant}`");
    Some(Diagnostic::warning(*span, message).hint(format!("did you mean `{meant}`?")))
}

fn check_resolution(
    spec: &Spec,
    resolution: &Resolution,
    earlier: &[Resolution],
) -> Option<Diagnostic> {
    let target = |line: &Resolution| {
        (Label::new(&line.view.text), line.label.as_ref().map(|l| Label::new(&l.text)))
    };
    let (view, _) = target(resolution);
    if earlier.iter().any(|other| target(other) == target(resolution)) {
        return Some(
            Diagnostic::error(resolution.span, "this label already has a `resolve` line")
                .hint("chain the strategies in one line: `by vote, prefer(a)`"),
        );
    }
    let fused = || {
        let objects =
            spec.rules.iter().flat_map(|rule| rule.head.objects().into_iter().enumerate());
        objects.filter(|(depth, head)| *depth == 0 || head.id.is_some()).map(|(_, head)| head)
    };
    let heads: Vec<&Head> = fused().filter(|head| head.label.constant() == Some(view)).collect();
    if heads.is_empty() {
        let mut known: Vec<&str> =
            fused().filter_map(|head| head.label.constant()).map(Label::as_str).collect();
        known.sort_unstable();
        known.dedup();
        let mistake =
            Diagnostic::error(resolution.view.span, format!("no rule builds the view `{view}`"));
        return Some(mistake.suggest(view.as_str(), "views", known));
    }
    check_label(&heads, view, resolution.label.as_ref()?)
}

/// Warns if none of `heads` can give an edge called `name`.
pub fn check_label(heads: &[&Head], view: Label, name: &Name) -> Option<Diagnostic> {
    let mut labels = Vec::new();
    for label in heads.iter().flat_map(|head| &head.items).map(Item::label) {
        // An item without a fixed label can give any.
        if !labels.contains(&label?) {
            labels.push(label?);
        }
    }
    (!labels.contains(&Label::new(&name.text))).then(|| {
        let warning = Diagnostic::warning(
            name.span,
            format!("no rule gives `{view}` the label `{}`", name.text),
        );
        let names = || labels.iter().map(|label| label.as_str());
        match oem::nearest(&name.text, names()) {
            // Without its quotes it is a path.
            Some(dotted) if dotted.contains('.') => {
                warning.hint(format!("did you mean `{dotted:?}`?"))
            }
            _ => warning.suggest(&name.text, "labels", names()),
        }
    })
}
