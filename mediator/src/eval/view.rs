//! Finished views: objects in order, in blocks that are held, spilled, or made when they are read.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use oem::packed::{Unpacker, put_text};
use oem::{Batches, Edges, Label, Object, Request, Source, SourceError};

use super::doubts::Doubts;
use super::interleave::{self, Section};
use super::memory::{Chunk, Loaded, Memory};
use super::resolve::trust::Trusted;
use super::run::Sorted;
use super::tuples::Relation;
use crate::report::ViewCounts;

/// A block ends at either of these.
const BLOCK_OBJECTS: usize = 4096;
const BLOCK_BYTES: usize = 1 << 20;

/// All the objects with one label. Writers and later rules read it as a [`Source`].
pub struct View {
    label: Label,
    blocks: Vec<Block>,
    memory: Arc<Memory>,
    /// Every block, once something needs them all at once.
    resident: OnceLock<Vec<Vec<Loaded>>>,
    /// If it is traced: its nested objects that have ids.
    pub(super) nested: Option<Box<View>>,
    pub(crate) counts: ViewCounts,
    pub(super) doubts: Doubts,
    pub(super) trusted: Vec<Trusted>,
}

struct Block {
    numbers: Range<usize>,
    content: Content,
}

enum Content {
    Packed { objects: Vec<Chunk>, traces: Chunk },
    Tuples(Arc<Relation>),
}

impl Block {
    fn objects(&self) -> Vec<Loaded> {
        match &self.content {
            Content::Packed { objects, .. } => objects.iter().map(Chunk::load).collect(),
            Content::Tuples(relation) => {
                vec![Loaded::Read(relation.objects(self.numbers.clone()).into_packed())]
            }
        }
    }

    /// A text for each object.
    fn traces(&self) -> Loaded {
        match &self.content {
            Content::Packed { traces, .. } => traces.load(),
            Content::Tuples(relation) => Loaded::Read(relation.traces(self.numbers.clone())),
        }
    }
}

#[inline]
pub fn objects_in(chunks: &[Loaded]) -> impl Iterator<Item = Object<'_>> {
    chunks.iter().flat_map(|chunk| Edges::from_packed(chunk))
}

/// The trace of each object of a batch. They are empty if the view is not traced.
pub fn traces_in(traces: &str) -> impl Iterator<Item = &str> {
    let mut traces = Unpacker::new(traces);
    std::iter::repeat_with(move || if traces.is_empty() { "" } else { traces.text() })
}

/// Takes the objects of a view in order.
pub struct ViewWriter {
    view: View,
    /// The objects of the open block: how many, those in chunks, the bytes of all, and the latest.
    count: usize,
    chunks: Vec<Chunk>,
    bytes: usize,
    open: String,
    chunk_bytes: usize,
    traces: String,
}

impl ViewWriter {
    pub fn new(label: Label, memory: &Arc<Memory>) -> ViewWriter {
        let (blocks, resident, nested, counts, doubts, trusted) = Default::default();
        let view = View {
            label,
            blocks,
            memory: memory.clone(),
            resident,
            nested,
            counts,
            doubts,
            trusted,
        };
        let (count, chunks, bytes, open, traces) = Default::default();
        ViewWriter { view, count, chunks, bytes, open, chunk_bytes: memory.chunk_bytes(), traces }
    }

    #[inline]
    pub fn push(&mut self, object: Object<'_>, trace: &str) {
        self.push_packed(object.packed(), trace);
    }

    #[inline]
    fn push_packed(&mut self, object: &str, trace: &str) {
        if self.open.len() + object.len() > self.chunk_bytes {
            self.end_chunk();
        }
        self.open.push_str(object);
        self.bytes += object.len();
        if !trace.is_empty() {
            put_text(&mut self.traces, trace);
        }
        self.count += 1;
        if self.count == BLOCK_OBJECTS || self.bytes + self.traces.len() >= BLOCK_BYTES {
            self.end_block();
        }
    }

    fn end_chunk(&mut self) {
        if !self.open.is_empty() {
            self.chunks.push(self.view.memory.keep(&self.open));
            self.chunk_bytes = self.view.memory.chunk_bytes();
            self.open.clear();
        }
    }

    fn end_block(&mut self) {
        self.end_chunk();
        let View { blocks, memory, counts, .. } = &mut self.view;
        let (objects, traces) = (std::mem::take(&mut self.chunks), memory.keep(&self.traces));
        let numbers =
            counts.objects as usize..counts.objects as usize + std::mem::take(&mut self.count);
        counts.objects = numbers.end as u64;
        blocks.push(Block { numbers, content: Content::Packed { objects, traces } });
        self.bytes = 0;
        self.traces.clear();
    }

