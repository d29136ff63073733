//! Rules that find in the data what an open [`Outline`](super::Outline) leaves to it: which labels a view has.

use oem::Label;

use super::Hierarchy;
use super::implied::Implied;
use crate::syntax::{Expr, Extent, Mode, Rule, Spec};

/// A private view with an object for each of some labels, folded.
#[derive(Clone, Copy)]
pub enum List {
    Labels,
    /// Those that any of the views has which this one generalizes.
    Offered,
    /// Those of them that one of these views lacks.
    Lacked,
    /// Not a label, but one object if the view has any.
    Occupied,
}

impl List {
    const SUFFIXES: [&str; 4] = [" (labels)", " (offered)", " (lacked)", " (occupied)"];

    pub fn of(self, view: Label) -> Label {
        Label::new(&format!("_{view}{}", List::SUFFIXES[self as usize]))
    }

    pub fn is_one(view: Label) -> bool {
        let name = view.as_str();
        name.starts_with('_') && List::SUFFIXES.iter().any(|suffix| name.ends_with(suffix))
    }
}

pub fn rules(hierarchy: &Hierarchy, spec: &Spec) -> Vec<Rule> {
    let mut rules = Vec::new();
    if hierarchy.outlines.iter().all(|(_, outline)| !outline.is_open) {
        return rules;
    }
    for (view, outline) in &hierarchy.outlines {
        let start = |list: List| Implied::new(list.of(*view), hierarchy.line_of(*view));
        let known = outline.labels.iter().map(|label| Expr::text(label.folded()));
        rules.extend(known.map(|label| start(List::Labels).listing(label)));
        rules.push(start(List::Labels).declaring(&[]));

        // A view without objects says nothing of what its objects have, unless the spec does.
        let mut occupied = start(List::Occupied);
        if outline.is_open {
            occupied.read(hierarchy.holder(*view, Extent::Base), Mode::Required);
        }
        rules.push(occupied.listing(Expr::text("yes")));
        if !outline.is_open {
            continue;
        }
        let copy = |list: List, from: Label, unless: Option<Label>| {
            let mut rule = start(list);
            let label = rule.fresh("Label");
            rule.look_up(from, label, Mode::Required);
            unless.into_iter().for_each(|other| rule.look_up(other, label, Mode::Negated));
            rule.listing(Expr::Variable(label))
        };
        let [offered, lacked] = [List::Offered, List::Lacked].map(|list| list.of(*view));
        rules.extend(
            hierarchy.parents(*view).map(|it| copy(List::Labels, List::Labels.of(it), None)),
        );
        for member in hierarchy.members(*view) {
            rules.push(copy(List::Offered, List::Labels.of(member), None));
            let mut lacking =
                Implied::from(copy(List::Lacked, offered, Some(List::Labels.of(member))));
            lacking.read(List::Occupied.of(member), Mode::Required);
            rules.push(lacking.finish());
        }
        if hierarchy.members(*view).next().is_some() {
            rules.push(copy(List::Labels, offered, Some(lacked)));
        } else if spec.rules_of(*view).next().is_some() {
            let mut rule = start(List::Labels);
            rule.read(hierarchy.holder(*view, Extent::Own), Mode::Required);
            let label = rule.each_label();
            rules.push(rule.listing(Expr::Variable(label)));
        }
    }
    rules
}
