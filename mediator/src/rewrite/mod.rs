//! Rewrites of a whole spec, for when only one view is wanted: the answer to a query.
//!
//! They make the views beneath the answer smaller, so they would change a full run. They never
//! change the answer.

mod prune_labels;
mod push_conditions;

use oem::Label;

use crate::check::Links;
use crate::plan::Rewrites;
use crate::syntax::{Atom, Rule, Spec};

/// What a rewrite did, for `explain`.
#[derive(Clone, Debug)]
pub struct Applied {
    pub rewrite: &'static str,
    pub effect: String,
}

pub fn for_answer(spec: &mut Spec, answer: Label, rewrites: Rewrites) -> Vec<Applied> {
    let usage = Usage::of(spec, answer);
    let mut applied = Vec::new();
    if rewrites.push_conditions {
        applied.extend(push_conditions::apply(spec, &usage));
    }
    if rewrites.prune_labels {
        applied.extend(prune_labels::apply(spec, &usage));
    }
    applied
}

/// Which views the answer needs, and which of those a rewrite may shrink.
struct Usage {
    /// The answer first, and each other view after one that reads it.
    needed: Vec<Label>,
    /// Views that are seen only through the patterns that name them.
    shrinkable: Vec<Label>,
}

impl Usage {
    fn of(spec: &Spec, answer: Label) -> Usage {
        let links = Links::of(spec);
        let (mut needed, mut whole) = (vec![answer], vec![answer]);
        whole.extend(spec.arrangements.iter().map(|arrangement| arrangement.view));
        whole.extend(spec.expectations.iter().flat_map(|expectation| &expectation.views));
        let mut next = 0;
        while let Some(&view) = needed.get(next) {
            next += 1;
            let unread = links.unread_needs(view);
            whole.extend(&unread);
            for other in unread {
                if !needed.contains(&other) {
                    needed.push(other);
                }
            }
            for atom in spec.rules_of(view).flat_map(|rule| &rule.atoms) {
                let Some(read) = atom.view() else { continue };
                let reached = links.reachable(read, &atom.pattern);
                whole.extend(&reached);
                for other in std::iter::once(read).chain(reached) {
                    if !needed.contains(&other) {
                        needed.push(other);
                    }
                }
            }
        }
        // A nested object with an id is shared, so any part of a view can show in any other.
        let is_shrinkable = |view: &Label| {
            !whole.contains(view)
                && !spec.is_indivisible(*view)
                && !spec.rules_of(*view).any(|rule| rule.head.nests_ids())
        };
        Usage { shrinkable: needed.iter().copied().filter(is_shrinkable).collect(), needed }
    }

    /// The atoms of needed rules that read `view`.
    fn readers<'s>(&self, spec: &'s Spec, view: Label) -> Vec<(&'s Rule, &'s Atom)> {
        let rules = spec.rules.iter().filter(|rule| self.needed.contains(&rule.view));
        let atoms = rules.flat_map(|rule| rule.atoms.iter().map(move |atom| (rule, atom)));
        atoms.filter(|(_, atom)| atom.view() == Some(view)).collect()
    }
}
