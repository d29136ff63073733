//! A source held whole in memory, because links may lead from any record to any other.

use bumpalo::Bump;
use oem::{Batches, Object, ObjectBuf, Sink, SourceError};

use super::emit::copy_as;
use super::graph::{Graph, Node};
use super::origin::RecordId;
use super::scan::SourceContext;
use crate::report::Notices;

#[derive(Default)]
pub struct Loaded {
    batches: Vec<LoadedBatch>,
    pub notices: Notices,
}

#[derive(Default)]
struct LoadedBatch {
    document: String,
    records: ObjectBuf,
    lines: Vec<u64>,
}

struct Loader<'l> {
    source: SourceContext<'l>,
    loaded: Loaded,
    batch: LoadedBatch,
}

impl Sink for Loader<'_> {
    fn record(&mut self, record: Object<'_>, line: u64) {
        let id = RecordId {
            source: self.source.number,
            batch: self.loaded.batches.len(),
            index: self.batch.lines.len(),
        };
        let mut origin = String::new();
        self.source.stamper.write(&mut origin, id, record, &Bump::new());
        copy_as(&mut self.batch.records, record.label(), record, &origin);
        self.batch.lines.push(line);
    }

    fn reject(&mut self, line: u64, reason: &str, text: &str) {
        self.loaded.notices.reject(&self.batch.document, line, reason, text);
    }

    fn warn(&mut self, line: u64, message: &str) {
        self.loaded.notices.warn(&self.batch.document, line, message);
    }
}

impl Loaded {
    pub fn read(batches: Batches<'_>, source: SourceContext<'_>) -> Result<Loaded, SourceError> {
        let mut loader =
            Loader { source, loaded: Loaded::default(), batch: LoadedBatch::default() };
        for batch in batches {
            let batch = batch?;
            loader.batch.document = batch.document().to_owned();
            batch.read(&mut loader)?;
            loader.loaded.batches.push(std::mem::take(&mut loader.batch));
        }
        Ok(loader.loaded)
    }

    pub fn graph(&self, with_incoming: bool) -> Graph<'_> {
        let mut graph = Graph::default();
        let records = self.batches.iter().flat_map(|batch| batch.records.objects());
        records.for_each(|record| graph.add(Node::beneath(record, ""), with_incoming));
        graph
    }

    pub fn batches(&self) -> Batches<'_> {
        Box::new(self.batches.iter().map(|batch| {
            Ok(oem::batch(&batch.document, |sink| {
                batch
                    .records
                    .objects()
                    .zip(&batch.lines)
                    .for_each(|(record, line)| sink.record(record, *line));
                Ok(())
            }))
        }))
    }
}
