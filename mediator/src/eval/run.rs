//! Objects with their places in an order: sorted a run at a time, to be [merged](super::interleave).

use std::sync::Arc;

use oem::packed::{Unpacker, put_text};
use oem::{Edges, ObjectBuf};

use super::doubts::Doubts;
use super::memory::{Chunk, LENGTH_BYTES, Memory};
use crate::report::ViewCounts;

/// The objects that one task has made.
#[derive(Default)]
pub struct Run {
    objects: ObjectBuf,
    /// The order of each object, and after it the trace if there is one.
    orders: String,
    /// Where each starts in those two.
    starts: Vec<[usize; 2]>,
    pub counts: ViewCounts,
    pub doubts: Doubts,
}

/// A run in order: for each object the texts of its order, itself and its trace.
#[derive(Default)]
pub struct Sorted {
    pub stretches: Vec<Stretch>,
    pub counts: ViewCounts,
    pub doubts: Doubts,
}

/// Consecutive objects of a sorted run.
#[derive(Clone)]
pub struct Stretch {
    /// The [`prefix`] of the first one's order.
    pub start: u128,
    pub chunk: Chunk,
}

/// The start of an order, which nearly always decides.
#[inline]
pub fn prefix(order: &str) -> u128 {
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
        let mut writer = Writer::new(memory);
        for (_, number) in numbers.into_iter().take(wanted) {
            let (start, end) = (self.starts[number], self.starts[number + 1]);
            let mut rest = Unpacker::new(&self.orders[start[1]..end[1]]);
            writer.push([rest.text(), &self.objects.packed()[start[0]..end[0]], rest.rest()]);
        }
        Sorted { stretches: writer.finish(), counts: self.counts, doubts: self.doubts }
    }
}

pub struct Writer<'m> {
    memory: &'m Arc<Memory>,
    chunk_bytes: usize,
    open: String,
    stretches: Vec<Stretch>,
}

impl<'m> Writer<'m> {
    pub fn new(memory: &'m Arc<Memory>) -> Writer<'m> {
        Writer {
            memory,
            chunk_bytes: memory.chunk_bytes(),
            open: String::new(),
            stretches: Vec::new(),
        }
    }

    #[inline]
    pub fn push(&mut self, row: [&str; 3]) {
        let length: usize = row.iter().map(|text| text.len()).sum();
        if self.open.len() + length + LENGTH_BYTES > self.chunk_bytes {
            self.close();
        }
        row.into_iter().for_each(|text| put_text(&mut self.open, text));
    }

    fn close(&mut self) {
        if !self.open.is_empty() {
            let start = prefix(Unpacker::new(&self.open).text());
            self.stretches.push(Stretch { start, chunk: self.memory.keep(&self.open) });
            self.chunk_bytes = self.memory.chunk_bytes();
            self.open.clear();
        }
    }

    pub fn finish(mut self) -> Vec<Stretch> {
        self.close();
        self.stretches
    }
}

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
