//! Everything that has been merged so far: the members, and after them the ids that only `same` rules name.

use std::cell::OnceCell;

use foldhash::HashMap;

use super::apart::Apart;
use super::forest::Forest;
use super::members::Members;

pub struct Nodes<'n> {
    pub members: &'n Members<'n>,
    pub forest: Forest,
    /// It holds for `same` rules. Each line has its own, over its units.
    pub apart: Apart,
    /// An id that no object has still joins those that are said to be the same as it.
    pub absent: HashMap<&'n str, usize>,
    by_key: OnceCell<HashMap<&'n str, usize>>,
}

impl<'n> Nodes<'n> {
    pub fn of(members: &'n Members<'n>) -> Nodes<'n> {
        let forest = Forest::of(members.len());
        Nodes {
            members,
            forest,
            apart: Apart::default(),
            absent: HashMap::default(),
            by_key: OnceCell::new(),
        }
    }

    pub fn find(&self, id: &str) -> Option<usize> {
        let members = self.members;
        let index = || (0..members.len()).map(|member| (members.key(member), member)).collect();
        self.by_key.get_or_init(index).get(id).or_else(|| self.absent.get(id)).copied()
    }

    pub fn find_or_add(&mut self, id: &'n str) -> usize {
        self.find(id).unwrap_or_else(|| *self.absent.entry(id).or_insert(self.forest.grow()))
    }

    /// The earliest member of the object that `node` is part of. There is none if all its ids are absent.
    pub fn first_member(&mut self, node: usize) -> Option<usize> {
        Some(self.forest.first(node)).filter(|first| *first < self.members.len())
    }
}
