//! The evaluator: records to matches, matches to fragments, fragments to fused objects.
//!
//! Each source is read once, for all rules ([`scan`]). Then the views are built in order: a rule
//! with several patterns is joined ([`join`]), each match builds fragments ([`emit`]), and the
//! fragments of a view are matched ([`merge`]), fused and resolved ([`fuse`]). Between stages, data is
//! packed rows in hash partitions ([`partition`]). Each row carries its place in the output, so neither
//! the partitions nor the threads show in the result.

mod aggregate;
mod arrange;
mod doubts;
mod emit;
mod expr;
mod fragment;
mod fuse;
mod fuse_view;
mod graph;
mod identity;
mod join;
mod known;
mod ledger;
mod loaded;
mod matcher;
mod merge;
mod nested;
mod origin;
mod partition;
mod read;
mod recursion;
mod relink;
mod repeats;
pub mod resolve;
mod scan;
mod settle;
mod sum;
mod term;
mod trace;
mod view;

use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use oem::{Label, Source, SourceError};

use self::aggregate::Groups;
use self::doubts::Doubts;
use self::emit::{Emitted, Round};
use self::join::{Joined, Joiner};
use self::ledger::Ledger;
use self::partition::Partitions;
use self::relink::Aliases;
use self::scan::Rows;
pub(crate) use self::term::spell_edge;
use self::trace::Positions;
pub use self::trace::TracedView;
pub use self::view::View;
use crate::check::Stratum;
use crate::explain::{Analysis, RuleAnalysis, ViewAnalysis};
use crate::matching::{Matching, Recall};
use crate::plan::RulePlan;
use crate::plan::joins::{self, Pipeline};
use crate::report::{Progress, SourceReport};
use crate::{Diagnostic, Program, given};

/// How to run a [`Program`]. Only the limits and the former ids can change its result.
#[derive(Clone, Copy)]
pub struct Options<'o> {
    pub threads: usize,
    /// How many rounds a recursion that computes new values may take.
    pub max_rounds: usize,
    /// How many bytes such a recursion may derive.
    pub max_derived_bytes: usize,
    /// Whether to note where each value came from and what it beat, for [`Outcome::traced`].
    pub traces: bool,
    /// Whether a traced run also keeps the pairs that it nearly merged, and the values of each pair.
    pub reviews: bool,
    /// With these, an object of a matched view keeps the id that it had.
    pub former_ids: Option<Recall<'o>>,
    pub progress: Option<&'o (dyn Fn(Progress<'_>) + Sync)>,
    /// Set this, from any thread, to stop the run.
    pub cancelled: Option<&'o AtomicBool>,
}

impl<'o> Options<'o> {
    fn first_round(&self) -> Round<'o> {
        Round { cancelled: self.cancelled, ..Round::default() }
    }

    pub(crate) fn check_cancelled(&self) -> Result<(), RunError> {
        if self.first_round().is_cancelled() { Err(RunError::Cancelled) } else { Ok(()) }
    }
}

impl Default for Options<'_> {
    fn default() -> Self {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        Options {
            threads,
            max_rounds: 100_000,
            max_derived_bytes: 1_000_000_000,
            traces: false,
            reviews: false,
            former_ids: None,
            progress: None,
            cancelled: None,
        }
    }
}

/// The result of a run.
pub struct Outcome {
    /// The views that were asked for and those they needed, in the order of their first rules.
    pub views: Vec<View>,
    /// For each of those views that is matched.
    pub matchings: Vec<Matching>,
    pub sources: Vec<SourceReport>,
    /// Labels that no record has, and calls that failed.
    pub warnings: Vec<Diagnostic>,
    pub(crate) analysis: Analysis,
    pub(crate) positions: Positions,
}

impl Outcome {
    pub fn view(&self, label: Label) -> Option<&View> {
        self.views.iter().find(|view| view.label() == label)
    }

