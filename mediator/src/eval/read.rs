//! Feeds sources and finished views to the patterns that read them.

use std::time::Instant;

use oem::{Request, Source, SourceError};

use super::emit::Round;
use super::graph::{Graph, Node};
use super::join::{self, Index, Joiner, Probe};
use super::ledger::Ledger;
use super::loaded::Loaded;
use super::origin::{Stamp, StampKind, Stamper};
use super::scan::{Reader, Scan, Scanned, SourceContext};
use super::view::View;
use super::workspace::Workspace;
use super::{Evaluation, RunError};
use crate::Diagnostic;
use crate::check::{Links, Stratum};
use crate::plan::joins::{self, Pipeline};
use crate::plan::{AtomPlan, Input, RulePlan};
use crate::report::Progress;
use crate::survey::Survey;

/// Where views are numbered along with sources, they start here.
const FIRST_VIEW: usize = 1 << 14;

impl<'p> Reader<'p> {
    pub fn all(rules: &[&'p RulePlan], is_chosen: impl Fn(&AtomPlan) -> bool) -> Vec<Reader<'p>> {
        let readers =
            rules.iter().flat_map(|rule| (0..rule.atoms.len()).map(|atom| Reader { rule, atom }));
        readers.filter(|reader| is_chosen(reader.plan())).collect()
    }

    pub fn plan(&self) -> &'p AtomPlan {
        &self.rule.atoms[self.atom]
    }
}

/// What `rules` expect of the source with this number.
pub fn survey_of(source: usize, rules: &[&RulePlan]) -> Survey {
    let mut survey = Survey::default();
    let readers = Reader::all(rules, |atom| atom.input == Input::Source(source));
    readers.iter().for_each(|reader| survey.expect(reader.plan()));
    survey
}

pub fn unseen_stamps(stamps: &[Stamp], was_seen: impl Fn(usize) -> bool) -> Vec<Diagnostic> {
    let warning = |(_, stamp): (usize, &Stamp)| {
        let strategy = if stamp.kind == StampKind::Time { "newest" } else { "trust" };
        let message = format!("no source record has the label `{}`", stamp.text);
        Diagnostic::warning(stamp.span, message).hint(format!(
            "`{strategy}` reads a label directly beneath the source's record, spelled as the source spells it"
        ))
    };
    stamps.iter().enumerate().filter(|(number, _)| !was_seen(*number)).map(warning).collect()
}

impl<'p> Evaluation<'p> {
    pub(super) fn read_sources(&mut self, sources: &[&dyn Source]) -> Result<(), RunError> {
        let stamps = &self.program.policies.stamps;
        let stamper = Stamper::new(stamps, self.program.date.clone());
        // The largest goes last, so that its rows can be joined with the others' as they come, and never wait.
        let is_read = |number: &usize| self.rules.iter().any(|rule| rule.reads_source(*number));
        let mut numbers: Vec<usize> = (0..sources.len()).filter(is_read).collect();
        let is_joined = |number: &&usize| {
            self.rules.iter().any(|it| it.reads_source(**number) && !it.is_direct())
        };
        let largest =
            numbers.iter().filter(is_joined).max_by_key(|it| sources[**it].size_hint()).copied();
        numbers.sort_by_key(|number| Some(*number) == largest);
        let mut warnings = vec![Vec::new(); sources.len()];
        for number in numbers {
            let (source, name) = (sources[number], &self.program.sources[number]);
            let (started, survey) = (Instant::now(), survey_of(number, &self.rules));
            let context =
                SourceContext { number, stamper: &stamper, survey: &survey, first_batch: 0 };
            self.read_source(source, context, Some(number) == largest)?;
            self.check()?;
            self.work.analysis.source_times[number] = started.elapsed();
            warnings[number] = survey.warnings(name, source);
        }
        self.warnings.extend(warnings.into_iter().flatten());
        self.warnings.extend(unseen_stamps(stamps, |stamp| stamper.was_seen(stamp)));
        Ok(())
    }

    /// The joins of a rule whose other atoms have all been matched, if they can start from this one.
    fn joins_from(&mut self, Reader { rule, atom }: Reader<'p>, room: usize) -> Option<Pipeline> {
        let is_ready = |other: usize| matches!(rule.atoms[other].input, Input::Source(it) if self.ledgers[it].was_read);
        let others_are_ready = (0..rule.atoms.len()).all(|other| other == atom || is_ready(other));
        (others_are_ready && !rule.is_direct() && self.program.rewrites.order_joins)
            .then_some(())?;
        let rows = &self.work.rows[rule.number];
        let mut sizes: Vec<usize> = rows.iter().map(|rows| rows.count).collect();
        sizes[atom] = usize::MAX;
        let pipeline = joins::order(rule, &sizes, None);
        (pipeline.first == Some(atom) && join::fits(&pipeline, rows, room)).then_some(())?;
        self.work.analysis.rules[rule.number].sizes = sizes;
        Some(pipeline)
    }

    pub(super) fn read_source(
        &mut self,
        source: &dyn Source,
        context: SourceContext<'_>,
        is_last: bool,
    ) -> Result<(), RunError> {
        let readers = Reader::all(&self.rules, |atom| atom.input == Input::Source(context.number));
        let name = &self.program.sources[context.number];
        let read = self.feed(source, &readers, context, is_last);
        read.map_err(|error| RunError::Source { name: name.clone(), error })
    }

