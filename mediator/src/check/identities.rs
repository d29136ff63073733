//! Checks that `match` lines and `same` rules have objects to merge.

use std::collections::BTreeSet;

use oem::Label;

use super::names::check_label;
use super::{find_source, views};
use crate::Diagnostic;
use crate::syntax::{Head, MatchLine, Name, Rule, Same, Spec};

pub fn check(spec: &Spec, sources: &[String]) -> Vec<Diagnostic> {
    let lines = spec.matches.iter().flat_map(|line| check_line(spec, line, sources));
    lines.chain(spec.rules.iter().filter_map(|rule| check_same(spec, rule))).collect()
}

fn check_line(spec: &Spec, line: &MatchLine, sources: &[String]) -> Vec<Diagnostic> {
    let view = Label::new(&line.view.text);
    let heads: Vec<&Head> = spec.rules_of(view).map(|rule| &rule.head).collect();
    if heads.is_empty() {
        let mistake =
            Diagnostic::error(line.view.span, format!("no rule builds the view `{view}`"));
        let mut objects = spec.rules.iter().flat_map(|rule| rule.head.objects());
        return vec![if objects.any(|object| object.label.constant() == Some(view)) {
            mistake.hint(
                "nested objects cannot be matched: give them a view of their own, and link to them",
            )
        } else {
            let views = views(spec).into_iter().filter(|view| !Same::is_view(*view));
            mistake.suggest(view.as_str(), "views", views.map(Label::as_str))
        }];
    }
    let labels = line.labels().filter_map(|label| check_label(&heads, view, label));
    let idle = line.unique.iter().filter(|name| is_idle(spec, view, name, sources)).map(|name| {
        let message = format!("no rule of `{view}` reads the source `{}`", name.text);
        Diagnostic::warning(name.span, message).hint("so `unique` keeps nothing of it apart")
    });
    labels.chain(idle).collect()
}

/// Whether `view` surely has no record of this source, which exists.
fn is_idle(spec: &Spec, view: Label, source: &Name, sources: &[String]) -> bool {
    let number = find_source(sources, &source.text);
    let mut read = spec.rules_of(view).flat_map(|rule| &rule.atoms).map(|atom| &atom.source);
    number.is_some()
        && read.all(|it| it.as_ref().is_some_and(|it| find_source(sources, &it.text) != number))
}

fn check_same(spec: &Spec, rule: &Rule) -> Option<Diagnostic> {
    let ids = Same::ids(rule)?;
    let known: BTreeSet<&str> = spec.rules.iter().filter_map(|rule| rule.head.id_name()).collect();
    for (id, written) in ids.iter().zip(rule.head.expressions()) {
        let namesakes = spec.rules.iter().filter(|it| it.head.id_name() == Some(&id.text));
        let counts: Vec<usize> = namesakes.map(|it| it.head.id_arguments().len()).collect();
        let Some(usual) = counts.first() else {
            let message = format!("no view has objects with an id named `{}`", id.text);
            return Some(Diagnostic::error(id.span, message).suggest(&id.text, "ids", known));
        };
        if !counts.contains(&written.arguments().len()) {
            let plural = if *usual == 1 { "" } else { "s" };
            let message = format!("the id `{}` has {usual} argument{plural}", id.text);
            return Some(
                Diagnostic::error(id.span, message).hint("write it as the rule's head does"),
            );
        }
    }
    views(spec).into_iter().all(|view| !spec.same_applies(&ids, view)).then(|| {
        let [left, right] = &ids;
        let message = format!("no view has both `{}` and `{}` objects", left.text, right.text);
        Diagnostic::error(left.span.to(right.span), message).hint("`same` merges within one view")
    })
}
