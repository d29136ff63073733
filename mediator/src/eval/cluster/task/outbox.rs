//! Addresses a task's rows to the tasks of later steps, and sends them in chunks.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use oem::packed::put_text;

use crate::eval::cluster::report::sample_size;
use crate::eval::cluster::{Port, Volume};
use crate::eval::fragment::Fragment;
use crate::eval::partition::{Partitions, rows_in};
use crate::eval::rows::Rows;

/// Takes a chunk of rows for a port, with the number of the task that it is for.
pub type Sending<'s> = &'s mut dyn FnMut(Port, usize, &str);

/// What the open chunks of one port may take together.
const OPEN_BYTES: usize = 32 << 20;

#[derive(Clone, Copy)]
pub enum Route<'r> {
    ByKey,
    /// To where this other key goes.
    As(&'r str),
    /// The key is an order, and these start the ranges.
    ByRange(&'r [String]),
    To(usize),
}

pub struct Outbox<'o> {
    width: usize,
    chunk_bytes: usize,
    /// The task that gets the next chunk that is spread.
    turn: usize,
    ports: BTreeMap<Port, Outlet>,
    send: Sending<'o>,
}

struct Outlet {
    /// By task.
    open: Vec<String>,
    volume: Volume,
}

/// It must have nothing in common with the hash that divides the rows within a task.
fn hash(key: &str) -> u64 {
    FixedState::with_seed(0x6d65_646c_6579).hash_one(key)
}

/// The empty key goes to the first task.
pub fn task_of(key: &str, width: usize) -> usize {
    if key.is_empty() { 0 } else { (hash(key) % width as u64) as usize }
}

impl<'o> Outbox<'o> {
    pub fn new(task: usize, width: usize, send: Sending<'o>) -> Outbox<'o> {
        let chunk_bytes = (OPEN_BYTES / width).clamp(16 << 10, 256 << 10);
        Outbox { width, chunk_bytes, turn: task, ports: BTreeMap::new(), send }
    }

    pub fn send(&mut self, port: Port, key: &str, payload: &str, route: Route<'_>) {
        let task = match route {
            Route::ByKey => task_of(key, self.width),
            Route::As(other) => task_of(other, self.width),
            Route::ByRange(bounds) => bounds.partition_point(|bound| bound.as_str() <= key),
            Route::To(task) => task,
        };
        self.push(port, task, &[key, payload]);
    }

    pub fn send_all(&mut self, port: Port, rows: Partitions, route: Route<'_>) {
        for chunk in rows.into_parts().flat_map(|partition| partition.chunks) {
            rows_in(&chunk.load()).for_each(|(key, payload)| self.send(port, key, payload, route));
        }
    }

    pub fn send_fragments(&mut self, port: Port, fragments: Partitions) {
        for chunk in fragments.into_parts().flat_map(|partition| partition.chunks) {
            rows_in(&chunk.load())
                .for_each(|(key, payload)| self.send_fragment(port, key, payload));
        }
    }

    pub fn send_fragment(&mut self, port: Port, key: &str, payload: &str) {
        self.send(port, key, payload, Route::ByKey);
        let (size, order) =
            (sample_size(self.width), || Fragment::unpack(payload).order.to_owned());
        self.outlet(port).volume.sample(hash(key), order, size);
    }

    /// Rows without keys go to one task after another.
    pub fn spread(&mut self, port: Port, rows: Rows) {
        for chunk in rows.chunks {
            for row in Rows::within(&chunk.load()) {
                self.turn += usize::from(self.push(port, self.turn % self.width, &[row]));
            }
        }
    }

    fn outlet(&mut self, port: Port) -> &mut Outlet {
        let new = || Outlet { open: vec![String::new(); self.width], volume: Volume::default() };
        self.ports.entry(port).or_insert_with(new)
    }

    /// Says whether that filled a chunk.
    fn push(&mut self, port: Port, task: usize, texts: &[&str]) -> bool {
        let chunk_bytes = self.chunk_bytes;
        let Outlet { open, volume } = self.outlet(port);
        let start = open[task].len();
        texts.iter().for_each(|text| put_text(&mut open[task], text));
        volume.rows += 1;
        volume.bytes += (open[task].len() - start) as u64;
        let full = (open[task].len() >= chunk_bytes).then(|| std::mem::take(&mut open[task]));
        full.map(|chunk| (self.send)(port, task, &chunk)).is_some()
    }

    pub fn finish(self) -> Vec<(Port, Volume)> {
        let close = |(port, Outlet { open, volume }): (Port, Outlet)| {
            let chunks = open.iter().enumerate().filter(|(_, chunk)| !chunk.is_empty());
            chunks.for_each(|(task, chunk)| (self.send)(port, task, chunk));
            (port, volume)
        };
        self.ports.into_iter().map(close).collect()
    }
}
