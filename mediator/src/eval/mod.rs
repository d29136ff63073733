//! The evaluator: records to matches, matches to fragments, fragments to fused objects.
//!
//! Each source is read once, for all rules ([`scan`]). Then the views are built in order: a rule
//! with several patterns is joined ([`join`]), each match builds fragments ([`emit`]), and the
//! fragments of a view are matched ([`merge`]), fused and resolved ([`fuse`]). Between stages, data is
//! packed rows in hash partitions ([`partition`]). Each row carries its place in the output, so neither
//! the partitions nor the threads show in the result.

mod aggregate;
mod arrange;
mod assemble;
mod best;
pub mod cluster;
pub(crate) mod digest;
mod doubts;
mod edit;
mod emit;
mod expected;
mod expr;
mod fragment;
mod fuse;
mod fuse_view;
mod graph;
mod identity;
mod interleave;
mod join;
mod known;
mod ledger;
mod loaded;
mod matcher;
mod memory;
mod merge;
mod nested;
mod nodes;
mod origin;
mod partition;
mod read;
mod recursion;
mod relink;
pub mod resolve;
mod rows;
mod run;
mod scan;
mod settle;
mod shrink;
mod slots;
mod straight;
mod table;
mod term;
mod trace;
mod tuples;
mod view;
mod work;
mod workspace;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use oem::{Label, Source, SourceError};

use self::edit::States;
use self::emit::Round;
use self::join::Joiner;
use self::ledger::Ledger;
use self::loaded::Loaded;
use self::memory::Memory;
use self::partition::{Partitions, Shuffle};
use self::relink::Aliases;
use self::rows::Rows;
pub(crate) use self::term::spell_edge;
use self::trace::Positions;
pub use self::trace::TracedView;
pub use self::view::View;
pub(crate) use self::view::ViewWriter;
use self::work::{Pending, Work};
use self::workspace::Workspace;
use crate::check::Stratum;
use crate::edits::State;
use crate::explain::Analysis;
use crate::matching::{Matching, Recall};
use crate::plan::RulePlan;
use crate::plan::joins::{self, Pipeline};
use crate::report::{Progress, SourceReport};
use crate::{Diagnostic, Program, given};

/// How to run a [`Program`]. Only the limits and the former ids can change its result.
#[derive(Clone, Copy)]
pub struct Options<'o> {
    pub threads: usize,
    /// How many bytes the run should keep in memory. Past that it spills to the temporary folder.
    pub memory: usize,
    /// How many rounds a recursion that computes new values may take.
    pub max_rounds: usize,
    /// How many bytes such a recursion may derive.
    pub max_derived_bytes: usize,
    /// Whether to note where each value came from and what it beat, for [`Outcome::traced`].
    pub traces: bool,
    /// Whether an object with too many claims for the memory may be traced by just those that decide it.
    pub shortens_traces: bool,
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
            memory: usize::MAX,
            max_rounds: 100_000,
            max_derived_bytes: 1_000_000_000,
            traces: false,
            shortens_traces: false,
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
    /// What became of each edit. Where a query built only part of a view, more seem to have gone than have.
    pub edits: Vec<State>,
    /// Labels that no record has, and calls that failed.
    pub warnings: Vec<Diagnostic>,
    pub(crate) analysis: Analysis,
    pub(crate) positions: Positions,
    memory: Arc<Memory>,
}

impl Outcome {
    pub fn view(&self, label: Label) -> Option<&View> {
        self.views.iter().find(|view| view.label() == label)
    }

    /// How many bytes went to disk.
    pub fn spilled(&self) -> u64 {
        self.memory.spilled()
    }

    /// Fails if part of a view could not be read back from disk, so that a [traced](Self::traced) pass missed it.
    pub fn check(&self) -> Result<(), RunError> {
        self.memory.check()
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
    /// What did not fit in memory could not be written to disk, or read back.
    Spill(String),
    /// The cluster that the run was handed to has failed, whatever the data.
    Cluster(SourceError),
    Cancelled,
}

struct Evaluation<'p> {
    program: &'p Program,
    options: Options<'p>,
    /// The rules of the views that are needed.
    rules: Vec<&'p RulePlan>,
    work: Work,
    workspace: Workspace,
    ledgers: Vec<Ledger>,
    /// The sources with links, by number, if an assembly will follow those.
    loaded: Vec<(usize, Loaded)>,
    views: Vec<Option<View>>,
    matchings: Vec<Matching>,
    /// Those of each matched view that has been built, in that order.
    aliases: Vec<(usize, Aliases)>,
    /// The fragments of views that link to one which is still to be matched.
    held: Vec<(usize, Pending)>,
    edits: States,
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
    let mut evaluation = Evaluation::new(program, program.rules_of(&strata), options);
    evaluation.read_sources(sources)?;
    evaluation.create_objects();
    strata.into_iter().try_for_each(|stratum| evaluation.build_and_arrange(stratum))?;
    // Of a live source, only what was asked for is there.
    if !sources.iter().any(|source| source.is_partial()) {
        evaluation.check_expectations(sources);
    }
    Ok(evaluation.finish())
}

