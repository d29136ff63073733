//! Objects with their places in an order: sorted a run at a time, and then merged.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::sync::Arc;

use oem::packed::{Unpacker, put_text};
use oem::{Edges, Object, ObjectBuf};

use super::doubts::Doubts;
use super::memory::{Chunk, Loaded, Memory};
use crate::report::ViewCounts;

/// A merge holds one chunk of each run.
const CHUNK_BYTES: usize = 32 << 10;
const MOST_RUNS: usize = 256;

/// The objects that one task has made.
#[derive(Default)]
pub struct Run {
    objects: ObjectBuf,
    /// The order of each object, and after it the trace if there is one.
    orders: String,
    /// Where each starts in those two.
    starts: Vec<[usize; 2]>,
    /// The size of chunks that have just been freed. The allocator reuses their room only for others like them.
    pub freed: Option<usize>,
    pub counts: ViewCounts,
    pub doubts: Doubts,
}

/// A run in order: for each object the texts of its order, itself and its trace.
#[derive(Default)]
pub struct Sorted {
    chunks: Vec<Chunk>,
    pub counts: ViewCounts,
    pub doubts: Doubts,
}

/// The start of an order, which nearly always decides.
#[inline]
fn prefix(order: &str) -> u128 {
    let bytes = order.as_bytes();
    let word = |word: &[u8; 8]| u128::from(u64::from_be_bytes(*word));
    match (bytes.first_chunk(), bytes[..bytes.len().min(16)].last_chunk()) {
        // The two words overlap unless there are sixteen bytes.
        (Some(first), Some(last)) => {
            word(first) << 64 | word(last) << (8 * 16usize.saturating_sub(bytes.len()))
        }
        _ => (0..)
            .zip(bytes)
            .fold(0, |prefix, (at, byte)| prefix | u128::from(*byte) << (120 - 8 * at)),
    }
}

impl Run {
    /// Returns the buffer to which the caller appends one object, which has this place in the order.
    #[inline]
    pub fn start_object(&mut self, order: &str) -> &mut ObjectBuf {
        self.starts.push([self.objects.packed().len(), self.orders.len()]);
        put_text(&mut self.orders, order);
        self.counts.objects += 1;
        &mut self.objects
    }

    /// Returns the buffer to which the caller appends the trace of the last object.
    pub fn start_trace(&mut self) -> &mut String {
        &mut self.orders
    }

    pub fn objects(&self) -> Edges<'_> {
        self.objects.objects()
    }

    pub fn bytes(&self) -> usize {
        self.objects.packed().len() + self.orders.len()
    }

    pub fn sort(self, memory: &Arc<Memory>) -> Sorted {
        self.sort_first(usize::MAX, memory)
    }

    /// Keeps only the first `wanted`.
    pub fn sort_first(mut self, wanted: usize, memory: &Arc<Memory>) -> Sorted {
        let count = self.starts.len();
        self.starts.push([self.objects.packed().len(), self.orders.len()]);
        let order =
            |number: usize| Unpacker::starting_at(&self.orders, self.starts[number][1]).text();
        let mut numbers: Vec<(u128, usize)> =
            (0..count).map(|it| (prefix(order(it)), it)).collect();
        // A run is usually a few stretches that are in order already, which a stable sort just merges.
        numbers.sort_by(|a, b| a.0.cmp(&b.0).then_with(|| order(a.1).cmp(order(b.1))));
        let mut writer = Writer::new(
            memory,
            self.freed.map_or(CHUNK_BYTES, |it| it.clamp(CHUNK_BYTES / 4, CHUNK_BYTES)),
        );
        for (_, number) in numbers.into_iter().take(wanted) {
            let (start, end) = (self.starts[number], self.starts[number + 1]);
            let mut rest = Unpacker::new(&self.orders[start[1]..end[1]]);
            writer.push([rest.text(), &self.objects.packed()[start[0]..end[0]], rest.rest()]);
        }
        Sorted { chunks: writer.finish(), counts: self.counts, doubts: self.doubts }
    }
}

struct Writer<'m> {
    memory: &'m Arc<Memory>,
    chunk_bytes: usize,
    open: String,
    chunks: Vec<Chunk>,
}

