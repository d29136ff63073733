//! When a query's `limit` may stop the reading of a source.
//!
//! Answers come in the order of their rule's first record. So if they are not sorted, and no later
//! record can change an earlier answer, the first records give the first answers.

use oem::Label;

use super::Supply;
use super::demand::has_one_record_per_id;
use super::schedule::Schedule;
use crate::Program;
use crate::plan::Input;
use crate::syntax::{Mode, Rule};

#[derive(Clone, Copy)]
pub struct Limit {
    pub view: Label,
    pub answers: usize,
    pub skipped: usize,
}

/// The ask that may stop early.
pub fn find(program: &Program, supplies: &[Supply], schedule: &Schedule) -> Option<(usize, Limit)> {
    let view = program.answer?;
    let arrangement = program.spec.arrangement(view)?;
    let limit = Limit { view, answers: arrangement.limit?, skipped: arrangement.offset };
    let source = leading_source(program, supplies, view)?;
    let mut asks = (0..schedule.asks.len()).filter(|ask| schedule.asks[*ask].source == source);
    let ask = asks.next().filter(|_| asks.next().is_none())?;
    let is_in_loop = schedule.groups.iter().any(|group| group.is_loop && group.asks.contains(&ask));
    (!is_in_loop).then_some((ask, limit))
}

/// The source of which the first records give the first objects of `view`, whole.
fn leading_source(program: &Program, supplies: &[Supply], view: Label) -> Option<usize> {
    let rules = program.spec.rules.iter().enumerate().filter(|(_, rule)| rule.view == view);
    let [(number, rule)]: [(usize, &Rule); 1] = rules.collect::<Vec<_>>().try_into().ok()?;
    let is_sorted =
        program.spec.arrangements.iter().any(|own| own.view == view && !own.order.is_empty());
    let first = rule.atoms.iter().position(|atom| atom.pattern.mode == Mode::Required)?;
    let atom = &program.rules[number].atoms[first];

    let needed = program.rules_of(&program.strata_for(&[program.answer?]));
    let reads_same = |other: &&crate::plan::AtomPlan| match atom.input {
        Input::View(view) => other.reads_any(&[view]),
        source => other.input == source,
    };
    let readers = needed.iter().flat_map(|rule| &rule.atoms).filter(reads_same).count();
    let is_tangled = rule.head.nests_ids()
        || program.spec.is_indivisible(view)
        || program.spec.edits.create_in(view)
        || !atom.reach.is_empty()
        || crate::check::Links::walks_backward(&atom.pattern);
    if is_sorted || is_tangled || readers > 1 {
        return None;
    }
    match atom.input {
        Input::Source(source) => {
            has_one_record_per_id(rule, first, supplies[source].live()?.key.as_ref())
                .then_some(source)
        }
        Input::View(inner) if has_one_record_per_id(rule, first, None) => {
            leading_source(program, supplies, program.views[inner])
        }
        Input::View(_) => None,
    }
}