    pub fn finish(mut self) -> View {
        if self.count > 0 {
            self.end_block();
        }
        self.view
    }
}

impl View {
    pub(super) fn of(label: Label, mut runs: Vec<Sorted>, memory: &Arc<Memory>) -> View {
        let (mut counts, mut doubts) = (ViewCounts::default(), Doubts::default());
        for run in &mut runs {
            counts.add(run.counts);
            doubts.merge(std::mem::take(&mut run.doubts));
        }
        let sections =
            interleave::sections(runs.into_iter().map(|it| it.stretches).collect(), memory);
        let merge = |section: Section| {
            let mut writer = ViewWriter::new(label, memory);
            section.merge(|[_, object, trace]| writer.push_packed(object, trace));
            writer.finish().blocks
        };
        let (mut blocks, mut end) = (Vec::new(), 0);
        for block in
            oem::parallel::map(sections.into_iter(), memory.threads, merge).into_iter().flatten()
        {
            let numbers = end..end + block.numbers.len();
            end = numbers.end;
            blocks.push(Block { numbers, ..block });
        }
        View { blocks, counts, doubts, ..ViewWriter::new(label, memory).finish() }
    }

    pub(super) fn of_tuples(label: Label, relation: Relation, memory: &Arc<Memory>) -> View {
        let (counts, relation) = (relation.counts(), Arc::new(relation));
        let end = counts.objects as usize;
        let block = |start: usize| Block {
            numbers: start..end.min(start + BLOCK_OBJECTS),
            content: Content::Tuples(relation.clone()),
        };
        let blocks = (0..end).step_by(BLOCK_OBJECTS).map(block).collect();
        View { blocks, counts, ..ViewWriter::new(label, memory).finish() }
    }

    /// Takes over what `other` says of its own making.
    pub(super) fn in_place_of(self, other: &View) -> View {
        let counts = ViewCounts { objects: self.counts.objects, ..other.counts };
        View { counts, doubts: other.doubts.clone(), trusted: other.trusted.clone(), ..self }
    }

    pub fn label(&self) -> Label {
        self.label
    }

    pub fn counts(&self) -> ViewCounts {
        self.counts
    }

    /// What `trust` learnt of each source, those with most claims first.
    pub fn trusted(&self) -> &[Trusted] {
        &self.trusted
    }

    /// This brings the whole view into memory for good, where reading it as a [`Source`] does not.
    pub fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        self.make_resident().iter().flat_map(|block| objects_in(block))
    }

    /// From now on each object has one address.
    pub(super) fn make_resident(&self) -> &[Vec<Loaded>] {
        self.resident.get_or_init(|| self.blocks.iter().map(Block::objects).collect())
    }

    pub(crate) fn batch_count(&self) -> usize {
        self.blocks.len()
    }

    /// The objects of one batch, and the number of the first.
    pub(super) fn batch(&self, number: usize) -> (Vec<Loaded>, usize) {
        (self.blocks[number].objects(), self.blocks[number].numbers.start)
    }

    /// The traces of one batch of a view that is to be arranged. If it is traced, it has kept its origins.
    pub(super) fn batch_traces(&self, number: usize) -> Loaded {
        match &self.blocks[number].content {
            Content::Tuples(relation) if !relation.keeps_origins => Loaded::Read(String::new()),
            _ => self.blocks[number].traces(),
        }
    }

    /// Visits the objects with these numbers, each with its trace.
    pub(super) fn with_traces(
        &self,
        numbers: Range<usize>,
        visit: &mut dyn FnMut(Object<'_>, &str),
    ) {
        let first = self.blocks.partition_point(|block| block.numbers.end <= numbers.start);
        for block in
            self.blocks[first..].iter().take_while(|block| block.numbers.start < numbers.end)
        {
            let (objects, traces) = (block.objects(), block.traces());
            let traces = traces_in(&traces).take_while(|trace| !trace.is_empty());
            let all = (block.numbers.start..numbers.end).zip(objects_in(&objects).zip(traces));
            all.filter(|(number, _)| *number >= numbers.start)
                .for_each(|(_, (object, trace))| visit(object, trace));
        }
    }
}

impl Source for View {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.blocks.iter().enumerate().map(move |(number, block)| {
            Ok(oem::batch(self.label.as_str(), move |sink| {
                let mut read = |block: &[Loaded]| {
                    for chunk in block {
                        Edges::from_packed(chunk).for_each(|it| sink.record(it, 0));
                    }
                };
                match self.resident.get() {
                    Some(blocks) => read(&blocks[number]),
                    None => read(&block.objects()),
                }
                self.memory.failure().map_or(Ok(()), |failure| Err(SourceError::new("", failure)))
            }))
        })))
    }
}
