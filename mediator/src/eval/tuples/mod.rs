//! Recursion over tuples of numbers, for rules that only copy values between flat objects without ids.
//!
//! Such a recursion, as in a transitive closure, can derive far more than it reads. Here a value is numbered
//! once, and a derived object costs a few machine words. The objects, their order and their origins are
//! those that [`recursion`](super::recursion) would give, and any other rule or data is left to that.

mod cell;
mod derive;
mod index;
mod known;
mod load;
mod plan;
mod relation;

use std::ops::Range;
use std::sync::Arc;

use oem::Label;

use self::cell::{Cell, Dictionary, Grid};
use self::derive::{Derived, Deriver, Driver};
use self::index::{Index, key_of};
use self::known::Known;
use self::load::Base;
use self::plan::Copier;
pub use self::relation::Relation;
use super::{Evaluation, Pending, RunError, View};
use crate::Diagnostic;
use crate::check::Stratum;
use crate::plan::RulePlan;

/// How many new rows one task takes.
const TASK_ROWS: usize = 8192;

struct Rule<'p> {
    copier: Copier<'p>,
    /// The place in the stratum of the view that it adds to.
    target: usize,
    /// By atom, for those that do not read the recursion.
    bases: Vec<Option<Base>>,
    drivers: Vec<Driver>,
}

/// One view of the recursion.
struct Growing {
    label: Label,
    columns: Vec<Label>,
    grid: Grid,
    known: Known,
    /// The rows that the last round added.
    new: Range<usize>,
}

pub struct Tuples<'p> {
    dictionary: Dictionary,
    views: Vec<Growing>,
    rules: Vec<Rule<'p>>,
}

impl<'p> Evaluation<'p> {
    /// The recursion of `stratum` as tuples, if it can be. Its other rules have run, and `rules` are to repeat.
    pub(super) fn as_tuples(
        &mut self,
        stratum: &Stratum,
        rules: &[&'p RulePlan],
    ) -> Option<Tuples<'p>> {
        let forms: Vec<(Label, Vec<Label>)> =
            stratum.views.iter().map(|view| self.flat_form(*view)).collect::<Option<_>>()?;
        let columns: Vec<Vec<Label>> = forms.iter().map(|(_, columns)| columns.clone()).collect();
        let copiers: Vec<Copier<'p>> = rules
            .iter()
            .map(|rule| Copier::of(rule, &stratum.views, &columns))
            .collect::<Option<_>>()?;

        let mut tuples =
            Tuples { dictionary: Dictionary::new(), views: Vec::new(), rules: Vec::new() };
        for (view, (label, columns)) in stratum.views.iter().zip(forms) {
            let grid = load::fragments(
                self.work.pending[*view].top.clone(),
                columns.len(),
                &mut tuples.dictionary,
                self.options.threads,
            )?;
            let (mut known, new) = (Known::new(columns.len()), 0..grid.count());
            let keys: Vec<u128> =
                new.clone().map(|row| key_of(grid.row(row)[1..].iter().copied())).collect();
            known.admit(&keys, self.options.threads);
            tuples.views.push(Growing { label, columns, grid, known, new });
        }
        for copier in copiers {
            let target = stratum.views.iter().position(|view| *view == copier.rule.view)?;
            tuples.rules.push(self.load_rule(copier, target, &mut tuples.dictionary)?);
        }
        let compares = tuples.rules.iter().any(|rule| !rule.copier.unequal.is_empty());
        (!(compares && tuples.dictionary.has_numbers)).then_some(tuples)
    }

    /// What all the rules of `view` build, down to the spelling of the labels.
    fn flat_form(&self, view: usize) -> Option<(Label, Vec<Label>)> {
        let spelled = |(label, columns): &(Label, Vec<Label>)| {
            columns.iter().chain([label]).map(|label| label.as_str()).collect::<Vec<&str>>()
        };
        let mut forms =
            self.rules.iter().filter(|rule| rule.view == view).map(|rule| plan::columns_of(rule));
        let first = forms.next()??;
        let is_untouched = self.program.merged_targets[view].is_empty()
            && !self.is_edited(view)
            && !self.program.policies.by_object.contains_key(&first.0);
        (is_untouched
            && forms.all(|form| form.is_some_and(|form| spelled(&form) == spelled(&first))))
        .then_some(first)
    }

