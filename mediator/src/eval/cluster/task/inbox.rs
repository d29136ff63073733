//! The rows that a task has been sent, in the forms that the evaluator's stages take.

use std::collections::BTreeMap;
use std::sync::Arc;

use oem::{Label, Object};

use crate::eval::View;
use crate::eval::cluster::Port;
use crate::eval::memory::Memory;
use crate::eval::partition::{Partition, Partitions, Shuffle};
use crate::eval::relink::Aliases;
use crate::eval::rows::Rows;
use crate::eval::run::Run;
use crate::eval::table::Table;

pub struct Inbox {
    memory: Arc<Memory>,
    by_port: BTreeMap<Port, Partition>,
}

impl Inbox {
    pub fn new(memory: &Arc<Memory>) -> Inbox {
        Inbox { memory: memory.clone(), by_port: BTreeMap::new() }
    }

    pub fn add(&mut self, port: Port, chunk: &str) {
        self.by_port.entry(port).or_default().push(self.memory.keep(chunk));
    }

    pub fn take(&mut self, port: Port) -> Partition {
        self.by_port.remove(&port).unwrap_or_default()
    }

    /// Divided again, as the embedded engine has them, so that threads and spilling work as they do there.
    pub fn partitions(&mut self, port: Port) -> Partitions {
        let stretches = self.take(port).stretches(16 << 20);
        let shuffled = oem::parallel::map(stretches, self.memory.threads, |stretch| {
            let mut out = Shuffle::new(&self.memory);
            stretch.for_each_row(|key, payload| out.push(key, &[payload]));
            out.finish()
        });
        shuffled.into_iter().collect()
    }

    pub fn table(&mut self, port: Port) -> Table {
        Table::of(self.take(port))
    }

    pub fn rows(&mut self, port: Port) -> Rows {
        let chunks = self.take(port).chunks;
        Rows { count: chunks.iter().map(|chunk| Rows::within(&chunk.load()).count()).sum(), chunks }
    }

    pub fn aliases(&mut self, ports: impl IntoIterator<Item = Port>) -> Aliases {
        let mut aliases = Aliases::default();
        for port in ports {
            self.take(port).for_each_row(|old, new| drop(aliases.insert(old.into(), new.into())));
        }
        aliases
    }

    /// From rows that are an order and an object.
    pub fn view(&mut self, port: Port, label: Label) -> View {
        let stretches = self.take(port).stretches(self.memory.piece());
        let runs = oem::parallel::map(stretches, self.memory.threads, |stretch| {
            let mut run = Run::default();
            stretch.for_each_row(|order, object| {
                run.start_object(order).copy(Object::from_packed(object))
            });
            run.sort(&self.memory)
        });
        View::of(label, runs, &self.memory)
    }
}
