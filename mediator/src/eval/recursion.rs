//! Semi-naive recursion: each round matches only the objects that the last one made or changed.

use std::sync::atomic::AtomicIsize;

use oem::Label;

use super::best::Leaders;
use super::emit::Round;
use super::fuse_view::Fragments;
use super::join::{Index, Joiner};
use super::known::{Change, Known};
use super::read::ViewPass;
use super::relink::Relinker;
use super::rows::Rows;
use super::scan::Reader;
use super::view::View;
use super::{Evaluation, Options, Pending, RunError};
use crate::Diagnostic;
use crate::check::Stratum;
use crate::plan::joins::Pipeline;
use crate::plan::projection::labels_read;
use crate::plan::{Input, RulePlan};

/// One view of the recursion.
struct Growing<'p> {
    view: usize,
    change: Change,
    top: Known,
    nested: Known,
    /// If only the best objects are kept, they are here and not in `top`.
    leaders: Option<Leaders<'p>>,
}

/// An atom that reads the recursion, with the joins that start from its new matches.
struct Driver<'p> {
    reader: Reader<'p>,
    pipeline: Pipeline,
    indexes: Vec<Index>,
    new_rows: Rows,
}

impl<'p> Evaluation<'p> {
    /// Builds the views of `stratum`, whose other rules have run, by repeating `rules` until nothing is new.
    pub(super) fn recurse(
        &mut self,
        stratum: &Stratum,
        rules: &[&'p RulePlan],
    ) -> Result<(), RunError> {
        let program = self.program;
        let best =
            |view: usize| program.spec.bests.iter().find(|it| it.view == program.views[view]);
        let keeps_best = stratum.views.iter().all(|view| best(*view).is_some());
        if self.program.rewrites.tuples
            && !keeps_best
            && let Some(tuples) = self.as_tuples(stratum, rules)
        {
            return self.recurse_over_tuples(stratum, tuples);
        }
        let readers = Reader::all(rules, |atom| atom.reads_any(&stratum.views));
        let mut drivers: Vec<Driver<'p>> =
            readers.iter().map(|reader| self.driver(*reader)).collect();
        let mut growing: Vec<Growing<'p>> = stratum
            .views
            .iter()
            .map(|&view| Growing {
                view,
                change: change_needed(view, &readers),
                top: Known::new(),
                nested: Known::new(),
                leaders: best(view).map(Leaders::new),
            })
            .collect();
        // Through a link or a nested object, a change to one object shows in others, so all are read again.
        let rereads_all = readers.iter().any(|reader| !reader.plan().reach.is_empty())
            || self
                .rules
                .iter()
                .any(|rule| stratum.views.contains(&rule.view) && rule.head.has_nested_ids());
        // A recursion that only copies values, or keeps the best, must end, and has no limit.
        let inventor = rules.iter().find(|rule| rule.invents_values && !keeps_best);
        let budget =
            AtomicIsize::new(isize::try_from(self.options.max_derived_bytes).unwrap_or(isize::MAX));

        let mut first_batch = 0;
        for number in 1.. {
            self.work.analysis.views[stratum.views[0]].rounds = number - 1;
            let mut changes = Vec::new();
            // A rule that reaches this recursion only through links may match while it is still empty.
            if !self.absorb(&mut growing, &mut changes)? && (number > 1 || !rereads_all) {
                break;
            }
            let round =
                Round { number, budget: inventor.map(|_| &budget), ..self.options.first_round() };
            if let Some(rule) = inventor.filter(|_| number > self.options.max_rounds) {
                return Err(too_many_rounds(rule, &self.options));
            }
            if rereads_all {
                self.fuse_growing(&growing, false)?;
                changes.clear();
            }
            first_batch += self.match_changes(&changes, &mut drivers, round, first_batch);
            self.join_changes(&mut drivers, round);
            self.check()?;
            if let Some(rule) = inventor.filter(|_| round.is_exhausted()) {
                return Err(too_many_bytes(rule, &self.options));
            }
        }
        rules.iter().for_each(|rule| self.work.rows[rule.number].clear());
        for Growing { view, top, nested, leaders, .. } in &growing {
            if self.awaits_merges(*view) {
                let best = leaders.as_ref().map(Leaders::table);
                let copier = Relinker { keys: None, links: &[], memory: &self.workspace.memory };
                let top = copier.tables(top.tables().chain(&best).collect());
                let nested = copier.tables(nested.tables().collect());
                self.held.push((*view, Pending { top, nested }));
            }
        }
        self.fuse_growing(&growing, true)
    }

    fn driver(&mut self, reader: Reader<'p>) -> Driver<'p> {
        let pipeline = self.order_joins(reader.rule, Some(reader.atom));
        Driver { reader, pipeline, indexes: Vec::new(), new_rows: Rows::default() }
    }

    /// Takes in the last round's fragments, and lists each view's changed objects. Says whether anything changed.
    fn absorb(
        &mut self,
        growing: &mut [Growing<'p>],
        changes: &mut Vec<(usize, View)>,
    ) -> Result<bool, RunError> {
        let mut has_changed = false;
        for Growing { view, change, top, nested, leaders } in growing {
            let Pending { top: new, nested: new_nested } = self.take_fragments(*view);
            let (fusion, memory) = (self.fusion(*view), &self.workspace.memory);
            let runs = match leaders {
                Some(leaders) => {
                    // Only nested objects can be too large, and this fusion leaves them as links.
                    let run = fusion.partition(&leaders.absorb(new).map_err(RunError::Rule)?);
                    run.into_iter().map(|run| run.sort(memory)).collect()
                }
                None => top.absorb(new, change, fusion, memory),
            };
            let changed = View::of(self.program.views[*view], runs, memory);
            has_changed |= changed.counts.objects > 0;
            has_changed |= nested
                .absorb(new_nested, &Change::NewEdges, fusion, memory)
                .iter()
                .any(|run| run.counts.objects > 0);
            changes.push((*view, changed));
        }
        Ok(has_changed)
    }

    /// Matches each driver against the changes to its view, or without any against the whole view.
    /// Returns how many batch numbers that used.
    fn match_changes(
        &mut self,
        changes: &[(usize, View)],
        drivers: &mut [Driver<'p>],
        round: Round<'_>,
        first_batch: usize,
    ) -> usize {
        let mut batches = 0;
        for Driver { reader, new_rows, .. } in drivers {
            let Input::View(number) = reader.plan().input else { continue };
            let changed =
                changes.iter().find(|(view, _)| *view == number).map(|(_, changed)| changed);
            let Some(view) = changed.or(self.views[number].as_ref()) else { continue };
            batches = batches.max(view.batch_count());
            let pass = ViewPass {
                views: &self.views,
                rules: &self.rules,
                round,
                first_batch,
                workspace: &self.workspace,
            };
            pass.read((number, view), &[*reader], |_, scanned| {
                self.work.doubts.merge(scanned.doubts);
                for matches in scanned.matches {
                    new_rows.append(self.work.accept_matches(reader, matches));
                }
            });
        }
        batches
    }

    /// Joins each driver's new matches with all matches of the other atoms.
    fn join_changes(&mut self, drivers: &mut [Driver<'p>], round: Round<'_>) {
        for same_rule in drivers.chunk_by_mut(|a, b| a.reader.rule.number == b.reader.rule.number) {
            let rule = same_rule[0].reader.rule;
            // Only another atom that reads the recursion would ever look at this one's earlier matches.
            if same_rule.len() > 1 {
                for driver in same_rule.iter() {
                    self.work.rows[rule.number][driver.reader.atom].append(driver.new_rows.clone());
                }
            }
            for driver in same_rule.iter_mut().filter(|driver| driver.new_rows.count > 0) {
                let joiner = Joiner {
                    rule,
                    pipeline: &driver.pipeline,
                    ledgers: &self.ledgers,
                    round,
                    workspace: &self.workspace,
                };
                joiner.index(&mut driver.indexes, &self.work.rows[rule.number]);
                let joined =
                    joiner.pipelined(std::mem::take(&mut driver.new_rows).chunks, &driver.indexes);
                self.work.accept_joined(rule, joined);
            }
        }
    }

    /// Edits wait until the recursion `has_ended`.
    fn fuse_growing(&mut self, growing: &[Growing<'p>], has_ended: bool) -> Result<(), RunError> {
        for Growing { view, top, nested, leaders, .. } in growing {
            let best = leaders.as_ref().map(Leaders::table);
            let nested = Fragments::Grouped(nested.tables().collect());
            let top = Fragments::Grouped(top.tables().chain(&best).collect());
            self.views[*view] = Some(match has_ended {
                true => self.fuse_view(*view, nested, top)?,
                false => self.fuse_under(*view, nested, top, None)?,
            });
        }
        Ok(())
    }
}

/// A new match has a new edge. Of the old edges, it can have only those that its pattern reads beside that one.
pub fn change_needed(view: usize, readers: &[Reader<'_>]) -> Change {
    let atoms = readers.iter().map(Reader::plan).filter(|atom| atom.input == Input::View(view));
    let read: Option<Vec<Vec<Label>>> = atoms.map(|atom| labels_read(&atom.pattern)).collect();
    let has_repeats =
        |labels: &Vec<Label>| (1..labels.len()).any(|at| labels[..at].contains(&labels[at]));
    match read.filter(|read| !read.iter().any(has_repeats)) {
        Some(read) if read.iter().all(|labels| labels.len() <= 1) => Change::NewEdges,
        Some(read) => {
            let mut labels = read.concat();
            labels.sort_by_key(|label| label.folded());
            labels.dedup();
            Change::NewEdgesAndPartners(labels)
        }
        None => Change::WholeObject,
    }
}

pub fn too_many_rounds(rule: &RulePlan, options: &Options<'_>) -> RunError {
    runaway(rule, format!("{} rounds", options.max_rounds), "recursion_rounds")
}

pub fn too_many_bytes(rule: &RulePlan, options: &Options<'_>) -> RunError {
    runaway(
        rule,
        format!("deriving {} MB", options.max_derived_bytes / 1_000_000),
        "recursion_megabytes",
    )
}

fn runaway(rule: &RulePlan, limit: String, setting: &str) -> RunError {
    let mistake = Diagnostic::error(
        rule.span,
        format!("this recursion was still making new values after {limit}"),
    );
    RunError::Rule(mistake.hint(format!("bound it with a condition such as `N < 100`, or raise `{setting}` under `[limits]` in medley.toml")))
}
