//! Drops the edges of a view that nothing reads, and the optional patterns that only fed them.

use oem::Label;

use super::{Applied, Usage};
use crate::plan::body::Body;
use crate::plan::projection::labels_read;
use crate::syntax::{Comparison, Expr, Mode, Pattern, Rule, Slot, Spec};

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
    if spec.rules_of(view).any(|rule| rule.head.id.is_none()) {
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

/// Drops an optional record that gives nothing but a partner, which may save asking its source at all.
fn drop_unused_record(rule: &mut Rule) -> bool {
    let Ok(body) = Body::of(&mut rule.clone()) else { return false };
    for join in body.tail.iter().filter(|join| join.mode == Mode::Optional) {
        let is_own = |slots: Vec<Slot>| slots.iter().any(|slot| join.sets.contains(slot));
        let is_tie = |test: &Comparison| is_own(test.left.slots()) || is_own(test.right.slots());
        let others = rule.atoms.iter().enumerate().filter(|(atom, _)| *atom != join.atom);
        let mut mentions = others.flat_map(|(_, atom)| atom.pattern.occurrences());
        let in_head: Vec<Slot> =
            rule.head.expressions().into_iter().flat_map(Expr::slots).collect();
        let is_unused = join.merges.is_empty()
            && !is_own(in_head)
            && !mentions.any(|found| join.sets.contains(&found.variable.slot))
            && rule.comparisons.iter().filter(|test| is_tie(test)).count() == join.on.len();
        if is_unused {
            rule.comparisons.retain(|test| !is_tie(test));
            rule.atoms.remove(join.atom);
            return true;
        }
    }
    false
}

fn drop_unused_optionals(rule: &mut Rule) {
    // An aggregate counts the matches that they make.
    if rule.head.has_aggregate() {
        return;
    }
    while drop_unused_record(rule) {}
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
