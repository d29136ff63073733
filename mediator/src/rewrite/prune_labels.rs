//! Drops the edges of a view that nothing reads, and the optional patterns that only fed them.

use oem::Label;

use super::{Applied, Usage, rules_of};
use crate::plan::projection::labels_read;
use crate::syntax::{Expr, Mode, Pattern, Rule, Slot, Spec};

pub fn apply(spec: &mut Spec, usage: &Usage) -> Vec<Applied> {
    let mut dropped: Vec<Vec<Label>> = vec![Vec::new(); usage.shrinkable.len()];
    // What one view no longer reads, the views beneath it need not build.
    while usage
        .shrinkable
        .iter()
        .zip(&mut dropped)
        .fold(false, |changed, (view, dropped)| prune(spec, usage, *view, dropped) | changed)
    {}

    let pruned = usage.shrinkable.iter().zip(dropped).filter(|(_, dropped)| !dropped.is_empty());
    let describe = |(view, dropped): (&Label, Vec<Label>)| {
        let labels: Vec<&str> = dropped.into_iter().map(Label::as_str).collect();
        Applied {
            rewrite: "prune labels",
            effect: format!("{view} is built without {}", labels.join(", ")),
        }
    };
    pruned.map(describe).collect()
}

/// Says whether anything was dropped.
fn prune(spec: &mut Spec, usage: &Usage, view: Label, dropped: &mut Vec<Label>) -> bool {
    // Objects without ids are told apart by their edges, so each edge counts.
    if rules_of(spec, view).any(|rule| rule.head.id.is_none()) {
        return false;
    }
    let read: Option<Vec<Vec<Label>>> =
        usage.readers(spec, view).iter().map(|(_, atom)| labels_read(&atom.pattern)).collect();
    let Some(read) = read.map(|labels| labels.concat()) else { return false };
    let mut changed = false;
    for rule in spec.rules.iter_mut().filter(|rule| rule.view == view) {
        rule.head.items.retain(|item| {
            let Some(unread) = item.label().filter(|label| !read.contains(label)) else {
                return true;
            };
            if !dropped.contains(&unread) {
                dropped.push(unread);
            }
            changed = true;
            false
        });
        drop_unused_optionals(rule);
    }
    changed
}

fn drop_unused_optionals(rule: &mut Rule) {
    // An aggregate counts the matches that they make.
    if rule.head.has_aggregate() {
        return;
    }
    let compared =
        rule.comparisons.iter().flat_map(|comparison| [&comparison.left, &comparison.right]);
    let mut mentions: Vec<Slot> =
        rule.head.expressions().into_iter().chain(compared).flat_map(Expr::slots).collect();
    mentions.extend(
        rule.atoms
            .iter()
            .flat_map(|atom| atom.pattern.occurrences())
            .map(|found| found.variable.slot),
    );
    let is_unused = |member: &Pattern| {
        let only_here = |slot: Slot| mentions.iter().filter(|other| **other == slot).count() == 1;
        member.mode == Mode::Optional
            && member.occurrences().iter().all(|found| only_here(found.variable.slot))
    };
    // A rest variable holds whatever its braces do not name.
    for pattern in
        rule.atoms.iter_mut().map(|atom| &mut atom.pattern).filter(|pattern| pattern.rest.is_none())
    {
        pattern.members.retain(|member| !is_unused(member));
    }
}
