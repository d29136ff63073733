//! One rule under one call: which of its patterns have their records, and what is known from those.

use oem::Label;
use oem::live::{Field, Filter};

use super::Need;
use super::fields::beneath;
use super::formula::{against_constant, as_filter, branches_of, is_equality};

use crate::plan::body::{Body, Condition};
use crate::plan::joins::Join;
use crate::plan::steps::Step;
use crate::syntax::{Comparison, Expr, Head, Mode, Operand, Role, Rule, Slot, Variable};

/// Only the matches in which `value` is in this column of the call's keys are wanted.
#[derive(Clone)]
pub struct Wish {
    pub column: usize,
    pub value: Expr,
}

/// How much of the rule has matched.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// The required patterns up to this wave. Wave 0 needs no request.
    Wave(usize),
    /// All required patterns, and this many of the optional ones.
    Tail(usize),
}

/// The values that a variable must be among.
#[derive(Clone)]
pub struct Known {
    /// One expression, or several constants.
    pub values: Vec<Expr>,
    /// Where they can be evaluated.
    pub stage: Stage,
    /// A function that lies between them and the variable.
    pub through: Option<String>,
}

/// A pattern whose records are, or will be, there.
#[derive(Clone)]
pub struct Placed {
    pub wave: usize,
    pub needs: Vec<Need>,
}

#[derive(Clone)]
pub struct Walk {
    /// With its patterns as the planner has normalized them.
    pub rule: Rule,
    pub written_head: Head,
    pub keys: Label,
    /// Each with the variable that holds its column.
    pub wishes: Vec<(Wish, Variable)>,
    /// Those on the required patterns.
    pub conditions: Vec<Condition>,
    pub tail: Vec<Join>,
    pub owners: Vec<Option<usize>>,
    /// By atom.
    pub placed: Vec<Option<Placed>>,
    /// The slots that hold labels, which compare too loosely to be keys.
    pub labels: Vec<Slot>,
}

impl Walk {
    pub fn new(rule: &Rule, keys: Label, wishes: Vec<Wish>) -> Walk {
        let (written_head, mut rule) = (rule.head.clone(), rule.clone());
        let body = Body::of(&mut rule).expect("the rule has been planned before");
        let mut conditions = [body.local.concat(), body.joined].concat();
        conditions.retain(is_portable);
        let occurrences = rule.atoms.iter().flat_map(|atom| atom.pattern.occurrences());
        let labels =
            occurrences.filter(|o| o.role == Role::Label).map(|o| o.variable.slot).collect();
        let placed = vec![None; rule.atoms.len()];
        let (tail, owners) = (body.tail, body.owners);
        let mut walk = Walk {
            rule,
            written_head,
            keys,
            wishes: Vec::new(),
            conditions,
            tail,
            owners,
            placed,
            labels,
        };
        // What an optional record gives may be filled in later, so a wish for it narrows nothing.
        let certain = walk.bound_by(&walk.required().collect::<Vec<usize>>(), 0);
        for wish in wishes {
            if wish.value.is_single() && wish.value.slots().iter().all(|slot| certain[*slot]) {
                let column = Variable { slot: walk.rule.temporary(), span: walk.rule.span };
                walk.wishes.push((wish, column));
            }
        }
        walk
    }

    /// This walk with no wish but that for `column`.
    pub fn only(mut self, column: Option<usize>) -> Walk {
        self.wishes.retain(|(wish, _)| Some(wish.column) == column);
        self
    }

    pub fn required(&self) -> impl Iterator<Item = usize> {
        (0..self.rule.atoms.len())
            .filter(|atom| self.rule.atoms[*atom].pattern.mode == Mode::Required)
    }

    pub fn last_wave(&self) -> usize {
        let waves = self.required().filter_map(|atom| Some(self.placed[atom].as_ref()?.wave));
        waves.max().unwrap_or(0)
    }

    /// The required atoms that have matched at `stage`, and how many of the optional ones.
    pub fn atoms_at(&self, stage: Stage) -> (Vec<usize>, usize) {
        let (wave, optional) = match stage {
            Stage::Wave(wave) => (wave, 0),
            Stage::Tail(optional) => (usize::MAX, optional),
        };
        let is_placed =
            |atom: &usize| self.placed[*atom].as_ref().is_some_and(|at| at.wave <= wave);
        (self.required().filter(is_placed).collect(), optional)
    }

