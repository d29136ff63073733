//! One pass over a source or a view, which serves every pattern that reads it.

use bumpalo::Bump;
use oem::packed::{put_sortable, put_text};
use oem::{Batch, Batches, Label, Object, ObjectBuf, Sink, SourceError, Value};

use super::doubts::Doubts;
use super::emit::{Emitted, Emitter, Round};
use super::graph::Graph;
use super::join::{Joined, Probe};
use super::ledger::BatchLedger;
use super::matcher::{Matcher, Then};
use super::origin::{RecordId, Stamper};
use super::rows::Rows;
use super::straight::Straight;
use super::term::{Binding, Term};
use super::workspace::Workspace;
use crate::plan::RulePlan;
use crate::report::Notices;
use crate::survey::Survey;

/// A batch that gives more rows for a join than this hands them over in several chunks.
const WAITING_BYTES: usize = 4 << 20;

/// One atom of one rule.
#[derive(Clone, Copy)]
pub struct Reader<'p> {
    pub rule: &'p RulePlan,
    pub atom: usize,
}

/// What one reader made of one batch.
pub enum Matches {
    /// The rule has no join, so its matches are fragments already.
    Emitted(Emitted),
    Rows(Rows),
    /// So many rows, which the rule's other atoms were ready for.
    Joined(usize, Vec<Joined>),
}

impl Matches {
    pub fn count(&self) -> usize {
        match self {
            Matches::Emitted(emitted) => emitted.matches,
            Matches::Rows(rows) => rows.count,
            Matches::Joined(count, _) => *count,
        }
    }
}

pub struct Scanned {
    pub matches: Vec<Matches>,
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
    /// The number of its first batch, if it is a later part of the source.
    pub first_batch: usize,
}

pub struct Scan<'s> {
    pub readers: &'s [Reader<'s>],
    /// By reader, for those whose rows are joined as they come.
    pub probes: &'s [Option<Probe<'s>>],
    pub graph: &'s Graph<'s>,
    pub source: Option<SourceContext<'s>>,
    /// For a view that does not stay in memory: a number that no source has, to tell its objects apart by.
    pub passing_view: Option<usize>,
    pub round: Round<'s>,
    pub workspace: &'s Workspace,
    /// The number of the first batch. In a recursion, each round's objects come after the last's.
    pub first_batch: usize,
}

impl Scan<'_> {
    /// Matches all batches in parallel, and hands what each gave to `consume` in order.
    pub fn run(
        &self,
        batches: Batches<'_>,
        threads: usize,
        mut consume: impl FnMut(Scanned) + Send,
    ) -> Result<(), SourceError> {
        let scan = |number: usize, batch: Result<Box<dyn Batch + '_>, SourceError>| {
            self.batch(self.first_batch + number, batch?)
        };
        let goes_on = || !self.round.is_cancelled() && self.workspace.memory.failure().is_none();
        oem::parallel::map_in_order(batches.take_while(|_| goes_on()), threads, scan, |scanned| {
            consume(scanned);
            Ok(())
        })
    }

    fn batch(&self, number: usize, batch: Box<dyn Batch + '_>) -> Result<Scanned, SourceError> {
        let outputs = self.readers.iter().map(|reader| match reader.rule.is_direct() {
            true => {
                Output::Emitter(Box::new(Emitter::new(reader.rule, self.round, self.workspace)))
            }
            false => Output::Rows(Waiting::default()),
        });
        let mut position = String::new();
        put_sortable(&mut position, number as u64);
        let mut sink = BatchScan {
            scan: self,
            number,
            outputs: outputs.collect(),
            straight: self.readers.iter().map(|it| Straight::of(it.rule, it.plan())).collect(),
            takes_rows: self.source.is_some_and(|source| !source.stamper.has_stamps())
                && self.readers.iter().all(|reader| reader.plan().as_flat().is_some()),
            document: batch.document().to_owned(),
            lines: Vec::new(),
            used: Vec::new(),
            notices: Notices::default(),
            doubts: Doubts::default(),
            arena: Bump::new(),
            origin: String::new(),
            batch_end: position.len(),
            position,
            row: String::new(),
        };
        batch.read(&mut sink)?;
        let ledger = BatchLedger::new(sink.document, &sink.lines, &sink.used);
        let matches =
            (0..).zip(sink.outputs).map(|(reader, output)| self.finish(reader, output, &ledger));
        Ok(Scanned {
            matches: matches.collect(),
            ledger,
            notices: sink.notices,
            doubts: sink.doubts,
        })
    }

    fn finish(&self, reader: usize, output: Output<'_>, ledger: &BatchLedger) -> Matches {
        match (output, self.probes.get(reader).and_then(Option::as_ref)) {
            (Output::Emitter(emitter), _) => Matches::Emitted(emitter.finish()),
            (Output::Rows(Waiting { open, rows }), Some(probe)) => {
                let reading = self.source.map(|source| (source.number, ledger));
                let closed = rows.chunks.iter().map(|chunk| probe.join(&chunk.load(), reading));
                Matches::Joined(rows.count, closed.chain([probe.join(&open, reading)]).collect())
            }
            (Output::Rows(Waiting { open, mut rows }), None) => {
                rows.chunks.extend((!open.is_empty()).then(|| self.workspace.memory.keep(&open)));
                Matches::Rows(rows)
            }
        }
    }
}

