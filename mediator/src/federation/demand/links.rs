//! Fetches the objects that a pattern reaches through links, by their ids.

use oem::Label;

use super::fields::{sequence, unfolded};
use super::refusal::Refusal;
use super::walk::{Placed, Stage, Walk};
use super::{Call, IdForm, KeyRule, Need, Place, Planner};
use crate::check::Links;
use crate::plan::path::Automaton;
use crate::syntax::{Expr, Mode, Name, Operand, Path, Pattern, Rule, Slot, Variable};

/// A call for the objects that a pattern's links may lead to.
pub struct Followed {
    pub callee: usize,
    /// The ids to look for, and the path to them. Without them, the call is for a whole view.
    probe: Option<(IdForm, Path)>,
}

impl Planner<'_> {
    pub(super) fn follow_links(
        &mut self,
        view: Label,
        pattern: &Pattern,
    ) -> Result<Vec<Followed>, Refusal> {
        let path = crossed_beneath(&unfolded(pattern))
            .filter(|path| Automaton::of(path).is_some() && !Links::walks_backward(pattern))
            .filter(|_| !pattern.has_digest());
        let targets = match path {
            Some(_) => self.links.targets(view, pattern),
            None => self.links.reachable(view, pattern),
        };
        let mut followed = Vec::new();
        for target in targets {
            if !self.is_live(target) {
                continue;
            }
            let rules = || self.program.spec.rules_of(target);
            let Some(path) = path.as_ref().filter(|_| !rules().any(|rule| rule.head.nests_ids()))
            else {
                followed.push(Followed { callee: self.call(Call::whole(target))?, probe: None });
                continue;
            };
            let mut forms: Vec<IdForm> = rules().filter_map(Rule::id_form).collect();
            forms.sort();
            forms.dedup();
            for form in forms {
                let places = (0..form.1).map(Place::IdArgument).collect();
                let callee =
                    self.call(Call { id: Some(form.clone()), places, ..Call::whole(target) })?;
                followed.push(Followed { callee, probe: Some((form, path.clone())) });
            }
        }
        Ok(followed)
    }

    /// The rules that list the ids for `followed`. The objects of `atom` are found from what is known
    /// at `stage`, and are there once `needs` are met.
    pub(super) fn link_rules(
        &self,
        walk: &Walk,
        atom: usize,
        stage: Stage,
        needs: &[Need],
        followed: &[Followed],
    ) -> Vec<KeyRule> {
        let rule_for = |link: &Followed| {
            let ((name, arity), path) = link.probe.as_ref()?;
            let mut walk = walk.clone();
            let span = walk.rule.span;
            let arguments: Vec<Variable> =
                (0..*arity).map(|_| Variable { slot: walk.rule.temporary(), span }).collect();
            let operands = arguments.iter().copied().map(Operand::Variable).collect();
            let id = Some((Name { text: name.clone(), span }, operands));

            // Whatever looks beneath a link cannot match before the link's object is there.
            let mut record = unfolded(&walk.rule.atoms[atom].pattern);
            let lost =
                record.members.iter().filter(|member| crosses(member)).flat_map(Pattern::slots);
            let lost: Vec<Slot> = lost.collect();
            record.members.retain(|member| match member.mode {
                _ if crosses(member) => false,
                Mode::Required => true,
                Mode::Optional => member.slots().iter().all(|slot| !lost.contains(slot)),
                Mode::Negated => false,
            });
            record.members.push(Pattern { id, ..Pattern::new(path.clone(), span) });
            record.mode = Mode::Required;
            walk.rule.atoms[atom].pattern = record;

            let wave = match stage {
                Stage::Wave(wave) => wave,
                Stage::Tail(_) => walk.last_wave(),
            };
            let mut needs = needs.to_vec();
            if !path.is_one_step() {
                needs.extend(followed.iter().map(|link| Need::Call(link.callee)));
            }
            walk.placed[atom] = Some(Placed { wave, needs });
            let values: Vec<Expr> = arguments.into_iter().map(Expr::Variable).collect();
            Some(walk.values_into(self.callees[link.callee].keys, &values, Stage::Wave(wave)))
        };
        followed.iter().filter_map(rule_for).collect()
    }
}

fn crosses(pattern: &Pattern) -> bool {
    pattern.looks_beneath() || !pattern.path.is_one_step()
}

fn either(paths: impl IntoIterator<Item = Path>) -> Option<Path> {
    let mut paths: Vec<Path> = paths.into_iter().collect();
    if paths.len() > 1 { Some(Path::Either(paths)) } else { paths.pop() }
}

/// The paths from what `pattern` matches to every object whose edges it reads.
fn crossed_beneath(pattern: &Pattern) -> Option<Path> {
    let crossed = |member: &Pattern| {
        if !member.looks_beneath() {
            return starts(&member.path, false);
        }
        let deeper =
            crossed_beneath(member).map(|deeper| sequence(vec![member.path.clone(), deeper]));
        either(starts(&member.path, true).into_iter().chain(deeper))
    };
    let anywhere = || Path::Repeat { path: Box::new(Path::Any), may_skip: false, may_repeat: true };
    either(pattern.members.iter().filter_map(crossed).chain(pattern.is_deep.then(anywhere)))
}

/// The beginnings of what `path` matches, and if `with_whole` all of it.
fn starts(path: &Path, with_whole: bool) -> Option<Path> {
    match path {
        Path::Either(paths) => either(paths.iter().filter_map(|path| starts(path, with_whole))),
        Path::Sequence(steps) => {
            let later = starts(&sequence(steps[1..].to_vec()), with_whole);
            let later = later.map(|later| sequence(vec![steps[0].clone(), later]));
            either(starts(&steps[0], true).into_iter().chain(later))
        }
        Path::Repeat { path, may_repeat: false, .. } => starts(path, with_whole),
        Path::Repeat { path, .. } => {
            let any_number = Path::Repeat { path: path.clone(), may_skip: true, may_repeat: true };
            Some(sequence(vec![any_number, starts(path, true)?]))
        }
        step => with_whole.then(|| step.clone()),
    }
}
