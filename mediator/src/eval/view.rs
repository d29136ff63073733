//! Finished views: the fused objects of all partitions, back in order of first appearance.

use oem::packed::{Unpacker, put_text};
use oem::{Batches, Edges, Label, Object, ObjectBuf, Request, Source, SourceError};

use super::doubts::Doubts;
use super::resolve::trust::Trusted;
use crate::report::ViewCounts;

/// Objects to a batch when a view is read.
const BATCH_OBJECTS: usize = 8192;

/// The fused objects of one partition.
#[derive(Default)]
pub struct Run {
    objects: ObjectBuf,
    /// The order of each object, and after it the trace if there is one.
    orders: String,
    is_traced: bool,
    entries: Vec<Entry>,
    pub counts: ViewCounts,
    pub doubts: Doubts,
}

#[derive(Clone, Copy)]
struct Entry {
    /// The start of the order, which nearly always decides.
    prefix: [u64; 2],
    order_at: usize,
    place: Place,
}

/// Where an object lies: the number of its run, and its offset there.
#[derive(Clone, Copy)]
struct Place(u64);

impl Place {
    const OFFSET_BITS: u32 = 48;

    fn run(self) -> usize {
        (self.0 >> Place::OFFSET_BITS) as usize
    }

    fn offset(self) -> usize {
        (self.0 & ((1 << Place::OFFSET_BITS) - 1)) as usize
    }
}

impl Run {
    /// Returns the buffer to which the caller appends one object, whose first fragment had this order.
    #[inline]
    pub fn start_object(&mut self, order: &str) -> &mut ObjectBuf {
        let mut bytes = [0; 16];
        let length = order.len().min(bytes.len());
        bytes[..length].copy_from_slice(&order.as_bytes()[..length]);
        let prefix = u128::from_be_bytes(bytes);
        let place = Place(self.objects.packed().len() as u64);
        self.entries.push(Entry {
            prefix: [(prefix >> 64) as u64, prefix as u64],
            order_at: self.orders.len(),
            place,
        });
        put_text(&mut self.orders, order);
        self.counts.objects += 1;
        &mut self.objects
    }

    /// Returns the buffer to which the caller appends the trace of the last object.
    pub fn start_trace(&mut self) -> &mut String {
        self.is_traced = true;
        &mut self.orders
    }

    pub fn objects(&self) -> Edges<'_> {
        self.objects.objects()
    }
}

/// All the objects with one label. Writers and later rules read it as a [`Source`].
pub struct View {
    label: Label,
    buffers: Vec<ObjectBuf>,
    places: Vec<Place>,
    /// If it is traced: the runs' orders, and where each object has its own.
    traces: (Vec<String>, Vec<usize>),
    /// If it is traced: its nested objects that have ids.
    pub(super) nested: Option<Box<View>>,
    pub(crate) counts: ViewCounts,
    pub(super) doubts: Doubts,
    pub(super) trusted: Vec<Trusted>,
}

impl View {
    pub(crate) fn of(label: Label, mut runs: Vec<Run>) -> View {
        runs.retain(|run| !run.entries.is_empty());
        let (mut counts, mut doubts) = (ViewCounts::default(), Doubts::default());
        let mut entries = Vec::with_capacity(runs.iter().map(|run| run.entries.len()).sum());
        for (number, run) in runs.iter_mut().enumerate() {
            counts.add(run.counts);
            doubts.merge(std::mem::take(&mut run.doubts));
            let placed = |entry: Entry| Entry {
                place: Place(entry.place.0 | (number as u64) << Place::OFFSET_BITS),
                ..entry
            };
            entries.extend(std::mem::take(&mut run.entries).into_iter().map(placed));
        }
        let order =
            |entry: &Entry| Unpacker::new(&runs[entry.place.run()].orders[entry.order_at..]).text();
        // Each run is usually in order already, and a stable sort merges such runs.
        entries.sort_by(|a, b| a.prefix.cmp(&b.prefix).then_with(|| order(a).cmp(order(b))));
        let places = entries.iter().map(|entry| entry.place).collect();
        let mut traces = <(Vec<String>, Vec<usize>)>::default();
        if runs.iter().any(|run| run.is_traced) {
            traces.0.extend(runs.iter_mut().map(|run| std::mem::take(&mut run.orders)));
            traces.1.extend(entries.iter().map(|entry| entry.order_at));
        }
        let buffers = runs.into_iter().map(|run| run.objects).collect();
        View { label, buffers, places, traces, nested: None, counts, doubts, trusted: Vec::new() }
    }

    /// A view like this one, of the objects in `buffers` as they lie.
    pub(crate) fn with_objects(&self, buffers: Vec<ObjectBuf>) -> View {
        let mut places = Vec::new();
        for (number, buffer) in buffers.iter().enumerate() {
            let mut place = (number as u64) << Place::OFFSET_BITS;
            for object in buffer.objects() {
                places.push(Place(place));
                place += object.packed().len() as u64;
            }
        }
        let counts = ViewCounts { objects: places.len() as u64, ..self.counts };
        let (label, doubts, trusted) = (self.label, self.doubts.clone(), self.trusted.clone());
        View {
            label,
            buffers,
            places,
            traces: Default::default(),
            nested: None,
            counts,
            doubts,
            trusted,
        }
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

    pub fn objects(&self) -> impl Iterator<Item = Object<'_>> {
        self.places.iter().map(|place| self.object(*place))
    }

    #[inline]
    fn object(&self, place: Place) -> Object<'_> {
        Object::from_packed(&self.buffers[place.run()].packed()[place.offset()..])
    }

    /// The object with this number, and text that starts with its trace.
    pub(super) fn with_trace(&self, number: usize) -> (Object<'_>, &str) {
        let (place, (orders, offsets)) = (self.places[number], &self.traces);
        let mut packed = Unpacker::new(&orders[place.run()][offsets[number]..]);
        packed.text();
        (self.object(place), packed.rest())
    }

    pub(crate) fn batch_count(&self) -> usize {
        self.places.len().div_ceil(BATCH_OBJECTS)
    }
}

impl Source for View {
    fn open(&self, _request: &Request) -> Result<Batches<'_>, SourceError> {
        Ok(Box::new(self.places.chunks(BATCH_OBJECTS).map(|places| {
            Ok(oem::batch(self.label.as_str(), |sink| {
                places.iter().for_each(|place| sink.record(self.object(*place), 0));
                Ok(())
            }))
        })))
    }
}
