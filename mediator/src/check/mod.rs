//! What can be known to be wrong, or doubtful, before any data is read.

mod identities;
mod links;
mod names;
mod reshaped;
mod strata;
mod variables;

pub use links::Links;
pub use strata::{Stratum, stratify};

use oem::Label;

use crate::Diagnostic;
use crate::syntax::Spec;

/// The views of a spec, in the order of their first rules.
pub fn views(spec: &Spec) -> Vec<Label> {
    let mut views = Vec::new();
    for rule in &spec.rules {
        if !views.contains(&rule.view) {
            views.push(rule.view);
        }
    }
    views
}

/// The number of the source called `name`. Sources are named as loosely as labels are.
pub fn find_source(sources: &[String], name: &str) -> Option<usize> {
    let exact = sources.iter().position(|source| source == name);
    exact.or_else(|| sources.iter().position(|source| Label::fold(source) == Label::fold(name)))
}

/// Checks names and the use of variables. `is_whole` is false if some statement could not be parsed.
pub fn check(spec: &Spec, sources: &[String], is_whole: bool) -> Vec<Diagnostic> {
    let mut found = names::check_sources(spec, sources);
    let misplaced = reshaped::check(spec);
    if !misplaced.is_empty() {
        // The other checks would speak of the pieces.
        found.extend(misplaced);
    } else if is_whole {
        found.extend(names::check_views(spec, sources));
        found.extend(identities::check(spec, sources));
    }
    for rule in spec.rules.iter().filter(|rule| !rule.is_implied) {
        variables::check(rule, &mut found);
    }
    found
}
