//! Where the rows of each port are, and how many.

use std::collections::BTreeMap;

use crate::eval::cluster::{Input, Port, Volume};

pub struct Sets {
    width: usize,
    by_port: BTreeMap<Port, Set>,
}

#[derive(Clone, Default)]
pub struct Set {
    /// One for each step that sent any.
    pub inputs: Vec<Input>,
    pub volume: Volume,
}

impl Sets {
    pub fn new(width: usize) -> Sets {
        Sets { width, by_port: BTreeMap::new() }
    }

    pub fn add(&mut self, step: usize, sent: impl Iterator<Item = (Port, Volume)>) {
        for (port, volume) in sent {
            let Set { inputs, volume: all } = self.by_port.entry(port).or_default();
            match inputs.last_mut().filter(|input| input.step == step) {
                Some(input) => input.bytes += volume.bytes,
                None => inputs.push(Input {
                    step,
                    port,
                    bytes: volume.bytes,
                    is_for_all: false,
                    lease: Default::default(),
                }),
            }
            all.add(volume, self.width);
        }
    }

    pub fn get(&self, port: Port) -> Vec<Input> {
        self.by_port.get(&port).map(|set| set.inputs.clone()).unwrap_or_default()
    }

    pub fn for_all(&self, port: Port) -> Vec<Input> {
        to_all(self.get(port))
    }

    /// For the last step that needs them.
    pub fn take(&mut self, port: Port) -> Vec<Input> {
        self.remove(port).inputs
    }

    pub fn remove(&mut self, port: Port) -> Set {
        self.by_port.remove(&port).unwrap_or_default()
    }

    pub fn bounds(&self, port: Port) -> Vec<String> {
        self.by_port.get(&port).map(|set| set.volume.bounds(self.width)).unwrap_or_default()
    }
}

impl Set {
    pub fn append(&mut self, later: &Set) {
        self.inputs.extend_from_slice(&later.inputs);
        self.volume.rows += later.volume.rows;
        self.volume.bytes += later.volume.bytes;
    }
}

pub fn to_all(inputs: Vec<Input>) -> Vec<Input> {
    inputs.into_iter().map(|input| Input { is_for_all: true, ..input }).collect()
}