    /// For each slot, whether these required `atoms`, the first `optional` ones and the call's keys bind it.
    pub fn bound_by(&self, atoms: &[usize], optional: usize) -> Vec<bool> {
        let mut bound = vec![false; self.rule.variables.len()];
        let joins = &self.tail[..optional];
        for atom in atoms.iter().chain(joins.iter().map(|join| &join.atom)) {
            self.rule.atoms[*atom].pattern.slots().iter().for_each(|slot| bound[*slot] = true);
        }
        self.wishes.iter().for_each(|(_, column)| bound[column.slot] = true);
        // A label joins loosely, so it has its value only once all its patterns have matched.
        for atom in self.required().filter(|atom| !atoms.contains(atom)) {
            let slots = self.rule.atoms[atom].pattern.slots();
            slots.iter().filter(|slot| self.labels.contains(slot)).for_each(|s| bound[*s] = false);
        }
        let late = joins.iter().flat_map(|join| &join.then).filter(|c| is_portable(c));
        let conditions: Vec<&Condition> = self.conditions.iter().chain(late).collect();
        while let Some(slot) = conditions
            .iter()
            .find_map(|c| c.binds.filter(|slot| !bound[*slot] && c.is_ready(&bound)))
        {
            bound[slot] = true;
        }
        bound
    }

    /// All that must be complete before the values of `stage` are.
    pub fn needs_at(&self, stage: Stage) -> Vec<Need> {
        let (atoms, optional) = self.atoms_at(stage);
        let atoms = atoms.into_iter().chain(self.tail[..optional].iter().map(|join| join.atom));
        let needs = atoms.flat_map(|atom| self.placed[atom].clone()).flat_map(|at| at.needs);
        needs.chain([Need::Keys(self.keys)]).collect()
    }

    /// `slots`, and those that their values are computed from.
    pub fn inputs_of(&self, mut slots: Vec<Slot>) -> Vec<Slot> {
        let mut next = 0;
        while let Some(&slot) = slots.get(next) {
            next += 1;
            let binding = self.conditions.iter().find(|condition| condition.binds == Some(slot));
            slots.extend(binding.iter().flat_map(|it| &it.needs).map(|variable| variable.slot));
        }
        slots
    }

    pub fn join_of(&self, atom: usize) -> Option<(usize, &Join)> {
        self.tail.iter().enumerate().find(|(_, join)| join.atom == atom)
    }

    /// The conditions that a record of `atom` must pass to make any difference.
    fn conditions_on(&self, atom: usize) -> impl Iterator<Item = &Condition> {
        self.conditions.iter().chain(self.join_of(atom).into_iter().flat_map(|(_, join)| &join.on))
    }

    /// What is known of an `operand` of `atom` before it is matched: exactly if possible, and then soonest.
    pub fn known(&self, atom: usize, operand: &Operand) -> Option<Known> {
        let slot = match operand {
            Operand::Anything => return None,
            Operand::Variable(variable) => variable.slot,
            Operand::Constant(constant) => {
                let values = vec![Expr::Constant(constant.clone())];
                return Some(Known { values, stage: Stage::Wave(0), through: None });
            }
        };
        let mut stages: Vec<Stage> = (0..=self.last_wave()).map(Stage::Wave).collect();
        if let Some((place, join)) = self.join_of(atom) {
            if join.merges.contains(&slot) {
                return None;
            }
            stages.push(Stage::Tail(place.min(self.optional_count())));
        }
        let found = stages.into_iter().flat_map(|stage| self.search(atom, slot, stage));
        found.min_by_key(|known| known.through.is_some())
    }

    pub fn optional_count(&self) -> usize {
        self.tail.iter().filter(|join| join.mode == Mode::Optional).count()
    }