    fn load_rule(
        &mut self,
        copier: Copier<'p>,
        target: usize,
        dictionary: &mut Dictionary,
    ) -> Option<Rule<'p>> {
        let (rule, mut bases, mut drivers) = (copier.rule, Vec::new(), Vec::new());
        for (atom, relation) in copier.relations.iter().enumerate() {
            if relation.is_some() {
                let lookups = copier.lookups(&self.order_joins(rule, Some(atom)))?;
                drivers.push(Driver {
                    atom,
                    lookups: lookups.into_iter().map(|it| (it, Index::default())).collect(),
                });
                bases.push(None);
            } else {
                bases.push(Some(Base::of(
                    &rule.atoms[atom],
                    &self.work.rows[rule.number][atom],
                    dictionary,
                )?));
            }
        }
        Some(Rule { copier, target, bases, drivers })
    }

    pub(super) fn recurse_over_tuples(
        &mut self,
        stratum: &Stratum,
        mut tuples: Tuples<'p>,
    ) -> Result<(), RunError> {
        stratum.views.iter().for_each(|view| self.work.pending[*view] = Pending::default());
        tuples.rules.iter().for_each(|it| self.work.rows[it.copier.rule.number].clear());
        while tuples.views.iter().any(|view| !view.new.is_empty()) {
            self.work.analysis.views[stratum.views[0]].rounds += 1;
            let mut added = vec![Vec::new(); tuples.views.len()];
            for rule in &mut tuples.rules {
                rule.catch_up(&tuples.views, tuples.dictionary.symbol_count());
                self.apply(rule, &mut tuples.views, &mut added[rule.target]);
            }
            for (view, added) in tuples.views.iter_mut().zip(added) {
                view.grid.extend(&added, self.options.threads);
                view.new = view.new.end..view.grid.count();
            }
            if tuples.views.iter().any(|view| view.grid.count() >= u32::MAX as usize) {
                let span = tuples.rules[0].copier.rule.span;
                return Err(RunError::Rule(Diagnostic::error(
                    span,
                    "this recursion has made more than four billion objects",
                )));
            }
            self.check()?;
        }

        for Rule { copier, bases, .. } in &tuples.rules {
            let bases = bases.iter().zip(&copier.rule.atoms);
            bases.for_each(|(base, atom)| {
                base.iter().for_each(|base| base.mark_used(atom, &self.ledgers))
            });
        }
        let dictionary = Arc::new(tuples.dictionary);
        for (&view, Growing { label, columns, grid, .. }) in stratum.views.iter().zip(tuples.views)
        {
            let (dictionary, keeps_origins) = (dictionary.clone(), self.fusion(view).keeps_origins);
            let relation = Relation { label, columns, grid, dictionary, keeps_origins };
            self.views[view] =
                Some(View::of_tuples(self.program.views[view], relation, &self.workspace.memory));
        }
        Ok(())
    }

    /// Runs one round of `rule`, and appends the cells of the new tuples to `added`.
    fn apply(&mut self, rule: &Rule<'p>, views: &mut [Growing], added: &mut Vec<Vec<Cell>>) {
        let (threads, atoms) = (self.options.threads, rule.bases.len());
        let analysis = &mut self.work.analysis.rules[rule.copier.rule.number];
        let (mut parts, deriver) = (Vec::new(), rule.deriver(views));
        for driver in &rule.drivers {
            let new =
                rule.copier.relations[driver.atom].map_or(0..0, |view| views[view].new.clone());
            analysis.matches[driver.atom] += new.len();
            let tasks =
                new.clone().step_by(TASK_ROWS).map(|start| start..new.end.min(start + TASK_ROWS));
            parts.extend(oem::parallel::map(tasks, threads, |rows| deriver.derive(driver, rows)));
        }
        let mut derived = Derived::join(&parts, threads);
        drop(parts);
        analysis.built += derived.matches;
        analysis.add_joined(&derived.stage_rows);

        derived.sort(atoms, threads);
        let is_new = views[rule.target].known.admit(&derived.keys, threads);
        let (deriver, tasks) = (
            rule.deriver(views),
            derived.rows.chunks(TASK_ROWS * atoms).zip(is_new.chunks(TASK_ROWS)),
        );
        added.extend(oem::parallel::map(tasks, threads, |(rows, is_new)| {
            let mut cells = Vec::with_capacity(
                is_new.iter().filter(|it| **it).count() * (1 + rule.copier.head.len()),
            );
            rows.chunks(atoms)
                .zip(is_new)
                .filter(|it| *it.1)
                .for_each(|(rows, _)| deriver.write(rows, &mut cells));
            cells
        }));
    }
}

impl Rule<'_> {
    fn grid<'g>(
        bases: &'g [Option<Base>],
        copier: &Copier<'_>,
        views: &'g [Growing],
        atom: usize,
    ) -> &'g Grid {
        let own = copier.relations[atom].map(|view| &views[view].grid);
        own.or(bases[atom].as_ref().map(|base| &base.grid))
            .expect("an atom reads the recursion or a base")
    }

    fn catch_up(&mut self, views: &[Growing], symbols: usize) {
        for (lookup, index) in self.drivers.iter_mut().flat_map(|driver| &mut driver.lookups) {
            index.catch_up(
                Rule::grid(&self.bases, &self.copier, views, lookup.atom),
                &lookup.cells,
                symbols,
            );
        }
    }

    fn deriver<'d>(&'d self, views: &'d [Growing]) -> Deriver<'d> {
        let grid = |atom: usize| {
            let used = self.bases[atom].as_ref().map_or(&[][..], |base| &base.used);
            (Rule::grid(&self.bases, &self.copier, views, atom), used)
        };
        Deriver {
            copier: &self.copier,
            grids: (0..self.bases.len()).map(grid).collect(),
            known: &views[self.target].known,
        }
    }
}
