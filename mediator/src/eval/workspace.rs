//! What the tasks of one run share.

use std::sync::{Arc, Mutex};

use super::aggregate::Groups;
use super::memory::{Memory, lock};

pub struct Workspace {
    pub memory: Arc<Memory>,
    /// By rule: groups that no task is adding to. The next goes on with them, so that a key
    /// which every batch has makes a group for each thread, and not for each batch.
    idle: Vec<Mutex<Vec<Groups>>>,
    /// How many bytes one such set of groups may take.
    pub group_bytes: usize,
}

impl Workspace {
    pub fn new(memory: Arc<Memory>, rules: usize, aggregating: usize) -> Workspace {
        let (idle, group_bytes) =
            ((0..rules).map(|_| Mutex::default()).collect(), memory.piece() / aggregating.max(1));
        Workspace { memory, idle, group_bytes }
    }

    pub fn take_groups(&self, rule: usize) -> Option<Groups> {
        lock(&self.idle[rule]).pop()
    }

    pub fn return_groups(&self, rule: usize, groups: Groups) {
        lock(&self.idle[rule]).push(groups);
    }
}