    /// Follows equalities outward from `start`, to each value that is there at `stage`.
    fn search(&self, atom: usize, start: Slot, stage: Stage) -> Vec<Known> {
        let (atoms, optional) = self.atoms_at(stage);
        let bound = self.bound_by(&atoms, optional);
        let equalities = self.equalities(atom);
        let (mut reached, mut found) = (vec![(start, None::<String>)], Vec::new());
        let mut next = 0;
        while let Some((slot, through)) = reached.get(next).cloned() {
            next += 1;
            if self.labels.contains(&slot) {
                continue;
            }
            let own = Expr::Variable(Variable { slot, span: self.rule.span });
            let values = if bound[slot] { vec![own] } else { self.alternatives(atom, slot) };
            if !values.is_empty() {
                found.push(Known { values, stage, through: through.clone() });
            }
            for (side, other) in &equalities {
                let Some((_, function)) = beneath(side).filter(|(own, _)| *own == slot) else {
                    continue;
                };
                let through = through.clone().or(function.map(str::to_owned));
                if other.as_slot().is_some_and(|other| self.labels.contains(&other)) {
                    continue;
                }
                if other.slots().iter().all(|slot| bound[*slot]) {
                    found.push(Known { values: vec![other.clone()], stage, through });
                } else if let Some((other, None)) = beneath(other)
                    && reached.iter().all(|(known, _)| *known != other)
                {
                    reached.push((other, through));
                }
            }
        }
        found
    }

    /// Both ways round.
    fn equalities(&self, atom: usize) -> Vec<(Expr, Expr)> {
        let mut pairs: Vec<(Expr, Expr)> = Vec::new();
        for condition in self.conditions_on(atom) {
            match &condition.step {
                Step::Assign { slot, value } => {
                    let target = Variable { slot: *slot, span: self.rule.span };
                    pairs.push((Expr::Variable(target), value.clone()));
                }
                Step::Test(test) if is_equality(test) => {
                    pairs.push((test.left.clone(), test.right.clone()))
                }
                _ => {}
            }
        }
        let wished = self.wishes.iter();
        pairs.extend(wished.map(|(wish, column)| (wish.value.clone(), Expr::Variable(*column))));
        pairs.into_iter().flat_map(|(a, b)| [(a.clone(), b.clone()), (b, a)]).collect()
    }

    /// The constants of a condition such as `X = 1 or X = 2`.
    fn alternatives(&self, atom: usize, slot: Slot) -> Vec<Expr> {
        let constant_in = |branch: &Vec<Comparison>| {
            branch.iter().filter(|test| is_equality(test)).find_map(|test| {
                against_constant(test, slot).map(|(_, constant)| Expr::Constant(constant.clone()))
            })
        };
        let mut disjunctions = self.conditions_on(atom).filter_map(branches_of);
        disjunctions.find_map(|all| all.iter().map(constant_in).collect()).unwrap_or_default()
    }

    /// The comparisons with constants, other than `=`, that the value at `field` of `atom` must pass.
    pub fn filters(&self, atom: usize, field: &Field, slot: Slot) -> Vec<Filter> {
        // Another record's value may have another type, and compare otherwise.
        if self.owners[slot].is_some_and(|owner| owner != atom) || self.labels.contains(&slot) {
            return Vec::new();
        }
        self.conditions_on(atom).filter_map(|condition| as_filter(condition, field, slot)).collect()
    }

    /// This walk once for each branch of each `or` that is short enough.
    pub fn splits(&self) -> Vec<Vec<Walk>> {
        const MOST_BRANCHES: usize = 16;
        let with = |branch: Vec<Comparison>| {
            let mut walk = self.clone();
            walk.conditions.extend(branch.into_iter().map(Condition::testing));
            walk
        };
        let disjunctions = self.conditions.iter().filter_map(branches_of);
        let short = disjunctions.filter(|branches| branches.len() <= MOST_BRANCHES);
        short.map(|branches| branches.into_iter().map(with).collect()).collect()
    }
}

/// Whether a key rule can hold `condition`. The others only ever drop matches or fill in a head.
pub fn is_portable(condition: &Condition) -> bool {
    matches!(
        condition.step,
        Step::Test(_)
            | Step::Assign { .. }
            | Step::FirstBound { .. }
            | Step::Pieces { required: true, .. }
    )
}