    /// One of its views with the claims of each object. The run must have had [`Options::traces`].
    pub fn traced<'o>(&'o self, view: &'o View) -> TracedView<'o> {
        TracedView { view, positions: &self.positions }
    }
}

#[derive(Debug)]
pub enum RunError {
    Source {
        name: String,
        error: SourceError,
    },
    /// A rule went past a limit.
    Rule(Diagnostic),
    Cancelled,
}

/// The fragments of a view that is not finished yet.
#[derive(Clone, Default)]
struct Pending {
    top: Partitions,
    nested: Partitions,
}

/// What a run has produced so far.
struct Work<'p> {
    /// By view.
    pending: Vec<Pending>,
    /// By rule and atom.
    rows: Vec<Vec<Rows>>,
    /// By rule.
    groups: Vec<Vec<Groups<'p>>>,
    doubts: Doubts,
    analysis: Analysis,
}

impl<'p> Work<'p> {
    fn accept(&mut self, rule: &RulePlan, emitted: Emitted<'p>) {
        self.pending[rule.view].top.add(emitted.top);
        self.pending[rule.view].nested.add(emitted.nested);
        self.doubts.merge(emitted.doubts);
        if !emitted.groups.is_empty() {
            self.groups[rule.number].push(emitted.groups);
        }
        self.analysis.rules[rule.number].built += emitted.built;
    }

    fn accept_joined(&mut self, rule: &RulePlan, joined: Joined<'p>) {
        let totals = &mut self.analysis.rules[rule.number].joined;
        totals.resize(joined.stage_rows.len(), 0);
        totals.iter_mut().zip(joined.stage_rows).for_each(|(total, rows)| *total += rows);
        joined.emitted.into_iter().for_each(|emitted| self.accept(rule, emitted));
    }
}

struct Evaluation<'p> {
    program: &'p Program,
    options: Options<'p>,
    /// The rules of the views that are needed.
    rules: Vec<&'p RulePlan>,
    work: Work<'p>,
    ledgers: Vec<Ledger>,
    views: Vec<Option<View>>,
    matchings: Vec<Matching>,
    /// Those of each matched view that has been built, in that order.
    aliases: Vec<(usize, Aliases)>,
    /// The fragments of views that link to one which is still to be matched.
    held: Vec<(usize, Pending)>,
    warnings: Vec<Diagnostic>,
}

/// Builds the `wanted` views.
pub fn evaluate(
    program: &Program,
    sources: &[&dyn Source],
    wanted: &[Label],
    options: Options<'_>,
) -> Result<Outcome, RunError> {
    let strata = program.strata_for(wanted);
    let unmatched = |rule: &RulePlan| RuleAnalysis {
        matches: vec![0; rule.atoms.len()],
        ..RuleAnalysis::default()
    };
    let analysis = Analysis {
        source_times: vec![Duration::ZERO; sources.len()],
        views: vec![ViewAnalysis::default(); program.views.len()],
        rules: program.rules.iter().map(unmatched).collect(),
    };
    let mut evaluation = Evaluation {
        program,
        options: Options { threads: options.threads.max(1), ..options },
        rules: program.rules_of(&strata),
        work: Work {
            pending: program.views.iter().map(|_| Pending::default()).collect(),
            rows: program
                .rules
                .iter()
                .map(|rule| rule.atoms.iter().map(|_| Rows::default()).collect())
                .collect(),
            groups: program.rules.iter().map(|_| Vec::new()).collect(),
            doubts: Doubts::default(),
            analysis,
        },
        ledgers: sources.iter().map(|_| Ledger::default()).collect(),
        views: program.views.iter().map(|_| None).collect(),
        matchings: Vec::new(),
        aliases: Vec::new(),
        held: Vec::new(),
        warnings: Vec::new(),
    };
    evaluation.read_sources(sources)?;
    for stratum in strata {
        let started = Instant::now();
        evaluation.build(stratum)?;
        evaluation.arrange(stratum);
        evaluation.work.analysis.views[stratum.views[0]].time = started.elapsed();
    }
    Ok(evaluation.finish())
}