impl<'m> Writer<'m> {
    fn new(memory: &'m Arc<Memory>, chunk_bytes: usize) -> Writer<'m> {
        Writer { memory, chunk_bytes, open: String::new(), chunks: Vec::new() }
    }

    #[inline]
    fn push(&mut self, row: [&str; 3]) {
        row.into_iter().for_each(|text| put_text(&mut self.open, text));
        if self.open.len() >= self.chunk_bytes {
            self.chunks.push(self.memory.keep(&self.open));
            self.open.clear();
        }
    }

    fn finish(mut self) -> Vec<Chunk> {
        self.chunks.extend((!self.open.is_empty()).then(|| self.memory.keep(&self.open)));
        self.chunks
    }
}

/// Visits the objects of all `runs` in order, each with its trace, and frees the runs as it goes.
pub fn merge(runs: Vec<Sorted>, memory: &Arc<Memory>, mut visit: impl FnMut(Object<'_>, &str)) {
    let mut runs: Vec<Vec<Chunk>> = runs.into_iter().map(|run| run.chunks).collect();
    while runs.len() > MOST_RUNS {
        let mut rest = runs.into_iter();
        let groups = std::iter::from_fn(|| Some(rest.by_ref().take(MOST_RUNS).collect::<Vec<_>>()));
        runs = oem::parallel::map(
            groups.take_while(|group| !group.is_empty()),
            memory.threads,
            |group| {
                let mut writer = Writer::new(memory, CHUNK_BYTES);
                merge_rows(group, |row| writer.push(row));
                writer.finish()
            },
        );
    }
    merge_rows(runs, |[_, object, trace]| visit(Object::from_packed(object), trace));
}

fn merge_rows(runs: Vec<Vec<Chunk>>, mut visit: impl FnMut([&str; 3])) {
    let start = |chunks: Vec<Chunk>| {
        let (chunks, text) = (chunks.into_iter(), Loaded::Read(String::new()));
        let mut head =
            Head { prefix: 0, cursor: Box::new(Cursor { chunks, text, order: 0..0, touched: 0 }) };
        head.move_to(0).then_some(head)
    };
    let mut heads: BinaryHeap<Head> = runs.into_iter().filter_map(start).collect();
    while let Some(mut head) = heads.peek_mut() {
        let mut rest = Unpacker::starting_at(&head.cursor.text, head.cursor.order.end);
        visit([head.cursor.order(), rest.text(), rest.text()]);
        let next = rest.offset();
        if !head.move_to(next) {
            std::hint::black_box(PeekMut::pop(head).cursor.touched);
        }
    }
}

/// The next row of one run. The earliest is the greatest.
struct Head {
    prefix: u128,
    cursor: Box<Cursor>,
}

struct Cursor {
    chunks: std::vec::IntoIter<Chunk>,
    text: Loaded,
    order: Range<usize>,
    touched: u8,
}

impl Cursor {
    #[inline]
    fn order(&self) -> &str {
        &self.text[self.order.clone()]
    }
}

impl Head {
    /// Says whether there is a row at `at`, or in a later chunk.
    #[inline]
    fn move_to(&mut self, mut at: usize) -> bool {
        let cursor = &mut *self.cursor;
        while at >= cursor.text.len() {
            let Some(chunk) = cursor.chunks.next() else { return false };
            (cursor.text, at) = (chunk.load(), 0);
        }
        // There are more runs than a processor follows by itself, so their next bytes are asked for early.
        let ahead = |by: usize| cursor.text.as_bytes().get(at + by).copied().unwrap_or(0);
        cursor.touched ^= ahead(192) ^ ahead(256) ^ ahead(320);
        let mut row = Unpacker::starting_at(&cursor.text, at);
        let order = row.text();
        (self.prefix, cursor.order) = (prefix(order), row.offset() - order.len()..row.offset());
        true
    }
}

impl Ord for Head {
    #[inline]
    fn cmp(&self, other: &Head) -> Ordering {
        other.prefix.cmp(&self.prefix).then_with(|| other.cursor.order().cmp(self.cursor.order()))
    }
}

impl PartialOrd for Head {
    #[inline]
    fn partial_cmp(&self, other: &Head) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Head {
    fn eq(&self, other: &Head) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Head {}

#[cfg(test)]
mod tests {
    use super::prefix;

    #[test]
    fn a_prefix_is_the_first_bytes_and_then_zeros() {
        let text = "abcdefghijklmnopqrs";
        for length in 0..text.len() {
            let mut padded = [0; 20];
            padded[..length].copy_from_slice(&text.as_bytes()[..length]);
            assert_eq!(prefix(&text[..length]).to_be_bytes(), padded[..16]);
        }
    }
}