    fn feed(
        &mut self,
        source: &dyn Source,
        readers: &[Reader<'p>],
        context: SourceContext<'_>,
        is_last: bool,
    ) -> Result<(), SourceError> {
        let walks_backward =
            readers.iter().any(|reader| Links::walks_backward(&reader.plan().pattern));
        let mut ledger = Ledger::of_read_source();
        let (mut kept, mut graph) = (None, Graph::default());
        let batches = if source.has_links() || walks_backward {
            let loaded = kept.insert(Loaded::read(source.open(&Request::default())?, context)?);
            ledger.notices = loaded.notices.clone();
            graph = loaded.graph(walks_backward);
            loaded.batches()
        } else {
            source.open(&self.program.request(context.number, &self.rules))?
        };

        let room = self.workspace.memory.shared() / readers.len();
        let pipelines: Vec<Option<Pipeline>> =
            readers.iter().map(|it| is_last.then(|| self.joins_from(*it, room))?).collect();
        let (round, workspace, ledgers) =
            (self.options.first_round(), &self.workspace, &self.ledgers[..]);
        let joiners = readers.iter().zip(&pipelines).map(|(Reader { rule, .. }, pipeline)| {
            let (joiner, mut indexes) = (
                Joiner { rule, pipeline: pipeline.as_ref()?, ledgers, round, workspace },
                Vec::new(),
            );
            // With its rows gone, the rule is not joined again.
            joiner.index(&mut indexes, &std::mem::take(&mut self.work.rows[rule.number]));
            Some((joiner, indexes))
        });
        let joiners: Vec<Option<(Joiner<'_>, Vec<Index>)>> = joiners.collect();
        let probes: Vec<Option<Probe<'_>>> = joiners
            .iter()
            .map(|it| it.as_ref().map(|(joiner, indexes)| joiner.probe(indexes)))
            .collect();

        let (name, mut records) = (&self.program.sources[context.number], 0);
        let scan = Scan {
            readers,
            probes: &probes,
            graph: &graph,
            source: Some(context),
            passing_view: None,
            round,
            workspace,
            first_batch: context.first_batch,
        };
        scan.run(batches, self.options.threads, |scanned| {
            records += scanned.ledger.lines.count() as u64;
            self.options
                .progress
                .iter()
                .for_each(|progress| progress(Progress::Reading { source: name, records }));
            self.work.accept_all(readers, scanned.matches);
            self.work.doubts.merge(scanned.doubts);
            ledger.notices.append(scanned.notices);
            ledger.batches.push(scanned.ledger);
        })?;
        self.ledgers[context.number] = ledger;
        let is_assembled = self.program.spec.arrangements.iter().any(|it| it.assembly.is_some());
        self.loaded.extend(kept.filter(|_| is_assembled).map(|loaded| (context.number, loaded)));
        Ok(())
    }

    /// Matches the atoms of `rules` that read only views from before `stratum`.
    pub(super) fn read_views(&mut self, rules: &[&'p RulePlan], stratum: &Stratum) {
        for (number, view) in self.views.iter().enumerate() {
            let Some(view) = view else { continue };
            let readers = Reader::all(rules, |atom| {
                atom.input == Input::View(number) && !atom.reads_any(&stratum.views)
            });
            let (round, workspace) = (self.options.first_round(), &self.workspace);
            let pass = ViewPass {
                views: &self.views,
                rules: &self.rules,
                round,
                first_batch: 0,
                workspace,
            };
            pass.read((number, view), &readers, |readers, scanned| {
                self.work.accept_all(readers, scanned.matches);
                self.work.doubts.merge(scanned.doubts);
            });
        }
    }
}

/// One pass over a view.
pub struct ViewPass<'v> {
    /// The views that links can lead to.
    pub views: &'v [Option<View>],
    /// All those of the run.
    pub rules: &'v [&'v RulePlan],
    pub round: Round<'v>,
    pub first_batch: usize,
    pub workspace: &'v Workspace,
}

impl ViewPass<'_> {
    /// `view` holds objects of the view with this `number`.
    pub fn read<'p>(
        &self,
        (number, view): (usize, &View),
        readers: &[Reader<'p>],
        mut consume: impl FnMut(&[Reader<'p>], Scanned) + Send,
    ) {
        let is_linked =
            self.rules.iter().flat_map(|rule| &rule.atoms).any(|atom| atom.reach.contains(&number));
        // Readers share a pass if they see the same graph, so that no rule changes what another sees.
        for readers in readers.chunk_by(|a, b| a.plan().reach == b.plan().reach) {
            if is_linked {
                view.make_resident();
            }
            let walks_backward =
                readers.iter().any(|reader| Links::walks_backward(&reader.plan().pattern));
            let (mut graph, reach) = (Graph::default(), readers[0].plan().reach.iter());
            for object in
                reach.filter_map(|view| self.views[*view].as_ref()).flat_map(View::objects)
            {
                graph.add(Node::beneath(object, ""), walks_backward);
            }
            let ViewPass { round, first_batch, workspace, .. } = *self;
            let passing_view = (!is_linked).then_some(FIRST_VIEW + number);
            let scan = Scan {
                readers,
                probes: &[],
                graph: &graph,
                source: None,
                passing_view,
                round,
                workspace,
                first_batch,
            };
            let threads = workspace.memory.threads.min(view.batch_count());
            // Only a spill can fail here, and the run hears of that from its memory.
            _ = view.open(&Request::default()).and_then(|batches| {
                scan.run(batches, threads, |scanned| consume(readers, scanned))
            });
        }
    }
}