impl<'p> Evaluation<'p> {
    fn new(program: &'p Program, rules: Vec<&'p RulePlan>, options: Options<'p>) -> Self {
        let memory = Memory::new(options.memory, options.threads);
        let aggregating = rules.iter().filter(|rule| rule.written_head.has_aggregate()).count();
        Evaluation {
            program,
            options: Options { threads: memory.threads, ..options },
            rules,
            work: Work::new(program),
            workspace: Workspace::new(memory, program.rules.len(), aggregating),
            ledgers: program.sources.iter().map(|_| Ledger::default()).collect(),
            loaded: Vec::new(),
            views: program.views.iter().map(|_| None).collect(),
            matchings: Vec::new(),
            aliases: Vec::new(),
            held: Vec::new(),
            edits: States::of(&program.spec, &program.views),
            warnings: Vec::new(),
        }
    }

    fn build_and_arrange(&mut self, stratum: &Stratum) -> Result<(), RunError> {
        let started = Instant::now();
        self.build(stratum)?;
        self.arrange(stratum);
        self.work.analysis.views[stratum.views[0]].time = started.elapsed();
        self.check()
    }

    fn check(&self) -> Result<(), RunError> {
        self.options.check_cancelled().and(self.workspace.memory.check())
    }

    fn build(&mut self, stratum: &Stratum) -> Result<(), RunError> {
        if let Some(progress) = self.options.progress {
            progress(Progress::Building {
                view: self.program.views[stratum.views[0]].as_str(),
                resident: self.resident_part(stratum),
            });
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
        self.check()?;
        if stratum.is_recursive {
            return self.recurse(stratum, &recursive);
        }
        self.settle(stratum.views[0])
    }

    /// What building `stratum` must keep in memory whatever its size.
    fn resident_part(&self, stratum: &Stratum) -> Option<&'static str> {
        let (spec, label) = (&self.program.spec, self.program.views[stratum.views[0]]);
        let rules = || self.rules.iter().filter(|rule| rule.view == stratum.views[0]);
        let parts = [
            (stratum.is_recursive, "a recursion"),
            (spec.assembly(label).is_some(), "a graph that UnQL builds"),
            (spec.is_matched(label), "a view that is matched"),
            (
                spec.is_indivisible(label) && spec.real_view(label).is_none(),
                "a view that `trust` learns from",
            ),
            (
                rules().flat_map(|rule| &rule.atoms).any(|atom| !atom.reach.is_empty()),
                "a view whose links are followed",
            ),
            (rules().any(|rule| rule.head.has_nested_ids()), "nested objects that have ids"),
        ];
        parts.into_iter().find(|(applies, _)| *applies).map(|(_, part)| part)
    }

    fn take_as_given(&mut self, view: usize) -> Result<(), RunError> {
        let label = self.program.views[view];
        let mut writer = ViewWriter::new(label, &self.workspace.memory);
        let loaded = self
            .program
            .given(view)
            .map_or(Ok(()), |it| given::load(it, self.options.threads, &mut writer));
        loaded.map_err(|error| RunError::Source { name: label.to_string(), error })?;
        self.views[view] = Some(writer.finish());
        if let Some(merges) =
            self.program.spec.scoping.as_ref().and_then(|it| it.given_merges(label))
        {
            self.aliases.push((view, merges.iter().cloned().map(Into::into).collect()));
        }
        Ok(())
    }

    /// Runs the joins and aggregates of a rule whose atoms have all been matched.
    fn complete(&mut self, rule: &'p RulePlan) {
        let was_joined = self.work.rows[rule.number].len() < rule.atoms.len();
        if !rule.is_direct() && !was_joined {
            let pipeline = self.order_joins(rule, None);
            let (round, workspace) = (self.options.first_round(), &self.workspace);
            let joiner =
                Joiner { rule, pipeline: &pipeline, ledgers: &self.ledgers, round, workspace };
            let joined = joiner.run(std::mem::take(&mut self.work.rows[rule.number]));
            self.work.accept_joined(rule, joined);
        }
        let groups = self.take_groups(rule);
        for emitted in aggregate::finish(rule, groups, &self.workspace.memory) {
            self.work.accept(rule, emitted);
        }
    }

    /// All the groups of a rule's aggregates so far, packed.
    fn take_groups(&mut self, rule: &RulePlan) -> Partitions {
        let (memory, mut groups) =
            (&self.workspace.memory, std::mem::take(&mut self.work.groups[rule.number]));
        let idle: Vec<_> = std::iter::from_fn(|| self.workspace.take_groups(rule.number)).collect();
        let threads = memory.threads_for(idle.iter().map(|groups| groups.bytes()).sum());
        let packed = oem::parallel::map(idle.into_iter(), threads, |groups| {
            let mut out = Shuffle::new(memory);
            groups.pack(&mut out);
            out.finish()
        });
        packed.into_iter().for_each(|packed| groups.append(packed));
        groups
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
        self.warnings.extend(doubts.into_warnings(|it| Some(self.ledgers[it.source].position(it))));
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
            edits: self.edits.into_vec(),
            warnings: self.warnings,
            analysis: self.work.analysis,
            positions,
            memory: self.workspace.memory,
        }
    }
}