enum Output<'s> {
    Emitter(Box<Emitter<'s>>),
    Rows(Waiting),
}

/// Rows for a join.
#[derive(Default)]
struct Waiting {
    /// The chunk that is being written, which follows those in `rows`.
    open: String,
    rows: Rows,
}

impl Waiting {
    #[inline(always)]
    fn push(&mut self, row: &str, workspace: &Workspace) {
        put_text(&mut self.open, row);
        self.rows.count += 1;
        if self.open.len() > WAITING_BYTES {
            self.rows.chunks.push(workspace.memory.keep(&self.open));
            self.open.clear();
        }
    }
}

struct BatchScan<'b, 's> {
    scan: &'b Scan<'s>,
    number: usize,
    outputs: Vec<Output<'s>>,
    /// By reader.
    straight: Vec<Option<Straight>>,
    /// Whether nothing needs a record in its packed form.
    takes_rows: bool,
    document: String,
    lines: Vec<u64>,
    used: Vec<bool>,
    notices: Notices,
    doubts: Doubts,
    arena: Bump,
    origin: String,
    position: String,
    /// Where the number of the batch ends in `position`.
    batch_end: usize,
    row: String,
}

/// A record, as its reader has it.
#[derive(Clone, Copy)]
enum Record<'r> {
    Packed(&'r Object<'r>),
    Row(Label, &'r [(Label, &'r str)]),
}

impl BatchScan<'_, '_> {
    #[inline(always)]
    fn take(&mut self, record: Record<'_>, line: u64) {
        let (scan, index) = (self.scan, self.lines.len());
        let source = scan.source.map(|source| source.number).or(scan.passing_view);
        let id = source.map(|source| RecordId { source, batch: self.number, index });
        self.origin.clear();
        match (record, scan.source.zip(id)) {
            (Record::Packed(record), Some((source, id))) => {
                self.arena.reset();
                source.stamper.write(&mut self.origin, id, *record, &self.arena);
                source.survey.observe(*record);
            }
            (Record::Row(..), Some((_, id))) => id.write(&mut self.origin),
            (_, None) => {}
        }
        let origin = match record {
            Record::Packed(object) if scan.source.is_none() => object.origin(),
            _ => &self.origin,
        };
        self.position.truncate(self.batch_end);
        put_sortable(&mut self.position, index as u64);
        put_sortable(&mut self.position, 0);
        // Most records match once. The positions of further matches differ from this in their last number.
        let (first, record_end) = (self.position.as_str(), self.position.len() - 1);

        let mut is_used = false;
        for ((reader, straight), output) in
            scan.readers.iter().zip(&self.straight).zip(&mut self.outputs)
        {
            if let (Record::Row(label, cells), Some(straight), Output::Rows(waiting)) =
                (record, straight, &mut *output)
            {
                self.row.clear();
                if straight.pack((label, cells), [first, origin], &mut self.row) {
                    waiting.push(&self.row, scan.workspace);
                }
                continue;
            }
            self.arena.reset();
            let atom = &reader.rule.atoms[reader.atom];
            let mut matcher = Matcher::new(reader.rule, scan.graph, &self.arena);
            (matcher.record, matcher.is_in_view) = (id, scan.source.is_none());
            let mut matches = 0;
            let then: Then<'_, '_> = &mut |matcher| {
                let mut position = first;
                if matches > 0 {
                    first[..record_end].clone_into(&mut self.row);
                    put_sortable(&mut self.row, matches);
                    position = matcher.arena.alloc_str(&self.row);
                }
                matches += 1;
                matcher.bindings[atom.position] =
                    Binding::One(Term::of(Value::text(position), origin));
                match output {
                    Output::Emitter(emitter) => is_used |= emitter.emit(matcher),
                    Output::Rows(waiting) => {
                        self.row.clear();
                        matcher.pack(&atom.exports, &mut self.row);
                        waiting.push(&self.row, scan.workspace);
                    }
                }
            };
            match record {
                Record::Packed(record) => matcher.run_on(*record, origin, atom, then),
                Record::Row(label, cells) => matcher.run_on_row((label, cells), origin, atom, then),
            }
            matcher.report(&mut self.doubts);
        }
        self.lines.push(line);
        self.used.push(is_used);
    }
}

impl Sink for BatchScan<'_, '_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        self.take(Record::Packed(&record), line);
    }

    fn row(&mut self, label: Label, cells: &[(Label, &str)], line: u64, buffer: &mut ObjectBuf) {
        match self.scan.source.filter(|_| self.takes_rows) {
            Some(source) if source.survey.is_met_for_rows() => {
                self.take(Record::Row(label, cells), line)
            }
            _ => self.record(buffer.only_row(label, cells), line),
        }
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.notices.reject(&self.document, line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.notices.warn(&self.document, line, message);
    }

    fn guess(&mut self, setting: &str, value: &str) {
        self.notices.guess(setting, value);
    }
}
