//! Feeds sources and finished views to the patterns that read them.

use std::time::Instant;

use oem::{Request, Source, SourceError};

use super::emit::Round;
use super::graph::{Graph, Node};
use super::loaded::Loaded;
use super::origin::{StampKind, Stamper};
use super::scan::{Matches, Reader, Scan, Scanned, SourceContext};
use super::view::View;
use super::{Evaluation, RunError, Work};
use crate::Diagnostic;
use crate::check::{Links, Stratum};
use crate::plan::{AtomPlan, Input, RulePlan};
use crate::report::Progress;
use crate::survey::Survey;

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

impl<'p> Work<'p> {
    fn accept_matches(&mut self, readers: &[Reader<'p>], matches: Vec<Matches<'p>>) {
        for (reader, matches) in readers.iter().zip(matches) {
            self.analysis.rules[reader.rule.number].matches[reader.atom] += matches.count();
            match matches {
                Matches::Emitted(emitted) => self.accept(reader.rule, emitted),
                Matches::Rows(rows) => self.rows[reader.rule.number][reader.atom].append(rows),
            }
        }
    }
}

impl<'p> Evaluation<'p> {
    pub(super) fn read_sources(&mut self, sources: &[&dyn Source]) -> Result<(), RunError> {
        let stamps = &self.program.policies.stamps;
        let stamper = Stamper::new(stamps, self.program.date.clone());
        for (number, (source, name)) in sources.iter().zip(&self.program.sources).enumerate() {
            let readers = Reader::all(&self.rules, |atom| atom.input == Input::Source(number));
            if readers.is_empty() {
                continue;
            }
            let (started, mut survey) = (Instant::now(), Survey::default());
            readers.iter().for_each(|reader| survey.expect(reader.plan()));
            let context = SourceContext { number, stamper: &stamper, survey: &survey };
            self.read_source(*source, &readers, context)
                .map_err(|error| RunError::Source { name: name.clone(), error })?;
            self.options.check_cancelled()?;
            self.work.analysis.source_times[number] = started.elapsed();
            self.warnings.extend(survey.warnings(name, *source));
        }
        for name in stamps
            .iter()
            .enumerate()
            .filter(|(number, _)| !stamper.was_seen(*number))
            .map(|(_, name)| name)
        {
            let warning = Diagnostic::warning(
                name.span,
                format!("no source record has the label `{}`", name.text),
            );
            let strategy = if name.kind == StampKind::Time { "newest" } else { "trust" };
            self.warnings.push(warning.hint(format!("`{strategy}` reads a label directly beneath the source's record, spelled as the source spells it")));
        }
        Ok(())
    }

    fn read_source(
        &mut self,
        source: &dyn Source,
        readers: &[Reader<'p>],
        context: SourceContext<'_>,
    ) -> Result<(), SourceError> {
        let walks_backward =
            readers.iter().any(|reader| Links::walks_backward(&reader.plan().pattern));
        let ledger = &mut self.ledgers[context.number];
        ledger.was_read = true;
        let (loaded, mut graph);
        graph = Graph::default();
        let batches = if source.has_links() || walks_backward {
            loaded = Loaded::read(source.open(&Request::default())?, context)?;
            ledger.notices = loaded.notices.clone();
            graph = loaded.graph(walks_backward);
            loaded.batches()
        } else {
            source.open(&self.program.request(context.number, &self.rules))?
        };

        let (name, mut records) = (&self.program.sources[context.number], 0);
        let scan = Scan {
            readers,
            graph: &graph,
            source: Some(context),
            round: self.options.first_round(),
            first_batch: 0,
        };
        scan.run(batches, self.options.threads, |scanned| {
            records += scanned.ledger.lines.len() as u64;
            self.options
                .progress
                .iter()
                .for_each(|progress| progress(Progress::Reading { source: name, records }));
            self.work.accept_matches(readers, scanned.matches);
            self.work.doubts.merge(scanned.doubts);
            ledger.notices.append(scanned.notices);
            ledger.batches.push(scanned.ledger);
        })
    }

    /// Matches the atoms of `rules` that read only views from before `stratum`.
    pub(super) fn read_views(&mut self, rules: &[&'p RulePlan], stratum: &Stratum) {
        for (number, view) in self.views.iter().enumerate() {
            let Some(view) = view else { continue };
            let readers = Reader::all(rules, |atom| {
                atom.input == Input::View(number) && !atom.reads_any(&stratum.views)
            });
            let pass = ViewPass {
                views: &self.views,
                round: self.options.first_round(),
                first_batch: 0,
                threads: self.options.threads,
            };
            pass.read(view, &readers, |readers, scanned| {
                self.work.accept_matches(readers, scanned.matches);
                self.work.doubts.merge(scanned.doubts);
            });
        }
    }
}

/// One pass over a view.
pub struct ViewPass<'v> {
    /// The views that links can lead to.
    pub views: &'v [Option<View>],
    pub round: Round<'v>,
    pub first_batch: usize,
    pub threads: usize,
}

impl ViewPass<'_> {
    pub fn read<'p>(
        &self,
        view: &View,
        readers: &[Reader<'p>],
        mut consume: impl FnMut(&[Reader<'p>], Scanned<'p>) + Send,
    ) {
        // Readers share a pass if they see the same graph, so that no rule changes what another sees.
        for readers in readers.chunk_by(|a, b| a.plan().reach == b.plan().reach) {
            let walks_backward =
                readers.iter().any(|reader| Links::walks_backward(&reader.plan().pattern));
            let mut graph = Graph::default();
            for object in readers[0]
                .plan()
                .reach
                .iter()
                .filter_map(|view| self.views[*view].as_ref())
                .flat_map(View::objects)
            {
                graph.add(Node::beneath(object, ""), walks_backward);
            }
            let scan = Scan {
                readers,
                graph: &graph,
                source: None,
                round: self.round,
                first_batch: self.first_batch,
            };
            let threads = self.threads.min(view.batch_count());
            let read = view.open(&Request::default()).and_then(|batches| {
                scan.run(batches, threads, |scanned| consume(readers, scanned))
            });
            read.expect("a view in memory cannot fail");
        }
    }
}