impl<'p> Evaluation<'p> {
    fn build(&mut self, stratum: &Stratum) -> Result<(), RunError> {
        if let Some(progress) = self.options.progress {
            progress(Progress::Building { view: self.program.views[stratum.views[0]].as_str() });
        }
        if stratum.views.iter().all(|view| self.program.given(*view).is_some()) {
            return stratum.views.iter().try_for_each(|view| self.take_as_given(*view));
        }
        let rules: Vec<&'p RulePlan> =
            self.rules.iter().copied().filter(|rule| stratum.views.contains(&rule.view)).collect();
        let (recursive, plain): (Vec<&'p RulePlan>, Vec<&'p RulePlan>) = rules
            .iter()
            .partition(|rule| rule.atoms.iter().any(|atom| atom.reads_any(&stratum.views)));
        self.read_views(&rules, stratum);
        for rule in plain {
            self.complete(rule);
        }
        self.options.check_cancelled()?;
        if stratum.is_recursive {
            return self.recurse(stratum, &recursive);
        }
        self.settle(stratum.views[0])
    }

    fn take_as_given(&mut self, view: usize) -> Result<(), RunError> {
        let (label, objects) = (self.program.views[view], self.program.given(view));
        let loaded =
            objects.map_or(Ok(Vec::new()), |objects| given::load(objects, self.options.threads));
        let buffers =
            loaded.map_err(|error| RunError::Source { name: label.to_string(), error })?;
        self.views[view] = Some(View::of(label, Vec::new()).with_objects(buffers));
        Ok(())
    }

    /// Runs the joins and aggregates of a rule whose atoms have all been matched.
    fn complete(&mut self, rule: &'p RulePlan) {
        if !rule.is_direct() {
            let pipeline = self.order_joins(rule, None);
            let rows = std::mem::take(&mut self.work.rows[rule.number]);
            let (round, threads) = (self.options.first_round(), self.options.threads);
            let joiner =
                Joiner { rule, pipeline: &pipeline, ledgers: &self.ledgers, round, threads };
            let joined = joiner.run(
                pipeline.first.map_or(&Rows::default(), |atom| &rows[atom]),
                &rows,
                None,
            );
            self.work.accept_joined(rule, joined);
        }
        let groups = std::mem::take(&mut self.work.groups[rule.number]);
        if !groups.is_empty() {
            aggregate::finish(rule, groups, self.options.threads)
                .into_iter()
                .for_each(|emitted| self.work.accept(rule, emitted));
        }
    }

    fn order_joins(&mut self, rule: &RulePlan, forced_first: Option<usize>) -> Pipeline {
        let size = |rows: &Rows| if self.program.rewrites.order_joins { rows.count } else { 0 };
        let sizes = &mut self.work.analysis.rules[rule.number].sizes;
        *sizes = self.work.rows[rule.number].iter().map(size).collect();
        joins::order(rule, sizes, forced_first)
    }

    fn finish(mut self) -> Outcome {
        let mut doubts = std::mem::take(&mut self.work.doubts);
        self.views
            .iter_mut()
            .flatten()
            .for_each(|view| doubts.merge(std::mem::take(&mut view.doubts)));
        self.warnings.extend(doubts.into_warnings(&self.ledgers));
        let traced = if self.options.traces { &self.ledgers[..] } else { &[] };
        let positions = Positions::of(traced, &self.program.sources);
        let sources = self
            .ledgers
            .into_iter()
            .zip(&self.program.sources)
            .map(|(ledger, name)| ledger.into_report(name));
        Outcome {
            views: self.views.into_iter().flatten().collect(),
            matchings: self.matchings,
            sources: sources.collect(),
            warnings: self.warnings,
            analysis: self.work.analysis,
            positions,
        }
    }
}
