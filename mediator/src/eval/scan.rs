//! One pass over a source or a view, which serves every pattern that reads it.

use std::sync::atomic::AtomicBool;

use bumpalo::Bump;
use oem::packed::{put_sortable, put_text};
use oem::{Batch, Batches, Object, Sink, SourceError, Value};

use super::doubts::Doubts;
use super::emit::{Emitted, Emitter, Round};
use super::graph::Graph;
use super::ledger::BatchLedger;
use super::matcher::Matcher;
use super::origin::{RecordId, Stamper};
use super::term::{Binding, Term};
use crate::plan::RulePlan;
use crate::report::Notices;
use crate::survey::Survey;

/// One atom of one rule.
#[derive(Clone, Copy)]
pub struct Reader<'p> {
    pub rule: &'p RulePlan,
    pub atom: usize,
}

/// The matches of one atom, waiting for a join: the atom's exports, packed.
#[derive(Clone, Default)]
pub struct Rows {
    pub chunks: Vec<String>,
    pub count: usize,
}

impl Rows {
    pub fn append(&mut self, later: Rows) {
        self.chunks.extend(later.chunks);
        self.count += later.count;
    }
}

/// What one reader made of one batch.
pub enum Matches<'p> {
    /// The rule has no join, so its matches are fragments already.
    Emitted(Emitted<'p>),
    Rows(Rows),
}

impl Matches<'_> {
    pub fn count(&self) -> usize {
        match self {
            Matches::Emitted(emitted) => emitted.matches,
            Matches::Rows(rows) => rows.count,
        }
    }
}

pub struct Scanned<'p> {
    pub matches: Vec<Matches<'p>>,
    pub ledger: BatchLedger,
    pub notices: Notices,
    pub doubts: Doubts,
}

/// What only a pass over a source needs. A view's objects have their origins already.
#[derive(Clone, Copy)]
pub struct SourceContext<'s> {
    pub number: usize,
    pub stamper: &'s Stamper,
    pub survey: &'s Survey,
}

pub struct Scan<'s, 'p> {
    pub readers: &'s [Reader<'p>],
    pub graph: &'s Graph<'s>,
    pub source: Option<SourceContext<'s>>,
    pub round: Round<'s>,
    /// The number of the first batch. In a recursion, each round's objects come after the last's.
    pub first_batch: usize,
}

impl<'p> Scan<'_, 'p> {
    /// Matches all batches in parallel, and hands what each gave to `consume` in order.
    pub fn run(
        &self,
        batches: Batches<'_>,
        threads: usize,
        mut consume: impl FnMut(Scanned<'p>) + Send,
    ) -> Result<(), SourceError> {
        let scan = |number: usize, batch: Result<Box<dyn Batch + '_>, SourceError>| {
            self.batch(self.first_batch + number, batch?)
        };
        let batches = batches.take_while(|_| !self.round.is_cancelled());
        oem::parallel::map_in_order(batches, threads, scan, |scanned| {
            consume(scanned);
            Ok(())
        })
    }

    fn batch(&self, number: usize, batch: Box<dyn Batch + '_>) -> Result<Scanned<'p>, SourceError> {
        let output = |reader: &Reader<'p>| match reader.rule.is_direct() {
            true => Output::Emitter(Box::new(Emitter::new(reader.rule, self.round))),
            false => Output::Rows(String::new(), 0),
        };
        let mut sink = BatchScan {
            scan: self,
            number,
            outputs: self.readers.iter().map(output).collect(),
            ledger: BatchLedger { document: batch.document().to_owned(), ..BatchLedger::default() },
            notices: Notices::default(),
            doubts: Doubts::default(),
            arena: Bump::new(),
            origin: String::new(),
            position: String::new(),
            row: String::new(),
        };
        batch.read(&mut sink)?;
        let matches = sink.outputs.into_iter().map(|output| match output {
            Output::Emitter(emitter) => Matches::Emitted(emitter.finish()),
            Output::Rows(chunk, count) => {
                Matches::Rows(Rows { chunks: Vec::from_iter((count > 0).then_some(chunk)), count })
            }
        });
        Ok(Scanned {
            matches: matches.collect(),
            ledger: sink.ledger,
            notices: sink.notices,
            doubts: sink.doubts,
        })
    }
}

enum Output<'p, 's> {
    Emitter(Box<Emitter<'p, 's>>),
    Rows(String, usize),
}

struct BatchScan<'b, 's, 'p> {
    scan: &'b Scan<'s, 'p>,
    number: usize,
    outputs: Vec<Output<'p, 's>>,
    ledger: BatchLedger,
    notices: Notices,
    doubts: Doubts,
    arena: Bump,
    origin: String,
    position: String,
    row: String,
}

impl Sink for BatchScan<'_, '_, '_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        let index = self.ledger.lines.len();
        self.arena.reset();
        let origin = match self.scan.source {
            Some(source) => {
                self.origin.clear();
                source.stamper.write(
                    &mut self.origin,
                    RecordId { source: source.number, batch: self.number, index },
                    record,
                    &self.arena,
                );
                source.survey.observe(record);
                &self.origin
            }
            None => record.origin(),
        };
        self.position.clear();
        put_sortable(&mut self.position, self.number as u64);
        put_sortable(&mut self.position, index as u64);
        let record_end = self.position.len();

        let mut is_used = false;
        for (reader, output) in self.scan.readers.iter().zip(&mut self.outputs) {
            let atom = &reader.rule.atoms[reader.atom];
            let mut matcher = Matcher::new(reader.rule, self.scan.graph, &self.arena);
            matcher.start_at(record, origin);
            matcher.record = self.scan.source.map(|source| RecordId {
                source: source.number,
                batch: self.number,
                index,
            });
            let mut matches = 0;
            matcher.run(&atom.steps, &mut |matcher| {
                self.position.truncate(record_end);
                put_sortable(&mut self.position, matches);
                matches += 1;
                let position = Value::text(matcher.arena.alloc_str(&self.position));
                matcher.bindings[atom.position] = Binding::One(Term::of(position, origin));
                match output {
                    Output::Emitter(emitter) => is_used |= emitter.emit(matcher),
                    Output::Rows(chunk, count) => {
                        self.row.clear();
                        matcher.pack(&atom.exports, &mut self.row);
                        put_text(chunk, &self.row);
                        *count += 1;
                    }
                }
            });
            matcher.report(&mut self.doubts);
        }
        self.ledger.lines.push(line);
        self.ledger.used.push(AtomicBool::new(is_used));
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.notices.reject(&self.ledger.document, line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.notices.warn(&self.ledger.document, line, message);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.notices.guess(setting, value);
    }
}
